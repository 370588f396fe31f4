//! Grace periods: whom they wait for, and whom not.

use crate::{bounds, scheme, untyped, verdict};
use tenure_ir::ViolationKind::{self, Assertion, UseAfterFree};

/// The verdict on as many calls as there are threads.
#[track_caller]
fn under_rcu(operations: &str, threads: usize) -> Option<ViolationKind> {
    let init = "Node* G; int Stage; void init() { G = malloc; Stage = 0; }";
    verdict(&untyped(&format!("{init} {operations}")), &scheme("rcu"), bounds(threads, threads))
}

#[test]
fn a_node_may_be_freed_after_a_grace_period_that_starts_after_its_unlink() {
    let writer = |before: &str, after: &str| {
        let operations = format!(
            "void read() {{ rcu_read_lock(); Node* p = G; int v = p->val; rcu_read_unlock(); }}
             void swap() {{ Node* p; Node* n = malloc; {before}
                            atomic {{ p = G; G = n; }} {after} free(p); }}"
        );
        under_rcu(&operations, 3)
    };
    assert_eq!(writer("", "synchronize_rcu();"), None);
    assert_eq!(writer("", "sync_start(); sync_stop();"), None);
    assert_eq!(writer("", ""), Some(UseAfterFree));
    assert_eq!(writer("synchronize_rcu();", ""), Some(UseAfterFree));
    assert_eq!(writer("sync_start();", "sync_stop();"), Some(UseAfterFree));
    assert_eq!(writer("", "sync_start();"), Some(UseAfterFree));
    assert_eq!(writer("", "sync_stop();"), Some(UseAfterFree));
}

#[test]
fn a_grace_period_does_not_wait_for_what_only_a_later_one_must() {
    let operations = |first: &str, second: &str| {
        format!(
            "void early() {{ {first} Stage = 1; assume(Stage == 3); {second} sync_stop(); assert(false); }}
             void read() {{ assume(Stage == 1); rcu_read_lock(); Stage = 2; }}
             void late() {{ assume(Stage == 2); sync_start(); Stage = 3; sync_stop(); }}"
        )
    };
    assert_eq!(under_rcu(&operations("sync_start();", ""), 3), Some(Assertion));
    assert_eq!(under_rcu(&operations("", "sync_start();"), 3), None);
}

#[test]
fn a_thread_waits_for_its_own_section_too() {
    let run = |calls| under_rcu(&format!("void run() {{ {calls} assert(false); }}"), 1);
    assert_eq!(run("rcu_read_lock(); synchronize_rcu();"), None);
    assert_eq!(run("rcu_read_lock(); rcu_read_unlock(); synchronize_rcu();"), Some(Assertion));
}

#[test]
fn a_section_outlasts_the_operation_that_opens_it() {
    // Only the thread that has opened the section can close it, so idle threads are not alike.
    let operations = "void open() { assume(Stage == 0); rcu_read_lock(); Stage = 1; }
         void close() { assume(Stage == 1); rcu_read_unlock(); synchronize_rcu(); assert(false); }
         void wait() { assume(Stage == 1); synchronize_rcu(); Stage = 2; }";
    assert_eq!(under_rcu(operations, 2), Some(Assertion));
    assert_eq!(under_rcu(&operations.replace("rcu_read_unlock();", ""), 3), None);
}
