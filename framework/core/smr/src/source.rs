//! The text of a scheme, and places in it.

use tenure_ir::Span;

use crate::{Error, limits};

/// A count of bytes from the start of a [`Source`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Offset(pub usize);

/// A piece of text, and where it starts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Word<'a> {
    pub text: &'a str,
    pub at: Offset,
}

/// A file of acceptable size, without its byte-order mark.
#[derive(Clone, Copy)]
pub(crate) struct Source<'a>(&'a str);

impl<'a> Source<'a> {
    pub fn new(text: &'a str) -> Result<Self, Error> {
        if text.len() > limits::FILE_BYTES {
            let (size, limit) = (text.len(), limits::FILE_BYTES);
            return Err(Error::new(format!("the file has {size} bytes; the limit is {limit}")));
        }
        Ok(Self(text.strip_prefix('\u{feff}').unwrap_or(text)))
    }

    pub fn text(self) -> &'a str {
        self.0
    }

    /// This scans the text, so it is for diagnostics only.
    pub fn span(self, at: Offset) -> Span {
        let before = &self.0[..self.0.floor_char_boundary(at.0)];
        let line = before.rsplit('\n').next().unwrap_or_default();
        Span {
            line: before.matches('\n').count() as u32 + 1,
            column: line.chars().count() as u32 + 1,
        }
    }

    pub fn error(self, at: Offset, message: impl Into<String>) -> Error {
        Error { span: Some(self.span(at)), ..Error::new(message) }
    }
}
