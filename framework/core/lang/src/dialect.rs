//! The part of the language that a reclamation scheme decides.

/// What a model may say under one scheme.
#[derive(Clone, Debug, Default)]
pub struct Dialect {
    /// The name of the scheme, for messages.
    pub scheme: String,
    /// Statements under `@family` are kept, and those under other guards are dropped.
    pub family: String,
    /// The other families that a guard may name.
    pub known_families: Vec<String>,
    /// The name and arity of each call of the scheme. Its index is its [`tenure_ir::CallId`].
    pub calls: Vec<(String, usize)>,
    /// Under garbage collection, the calls that do nothing.
    pub ignored_calls: Vec<(String, usize)>,
}
