//! Layers: domain transformers that add finite labels to any shape.

use crate::{Context, Event, Label, OptionInfo, Scope, Setup, State, Stop, Unsupported};
use tenure_ir::Program;
use tenure_smr::Scheme;

/// A domain transformer. It reads any label, and writes only its own properties.
///
/// Every method must over-approximate, and must be monotone: a weaker input gives a weaker output.
pub trait Layer: Send + Sync {
    /// Updates `state` for an event that the layer has [subscribed](Setup::subscribe) to.
    fn transfer(&self, event: &Event, state: &mut State, context: &mut Context)
    -> Result<(), Stop>;

    /// How a label of this thread looks to another. An effect fits only where this meets the other
    /// thread's own label, so this is where a layer prunes interference.
    fn as_seen_by_others(&self, _scope: Scope, label: Label) -> Label {
        label
    }

    /// `joined` with the layer's indexed properties set to the join of those in `left` and `right`.
    fn join(&self, joined: Label, _left: Label, _right: Label) -> Label {
        joined
    }

    /// `joined`, weakened to hold for a segment `left` that is followed by a segment `right`.
    fn concatenate(&self, joined: Label, _left: Label, _right: Label) -> Label {
        joined
    }

    /// Narrows the labels of a segment's front, of one node in it, and of the rest behind that
    /// node. The outer two start as the segment's label. A part left with no values is empty.
    fn split(&self, _parts: &mut [Label; 3]) {}
}

/// How much of a run a layer's alarms and conclusions are about. The proof simplifies the program
/// only in ways that keep what each layer observes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Observes {
    /// At most memory safety, assertions, the use of locks, and the calls and their results.
    Results,
    /// Also whether a node is lost before it is retired.
    Leaks,
    /// Any command, variable or field. The layer gets the program as it is written.
    Everything,
}

/// Creates a layer for each attempt at a proof.
pub trait LayerFactory: Send + Sync {
    /// The name for `--with` and `--without`.
    fn name(&self) -> &str;

    /// One line on what it tracks.
    fn description(&self) -> &str;

    /// The options that it reads from [`Setup::options`].
    fn options(&self) -> Vec<OptionInfo> {
        Vec::new()
    }

    /// What a simpler program must have in common with the model, for this layer's sake.
    fn observes(&self) -> Observes {
        Observes::Everything
    }

    /// Whether the default stack for this problem has this layer.
    fn is_default(&self, program: &Program, scheme: &Scheme) -> bool;

    /// Declares the layer's properties, alarms and needs, and returns it.
    fn create(&self, setup: &mut Setup<'_>) -> Result<Box<dyn Layer>, Unsupported>;
}
