//! Shows the views and effects of an attempt, and how one view was derived.

use crate::explain::{describe, picture, picture_after};
use crate::notes::Notes;
use crate::packing::{Control, Packer};
use crate::semantics::Semantics;
use tenure_domain::{Context, State, Tracking, Values, Variable};
use tenure_engine::{Cause, EffectId, Meter, Solution, ViewId};
use tenure_ir::{Pc, Type};
use tenure_picture::{Form, Heap};

/// How many views are asked what form the pictures have.
const FORM_SAMPLES: usize = 500;

/// What to show of the attempt that gives the verdict. Views and effects are numbered from 0, in the
/// order of their discovery.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Query {
    /// The views whose thread stands at this line, or else between two operations.
    Views(Option<u32>),
    /// The effects.
    Effects,
    /// The chain of views that first led to the one with this number.
    Derivation(usize),
}

/// A view or an effect, for a reader.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Exhibit {
    /// Such as `view 12`.
    pub name: String,
    /// Where it is, and how it first came about.
    pub summary: String,
    /// For a view, the heaps that it stands for. For an effect, one step that has it.
    pub heaps: Vec<ShownHeap>,
    /// How to lay out their pictures. It is the same throughout a proof.
    pub form: Form,
}

/// An abstract heap.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ShownHeap {
    /// What sets it apart in its exhibit. It is empty if it is the only one.
    pub caption: String,
    /// As lines of text.
    pub lines: Vec<String>,
    /// To be drawn.
    pub picture: Heap,
}

struct Inspector<'a, 'b> {
    semantics: &'a Semantics<'b>,
    solution: &'a Solution<Semantics<'b>>,
    notes: &'a [Notes],
    form: Form,
}

pub(crate) fn collect<'b>(
    query: Query,
    semantics: &Semantics<'b>,
    solution: &Solution<Semantics<'b>>,
    notes: &[Notes],
) -> Vec<Exhibit> {
    let mut inspector = Inspector { semantics, solution, notes, form: Form::of([]) };
    // One view often knows too few links to tell a tree from a skip list.
    let samples = solution.view_ids().step_by(solution.view_ids().count() / FORM_SAMPLES + 1);
    let samples: Vec<ShownHeap> = samples.flat_map(|id| inspector.view(id).heaps).collect();
    inspector.form = Form::of(samples.iter().map(|heap| &heap.picture));
    let views: Vec<ViewId> = match query {
        Query::Effects => return solution.effect_ids().map(|id| inspector.effect(id)).collect(),
        Query::Views(line) => {
            let line_of = |id| Packer::control(solution.view(id).0).map(|pc| inspector.line(pc));
            solution.view_ids().filter(|&id| line_of(id) == line).collect()
        }
        Query::Derivation(number) => {
            let parent = |&id: &ViewId| match solution.view(id).1 {
                Cause::Step(parent) | Cause::Interference(parent, _) => Some(parent),
                Cause::Start => None,
            };
            let chain = std::iter::successors(solution.view_ids().nth(number), parent);
            chain.collect::<Vec<ViewId>>().into_iter().rev().collect()
        }
    };
    views.into_iter().map(|id| inspector.view(id)).collect()
}

impl Inspector<'_, '_> {
    fn line(&self, pc: Pc) -> u32 {
        self.semantics.plan.program[pc].span.line
    }

    fn view(&self, id: ViewId) -> Exhibit {
        let ((view, cause), semantics) = (self.solution.view(id), self.semantics);
        let (at, mut heaps) = (Packer::control(view), Vec::new());
        // An alarm here would be one of the attempt, which reports it.
        let (mut state, mut context) = (semantics.blank(), Context::default());
        _ = semantics.unpack(view, &mut state, &mut context, &Meter::default(), |state| {
            let mut picture = picture(semantics, state, at);
            picture.notes.splice(0..0, self.scalars(state, at));
            heaps.push(shown(&format!("case {}", heaps.len() + 1), picture));
            Ok(())
        });
        if let [only] = &mut heaps[..] {
            only.caption.clear();
        }
        let place = at.map_or("between two operations".to_owned(), |pc| {
            format!("in {}, line {}", semantics.plan.procedure(pc).name, self.line(pc))
        });
        let origin = match cause {
            Cause::Start => "after init".to_owned(),
            Cause::Step(from) => {
                format!("from view {} by its own step or by a free", from.index())
            }
            Cause::Interference(from, effect) => {
                let (from, number, text) = (from.index(), effect.index(), self.writes(effect));
                format!("from view {from} by another thread's effect {number}{text}")
            }
        };
        Exhibit {
            name: format!("view {}", id.index()),
            summary: format!("{place}, {origin}"),
            heaps,
            form: self.form.clone(),
        }
    }

    /// A step that has the effect: its last write, and its state at the end.
    fn sample(&self, id: EffectId) -> Option<&(Pc, State)> {
        self.notes.iter().find_map(|notes| notes.samples.get(self.solution.effect(id).0.key))
    }

    fn writes(&self, id: EffectId) -> String {
        self.sample(id).map_or(String::new(), |(at, state)| {
            let it = self.semantics.describe_writes(&self.semantics.writes(*at, state));
            format!(" ({}, line {}: {})", it.procedure, it.line, it.text)
        })
    }

    fn effect(&self, id: EffectId) -> Exhibit {
        let heaps = self.sample(id).map(|(at, after)| {
            let mut before = after.clone();
            before.label = after.before;
            before.pointers_mut()[..after.roots().len()].copy_from_slice(after.roots_before());
            for cell in before.cells_mut() {
                (cell.label, cell.link) = (cell.before, cell.link_before);
            }
            // The locals are those after the step.
            let mut order = Vec::new();
            [("before", &before), ("after", after)].map(|(caption, state)| {
                shown(caption, picture_after(self.semantics, state, Some(*at), &mut order))
            })
        });
        let origin = match self.solution.effect(id).1 {
            Cause::Step(view) => format!("a step from view {}", view.index()),
            _ => "a step".to_owned(),
        };
        Exhibit {
            name: format!("effect {}", id.index()),
            summary: origin + &self.writes(id),
            heaps: heaps.into_iter().flatten().collect(),
            form: self.form.clone(),
        }
    }

    /// The live Booleans and numbers.
    fn scalars(&self, state: &State, at: Control) -> Vec<String> {
        let (plan, Some(pc)) = (self.semantics.plan, at) else { return Vec::new() };
        let [low, middle, high] = match Tracking::of(plan.program.adt) {
            Tracking::OneKey => ["<z", "z", ">z"],
            Tracking::Successor => ["other", "z", "z+1"],
            _ => ["other", "a", "b"],
        };
        let numbers = ["unset", "EMPTY", "MIN", low, middle, high, "MAX"];
        let describe = |names: &[&'static str], values: Values| -> Vec<&str> {
            values.iter().map(|value| *names.get(value).unwrap_or(&"literal")).collect()
        };
        let locals = plan.liveness.at(pc).filter_map(|local| {
            let Variable::Scalar(slot) = plan.slot(pc, local) else { return None };
            let local = &plan.procedure(pc).locals[local.index()];
            let names = if local.ty == Type::Bool { &["false", "true"][..] } else { &numbers };
            Some(format!("{}={}", local.name, describe(names, state[slot]).join("|")))
        });
        locals.collect()
    }
}

fn shown(caption: &str, picture: Heap) -> ShownHeap {
    ShownHeap { caption: caption.to_owned(), lines: describe(&picture), picture }
}
