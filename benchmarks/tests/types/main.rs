//! The route by types: its verdicts, each rule, each annotation, and the mutation test.

mod annotations;
mod random;
mod rcu;
mod rules;
mod verdicts;

use tenure_benchmarks::typed::check;
use tenure_lifecycle_types::{Options, Typing};
use tenure_results::Analysis;
use tenure_smr::Scheme;

/// The line of a [`model`] that holds its first piece of code. Each further piece has the next.
const FIRST: u32 = 10;

/// A stack without values, and one more operation.
fn model(lines: &[&str]) -> String {
    format!(
        "#adt \"none\"
        struct Node {{ bool flag; Node* next; }}
        Node* Top = NULL;
        void put() {{ Node* node = malloc; <node->next, Top> = <Top, node>; }}
        void take() {{
            Node* top;
            atomic {{ top = Top; if (top == NULL) return; assert(active(top)); Top = top->next; }}
            retire(top);
        }} void subject() {{
        {}
        }}",
        lines.join("\n")
    )
}

fn scheme(name: &str) -> Scheme {
    Scheme::named(name).unwrap()
}

fn run(text: &str, scheme: &Scheme, infer: bool) -> Analysis {
    let mut options = Options::default();
    (options.infer, options.proof.recheck) = (infer, true);
    check(text, scheme, &options)
}

fn inferred(lines: &[&str], name: &str) -> Analysis {
    run(&model(lines), &scheme(name), true)
}

fn as_written(lines: &[&str], name: &str) -> Analysis {
    run(&model(lines), &scheme(name), false)
}

fn typing(outcome: &Analysis) -> &Typing {
    outcome.lifecycle_types().unwrap()
}

#[track_caller]
fn assert_proved(outcome: &Analysis) {
    assert!(outcome.is_proved(), "{:#?}\n{:#?}", outcome.end, typing(outcome).errors);
}

/// Asserts that the model has a failing run, and that the route does not prove it.
#[track_caller]
fn rejected(text: &str, name: &str) -> Analysis {
    let case = tenure_benchmarks::Case::new(text, name).unwrap();
    let search = tenure_search::search_growing(&case.program, &case.scheme, &Default::default());
    assert!(search.violation.is_some(), "the model is not broken");
    let outcome = run(text, &case.scheme, true);
    assert!(!outcome.is_proved());
    outcome
}
