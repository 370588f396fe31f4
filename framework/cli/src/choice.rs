//! The options that choose an analysis, and the layers that they stand for.

use crate::UnknownName;
use tenure_ir::Races;
use tenure_proof::{Reuse, Strategy, ViewThreads};
use tenure_smr::Scheme;

const WEAK: &str = "ownership";
const TRADITIONAL: &str = "traditional-ownership";

/// How an analysis differs from the default one.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Choice {
    /// The shape. Without one, the bundled shapes that fit the model are tried in turn.
    pub shape: Option<String>,
    /// Layers to add.
    pub with: Vec<String>,
    /// Layers to leave out.
    pub without: Vec<String>,
    /// The ownership layer.
    pub ownership: Ownership,
    /// The pointer races to rule out.
    pub races: Races,
    /// Whether to rule out leaks.
    pub leaks: bool,
    /// How the stack is run.
    pub strategy: Strategy,
}

/// What keeps other threads' effects off a thread's new nodes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ownership {
    /// Others may have invalid pointers to them.
    #[default]
    Weak,
    /// Others have no pointers to them. That needs a scheme that reuses no address.
    Traditional,
    /// Nothing, unless views have two threads.
    None,
}

/// Why there is no such stack.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ChoiceError {
    /// A shape or a layer does not exist.
    #[error(transparent)]
    Unknown(#[from] UnknownName),
    /// This layer is to be both added and left out.
    #[error("the layer `{0}` is asked for, and also given to --without")]
    Contradiction(String),
    /// A plugin offers this name, which that library has already taken.
    #[error("`{0}` is already offered by the plugin {1}")]
    Taken(String, String),
    /// A plugin offers this name, which a bundled part of this kind has.
    #[error("`{0}` is the name of a bundled {1}, which this part cannot replace")]
    Reserved(String, &'static str),
    /// A plugin has given this name to a part or an option.
    #[error("`{}` is no valid name: use lower-case letters, digits, `-` and `_`", .0.escape_debug())]
    BadName(String),
    /// This option takes these values, and not this one.
    #[error("the option `{}` takes {}, not `{}`", .0, .1, .2.escape_debug())]
    Value(String, String, String),
    /// This scheme or data type of this library cannot be used, for this reason.
    #[error("`{0}` of the plugin {1} cannot be used: {2}")]
    Undefined(String, String, String),
    /// Traditional ownership was asked for under this scheme, which reuses addresses.
    #[error(
        "traditional ownership is unsound under `{0}`, which reuses addresses: a thread may still point to a \
         node that another thread has since allocated and now owns, and would miss that it is published \
         (Wolff's thesis, Example 6.3). Use --ownership weak"
    )]
    TraditionalWithReuse(String),
    /// Views of two threads were asked for together with ownership.
    #[error("views of two threads take the place of ownership: add --ownership none")]
    TwoThreadsWithOwnership,
}

impl Choice {
    /// Whether it asks for more than the default analysis and leaks.
    pub(crate) fn varies_stack(&self) -> bool {
        let has_layers =
            !self.with.is_empty() || !self.without.is_empty() || self.races != Races::Off;
        has_layers || self.ownership != Ownership::Weak || self.strategy != Strategy::default()
    }

    /// The layers that the options add, and the default layer that they replace.
    pub(crate) fn implied_layers(
        &self,
        scheme: &Scheme,
    ) -> Result<(Vec<String>, Option<&'static str>), ChoiceError> {
        let mut added = self.with.clone();
        added.extend((self.ownership == Ownership::Traditional).then(|| TRADITIONAL.to_owned()));
        added.extend((self.races != Races::Off).then(|| format!("races-{}", self.races)));
        added.extend(self.leaks.then(|| "leaks".to_owned()));
        // Freedom from ordinary races is a side condition of the reduction to one address.
        added.extend(
            (self.strategy.reuse == Reuse::One).then(|| format!("races-{}", Races::Ordinary)),
        );

        let traditional = added.iter().any(|name| name == TRADITIONAL);
        if let Some(name) = added.iter().find(|name| self.without.contains(name)) {
            Err(ChoiceError::Contradiction(name.clone()))
        } else if traditional && scheme.reclaims() {
            Err(ChoiceError::TraditionalWithReuse(scheme.name().to_owned()))
        } else if self.strategy.view_threads == ViewThreads::Two
            && self.ownership != Ownership::None
        {
            Err(ChoiceError::TwoThreadsWithOwnership)
        } else {
            Ok((added, (traditional || self.ownership == Ownership::None).then_some(WEAK)))
        }
    }
}
