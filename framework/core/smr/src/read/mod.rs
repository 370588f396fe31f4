//! The readers, each of which turns a file format into a definition.

pub(crate) mod seal;
mod tokens;
pub(crate) mod toml;

/// Models hand nodes over through calls of these names. If such a call did not retire, nothing
/// would be freed and a proof would be empty, so neither reader lets that happen by omission.
const RETIRING_NAMES: [&str; 2] = ["retire", "free"];
