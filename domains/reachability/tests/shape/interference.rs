//! One thread's effect, applied to the view of another, against the concrete step.

use crate::Tally;
use crate::fixture::{EVERYTHING, Fixture, Stored, Table, blank};
use crate::heap::{ACTOR, Heap, VICTIM};
use crate::step::{Command, Step, effect};
use fastrand::Rng;
use std::ops::Range;
use tenure_domain::{Cell, CellId, State};

/// A result of the effect that covers `after`, also once it is stored.
fn covering_result(
    fixture: &Fixture,
    view: &State,
    effect: &Stored,
    always: bool,
    after: &Heap,
) -> Option<State> {
    let (mut footprint, mut scratch, mut found) = (blank(), view.clone(), None);
    fixture.shape.unpack_effect(effect.packed(), &mut footprint);
    let each = &mut |result: &mut State| {
        if found.is_none()
            && fixture.covers(result, after, VICTIM)
            && fixture.covers(&fixture.unpack(&fixture.pack(result, EVERYTHING)), after, VICTIM)
        {
            found = Some(result.clone());
        }
        Ok(())
    };
    fixture.shape.interfere(&mut scratch, &footprint, always, fixture, &mut blank(), each).unwrap();
    assert_eq!((scratch.cells(), scratch.pointers()), (view.cells(), view.pointers()));
    found
}

/// With `joins`, each view and effect is first joined with the earlier ones of its key.
fn check(seeds: Range<u64>, joins: bool) {
    let (fixture, mut tally) = (Fixture::new(), Tally::default());
    let (mut views, mut effects) = (Table::default(), Table::default());
    let weaken = |table: &mut Table, item: Stored| {
        if joins { table.join(&fixture, &item) } else { item }
    };
    for seed in seeds {
        let rng = &mut Rng::with_seed(seed);
        let heap = Heap::random(rng);
        let [actor, victim] = [ACTOR, VICTIM]
            .map(|thread| fixture.unpack(&weaken(&mut views, fixture.view(&heap, thread, rng))));
        let Step { commands, after, states } = Step::random(&fixture, &heap, &actor, rng);
        let packed: Result<Vec<Option<Stored>>, _> =
            states.iter().map(|state| effect(&fixture, state)).collect();
        tally.note("alarm", packed.is_err());
        let Ok(packed) = packed else { continue };
        let witness = || {
            format!(
                "seed {seed}: {commands:?}\n{heap:?}\nactor {}after its step {}victim {}",
                fixture.show(&actor),
                fixture.show(&states[0]),
                fixture.show(&victim)
            )
        };
        assert!(states.iter().any(|state| fixture.covers(state, &after, ACTOR)), "{}", witness());

        let (unaffected, always) = (fixture.covers(&victim, &after, VICTIM), rng.bool());
        let may_be_silent = packed.contains(&None) || !always;
        let result = packed.into_iter().flatten().find_map(|effect| {
            covering_result(&fixture, &victim, &weaken(&mut effects, effect), always, &after)
        });
        assert!(result.is_some() || may_be_silent && unaffected, "{}", witness());

        let Some(result) = result.filter(|_| !unaffected) else { continue };
        let has = |test: fn(&Cell) -> bool| result.cells().iter().any(test);
        let (before, now) = (heap.reach(), after.reach());
        let shared = || (0..heap.nodes.len()).filter(|&node| heap.nodes[node].owner.is_none());
        let written = || shared().filter(|&node| heap.nodes[node] != after.nodes[node]);
        let was_summary = |id: CellId| victim[id].is_summary() && result[id] != victim[id];
        tally.note("moves a root", heap.roots != after.roots);
        tally.note("writes several nodes", written().count() > 1);
        tally.note("writes an unlinked node", written().any(|node| before[node].is_empty()));
        tally
            .note("unlinks", shared().any(|node| !before[node].is_empty() && now[node].is_empty()));
        tally
            .note("relinks", shared().any(|node| before[node].is_empty() && !now[node].is_empty()));
        tally.note("changes a gap", victim.ids().any(was_summary));
        tally.note("brings a node", has(|cell| cell.is_new() && cell.is_node()));
        tally.note("brings a gap", has(|cell| cell.is_new() && cell.is_summary()));
        tally.note("compacts", commands.iter().any(|command| matches!(command, Command::Compact)));
    }
    tally.assert_each_at_least(100);
}

#[test]
fn an_effect_covers_its_step_in_another_view() {
    check(0..50_000, false);
}

#[test]
fn a_joined_effect_covers_its_step_in_a_joined_view() {
    check(50_000..100_000, true);
}
