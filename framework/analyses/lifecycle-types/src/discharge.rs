//! Guess and check: types the program with the premises that are left, and has a proof judge them.
//!
//! One proof judges all premises at once. It has to be repeated only if the typing then needs other
//! rereads, or a premise that was unclear. Premises are only ever given up, so that ends.

use crate::collected::{self, Collected, Premise, Questions, Reread};
use crate::guesses::{Guessed, thin_out};
use crate::inference::{Checker, Premises, Solution};
use crate::rules::{Equality, Use, chooses, copies};
use crate::{Options, Recipes};
use std::collections::BTreeSet;
use tenure_ir::{Annotation, Judgement, Pc, Procedure};
use tenure_proof::{Outcome, Statistics, Verdict};
use tenure_smr::Scheme;

/// The types of a program, and all that they rest on.
pub(crate) struct Derivation<'a> {
    pub(crate) premises: Premises,
    pub(crate) solutions: Vec<(&'a Procedure, Solution)>,
    pub(crate) rereads: Vec<Reread>,
}

impl Derivation<'_> {
    pub(crate) fn is_well_typed(&self) -> bool {
        self.solutions.iter().all(|(_, solution)| solution.faults.is_empty())
    }

    fn relies_on(&self, premise: Premise) -> bool {
        match premise {
            Premise::Annotation(pc) => !self.premises.dropped.contains(pc.index()),
            Premise::Constant(global) => self.premises.constants.contains(&global),
        }
    }
}

