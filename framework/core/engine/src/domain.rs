//! What the engine asks of an abstract domain.

use crate::{EffectId, Sink};

/// A view or an effect. Those with one key must have values of one length.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Packed<'a> {
    /// Its identity.
    pub key: &'a [u64],
    /// Its part of the lattice for that key.
    pub value: &'a [u64],
}

/// A thread-modular abstract domain.
///
/// The transfer functions must over-approximate. They should be monotone in the values of views and
/// effects; if they are not, the result is still closed but may not be the least one.
pub trait Domain: Sync {
    /// An effect, ready to be applied.
    type Effect: Sync;
    /// Why a transfer fails.
    type Alarm: Send;
    /// One worker's buffers and notes.
    type Scratch: Send;

    /// The buffers for one more worker.
    fn scratch(&self) -> Self::Scratch;

    /// Emits the initial views.
    fn start(&self, scratch: &mut Self::Scratch, out: &mut Sink<'_>) -> Result<(), Self::Alarm>;

    /// Emits the views and effects of one step of the view's own thread.
    fn step(
        &self,
        view: Packed<'_>,
        scratch: &mut Self::Scratch,
        out: &mut Sink<'_>,
    ) -> Result<(), Self::Alarm>;

    /// Emits the views that other threads' effects lead to, after [`Sink::blame`] for each effect.
    fn interfere(
        &self,
        view: Packed<'_>,
        effects: &[(EffectId, &Self::Effect)],
        scratch: &mut Self::Scratch,
        out: &mut Sink<'_>,
    ) -> Result<(), Self::Alarm>;

    /// Prepares an effect that is new or has grown.
    fn prepare(&self, effect: Packed<'_>) -> Self::Effect;

    /// Lets an effect that is new or has grown exchange what it knows with another. It says whether
    /// `other` has grown by that, so that the views must meet it again.
    fn share(&self, _grown: &mut Self::Effect, _other: &mut Self::Effect) -> bool {
        false
    }

    /// Joins two values of one key, and says whether `into` grew.
    fn join(&self, into: &mut [u64], other: &[u64]) -> bool;
}
