//! The specification of a container that a plugin defines, as an automaton over two values.
//!
//! The automaton *is* the definition, and both the proof and the search run it. So they cannot
//! disagree on what is legal, whatever the plugin says.

use serde::{Deserialize, Serialize};
use std::fmt::Debug;

/// A value, as an [`Observer`] sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Datum {
    /// The argument of one call.
    A,
    /// The argument of a call that takes effect after that of `A`.
    B,
    /// Any other argument.
    Other,
}

/// A state of an automaton that reads the sequential histories of a container.
///
/// A history is legal if the observer accepts it for every choice of `A` and `B`, of which the
/// second or both may also be absent. Each is put at most once. Taking a value that has not been
/// put is always illegal, and the observer never hears of it.
pub trait Observer: Clone + PartialEq + Debug {
    /// The state after `value` is put. A container cannot refuse that.
    #[must_use]
    fn put(&self, value: Datum) -> Self;

    /// The state after `value` is taken, or what is wrong with that, as a clause.
    fn take(&self, value: Datum) -> Result<Self, &'static str>;

    /// Whether a take may return `EMPTY` now. That never changes the state.
    fn allows_empty(&self) -> bool;
}

/// A call in a sequential history of a container.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum ContainerCall {
    /// A value is put.
    Put,
    /// The value of the put with this number, counted from 0, is taken.
    Take(usize),
    /// A take returns `EMPTY`.
    Empty,
}

/// A data type with one operation that puts a value and one that takes a value.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Specification {
    name: String,
    operations: [String; 2],
    /// The first is initial.
    states: Vec<Row>,
}

/// A state, with its transitions in the order of [`Datum`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Row {
    name: String,
    put: [Option<usize>; 3],
    take: [Result<usize, String>; 3],
    allows_empty: bool,
}

impl Specification {
    /// The most states that an observer can reach. One counts again for each number of tracked
    /// values that have been put when it is reached.
    pub const MOST_STATES: usize = 16;

    /// The data type `name`, whose `operations` are called put and take in this order.
    ///
    /// # Errors
    /// If both have one name, or `start` reaches over [`Self::MOST_STATES`] states.
    pub fn new(name: &str, operations: [&str; 2], start: impl Observer) -> Result<Self, String> {
        if operations[0] == operations[1] {
            return Err(format!("both operations of `{name}` are called `{}`", operations[0]));
        }
        let (mut reached, mut states) = (vec![(start, 0)], Vec::new());
        while let Some((state, puts)) = reached.get(states.len()).cloned() {
            if states.len() == Self::MOST_STATES {
                return Err(format!("the observer of `{name}` has over {} states", states.len()));
            }
            let mut number = |next| {
                reached.iter().position(|known| *known == next).unwrap_or_else(|| {
                    reached.push(next);
                    reached.len() - 1
                })
            };
            let data = [Datum::A, Datum::B, Datum::Other];
            let put = data.map(|value| match value {
                Datum::Other => Some(number((state.put(value), puts))),
                _ => (value as usize == puts).then(|| number((state.put(value), puts + 1))),
            });
            let take = data.map(|value| match value {
                Datum::A | Datum::B if value as usize >= puts => {
                    Err("a value is taken that was never put".to_owned())
                }
                _ => state.take(value).map(|next| number((next, puts))).map_err(str::to_owned),
            });
            let (name, allows_empty) = (format!("{state:?}"), state.allows_empty());
            states.push(Row { name, put, take, allows_empty });
        }
        Ok(Self { name: name.to_owned(), operations: operations.map(str::to_owned), states })
    }

    /// The name for `#adt`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The names of the operation that puts, and of the one that takes.
    pub fn operations(&self) -> [&str; 2] {
        self.operations.each_ref().map(String::as_str)
    }

    /// The names of the observer's states, in the order of their numbers. State 0 is initial.
    pub fn states(&self) -> impl ExactSizeIterator<Item = &str> {
        self.states.iter().map(|row| row.name.as_str())
    }

