//! The reasons why accesses are safe.

use crate::{LIST, case, edited};
use tenure_proof::{Options, Verdict};

/// The reasons at the first line that holds `code`.
fn reasons(model: &str, scheme: &str, code: &str) -> Vec<String> {
    reasons_in(&edited(model, &[]), scheme, code)
}

fn reasons_in(text: &str, scheme: &str, code: &str) -> Vec<String> {
    let line = text.lines().position(|line| line.contains(code)).unwrap() as u32 + 1;
    let mut options = Options::default();
    (options.explain, options.recheck) = (true, true);
    let Verdict::Proved(proof) = case(text, scheme).prove(&options).verdict else {
        panic!("no proof")
    };
    proof.reasons.into_iter().filter(|it| it.span.line == line).map(|it| it.text).collect()
}

#[test]
fn a_protection_names_its_call_and_the_line_that_validates_it() {
    let since = |holder: &str, pointer: &str, line: u32| {
        [format!(
            "{holder} holds `{pointer}`, which has been protected since it was reachable, at line {line}"
        )]
    };
    assert_eq!(reasons("treiber.cola", "hp", "top->next"), since("`protect1`", "top", 36));
    assert_eq!(reasons("ms-queue.cola", "hp", "next->val"), since("`protect2`", "next", 48));
    assert_eq!(
        reasons("treiber.cola", "ebr", "top->next"),
        since("the section that `leaveQ` opened", "top", 33)
    );
    assert_eq!(
        reasons("counter.cola", "rcu", "curr->val"),
        since("the section that `rcu_read_lock` opened", "curr", 21)
    );
}

#[test]
fn other_accesses_have_other_reasons_and_private_ones_need_none() {
    assert_eq!(reasons("treiber.cola", "gc", "top->next"), ["no node is ever freed"]);
    assert_eq!(
        reasons("treiber.cola", "fl", "top->val"),
        ["this thread has unlinked `top`, and has not retired it"]
    );
    assert_eq!(
        reasons("treiber.cola", "fl", "top->next"),
        [
            "`top` is reachable and has not been retired",
            "`top` may have been freed, and stays readable"
        ]
    );
    assert!(reasons("treiber.cola", "hp", "node->val").is_empty());
}

#[test]
fn a_node_that_the_same_step_has_unlinked_is_not_called_reachable() {
    let text = LIST.replace("R = p->n;", "R = p->n;\n bool seen = p->b;\n");
    assert_eq!(reasons_in(&text, "free", "seen"), ["no thread can have freed `p` yet"]);
}
