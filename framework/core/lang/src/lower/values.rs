//! Lowers expressions for their values.
//!
//! An operand that names a variable is read when it is used, not when it is lowered. So wherever
//! something that may assign runs in between, the caller asks for a `stable` one: a copy.

use super::builder::{Builder, Slot};
use crate::check::tree::{Expr, ExprKind, Target, TargetKind, Values};
use crate::error::Result;
use crate::syntax::ast::Site;
use tenure_ir::{
    Arithmetic, Command, Constant, LocalId, Operand, Place, Span, Tags, Type, Variable,
};

impl<'a> Builder<'a, '_> {
    pub fn snapshot(&mut self, local: LocalId, span: Span) -> Result<LocalId> {
        let copy = Variable { temporary: true, ..self.locals[local.index()].clone() };
        let copy = self.local(copy, span)?;
        self.graph.command(Command::Assign(copy, Operand::Local(local)), span);
        Ok(copy)
    }

    pub fn write(&mut self, slot: Slot, value: Operand, span: Span) {
        match slot {
            Slot::Local(local) if value == Operand::Local(local) => {}
            Slot::Local(local) => self.graph.command(Command::Assign(local, value), span),
            Slot::Shared(place) => {
                self.store(place, value, matches!(place, Place::Global(_)), span)
            }
        }
    }

    pub fn store(&mut self, place: Place, value: Operand, increments_tag: bool, span: Span) {
        self.access(place, Command::Store(place, value), span);
        if increments_tag && self.is_pointer(value) {
            self.graph.set_tags(Tags::Incremented);
        }
    }

    pub fn is_pointer(&self, value: Operand) -> bool {
        let null = value == Operand::Constant(Constant::Null);
        value.local().map_or(null, |local| self.locals[local.index()].ty.is_pointer())
    }

    pub fn read_into(&mut self, slot: Slot, local: LocalId, span: Span) {
        match slot {
            Slot::Local(source) => self.write(Slot::Local(local), Operand::Local(source), span),
            Slot::Shared(place) => self.access(place, Command::Load(local, place), span),
        }
    }

    /// The local that a target names, if it names one.
    pub fn named_local(&self, target: &Target) -> Option<LocalId> {
        match target.kind {
            TargetKind::Variable(id) => match self.frame.slots[id.0] {
                Slot::Local(local) => Some(local),
                Slot::Shared(_) => None,
            },
            TargetKind::Global(_) | TargetKind::Field(..) => None,
        }
    }

    /// Evaluates the pointer that a target goes through.
    pub fn slot(&mut self, target: &'a Target, stable: bool) -> Result<Slot> {
        Ok(match &target.kind {
            TargetKind::Variable(id) => self.frame.slots[id.0],
            TargetKind::Global(id) => Slot::Shared(Place::Global(*id)),
            TargetKind::Field(base, field) => {
                let base = match self.operand(base, stable)? {
                    Operand::Local(local) => local,
                    Operand::Constant(_) => self.held(base)?,
                };
                Slot::Shared(Place::Field(base, *field))
            }
        })
    }

    /// Evaluates into a new temporary.
    fn held(&mut self, expr: &'a Expr) -> Result<LocalId> {
        let local = self.temporary(expr.ty, expr.site)?;
        self.evaluate_into(expr, local)?;
        Ok(local)
    }

    pub fn operand(&mut self, expr: &'a Expr, stable: bool) -> Result<Operand> {
        self.spend(1, expr.site.span)?;
        match &*expr.kind {
            ExprKind::Constant(constant) => Ok(Operand::Constant(*constant)),
            ExprKind::Read(target) if !stable && let Some(local) = self.named_local(target) => {
                Ok(Operand::Local(local))
            }
            _ => self.held(expr).map(Operand::Local),
        }
    }

    /// Evaluates from left to right.
    pub fn operands(&mut self, exprs: &'a [Expr], stable: bool) -> Result<Vec<Operand>> {
        let last_write = exprs.iter().rposition(|expr| expr.writes).unwrap_or(0);
        let mut operands = Vec::new();
        for (index, expr) in exprs.iter().enumerate() {
            operands.push(self.operand(expr, stable || index < last_write)?);
        }
        Ok(operands)
    }

    pub fn values(&mut self, values: &'a Values, stable: bool) -> Result<Vec<Operand>> {
        match values {
            Values::Each(parts) => self.operands(parts, stable),
            Values::Call(call) => Ok(self.call(call)?.into_iter().map(Operand::Local).collect()),
        }
    }

    /// Writes `local` last of all, so the expression may read it.
    pub fn evaluate_into(&mut self, expr: &'a Expr, local: LocalId) -> Result<()> {
        let (span, slot) = (expr.site.span, Slot::Local(local));
        self.nested(span, |this| {
            match &*expr.kind {
                ExprKind::Constant(constant) => {
                    this.write(slot, Operand::Constant(*constant), span)
                }
                ExprKind::Read(target) => {
                    let source = this.slot(target, false)?;
                    this.read_into(source, local, span);
                }
                ExprKind::Malloc(id) => this.graph.command(Command::Malloc(local, *id), span),
                ExprKind::Compute(left, operation, right) => {
                    let left = this.operand(left, right.writes)?;
                    let right = this.operand(right, false)?;
                    this.graph.command(compute(local, left, *operation, right), span);
                }
                ExprKind::Apply(left, function, right) => {
                    let value = this.apply(left, *function, right, expr)?;
                    this.write(slot, value, span);
                }
                ExprKind::Conditional(test, yes, no) => this.branch(
                    test,
                    |this| this.evaluate_into(yes, local),
                    |this| this.evaluate_into(no, local),
                )?,
                ExprKind::Assign(target, value) => {
                    let value = this.assign(target, value, span)?;
                    this.write(slot, value, span);
                }
                ExprKind::Update { target, operation, amount, postfix } => {
                    let value = this.update(target, *operation, amount, *postfix, expr.site)?;
                    this.write(slot, Operand::Local(value), span);
                }
                ExprKind::Sequence(first, second) => {
                    this.discard(first)?;
                    this.evaluate_into(second, local)?;
                }
                ExprKind::Call(call) => this.call_into(call, vec![local])?,
                ExprKind::Any
                | ExprKind::Not(_)
                | ExprKind::And(..)
                | ExprKind::Or(..)
                | ExprKind::Compare { .. }
                | ExprKind::Cas(_) => {
                    let set = |truth| {
                        move |this: &mut Self| {
                            this.write(slot, Operand::Constant(Constant::Bool(truth)), span);
                            Ok(())
                        }
                    };
                    this.branch(expr, set(true), set(false))?;
                }
            }
            Ok(())
        })
    }

    /// Evaluates an expression whose value is not used.
    pub fn discard(&mut self, expr: &'a Expr) -> Result<()> {
        match &*expr.kind {
            ExprKind::Assign(target, value) => self.assign(target, value, expr.site.span).map(drop),
            ExprKind::Update { target, operation, amount, .. } => {
                self.update(target, *operation, amount, false, expr.site).map(drop)
            }
            ExprKind::Cas(_) | ExprKind::And(..) | ExprKind::Or(..) => {
                self.branch(expr, |_| Ok(()), |_| Ok(()))
            }
            _ => self.operand(expr, false).map(drop),
        }
    }

    /// Evaluates the right side, then the left, and returns what it wrote.
    fn assign(&mut self, target: &'a Target, value: &'a Expr, span: Span) -> Result<Operand> {
        if let Some(local) = self.named_local(target) {
            self.evaluate_into(value, local)?;
            return Ok(Operand::Local(local));
        }
        let value = self.operand(value, target.writes())?;
        let slot = self.slot(target, false)?;
        self.write(slot, value, span);
        Ok(value)
    }

    /// Returns the local that holds the old value or the new. On shared memory this is two steps.
    fn update(
        &mut self,
        target: &'a Target,
        operation: Arithmetic,
        amount: &'a Expr,
        old_wanted: bool,
        site: Site,
    ) -> Result<LocalId> {
        let amount = self.operand(amount, target.writes())?;
        let slot = self.slot(target, false)?;
        let old = match slot {
            Slot::Local(local) if !old_wanted => local,
            _ => self.temporary(Type::Number, target.site)?,
        };
        self.read_into(slot, old, site.span);
        let new = match slot {
            Slot::Local(local) => local,
            Slot::Shared(_) => self.temporary(Type::Number, site)?,
        };
        self.graph.command(compute(new, Operand::Local(old), operation, amount), site.span);
        self.write(slot, Operand::Local(new), site.span);
        Ok(if old_wanted { old } else { new })
    }

    /// A tuple assignment. A call on the right runs first, in steps of its own.
    pub fn assign_all(
        &mut self,
        targets: &'a [Target],
        values: &'a Values,
        site: Site,
    ) -> Result<()> {
        self.spend(targets.len(), site.span)?;
        let locals: Option<Vec<LocalId>> =
            targets.iter().map(|target| self.named_local(target)).collect();
        let stable = targets.iter().any(Target::writes);
        let (opened, operands) = match (values, locals) {
            (Values::Call(call), Some(locals)) => return self.call_into(call, locals),
            (Values::Call(_), None) => {
                let operands = self.values(values, stable)?;
                (self.graph.open(site.span), operands)
            }
            (Values::Each(parts), Some(locals)) if self.are_independent(parts, &locals) => {
                let opened = self.graph.open(site.span);
                for (part, local) in parts.iter().zip(locals) {
                    self.evaluate_into(part, local)?;
                }
                self.graph.close(opened);
                return Ok(());
            }
            (Values::Each(_), _) => (self.graph.open(site.span), self.values(values, stable)?),
        };
        let slots = targets.iter().map(|target| self.slot(target, stable));
        let slots: Vec<Slot> = slots.collect::<Result<_>>()?;
        self.write_all(&slots, operands, site.span)?;
        self.graph.close(opened);
        Ok(())
    }

    /// Whether each part is a constant or a path of fields that starts at no local written before.
    fn are_independent(&self, parts: &[Expr], locals: &[LocalId]) -> bool {
        parts.iter().enumerate().all(|(index, mut part)| {
            while let ExprKind::Read(target) = &*part.kind {
                match target.base() {
                    Some(base) => part = base,
                    None => {
                        return self
                            .named_local(target)
                            .is_none_or(|root| !locals[..index].contains(&root));
                    }
                }
            }
            matches!(*part.kind, ExprKind::Constant(_))
        })
    }
}

fn compute(local: LocalId, left: Operand, operation: Arithmetic, right: Operand) -> Command {
    if let (Operand::Constant(Constant::Int(left)), Operand::Constant(Constant::Int(right))) =
        (left, right)
        && let Some(result) = operation.apply(left, right)
    {
        return Command::Assign(local, Operand::Constant(Constant::Int(result)));
    }
    Command::Compute(local, left, operation, right)
}
