//! Reads a packed state back.

use super::{LIKE_UNUSED, NOBODY, SHADOWS, WIDE};
use crate::analysis::Analysis;
use crate::history::History;
use crate::machine::shadow::Shadow;
use crate::machine::state::{Layout, State, Status};
use crate::value::{Kind, Thread, Value};
use std::array;
use tenure_ir::Pc;
use tenure_smr::Location;

struct Reader<'b> {
    bytes: &'b [u8],
    at: usize,
    unknowns: u32,
}

impl Reader<'_> {
    #[inline]
    fn byte(&mut self) -> u8 {
        self.at += 1;
        self.bytes[self.at - 1]
    }

    fn wide(&mut self) -> u32 {
        u32::from_le_bytes(array::from_fn(|_| self.byte()))
    }

    #[inline]
    fn word(&mut self) -> u32 {
        match self.byte() {
            WIDE => self.wide(),
            narrow => narrow.into(),
        }
    }

    #[inline]
    fn value(&mut self) -> Value {
        let value = Value::from_bits(self.word());
        if let Kind::Unknown(name) = value.kind() {
            self.unknowns = self.unknowns.max(name + 1);
        }
        value
    }

    fn column(&mut self, state: &mut State, layout: &Layout) {
        state.locations.extend(layout.unused_column().map(|_| Location::new(self.word() as usize)));
    }
}

/// The inverse of [`Packer::pack`](super::Packer::pack). Dead locals come out unset.
pub(in crate::machine) fn unpack(
    bytes: &[u8],
    state: &mut State,
    analysis: &Analysis,
    layout: &Layout,
) {
    let mut reader = Reader { bytes, at: 0, unknowns: 0 };
    let threads = reader.byte();
    let control = &mut state.control;
    [control.inside_step, control.running] =
        [threads >> 4, threads & NOBODY].map(|code| (code != NOBODY).then_some(Thread(code)));
    control.calls = reader.byte();
    control.history = History(reader.wide());
    control.empty_above = reader.value();
    state.cells.clear();
    state.cells.resize(layout.variables(), Value::UNSET);
    state.cells[..layout.globals].fill_with(|| reader.value());
    for thread in (0..=layout.init().0).map(Thread) {
        let code = u32::from(reader.byte()) | reader.word() << 8;
        let pc = (code as usize).checked_sub(1).map(Pc::new);
        control.pcs[thread.index()] = pc;
        let frame = layout.frame(thread);
        for local in pc.map_or(&[][..], |pc| &analysis.at(pc).live) {
            state.cells[frame + local.index()] = reader.value();
        }
    }
    state.waits.clear();
    state.waits.extend((0..layout.pairs).map(|_| Location::new(reader.word() as usize)));
    state.nodes.clear();
    state.locations.clear();
    reader.column(state, layout);
    while reader.at < bytes.len() {
        let head = reader.byte();
        if head == SHADOWS {
            break;
        }
        let status = [Status::Shared, Status::Private, Status::Freed][usize::from(head & 3)];
        state.nodes.push(status);
        if head & LIKE_UNUSED == 0 {
            reader.column(state, layout);
        } else {
            state.locations.extend_from_within(layout.unused_column());
        }
        let blank = status == Status::Freed && !analysis.scheme.freed_stays_readable();
        let field = |_| if blank { Value::UNSET } else { reader.value() };
        state.cells.extend((0..layout.fields).map(field));
    }
    state.control.unknowns = reader.unknowns;
    state.control.versions = 0;
    state.shadows.clear();
    if analysis.has_shadows {
        state.add_shadows();
    }
    while reader.at < bytes.len() {
        let (cell, shadow) = (reader.word() as usize, Shadow::from_bits(reader.word()));
        state.shadows[cell] = shadow;
        state.control.versions = state.control.versions.max(shadow.tag.0);
    }
}
