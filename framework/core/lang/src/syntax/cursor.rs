//! The parser's position in the tokens, and the small moves that all rules share.

use super::ast::{Name, Site};
use super::lexer::{Kind, Token};
use crate::error::{Error, Result};
use crate::limits;
use tenure_ir::{Constant, Span};

const KEYWORDS: &[&str] = &[
    "CAS", "assert", "assume", "atomic", "break", "continue", "do", "else", "extern", "for",
    "goto", "if", "inline", "malloc", "return", "sizeof", "static", "struct", "void", "volatile",
    "while",
];

/// Keywords of C that are refused by name, which is clearer than a syntax error after them.
const UNSUPPORTED: &[&str] = &["case", "const", "enum", "switch", "typedef", "union", "unsigned"];

pub(crate) const CONSTANTS: &[(&str, Constant)] = &[
    ("NULL", Constant::Null),
    ("nullptr", Constant::Null),
    ("true", Constant::Bool(true)),
    ("false", Constant::Bool(false)),
    ("EMPTY", Constant::Empty),
    ("MIN_VAL", Constant::Min),
    ("MIN", Constant::Min),
    ("MAX_VAL", Constant::Max),
    ("MAX", Constant::Max),
];

pub(super) struct Parser<'a> {
    source: &'a str,
    tokens: Vec<Token>,
    position: usize,
    /// The last token taken.
    previous: Site,
    depth: usize,
}

impl<'a> Parser<'a> {
    pub fn new(source: &'a str, tokens: Vec<Token>) -> Self {
        Self { source, tokens, position: 0, previous: Site::default(), depth: 0 }
    }

    fn token(&self, ahead: usize) -> Token {
        self.tokens[(self.position + ahead).min(self.tokens.len() - 1)]
    }

    pub fn kind(&self, ahead: usize) -> Kind {
        self.token(ahead).kind
    }

    pub fn peek(&self, ahead: usize) -> &'a str {
        self.token(ahead).site.text(self.source)
    }

    pub fn site(&self) -> Site {
        self.token(0).site
    }

    /// From `start` to the end of the last token taken.
    pub fn since(&self, start: Site) -> Site {
        Site { end: self.previous.end, ..start }
    }

    pub fn advance(&mut self) -> Site {
        self.previous = self.site();
        self.position += 1;
        self.previous
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.peek(0) == text;
        if found {
            self.advance();
        }
        found
    }

    pub fn expect(&mut self, text: &str) -> Result<()> {
        // The `>` that closes a tuple may be glued to the `=` after it.
        if text == ">" && self.peek(0) == ">=" {
            let site = &mut self.tokens[self.position].site;
            self.previous = Site { end: site.start + 1, ..*site };
            site.start += 1;
            site.span.column += 1;
            return Ok(());
        }
        if self.eat(text) {
            return Ok(());
        }
        let mut error = self.expected(&format!("`{text}`"));
        // What is missing at the end of a line is reported there, not on the next line.
        let Span { line, column } = self.previous.span;
        if matches!(text, ";" | ")") && line < self.site().span.line {
            let width = self.previous.text(self.source).chars().count() as u32;
            error.span = Some(Span { line, column: column + width });
        }
        Err(error)
    }

    pub fn error(&self, message: impl Into<String>) -> Error {
        self.site().error(message)
    }

    pub fn expected(&self, what: &str) -> Error {
        match self.peek(0) {
            "" => self.error(format!("expected {what}, found the end of the file")),
            "." => self.error("`.` is not supported").help("reach a field with `->`"),
            found if UNSUPPORTED.contains(&found) || ["/", "|", "^", "~", "["].contains(&found) => {
                self.error(format!("`{found}` is not supported"))
            }
            _ => {
                self.error(format!("expected {what}, found `{}`", self.site().excerpt(self.source)))
            }
        }
    }

    pub fn is_name(&self, ahead: usize) -> bool {
        let text = self.peek(ahead);
        self.kind(ahead) == Kind::Word
            && !KEYWORDS.contains(&text)
            && !UNSUPPORTED.contains(&text)
            && CONSTANTS.iter().all(|&(name, _)| name != text)
    }

    /// Takes the next token, whatever it is, as a name.
    pub fn word(&mut self) -> Name {
        Name { text: self.peek(0).to_owned(), site: self.advance() }
    }

    pub fn name(&mut self, what: &str) -> Result<Name> {
        if self.is_name(0) { Ok(self.word()) } else { Err(self.expected(what)) }
    }

    /// One or more items between commas, and then `close`.
    pub fn list<T>(
        &mut self,
        close: &str,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = Vec::new();
        loop {
            limits::LIST_LENGTH.check(items.len() + 1, self.site().span)?;
            items.push(item(self)?);
            if !self.eat(",") {
                self.expect(close)?;
                return Ok(items);
            }
        }
    }

    /// Runs a rule one level deeper. Every cycle of rules passes through here.
    pub fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.depth += 1;
        limits::NESTING.check(self.depth, self.site().span)?;
        let result = rule(self);
        self.depth -= 1;
        result
    }
}
