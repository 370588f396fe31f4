//! Every row of `expected.tsv`.

use crate::{group, prove};
use tenure::Domains;
use tenure_benchmarks::Expected;
use tenure_proof::Verdict;

fn check(name: &str) {
    for row in group(name) {
        let (case, label) =
            (row.case(), format!("{} under {} {}", row.model, row.scheme, row.options));
        if row.expected == Expected::Refused {
            assert!(
                Domains::bundled().recipe(&case.program, &case.scheme, &case.choice).is_err(),
                "{label}"
            );
            continue;
        }
        match (&row.expected, prove(&case).verdict) {
            (Expected::Verified, Verdict::Proved(proof)) => {
                assert!(proof.never_return.is_empty(), "{label}: the proof is empty");
                let specified = case.program.operations.iter().filter(|it| it.role.is_some());
                assert!(
                    proof.remarks.len() >= specified.count().min(2),
                    "{label}: no linearization points"
                );
            }
            (Expected::Violated(kind), Verdict::Alarm(alarm)) => {
                let options = tenure_search::Options { hint: alarm.kind, ..case.search_options() };
                let outcome = tenure_search::search_growing(&case.program, &case.scheme, &options);
                let violation =
                    outcome.violation.unwrap_or_else(|| panic!("{label}: no run fails"));
                assert_eq!(&violation.kind.to_string(), kind, "{label}");
            }
            (expected, verdict) => panic!("{label}: expected {expected:?}, got {verdict:#?}"),
        }
    }
}

#[test]
fn containers() {
    check("containers");
}

#[test]
fn sets() {
    check("sets");
}

#[test]
fn skip_lists() {
    check("skip");
}

#[test]
fn trees() {
    check("trees");
}

#[test]
fn strategies() {
    check("strategies");
}

#[test]
fn locks() {
    check("locks");
}

#[test]
fn rcu() {
    check("rcu");
}

#[test]
fn wrappers() {
    check("wrappers");
}

#[test]
fn leaks() {
    check("leaks");
}

#[test]
fn verdicts() {
    check("verdicts");
}
