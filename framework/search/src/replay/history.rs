//! Linearizability by its definition: a search for an order of the operations.

use rustc_hash::FxHashSet;
use std::collections::VecDeque;
use tenure_ir::{Adt, Constant, Role};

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
    operations: Vec<Operation>,
}

/// An operation in a [`History`].
#[derive(Clone, Copy)]
pub(super) struct Ticket(usize);

/// The operations that have taken effect, and the contents that they leave.
type Prefix = (Vec<bool>, VecDeque<Constant>);

impl History {
    pub fn new(adt: Adt) -> Self {
        Self { adt, operations: Vec::new() }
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
        let mut pending: Vec<Prefix> = vec![(vec![false; self.operations.len()], VecDeque::new())];
        while let Some((done, contents)) = pending.pop() {
            let open = || self.operations.iter().enumerate().filter(|&(index, _)| !done[index]);
            if open().all(|(_, operation)| operation.result.is_none()) {
                return true;
            }
            for (index, operation) in open() {
                let mut next = (done.clone(), contents.clone());
                next.0[index] = true;
                let result = self.apply(operation, &mut next.1);
                if operation.after.iter().all(|&earlier| done[earlier])
                    && operation.result.is_none_or(|returned| returned == result)
                    && seen.insert(next.clone())
                {
                    pending.push(next);
                }
            }
        }
        false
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
