//! Linearizability as part of a state: every way to explain the calls and returns so far.
//!
//! Two histories with the same explanations have the same futures, so a state keeps only the
//! explanations. They are hash-consed, and each transition between them is computed once.

use crate::Bounds;
use crate::value::{Thread, Value};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::rc::Rc;
use tenure_ir::{Adt, ContainerCall, Program, Role, Specification};

const THREADS: usize = Bounds::MAX.threads;

/// For each new number of a worker, its old one.
pub(crate) type Permutation = [Thread; THREADS];

/// A set of explanations in [`Histories`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct History(pub u32);

impl History {
    /// Nothing has been called.
    pub const START: Self = Self(0);
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Change {
    Call(Thread, Role, Value),
    /// An operation without a result returns `NULL`.
    Return(Thread, Value),
    Renumber(Permutation),
}

/// Where one order of the operations that have taken effect leads.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Explanation {
    /// A stack or queue from old to new, a sorted set, or one entry for each increment.
    contents: SmallVec<[Value; 4]>,
    /// For a plugin's data type, the calls so far. `contents` then has each value that was put.
    calls: Box<[ContainerCall]>,
    /// What each pending operation must return. Unset if it has not taken effect.
    results: [Value; THREADS],
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Explanations {
    pending: [Option<(Role, Value)>; THREADS],
    /// Sorted, and closed under letting a pending operation take effect.
    all: Vec<Explanation>,
}

pub(crate) struct Histories {
    adt: Adt,
    specification: Option<Specification>,
    table: Vec<Rc<Explanations>>,
    ids: FxHashMap<Rc<Explanations>, History>,
    transitions: FxHashMap<(History, Change), Option<History>>,
    explanations: usize,
    /// The work of computing transitions, until the machine pays for it.
    pub work: usize,
}

impl Histories {
    pub fn new(program: &Program) -> Self {
        let mut histories = Self {
            adt: program.adt,
            specification: program.specification.clone(),
            table: Vec::new(),
            ids: FxHashMap::default(),
            transitions: FxHashMap::default(),
            explanations: 0,
            work: 0,
        };
        let nothing = Explanation {
            contents: SmallVec::new(),
            calls: Box::default(),
            results: [Value::UNSET; THREADS],
        };
        histories.intern(Explanations { pending: [None; THREADS], all: vec![nothing] });
        histories
    }

    /// The history after a change, or `None` if nothing explains it.
    #[inline]
    pub fn after(&mut self, history: History, change: Change) -> Option<History> {
        if let Some(&known) = self.transitions.get(&(history, change)) {
            return known;
        }
        let next = self.compute(history, change);
        self.transitions.insert((history, change), next);
        next
    }

    /// Every value that matters to the future of a history, with repetitions.
    pub fn values(&self, history: History) -> impl Iterator<Item = Value> {
        let Explanations { pending, all } = &*self.table[history.0 as usize];
        let arguments = pending.iter().flatten().map(|&(_, argument)| argument);
        arguments.chain(all.iter().flat_map(|one| one.contents.iter().chain(&one.results)).copied())
    }

    pub fn bytes(&self) -> usize {
        self.explanations * size_of::<Explanation>()
            + self.table.len() * (size_of::<Explanations>() + 64)
            + self.transitions.capacity() * size_of::<((History, Change), Option<History>)>()
    }

    fn compute(&mut self, history: History, change: Change) -> Option<History> {
        let mut next = Explanations::clone(&self.table[history.0 as usize]);
        match change {
            Change::Call(thread, role, argument) => {
                next.pending[thread.index()] = Some((role, argument));
                self.close(&mut next);
            }
            Change::Return(thread, result) => {
                next.pending[thread.index()] = None;
                next.all.retain_mut(|one| {
                    std::mem::replace(&mut one.results[thread.index()], Value::UNSET) == result
                });
            }
            Change::Renumber(old) => {
                next.pending = old.map(|thread| next.pending[thread.index()]);
                for one in &mut next.all {
                    one.results = old.map(|thread| one.results[thread.index()]);
                }
            }
        }
        self.work += next.all.len() * size_of::<Explanation>();
        next.all.sort_unstable();
        next.all.shrink_to_fit();
        (!next.all.is_empty()).then(|| self.intern(next))
    }

    fn close(&self, set: &mut Explanations) {
        let mut seen: FxHashSet<Explanation> = set.all.iter().cloned().collect();
        let mut done = 0;
        while done < set.all.len() {
            for (thread, pending) in set.pending.iter().enumerate() {
                if let Some((role, argument)) = *pending
                    && set.all[done].results[thread] == Value::UNSET
                {
                    for (mut next, result) in self.outcomes(&set.all[done], role, argument) {
                        next.results[thread] = result;
                        if seen.insert(next.clone()) {
                            set.all.push(next);
                        }
                    }
                }
            }
            done += 1;
        }
    }

    /// Each way in which an operation may take effect, with its result.
    fn outcomes(
        &self,
        from: &Explanation,
        role: Role,
        argument: Value,
    ) -> SmallVec<[(Explanation, Value); 1]> {
        let mut next = from.clone();
        let after = |call: ContainerCall| [&from.calls[..], &[call]].concat().into();
        if let Some(specification) = &self.specification {
            if role == Role::Take {
                let outcome = |call| {
                    let result = match call {
                        ContainerCall::Take(put) => from.contents[put],
                        _ => Value::EMPTY,
                    };
                    (Explanation { calls: after(call), ..from.clone() }, result)
                };
                return specification.takes_after(&from.calls).into_iter().map(outcome).collect();
            }
            next.calls = after(ContainerCall::Put);
        }
        let result = self.apply(&mut next.contents, role, argument);
        SmallVec::from_buf([(next, result)])
    }

    /// The bundled sequential specifications.
    fn apply(&self, contents: &mut SmallVec<[Value; 4]>, role: Role, argument: Value) -> Value {
        match role {
            Role::Put => {
                contents.push(argument);
                Value::NULL
            }
            Role::Take if contents.is_empty() => Value::EMPTY,
            Role::Take if self.adt == Adt::Queue => contents.remove(0),
            Role::Take => contents.remove(contents.len() - 1),
            Role::Add => {
                let gap = contents.binary_search(&argument).err();
                Value::boolean(gap.map(|at| contents.insert(at, argument)).is_some())
            }
            Role::Remove => {
                let place = contents.binary_search(&argument).ok();
                Value::boolean(place.map(|at| contents.remove(at)).is_some())
            }
            Role::Contains => Value::boolean(contents.contains(&argument)),
            Role::Increment => {
                contents.push(Value::NULL);
                Value::count((contents.len() - 1).min(Bounds::MAX.operations))
            }
        }
    }

    fn intern(&mut self, set: Explanations) -> History {
        if let Some(&known) = self.ids.get(&set) {
            return known;
        }
        let id = History(self.table.len() as u32);
        self.explanations += set.all.len();
        let set = Rc::new(set);
        self.table.push(Rc::clone(&set));
        self.ids.insert(set, id);
        id
    }
}
