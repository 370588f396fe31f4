//! Proves Treiber's stack under hazard pointers with each shape, and compares their views.

use tenure::proof::{Options, Verdict};
use tenure::{Choice, Domains};

/// Prints a line for each shape.
pub fn main() -> Result<(), Box<dyn std::error::Error>> {
    let domains = Domains::bundled();
    let problem = domains.problem(tenure::example("treiber")?, Some("hp"))?;
    for shape in ["reachability", "matrix"] {
        let mut choice = Choice::default();
        choice.shape = Some(shape.to_owned());
        let outcome = domains.prove(&problem, &choice, Options::default())?;
        match outcome.verdict {
            Verdict::Proved(_) => {
                println!("{shape}: proved with {} views", outcome.statistics.views)
            }
            other => return Err(format!("{shape}: {other:?}").into()),
        }
    }
    Ok(())
}
