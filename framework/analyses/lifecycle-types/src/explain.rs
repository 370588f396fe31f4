//! Puts a derivation into the terms of the source: lines, names and sentences.

use crate::discharge::Derivation;
use crate::guarantees::{Address, Cause, Lapse, Type};
use crate::guesses::Guessed;
use crate::inference::{Checker, Solution};
use crate::locations::{Locations, Move, Set};
use crate::rules::{Equality, Fault, Use, retired};
use crate::{
    Annotated, Guarantee, Line, Loss, Origin, Pointer, SchemeGuarantee, Technique, Transformation,
    TypeError, Typing,
};
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;
use tenure_ir::Extended::Plain;
use tenure_ir::{
    AnnotatedProgram, Annotation, Instr, Instruction, Invariant, LocalId, Operand, Pc, Procedure,
};
use tenure_smr::Scheme;

/// Types by the name in the source.
type Named<'a> = Vec<(&'a str, Type)>;

pub(crate) struct Explainer<'a> {
    pub(crate) program: &'a AnnotatedProgram,
    pub(crate) sets: Locations<'a>,
    pub(crate) guessed: &'a Guessed,
    pub(crate) derivation: &'a Derivation<'a>,
    /// The sets of `E1`, `E2`, and so on.
    named: Vec<Set>,
}

fn name(procedure: &Procedure, local: LocalId) -> &str {
    &procedure.locals[local.index()].name
}

fn sorted<T: Ord>(mut items: Vec<T>) -> Vec<T> {
    items.sort();
    items.dedup();
    items
}

/// The annotation at `pc`, or the one that a retire there implies.
pub(crate) fn annotation(guessed: &Guessed, scheme: &Scheme, pc: Pc) -> Option<Annotated> {
    let (origin, Invariant { annotation, pointer }) = match guessed.program[pc].instr.extra() {
        Some(&found) if guessed.guesses.contains(pc.index()) => (Origin::Inferred, found),
        Some(&found) => (Origin::Written, found),
        None => {
            let pointer = Some(retired(&guessed.program, scheme, pc)?);
            (Origin::Implied, Invariant { annotation: Annotation::Active, pointer })
        }
    };
    let procedure = guessed.program.procedures().find(|it| it.nodes.contains(&pc.index()))?;
    let pointer = pointer.and_then(Operand::local).map_or("NULL", |it| name(procedure, it));
    let text = match annotation {
        Annotation::Active => format!("active({pointer})"),
        Annotation::Member => format!("member({pointer})"),
        Annotation::Choose => "choose active".into(),
    };
    let (span, procedure) = (guessed.program[pc].span, procedure.name.clone());
    Some(Annotated { span, text, origin, procedure })
}

impl<'a> Explainer<'a> {
    pub(crate) fn new(
        checker: Checker<'a>,
        guessed: &'a Guessed,
        derivation: &'a Derivation<'a>,
    ) -> Self {
        let Checker { program, sets, .. } = checker;
        Self { program, sets, guessed, derivation, named: Vec::new() }
    }

    pub(crate) fn typing(
        &mut self,
        mut transformations: Vec<Transformation>,
        listing: bool,
    ) -> Typing {
        let mut typing = Typing::default();
        let mut reported = FxHashSet::default();
        for (procedure, solution) in &self.derivation.solutions {
            typing.lines.extend(self.lines(procedure, solution));
            let errors = solution.faults.iter().map(|fault| self.error(procedure, fault));
            typing
                .errors
                .extend(errors.filter(|it| reported.insert((it.span, it.pointer.clone()))));
            transformations
                .extend(procedure.pcs().filter_map(|pc| self.comparison(procedure, solution, pc)));
        }
        typing.errors.sort_by_key(|error| error.span);
        typing.transformations = sorted(transformations);
        let points = (0..self.program.nodes.len()).map(Pc::new).filter(|&pc| !self.is_dropped(pc));
        typing.annotations = sorted(points.filter_map(|pc| self.annotation(pc)).collect());
        let constants = self.derivation.premises.constants.iter();
        typing.constants =
            constants.map(|it| self.program.globals[it.index()].name.clone()).collect();
        typing.program = listing.then(|| self.listing());
        for (index, &set) in self.named.iter().enumerate() {
            let locations =
                self.sets.members(set).map(|at| self.sets.scheme.location_name(at).into());
            typing.scheme_guarantees.push(SchemeGuarantee {
                name: Guarantee::Scheme(index + 1),
                locations: locations.collect(),
                protects: self.sets.protects(set),
            });
        }
        typing
    }

    pub(crate) fn is_dropped(&self, pc: Pc) -> bool {
        self.derivation.premises.dropped.contains(pc.index())
    }

    pub(crate) fn annotation(&self, pc: Pc) -> Option<Annotated> {
        annotation(self.guessed, self.sets.scheme, pc)
    }

    fn comparison(
        &self,
        procedure: &Procedure,
        solution: &Solution,
        pc: Pc,
    ) -> Option<Transformation> {
        let equality =
            Equality::at(self.program, procedure, pc).filter(|it| it.is_prone(self.program))?;
        let (technique, text) = if let Some(&stale) = self.derivation.premises.rereads.get(&pc) {
            let [stale, fresh] = [stale, equality.other_than(stale)].map(|it| name(procedure, it));
            let text = format!("`{stale}` is read anew from `{fresh}` if the two are equal");
            (Technique::Reread, text)
        } else {
            let (types, [left, right]) = (solution.at(pc), equality.sides);
            if !types.were_contemporaries(types.of(left)?, types.of(right)?) {
                return None;
            }
            let [left, right] = equality.sides.map(|it| name(procedure, it));
            let text = format!("`{left}` and `{right}` are compared while both are valid");
            (Technique::EarlyComparison, text)
        };
        let (span, procedure) = (self.program[pc].span, procedure.name.clone());
        Some(Transformation { span, technique, text, procedure })
    }

