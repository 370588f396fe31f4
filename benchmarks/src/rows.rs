//! The models, and the verdicts that `expected.tsv` gives them.

use std::path::{Path, PathBuf};
use tenure::Domains;
use tenure_ir::Program;
use tenure_proof::{Options, Outcome};
use tenure_smr::Scheme;

/// The verdict that a row should get.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Expected {
    /// The model is correct.
    Verified,
    /// The model has a violation of this kind, and perhaps others.
    Violated(String),
}

/// A model, a scheme and their verdict.
#[derive(Clone, Debug)]
pub struct Row {
    /// `containers`, `sets` or `locks`.
    pub group: String,
    /// The path below `benchmarks/models`.
    pub model: String,
    /// The name of a bundled scheme.
    pub scheme: String,
    /// The verdict.
    pub expected: Expected,
}

/// Every row of `expected.tsv`.
pub fn rows() -> Vec<Row> {
    let lines =
        include_str!("../models/expected.tsv").lines().filter(|line| !line.starts_with('#'));
    let rows = lines.map(|line| {
        let [group, model, scheme, verdict] = line
            .split('\t')
            .map(str::to_owned)
            .collect::<Vec<String>>()
            .try_into()
            .expect("four columns");
        let expected = match verdict.split_once(':') {
            Some(("violated", kind)) => Expected::Violated(kind.to_owned()),
            _ if verdict == "verified" => Expected::Verified,
            _ => panic!("unknown verdict in `{line}`"),
        };
        Row { group, model, scheme, expected }
    });
    rows.collect()
}

impl Row {
    /// Where the model is.
    pub fn path(&self) -> PathBuf {
        Path::new(env!("CARGO_MANIFEST_DIR")).join("models").join(&self.model)
    }

    /// The source of the model.
    pub fn text(&self) -> String {
        std::fs::read_to_string(self.path())
            .unwrap_or_else(|error| panic!("{}: {error}", self.model))
    }

    /// The model, lowered for its scheme.
    pub fn case(&self) -> Case {
        Case::new(&self.text(), &self.scheme)
            .unwrap_or_else(|error| panic!("{}: {error}", self.model))
    }
}

/// A program and its scheme.
#[derive(Clone, Debug)]
pub struct Case {
    /// The program.
    pub program: Program,
    /// The scheme that it was lowered for.
    pub scheme: Scheme,
}

impl Case {
    /// Compiles a model for a bundled scheme.
    pub fn new(text: &str, scheme: &str) -> Result<Self, tenure_lang::Error> {
        let scheme = Scheme::named(scheme).expect("a bundled scheme");
        Ok(Self { program: tenure::compile(&tenure_lang::parse(text)?, &scheme)?, scheme })
    }

    /// Runs the proof with the default stack.
    pub fn prove(&self, options: &Options<'_>) -> Outcome {
        tenure_proof::prove(
            &self.program,
            &self.scheme,
            &Domains::bundled().default_recipe(&self.program),
            options,
        )
    }
}
