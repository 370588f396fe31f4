//! The types for read-copy-update, against the concrete search on mutants.

use crate::mutation::{Effort, Judgement, is_violated, judgement};
use crate::{Case, Expected, Row};
use tenure_rcu_types::{Options, check};

/// The well-typed models, as rows whose search counts leaks.
pub fn rows() -> Vec<Row> {
    let own =
        ["bag", "tree", "grown-tree", "stack", "table"].map(|it| format!("../rcu-types/{it}"));
    let row = |model: String| Row {
        group: "rcu-types".to_owned(),
        model: model + ".cola",
        scheme: "rcu".to_owned(),
        expected: Expected::Verified,
        options: "--leaks".to_owned(),
    };
    own.into_iter().chain(["rcu-set".to_owned()]).map(row).collect()
}

/// Infers the types and, whatever they say, searches for any violation but a wrong result.
pub fn judge(case: &Case, effort: Effort<'_>) -> Judgement {
    let outcome = check(&case.program, &case.scheme, &Options::default()).expect("the scheme fits");
    let case = Case { program: case.program.without_data_type(), ..case.clone() };
    judgement(outcome.is_proved(), is_violated(&case, effort))
}
