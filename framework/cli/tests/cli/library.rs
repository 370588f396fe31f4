//! The driver, as a program calls it.

use crate::{BROKEN, TREIBER, read, tenure};
use serde_json::Value;
use std::sync::Mutex;
use std::time::Duration;
use tenure::search::Bounds;
use tenure::{Domains, Progress, Property, Request, Route, Source, Verdict};

fn request(route: Route, path: &str, scheme: &str) -> Request<'static> {
    let mut request = Request::new(route, Source::new(path, &read(path)));
    request.scheme = Some(scheme.into());
    request
}

fn without_stats(json: &str) -> Value {
    fn strip(value: &mut Value) {
        match value {
            Value::Object(fields) => {
                fields.remove("stats");
                fields.values_mut().for_each(strip);
            }
            Value::Array(items) => items.iter_mut().for_each(strip),
            _ => {}
        }
    }
    let mut value = serde_json::from_str(json).unwrap();
    strip(&mut value);
    value
}

#[test]
fn each_route_gives_what_its_command_prints_and_reads_it_back() {
    let search = Route::Search(Bounds { threads: 2, operations: 2 });
    let implementation = "smr-specs/implementations/broken/hp-idle-protect.cola";
    for (route, command, path, scheme, verdict) in [
        (Route::Verify, "verify --smr", TREIBER, "hp", Verdict::Verified),
        (Route::Verify, "verify --smr", BROKEN, "hp", Verdict::Violated),
        (search, "search --threads 2 --ops 2 --smr", TREIBER, "hp", Verdict::Unknown),
        (Route::LifecycleTypes, "types --smr", TREIBER, "hp", Verdict::Verified),
        (Route::LifecycleTypes, "types --smr", BROKEN, "hp", Verdict::Violated),
        (
            Route::RcuTypes,
            "types --system rcu --smr",
            "benchmarks/rcu-types/bag.cola",
            "rcu",
            Verdict::Verified,
        ),
        (Route::Implementation, "smr verify --against", implementation, "hp", Verdict::Violated),
    ] {
        let mut request = request(route, path, scheme);
        request.details = true;
        let report = Domains::bundled().run(&request).unwrap();
        assert_eq!(report.verdict(), verdict, "{command}");
        assert_eq!(report.violation().is_some(), verdict == Verdict::Violated);
        assert_eq!(report.reason().is_some(), verdict == Verdict::Unknown);
        for (format, text) in [("json", report.to_json()), ("sarif", report.to_sarif())] {
            let rest = [scheme, path, "--details", "--format", format];
            let printed = tenure(&command.split(' ').chain(rest).collect::<Vec<&str>>()).stdout;
            assert_eq!(without_stats(&text), without_stats(&printed), "{command}");
        }
        let stored: tenure_results::Report = serde_json::from_str(&report.to_json()).unwrap();
        assert_eq!(without_stats(&tenure_render::json(&stored)), without_stats(&report.to_json()));
    }
}

#[test]
fn bad_input_is_a_failure_with_its_place() {
    let request = Request::new(Route::Verify, Source::new("mine", "void f( {"));
    let failure = Domains::bundled().run(&request).unwrap_err();
    assert!(!failure.is_fault() && failure.to_string().contains("mine:1:9"), "{failure}");
    assert!(failure.to_json().contains("\"line\": 1"));
}

#[test]
fn the_run_does_not_wait_for_a_slow_proof_nor_depend_on_it() {
    let mut quick =
        request(Route::Verify, "benchmarks/models/broken/ms-queue-link-recheck.cola", "hp");
    quick.jobs = 3.try_into().ok();
    let expected = Domains::bundled().run(&quick).unwrap();

    // This proof is held up until a search has had its turn.
    let phases: Mutex<Vec<bool>> = Mutex::default();
    let keep_going = |progress: Progress| {
        let mut phases = phases.lock().unwrap();
        phases.push(matches!(progress, Progress::Searching(_)));
        if !phases.contains(&true) {
            std::thread::sleep(Duration::from_millis(500));
        }
        true
    };
    let mut slow: Request<'_> = quick.clone();
    (slow.jobs, slow.keep_going) = (1.try_into().ok(), &keep_going);
    let report = Domains::bundled().run(&slow).unwrap();
    assert!(phases.lock().unwrap().windows(2).any(|pair| pair == [true, false]));
    assert!(report.violation().is_some() && report.violation() == expected.violation());
    assert_eq!(report.property(Property::Safety), Some(Verdict::Violated));
}

#[test]
fn the_caller_can_interrupt() {
    let mut request = request(Route::Verify, BROKEN, "hp");
    request.keep_going = &|_| false;
    let report = Domains::bundled().run(&request).unwrap();
    assert!(report.reason().unwrap().starts_with("The proof was interrupted"));
}
