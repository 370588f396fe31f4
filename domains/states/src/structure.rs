//! What is special to one family of data structures.

use crate::config::Config;
use crate::levels::Levels;
use crate::tree::Tree;
use crate::work::Work;
use tenure_domain::{CellId, Context, Pointer, Setup, Stop};

/// An invariant of the linked nodes, and the stores that keep it.
///
/// Each must guarantee that no two entries have one key, that only one link of a level leads to a
/// node on it, and that the links of the levels, those of all moments together, form no cycle.
pub(crate) trait Structure: Send + Sync {
    /// The level that a link belongs to.
    fn level(&self, link: usize) -> Option<usize>;

    /// Publishes the nodes that `init` has left, if they have the invariant.
    fn start(&self, work: &mut Work<'_>, head: CellId, context: &mut Context) -> Result<(), Stop>;

    /// Whether the links of a node on a level lead to nodes on it.
    fn leads_on(
        &self,
        _work: &mut Work<'_>,
        _node: CellId,
        _context: &mut Context,
    ) -> Result<bool, Stop> {
        Ok(true)
    }

    /// Narrows the published nodes by the invariant, apart from what their links say.
    fn narrow(&self, _work: &mut Work<'_>) -> Result<(), Stop> {
        Ok(())
    }

    /// Narrows both ends of a known link of a level.
    fn narrow_along(
        &self,
        _work: &mut Work<'_>,
        _node: CellId,
        _link: usize,
        _target: CellId,
    ) -> Result<(), Stop> {
        Ok(())
    }

    /// Learns from reading a link that is not loose.
    fn follow(
        &self,
        work: &mut Work<'_>,
        node: CellId,
        link: usize,
        target: Pointer,
        context: &mut Context,
    ) -> Result<(), Stop>;

    /// Tells the layers where the search for the call's key has been.
    fn conclude(&self, work: &mut Work<'_>);

    /// Writes a link of a node that is on its level, from the first pointer to the second.
    fn replace(
        &self,
        work: &mut Work<'_>,
        node: CellId,
        link: usize,
        change: (Pointer, Pointer),
        context: &mut Context,
    ) -> Result<(), Stop>;
}

/// One structure for each attempt.
pub(crate) fn guess(setup: &mut Setup<'_>, config: &Config) -> Box<dyn Structure> {
    let count = config.fields.len();
    let names = config.fields.iter().map(|field| &setup.program().fields[field.index()].name);
    let names: Vec<&String> = names.collect();
    let pairs = (0..count).flat_map(|less| (0..count).map(move |greater| [less, greater]));
    let pairs: Vec<[usize; 2]> = pairs.filter(|[less, greater]| less != greater).collect();
    let guess = setup.guess(2 * (count + pairs.len()));
    let (index, is_mirrored) = (guess / 2, guess % 2 == 1);
    if let Some(tree) = index.checked_sub(count) {
        let [less, greater] = pairs[tree];
        let equal = if is_mirrored { less } else { greater };
        setup.infer(&format!(
            "it is a search tree with the keys in its leaves: smaller keys go to `{}`, and equal ones to `{}`",
            names[less], names[equal]
        ));
        Box::new(Tree::new(setup, [less, equal, greater]))
    } else {
        let direction = if is_mirrored { "descend" } else { "ascend" };
        setup.infer(&format!(
            "the keys {direction} along each level, and `{}` links all of them",
            names[index]
        ));
        Box::new(Levels::new(setup, count, index, is_mirrored))
    }
}
