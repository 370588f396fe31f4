//! Scripts of models.

use super::{Subject, dialect, verdict};
use crate::Options;
use crate::script::Action::{self, Call, Event, Free, Fresh, Resume, Reuse};
use crate::value::{Address, Thread};
use tenure_ir::{OperationId, ViolationKind};
use tenure_smr::Scheme;

/// Replays one atomic call of an operation, and gives the kind or the reason for the rejection.
fn judge(body: &str, decisions: &[Action]) -> Result<ViolationKind, String> {
    let scheme = Scheme::named("hp").unwrap();
    let source = format!(
        "#adt \"none\"\nstruct Node {{ int val; }} Lock L; void init() {{}}
         void run() {{ atomic {{ Node* p = malloc; {body} }} }}"
    );
    let program = tenure_lang::parse(&source).unwrap().lower(&dialect(&scheme)).unwrap();
    let script = [&[Call(Thread(0), OperationId::new(0), Vec::new()), Fresh], decisions].concat();
    verdict(&Subject::model(&program, &scheme, &Options::default()), script).map(|it| it.kind)
}

#[test]
fn only_an_allowed_free_makes_a_use_after_free() {
    let (free, body) = (Free(Address::new(0)), "retire(p); p->val = 1;");
    assert_eq!(judge(body, &[Event, Event, free.clone()]), Ok(ViolationKind::UseAfterFree));
    assert_eq!(judge(body, &[Event, Event]), Err("the run does not fail".into()));
    let protected = judge(&format!("protect1(p); {body}"), &[Event, Event, Event, Event, free]);
    assert_eq!(protected, Err("the scheme forbids a free".into()));
}

#[test]
fn impossible_decisions_are_rejected() {
    let reuse = judge("Node* q = malloc; assert(p != q);", &[Reuse(Address::new(0))]);
    assert_eq!(reuse, Err("a live node is reused".into()));
    assert_eq!(judge("lock(L); lock(L); assert(false);", &[]), Err("a step blocks".into()));
    assert_eq!(judge("bool b; assert(b);", &[]), Err("the run takes another path".into()));
    let overflow = judge("int n = MAX; n = n + 1; assert(false);", &[]);
    assert_eq!(overflow, Err("a computation has no result".into()));
    assert_eq!(judge("", &[Event]), Err("a decision is left over from a step".into()));
    let resumed = judge("", &[Resume(Thread(0))]);
    assert_eq!(resumed, Err("a thread is not where the run expects it".into()));
}
