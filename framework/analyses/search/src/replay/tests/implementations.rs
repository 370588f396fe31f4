//! Scripts of implementations.

use super::{Subject, dialect, verdict};
use crate::script::Action::{self, Call, Choose, Proceed, Resume};
use crate::value::Thread;
use tenure_ir::{Constant, OperationId};
use tenure_lang::Implementation;
use tenure_smr::Scheme;

const A1: Constant = Constant::Int(1);
const A2: Constant = Constant::Int(2);

struct Case(Implementation, Scheme);

impl Case {
    /// An implementation whose functions are empty but for one, which takes one step.
    fn new(scheme: &str, function: &str, body: &str) -> Self {
        let scheme = Scheme::named(scheme).unwrap();
        let calls = scheme.calls().iter().map(|call| (call.name.as_str(), call.arity));
        let mut source = "Lock L; Set<void*> Bag; threadlocal bool seen;".to_owned();
        for (name, arity) in calls.chain([("join", 0), ("part", 0)]) {
            let body = if name == function { body } else { "" };
            source +=
                &format!("void {name}({}) {{ atomic {{ {body} }} }}", "void* p".repeat(arity));
        }
        let model = tenure_lang::parse(&source).unwrap();
        Self(model.lower_implementation(&dialect(&scheme)).unwrap(), scheme)
    }

    /// A whole call, which makes no decisions.
    fn call(&self, thread: u8, name: &str, arguments: &[Constant]) -> Vec<Action> {
        let index = self.0.program.operations.iter().position(|it| it.body.name == name).unwrap();
        vec![Call(Thread(thread), OperationId::new(index), arguments.into()), Proceed, Proceed]
    }

    /// What is said of the steps, after `init` has run and threads 1 and 2 have joined.
    fn judge(&self, steps: &[&[Action]]) -> String {
        let start = [vec![Proceed], self.call(1, "join", &[]), self.call(2, "join", &[])].concat();
        let script = [start, steps.concat()].concat();
        let subject = Subject::implementation(&self.0, &self.1);
        verdict(&subject, script).map_or_else(|reason| reason, |violation| violation.message)
    }
}

#[test]
fn a_free_fails_exactly_where_the_scheme_forbids_it() {
    let case = Case::new("ebr", "retire", "delete p;");
    let (active, retire) = (case.call(1, "leaveQ", &[]), case.call(2, "retire", &[A1]));
    assert_eq!(
        case.judge(&[&active, &retire]),
        "Thread 2 frees a1, which ebr forbids: for thread 1 and a1 the automaton is at \
         `guarded+retired`."
    );
    let (unreturned, parted) = (&active[..2], case.call(1, "part", &[]));
    assert_eq!(case.judge(&[&retire, &active]), "the run does not fail");
    assert_eq!(case.judge(&[unreturned, &retire]), "the run does not fail");
    assert_eq!(case.judge(&[&active, &parted, &retire]), "the run does not fail");
    let returns = [Resume(Thread(1)), Proceed];
    assert!(case.judge(&[unreturned, &returns, &retire]).contains("forbids"));

    let twice = Case::new("ebr", "retire", "delete p; delete p;");
    assert!(twice.judge(&[&retire]).ends_with("it is not retired."));
}

#[test]
fn a_return_fails_exactly_where_the_scheme_forbids_it() {
    let case = Case::new("rcu", "", "");
    let (reads, waits) = (case.call(1, "rcu_read_lock", &[]), case.call(2, "synchronize_rcu", &[]));
    assert!(case.judge(&[&reads, &waits]).starts_with("Thread 2 returns from `synchronize_rcu`"));
    assert_eq!(case.judge(&[&reads, &waits[..2]]), "the run does not fail");
    assert_eq!(case.judge(&[&reads, &case.call(1, "part", &[]), &waits]), "the run does not fail");
}

#[test]
fn the_client_keeps_its_rules() {
    let case = Case::new("ebr", "enterQ", "assert(false);");
    let fails = case.call(1, "enterQ", &[]);
    assert!(case.judge(&[&fails]).contains("fails the assertion"));
    let retire = |address| case.call(2, "retire", &[address]);
    for (steps, reason) in [
        (case.call(3, "leaveQ", &[]), "a thread does not join first, and once"),
        (case.call(2, "join", &[]), "a thread does not join first, and once"),
        (case.call(1, "part", &[]), "a thread makes a call after it has parted"),
        (retire(Constant::Null), "the client retires NULL or a retired address"),
        ([retire(A1), retire(A1)].concat(), "the client retires NULL or a retired address"),
        (retire(Constant::Int(0)), "an argument is no address"),
        (retire(Constant::Empty), "an argument is no address"),
        (case.call(2, "retire", &[]), "there is no such call"),
        (vec![Call(Thread(2), OperationId::new(99), Vec::new())], "there is no such call"),
        (fails[..1].to_vec(), "a thread is not where the run expects it"),
        (vec![Resume(Thread(2))], "a thread is not where the run expects it"),
        (vec![Proceed], "a decision is left over from a step"),
    ] {
        assert_eq!(case.judge(&[&steps, &fails]), reason, "{steps:?}");
    }
}

#[test]
fn an_address_may_be_retired_again_once_it_is_freed() {
    let case = Case::new("ebr", "retire", "delete p; assert(!seen); seen = true;");
    let retire = |thread| case.call(thread, "retire", &[A1]);
    assert!(case.judge(&[&retire(1), &retire(1)]).contains("fails the assertion"));
    // Each thread has its own `seen`.
    assert_eq!(case.judge(&[&retire(1), &retire(2)]), "the run does not fail");
}

#[test]
fn a_step_must_be_possible() {
    let judge = |body: &str, decisions: &[Action]| {
        let case =
            Case::new("ebr", "retire", &format!("Bag.add(p); if (seen) {{ {body} }} seen = true;"));
        case.judge(&[
            &case.call(1, "retire", &[A2]),
            &case.call(1, "retire", &[A1])[..2],
            decisions,
        ])
    };
    let picks = "for (void* q : Bag) { delete q; delete q; }";
    assert!(judge(picks, &[Choose(0)]).starts_with("Thread 1 frees a1"));
    assert!(judge(picks, &[Choose(1)]).starts_with("Thread 1 frees a2"));
    assert_eq!(judge(picks, &[Choose(2)]), "a step blocks");
    assert_eq!(judge(picks, &[]), "the run takes another path");
    assert_eq!(judge("lock(L); lock(L); assert(false);", &[]), "a step blocks");
    assert_eq!(judge("while (seen) {} assert(false);", &[]), "the run does not end");
}
