//! The bounds that keep time, memory and stack small on any input. The book lists them.

use crate::Error;
use tenure_ir::Span;

/// The longest input that [`decode`](crate::decode()) accepts. A reader may stop one byte later.
pub const MAX_FILE_BYTES: usize = 4 << 20;

pub(crate) struct Limit {
    pub most: usize,
    pub what: &'static str,
}

const fn limit(most: usize, what: &'static str) -> Limit {
    Limit { most, what }
}

pub(crate) const FILE_BYTES: Limit = limit(MAX_FILE_BYTES, "bytes in a file");
pub(crate) const TEXT_BYTES: Limit = limit(1 << 20, "bytes of text");
pub(crate) const NAME_LENGTH: Limit = limit(255, "characters in a name");
/// The two limits on nesting fit a stack of 2 MiB even in an unoptimized build.
pub(crate) const NESTING: Limit = limit(100, "levels of nesting");
pub(crate) const LIST_LENGTH: Limit = limit(64, "parameters, arguments or parts of a tuple");
pub(crate) const STRUCTS: Limit = limit(256, "structs");
pub(crate) const FIELDS: Limit = limit(1024, "fields");
pub(crate) const GLOBALS: Limit = limit(1024, "shared variables");
pub(crate) const FUNCTIONS: Limit = limit(1024, "functions");
pub(crate) const LOCALS: Limit = limit(4096, "local variables and temporaries in a function");
pub(crate) const INLINE_DEPTH: Limit = limit(32, "nested inline calls");
pub(crate) const EXPANDED_NESTING: Limit = limit(250, "levels of nesting after inlining");
pub(crate) const EXPANDED_SIZE: Limit = limit(250_000, "constructs after inlining");

impl Limit {
    pub fn check(&self, count: usize, span: impl Into<Option<Span>>) -> Result<(), Error> {
        if count <= self.most { Ok(()) } else { Err(self.exceeded(span.into())) }
    }

    #[cold]
    fn exceeded(&self, span: Option<Span>) -> Error {
        let message = format!("the model exceeds the limit of {} {}", self.most, self.what);
        Error { message, span, help: None }
    }
}
