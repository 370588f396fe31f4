//! The part of the language that a reclamation scheme decides.

use tenure_ir::CallId;

/// What a model may say under one scheme.
#[derive(Clone, Debug, Default)]
pub struct Dialect {
    /// The name of the scheme, for messages.
    pub scheme: String,
    /// Statements under `@family` are kept, and those under other guards are dropped.
    pub family: String,
    /// The other families that a guard may name.
    pub known_families: Vec<String>,
    /// The name and arity of each call of the scheme. Its index is its [`CallId`].
    pub calls: Vec<(String, usize)>,
    /// Whether pointers carry implicit tags.
    pub tagged: bool,
    /// Under garbage collection, the calls of other schemes that retire, each with the call of this
    /// scheme that it stands for.
    pub retiring_calls: Vec<(String, CallId)>,
    /// Under garbage collection, the calls of other schemes. Unless they retire, they do nothing.
    pub ignored_calls: Vec<(String, usize)>,
}
