//! What an execution is told to decide, and what it reports back.

use super::{Action, Execution, Halt};
use crate::Stop;

/// The explorer gets every outcome of a transition by executing it again and again, and advances
/// the decisions like an odometer.
#[derive(Default)]
pub struct Journal {
    digits: Vec<Digit>,
    made: usize,
    /// The actions of this execution, while the path to a failure is being recorded.
    pub script: Option<Vec<Action>>,
    /// Why some run was not followed to its end.
    pub(super) cut: Option<Stop>,
    /// The [work](super::Budget) that is not paid for yet.
    pub work: usize,
}

struct Digit {
    taken: usize,
    options: usize,
}

impl Journal {
    pub(super) fn recording() -> Self {
        Self { script: Some(Vec::new()), ..Self::default() }
    }

    /// Which option this execution takes. Without any, it blocks.
    #[inline]
    pub fn decide(&mut self, options: usize) -> Execution<usize> {
        if options <= 1 {
            return if options == 1 { Ok(0) } else { Err(Halt::Blocked) };
        }
        if self.made == self.digits.len() {
            self.digits.push(Digit { taken: 0, options });
        }
        self.made += 1;
        Ok(self.digits[self.made - 1].taken)
    }

    /// How often this execution has had several options.
    #[inline]
    pub fn decisions(&self) -> usize {
        self.made
    }

    #[inline]
    pub fn record(&mut self, action: impl FnOnce() -> Action) {
        if let Some(script) = &mut self.script {
            script.push(action());
        }
    }

    /// Drops a run that the search cannot follow, which leaves the search incomplete.
    pub fn give_up(&mut self, reason: Stop) -> Halt {
        self.cut.get_or_insert(reason);
        Halt::Skipped
    }

    /// Prepares the next execution. After the last, it returns `false` and starts afresh.
    #[inline]
    pub(super) fn advance(&mut self) -> bool {
        self.digits.truncate(std::mem::take(&mut self.made));
        while let Some(digit) = self.digits.last_mut() {
            digit.taken += 1;
            if digit.taken < digit.options {
                return true;
            }
            self.digits.pop();
        }
        false
    }
}