    /// The state after a put. `None` if that is not a valid choice of `A` and `B`.
    pub fn put(&self, state: usize, value: Datum) -> Option<usize> {
        self.states[state].put[value as usize]
    }

    /// The state after a take, or what is wrong with it.
    pub fn take(&self, state: usize, value: Datum) -> Result<usize, &str> {
        self.states[state].take[value as usize].as_ref().copied().map_err(String::as_str)
    }

    /// Whether a take may return `EMPTY` in a state.
    pub fn allows_empty(&self, state: usize) -> bool {
        self.states[state].allows_empty
    }

    /// Whether a sequential history is legal.
    pub fn admits(&self, history: &[ContainerCall]) -> bool {
        // A number past the last put stands for a value that is absent.
        let last = history.iter().fold(0, |count, call| match *call {
            ContainerCall::Put => count + 1,
            ContainerCall::Take(put) => count.max(put),
            ContainerCall::Empty => count,
        });
        (0..=last + 1).all(|a| (a + 1..=last + 2).all(|b| self.accepts(history, [a, b])))
    }

    fn accepts(&self, history: &[ContainerCall], tracked: [usize; 2]) -> bool {
        let datum = |put: usize| match tracked.iter().position(|&it| it == put) {
            Some(0) => Datum::A,
            Some(_) => Datum::B,
            None => Datum::Other,
        };
        let mut puts = 0..;
        let end = history.iter().try_fold(0, |state, call| match *call {
            ContainerCall::Put => self.put(state, datum(puts.next()?)),
            ContainerCall::Take(put) => self.take(state, datum(put)).ok(),
            ContainerCall::Empty => self.allows_empty(state).then_some(state),
        });
        end.is_some()
    }

    /// The calls that a take can be after a legal `history`.
    pub fn takes_after(&self, history: &[ContainerCall]) -> Vec<ContainerCall> {
        let puts = history.iter().filter(|&&call| call == ContainerCall::Put).count();
        let takes = (0..puts).map(ContainerCall::Take).chain([ContainerCall::Empty]);
        takes.filter(|&take| self.admits(&[history, &[take]].concat())).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::ContainerCall::{Empty, Put, Take};
    use super::*;

    /// The tracked values that are in, the oldest first.
    #[derive(Clone, Debug, PartialEq)]
    struct Queue(Vec<Datum>);

    impl Observer for Queue {
        fn put(&self, value: Datum) -> Self {
            Self(self.0.iter().copied().chain([value]).filter(|&it| it != Datum::Other).collect())
        }

        fn take(&self, value: Datum) -> Result<Self, &'static str> {
            match self.0.split_first() {
                _ if value == Datum::Other => Ok(self.clone()),
                Some((&first, rest)) if first == value => Ok(Self(rest.to_vec())),
                _ => Err("out of turn"),
            }
        }

        fn allows_empty(&self) -> bool {
            self.0.is_empty()
        }
    }

    #[test]
    fn a_history_is_judged_on_every_pair() {
        let queue = Specification::new("fifo", ["put", "take"], Queue(Vec::new())).unwrap();
        assert_eq!(queue.takes_after(&[]), [Empty]);
        assert_eq!(queue.takes_after(&[Put, Put, Put, Take(0)]), [Take(1)]);
        assert_eq!(queue.takes_after(&[Put, Take(0)]), [Empty]);
        assert!(!queue.admits(&[Take(0), Put]) && !queue.admits(&[Put, Take(3)]));
    }

    #[test]
    fn an_endless_observer_is_refused() {
        #[derive(Clone, Debug, PartialEq)]
        struct Size(usize);

        impl Observer for Size {
            fn put(&self, _: Datum) -> Self {
                Self(self.0 + 1)
            }

            fn take(&self, _: Datum) -> Result<Self, &'static str> {
                self.0.checked_sub(1).map(Self).ok_or("empty")
            }

            fn allows_empty(&self) -> bool {
                self.0 == 0
            }
        }
        let error = Specification::new("size", ["put", "take"], Size(0)).unwrap_err();
        assert!(error.contains("over 16 states"), "{error}");
    }
}
