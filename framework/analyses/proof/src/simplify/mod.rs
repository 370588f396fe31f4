//! Replaces the program by a simpler one that has a failing run if the program has.
//!
//! Each simplification either applies to the whole program or leaves it alone.

mod boxes;
mod lifetimes;
mod taking;
mod tidy;
mod unfold;
mod unread;
mod wrappers;

use crate::specialize::specialize;
use crate::{Recipe, Reductions};
use tenure_domain::Observes;
use tenure_ir::{Instr, Pc, Program, Span, StructId};
use tenure_smr::Scheme;

/// Where a point of the simpler program comes from.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Origin {
    /// The point of the given program.
    pub(crate) pc: Pc,
    /// For a `Fail` that checks a side condition: what it means to get there.
    pub(crate) failure: Option<&'static str>,
}

/// The program that the proof is about.
#[derive(Debug)]
pub struct Simplified {
    /// It has the spans and the names of the model.
    pub program: Program,
    pub(crate) origins: Vec<Origin>,
    /// What has been simplified, in words.
    pub(crate) changes: Vec<String>,
    /// Why a struct that looks like a wrapper or a box has stayed.
    pub obstacles: Vec<String>,
}

/// The result of one simplification. Its origins are points of the program before it.
struct Rewritten {
    program: Program,
    origins: Vec<Origin>,
    changes: Vec<String>,
}

/// Why a struct cannot be simplified away.
struct Obstacle {
    record: StructId,
    span: Span,
    /// The end of a sentence that begins "at line N".
    cause: &'static str,
}

impl Obstacle {
    fn describe(&self, program: &Program, role: &str) -> String {
        let (name, line) = (&program.structs[self.record.index()], self.span.line);
        format!("`{name}` does not count as a {role}: at line {line}, {}", self.cause)
    }
}

/// Applies the reductions that rewrite the program, as far as the layers of `recipe` allow.
pub fn simplify(
    program: &Program,
    scheme: &Scheme,
    recipe: &Recipe<'_>,
    reductions: Reductions,
) -> Simplified {
    let (program, origins) = match reductions.specialize {
        true => specialize(program),
        false => (program.clone(), (0..program.nodes.len()).map(Pc::new).collect()),
    };
    let origins = origins.into_iter().map(|pc| Origin { pc, failure: None }).collect();
    let mut result = Simplified { program, origins, changes: Vec::new(), obstacles: Vec::new() };
    let observes = recipe.layers.iter().map(|layer| layer.observes()).max();
    let observes = observes.unwrap_or(Observes::Results);
    if !reductions.simplify || observes > Observes::Leaks {
        return result;
    }
    // Each round removes a struct, a field or a variable, and may make way for another.
    loop {
        let (program, mut obstacles) = (&result.program, Vec::new());
        let rewritten = unread::drop_unread(program, scheme)
            .or_else(|| wrappers::unwrap(program, scheme, &mut obstacles))
            .or_else(|| boxes::merge(program, scheme, observes, &mut obstacles));
        let Some(rewritten) = rewritten else { return Simplified { obstacles, ..result } };
        result.apply(rewritten);
        result.apply(tidy::tidy(&result.program));
    }
}

impl Simplified {
    fn apply(&mut self, Rewritten { program, origins, changes }: Rewritten) {
        let composed = origins.into_iter().map(|origin| {
            let earlier = self.origins[origin.pc.index()];
            Origin { pc: earlier.pc, failure: origin.failure.or(earlier.failure) }
        });
        self.origins = composed.collect();
        self.program = program;
        self.changes.extend(changes);
    }

    pub(crate) fn has_assertions(&self) -> bool {
        let mut points = self.program.nodes.iter().zip(&self.origins);
        points.any(|(node, origin)| node.instr == Instr::Fail && origin.failure.is_none())
    }
}

/// Names in backquotes, as a list in a sentence.
fn listed<'a>(names: impl IntoIterator<Item = &'a String>) -> String {
    let names: Vec<String> = names.into_iter().map(|name| format!("`{name}`")).collect();
    match &names[..] {
        [most @ .., last] if !most.is_empty() => format!("{} and {last}", most.join(", ")),
        _ => names.concat(),
    }
}
