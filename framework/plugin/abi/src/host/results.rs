//! Takes the results of an interference, the only states that a library hands to the host.

use crate::wire::Lent;
use std::ptr::NonNull;
use tenure_domain::{State, Stop};

/// The closure of a running interference.
pub(super) struct Results<'a> {
    pub(super) each: &'a mut dyn FnMut(&mut State) -> Result<(), Stop>,
    /// Where the host has asked for the results to be built. It is only compared.
    pub(super) buffer: *const State,
    /// The bytes of a state that the library has allocated, at most those of the host's.
    pub(super) state_size: usize,
}

impl Results<'_> {
    /// # Safety
    /// `state` is the host's buffer, or has at least `state_size` bytes.
    #[inline]
    pub(super) unsafe fn take(&mut self, mut state: Lent<'_>) -> Result<(), Stop> {
        if std::ptr::eq(state.0.as_ptr(), self.buffer) || self.state_size == size_of::<State>() {
            // SAFETY: it is a whole state, and is lent to this call.
            (self.each)(unsafe { state.0.as_mut() })
        } else {
            // SAFETY: the caller's promise.
            unsafe { self.take_shorter(state.0.cast()) }
        }
    }

    /// Runs the closure on a whole copy, which has the fields of a new state behind the library's.
    ///
    /// # Safety
    /// `theirs` is a state of `state_size` bytes, which is lent to this call.
    #[inline(never)]
    unsafe fn take_shorter(&mut self, theirs: NonNull<u8>) -> Result<(), Stop> {
        let mut whole = State::new(0, 0);
        // SAFETY: the fingerprint has shown that their fields are the first of ours.
        unsafe { theirs.copy_to_nonoverlapping(NonNull::from(&mut whole).cast(), self.state_size) };
        let outcome = (self.each)(&mut whole);
        // SAFETY: as above.
        unsafe { theirs.copy_from_nonoverlapping(NonNull::from(&whole).cast(), self.state_size) };
        outcome
    }
}
