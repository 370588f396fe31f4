//! Why a model was refused, and how that is shown.

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use std::fmt;
use tenure_ir::Span;

/// A fault in a model.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    /// The cause.
    pub message: String,
    /// Where it is, unless it concerns the whole file.
    pub span: Option<Span>,
    /// What to do about it.
    pub help: Option<String>,
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn at(span: Span, message: impl Into<String>) -> Self {
        Self { message: message.into(), span: Some(span), help: None }
    }

    pub(crate) fn in_file(message: impl Into<String>) -> Self {
        Self { message: message.into(), span: None, help: None }
    }

    pub(crate) fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    /// Replaces the help by the candidate nearest to `name`, if one is near enough for a typo.
    pub(crate) fn suggest<'a>(
        self,
        name: &str,
        candidates: impl IntoIterator<Item = &'a str>,
    ) -> Self {
        let lowercase = name.to_lowercase();
        let nearest = candidates
            .into_iter()
            .filter(|&candidate| candidate != name)
            .map(|candidate| {
                (strsim::osa_distance(&lowercase, &candidate.to_lowercase()), candidate)
            })
            .filter(|&(distance, _)| distance <= (name.len() + 1) / 3)
            .min();
        match nearest {
            Some((_, candidate)) => self.help(format!("did you mean `{candidate}`?")),
            None => self,
        }
    }

    /// The message with its file, line and column, the source line and the help, without color.
    pub fn render(&self, path: &str, text: &str) -> String {
        let text = crate::decode::normalize(text);
        let mut group = Group::with_title(Level::ERROR.primary_title(&self.message));
        let line = self.span.and_then(|span| {
            Some((span, text.split('\n').nth((span.line as usize).checked_sub(1)?)?))
        });
        group = match (line, self.span) {
            (Some((span, line)), _) if !line.is_empty() => group.element(
                Snippet::source(line)
                    .path(path)
                    .line_start(span.line as usize)
                    .annotation(AnnotationKind::Primary.span(word_at(line, span.column))),
            ),
            (_, Some(span)) => group.element(
                Origin::path(path).line(span.line as usize).char_column(span.column as usize),
            ),
            (_, None) => group.element(Origin::path(path)),
        };
        if let Some(help) = &self.help {
            group = group.element(Level::HELP.message(help));
        }
        Renderer::plain().render(&[group])
    }
}

/// The bytes of the word, or else the one character, that starts at a column.
fn word_at(line: &str, column: u32) -> std::ops::Range<usize> {
    let Some((start, first)) = line.char_indices().nth(column.saturating_sub(1) as usize) else {
        return line.len()..line.len();
    };
    let word = line[start..].bytes().take_while(|&b| b.is_ascii_alphanumeric() || b == b'_');
    start..start + word.count().max(first.len_utf8())
}

/// "`a`, `b`, `c`".
pub(crate) fn listed<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    names.into_iter().map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", ")
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(span) = self.span {
            write!(f, "{}:{}: ", span.line, span.column)?;
        }
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