    /// The instructions with which a line begins, after the yield and the guesses in front of them.
    fn beginnings(&self, procedure: &Procedure) -> Vec<Pc> {
        let is_preamble = |pc: Pc| {
            self.guessed.guesses.contains(pc.index())
                || matches!(self.program[pc].instr, Plain(Instr::Yield(_)))
        };
        let (mut pending, mut seen) = (vec![(0, procedure.entry)], FxHashSet::default());
        let mut beginnings: Vec<Pc> = Vec::new();
        while let Some((mut line, pc)) = pending.pop() {
            if !seen.insert((line, pc)) {
                continue;
            } else if !is_preamble(pc) && line != self.program[pc].span.line {
                line = self.program[pc].span.line;
                beginnings.push(pc);
            }
            pending
                .extend(self.program[pc].instr.successors().into_iter().map(|next| (line, next)));
        }
        sorted(beginnings)
    }

    /// A line that is inlined several times gets what holds in all its copies.
    fn lines(&mut self, procedure: &Procedure, solution: &Solution) -> Vec<Line> {
        let mut lines: BTreeMap<u32, (Address, Named<'_>)> = BTreeMap::new();
        for pc in self.beginnings(procedure) {
            let types = solution.at(pc);
            let line = lines.entry(self.program[pc].span.line);
            let (anywhere, known) = line.or_insert((types.anywhere, Vec::new()));
            *anywhere = anywhere.join(types.anywhere, &mut self.sets);
            for (local, &ty) in
                types.locals().filter(|it| !procedure.locals[it.0.index()].temporary)
            {
                match known.iter_mut().find(|entry| entry.0 == name(procedure, local)) {
                    Some(entry) => entry.1 = entry.1.join(ty, &mut self.sets),
                    None => known.push((name(procedure, local), ty)),
                }
            }
        }
        let lines = lines.into_iter().map(|(line, (anywhere, known))| Line {
            procedure: procedure.name.clone(),
            line,
            pointers: known.iter().map(|(name, ty)| self.pointer(name, ty, anywhere)).collect(),
        });
        lines.collect()
    }

    pub(crate) fn pointer(&mut self, name: &str, ty: &Type, anywhere: Address) -> Pointer {
        let life = match ty.is_active(&self.sets) {
            _ if ty.is_constant() => Some(Guarantee::Constant),
            true if ty.local => Some(Guarantee::Local),
            true => Some(Guarantee::Active),
            false => None,
        };
        let protection = match ty.is_safe(&self.sets) {
            _ if ty.is_constant() => None,
            true => Some(Guarantee::Safe),
            false => self.specific(ty, anywhere),
        };
        let guarantees = life.into_iter().chain(protection).collect();
        Pointer { name: name.to_owned(), guarantees }
    }

    /// The least set around a type's locations that is closed under interference, if it protects, or
    /// says more of an active node than holds for all.
    fn specific(&mut self, ty: &Type, anywhere: Address) -> Option<Guarantee> {
        let closed = self.sets.post(ty.address.locations, Move::Interference);
        let usual = self.sets.intersection(anywhere.locations, self.sets.active);
        if self.sets.is_within(usual, closed) && !self.sets.protects(closed) {
            return None;
        }
        if !self.named.contains(&closed) {
            self.named.push(closed);
        }
        self.named.iter().position(|&set| set == closed).map(|index| Guarantee::Scheme(index + 1))
    }

    fn error(&self, procedure: &Procedure, fault: &Fault) -> TypeError {
        use Guarantee::{Active, Safe};
        let (pointer, Lapse(lapsed, cause)) = (name(procedure, fault.pointer), fault.lapse);
        let (span, lost) = (self.program[fault.pc].span, self.program[lapsed].span);
        let usage = match fault.usage {
            Use::Dereference => "dereferenced".to_owned(),
            Use::Comparison(other) => format!("compared with `{}`", name(procedure, other)),
            Use::Argument(call) => {
                format!("passed to `{}`", self.sets.scheme.calls()[call.index()].name)
            }
        };
        let (missing, lack) = match fault.protected {
            true => (
                Active,
                "It is protected, but not known to have been active (A) since the protection began",
            ),
            false => (Safe, "It is not safe (S), since no protection covers it"),
        };
        let line = lost.line;
        let (guarantee, history) = match cause {
            Cause::Read => (None, format!("has had no guarantee since it was read on line {line}")),
            Cause::StepEnded => {
                (Some(Active), format!("lost A at line {line}, where other threads may run"))
            }
            Cause::CallWhileActive => (Some(Active), format!("lost A in the call on line {line}")),
            Cause::CallWhileSafe => (Some(Safe), format!("lost S in the call on line {line}")),
        };
        TypeError {
            procedure: procedure.name.clone(),
            span,
            pointer: pointer.to_owned(),
            missing,
            lost: Loss { span: lost, guarantee },
            message: format!(
                "`{pointer}` is {usage} on line {}, but may dangle. {lack}. It {history}.",
                span.line
            ),
        }
    }
}
