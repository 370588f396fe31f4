//! Splits text into tokens that know their place.

use super::ast::Site;
use crate::error::{Error, Result};
use crate::limits;
use logos::{Lexer, Logos};
use tenure_ir::Span;

/// Keywords are words, so that `lock`, `loop` and `new` remain free as names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Logos)]
pub(super) enum Kind {
    #[regex(r"[ \t\n\x0B\x0C]+")]
    #[token("//", rest_of_line)]
    #[token("/*", rest_of_comment)]
    #[regex("#cave[A-Za-z0-9_]*", rest_of_line, priority = 20)]
    #[token("#instrumentation", rest_of_line)]
    Trivia,
    #[regex("[A-Za-z_][A-Za-z0-9_]*")]
    Word,
    #[regex("[0-9][A-Za-z0-9_]*")]
    Number,
    #[token("\"", rest_of_string)]
    #[token("'", rest_of_string)]
    String,
    #[regex("#[A-Za-z0-9_]*")]
    Directive,
    #[regex(r"->|\+\+|--|&&|\|\||[-+*=!<>]=|[-+*/%=!<>&|^~?:;,.@(){}\[\]]")]
    Symbol,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token {
    pub kind: Kind,
    pub site: Site,
}

/// Editors disagree on whether these end a line. So they end a comment, and are then refused.
const SEPARATORS: [char; 2] = ['\u{2028}', '\u{2029}'];

/// A backslash, and the trigraph for it.
const SPLICES: [&str; 2] = ["\\", "??/"];
const BLANKS: [char; 4] = [' ', '\t', '\x0B', '\x0C'];

fn rest_of_line(lexer: &mut Lexer<Kind>) {
    let rest = lexer.remainder();
    lexer.bump(rest.find(|it| it == '\n' || SEPARATORS.contains(&it)).unwrap_or(rest.len()));
}

fn rest_of_comment(lexer: &mut Lexer<Kind>) -> bool {
    lexer.remainder().find("*/").map(|length| lexer.bump(length + 2)).is_some()
}

fn rest_of_string(lexer: &mut Lexer<Kind>) -> bool {
    let (quote, rest) = (lexer.slice(), lexer.remainder());
    let length = rest.find(quote).filter(|&length| !rest[..length].contains('\n'));
    length.map(|length| lexer.bump(length + 1)).is_some()
}

/// All tokens but trivia. The last one is [`Kind::End`].
pub(super) fn tokens(text: &str) -> Result<Vec<Token>> {
    let mut tokens = Vec::new();
    let mut span = Span { line: 1, column: 1 };
    let mut end = Site { span, start: 0, end: 0 };
    for (kind, range) in Kind::lexer(text).spanned() {
        let kind = kind.map_err(|()| unreadable(&text[range.start..], span))?;
        if matches!(kind, Kind::Word | Kind::Number | Kind::Directive) {
            limits::NAME_LENGTH.check(range.len(), span)?;
        }
        let site = Site { span, start: range.start, end: range.end };
        span = advanced(span, &text[range]);
        if kind == Kind::Trivia {
            check_splices(text, site)?;
        } else {
            tokens.push(Token { kind, site });
            end = Site { span, start: site.end, end: site.end };
        }
    }
    tokens.push(Token { kind: Kind::End, site: end });
    Ok(tokens)
}

fn advanced(span: Span, over: &str) -> Span {
    over.chars().fold(span, |span, character| match character {
        '\n' => Span { line: span.line + 1, column: 1 },
        _ => Span { column: span.column + 1, ..span },
    })
}

/// C joins a line that ends in a backslash to the next before it looks for comments, and SEAL does
/// not. Compilers also differ on the trigraph and on trailing blanks. So a splice is refused where
/// it decides what is code, and is harmless elsewhere, as in the drawing of a tree.
fn check_splices(text: &str, trivia: Site) -> Result<()> {
    let own = trivia.text(text);
    let splice = if own.starts_with("/*") {
        let mut after_stars = own.match_indices('*').skip(1).map(|(star, _)| star + 1);
        after_stars.find(|&at| {
            let joined = std::iter::successors(after_splice(&own[at..]), |rest| after_splice(rest));
            joined.last().is_some_and(|rest| rest.starts_with('/'))
        })
    } else {
        let line = own.trim_end_matches(BLANKS);
        let at = SPLICES.iter().find_map(|splice| line.strip_suffix(splice)).map(str::len);
        at.filter(|at| {
            let next = after_splice(&text[trivia.start + at..]).and_then(|it| it.lines().next());
            Kind::lexer(next.unwrap_or_default()).any(|kind| kind != Ok(Kind::Trivia))
        })
    };
    let Some(at) = splice else { return Ok(()) };
    let written = own[at..].lines().next().unwrap_or_default().trim_end();
    let message = format!("in C, this `{written}` joins two lines and changes which text is code");
    Err(Error::at(advanced(trivia.span, &own[..at]), message).help("remove it"))
}

/// If `text` begins with a splice, the lines after it.
fn after_splice(text: &str) -> Option<&str> {
    let rest = SPLICES.iter().find_map(|splice| text.strip_prefix(splice))?;
    rest.trim_start_matches(BLANKS).strip_prefix('\n')
}

fn unreadable(rest: &str, span: Span) -> Error {
    match rest.chars().next().unwrap_or_default() {
        '/' => Error::at(span, "this comment is never closed"),
        '"' | '\'' => Error::at(span, "this string is not closed on its line"),
        other if SEPARATORS.contains(&other) => {
            Error::at(span, format!("unexpected line separator U+{:04X}", u32::from(other)))
                .help("use an ordinary line break")
        }
        other if other.is_ascii_graphic() => {
            Error::at(span, format!("unexpected character `{other}`"))
        }
        other => Error::at(span, format!("unexpected character U+{:04X}", u32::from(other)))
            .help("only comments and strings may hold more than printable ASCII"),
    }
}
