//! The grammar of expressions, with the precedences of C.

use super::ast::{CasWord, Expr, ExprKind, Name, Operator, Site, Values};
use super::cursor::{CONSTANTS, Parser};
use super::lexer::Kind;
use crate::error::Result;
use crate::limits;
use tenure_ir::{Arithmetic, Constant};

/// Whether `>` compares or ends a tuple.
#[derive(Clone, Copy, PartialEq)]
enum Angle {
    Compares,
    Closes,
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Precedence {
    Loosest,
    Or,
    And,
    Equality,
    Order,
    Sum,
    Product,
}

fn operator(text: &str, angle: Angle) -> Option<(Operator, Precedence)> {
    Some(match text {
        "||" => (Operator::Or, Precedence::Or),
        "&&" => (Operator::And, Precedence::And),
        "==" => (Operator::Equal, Precedence::Equality),
        "!=" => (Operator::NotEqual, Precedence::Equality),
        "<" => (Operator::Less, Precedence::Order),
        "<=" => (Operator::LessOrEqual, Precedence::Order),
        ">" if angle == Angle::Compares => (Operator::Greater, Precedence::Order),
        ">=" if angle == Angle::Compares => (Operator::GreaterOrEqual, Precedence::Order),
        "+" => (Operator::Arithmetic(Arithmetic::Add), Precedence::Sum),
        "-" => (Operator::Arithmetic(Arithmetic::Subtract), Precedence::Sum),
        "*" => (Operator::Arithmetic(Arithmetic::Multiply), Precedence::Product),
        _ => return None,
    })
}

/// `+=`, `++` and their kin.
fn update(symbol: &str, target: Box<Expr>, amount: Option<Box<Expr>>, postfix: bool) -> ExprKind {
    let operation = match &symbol[..1] {
        "+" => Arithmetic::Add,
        "-" => Arithmetic::Subtract,
        _ => Arithmetic::Multiply,
    };
    ExprKind::Update { target, operation, amount, postfix }
}

impl Parser<'_> {
    pub fn expression(&mut self) -> Result<Expr> {
        Ok(*self.assignment(Angle::Compares)?)
    }

    pub fn values(&mut self) -> Result<Values> {
        if self.eat("<") {
            Ok(Values::Tuple(self.list(">", |parser| Ok(*parser.assignment(Angle::Closes)?))?))
        } else {
            Ok(Values::Single(self.assignment(Angle::Compares)?))
        }
    }

    /// Chains such as `a + b + c` grow the tree without recursion, so their height is checked here.
    fn node(&self, start: Site, kind: ExprKind) -> Result<Box<Expr>> {
        let height = 1 + kind.children().iter().map(|child| child.height).max().unwrap_or(0);
        limits::NESTING.check(height, start.span)?;
        Ok(Box::new(Expr { kind, site: self.since(start), height }))
    }

    fn assignment(&mut self, angle: Angle) -> Result<Box<Expr>> {
        self.nested(|parser| {
            let left = parser.binary(Precedence::Loosest, angle)?;
            match parser.peek(0) {
                "?" | "=" | "+=" | "-=" | "*=" => parser.rest_of_assignment(left, angle),
                _ => Ok(left),
            }
        })
    }

    fn rest_of_assignment(&mut self, left: Box<Expr>, angle: Angle) -> Result<Box<Expr>> {
        let (start, symbol) = (left.site, self.peek(0));
        self.advance();
        let kind = match symbol {
            "?" => {
                let yes = self.assignment(Angle::Compares)?;
                self.expect(":")?;
                ExprKind::Conditional(left, yes, self.assignment(angle)?)
            }
            "=" => ExprKind::Assign(left, self.assignment(angle)?),
            _ => update(symbol, left, Some(self.assignment(angle)?), false),
        };
        self.node(start, kind)
    }

    /// The operators that bind more tightly than `above`.
    fn binary(&mut self, above: Precedence, angle: Angle) -> Result<Box<Expr>> {
        let mut left = self.prefixed()?;
        // `%` binds like `*`.
        while let Some((operator, precedence)) =
            operator(if self.peek(0) == "%" { "*" } else { self.peek(0) }, angle)
            && precedence > above
        {
            let (start, symbol) = (left.site, self.word());
            let right = self.nested(|parser| parser.binary(precedence, angle))?;
            let kind = match symbol.text.as_str() {
                "%" => ExprKind::Call(symbol, vec![*left, *right]),
                _ => ExprKind::Binary(left, operator, right),
            };
            left = self.node(start, kind)?;
        }
        Ok(left)
    }

    fn prefixed(&mut self) -> Result<Box<Expr>> {
        let (start, symbol) = (self.site(), self.peek(0));
        let name = if self.peek(1) == "struct" { 2 } else { 1 };
        if symbol == "("
            && self.is_name(name)
            && self.peek(name + 1) == "*"
            && self.peek(name + 2) == ")"
        {
            return self.cast();
        }
        if !matches!(symbol, "!" | "-" | "++" | "--") {
            return self.postfixed();
        }
        self.advance();
        let inner = self.nested(Self::prefixed)?;
        let kind = match (symbol, &inner.kind) {
            ("!", _) => ExprKind::Not(inner),
            // No literal exceeds `i64::MAX` in magnitude, so this cannot overflow.
            ("-", ExprKind::Constant(Constant::Int(value))) => {
                ExprKind::Constant(Constant::Int(-value))
            }
            ("-", _) => ExprKind::Negate(inner),
            _ => update(symbol, inner, None, false),
        };
        self.node(start, kind)
    }

    fn cast(&mut self) -> Result<Box<Expr>> {
        let start = self.advance();
        let ty = self.type_name()?;
        self.expect(")")?;
        let inner = self.nested(Self::prefixed)?;
        self.node(start, ExprKind::Cast(ty, inner))
    }

