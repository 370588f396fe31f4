//! Proves Treiber's stack under hazard pointers with each shape, and prints the reports.

use tenure::{Domains, Request, Route, Source, Verdict};

/// Fails unless both shapes prove it.
pub fn main() -> Result<(), Box<dyn std::error::Error>> {
    let domains = Domains::bundled();
    let mut request =
        Request::new(Route::Verify, Source::new("treiber", tenure::example("treiber")?));
    request.scheme = Some("hp".into());
    for shape in ["reachability", "matrix"] {
        request.choice.shape = Some(shape.to_owned());
        let report = domains.run(&request)?;
        if report.verdict() != Verdict::Verified {
            return Err(report.to_json().into());
        }
        println!("{}", report.to_text(100));
    }
    Ok(())
}
