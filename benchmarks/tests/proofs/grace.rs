//! Read sections and grace periods.

use crate::{LIST, assert_rejected, proof};

/// The list with a reader, where `shrink` does this instead of its retire.
fn model(reader: &str, reclaim: &str) -> String {
    format!("{} void read() {{ N* p; {reader} }}", LIST.replace("retire(p);", reclaim))
}

const READER: &str = "rcu_read_lock(); p = R; if (p != NULL) assert(!p->b); rcu_read_unlock();";
const WAIT: &str = "synchronize_rcu(); free(p);";

#[test]
fn a_grace_period_may_be_one_call_or_two() {
    proof(&model(READER, WAIT), "rcu");
    proof(&model(READER, "sync_start(); N* q = R; sync_stop(); free(p);"), "rcu");
    for reclaim in ["free(p);", "sync_start(); free(p); sync_stop();", "sync_stop(); free(p);"] {
        assert_rejected(&model(READER, reclaim), "rcu", "freed");
    }
}

#[test]
fn a_section_covers_only_what_was_reachable_within_it() {
    for reader in [
        "p = R; rcu_read_lock(); if (p != NULL) assert(!p->b); rcu_read_unlock();",
        "rcu_read_lock(); p = R; rcu_read_unlock(); if (p != NULL) assert(!p->b);",
        "rcu_read_lock(); p = R; atomic { rcu_read_unlock(); rcu_read_lock(); } if (p != NULL) assert(!p->b);",
    ] {
        assert_rejected(&model(reader, WAIT), "rcu", "freed");
    }
}

#[test]
fn a_period_counts_only_while_the_node_stays_unlinked() {
    let relinks = "synchronize_rcu(); atomic { p->n = R; R = p; } atomic { if (R != p) return; R = p->n; } free(p);";
    let reader = "rcu_read_lock(); p = R; if (p != NULL) { bool x = p->b; } rcu_read_unlock();";
    let twice = relinks.replace("free(p);", WAIT);
    let one_node = |reclaim: &str| {
        let text = model(reader, reclaim).replace(
            "void shrink() { N* p;",
            "bool Used = false; void shrink() { N* p; if (!CAS(Used, false, true)) return; ",
        );
        text.replace("{ p->n = R; R = p; }", "{ p->n = NULL; if (R != NULL) return; R = p; }")
    };
    assert_rejected(&one_node(relinks), "rcu", "freed");
    proof(&one_node(&twice), "rcu");
}

#[test]
fn a_thread_that_waits_for_itself_never_returns() {
    let stuck = model("rcu_read_lock(); synchronize_rcu(); rcu_read_unlock();", WAIT);
    assert_eq!(proof(&stuck, "rcu").never_return, ["read"]);
}

#[test]
fn a_node_may_be_poisoned_only_after_its_period() {
    proof(&model(READER, "synchronize_rcu(); p->b = true; p->n = NULL; free(p);"), "rcu");
    assert_rejected(&model(READER, "p->b = true; synchronize_rcu(); free(p);"), "rcu", "assert");
    let within = "sync_start(); p->b = true; sync_stop(); free(p);";
    assert_rejected(&model(READER, within), "rcu", "assert");
}
