//! The grammar of statements.

use super::ast::{Declaration, Expr, ExprKind, Site, Stmt, StmtKind};
use super::cursor::Parser;
use super::lexer::Kind;
use crate::error::Result;
use tenure_ir::Annotation;

const OPENING_WORDS: [&str; 10] =
    ["atomic", "break", "choose", "continue", "else", "goto", "loop", "return", "while", "for"];

impl Parser<'_> {
    /// The statements of a block, and its closing brace.
    pub fn braces(&mut self) -> Result<(Vec<Stmt>, Site)> {
        let open = self.site();
        self.expect("{")?;
        let mut statements = Vec::new();
        while self.peek(0) != "}" {
            if self.kind(0) == Kind::End {
                return Err(open.error("this `{` is never closed"));
            }
            statements.push(*self.statement()?);
        }
        Ok((statements, self.advance()))
    }

    fn statement(&mut self) -> Result<Box<Stmt>> {
        let start = self.site();
        let kind = self.nested(Self::statement_kind)?;
        Ok(Box::new(Stmt { kind, site: self.since(start) }))
    }

    fn statement_kind(&mut self) -> Result<StmtKind> {
        match (self.peek(0), self.peek(1)) {
            ("{", _) => Ok(StmtKind::Block(self.braces()?.0)),
            ("if", _) => self.conditional(),
            ("while", _) => self.while_loop(),
            ("for", _) => self.for_loop(),
            ("do", _) => self.do_loop(),
            ("loop", "{") => Ok(StmtKind::Loop(self.after_word()?)),
            ("atomic", _) => Ok(StmtKind::Atomic(self.after_word()?)),
            ("choose", "{") => self.choice(),
            ("@", _) => self.guarded(),
            (_, ":") if self.is_name(0) => self.labeled(),
            _ => self.simple_statement(),
        }
    }

    fn after_word(&mut self) -> Result<Box<Stmt>> {
        self.advance();
        self.statement()
    }

    /// A keyword and the expression in parentheses after it.
    fn test(&mut self, keyword: &str) -> Result<Box<Expr>> {
        self.expect(keyword)?;
        self.expect("(")?;
        let test = self.expression()?;
        self.expect(")")?;
        Ok(Box::new(test))
    }

    fn conditional(&mut self) -> Result<StmtKind> {
        let (test, yes) = (self.test("if")?, self.statement()?);
        let no = if self.eat("else") { Some(self.statement()?) } else { None };
        Ok(StmtKind::If(test, yes, no))
    }

    fn while_loop(&mut self) -> Result<StmtKind> {
        let test = Some(self.test("while")?);
        Ok(StmtKind::While { start: None, test, step: Vec::new(), body: self.statement()? })
    }

    fn for_loop(&mut self) -> Result<StmtKind> {
        self.advance();
        self.expect("(")?;
        if self.peek(1) == "*" && self.peek(3) == ":" {
            let (ty, name) = (self.type_name()?, self.name("a name")?);
            self.expect(":")?;
            let (variable, set) = (Declaration { ty, name, value: None }, self.expression()?);
            self.expect(")")?;
            return Ok(StmtKind::Each(Box::new(variable), Box::new(set), self.statement()?));
        }
        let site = self.site();
        let kind = if self.eat(";") { StmtKind::Skip } else { self.declaration_or_effects()? };
        let start = Some(Box::new(Stmt { kind, site: self.since(site) }));
        let test = if self.peek(0) == ";" { None } else { Some(Box::new(self.expression()?)) };
        self.expect(";")?;
        let step = self.arguments()?;
        Ok(StmtKind::While { start, test, step, body: self.statement()? })
    }

    fn do_loop(&mut self) -> Result<StmtKind> {
        let (body, test) = (self.after_word()?, self.test("while")?);
        self.expect(";")?;
        Ok(StmtKind::DoWhile(body, test))
    }

    fn choice(&mut self) -> Result<StmtKind> {
        self.advance();
        let mut branches = Vec::new();
        while self.peek(0) == "{" {
            branches.push(*self.statement()?);
        }
        Ok(StmtKind::Choose(branches))
    }

    fn guarded(&mut self) -> Result<StmtKind> {
        self.advance();
        Ok(StmtKind::Guarded(self.name("a family of schemes")?, self.statement()?))
    }

    fn labeled(&mut self) -> Result<StmtKind> {
        let label = self.word();
        let colon = self.advance();
        let statement = match self.peek(0) {
            "}" => Box::new(Stmt { kind: StmtKind::Skip, site: colon }),
            _ => self.statement()?,
        };
        Ok(StmtKind::Labeled(label, statement))
    }

    /// A statement that holds no other, with its semicolon.
    fn simple_statement(&mut self) -> Result<StmtKind> {
        let kind = if self.peek(0) == ";" || (self.peek(1) == ";" && self.eat("skip")) {
            StmtKind::Skip
        } else if self.eat("break") {
            StmtKind::Break
        } else if self.eat("continue") {
            StmtKind::Continue
        } else if self.eat("goto") {
            StmtKind::Goto(self.name("a label")?)
        } else if self.eat("return") {
            StmtKind::Return(if self.peek(0) == ";" { None } else { Some(self.values()?) })
        } else if self.peek(0) == "assume" {
            StmtKind::Assume(self.test("assume")?)
        } else if self.peek(0) == "assert" {
            annotation_or_assertion(self.test("assert")?)
        } else if self.peek(1) == "(" && self.eat("angel") {
            self.angel()?
        } else if self.peek(0) == "delete" && self.kind(1) == Kind::Word {
            StmtKind::Evaluate(vec![*self.delete()?])
        } else if self.peek(0) == "<" {
            let targets = self.values()?.parts().to_vec();
            self.expect("=")?;
            StmtKind::AssignTuple(targets, self.values()?)
        } else {
            if [0, 1, 2].map(|ahead| self.peek(ahead)) == ["(", "void", ")"] {
                (0..3).for_each(|_| _ = self.advance());
            }
            let first = self.peek(0);
            // A misspelled keyword reads as a name, so the error surfaces some tokens later.
            return self.declaration_or_effects().map_err(|error| match self.peek(0) {
                "{" => error.suggest(first, OPENING_WORDS.into_iter().chain(["if"])),
                _ => error,
            });
        };
        self.expect(";")?;
        Ok(kind)
    }

    fn angel(&mut self) -> Result<StmtKind> {
        self.expect("(")?;
        let (kind, pointer) = if self.eat("choose") | self.eat("active") {
            (Annotation::Choose, None)
        } else if self.peek(0) == "member" {
            (Annotation::Member, Some(self.test("member")?))
        } else {
            return Err(self.expected("`choose active` or `member(...)`"));
        };
        self.expect(")")?;
        Ok(StmtKind::Annotation(kind, pointer))
    }

    fn declaration_or_effects(&mut self) -> Result<StmtKind> {
        let declares = matches!(self.peek(0), "struct" | "volatile" | "void")
            || (self.peek(0) == "Set" && self.peek(1) == "<")
            || (self.is_name(0) && (self.kind(1) == Kind::Word || self.peek(1) == "*"));
        if declares {
            let ty = self.type_name()?;
            Ok(StmtKind::Declare(self.declarators(ty)?))
        } else {
            Ok(StmtKind::Evaluate(self.list(";", Self::expression)?))
        }
    }
}

fn annotation_or_assertion(test: Box<Expr>) -> StmtKind {
    match &test.kind {
        ExprKind::Call(name, arguments) if name.text == "active" && arguments.len() == 1 => {
            StmtKind::Annotation(Annotation::Active, Some(Box::new(arguments[0].clone())))
        }
        _ => StmtKind::Assert(test),
    }
}
