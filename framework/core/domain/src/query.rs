//! Names under which one part hands a property to the later ones.

/// The name of a property that a part [publishes](crate::Setup::publish). Any crate can define one.
///
/// ```
/// # use tenure_domain::Query;
/// /// A flag on a node: whether it has ever been the top of the stack.
/// pub const WAS_TOP: Query = Query::new("my-plugin/was-top");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Query(pub(crate) &'static str);

impl Query {
    /// A public flag on a node, from a shape that knows a set's keys: whether the node holds one of
    /// them. No two such *entries* have one key, and the key of an entry never changes.
    pub const ENTRY: Self = Self::new("tenure/entry");
    /// A flag on a node, from the same shape: whether the node has the key of the present call.
    pub const MATCHES: Self = Self::new("tenure/matches");
    /// A flag that is yes only if the node, unless it does not match, has been an entry during the call.
    pub const VISITED: Self = Self::new("tenure/visited");
    /// A transient flag on the view, from the same shape: it is yes only if no entry had the call's key
    /// at some moment of the call.
    pub const MISSED: Self = Self::new("tenure/missed");

    /// Start the name with that of your crate, so that no other has it.
    pub const fn new(name: &'static str) -> Self {
        Self(name)
    }
}
