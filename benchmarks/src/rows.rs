//! The models, and the verdicts that `expected.tsv` gives them.

use std::path::{Path, PathBuf};
use tenure::{Choice, Domains, Ownership};
use tenure_ir::Program;
use tenure_proof::{Interference, Options, Outcome, Reuse, ViewThreads};
use tenure_smr::Scheme;

/// The verdict that a row should get.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Expected {
    /// The model is correct.
    Verified,
    /// The model has a violation of this kind, and perhaps others.
    Violated(String),
    /// The options do not go together.
    Refused,
}

/// A model, a scheme and their verdict.
#[derive(Clone, Debug)]
pub struct Row {
    /// `containers`, `sets`, `locks`, `strategies`, `rcu`, `wrappers`, `leaks` or `verdicts`.
    pub group: String,
    /// The path below `benchmarks/models`.
    pub model: String,
    /// The name of a bundled scheme.
    pub scheme: String,
    /// The verdict.
    pub expected: Expected,
    /// Options of `tenure verify`, or nothing.
    pub options: String,
}

/// Every row of `expected.tsv`.
pub fn rows() -> Vec<Row> {
    let lines =
        include_str!("../models/expected.tsv").lines().filter(|line| !line.starts_with('#'));
    let rows = lines.map(|line| {
        let mut columns = line.split('\t').map(str::to_owned);
        let [group, model, scheme, verdict, options] =
            [(); 5].map(|()| columns.next().unwrap_or_default());
        let expected = match verdict.split_once(':') {
            Some(("violated", kind)) => Expected::Violated(kind.to_owned()),
            _ if verdict == "verified" => Expected::Verified,
            _ if verdict == "refused" => Expected::Refused,
            _ => panic!("unknown verdict in `{line}`"),
        };
        Row { group, model, scheme, expected, options }
    });
    rows.collect()
}

/// Where a model is, given its path below `benchmarks/models`.
pub fn path(model: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("models").join(model)
}

/// The choice that some options of `tenure verify` stand for.
fn choice(options: &str) -> Choice {
    let mut choice = Choice::default();
    for option in options.split("--").skip(1) {
        match option.split_whitespace().collect::<Vec<&str>>()[..] {
            ["leaks"] => choice.leaks = true,
            ["shape", shape] => choice.shape = Some(shape.to_owned()),
            ["ownership", "weak"] => choice.ownership = Ownership::Weak,
            ["ownership", "traditional"] => choice.ownership = Ownership::Traditional,
            ["ownership", "none"] => choice.ownership = Ownership::None,
            ["interference", "pairwise"] => choice.strategy.interference = Interference::Pairwise,
            ["view-threads", "2"] => choice.strategy.view_threads = ViewThreads::Two,
            ["reuse", "one"] => choice.strategy.reuse = Reuse::One,
            ["races", races] => {
                choice.races = serde_json::from_value(races.into()).expect("a kind of race")
            }
            _ => panic!("unknown option in `{options}`"),
        }
    }
    choice
}

impl Row {
    /// Where the model is.
    pub fn path(&self) -> PathBuf {
        path(&self.model)
    }

    /// The source of the model.
    pub fn text(&self) -> String {
        std::fs::read_to_string(self.path())
            .unwrap_or_else(|error| panic!("{}: {error}", self.model))
    }

    /// The model, lowered for its scheme, with its options.
    pub fn case(&self) -> Case {
        let case = Case::new(&self.text(), &self.scheme)
            .unwrap_or_else(|error| panic!("{}: {error}", self.model));
        case.with(&self.options)
    }
}

/// A program, its scheme, and how to prove it.
#[derive(Clone, Debug)]
pub struct Case {
    /// The program.
    pub program: Program,
    /// The scheme that it was lowered for.
    pub scheme: Scheme,
    /// The stack and the strategy.
    pub choice: Choice,
}

impl Case {
    /// Compiles a model for a bundled scheme.
    pub fn new(text: &str, scheme: &str) -> Result<Self, tenure_lang::Error> {
        let scheme = Scheme::named(scheme).expect("a bundled scheme");
        let program = tenure::compile(&tenure_lang::parse(text)?, &scheme)?;
        Ok(Self { program, scheme, choice: Choice::default() })
    }

    /// This case with some options of `tenure verify`.
    #[must_use]
    pub fn with(self, options: &str) -> Self {
        Self { choice: choice(options), ..self }
    }

    /// Runs the proof. It panics if the choice is refused outright.
    pub fn prove(&self, options: &Options<'_>) -> Outcome {
        let domains = Domains::bundled();
        let (recipe, _) =
            domains.recipe(&self.program, &self.scheme, &self.choice).expect("a sound choice");
        let mut options = *options;
        options.strategy = self.choice.strategy;
        tenure_proof::prove(&self.program, &self.scheme, &recipe, &options)
    }

    /// The options with which the search looks for what the proof rules out.
    pub fn search_options(&self) -> tenure_search::Options<'static> {
        tenure_search::Options {
            races: self.choice.races,
            leaks: self.choice.leaks,
            ..Default::default()
        }
    }
}
