//! What the layers have answered at the calls that stand for annotations.

use crate::notes::Notes;
use crate::simplify::Origin;
use std::collections::BTreeMap;
use tenure_domain::{Layout, RemarkId};
use tenure_ir::{Annotation, Command, Instr, Judgement, Pc, Program};

/// See [`Outcome::judgements`](crate::Outcome::judgements). `origins` leads from the points of the
/// notes to those of `program`.
pub(crate) fn collect(
    program: &Program,
    origins: &[Origin],
    layout: &Layout,
    notes: &[Notes],
) -> BTreeMap<Pc, Judgement> {
    let vouches_for_silence = layout.conclusions.iter().any(|it| it == Annotation::JUDGED);
    let answer = |remarks: &[RemarkId]| match remarks {
        [] if vouches_for_silence => Some(Judgement::Holds),
        _ => remarks.iter().filter_map(|&it| Judgement::of_remark(layout.remark(it))).max(),
    };
    let points = (0..program.nodes.len()).map(Pc::new);
    let calls = points.filter(|&pc| matches!(program[pc].instr, Instr::Do(Command::Enter(..), _)));
    let mut judgements: BTreeMap<Pc, Judgement> = calls.map(|pc| (pc, Judgement::Holds)).collect();
    for (pc, remarks) in notes.iter().flat_map(|notes| &notes.calls) {
        let pc = origins[pc.index()].pc;
        match answer(remarks) {
            Some(answer) => {
                _ = judgements.entry(pc).and_modify(|worst| *worst = answer.max(*worst))
            }
            None => _ = judgements.remove(&pc),
        }
    }
    judgements
}
