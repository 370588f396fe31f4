//! Compares and describes labels and states, property by property.

use std::iter::zip;
use tenure_domain::{Cell, Label, Layout, Pointer, PropertyInfo, Scope, State, Values};

/// Some properties of the view and of cells.
#[derive(Clone)]
pub(crate) struct Properties {
    view: Vec<PropertyInfo>,
    cell: Vec<PropertyInfo>,
}

pub(crate) fn is_indexed(info: &PropertyInfo) -> bool {
    info.values().is_empty()
}

/// A property's part of a label, as `name=value|value`.
pub(crate) fn show(info: &PropertyInfo, label: Label) -> String {
    if is_indexed(info) {
        return format!("{}=#{}", info.name(), label.index(info.property()));
    }
    let names = label.get(info.property()).iter().map(|value| info.values()[value].as_str());
    let names = names.collect::<Vec<&str>>().join("|");
    format!("{}={}", info.name(), if names.is_empty() { "(no value)" } else { &names })
}

/// `label` with each one value of a may-set that has several.
pub(crate) fn cases(info: &PropertyInfo, label: Label) -> impl Iterator<Item = Values> + use<> {
    let values = if is_indexed(info) { Values::NONE } else { label.get(info.property()) };
    values.iter().filter(move |_| values.len() > 1).map(Values::only)
}

impl Properties {
    pub(crate) fn of(layout: &Layout) -> Self {
        let all = |scope| layout.in_scope(scope).cloned().collect();
        Self { view: all(Scope::View), cell: all(Scope::Cell) }
    }

    /// Those that were declared after `earlier`.
    pub(crate) fn after(&self, earlier: &Self) -> Self {
        Self {
            view: self.view[earlier.view.len()..].into(),
            cell: self.cell[earlier.cell.len()..].into(),
        }
    }

    pub(crate) fn in_scope(&self, scope: Scope) -> &[PropertyInfo] {
        match scope {
            Scope::View => &self.view,
            Scope::Cell => &self.cell,
            Scope::Variable => &[],
        }
    }

    /// Whether each may-set of `small` is within that of `large`.
    pub(crate) fn is_within(&self, scope: Scope, small: Label, large: Label) -> bool {
        let mut sets = self.in_scope(scope).iter().filter(|info| !is_indexed(info));
        sets.all(|info| small.get(info.property()).is_within(large.get(info.property())))
    }

    /// `label` without these properties.
    pub(crate) fn erase(&self, scope: Scope, label: Label) -> Label {
        self.in_scope(scope)
            .iter()
            .fold(label, |label, info| label.with(info.property(), Values::NONE))
    }

    pub(crate) fn covers_cell(&self, large: &Cell, small: &Cell) -> bool {
        let (lengths, most) = (small.lengths().to_bits(), large.lengths().to_bits());
        large.is_address() && !small.is_void()
            || lengths & !most == 0
                && !small.is_address()
                && (small.is_void() || self.is_within(Scope::Cell, small.label, large.label))
    }

    /// Whether `large` stands for all that `small` does, if both have the same links.
    pub(crate) fn covers(&self, large: &State, small: &State) -> bool {
        large.pointers() == small.pointers()
            && large.cells().len() == small.cells().len()
            && self.is_within(Scope::View, small.label, large.label)
            && small.scalars.iter().zip(large.scalars).all(|(small, large)| small.is_within(large))
            && zip(large.cells(), small.cells())
                .all(|(large, small)| self.covers_cell(large, small))
    }

    pub(crate) fn label(&self, scope: Scope, label: Label) -> String {
        let parts: Vec<String> =
            self.in_scope(scope).iter().map(|info| show(info, label)).collect();
        format!("{{{}}}", parts.join(" "))
    }

    /// Says what `method` does to these properties.
    pub(crate) fn change(&self, method: &str, scope: Scope, from: Label, to: Label) -> String {
        format!("{method} turns {} into {}", self.label(scope, from), self.label(scope, to))
    }

    /// These properties of a state, on one line.
    pub(crate) fn state(&self, state: &State) -> String {
        let view = (!self.view.is_empty())
            .then(|| format!("view {}", self.label(Scope::View, state.label)));
        let cells = state.ids().filter(|&id| !self.cell.is_empty() && !state[id].is_void());
        let cells = cells
            .map(|id| format!("cell {} {}", id.index(), self.label(Scope::Cell, state[id].label)));
        let parts: Vec<String> = view.into_iter().chain(cells).collect();
        if parts.is_empty() { heap(state) } else { parts.join(", ") }
    }
}

/// The pointer variables and links of a state, on one line.
pub(crate) fn heap(state: &State) -> String {
    let name = |pointer: Pointer| match (pointer.cell(), pointer) {
        (Some(cell), _) => cell.index().to_string(),
        (_, Pointer::NULL) => "NULL".to_owned(),
        (_, Pointer::UNSET) => "unset".to_owned(),
        _ => "?".to_owned(),
    };
    let list = |pointers: &[Pointer]| {
        pointers.iter().map(|&it| name(it)).collect::<Vec<String>>().join(" ")
    };
    let cells = state.ids().map(|id| match &state[id] {
        cell if cell.is_address() => format!(", address {}", id.index()),
        cell if cell.is_node() => format!(", node {} -> {}", id.index(), name(cell.link)),
        cell => format!(", summary {} -> {}", id.index(), name(cell.link)),
    });
    let cells: String = cells.collect();
    format!("roots [{}], locals [{}]{cells}", list(state.roots()), list(state.locals()))
}

pub(crate) fn is_same(left: &State, right: &State) -> bool {
    (left.label, left.scalars, left.pointers(), left.cells(), left.words())
        == (right.label, right.scalars, right.pointers(), right.cells(), right.words())
}
