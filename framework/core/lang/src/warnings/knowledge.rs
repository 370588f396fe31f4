//! What the assignments and branches along one path say about the locals.

use crate::lower::decide;
use std::collections::{BTreeMap, BTreeSet};
use tenure_ir::{Command, Comparison, Condition, Constant, LocalId, Operand};

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Knowledge {
    /// The greatest of some equal operands, which is a constant if one is, stands for the others.
    leaders: BTreeMap<LocalId, Operand>,
    /// What holds among leaders, other than equality.
    facts: BTreeSet<Condition>,
}

impl Knowledge {
    /// The locals that anything is known about, some of them repeatedly.
    pub fn locals(&self) -> Vec<LocalId> {
        let compared = self.facts.iter().flat_map(|fact| [fact.left, fact.right]);
        let leaders = compared.chain(self.leaders.values().copied()).filter_map(Operand::local);
        self.leaders.keys().copied().chain(leaders).collect()
    }

    fn leader(&self, operand: Operand) -> Operand {
        operand.local().and_then(|local| self.leaders.get(&local).copied()).unwrap_or(operand)
    }

    /// Learns that a condition holds. Returns false if it cannot.
    pub fn assume(&mut self, Condition { left, comparison, right }: Condition) -> bool {
        let (mut left, mut right) = (self.leader(left), self.leader(right));
        if left > right && matches!(comparison, Comparison::Equal | Comparison::NotEqual) {
            std::mem::swap(&mut left, &mut right);
        }
        let condition = Condition { left, comparison, right };
        if let Some(holds) = decide(condition) {
            return holds;
        }
        match (left, comparison, right) {
            _ if left == right => matches!(comparison, Comparison::Equal | Comparison::LessOrEqual),
            (Operand::Local(local), Comparison::Equal, _) => self.equate(local, right),
            (Operand::Local(local), _, Operand::Constant(Constant::Bool(truth))) => {
                self.equate(local, Operand::Constant(Constant::Bool(!truth)))
            }
            _ => {
                self.facts.insert(condition);
                !self.facts.contains(&condition.negated())
            }
        }
    }

    /// Makes `new` the leader of all that `old` led. Returns false if a fact speaks against that.
    fn equate(&mut self, old: LocalId, new: Operand) -> bool {
        let led = self.leaders.values_mut().filter(|leader| leader.local() == Some(old));
        led.for_each(|leader| *leader = new);
        self.leaders.insert(old, new);
        std::mem::take(&mut self.facts).into_iter().all(|fact| self.assume(fact))
    }

    pub fn forget(&mut self, local: LocalId) {
        let own = Operand::Local(local);
        if let Some((&heir, _)) = self.leaders.iter().rfind(|(_, leader)| **leader == own) {
            self.leaders.remove(&heir);
            self.equate(local, Operand::Local(heir));
        }
        self.leaders.remove(&local);
        self.facts.retain(|fact| fact.left != own && fact.right != own);
    }

    /// Follows a command that overwrites `local`.
    pub fn define(&mut self, local: LocalId, command: &Command) {
        let small = |operand| match self.leader(operand) {
            // Larger numbers are forgotten, so that a loop that counts has few states.
            Operand::Constant(Constant::Int(number @ -8..=8)) => Some(number),
            _ => None,
        };
        let value = match *command {
            Command::Assign(_, value) => Some(value),
            Command::Compute(_, left, arithmetic, right) => {
                let result =
                    small(left).zip(small(right)).and_then(|(a, b)| arithmetic.apply(a, b));
                result.map(|number| Operand::Constant(Constant::Int(number)))
            }
            _ => None,
        };
        self.forget(local);
        if let Some(right) = value {
            let left = Operand::Local(local);
            self.assume(Condition { left, comparison: Comparison::Equal, right });
        }
    }
}
