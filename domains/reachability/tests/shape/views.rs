//! Packing, unpacking and joining views.

use crate::Tally;
use crate::fixture::{EVERYTHING, Fixture, Stored, random_retention};
use crate::heap::{ACTOR, Heap, Link};
use fastrand::Rng;
use std::collections::BTreeMap;
use tenure_domain::{Cell, Pointer};

#[test]
fn a_view_covers_its_heap_under_any_retention() {
    let (fixture, mut tally) = (Fixture::new(), Tally::default());
    for seed in 0..10_000 {
        let rng = &mut Rng::with_seed(seed);
        let heap = Heap::random(rng);
        let state = fixture.unpack(&fixture.view(&heap, ACTOR, rng));
        assert!(fixture.covers(&state, &heap, ACTOR), "{heap:?}\n{}", fixture.show(&state));
        let has = |test: fn(&Cell) -> bool| state.cells().iter().any(test);
        tally.note("long gap", has(|cell| cell.lengths().may_be_several()));
        tally.note("unlinked gap", has(|cell| cell.is_summary() && cell.reach.is_empty()));
        tally.note("address", has(Cell::is_address));
        tally.note("pin", has(Cell::is_pinned));
        tally.note("vague link", has(|cell| cell.link == Pointer::SOMEWHERE));
        tally.note("unknown link", has(|cell| cell.is_node() && cell.link == Pointer::ANYTHING));
        let last = heap.chain(heap.roots[0]).pop();
        tally.note("cycle", last.is_some_and(|last| heap.nodes[last].link.node().is_some()));
    }
    tally.assert_each_at_least(200);
}

#[test]
fn a_view_does_not_cover_a_heap_that_differs_at_a_variable() {
    let fixture = Fixture::new();
    for seed in 0..2_000 {
        let rng = &mut Rng::with_seed(seed);
        let mut heap = Heap::random(rng);
        let state = fixture.unpack(&fixture.view(&heap, ACTOR, rng));
        match heap.roots[0] {
            Link::Valid(node) => heap.nodes[node].marked ^= true,
            Link::Null => heap.roots[0] = Link::Unset,
            _ => heap.roots[0] = Link::Null,
        }
        assert!(!fixture.covers(&state, &heap, ACTOR), "{heap:?}\n{}", fixture.show(&state));
    }
}

#[test]
fn packing_is_canonical_and_idempotent() {
    let fixture = Fixture::new();
    for seed in 0..5_000 {
        let rng = &mut Rng::with_seed(seed);
        let (heap, retention) = (Heap::random(rng), random_retention(rng));
        let [view, renumbered] =
            [(); 2].map(|()| fixture.pack(&fixture.exact(&heap, ACTOR, rng), retention));
        assert_eq!(view, renumbered, "{retention:?} {heap:?}");
        let view = fixture.view(&heap, ACTOR, rng);
        assert_eq!(fixture.pack(&fixture.unpack(&view), EVERYTHING), view, "{heap:?}");
    }
}

#[test]
fn the_join_is_a_semilattice_and_covers_both_heaps() {
    let (fixture, mut tally) = (Fixture::new(), Tally::default());
    let mut by_key: BTreeMap<Vec<u64>, Vec<(Stored, Heap)>> = BTreeMap::new();
    for seed in 0..20_000 {
        let rng = &mut Rng::with_seed(seed);
        let heap = Heap::random(rng);
        let view = fixture.view(&heap, ACTOR, rng);
        by_key.entry(view.key.clone()).or_default().push((view, heap));
    }
    let join = |left: &Stored, right: &Stored| {
        let mut joined = left.clone();
        let grew = fixture.shape.join(&mut joined.value, &right.value, &fixture);
        assert_eq!(grew, joined != *left, "{left:?} {right:?}");
        joined
    };
    for triple in by_key.values().flat_map(|views| views.windows(3)) {
        let [(a, first), (b, second), (c, _)] = triple else { unreachable!() };
        let joined = join(a, b);
        assert_eq!(join(a, a), *a);
        assert_eq!(joined, join(b, a), "{a:?} {b:?}");
        assert_eq!(join(&joined, a), joined, "{a:?} {b:?}");
        assert_eq!(join(&joined, c), join(a, &join(b, c)), "{a:?} {b:?} {c:?}");
        let state = fixture.unpack(&joined);
        for heap in [first, second] {
            assert!(fixture.covers(&state, heap, ACTOR), "{heap:?}\n{}", fixture.show(&state));
        }
        tally.note("above both", joined != *a && joined != *b);
        tally.note("optional gap", state.cells().iter().any(|cell| cell.lengths().may_be_zero()));
    }
    tally.assert_each_at_least(500);
}
