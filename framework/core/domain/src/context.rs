//! How a transfer function branches, gives up, and leaves a remark.

use crate::Values;
use crate::label::ones;
use serde::{Deserialize, Serialize};

/// An alarm that was declared with [`Setup::alarm`](crate::Setup::alarm).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[repr(transparent)]
pub struct AlarmId(pub(crate) u16);

/// A remark that was declared with [`Setup::remark`](crate::Setup::remark).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[repr(transparent)]
pub struct RemarkId(pub(crate) u8);

/// Why a transfer has no successor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C, u8)]
#[non_exhaustive]
pub enum Stop {
    /// No run of interest takes this branch.
    Infeasible,
    /// The proof fails.
    Alarm(AlarmId),
    /// The state has no room for another cell, so the proof fails.
    TooManyCells,
}

const DEPTH: usize = 240;

/// The means to branch in straight-line code.
///
/// A transfer calls [`Self::choose`] wherever several things may happen. It is then run again from
/// the same state until it has taken every combination, so it must be deterministic otherwise.
#[derive(Clone, Debug)]
#[repr(C)]
pub struct Context {
    remarks: u64,
    /// The number of a remark plus one, and a line. There is none if the first is 0.
    reason: [u32; 2],
    /// Room for later releases. A plugin that was built before them leaves it alone.
    spare: [u64; 4],
    position: u32,
    depth: u32,
    taken: [u8; DEPTH],
    last: [u8; DEPTH],
}

crate::plain::fields!(Context: remarks, reason, spare, position, depth, taken, last);

impl Default for Context {
    fn default() -> Self {
        Self {
            remarks: 0,
            reason: [0; 2],
            spare: [0; 4],
            position: 0,
            depth: 0,
            taken: [0; DEPTH],
            last: [0; DEPTH],
        }
    }
}

impl Context {
    /// The most remarks that a stack can declare.
    pub const REMARKS: usize = 64;

    /// Each number below `count`, one per run. `count` lies between 1 and 256.
    #[inline]
    pub fn choose(&mut self, count: usize) -> usize {
        assert!((1..=256).contains(&count), "a choice needs between 1 and 256 cases");
        if count == 1 {
            return 0;
        }
        let position = self.position as usize;
        if self.position == self.depth {
            (self.taken[position], self.last[position]) = (0, (count - 1) as u8);
            self.depth += 1;
        }
        self.position += 1;
        self.taken[position] as usize
    }

    /// Both truth values, one per run.
    #[inline]
    pub fn either(&mut self) -> bool {
        self.choose(2) == 1
    }

    /// Each of `values` alone, one per run.
    #[inline]
    pub fn pick(&mut self, values: Values) -> Result<Values, Stop> {
        match values.len() {
            0 => Err(Stop::Infeasible),
            1 => Ok(values),
            count => {
                values.iter().nth(self.choose(count)).map(Values::only).ok_or(Stop::Infeasible)
            }
        }
    }

    /// Notes something about the present step for the report.
    pub fn remark(&mut self, remark: RemarkId) {
        self.remarks |= 1 << remark.0;
    }

    /// Says why the present access is safe. In the text of the remark, `{pointer}` stands for the
    /// pointer that is dereferenced, and `{line}` for `line`.
    pub fn explain(&mut self, remark: RemarkId, line: u32) {
        self.reason = [u32::from(remark.0) + 1, line];
    }

    /// For the caller of a transfer: the last explanation since this was last called.
    #[doc(hidden)]
    pub fn take_reason(&mut self) -> Option<(RemarkId, u32)> {
        let [remark, line] = std::mem::take(&mut self.reason);
        Some((RemarkId(remark.checked_sub(1)? as u8), line))
    }

    /// For the caller of a transfer: the remarks since this was last called.
    #[doc(hidden)]
    pub fn take_remarks(&mut self) -> impl Iterator<Item = RemarkId> + use<> {
        ones(std::mem::take(&mut self.remarks)).map(|index| RemarkId(index as u8))
    }

    /// For the caller of a transfer: prepares the next run. If every combination has been taken it
    /// returns `false`, and is ready for another transfer.
    #[doc(hidden)]
    #[inline]
    pub fn advance(&mut self) -> bool {
        self.position = 0;
        while let Some(position) = (self.depth as usize).checked_sub(1) {
            if self.taken[position] < self.last[position] {
                self.taken[position] += 1;
                return true;
            }
            self.depth -= 1;
        }
        false
    }

    /// For the caller of a transfer: abandons the remaining combinations.
    #[doc(hidden)]
    pub fn reset(&mut self) {
        (self.position, self.depth, self.remarks, self.reason) = (0, 0, 0, [0; 2]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_combination_is_taken_once() {
        let mut context = Context::default();
        let mut runs: Vec<(usize, usize)> = Vec::new();
        loop {
            let first = context.choose(3);
            runs.push((first, context.choose(first + 1)));
            if !context.advance() {
                break;
            }
        }
        assert_eq!(runs, [(0, 0), (1, 0), (1, 1), (2, 0), (2, 1), (2, 2)]);
    }
}
