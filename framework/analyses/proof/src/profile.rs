//! Where the views and the time of an attempt go.
//!
//! The shape and the layers are timed by wrappers, so a proof without a profile pays nothing.

use crate::Profile;
use crate::notes::Notes;
use crate::packing::Packer;
use crate::semantics::Semantics;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};
use tenure_domain::{
    CellId, Context, Event, Label, Layer, Packed, Pointer, Retention, Scope, Segments, Shape,
    State, Stop, Words,
};
use tenure_engine::Solution;
use tenure_ir::FieldId;

#[derive(Debug, Default)]
pub(crate) struct Clock {
    calls: AtomicU64,
    nanoseconds: AtomicU64,
}

impl Clock {
    fn add(&self, time: Duration) {
        self.calls.fetch_add(1, Ordering::Relaxed);
        self.nanoseconds.fetch_add(time.as_nanos() as u64, Ordering::Relaxed);
    }

    fn time<T>(&self, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = work();
        self.add(start.elapsed());
        result
    }
}

pub(crate) fn collect(
    semantics: &Semantics<'_>,
    solution: &Solution<Semantics<'_>>,
    notes: &[Notes],
) -> Profile {
    let mut lines: BTreeMap<Option<u32>, (usize, Duration)> = BTreeMap::new();
    let line = |at: Option<tenure_ir::Pc>| at.map(|pc| semantics.plan.program[pc].span.line);
    for view in solution.views() {
        lines.entry(line(Packer::control(view))).or_default().0 += 1;
    }
    for (&at, &time) in notes.iter().flat_map(|notes| &notes.times) {
        lines.entry(line(at)).or_default().1 += time;
    }
    let mut profile = Profile::default();
    for (line, (views, time)) in lines {
        profile.add_line(line, views, time);
    }
    for (name, clock) in &semantics.stack.clocks {
        let time = Duration::from_nanos(clock.nanoseconds.load(Ordering::Relaxed));
        profile.add_part(name.clone(), clock.calls.load(Ordering::Relaxed), time);
    }
    profile
}

pub(crate) struct Timed<T>(pub(crate) T, pub(crate) Arc<Clock>);

impl Layer for Timed<Box<dyn Layer>> {
    fn transfer(
        &self,
        event: &Event,
        state: &mut State,
        context: &mut Context,
    ) -> Result<(), Stop> {
        self.1.time(|| self.0.transfer(event, state, context))
    }

    fn as_seen_by_others(&self, scope: Scope, label: Label) -> Label {
        self.0.as_seen_by_others(scope, label)
    }

    fn join(&self, joined: Label, left: Label, right: Label) -> Label {
        self.0.join(joined, left, right)
    }

    fn concatenate(&self, joined: Label, left: Label, right: Label) -> Label {
        self.0.concatenate(joined, left, right)
    }

    fn split(&self, parts: &mut [Label; 3]) {
        self.0.split(parts);
    }
}

macro_rules! timed {
    ($($method:ident($($name:ident: $type:ty),*) -> $result:ty;)*) => {
        $(fn $method(&self, $($name: $type),*) -> $result {
            self.1.time(|| self.0.$method($($name),*))
        })*
    };
}

impl Shape for Timed<Box<dyn Shape>> {
    timed! {
        load(state: &mut State, node: CellId, field: FieldId, layers: &dyn Segments, context: &mut Context) -> Result<Pointer, Stop>;
        write(state: &mut State, link: (CellId, FieldId), value: Pointer, layers: &dyn Segments, context: &mut Context) -> Result<(), Stop>;
        transfer(event: &Event, state: &mut State, layers: &dyn Segments, context: &mut Context) -> Result<(), Stop>;
        transitions(state: &mut State, layers: &dyn Segments, each: &mut dyn FnMut(&[u64])) -> Result<(), Stop>;
        learn(transition: &[u64], view: Label) -> ();
        close(state: &mut State, layers: &dyn Segments, context: &mut Context) -> Result<(), Stop>;
        link(state: &State, cell: CellId, field: FieldId) -> Pointer;
        materialize(state: &mut State, summary: CellId, layers: &dyn Segments, context: &mut Context) -> Result<CellId, Stop>;
        redirect(state: &mut State, from: CellId, to: CellId) -> ();
        survey(state: &mut State) -> ();
        compact(state: &mut State, layers: &dyn Segments) -> Result<(), Stop>;
        pack_view(state: &mut State, retention: Retention, layers: &dyn Segments, out: &mut Words) -> ();
        unpack_view(view: Packed<'_>, state: &mut State, layers: &dyn Segments, context: &mut Context) -> Result<(), Stop>;
        pack_effect(state: &State, layers: &dyn Segments, out: &mut Words) -> Result<bool, Stop>;
        unpack_effect(effect: Packed<'_>, footprint: &mut State) -> ();
        join(into: &mut [u64], other: &[u64], layers: &dyn Segments) -> bool;
        successor(state: &State, cell: CellId) -> Pointer;
    }

    fn interfere(
        &self,
        view: &mut State,
        footprint: &State,
        always: bool,
        layers: &dyn Segments,
        result: &mut State,
        each: &mut dyn FnMut(&mut State) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let (start, mut elsewhere) = (Instant::now(), Duration::ZERO);
        let outcome = self.0.interfere(view, footprint, always, layers, result, &mut |result| {
            let start = Instant::now();
            let outcome = each(result);
            elsewhere += start.elapsed();
            outcome
        });
        self.1.add(start.elapsed().saturating_sub(elsewhere));
        outcome
    }
}
