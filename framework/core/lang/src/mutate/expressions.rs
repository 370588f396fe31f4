//! Mutations of expressions.

use super::{Mutator, Reach};
use crate::syntax::ast::{CasWord, Expr, ExprKind, Name, Operator, Site, TypeName};
use tenure_ir::{Arithmetic, Constant};

fn same_type(left: &TypeName, right: &TypeName) -> bool {
    fn canonical(ty: &TypeName) -> &str {
        match ty.name.text.as_str() {
            "int" => "data_t",
            "thread_t" => "Lock",
            other => other,
        }
    }
    canonical(left) == canonical(right)
}

impl Mutator<'_> {
    pub fn expression(&mut self, expr: &Expr) {
        let site = expr.site;
        match &expr.kind {
            ExprKind::Constant(constant) => self.constant(*constant, site),
            ExprKind::Variable(name) => self.variable(name, false),
            ExprKind::Binary(left, operator, right) => {
                self.binary(left.site, *operator, right.site, site)
            }
            ExprKind::Cas(words) => return self.cas(words, site),
            _ => {}
        }
        expr.kind.children().into_iter().for_each(|child| self.expression(child));
    }

    fn constant(&mut self, constant: Constant, site: Site) {
        match constant {
            Constant::Null => {}
            Constant::Bool(truth) => self.replace(site, if truth { "false" } else { "true" }),
            Constant::Int(value) => {
                for other in [value.checked_add(1), value.checked_sub(1)].into_iter().flatten() {
                    self.replace(
                        site,
                        &if other < 0 { format!("({other})") } else { other.to_string() },
                    );
                }
            }
            Constant::Empty => self.replace(site, "0"),
            Constant::Min => self.replace(site, "MAX_VAL"),
            Constant::Max => self.replace(site, "MIN_VAL"),
        }
    }

    fn variable(&mut self, name: &Name, must_be_shared: bool) {
        let scope = &self.scope;
        let innermost = |text: &str| scope.iter().rposition(|(other, _)| other.name.text == text);
        let Some(own) = innermost(&name.text) else { return };
        let others = scope.iter().enumerate().filter(|&(index, &(other, reach))| {
            index != own
                && same_type(&other.ty, &scope[own].0.ty)
                && innermost(&other.name.text) == Some(index)
                && (reach == Reach::Shared || (reach == Reach::Local && !must_be_shared))
        });
        for other in others.map(|(_, &(other, _))| other).collect::<Vec<_>>() {
            self.replace(name.site, &other.name.text);
        }
    }

    fn binary(&mut self, left: Site, operator: Operator, right: Site, site: Site) {
        let (first, second) = (self.flat(left), self.flat(right));
        let symbols: &[&str] = match operator {
            Operator::And => &["||"],
            Operator::Or => &["&&"],
            Operator::Equal => &["!="],
            Operator::NotEqual => &["=="],
            Operator::Less => &["<=", ">"],
            Operator::LessOrEqual => &["<", "=="],
            Operator::Greater => &[">=", "<"],
            Operator::GreaterOrEqual => &[">", "=="],
            Operator::Arithmetic(Arithmetic::Add) => &["-"],
            Operator::Arithmetic(Arithmetic::Subtract | Arithmetic::Multiply) => &["+"],
        };
        for symbol in symbols {
            self.replace(site, &format!("({first} {symbol} {second})"));
        }
        if matches!(operator, Operator::And | Operator::Or) {
            for (dropped, kept) in [(left, second), (right, first)] {
                let description = format!("drop the operand {}", self.quoted(dropped));
                self.edit(site, &format!("({kept})"), description);
            }
        }
    }

    fn cas(&mut self, words: &[CasWord], site: Site) {
        let texts: Vec<[String; 3]> = words
            .iter()
            .map(|word| [&word.place, &word.old, &word.new].map(|part| self.flat(part.site)))
            .collect();
        let tests: String =
            texts.iter().map(|[place, old, _]| format!("{place} == ({old}) && ")).collect();
        let stores: String =
            texts.iter().map(|[place, _, new]| format!("{place} = {new}, ")).collect();
        let description = format!("split {} into a test and a store", self.quoted(site));
        self.edit(site, &format!("({tests}({stores}true))"), description);
        for (index, word) in words.iter().enumerate() {
            if words.len() > 1 {
                let [places, olds, news] = [0, 1, 2].map(|column| {
                    let rest = texts.iter().enumerate().filter(|&(other, _)| other != index);
                    rest.map(|(_, row)| row[column].as_str()).collect::<Vec<_>>().join(", ")
                });
                let description =
                    format!("drop the word {} from a CAS", self.quoted(word.place.site));
                self.edit(site, &format!("CAS(<{places}>, <{olds}>, <{news}>)"), description);
            }
            self.swap(word.old.site, word.new.site);
            match &word.place.kind {
                ExprKind::Variable(name) => self.variable(name, true),
                _ => self.expression(&word.place),
            }
            self.expression(&word.old);
            self.expression(&word.new);
        }
    }
}
