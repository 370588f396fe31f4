//! The SMR state layer against the automata of every bundled scheme.

mod history;
mod stack;
mod world;

use history::{History, Seen};
use stack::Stack;
use tenure_domain::Label;
use tenure_domain::smr::Scheme;

fn explore(stack: &Stack, histories: u64, joins: bool) -> Seen {
    let mut seen = Seen::default();
    for seed in 0..histories {
        History::check(stack, &mut seen, seed, joins);
    }
    seen
}

#[test]
fn the_view_follows_every_history_and_foresees_every_free() {
    for stack in Scheme::bundled().map(Stack::new) {
        let (seen, name) = (explore(&stack, 2_000, false), stack.scheme.name());
        assert!(seen.identifications > 100, "{name}: {seen:?}");
        assert!(seen.frees > 100 || !stack.scheme.reclaims(), "{name}: {seen:?}");
        assert!(
            seen.protections.min(seen.double_retires) > 10
                || ["free", "fl", "fl-untagged", "rcu"].contains(&name),
            "{name}: {seen:?}"
        );
    }
}

#[test]
fn a_view_with_joined_labels_follows_every_history() {
    for stack in Scheme::bundled().map(Stack::new) {
        let seen = explore(&stack, 2_000, true);
        assert!(seen.labels.len() > 2, "{}: {seen:?}", stack.scheme.name());
    }
}

#[test]
fn the_join_of_locations_is_a_semilattice() {
    for stack in Scheme::bundled().map(Stack::new) {
        let (labels, name) = (explore(&stack, 20, true).labels, stack.scheme.name());
        assert!(labels.len() > 1, "{name}");
        let labels = &labels[..labels.len().min(12)];
        let join = |left: Label, right: Label| stack.cells.join(left, right, &stack);
        for (&a, &b) in labels.iter().flat_map(|a| labels.iter().map(move |b| (a, b))) {
            assert_eq!([join(a, a), join(a, Label::BOTTOM)], [a, a], "{name}");
            assert_eq!(join(a, b), join(b, a), "{name}: {a:?} {b:?}");
            assert_eq!(join(join(a, b), a), join(a, b), "{name}: {a:?} {b:?}");
            for &c in labels {
                assert_eq!(join(join(a, b), c), join(a, join(b, c)), "{name}: {a:?} {b:?} {c:?}");
            }
        }
    }
}
