//! Linearizability by its definition: a search for an order of the operations.

use rustc_hash::FxHashSet;
use std::collections::VecDeque;
use tenure_ir::{Adt, Constant, ContainerCall, Role, Specification};
use tenure_lang::implementation::Code;

struct Operation {
    role: Role,
    argument: Constant,
    /// The operations that had returned when it was called.
    after: Vec<usize>,
    result: Option<Constant>,
}

/// The operations of a run, in the order of their calls.
pub(super) struct History {
    adt: Adt,
    specification: Option<Specification>,
    operations: Vec<Operation>,
}

/// An operation in a [`History`].
#[derive(Clone, Copy)]
pub(super) struct Ticket(usize);

/// The operations that have taken effect, and the contents that they leave. For a plugin's data type,
/// the contents are all values that were put, and the calls are kept too.
type Prefix = (Vec<bool>, VecDeque<Constant>, Vec<ContainerCall>);

impl History {
    pub fn new(program: &Code) -> Self {
        Self {
            adt: program.adt,
            specification: program.specification.clone(),
            operations: Vec::new(),
        }
    }

    pub fn call(&mut self, role: Role, argument: Constant) -> Ticket {
        let returned = |&index: &usize| self.operations[index].result.is_some();
        let after = (0..self.operations.len()).filter(returned).collect();
        self.operations.push(Operation { role, argument, after, result: None });
        Ticket(self.operations.len() - 1)
    }

    /// Records a result, which is `NULL` if there is none. If no order explains it, the error
    /// lists the results that some order would.
    pub fn finish(&mut self, Ticket(index): Ticket, result: Constant) -> Result<(), Vec<Constant>> {
        let mut explains = |result| {
            self.operations[index].result = Some(result);
            self.is_linearizable()
        };
        if explains(result) {
            return Ok(());
        }
        let mut results = vec![Constant::Bool(false), Constant::Bool(true), Constant::Empty];
        results.extend((0..self.operations.len() as i64).map(Constant::Int));
        results.extend(self.operations.iter().map(|operation| operation.argument));
        results.sort_unstable();
        results.dedup();
        results.retain(|&result| {
            self.operations[index].result = Some(result);
            self.is_linearizable()
        });
        Err(results)
    }

    /// Whether some operation was called before an earlier one returned.
    pub fn overlaps(&self) -> bool {
        self.operations.iter().enumerate().any(|(index, operation)| operation.after.len() < index)
    }

    fn is_linearizable(&self) -> bool {
        let mut seen = FxHashSet::<Prefix>::default();
        let mut pending: Vec<Prefix> =
            vec![(vec![false; self.operations.len()], VecDeque::new(), Vec::new())];
        while let Some((done, contents, calls)) = pending.pop() {
            let open = || self.operations.iter().enumerate().filter(|&(index, _)| !done[index]);
            if open().all(|(_, operation)| operation.result.is_none()) {
                return true;
            }
            for (index, operation) in open() {
                if !operation.after.iter().all(|&earlier| done[earlier]) {
                    continue;
                }
                let mut prefix = (done.clone(), contents.clone(), calls.clone());
                prefix.0[index] = true;
                for (next, result) in self.outcomes(operation, prefix) {
                    if operation.result.is_none_or(|returned| returned == result)
                        && seen.insert(next.clone())
                    {
                        pending.push(next);
                    }
                }
            }
        }
        false
    }

    fn outcomes(&self, operation: &Operation, mut prefix: Prefix) -> Vec<(Prefix, Constant)> {
        let Some(specification) =
            self.specification.as_ref().filter(|_| operation.role == Role::Take)
        else {
            let result = self.apply(operation, &mut prefix.1);
            prefix.2.extend(self.specification.as_ref().map(|_| ContainerCall::Put));
            return vec![(prefix, result)];
        };
        let takes = specification.takes_after(&prefix.2).into_iter().map(|call| {
            let mut next = prefix.clone();
            next.2.push(call);
            let ContainerCall::Take(put) = call else { return (next, Constant::Empty) };
            (next, prefix.1[put])
        });
        takes.collect()
    }

    fn apply(&self, operation: &Operation, contents: &mut VecDeque<Constant>) -> Constant {
        let argument = operation.argument;
        let present = contents.contains(&argument);
        match operation.role {
            Role::Put => {
                contents.push_back(argument);
                Constant::Null
            }
            Role::Take if self.adt == Adt::Stack => contents.pop_back().unwrap_or(Constant::Empty),
            Role::Take => contents.pop_front().unwrap_or(Constant::Empty),
            Role::Add => {
                contents.extend((!present).then_some(argument));
                Constant::Bool(!present)
            }
            Role::Remove => {
                contents.retain(|&key| key != argument);
                Constant::Bool(present)
            }
            Role::Contains => Constant::Bool(present),
            Role::Increment => {
                contents.push_back(Constant::Null);
                Constant::Int(contents.len() as i64 - 1)
            }
        }
    }
}
