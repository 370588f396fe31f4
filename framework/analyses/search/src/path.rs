//! Turns a path of stored states into a script, by finding each transition again and undoing the
//! renaming of threads and addresses.

use crate::machine::{Machine, Successor};
use crate::script::Action;
use crate::store::{StateId, Store};
use crate::value::{Address, Thread};
use crate::{Bounds, Stop};

/// What the script calls the threads and addresses of the current state.
struct Names {
    workers: [Thread; Bounds::MAX.threads],
    addresses: Vec<Address>,
    allocated: usize,
    /// The worker that ran last.
    last: Option<Thread>,
}

/// The run to `last`, followed by a failing transition from there that is `costly` or not.
pub(crate) fn script(
    machine: &mut Machine,
    store: &Store,
    last: StateId,
    costly: bool,
) -> Result<Vec<Action>, Stop> {
    let mut names = Names {
        workers: std::array::from_fn(|index| Thread(index as u8)),
        addresses: Vec::new(),
        allocated: 0,
        last: None,
    };
    let mut script = Vec::new();
    let path = store.path_to(last);
    machine.script = Some(Vec::new());
    let complete = path.iter().enumerate().all(|(position, &id)| {
        let target = path.get(position + 1).map(|&next| store.get(next));
        let costs: &[bool] = if target.is_some() { &[false, true] } else { &[costly] };
        machine.load(store.get(id));
        let found = costs.iter().any(|&costly| find(machine, costly, target, &names));
        if found {
            names.translate(machine, &mut script);
        }
        if found && target.is_some() {
            names.follow(machine);
        }
        found
    });
    machine.script = None;
    if complete { Ok(script) } else { Err(Stop::NoReplay("a transition is missing".into())) }
}

/// Executes transitions until one leads to `target`, or fails if there is no target.
fn find(machine: &mut Machine, costly: bool, target: Option<&[u8]>, names: &Names) -> bool {
    let mut threads = machine.threads(costly);
    // Of equivalent threads, staying on the same one saves a switch.
    threads.sort_by_key(|thread| {
        names.workers.get(thread.index()).map(|&name| (Some(name) != names.last, name))
    });
    threads.into_iter().any(|thread| {
        loop {
            let reached = match machine.execute(thread) {
                Successor::State => target == Some(machine.packed()),
                Successor::Violation => target.is_none(),
                Successor::Nowhere => false,
            };
            if reached || !machine.has_alternative() {
                return reached;
            }
        }
    })
}

impl Names {
    /// Appends the decisions of the machine's last execution.
    fn translate(&mut self, machine: &Machine, script: &mut Vec<Action>) {
        for mut action in machine.script.iter().flatten().cloned() {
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
            script.push(action);
        }
    }

    /// Moves on to the numbering of the state that the machine has just packed.
    fn follow(&mut self, machine: &Machine) {
        let (workers, addresses) = machine.renaming();
        self.workers = workers.map(|old| self.workers[old.index()]);
        self.addresses = addresses.iter().map(|old| self.addresses[old.index()]).collect();
    }
}