    fn postfixed(&mut self) -> Result<Box<Expr>> {
        let start = self.site();
        let mut inner = if self.eat("(") {
            let mut inner = self.assignment(Angle::Compares)?;
            while self.eat(",") {
                let next = self.assignment(Angle::Compares)?;
                inner = self.node(inner.site, ExprKind::Sequence(inner, next))?;
            }
            self.expect(")")?;
            inner.site = self.since(start);
            inner
        } else {
            let kind = self.primary()?;
            self.node(start, kind)?
        };
        while let symbol @ ("->" | "++" | "--") = self.peek(0) {
            self.advance();
            let kind = match symbol {
                "->" => ExprKind::Field(inner, self.name("the name of a field")?),
                _ => update(symbol, inner, None, true),
            };
            inner = self.node(start, kind)?;
        }
        if self.peek(0) == "." && self.peek(2) == "(" { self.method(*inner) } else { Ok(inner) }
    }

    fn method(&mut self, set: Expr) -> Result<Box<Expr>> {
        const METHODS: [&str; 4] = ["add", "remove", "contains", "clear"];
        self.advance();
        let (start, Name { text, site }) = (set.site, self.word());
        if !METHODS.contains(&text.as_str()) {
            return Err(site
                .error(format!("unknown method `{text}`"))
                .help("only sets have methods: `add`, `remove`, `contains` and `clear`")
                .suggest(&text, METHODS));
        }
        self.advance();
        let arguments = std::iter::once(set).chain(self.arguments()?).collect();
        self.node(start, ExprKind::Call(Name { text: format!(".{text}"), site }, arguments))
    }

    pub fn delete(&mut self) -> Result<Box<Expr>> {
        let (name, address) = (self.word(), self.expression()?);
        self.node(name.site, ExprKind::Call(name, vec![address]))
    }

    fn primary(&mut self) -> Result<ExprKind> {
        match self.peek(0) {
            "CAS" => self.cas(),
            _ if self.is_name(0) && self.peek(1) == "(" => self.call(),
            _ => self.leaf(),
        }
    }

    fn leaf(&mut self) -> Result<ExprKind> {
        if let Some(&(_, constant)) = CONSTANTS.iter().find(|(name, _)| *name == self.peek(0)) {
            self.advance();
            return Ok(ExprKind::Constant(constant));
        }
        match self.peek(0) {
            "*" if self.is_name(1) => {
                Err(self.error("`*` does not dereference").help("reach a field with `->`"))
            }
            "*" => {
                self.advance();
                Ok(ExprKind::Any)
            }
            "&" => Err(self.error("`&` stands only before a lock or the place of a CAS")),
            "malloc" => self.malloc(),
            "new" if self.is_name(1) => {
                self.advance();
                let name = self.word();
                if self.eat("(") {
                    self.expect(")")?;
                }
                Ok(ExprKind::Malloc(Some(name)))
            }
            _ if self.kind(0) == Kind::Number => self.number(),
            _ => Ok(ExprKind::Variable(self.name("an expression")?)),
        }
    }

    fn number(&mut self) -> Result<ExprKind> {
        let text = self.peek(0);
        let value = match text.strip_prefix("0x").or(text.strip_prefix("0X")) {
            Some(digits) => i64::from_str_radix(digits, 16),
            None if text.len() > 1 && text.starts_with('0') => {
                return Err(self.error("a decimal number must not start with 0"));
            }
            None => text.parse(),
        };
        let value = value.map_err(|_| self.error(format!("`{text}` is not a 64-bit integer")))?;
        self.advance();
        Ok(ExprKind::Constant(Constant::Int(value)))
    }

    fn malloc(&mut self) -> Result<ExprKind> {
        self.advance();
        if !self.eat("(") || self.eat(")") {
            return Ok(ExprKind::Malloc(None));
        }
        self.expect("sizeof")?;
        self.expect("(")?;
        self.eat("struct");
        let name = self.name("the name of a struct")?;
        self.expect(")")?;
        self.expect(")")?;
        Ok(ExprKind::Malloc(Some(name)))
    }

    fn call(&mut self) -> Result<ExprKind> {
        let name = self.word();
        self.advance();
        if matches!(name.text.trim_matches('_'), "lock" | "unlock") {
            self.eat("&");
        }
        Ok(ExprKind::Call(name, self.arguments()?))
    }

    /// Any number of expressions, and the `)` after them.
    pub fn arguments(&mut self) -> Result<Vec<Expr>> {
        if self.eat(")") { Ok(Vec::new()) } else { self.list(")", Self::expression) }
    }

    fn cas(&mut self) -> Result<ExprKind> {
        let start = self.advance();
        self.expect("(")?;
        let places = self.cas_operands(true, ",")?;
        let olds = self.cas_operands(false, ",")?;
        let news = self.cas_operands(false, ")")?;
        if olds.len() != places.len() || news.len() != places.len() {
            return Err(start.error("a CAS needs an old and a new value for each place"));
        }
        let words = places.into_iter().zip(olds).zip(news);
        Ok(ExprKind::Cas(words.map(|((place, old), new)| CasWord { place, old, new }).collect()))
    }

    fn cas_operands(&mut self, places: bool, close: &str) -> Result<Vec<Expr>> {
        let operand = |parser: &mut Self, angle| {
            if places {
                parser.eat("&");
            }
            Ok(*parser.assignment(angle)?)
        };
        let operands = if self.eat("<") {
            self.list(">", |parser| operand(parser, Angle::Closes))?
        } else {
            vec![operand(self, Angle::Compares)?]
        };
        self.expect(close)?;
        Ok(operands)
    }
}
