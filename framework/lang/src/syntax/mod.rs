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