/// How the discharge ends.
pub(crate) enum End<'a> {
    /// Every premise that this derivation relies on holds in the program with its rereads.
    Discharged(Derivation<'a>),
    /// The annotation that the author wrote here may be false. There are types if all other
    /// premises were judged.
    Refuted(Pc, Option<Derivation<'a>>),
    /// The last proof did not reach a fixpoint.
    Failed,
}

pub(crate) struct Discharge<'a, 'b> {
    checker: Checker<'a>,
    guessed: &'a Guessed,
    options: &'b Options<'b>,
    recipes: &'b Recipes<'b>,
    gc: Scheme,
    /// The premises that have not been refuted.
    questions: Questions,
    /// Whether the proofs track the data type. Memory safety rarely depends on it.
    with_data_type: bool,
    pub(crate) proofs: usize,
    pub(crate) last: Option<Outcome>,
}

impl<'a, 'b> Discharge<'a, 'b> {
    pub(crate) fn new(
        guessed: &'a Guessed,
        scheme: &'a Scheme,
        recipes: &'b Recipes<'b>,
        options: &'b Options<'b>,
    ) -> Self {
        let (program, checker) = (&guessed.program, Checker::new(&guessed.program, scheme));
        let points = (0..program.nodes.len()).map(Pc::new);
        let annotations = points.filter(|&pc| program[pc].instr.extra().is_some());
        let constants = checker.unchanging().into_iter().map(Premise::Constant);
        let premises = annotations.map(Premise::Annotation).chain(constants).collect();
        Self {
            checker,
            guessed,
            options,
            recipes,
            gc: collected::scheme(),
            questions: Questions { premises, ..Questions::default() },
            with_data_type: program.adt == tenure_ir::Adt::None,
            proofs: 0,
            last: None,
        }
    }

    fn written(&self, premise: Premise) -> Option<Pc> {
        match premise {
            Premise::Annotation(pc) if !self.guessed.guesses.contains(pc.index()) => Some(pc),
            _ => None,
        }
    }

    pub(crate) fn run(&mut self) -> End<'a> {
        let mut rereads: Vec<Reread> = Vec::new();
        loop {
            let Some(Findings { refuted, unclear, is_complete }) = self.ask(&rereads) else {
                return End::Failed;
            };
            self.questions.premises.retain(|premise| !refuted.contains(premise));
            if let Some(pc) = refuted.iter().find_map(|&premise| self.written(premise)) {
                return End::Refuted(pc, is_complete.then(|| self.derive(&unclear)));
            }
            if !is_complete {
                continue;
            }
            let derivation = self.derive(&unclear);
            let open: Vec<Premise> =
                unclear.into_iter().filter(|&it| derivation.relies_on(it)).collect();
            if open.is_empty() && (derivation.rereads == rereads || !derivation.is_well_typed()) {
                return End::Discharged(derivation);
            }
            // Without anything new to ask, another proof would find the same.
            let is_stuck = |premise: &&Premise| self.questions.pressing.contains(premise);
            if let Some(&stuck) = open.iter().find(is_stuck) {
                if let Some(pc) = self.written(stuck) {
                    return End::Refuted(pc, Some(derivation));
                }
                self.questions.premises.remove(&stuck);
            }
            self.questions.pressing.extend(open);
            rereads = derivation.rereads;
        }
    }

    /// `None` if the program itself cannot be proved.
    fn ask(&mut self, rereads: &[Reread]) -> Option<Findings> {
        let mut findings = Findings { is_complete: true, ..Findings::default() };
        if self.questions.premises.is_empty() && !self.with_data_type {
            return Some(findings);
        }
        let collected = self.prove(rereads);
        let outcome = self.last.as_mut()?;
        match outcome.verdict {
            Verdict::Proved(_) => {
                for (pc, premise) in collected.questions() {
                    match outcome.judgements.get(&pc) {
                        Some(Judgement::Holds) => {}
                        Some(Judgement::Unclear) => _ = findings.unclear.insert(premise),
                        Some(_) => _ = findings.refuted.insert(premise),
                        None => {
                            let line = collected.program[pc].span.line;
                            let reason =
                                format!("no layer has judged the annotation on line {line}");
                            outcome.verdict = Verdict::Unsupported(reason);
                            return None;
                        }
                    }
                }
            }
            // A premise about an unset pointer, or one that no refinement makes clear.
            Verdict::Alarm(_)
                if let Some(&premise) =
                    outcome.alarm_at.and_then(|pc| collected.asking.get(&pc)) =>
            {
                (findings.refuted, findings.is_complete) = ([premise].into(), false);
            }
            Verdict::Alarm(_) if !self.with_data_type => {
                (self.with_data_type, findings.is_complete) = (true, false);
            }
            _ => return None,
        }
        Some(findings)
    }

    /// Runs the next proof, and returns the program that it was about.
    fn prove(&mut self, rereads: &[Reread]) -> Collected {
        let (typed, scheme) = (self.checker.program, self.checker.sets.scheme);
        let mut collected = Collected::new(typed, scheme, rereads, &self.questions);
        let mut recipe = &self.recipes.data_type;
        if !self.with_data_type {
            collected.program = collected.program.without_data_type();
            recipe = &self.recipes.annotations;
        }
        let mut outcome =
            tenure_proof::prove(&collected.program, &self.gc, recipe, &self.options.proof);
        self.proofs += 1;
        // What the layer says of guesses is of no use in a report.
        if let Verdict::Proved(proof) = &mut outcome.verdict {
            proof.remarks.retain(|remark| Judgement::of_remark(&remark.text).is_none());
            proof.claims.retain(|claim| claim != Annotation::JUDGED);
        }
        self.last = Some(outcome);
        collected
    }

    /// Proves the data type for the program with these rereads, unless the last proof has.
    pub(crate) fn prove_data_type(&mut self, rereads: &[Reread]) {
        if !self.with_data_type {
            self.with_data_type = true;
            self.questions = Questions::default();
            self.prove(rereads);
        }
    }

    /// Types the program with the premises that are left, without the `unclear` ones if it can.
    fn derive(&mut self, unclear: &BTreeSet<Premise>) -> Derivation<'a> {
        let program = self.checker.program;
        let mut premises =
            Premises { dropped: self.guessed.guesses.clone(), ..Premises::default() };
        let mut guesses: Vec<Pc> = Vec::new();
        for &premise in &self.questions.premises {
            match premise {
                Premise::Constant(global) => _ = premises.constants.insert(global),
                Premise::Annotation(pc) if self.written(premise).is_none() => guesses.push(pc),
                Premise::Annotation(_) => {}
            }
        }
        guesses.iter().for_each(|pc| premises.dropped.remove(pc.index()));
        // A guess that comes early serves more uses, and an angel serves many guesses.
        let is_clear = |pc| !unclear.contains(&Premise::Annotation(pc));
        guesses.sort_by_key(|&pc| (is_clear(pc), chooses(program, pc), std::cmp::Reverse(pc)));
        let keep_going = || (self.options.proof.keep_going)(&Statistics::default());
        let (mut solutions, mut rereads) = (Vec::new(), Vec::new());
        for procedure in self.checker.procedures() {
            while self.options.infer && add_rereads(&mut self.checker, procedure, &mut premises) {}
            let own = guesses.iter().copied().filter(|pc| procedure.nodes.contains(&pc.index()));
            let own: Vec<Pc> = own.collect();
            thin_out(&mut self.checker, procedure, &mut premises, &own, &keep_going);
            let solution = self.checker.solve(procedure, &premises);
            rereads.extend(procedure.pcs().filter_map(|pc| {
                let (stale, test) =
                    (*premises.rereads.get(&pc)?, Equality::at(program, procedure, pc)?);
                let (fresh, copies) = (test.other_than(stale), copies(solution.at(pc), stale));
                Some(Reread { pc, equal: test.equal, stale, fresh, copies })
            }));
            solutions.push((procedure, solution));
        }
        Derivation { premises, solutions, rereads }
    }
}

/// What one proof says of the premises.
#[derive(Default)]
struct Findings {
    refuted: BTreeSet<Premise>,
    unclear: BTreeSet<Premise>,
    /// Whether all other premises hold.
    is_complete: bool,
}

/// Turns each comparison that is ill typed into a reread, and says whether there was one.
fn add_rereads(checker: &mut Checker<'_>, procedure: &Procedure, premises: &mut Premises) -> bool {
    let mut faults = checker.solve(procedure, premises).faults;
    faults.retain(|fault| matches!(fault.usage, Use::Comparison(_)));
    premises.rereads.extend(faults.iter().map(|fault| (fault.pc, fault.pointer)));
    !faults.is_empty()
}
