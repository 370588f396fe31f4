//! Lowers Boolean expressions to jumps, the CAS among them.

use super::Form;
use super::builder::{Builder, Slot};
use crate::check::tree::{CasWord, Expr, ExprKind};
use crate::error::Result;
use std::cmp::Ordering;
use tenure_ir::{
    Command, Comparison, Condition, Constant, Instr, LocalId, Operand, Pc, Place, Span, Tags,
};

const TRUE: Operand = Operand::Constant(Constant::Bool(true));

pub fn equal(left: Operand, right: Operand) -> Condition {
    Condition { left, comparison: Comparison::Equal, right }
}

/// A word of a CAS whose comparison has been lowered.
struct Tried<'a> {
    word: &'a CasWord,
    place: Place,
    /// What the place holds.
    found: LocalId,
    old: Operand,
    /// Where control goes if those two differ.
    differs: Pc,
}

impl<'a> Builder<'a, '_> {
    /// Lowers `if (test) yes else no`.
    pub fn branch(
        &mut self,
        test: &'a Expr,
        yes: impl FnOnce(&mut Self) -> Result<()>,
        no: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let span = test.site.span;
        let [on_yes, on_no, after] = [(); 3].map(|()| self.graph.label());
        self.condition(test, on_yes, on_no)?;
        self.graph.place(on_yes, span);
        yes(self)?;
        self.graph.jump(after, span);
        self.graph.place(on_no, span);
        no(self)?;
        self.graph.place(after, span);
        Ok(())
    }

    pub fn condition(&mut self, test: &'a Expr, yes: Pc, no: Pc) -> Result<()> {
        let span = test.site.span;
        self.nested(span, |this| {
            match &*test.kind {
                ExprKind::Any => this.graph.end(Instr::Choose(vec![yes, no]), span),
                ExprKind::Not(inner) => this.condition(inner, no, yes)?,
                ExprKind::And(left, right) => {
                    let middle = this.graph.label();
                    this.condition(left, middle, no)?;
                    this.graph.place(middle, span);
                    this.condition(right, yes, no)?;
                }
                ExprKind::Or(left, right) => {
                    let middle = this.graph.label();
                    this.condition(left, yes, middle)?;
                    this.graph.place(middle, span);
                    this.condition(right, yes, no)?;
                }
                ExprKind::Compare { left, comparison, right, swapped } => {
                    let first = this.operand(left, right.writes)?;
                    let second = this.operand(right, false)?;
                    // The tags of two places count different things.
                    let reads_one_place = this.is_shared_place(left) != this.is_shared_place(right);
                    let (left, right) = if *swapped { (second, first) } else { (first, second) };
                    let condition = Condition { left, comparison: *comparison, right };
                    this.test(condition, yes, no, span);
                    if reads_one_place {
                        this.compare_tags(condition);
                    }
                }
                ExprKind::Sequence(first, second) => {
                    this.discard(first)?;
                    this.condition(second, yes, no)?;
                }
                ExprKind::Cas(words) => this.cas(words, yes, no, span)?,
                _ => {
                    let left = this.operand(test, false)?;
                    this.test(equal(left, TRUE), yes, no, span);
                }
            }
            Ok(())
        })
    }

    /// A branch stays even if both ways meet, since comparing an unset pointer is a violation.
    pub fn test(&mut self, condition: Condition, yes: Pc, no: Pc, span: Span) {
        if let Some(holds) = decide(condition) {
            return self.graph.jump(if holds { yes } else { no }, span);
        }
        let instr = match (condition.left, condition.right) {
            (left, Operand::Constant(Constant::Bool(truth)))
            | (Operand::Constant(Constant::Bool(truth)), left) => {
                let holds_if_true = truth == (condition.comparison == Comparison::Equal);
                let (yes, no) = if holds_if_true { (yes, no) } else { (no, yes) };
                Instr::Branch { condition: equal(left, TRUE), yes, no }
            }
            _ => Instr::Branch { condition, yes, no },
        };
        self.graph.end(instr, span);
    }

    fn is_shared_place(&self, expr: &Expr) -> bool {
        matches!(&*expr.kind, ExprKind::Read(target) if self.named_local(target).is_none())
    }

    /// Makes the test just lowered compare tags too, unless it is on scalars or with `NULL`.
    fn compare_tags(&mut self, Condition { left, right, .. }: Condition) {
        if [left, right].iter().all(|&side| side.local().is_some() && self.is_pointer(side)) {
            self.graph.set_tags(Tags::Compared);
        }
    }

    fn cas(&mut self, words: &'a [CasWord], yes: Pc, no: Pc, span: Span) -> Result<()> {
        let stable = words.iter().any(CasWord::writes);
        let (mut places, mut olds, mut news) = (Vec::new(), Vec::new(), Vec::new());
        for word in words {
            let Slot::Shared(place) = self.slot(&word.place, stable)? else {
                return Err(word
                    .place
                    .site
                    .error("the place of a CAS must be a shared variable or a field"));
            };
            places.push(place);
        }
        for word in words {
            olds.push(self.operand(&word.old, stable)?);
        }
        for word in words {
            news.push(self.operand(&word.new, stable)?);
        }
        let opened = self.graph.open(span);
        self.touch(&places, span);
        let mut tried = Vec::new();
        for ((word, &place), old) in words.iter().zip(&places).zip(olds) {
            let found = self.temporary(word.place.ty, word.place.site)?;
            let [matched, differs] = [(); 2].map(|()| self.graph.label());
            self.graph.command(Command::Load(found, place), span);
            let condition = equal(Operand::Local(found), old);
            self.test(condition, matched, differs, span);
            self.compare_tags(condition);
            self.graph.place(matched, span);
            tried.push(Tried { word, place, found, old, differs });
        }
        for (&place, &new) in places.iter().zip(&news) {
            self.store(place, new, true, span);
        }
        self.graph.jump(yes, span);
        self.probe_the_rest(&tried, &news, span);
        self.graph.jump(no, span);
        self.graph.close(opened);
        Ok(())
    }

    /// A CAS uses all its operands. One that succeeds has compared or stored each. One that fails
    /// at a word goes on here, to the pointers that it has not got to.
    fn probe_the_rest(&mut self, tried: &[Tried<'_>], news: &[Operand], span: Span) {
        let mut used: Vec<LocalId> = tried.iter().filter_map(|it| it.place.base()).collect();
        for (index, &Tried { word, place, found, old, differs }) in tried.iter().enumerate() {
            if index == 0 {
                used.extend(old.local());
            } else if self.fails_if_unset(found) {
                self.graph.command(Command::Load(found, place), word.place.site.span);
                self.probe(Operand::Local(found), &mut used, word.place.site.span);
                self.probe(old, &mut used, word.old.site.span);
            }
            self.graph.place(differs, span);
        }
        for (Tried { word, .. }, &new) in tried.iter().zip(news) {
            self.probe(new, &mut used, word.new.site.span);
        }
    }

    /// Fails if `operand` is an unset pointer, unless it has been `used` on every way here.
    fn probe(&mut self, operand: Operand, used: &mut Vec<LocalId>, span: Span) {
        if let Operand::Local(local) = operand
            && self.fails_if_unset(local)
            && !used.contains(&local)
        {
            used.push(local);
            let next = self.graph.label();
            self.test(equal(operand, operand), next, next, span);
            self.graph.place(next, span);
        }
    }

    /// An unset scalar is arbitrary, and in an implementation an unset pointer is `NULL`.
    fn fails_if_unset(&self, local: LocalId) -> bool {
        self.is_pointer(Operand::Local(local)) && self.assembly.form != Form::Implementation
    }

    /// A CAS accesses all its nodes even if the first word differs. The first is loaded anyway.
    fn touch(&mut self, places: &[Place], span: Span) {
        for (index, place) in places.iter().enumerate().skip(1) {
            if let Some(base) = place.base()
                && places[..index].iter().all(|earlier| earlier.base() != Some(base))
            {
                self.graph.command(Command::Touch(base), span);
            }
        }
    }
}

/// The truth of a comparison of constants. The place of `EMPTY` in the order is open.
pub fn decide(Condition { left, comparison, right }: Condition) -> Option<bool> {
    let (Operand::Constant(left), Operand::Constant(right)) = (left, right) else { return None };
    let order = || match (left, right) {
        _ if left == right => Some(Ordering::Equal),
        (Constant::Empty, _) | (_, Constant::Empty) => None,
        (Constant::Int(left), Constant::Int(right)) => Some(left.cmp(&right)),
        (Constant::Min, _) | (_, Constant::Max) => Some(Ordering::Less),
        (Constant::Max, _) | (_, Constant::Min) => Some(Ordering::Greater),
        _ => None,
    };
    match comparison {
        Comparison::Equal => Some(left == right),
        Comparison::NotEqual => Some(left != right),
        Comparison::Less => order().map(Ordering::is_lt),
        Comparison::LessOrEqual => order().map(Ordering::is_le),
    }
}
