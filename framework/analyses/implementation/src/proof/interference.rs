//! How one thread's steps reach the views of others.
//!
//! A *write* is a step's change of the shared state, and applies to the views that have the state
//! before it. That alone forgets that the writer may have looked at the victim's record. But the
//! proof holds for every choice of `T`, also for the victim. So a step that changes a shared number
//! or Boolean also leaves a *permit*, which says what the record of `T` held at the time, and it
//! reaches a victim only if there is a permit for what the victim's own record holds. This is how
//! a thread knows that the epoch cannot wrap around while it has announced one.

use super::domain::packed;
use super::plan::{Plan, Purpose};
use super::step::Stepper;
use super::value::Value;
use super::view::{self, Control, Header, Shared, Standing, Thread, Tokens, Words};
use rustc_hash::FxBuildHasher;
use smallvec::smallvec;
use std::hash::BuildHasher;
use tenure_engine::{EffectId, Sink};

/// The first word of a view, or of a write. That of a waiting view, or of a permit, is the length
/// of the permit.
const PLAIN: u64 = 0;

/// The parts of a stored view.
pub(super) enum Key<'a> {
    View {
        shared: &'a [u64],
        thread: &'a [u64],
    },
    /// The result of a write, which becomes a view if its permit is ever given.
    Waiting {
        permit: &'a [u64],
        view: &'a [u64],
    },
}

impl<'a> Key<'a> {
    pub fn of(plan: &Plan<'_>, key: &'a [u64]) -> Self {
        if key[0] == PLAIN {
            let (shared, thread) = key[1..].split_at(Shared::width(plan));
            return Self::View { shared, thread };
        }
        let (permit, view) = key.split_at(key[0] as usize);
        Self::Waiting { permit, view }
    }

    pub fn view(shared: &[u64], thread: &[u64]) -> Words {
        let mut key = smallvec![PLAIN];
        key.extend_from_slice(shared);
        key.extend_from_slice(thread);
        key
    }

    pub fn control(thread: &[u64]) -> Control {
        Header::unpack(thread[0]).control
    }
}

pub(super) struct Effect {
    /// The hash of what it fits. It only spares comparisons.
    hint: u64,
    kind: Box<Kind>,
}

enum Kind {
    Write(Write),
    Permit(Words),
}

struct Write {
    /// Those that the writer had before.
    tokens: Tokens,
    before: Words,
    after: Words,
    leaves_retired: bool,
    /// The shared numbers and Booleans before and after, if any changes.
    scalars: Option<Words>,
}

fn hint(words: &[u64]) -> u64 {
    FxBuildHasher.hash_one(words)
}

fn find(permit: &[u64], effects: &[(EffectId, &Effect)]) -> Option<EffectId> {
    let hint = hint(permit);
    let is_it = |effect: &Effect| {
        effect.hint == hint && matches!(&*effect.kind, Kind::Permit(given) if **given == *permit)
    };
    effects.iter().find(|(_, effect)| is_it(effect)).map(|&(id, _)| id)
}

impl Stepper<'_> {
    pub fn changes_scalars(&self, before: &Shared, after: &Shared) -> bool {
        self.plan.scalars.iter().any(|&at| before.globals[at] != after.globals[at])
    }

    fn scalars(&self, before: &Shared, after: &Shared) -> Option<Words> {
        self.changes_scalars(before, after).then(|| {
            let both = |&at: &usize| [before.globals[at], after.globals[at]].map(Value::to_byte);
            let mut words = Words::new();
            view::pack(self.plan.scalars.iter().flat_map(both), &mut words);
            words
        })
    }

    /// All that it tells is the same for every choice of `T`. `record` has the public fields.
    fn permit(
        &self,
        scalars: &[u64],
        standing: Standing,
        record: impl Iterator<Item = Value>,
    ) -> Words {
        let fields = self.plan.public.iter().zip(record);
        let kept = fields.filter(|(field, _)| self.plan.announced.contains(field));
        let mut words = smallvec![0];
        words.extend_from_slice(scalars);
        view::pack(kept.map(|(_, value)| value.to_byte()).chain([standing.to_byte()]), &mut words);
        words[0] = words.len() as u64;
        words
    }

    /// Emits the effects of a step by a thread that had `tokens`.
    pub fn publish(&self, tokens: Tokens, before: &Shared, after: &Shared, out: &mut Sink<'_>) {
        let mut write = Key::view(&before.pack(), &after.pack());
        write.push(tokens.0.into());
        out.effect(packed(&write));
        if let Some(scalars) = self.scalars(before, after)
            && before.standing.is_published()
            && !tokens.meet(Tokens::T)
        {
            let record = before.record.iter().copied();
            out.effect(packed(&self.permit(&scalars, before.standing, record)));
        }
    }

    pub fn effect(&self, key: &[u64]) -> Effect {
        if key[0] != PLAIN {
            return Effect { hint: hint(key), kind: Box::new(Kind::Permit(key.into())) };
        }
        let (before, rest) = key[1..].split_at(Shared::width(self.plan));
        let (after, tokens) = rest.split_at(before.len());
        let [old, new] = [before, after].map(|words| Shared::unpack(self.plan, words));
        let write = Write {
            tokens: Tokens(tokens[0] as u16),
            before: before.into(),
            after: after.into(),
            leaves_retired: self.watch.is_retired(new.location),
            scalars: self.scalars(&old, &new),
        };
        Effect { hint: hint(before), kind: Box::new(Kind::Write(write)) }
    }

    pub fn meet(&self, key: Key<'_>, effects: &[(EffectId, &Effect)], out: &mut Sink<'_>) {
        let (shared, thread) = match key {
            Key::View { shared, thread } => (shared, thread),
            Key::Waiting { permit, view } => {
                if let Some(id) = find(permit, effects) {
                    out.blame(id);
                    out.view(packed(view));
                }
                return;
            }
        };
        let (header, hint) = (Header::unpack(thread[0]), hint(shared));
        if self.is_in(header.control, Purpose::Init) {
            return;
        }
        for &(id, effect) in effects {
            if effect.hint == hint
                && let Kind::Write(write) = &*effect.kind
                && *write.before == *shared
                && !write.tokens.meet(header.tokens)
                && out.meter().proceeds()
            {
                out.blame(id);
                let view = self.after(write, header, thread);
                match self.needed(write, header, thread) {
                    Some(mut permit) if find(&permit, effects).is_none() => {
                        permit.extend_from_slice(&view);
                        out.view(packed(&permit));
                    }
                    _ => out.view(packed(&view)),
                }
            }
        }
    }

    fn after(&self, write: &Write, mut header: Header, thread: &[u64]) -> Words {
        if !write.leaves_retired {
            header.tokens = header.tokens.without(Tokens::CUSTODY);
        }
        if write.scalars.is_some() {
            header.standing.age();
        }
        let mut view = Key::view(&write.after, thread);
        view[1 + write.after.len()] = header.pack();
        view
    }

    /// The permit without which a write does not reach a thread. `T` never parts, so there are
    /// none for a thread that does.
    fn needed(&self, write: &Write, header: Header, thread: &[u64]) -> Option<Words> {
        let scalars = write.scalars.as_ref()?;
        let is_exempt = header.tokens.meet(Tokens::T)
            || !header.standing.is_published()
            || self.is_in(header.control, Purpose::Part);
        (!is_exempt).then(|| {
            let record = Thread::unpack(self.plan, thread).record;
            let public = self.plan.public.iter().map(|field| record[field.index()]);
            self.permit(scalars, header.standing, public)
        })
    }
}
