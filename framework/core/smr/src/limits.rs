//! How large a scheme may be. A larger one is refused with an error.

/// Bytes in a file.
pub const FILE_BYTES: usize = 1 << 20;
/// Characters in the name of a call, an automaton or a location.
pub const NAME_LENGTH: usize = 64;
/// Calls in a scheme.
pub const CALLS: usize = 32;
/// Pointer arguments of a call.
pub const ARITY: usize = 4;
/// Automata in a file.
pub const AUTOMATA: usize = 32;
/// Locations of one automaton, and of the product before it is minimized.
pub const LOCATIONS: usize = 1024;
/// Locations times events. The simulation takes up to this many steps for each location.
pub const TABLE_ENTRIES: usize = 1 << 16;

/// The most locations that an automaton over so many events may have.
pub(crate) fn locations(events: usize) -> usize {
    LOCATIONS.min(TABLE_ENTRIES / events)
}
