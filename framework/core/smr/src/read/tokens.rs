//! Tokens, and the syntax of guarded events, which both formats share.

use crate::Error;
use crate::definition::EventDefinition;
use crate::error::excerpt;
use crate::pattern::{Guard, Kind};
use crate::source::{Offset, Source, Word};

/// What an automaton calls its thread variable and its address variable, if it has them.
#[derive(Clone, Copy, Default)]
pub(super) struct Variables<'a> {
    pub thread: Option<&'a str>,
    /// Only a wait has one.
    pub second_thread: Option<&'a str>,
    pub address: Option<&'a str>,
}

/// A cursor over a file, or over a string in it.
pub(super) struct Tokens<'a> {
    pub source: Source<'a>,
    /// What follows `next`.
    rest: Word<'a>,
    /// Empty at the end.
    next: Word<'a>,
}

fn is_name_character(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

impl<'a> Tokens<'a> {
    pub fn new(source: Source<'a>, text: Word<'a>) -> Result<Self, Error> {
        let mut tokens = Self { source, rest: text, next: text };
        tokens.advance()?;
        Ok(tokens)
    }

    fn take(&mut self, length: usize) -> Word<'a> {
        let (text, rest) = self.rest.text.split_at(length);
        let at = self.rest.at;
        self.rest = Word { text: rest, at: Offset(at.0 + length) };
        Word { text, at }
    }

    fn skip_blanks_and_comments(&mut self) -> Result<(), Error> {
        loop {
            let text = self.rest.text;
            let length = if text.starts_with("//") {
                // Some editors break a line at the last two. They are refused as the next token.
                text.find(['\n', '\r', '\u{2028}', '\u{2029}']).unwrap_or(text.len())
            } else if let Some(comment) = text.strip_prefix("/*") {
                let unclosed = || self.source.error(self.rest.at, "this comment is not closed");
                comment.find("*/").ok_or_else(unclosed)? + "/**/".len()
            } else {
                text.len() - text.trim_start().len()
            };
            if self.take(length).text.is_empty() {
                return Ok(());
            }
        }
    }

    fn advance(&mut self) -> Result<Word<'a>, Error> {
        self.skip_blanks_and_comments()?;
        let text = self.rest.text;
        let length = match text.chars().next() {
            None => 0,
            Some(c) if is_name_character(c) => {
                text.find(|c| !is_name_character(c)).unwrap_or(text.len())
            }
            Some(_) if text.starts_with("--") || text.starts_with(">>") => 2,
            Some(c) => c.len_utf8(),
        };
        let next = self.take(length);
        Ok(std::mem::replace(&mut self.next, next))
    }

    pub fn peek(&self) -> Word<'a> {
        self.next
    }

    pub fn at_end(&self) -> bool {
        self.next.text.is_empty()
    }

    pub fn expected(&self, what: &str) -> Error {
        let found = if self.at_end() { "the end".to_owned() } else { excerpt(self.next.text) };
        self.source.error(self.next.at, format!("expected {what}, found {found}"))
    }

    /// Skips the next token if it is `token`.
    pub fn eat(&mut self, token: &str) -> Result<bool, Error> {
        if self.next.text == token { self.advance().map(|_| true) } else { Ok(false) }
    }

    pub fn expect(&mut self, token: &str) -> Result<(), Error> {
        if self.eat(token)? { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    pub fn name(&mut self, what: &str) -> Result<Word<'a>, Error> {
        if self.next.text.starts_with(is_name_character) {
            self.advance()
        } else {
            Err(self.expected(what))
        }
    }

    /// Reads `enter f(T, A, ..)`, `exit f(T)`, `free(A)`, or SEAL's `free(*, A)`.
    pub fn event(&mut self, variables: Variables) -> Result<EventDefinition<'a>, Error> {
        let at = self.next.at;
        let kind = if self.eat("enter")? {
            Kind::Enter(self.name("the name of a call")?)
        } else if self.eat("exit")? {
            Kind::Exit(self.name("the name of a call")?)
        } else if self.eat("free")? {
            Kind::Free
        } else {
            return Err(self
                .expected("`enter`, `exit` or `free`")
                .help("events look like `enter retire(*, A)`, `exit protect(T)` and `free(A)`"));
        };
        self.expect("(")?;
        let mut written = vec![self.guard()?];
        while self.eat(",")? {
            written.push(self.guard()?);
        }
        self.expect(")")?;

        let is_free = matches!(kind, Kind::Free);
        if is_free && written.len() == 2 {
            let (guard, thread) = written.remove(0);
            if guard != Guard::Any {
                let error = self.source.error(thread.at, "a free belongs to no thread");
                return Err(error.help("write `*` for its thread"));
            }
        }
        let names_second_thread = !is_free && variables.second_thread == Some(written[0].1.text);
        let guards = written.into_iter().enumerate().map(|(position, (guard, name))| {
            let (sort, variable) = match position {
                0 if names_second_thread => return Ok(guard),
                0 if !is_free => ("thread", variables.thread),
                _ => ("address", variables.address),
            };
            if guard == Guard::Any || variable == Some(name.text) {
                return Ok(guard);
            }
            let help = match (variable, variables.second_thread) {
                (Some(t), Some(u)) => format!("write `*`, `{t}`, `!{t}`, `{u}` or `!{u}` here"),
                (Some(variable), None) => format!("write `*`, `{variable}` or `!{variable}` here"),
                (None, _) => format!("no {sort} variable is declared, so write `*` here"),
            };
            let message = format!("{} is not the {sort} variable", excerpt(name.text));
            Err(self.source.error(name.at, message).help(help))
        });
        let guards = guards.collect::<Result<_, _>>()?;
        Ok(EventDefinition { at, kind, guards, names_second_thread })
    }

    fn guard(&mut self) -> Result<(Guard, Word<'a>), Error> {
        if self.next.text == "*" {
            Ok((Guard::Any, self.advance()?))
        } else if self.eat("!")? {
            Ok((Guard::Unequal, self.name("a variable")?))
        } else {
            Ok((Guard::Equal, self.name("a guard (`*`, a variable, or `!` and a variable)")?))
        }
    }
}
