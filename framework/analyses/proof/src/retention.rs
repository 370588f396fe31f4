//! Which links of unlinked nodes an attempt keeps.

use crate::plan::Plan;
use rustc_hash::FxHashMap;
use tenure_domain::{PointerSlots, Retention, Variable};
use tenure_ir::{Command, Instr, Liveness, LocalId, Pc, Place, Span};

/// How much an instruction needs to know behind an unlinked node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Need {
    /// Its link. That is enough to publish it, unless what follows is unlinked too.
    Link,
    /// All that it leads to.
    Chain,
}

/// The instructions that have met a forgotten link.
pub(crate) type Needs = FxHashMap<Span, Need>;

/// What the next attempt keeps, if that is more. An instruction that has met a forgotten link again
/// gets the whole chain.
pub(crate) fn refine<'a>(kept: &Needs, met: impl Iterator<Item = &'a Needs>) -> Option<Needs> {
    let mut refined = kept.clone();
    for (span, &need) in met.flatten() {
        let need = if kept.contains_key(span) { Need::Chain } else { need };
        refined.entry(*span).and_modify(|old| *old = need.max(*old)).or_insert(need);
    }
    (refined != *kept).then_some(refined)
}

impl Plan<'_> {
    /// For each control point, the variables whose links may be needed: at any instruction for owned
    /// and claimed nodes, and as `needs` says for the others. `None` keeps everything.
    pub(crate) fn retention(&self, needs: Option<&Needs>) -> Vec<Retention> {
        let Some(needs) = needs else {
            let everything = Retention { all: PointerSlots::ALL, ..Retention::default() };
            return vec![everything; self.points.len()];
        };
        let needed = |need: Need| self.followed(need, |span| needs.get(&span) == Some(&need));
        let (all, first) = (needed(Need::Chain), needed(Need::Link));
        let held = self.followed(Need::Chain, |_| true);
        let at = |pc: Pc| Retention {
            all: self.pointer_slots(&all, pc),
            held: self.pointer_slots(&held, pc),
            first: self.pointer_slots(&first, pc),
        };
        (0..self.points.len()).map(Pc::new).map(at).collect()
    }

    /// The locals from which a later instruction that `counts` may read or publish a link.
    fn followed(&self, need: Need, counts: impl Fn(Span) -> bool) -> Liveness {
        let overwritten = |instr: &Instr| match *instr {
            Instr::Do(Command::Store(Place::Field(base, field), _), _)
                if self.program.fields[field.index()].ty.is_pointer() =>
            {
                Some(base)
            }
            _ => instr.defined(),
        };
        Liveness::solve(self.program, overwritten, |pc, instr, result_needed| {
            let counts = counts(self.program[pc].span) || result_needed && need == Need::Chain;
            let is_pointer =
                |local: &LocalId| matches!(self.slot(pc, *local), Variable::Pointer(_));
            let needed = match instr {
                Instr::Do(Command::Load(result, place), _) if is_pointer(result) && counts => {
                    place.base()
                }
                Instr::Do(Command::Assign(_, value), _) if result_needed => value.local(),
                Instr::Do(Command::Store(_, value), _) if counts => {
                    value.local().filter(is_pointer)
                }
                _ => None,
            };
            needed.into_iter().collect()
        })
    }
}
