//! Whole proofs: the expected verdicts, each alarm, each reduction, and the mutation test.

mod alarms;
mod budgets;
mod counters;
mod cuts;
mod grace;
mod leaks;
mod mutation;
mod operands;
mod reasons;
mod simplify;
mod states;
mod strategies;
mod support;
mod techniques;
mod verdicts;

use tenure_benchmarks::{Case, Row, rows};
use tenure_proof::{Alarm, Options, Outcome, Proof, Verdict};

fn group(name: &str) -> Vec<Row> {
    let rows: Vec<Row> = rows().into_iter().filter(|row| row.group == name).collect();
    assert!(!rows.is_empty(), "no row is in group {name}");
    rows
}

/// A model of `benchmarks/models` with some text replaced. Each piece must occur.
fn edited(model: &str, edits: &[(&str, &str)]) -> String {
    let row = rows().into_iter().find(|row| row.model == model).expect("a model with a row");
    edits.iter().fold(row.text(), |text, (old, new)| {
        assert!(text.contains(old), "{model} has no `{old}`");
        text.replace(old, new)
    })
}

/// Runs the proof, and checks its fixpoint again.
fn prove(case: &Case) -> Outcome {
    let mut options = Options::default();
    options.recheck = true;
    case.prove(&options)
}

/// A stack without a specification, to which tests add operations.
const LIST: &str = "#adt \"none\"
    struct N { bool b; N* n; } N* R;
    void init() { R = NULL; }
    void grow() { N* e = malloc; e->b = false; atomic { e->n = R; R = e; } }
    void shrink() { N* p; atomic { p = R; if (p == NULL) return; R = p->n; } retire(p); }";

#[track_caller]
fn case(text: &str, scheme: &str) -> Case {
    Case::new(text, scheme).unwrap_or_else(|error| panic!("{}", error.render("model", text)))
}

#[track_caller]
fn proof(text: &str, scheme: &str) -> Proof {
    match prove(&case(text, scheme)).verdict {
        Verdict::Proved(proof) => proof,
        other => panic!("not proved: {other:#?}"),
    }
}

#[track_caller]
fn alarm(text: &str, scheme: &str) -> Alarm {
    match prove(&case(text, scheme)).verdict {
        Verdict::Alarm(alarm) => alarm,
        other => panic!("no alarm: {other:#?}"),
    }
}

/// Asserts that the model has a failing run, and that the proof raises an alarm with these words.
#[track_caller]
fn assert_rejected(text: &str, scheme: &str, words: &str) {
    let Case { program, scheme: automaton, .. } = case(text, scheme);
    let outcome = tenure_search::search_growing(&program, &automaton, &Default::default());
    assert!(outcome.violation.is_some(), "the model is not broken");
    let message = alarm(text, scheme).message;
    assert!(message.contains(words), "the alarm says: {message}");
}
