//! The short way from the text of a model to the outcome of a proof.

use crate::{Choice, ChoiceError, Domains};
use tenure_ir::Program;
use tenure_proof::{Options, Outcome};
use tenure_smr::Scheme;

/// A model, lowered for its scheme.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Problem {
    /// The model.
    pub program: Program,
    /// The scheme.
    pub scheme: Scheme,
}

/// Why a library cannot be loaded, or a model cannot be read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The model has a mistake.
    #[error(transparent)]
    Model(#[from] tenure_lang::Error),
    /// A name or an option is wrong.
    #[error(transparent)]
    Choice(#[from] ChoiceError),
    /// A library was refused.
    #[error(transparent)]
    Library(#[from] tenure_abi::LoadError),
}

impl Domains {
    /// Reads a model under the scheme of this name, or else under its `#smr` or `gc`.
    pub fn problem(&self, text: &str, scheme: Option<&str>) -> Result<Problem, Error> {
        let model = tenure_lang::parse(text)?;
        let (scheme, _) = self.scheme(scheme.or(model.scheme().map(|it| it.0)).unwrap_or("gc"))?;
        self.lower(model, scheme)
    }

    pub(crate) fn lower(
        &self,
        mut model: tenure_lang::Model,
        scheme: Scheme,
    ) -> Result<Problem, Error> {
        self.specify(&mut model)?;
        Ok(Problem { program: model.lower(&self.dialect(&scheme))?, scheme })
    }

    /// Runs the proof with the stack and the strategy of `choice`.
    pub fn prove(
        &self,
        problem: &Problem,
        choice: &Choice,
        options: Options<'_>,
    ) -> Result<Outcome, ChoiceError> {
        Ok(self.prove_with_shapes((&problem.program, &problem.scheme), choice, &[], options)?.0)
    }
}
