//! Tenure's model language, from text to the intermediate representation.
//!
//! [`decode`] turns the bytes of a file into text, [`parse`] reads the syntax, and
//! [`Model::lower`] checks names and types and builds the program for one reclamation scheme.
//!
//! ```
//! use tenure_lang::{Dialect, parse};
//!
//! let model = parse("int N = 0; int increment() { atomic { return N++; } }")?;
//! let program = model.lower(&Dialect::default())?;
//! assert_eq!(program.adt, tenure_ir::Adt::Counter);
//! # Ok::<(), tenure_lang::Error>(())
//! ```

mod check;
mod decode;
mod dialect;
mod error;
pub mod implementation;
mod limits;
mod lower;
pub mod mutate;
mod syntax;
mod warnings;

pub use check::adt::data_types;
pub use decode::decode;
pub use dialect::Dialect;
pub use error::Error;
pub use implementation::Implementation;
pub use limits::MAX_FILE_BYTES;
pub use lower::tidy::{append_reachable, skip_jumps};
pub use mutate::{Mutant, mutants, spread_mutants};

use tenure_ir::{AnnotatedProgram, Program, Span};
use tenure_results::Warning;

/// A model whose syntax is sound. Its names and types are checked when it is lowered.
#[derive(Clone, Debug)]
pub struct Model {
    text: String,
    file: syntax::ast::File,
}

/// Reads the text of a model.
pub fn parse(text: &str) -> Result<Model, Error> {
    let text = decode::normalize(text);
    limits::TEXT_BYTES.check(text.len(), None)?;
    let file = syntax::parse(&text)?;
    Ok(Model { text, file })
}

impl Model {
    /// The scheme that its `#smr` line names, and where.
    pub fn scheme(&self) -> Option<(&str, Span)> {
        self.file.scheme.as_ref().map(|name| (name.text.as_str(), name.site.span))
    }

    /// The data type that its first `#adt` line names, and where.
    pub fn data_type(&self) -> Option<(&str, Span)> {
        self.file.adts.first().map(|line| (line.name.text.as_str(), line.name.site.span))
    }

    /// Lets `#adt` name a plugin's data type. It is never inferred, and never hides a bundled one.
    pub fn offer(&mut self, specification: tenure_ir::Specification) {
        self.file.specifications.push(specification);
    }

    /// Checks the model and builds its program under one scheme, without its annotations.
    pub fn lower(&self, dialect: &Dialect) -> Result<Program, Error> {
        lower::model(check::model(&self.file, dialect)?, dialect, &self.text)
    }

    /// The same, with the [annotations](tenure_ir::Annotation). It is for the type system alone.
    pub fn lower_annotated(&self, dialect: &Dialect) -> Result<AnnotatedProgram, Error> {
        lower::annotated(check::model(&self.file, dialect)?, dialect, &self.text)
    }

    /// What makes a verdict on the model say less than it seems to, in the order of the text.
    pub fn warnings(
        &self,
        dialect: &Dialect,
        checks_annotations: bool,
    ) -> Result<Vec<Warning>, Error> {
        let module = check::model(&self.file, dialect)?;
        let mut found = warnings::of_source(&self.file, &module, dialect, checks_annotations);
        found.extend(warnings::of_program(&lower::model(module, dialect, &self.text)?, dialect));
        found.sort_by_key(|warning| warning.span);
        Ok(found)
    }

    /// The same for an implementation of the scheme.
    pub fn implementation_warnings(&self, dialect: &Dialect) -> Result<Vec<Warning>, Error> {
        let (module, ..) = check::implementation(&self.file, dialect)?;
        Ok(warnings::of_source(&self.file, &module, dialect, false))
    }

    /// Checks it as an implementation of the scheme, with a function for each of its calls.
    pub fn lower_implementation(&self, dialect: &Dialect) -> Result<Implementation, Error> {
        let (module, interface, sorts) = check::implementation(&self.file, dialect)?;
        let check::Interface { calls, join, part, .. } = interface;
        let thread_locals = module.thread_locals.clone();
        let program = lower::implementation(module, dialect, &self.text)?;
        Ok(Implementation { program, calls, join, part, thread_locals, sorts })
    }
}
