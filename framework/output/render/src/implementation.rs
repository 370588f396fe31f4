//! What a report on an implementation of a scheme says otherwise than one on a model.

use crate::Report;
use crate::report::Warning;
use tenure_ir::Procedure;

/// What was checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    /// A data structure that uses the scheme.
    Model,
    /// An implementation of the scheme.
    Implementation {
        /// Whether it is proved that it never frees an address.
        frees_nothing: bool,
        /// The addresses in the runs that a search covers.
        addresses: usize,
    },
}

/// What the most general client keeps to.
pub(crate) const CLIENT: [&str; 2] = [
    "a thread joins before its first call, and is owed nothing once it begins to part",
    "the client retires neither NULL nor an address that is retired and not yet freed",
];

pub(crate) fn never_returns(procedure: &Procedure) -> String {
    format!("`{}` can never return, so nothing is proved about what would follow", procedure.name)
}

impl Report<'_> {
    pub(crate) fn is_on_implementation(&self) -> bool {
        self.subject != Subject::Model
    }

    /// Under a scheme that allows no free, that there is none is the whole point.
    pub(crate) fn never_frees(&self) -> Option<Warning<'_>> {
        let is_empty = matches!(self.subject, Subject::Implementation { frees_nothing: true, .. });
        (is_empty && self.scheme.reclaims()).then(|| Warning {
            kind: "never-frees",
            message: "no address can ever be freed, so what is proved about frees is empty".into(),
            file: Some(self.model),
            span: None,
        })
    }

    /// What to add to the bounds that a search has covered.
    pub(crate) fn address_bound(&self) -> String {
        match self.subject {
            Subject::Model => String::new(),
            Subject::Implementation { addresses, .. } => format!(" on {addresses} addresses"),
        }
    }
}
