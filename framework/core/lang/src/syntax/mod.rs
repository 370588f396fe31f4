//! The grammar: a lexer, and a recursive-descent parser of bounded depth.

pub(crate) mod ast;
mod cursor;
mod expressions;
mod items;
mod lexer;
mod statements;

pub(crate) use cursor::CONSTANTS;

use crate::error::Result;

pub(crate) fn parse(text: &str) -> Result<ast::File> {
    cursor::Parser::new(text, lexer::tokens(text)?).file()
}

/// A fragment of a parsed text on one line, without its comments.
pub(crate) fn flatten(fragment: &str) -> String {
    let (mut line, mut end) = (String::new(), 0);
    for token in lexer::tokens(fragment).unwrap_or_default() {
        if token.site.start > end && !line.is_empty() {
            line.push(' ');
        }
        line.push_str(token.site.text(fragment));
        end = token.site.end;
    }
    line
}
