//! The transformers of a thread's own step against their concrete counterparts.

use crate::Tally;
use crate::cover::Embedding;
use crate::fixture::{Fixture, Table, blank, outcomes, random_retention};
use crate::heap::{ACTOR, Heap, Link};
use crate::step::{Command, Step};
use fastrand::Rng;
use tenure_domain::{Cell, Label, Pointer, State, Values};

#[test]
fn loads_stores_compaction_and_the_survey_cover_a_concrete_step() {
    let (fixture, mut tally, mut views) = (Fixture::new(), Tally::default(), Table::default());
    for seed in 0..20_000 {
        let rng = &mut Rng::with_seed(seed);
        let heap = Heap::random(rng);
        let view = fixture.unpack(&views.join(&fixture, &fixture.view(&heap, ACTOR, rng)));
        let Step { commands, after, states } = Step::random(&fixture, &heap, &view, rng);
        let retention = random_retention(rng);
        let is_right = |state: &State| {
            let notices_exposure = |cells: &Embedding| {
                cells.iter().enumerate().all(|(node, cell)| {
                    cell.is_none_or(|cell| state[cell].is_exposed() || !after.is_exposed(node))
                })
            };
            fixture.embeds(state, &after, ACTOR, &notices_exposure)
                && fixture.embeds(
                    &fixture.unpack(&fixture.pack(state, retention)),
                    &after,
                    ACTOR,
                    &|_| true,
                )
        };
        assert!(states.iter().any(is_right), "{commands:?}\n{heap:?}\n{}", fixture.show(&view));

        let (cells, compacts) = (states[0].cells(), matches!(commands[..], [.., Command::Compact]));
        let owned = || cells.iter().filter(|cell| cell.label.get(fixture.owned) == Values::YES);
        tally.note("empty gap", cells.iter().any(Cell::is_void));
        tally.note("compaction", compacts && cells.len() < view.cells().len());
        tally.note("hidden", owned().any(|cell| !cell.is_exposed()));
        tally.note("published", owned().any(|cell| !cell.reach.is_empty()));
        tally.note("only exposed", owned().any(|cell| cell.is_exposed() && cell.reach.is_empty()));
    }
    tally.assert_each_at_least(100);
}

#[test]
fn the_survey_of_an_unfolded_heap_is_exact() {
    let fixture = Fixture::new();
    for seed in 0..5_000 {
        let rng = &mut Rng::with_seed(seed);
        let heap = Heap::random(rng);
        let view = fixture.exact(&heap, ACTOR, rng);
        let Step { commands, after, states } = Step::random(&fixture, &heap, &view, rng);
        let state = &states[0];
        let agrees = |cells: &Embedding| {
            cells.iter().enumerate().all(|(node, cell)| {
                let is_node = |cell: &&Cell| cell.is_node();
                let cell = cell.map(|cell| &state[cell]).filter(is_node);
                cell.is_none_or(|cell| cell.is_exposed() == after.is_exposed(node))
            })
        };
        assert!(fixture.covers(state, &after, ACTOR), "{commands:?}\n{heap:?}");
        assert!(fixture.embeds(state, &after, ACTOR, &agrees), "{commands:?}\n{heap:?}");
    }
}

#[test]
fn every_node_of_a_summary_can_be_materialized() {
    let (fixture, mut tally, mut views) = (Fixture::new(), Tally::default(), Table::default());
    for seed in 0..5_000 {
        let rng = &mut Rng::with_seed(seed);
        let heap = Heap::random(rng);
        let view = fixture.unpack(&views.join(&fixture, &fixture.view(&heap, ACTOR, rng)));
        for summary in view.ids().filter(|&id| view[id].is_summary()) {
            let results = outcomes(&view, |state, context| {
                fixture.shape.materialize(state, summary, &fixture, context)
            })
            .unwrap();
            let lies_in = |node: usize, state: &State, cell| {
                fixture.embeds(state, &heap, ACTOR, &|cells| cells[node] == Some(cell))
            };
            for node in (0..heap.nodes.len()).filter(|&node| lies_in(node, &view, summary)) {
                assert!(
                    results
                        .iter()
                        .any(|(state, id)| state[*id].is_node() && lies_in(node, state, *id)),
                    "node {node} of {heap:?}\n{}",
                    fixture.show(&view)
                );
                let next = heap.nodes[node].link;
                let is_last = !matches!(next, Link::Valid(next) if lies_in(next, &view, summary));
                tally.note("last", is_last);
                tally.note("not last", !is_last);
                tally.note("split by colour", results.len() > 1);
            }
        }
    }
    tally.assert_each_at_least(500);
}

#[test]
fn redirecting_changes_only_the_links_of_owned_nodes_to_that_address() {
    let (fixture, mut state) = (Fixture::new(), blank());
    let [from, other] = [(); 2].map(|()| state.push(Cell::address(Label::BOTTOM)).unwrap());
    let mut node = |owned: Values, link: Pointer| {
        state.push(Cell::node(Label::BOTTOM.with(fixture.owned, owned), link)).unwrap()
    };
    let to = node(Values::NO, Pointer::NULL);
    let holders =
        [(Values::YES, from), (Values::YES, other), (Values::NO, from), (Values::EITHER, from)]
            .map(|(owned, link)| node(owned, link.into()));
    fixture.shape.redirect(&mut state, from, to);
    assert_eq!(holders.map(|id| state[id].link), [to, other, from, from].map(Pointer::from));
}
