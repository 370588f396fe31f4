//! Turns a path of stored states into a script, by finding each transition again and undoing the
//! renaming of threads and addresses.

use super::store::{StateId, Store};
use super::{Action, Address, Budget, Halt, Journal, System, Thread};
use crate::{Bounds, Stop};

/// What the script calls the threads and addresses of the current state.
#[derive(Default)]
struct Names {
    workers: Vec<Thread>,
    addresses: Vec<Address>,
    allocated: usize,
    /// The worker that ran last.
    last: Option<Thread>,
}

/// The run to `last`, followed by a failing transition from there that is `costly` or not.
pub(super) fn script(
    system: &mut impl System,
    store: &Store,
    last: StateId,
    costly: bool,
    budget: &mut Budget,
) -> Result<Vec<Action>, Stop> {
    let workers = (0..Bounds::MAX.threads as u8).map(Thread).collect();
    let mut names = Names { workers, ..Names::default() };
    let mut script = Vec::new();
    let path = store.path_to(last);
    for (position, &id) in path.iter().enumerate() {
        let target = path.get(position + 1).map(|&next| store.get(next));
        let costs: &[bool] = if target.is_some() { &[false, true] } else { &[costly] };
        system.load(store.get(id));
        let actions = find(system, costs, target, &names, budget)?;
        script.extend(actions.into_iter().map(|action| names.translate(action)));
        if let Some((workers, addresses)) = target.and(system.renaming()) {
            names.workers = workers.iter().map(|old| names.workers[old.index()]).collect();
            names.addresses = addresses.iter().map(|old| names.addresses[old.index()]).collect();
        }
    }
    Ok(script)
}

/// Executes transitions until one leads to `target`, or fails if there is none. Gives its actions.
fn find(
    system: &mut impl System,
    costs: &[bool],
    target: Option<&[u8]>,
    names: &Names,
    budget: &mut Budget,
) -> Result<Vec<Action>, Stop> {
    *system.journal() = Journal::recording();
    for &costly in costs {
        let mut threads = system.threads(costly);
        // Of equivalent threads, staying on the same one saves a switch.
        threads.sort_by_key(|thread| {
            names.workers.get(thread.index()).map(|&name| (Some(name) != names.last, name))
        });
        for thread in threads {
            loop {
                let reached = match system.execute(thread, costly) {
                    Ok(()) => target == Some(system.packed()),
                    Err(halt) => target.is_none() && matches!(halt, Halt::Violation),
                };
                let work = std::mem::take(&mut system.journal().work) + system.packed().len();
                budget.spend_on_run(work, 0)?;
                let actions = system.journal().script.replace(Vec::new());
                if reached {
                    return Ok(actions.unwrap_or_default());
                }
                if !system.journal().advance() {
                    break;
                }
            }
        }
    }
    Err(Stop::NoReplay("a transition is missing".into()))
}

impl Names {
    fn translate(&mut self, mut action: Action) -> Action {
        match &mut action {
            Action::Call(thread, ..) | Action::Resume(thread) => {
                *thread = self.workers[thread.index()];
                self.last = Some(*thread);
            }
            Action::Free(address) | Action::Reuse(address) => {
                *address = self.addresses[address.index()];
            }
            Action::Fresh => {
                self.addresses.push(Address::new(self.allocated));
                self.allocated += 1;
            }
            _ => {}
        }
        action
    }
}
