//! Lowers function bodies: entering them, expanding inline calls, and returning.

use super::builder::{Builder, Exit, Frame, Slot};
use crate::check::tree::{Call, Expr, ExprKind, Function, Values, Variable};
use crate::error::Result;
use crate::syntax::ast::Site;
use tenure_ir::{Command, Instr, LocalId, Operand, Span, Type};

impl<'a> Builder<'a, '_> {
    fn variable(&mut self, Variable { name, ty, scope }: &Variable) -> Result<LocalId> {
        let variable = tenure_ir::Variable { name: name.clone(), ty: *ty, temporary: false };
        self.local(variable, scope.span)
    }

    /// Lowers a body whose first variables are bound to `slots`. The others get new locals.
    pub fn expand(
        &mut self,
        function: &'a Function,
        mut slots: Vec<Slot>,
        exit: Exit,
    ) -> Result<()> {
        let size = function.variables.len() + function.labels.len() + function.results.len();
        self.spend(size, function.start)?;
        for variable in &function.variables[slots.len()..] {
            slots.push(Slot::Local(self.variable(variable)?));
        }
        let labels = function.labels.iter().map(|_| self.graph.label()).collect();
        let frame = Frame { function, slots, labels, loops: Vec::new(), exit };
        let caller = std::mem::replace(&mut self.frame, frame);
        self.statements(&function.body)?;
        self.fall_off()?;
        self.frame = caller;
        Ok(())
    }

    fn fall_off(&mut self) -> Result<()> {
        let Function { results, end, .. } = self.frame.function;
        match self.frame.exit.clone() {
            Exit::Caller(results, after) => {
                results
                    .into_iter()
                    .for_each(|result| self.graph.command(Command::Unset(result), *end));
                self.graph.jump(after, *end);
            }
            Exit::Procedure => {
                let mut result = None;
                if let Some(&ty) = results.first() {
                    let variable =
                        tenure_ir::Variable { name: "the result".into(), ty, temporary: true };
                    let local = self.local(variable, *end)?;
                    self.graph.command(Command::Unset(local), *end);
                    result = Some(Operand::Local(local));
                }
                self.graph.end(Instr::Return(result), *end);
            }
        }
        Ok(())
    }

    /// Expands a call. `results` are written only as it returns, so the callee may also have them
    /// as reference parameters.
    pub fn call_into(&mut self, call: &'a Call, results: Vec<LocalId>) -> Result<()> {
        let function = &self.assembly.module.functions[call.function.0];
        let mut slots = Vec::new();
        for (argument, parameter) in call.arguments.iter().zip(&function.variables) {
            slots.push(self.bind(argument, parameter)?);
        }
        let after = self.graph.label();
        self.nested(call.site.span, |this| {
            this.expand(function, slots, Exit::Caller(results, after))
        })?;
        self.graph.place(after, call.site.span);
        Ok(())
    }

    /// Expands a call, with temporaries for its results.
    pub fn call(&mut self, call: &'a Call) -> Result<Vec<LocalId>> {
        let types = &self.assembly.module.functions[call.function.0].results;
        let results = types.iter().map(|&ty| self.temporary(ty, call.site));
        let results: Vec<LocalId> = results.collect::<Result<_>>()?;
        self.call_into(call, results.clone())?;
        Ok(results)
    }

    /// Variables are passed by reference, and so are lock fields, which cannot be copied.
    fn bind(&mut self, argument: &'a Expr, parameter: &Variable) -> Result<Slot> {
        match &*argument.kind {
            ExprKind::Read(target) if target.base().is_none() || target.ty == Type::Lock => {
                self.slot(target, true)
            }
            _ => {
                let local = self.variable(parameter)?;
                self.evaluate_into(argument, local)?;
                Ok(Slot::Local(local))
            }
        }
    }

    pub fn leave(&mut self, values: &'a Values, site: Site) -> Result<()> {
        match (self.frame.exit.clone(), values) {
            (Exit::Procedure, _) => {
                let result = self.values(values, false)?.first().copied();
                self.graph.end(Instr::Return(result), site.span);
            }
            (Exit::Caller(results, after), values) => {
                match values {
                    Values::Call(call) => self.call_into(call, results)?,
                    Values::Each(parts) if parts.len() == 1 => {
                        self.evaluate_into(&parts[0], results[0])?
                    }
                    Values::Each(parts) => {
                        let slots: Vec<Slot> = results.into_iter().map(Slot::Local).collect();
                        let operands = self.operands(parts, false)?;
                        self.write_all(&slots, operands, site.span)?;
                    }
                }
                self.graph.jump(after, site.span);
            }
        }
        Ok(())
    }

    /// Writes in order, but as if every operand and base were read before the first write.
    pub fn write_all(
        &mut self,
        slots: &[Slot],
        mut operands: Vec<Operand>,
        span: Span,
    ) -> Result<()> {
        let mut slots = slots.to_vec();
        for (index, operand) in operands.iter_mut().enumerate() {
            let (earlier, rest) = slots.split_at_mut(index);
            let overwritten = |local: LocalId| earlier.contains(&Slot::Local(local));
            if let Operand::Local(local) = operand
                && overwritten(*local)
            {
                *local = self.snapshot(*local, span)?;
            }
            if let Slot::Shared(tenure_ir::Place::Field(base, _)) = &mut rest[0]
                && overwritten(*base)
            {
                *base = self.snapshot(*base, span)?;
            }
        }
        slots.into_iter().zip(operands).for_each(|(slot, operand)| self.write(slot, operand, span));
        Ok(())
    }
}
