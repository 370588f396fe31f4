//! Packs the shadows that matter, as pairs of a cell and its shadow, after the last node.

use super::{Context, Packer};
use crate::analysis::Tagging;
use crate::machine::shadow::{Shadow, Tag};
use crate::machine::state::State;
use crate::value::{Address, Thread};

impl Packer {
    pub(super) fn write_shadows(&mut self, state: &State, context: &Context) {
        let (analysis, layout) = (context.analysis, &context.layout);
        let named = analysis.tagging == Tagging::Versions;
        let (globals, heap) = (0..layout.globals, layout.variables()..state.cells.len());
        let places = || state.shadows[globals.clone()].iter().chain(&state.shadows[heap.clone()]);
        self.versions.clear();
        for (new, thread) in self.in_order(layout).enumerate() {
            let Some(pc) = state.control.pcs[thread.index()] else { continue };
            let point = analysis.at(pc);
            for local in &point.live {
                let mut shadow = state.shadows[layout.frame(thread) + local.index()];
                if !point.live_tags.contains(local) {
                    shadow.tag = Tag::BLANK;
                } else if named {
                    // A past version can only be compared with another in the same thread.
                    let past = places().all(|place| place.tag != shadow.tag);
                    let version = (shadow.tag, past.then_some(thread));
                    if !self.versions.contains(&version) {
                        self.versions.push(version);
                    }
                    shadow.tag = self.name_of(version);
                }
                self.shadow(layout.frame(Thread(new as u8)) + local.index(), shadow);
            }
        }
        let place = |packer: &mut Self, (old, new): (usize, usize)| {
            let mut shadow = state.shadows[old];
            if named {
                shadow.tag = packer.name_of((shadow.tag, None));
            }
            packer.shadow(new, shadow);
        };
        globals.clone().for_each(|cell| place(self, (cell, cell)));
        for index in 0..self.nodes.len() {
            let cells = layout.node(self.nodes[index]).zip(layout.node(Address::new(index)));
            cells.for_each(|cell| place(self, cell));
        }
    }

    fn name_of(&self, version: (Tag, Option<Thread>)) -> Tag {
        let position = self.versions.iter().position(|&known| known == version);
        position.map_or(Tag::BLANK, |position| Tag(position as u32 + 1))
    }

    fn shadow(&mut self, cell: usize, shadow: Shadow) {
        if shadow != Shadow::default() {
            self.word(cell as u32);
            self.word(shadow.bits());
        }
    }
}
