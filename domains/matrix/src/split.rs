//! Splits a matrix into the heaps that it allows.

use crate::paths::Paths;
use crate::relation::{Path, Relations};
use crate::rows::Rows;
use crate::stored::{CONSTANTS, Place, Stored};
use tenure_domain::{
    Algebra, Cell, CellId, Context, Label, Lengths, Pointer, Segments, State, Stop,
};

/// Builds each such heap, one per run: which names are equal, where each node leads, and its labels.
pub(crate) fn choose_heap(
    stored: &Stored<'_>,
    labels: &Algebra,
    layers: &dyn Segments,
    state: &mut State,
    context: &mut Context,
) -> Result<(), Stop> {
    state.truncate(0);
    let mut names: Vec<Pointer> = CONSTANTS.to_vec();
    // The first name of each constant and node.
    let mut firsts: Vec<usize> = (0..CONSTANTS.len()).collect();
    let mut rows = Rows::new(stored);
    for name in CONSTANTS.len()..stored.names {
        let classes = firsts.iter().copied().chain([name]);
        let first = choose(classes.filter(|&first| rows.may_join(name, first)), context)?;
        rows.join(name, first);
        names.push(if first == name {
            state.push(stored.cell(name))?.into()
        } else {
            names[first]
        });
        firsts.extend((first == name).then_some(name));
    }

    for (index, &from) in firsts[CONSTANTS.len()..].iter().enumerate() {
        let links = firsts.iter().flat_map(|&to| [(to, Path::Next), (to, Path::Reaches)]);
        let (to, path) =
            choose(links.filter(|&(to, path)| rows.may_link(from, to, path)), context)?;
        rows.link(from, to);
        state[CellId::new(index)].link = if path == Path::Next {
            names[to]
        } else {
            state.push(Cell::summary(Label::BOTTOM, Lengths::SOME, names[to]))?.into()
        };
    }

    let paths = Paths::new(state);
    let allows = |(first, second, entry): (_, _, Relations)| {
        entry.overlaps(paths.relations(&names, first, second))
    };
    if !stored.entries().all(allows) {
        return Err(Stop::Infeasible);
    }
    for (index, &first) in firsts[CONSTANTS.len()..].iter().enumerate() {
        let node = CellId::new(index);
        let gap = state[node].link.cell().filter(|&next| state[next].is_summary());
        for (part, cell) in [node].into_iter().chain(gap).enumerate() {
            let label =
                |name: usize| stored.labels(name, Place::of(state, &paths, &names, name))[part];
            let mut aliases = (first..stored.names).filter(|&name| names[name] == node.into());
            let met =
                aliases.try_fold(label(first), |met, name| meet(met, label(name), labels, layers));
            state[cell].label = met.ok_or(Stop::Infeasible)?;
        }
    }
    let variables = state.pointers_mut();
    variables.copy_from_slice(&names[CONSTANTS.len()..][..variables.len()]);
    Ok(())
}

/// A label that both imply. Private properties have no meet, so they come from the stronger label.
fn meet(first: Label, second: Label, labels: &Algebra, layers: &dyn Segments) -> Option<Label> {
    let (met, other) = (labels.meet(first, second)?, labels.meet(second, first)?);
    Some(if labels.join(met, other, layers) == met { other } else { met })
}

fn choose<T: Copy>(cases: impl Iterator<Item = T>, context: &mut Context) -> Result<T, Stop> {
    let cases: Vec<T> = cases.collect();
    if cases.is_empty() { Err(Stop::Infeasible) } else { Ok(cases[context.choose(cases.len())]) }
}
