//! The views and effects of an implementation, as the engine sees them. All of each is its key.

use super::interference::{Effect, Key};
use super::plan::Purpose;
use super::step::{Halt, Sightings, State, Stepper, Trouble};
use super::view::{Control, Shared, Thread, Tokens, Words};
use rustc_hash::{FxHashMap, FxHashSet};
use tenure_engine::{Domain, EffectId, Meter, Packed, Sink};

#[derive(Default)]
pub(super) struct Scratch {
    pub seen: Sightings,
    /// For a packed thread, where its local steps lead.
    settled: FxHashMap<Words, Vec<Words>>,
    /// The threads in that cache.
    cached: usize,
}

pub(super) fn packed(key: &[u64]) -> Packed<'_> {
    Packed { key, value: &[] }
}

fn trouble(halt: Halt) -> Box<Trouble> {
    match halt {
        Halt::Alarm(trouble) => trouble,
        Halt::NeedsShared => unreachable!("the step has the shared state"),
    }
}

impl Stepper<'_> {
    /// Emits the views that a thread comes to by local steps. Those commute with all that other
    /// threads do, so the views on the way need not be kept.
    fn emit(
        &self,
        shared: &[u64],
        thread: &Thread,
        scratch: &mut Scratch,
        out: &mut Sink<'_>,
    ) -> Result<(), Box<Trouble>> {
        let key = thread.pack(self.plan);
        if !scratch.settled.contains_key(&key) {
            let settled = self.settle(thread, &mut scratch.seen, out.meter())?;
            scratch.cached += 1 + settled.len();
            scratch.settled.insert(key.clone(), settled);
        }
        let mut booted = false;
        let meter = out.meter();
        for thread in scratch.settled[&key].iter().take_while(|_| meter.proceeds()) {
            match Key::control(thread) {
                Control::Gone => {}
                Control::Booted => booted = true,
                _ => out.view(packed(&Key::view(shared, thread))),
            }
        }
        if scratch.cached > MOST_CACHED {
            scratch.settled.clear();
            scratch.cached = 0;
        }
        // A thread that begins later has this view after interference.
        for tokens in if booted { self.watch.casts() } else { Vec::new() } {
            self.emit(shared, &Thread::new(self.plan, tokens), scratch, out)?;
        }
        Ok(())
    }

    fn settle(
        &self,
        thread: &Thread,
        seen: &mut Sightings,
        meter: &Meter<'_>,
    ) -> Result<Vec<Words>, Box<Trouble>> {
        let (mut pending, mut visited) = (vec![thread.clone()], FxHashSet::default());
        let mut settled = Vec::new();
        while let Some(thread) = pending.pop().filter(|_| meter.proceeds()) {
            meter.hold(size_of_val(&pending[..]) + 2 * visited.len() * size_of::<Words>());
            let key = thread.pack(self.plan);
            if !visited.insert(key.clone()) {
                continue;
            }
            // The engine takes over a long local computation, and shares it among its workers.
            if visited.len() > LOCAL_STATES {
                settled.push(key);
                continue;
            }
            match self.step(State { thread, shared: None }, seen, meter) {
                Ok(states) => pending.extend(states.into_iter().map(|state| state.thread)),
                Err(Halt::NeedsShared) => settled.push(key),
                Err(Halt::Alarm(trouble)) => return Err(trouble),
            }
        }
        Ok(settled)
    }

    pub fn is_in(&self, control: Control, purpose: Purpose) -> bool {
        matches!(control, Control::At(pc) if self.plan.purpose(pc) == purpose)
    }
}

/// The most states that one run of local steps goes through.
const LOCAL_STATES: usize = 1024;
/// A worker's cache counts towards no budget, so it is kept to about 10 MB.
const MOST_CACHED: usize = 100_000;

impl Domain for Stepper<'_> {
    type Effect = Effect;
    type Alarm = Box<Trouble>;
    type Scratch = Scratch;

    fn scratch(&self) -> Scratch {
        Scratch::default()
    }

    fn start(&self, scratch: &mut Scratch, out: &mut Sink<'_>) -> Result<(), Box<Trouble>> {
        let mut thread = Thread::new(self.plan, Tokens::NONE);
        thread.transfer(self.plan, Control::At(self.plan.program.init.entry));
        self.emit(&Shared::new(self.plan, self.watch.initial()).pack(), &thread, scratch, out)
    }

    fn step(
        &self,
        view: Packed<'_>,
        scratch: &mut Scratch,
        out: &mut Sink<'_>,
    ) -> Result<(), Box<Trouble>> {
        let Key::View { shared, thread } = Key::of(self.plan, view.key) else { return Ok(()) };
        let (before, thread) =
            (Shared::unpack(self.plan, shared), Thread::unpack(self.plan, thread));
        let header = thread.header;
        let state = State { thread, shared: Some(before.clone()) };
        for State { mut thread, shared } in
            Stepper::step(self, state, &mut scratch.seen, out.meter()).map_err(trouble)?
        {
            let mut after = shared.expect("a step keeps it");
            if self.changes_scalars(&before, &after) {
                after.standing.age();
                thread.header.standing.age();
            }
            self.pass_custody(&mut thread, &mut after);
            if after != before && !self.is_in(header.control, Purpose::Init) {
                self.publish(header.tokens, &before, &after, out);
            }
            self.emit(&after.pack(), &thread, scratch, out)?;
        }
        Ok(())
    }

    fn interfere(
        &self,
        view: Packed<'_>,
        effects: &[(EffectId, &Effect)],
        _: &mut Scratch,
        out: &mut Sink<'_>,
    ) -> Result<(), Box<Trouble>> {
        self.meet(Key::of(self.plan, view.key), effects, out);
        Ok(())
    }

    fn prepare(&self, effect: Packed<'_>) -> Effect {
        self.effect(effect.key)
    }

    fn join(&self, _: &mut [u64], _: &[u64]) -> bool {
        false
    }
}
