//! The rows of the table as data for a picture, with the heaps that are worth drawing.

use super::rows::stretches;
use crate::Violation;
use tenure_picture::{Entry, Heap, Node, NodeKind, Run};

impl Violation {
    /// The run with the same entries as [`Violation::to_text`].
    ///
    /// An entry has its heap if it changes what all threads share, if it ends a thread's turn with a
    /// heap that has not been shown, and if it is the last.
    pub fn to_run(&self) -> Run {
        let (mut entries, mut shown) = (Vec::<Entry>::new(), &Heap::default());
        for (last, rows) in stretches(&self.trace) {
            entries.extend(rows);
            let (Some(heap), Some(entry)) = (self.heaps.get(last), entries.last_mut()) else {
                continue;
            };
            let matters = self.trace.get(last + 1).is_none_or(|next| {
                let ends_turn = next.thread != self.trace[last].thread;
                ends_turn && heap != shown || shared(heap) != shared(shown)
            });
            if matters {
                (entry.heap, shown) = (Some(heap.clone()), heap);
            }
        }
        // The heap beside `init` shows what its notes would say.
        entries.iter_mut().filter(|it| it.thread.is_none()).for_each(|it| it.notes.clear());
        Run { entries }
    }
}

/// The targets of the shared variables, the nodes that they reach, the retired and freed nodes,
/// and the shared values.
fn shared(heap: &Heap) -> (Vec<&str>, Vec<&Node>, &[String]) {
    let roots = heap.variables.iter().filter(|variable| variable.thread.is_none());
    let roots: Vec<&str> = roots.map(|root| root.target.as_str()).collect();
    let nodes = heap.nodes.iter().zip(heap.reachable(roots.iter().copied()));
    let nodes = nodes.filter(|(node, reached)| *reached || node.kind != NodeKind::Node);
    (roots, nodes.map(|it| it.0).collect(), &heap.notes)
}
