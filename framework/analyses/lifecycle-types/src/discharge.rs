//! Guess and check: types the program with the claims that are left, and has the engine judge them.
//!
//! One proof judges all claims at once. It has to be repeated only if the typing then needs other
//! rereads, or a claim that was unclear. Claims are only ever given up, so that ends.

use crate::collected::{self, Claim, Questions, Reread};
use crate::guesses::{Guessed, thin_out};
use crate::inference::{Checker, Premises, Solution};
use crate::rules::{Equality, Use, copies};
use crate::{Options, Recipes};
use std::collections::BTreeSet;
use tenure_ir::{Annotation, Pc, Procedure, Program};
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

    fn relies_on(&self, claim: Claim) -> bool {
        match claim {
            Claim::Annotation(pc) => !self.premises.dropped.contains(pc.index()),
            Claim::Constant(global) => self.premises.constants.contains(&global),
        }
    }
}

/// How the discharge ends.
pub(crate) enum End<'a> {
    /// Every claim that this derivation relies on holds in the program with its rereads.
    Discharged(Derivation<'a>),
    /// The annotation that the author wrote here may be false. There are types if all other claims
    /// were judged.
    Refuted(Pc, Option<Derivation<'a>>),
    /// The last proof did not reach a fixpoint.
    Failed,
}

pub(crate) struct Discharge<'a, 'b> {
    pub(crate) checker: Checker<'a>,
    guessed: &'a Guessed,
    options: &'b Options<'b>,
    recipes: &'b Recipes<'b>,
    gc: Scheme,
    /// The claims that have not been refuted.
    questions: Questions,
    /// Whether the proofs track the data type. Memory safety rarely depends on it.
    pub(crate) with_data_type: bool,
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
        let annotations = points.filter(|&pc| Annotation::of(&program[pc].instr).is_some());
        let constants = checker.unchanging().into_iter().map(Claim::Constant);
        let claims = annotations.map(Claim::Annotation).chain(constants).collect();
        Self {
            checker,
            guessed,
            options,
            recipes,
            gc: collected::scheme(),
            questions: Questions { claims, ..Questions::default() },
            with_data_type: program.adt == tenure_ir::Adt::None,
            proofs: 0,
            last: None,
        }
    }

    fn written(&self, claim: Claim) -> Option<Pc> {
        match claim {
            Claim::Annotation(pc) if !self.guessed.guesses.contains(pc.index()) => Some(pc),
            _ => None,
        }
    }

    pub(crate) fn run(&mut self) -> End<'a> {
        let mut rereads: Vec<Reread> = Vec::new();
        loop {
            let Some(Findings { refuted, unclear, is_complete }) = self.ask(&rereads) else {
                return End::Failed;
            };
            self.questions.claims.retain(|claim| !refuted.contains(claim));
            if let Some(pc) = refuted.iter().find_map(|&claim| self.written(claim)) {
                return End::Refuted(pc, is_complete.then(|| self.derive(&unclear)));
            }
            if !is_complete {
                continue;
            }
            let derivation = self.derive(&unclear);
            let open: Vec<Claim> =
                unclear.into_iter().filter(|&it| derivation.relies_on(it)).collect();
            if open.is_empty() && (derivation.rereads == rereads || !derivation.is_well_typed()) {
                return End::Discharged(derivation);
            }
            // Without anything new to ask, another proof would find the same.
            let is_stuck = |claim: &&Claim| self.questions.pressing.contains(claim);
            if let Some(&stuck) = open.iter().find(is_stuck) {
                if let Some(pc) = self.written(stuck) {
                    return End::Refuted(pc, Some(derivation));
                }
                self.questions.claims.retain(|&claim| claim != stuck);
            }
            self.questions.pressing.extend(open);
            rereads = derivation.rereads;
        }
    }

    /// `None` if the program itself cannot be proved.
    fn ask(&mut self, rereads: &[Reread]) -> Option<Findings> {
        let mut findings = Findings { is_complete: true, ..Findings::default() };
        if self.questions.claims.is_empty() && !self.with_data_type {
            return Some(findings);
        }
        let program = self.collected(rereads, &self.questions);
        let outcome = match self.with_data_type {
            true => self.prove(&program, true),
            false => self.prove(&program.without_data_type(), false),
        };
        let is_judged = matches!(&outcome.verdict, Verdict::Proved(proof)
            if proof.claims.iter().any(|claim| claim == Annotation::JUDGED));
        let questions = &self.questions;
        match &mut self.last.insert(outcome).verdict {
            // Silence means that a claim holds only if some layer was listening.
            verdict @ Verdict::Proved(_) if !is_judged => {
                *verdict = Verdict::Unsupported("the stack has no layer for annotations".into());
                return None;
            }
            Verdict::Proved(proof) => proof.remarks.retain(|remark| {
                let claim = questions.at(remark.span);
                match remark.text.as_str() {
                    Annotation::REFUTED => findings.refuted.extend(claim),
                    Annotation::UNCLEAR => findings.unclear.extend(claim),
                    _ => return true,
                }
                false
            }),
            // A claim about an unset pointer, or one that no refinement makes clear.
            Verdict::Alarm(alarm)
                if let Some(claim) = alarm.span.and_then(|at| questions.at(at)) =>
            {
                (findings.refuted, findings.is_complete) = ([claim].into(), false);
            }
            Verdict::Alarm(_) if !self.with_data_type => {
                (self.with_data_type, findings.is_complete) = (true, false);
            }
            _ => return None,
        }
        Some(findings)
    }

    fn collected(&self, rereads: &[Reread], questions: &Questions) -> Program {
        collected::program(&self.guessed.program, self.checker.sets.scheme, rereads, questions)
    }

    fn prove(&mut self, program: &Program, with_data_type: bool) -> Outcome {
        let recipe =
            if with_data_type { &self.recipes.data_type } else { &self.recipes.annotations };
        self.proofs += 1;
        tenure_proof::prove(program, &self.gc, recipe, &self.options.proof)
    }

    /// Proves the data type for the program with these rereads, unless the last proof has.
    pub(crate) fn prove_data_type(&mut self, rereads: &[Reread]) {
        if !self.with_data_type {
            let program = self.collected(rereads, &Questions::default());
            self.last = Some(self.prove(&program, true));
        }
    }

    /// Types the program with the claims that are left. It does without the `unclear` ones if it can.
    fn derive(&mut self, unclear: &BTreeSet<Claim>) -> Derivation<'a> {
        let program = self.checker.program;
        let mut premises =
            Premises { dropped: self.guessed.guesses.clone(), ..Premises::default() };
        let mut guesses: Vec<Pc> = Vec::new();
        for &claim in &self.questions.claims {
            match claim {
                Claim::Constant(global) => _ = premises.constants.insert(global),
                Claim::Annotation(pc) if premises.dropped.contains(pc.index()) => guesses.push(pc),
                Claim::Annotation(_) => {}
            }
        }
        guesses.iter().for_each(|pc| premises.dropped.remove(pc.index()));
        // A guess that comes early serves more uses, and an angel serves many guesses.
        guesses.sort_by_key(|&pc| {
            let chooses = Annotation::of(&program[pc].instr) == Some((Annotation::Choose, None));
            (!unclear.contains(&Claim::Annotation(pc)), chooses, std::cmp::Reverse(pc))
        });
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

/// What one proof says of the claims.
#[derive(Default)]
struct Findings {
    refuted: BTreeSet<Claim>,
    unclear: BTreeSet<Claim>,
    /// Whether all other claims hold.
    is_complete: bool,
}

/// Turns each comparison that is ill typed into a reread, and says whether there was one.
fn add_rereads(checker: &mut Checker<'_>, procedure: &Procedure, premises: &mut Premises) -> bool {
    let mut faults = checker.solve(procedure, premises).faults;
    faults.retain(|fault| matches!(fault.usage, Use::Comparison(_)));
    premises.rereads.extend(faults.iter().map(|fault| (fault.pc, fault.pointer)));
    !faults.is_empty()
}
