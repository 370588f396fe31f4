//! The observer of stacks and queues, after Abdulla, Haziza, Holík, Jonsson and Rezine (2013).
//!
//! It follows the values `a` and `b` of two arbitrary calls, of which `a` is put first. The first
//! wrong event of a sequential history shows on some such pair, so one automaton covers creation,
//! duplication, loss and order.

/// Which value a container gives up first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    LastInFirstOut,
    FirstInFirstOut,
}

/// A tracked value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tracked {
    A,
    B,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Observer {
    Start,
    HoldsA,
    HoldsBoth,
    GaveA,
}

/// Why a history is not followed further.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Halt {
    /// Whatever it could show, another choice of `a` and `b` shows too.
    Redundant,
    Creation,
    Duplication,
    Order,
}

impl Observer {
    pub(crate) const ALL: [Self; 4] = [Self::Start, Self::HoldsA, Self::HoldsBoth, Self::GaveA];
    pub(crate) const NAMES: [&str; 4] = ["start", "holds a", "holds a, b", "gave a"];

    pub(crate) fn put(self, value: Tracked) -> Result<Self, Halt> {
        match (self, value) {
            (Self::Start, Tracked::A) => Ok(Self::HoldsA),
            (Self::HoldsA, Tracked::B) => Ok(Self::HoldsBoth),
            _ => Err(Halt::Redundant),
        }
    }

    /// Whether a pending call with this value can still be put.
    pub(crate) fn awaits(self, value: Tracked) -> bool {
        self == Self::Start || self.put(value).is_ok()
    }

    pub(crate) fn take(self, value: Tracked, order: Order) -> Result<Self, Halt> {
        let due = if order == Order::FirstInFirstOut { Tracked::A } else { Tracked::B };
        match (self, value) {
            (Self::HoldsA, Tracked::A) => Ok(Self::GaveA),
            (Self::GaveA, Tracked::A) => Err(Halt::Duplication),
            (Self::HoldsBoth, _) if value == due => Err(Halt::Redundant),
            (Self::HoldsBoth, _) => Err(Halt::Order),
            _ => Err(Halt::Creation),
        }
    }

    /// Whether `EMPTY` would lose no tracked value.
    pub(crate) fn allows_empty(self) -> bool {
        matches!(self, Self::Start | Self::GaveA)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::VecDeque;

    /// Values are put in the order 0, 1, 2, ...; `Take(None)` is `EMPTY`.
    #[derive(Clone, Copy, Debug)]
    enum Call {
        Put,
        Take(Option<usize>),
    }

    const VALUES: usize = 3;

    fn is_legal(history: &[Call], order: Order) -> bool {
        let (mut contents, mut next) = (VecDeque::new(), 0);
        history.iter().all(|call| match *call {
            Call::Put => {
                contents.push_back(next);
                next += 1;
                true
            }
            Call::Take(value) if order == Order::FirstInFirstOut => contents.pop_front() == value,
            Call::Take(value) => contents.pop_back() == value,
        })
    }

    fn is_rejected(history: &[Call], order: Order, a: usize, b: usize) -> bool {
        let tracked = |value: usize| {
            [(a, Tracked::A), (b, Tracked::B)]
                .into_iter()
                .find(|pair| pair.0 == value)
                .map(|pair| pair.1)
        };
        let mut next = 0;
        let end = history.iter().try_fold(Observer::Start, |observer, call| match *call {
            Call::Put => {
                next += 1;
                tracked(next - 1).map_or(Ok(observer), |value| observer.put(value))
            }
            Call::Take(Some(value)) => {
                tracked(value).map_or(Ok(observer), |value| observer.take(value, order))
            }
            Call::Take(None) if observer.allows_empty() => Ok(observer),
            Call::Take(None) => Err(Halt::Order),
        });
        end.is_err_and(|halt| halt != Halt::Redundant)
    }

    #[test]
    fn some_pair_rejects_exactly_the_illegal_histories() {
        let calls: Vec<Call> = [Call::Put, Call::Take(None)]
            .into_iter()
            .chain((0..VALUES).map(|value| Call::Take(Some(value))))
            .collect();
        let mut histories: Vec<Vec<Call>> = vec![Vec::new()];
        for _ in 0..6 {
            histories = histories
                .iter()
                .flat_map(|history| calls.iter().map(|call| [&history[..], &[*call]].concat()))
                .collect();
            for history in &histories {
                for order in [Order::FirstInFirstOut, Order::LastInFirstOut] {
                    let rejected =
                        (0..7).any(|a| (0..7).any(|b| a != b && is_rejected(history, order, a, b)));
                    assert_eq!(rejected, !is_legal(history, order), "{history:?} as {order:?}");
                }
            }
        }
    }
}
