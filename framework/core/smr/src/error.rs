//! What is reported about a scheme's file.

use std::fmt;

use serde::{Deserialize, Serialize};
use tenure_ir::Span;

use crate::limits;

/// Why a text is not a scheme.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Error {
    /// What is wrong.
    pub message: String,
    /// Where, if it is in one place.
    pub span: Option<Span>,
    /// What to do about it.
    pub help: Option<String>,
}

/// Something in a valid scheme that can make a proof empty or useless. It has an error's parts.
pub type Warning = Error;

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), span: None, help: None }
    }

    pub(crate) fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    /// Offers the known name that is nearest to a wrong one, or else lists the known names.
    pub(crate) fn suggest<'a>(self, wrong: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        const LISTED: usize = 12;
        let known: Vec<_> = known.into_iter().collect();
        let wrong: String = wrong.to_lowercase().chars().take(limits::NAME_LENGTH).collect();
        let nearest = known
            .iter()
            .map(|name| (strsim::osa_distance(&wrong, &name.to_lowercase()), name))
            .min_by_key(|&(distance, _)| distance)
            .filter(|&(distance, _)| distance <= wrong.len().div_ceil(3));
        match nearest {
            Some((_, name)) => self.help(format!("did you mean `{name}`?")),
            None if known.is_empty() || known.len() > LISTED => self,
            None => self.help(format!("expected one of `{}`", known.join("`, `"))),
        }
    }
}

/// Text from a file, made short and printable for a message.
pub(crate) fn excerpt(text: &str) -> String {
    let shown: String = text.chars().take(limits::NAME_LENGTH).collect();
    let rest = if shown.len() < text.len() { "..." } else { "" };
    format!("`{}{rest}`", shown.escape_debug())
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(Span { line, column }) = self.span {
            write!(f, "{line}:{column}: ")?;
        }
        f.write_str(&self.message)?;
        self.help.iter().try_for_each(|help| write!(f, " ({help})"))
    }
}

impl std::error::Error for Error {}
