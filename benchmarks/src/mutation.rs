//! The mutation test: the proof and the concrete search check each other on damaged models.

use crate::{Case, Expected, Row};
use std::collections::HashSet;
use std::fmt;
use tenure_proof::{Options, Reductions, Statistics, Verdict};
use tenure_search::Bounds;

/// A damaged model.
#[derive(Clone, Debug)]
pub struct Mutant {
    /// The model, the scheme and the changes.
    pub description: String,
    /// Its source.
    pub text: String,
    /// Its program.
    pub case: Case,
}

/// Up to `count` mutants of the correct ones among `rows`, all with different programs. One in four
/// has two changes, since a second can hide the first from a careless proof.
pub fn sample(rows: &[Row], count: usize, seed: u64) -> Vec<Mutant> {
    let mut random = fastrand::Rng::with_seed(seed);
    let correct = rows.iter().filter(|row| row.expected == Expected::Verified);
    let pool: Vec<(&Row, Vec<tenure_lang::Mutant>)> =
        correct.map(|row| (row, tenure_lang::mutants(&row.text()))).collect();
    let identity = |case: &Case| {
        let code: Vec<_> = case.program.nodes.iter().map(|node| &node.instr).collect();
        format!("{} {:?} {code:?}", case.scheme.name(), case.choice)
    };
    let mut seen: HashSet<String> = pool.iter().map(|(row, _)| identity(&row.case())).collect();
    let draws = (0..count * 20).filter_map(|_| {
        let (row, firsts) = random.choice(&pool)?;
        let mut changes = vec![random.choice(firsts)?.clone()];
        if random.usize(..4) == 0 {
            changes.extend(random.choice(tenure_lang::mutants(&changes[0].text)));
        }
        let text = changes.last()?.text.clone();
        let case = Case::new(&text, &row.scheme)
            .ok()
            .map(|case| case.with(&row.options))
            .filter(|case| seen.insert(identity(case)))?;
        let changes = changes.iter().map(|it| format!("line {}: {}", it.line, it.description));
        let changes = changes.collect::<Vec<String>>().join("; ");
        let description = format!("{} under {} {}, {changes}", row.model, row.scheme, row.options);
        Some(Mutant { description, text, case })
    });
    draws.take(count).collect()
}

/// What the proof and the search say about a mutant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Judgement {
    /// Proved, and the search finds nothing.
    Verified,
    /// Not proved, and the search finds a violation.
    Violated,
    /// Neither.
    Unknown,
    /// Proved although the search finds a violation.
    Contradiction,
}

/// How hard to try on each mutant.
#[derive(Clone, Copy, Debug)]
pub struct Effort<'a> {
    /// The bounds of the search, tried in turn.
    pub bounds: &'a [Bounds],
    /// The states at which a search gives up.
    pub states: usize,
    /// The views at which the proof gives up. It also does at a hundred times as many matches.
    pub views: usize,
    /// The proof's reductions.
    pub reductions: Reductions,
    /// The instructions or cells at which the proof cuts a step, if that is before it would anyway.
    pub cut_steps_at: usize,
}

impl Effort<'_> {
    fn with_options<T>(self, work: impl FnOnce(Options<'_>) -> T) -> T {
        let keep_going = |statistics: &Statistics| {
            statistics.views < self.views && statistics.interferences < 100 * self.views as u64
        };
        let mut options = Options::default();
        options.keep_going = &keep_going;
        options.reductions = self.reductions;
        options.cut_steps_at = self.cut_steps_at;
        work(options)
    }
}

/// Whether the proof succeeds.
pub fn is_proved(case: &Case, effort: Effort<'_>) -> bool {
    effort.with_options(|options| matches!(case.prove(&options).verdict, Verdict::Proved(_)))
}

/// Whether the search finds a violation.
pub fn is_violated(case: &Case, effort: Effort<'_>) -> bool {
    let options =
        tenure_search::Options { max_states: Some(effort.states), ..case.search_options() };
    effort.bounds.iter().any(|&bounds| {
        tenure_search::search(&case.program, &case.scheme, bounds, &options).violation.is_some()
    })
}

/// Runs the proof and, whatever it says, the search.
pub fn judge(case: &Case, effort: Effort<'_>) -> Judgement {
    judgement(is_proved(case, effort), is_violated(case, effort))
}

/// The same for the route by types.
pub fn judge_types(mutant: &Mutant, effort: Effort<'_>) -> Judgement {
    let outcome = effort.with_options(|proof| {
        let mut options = tenure_lifecycle_types::Options::default();
        options.proof = proof;
        crate::typed::check(&mutant.text, &mutant.case.scheme, &options)
    });
    judgement(outcome.is_proved(), is_violated(&mutant.case, effort))
}

pub(crate) fn judgement(proved: bool, violated: bool) -> Judgement {
    match (proved, violated) {
        (true, false) => Judgement::Verified,
        (false, true) => Judgement::Violated,
        (false, false) => Judgement::Unknown,
        (true, true) => Judgement::Contradiction,
    }
}

/// How many mutants got each judgement.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally([usize; 4]);

impl Tally {
    /// Counts one more.
    pub fn add(&mut self, judgement: Judgement) {
        self.0[judgement as usize] += 1;
    }

    /// How many got this judgement.
    pub fn count(&self, judgement: Judgement) -> usize {
        self.0[judgement as usize]
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [verified, violated, unknown, contradictions] = self.0;
        let total: usize = self.0.iter().sum();
        write!(
            f,
            "{total} mutants: {verified} verified, {violated} violated, {unknown} unknown, {contradictions} falsely verified"
        )
    }
}
