//! Where a thread takes a box for itself: as soon as it is bound to retire it.
//!
//! That is usually the step of its successful CAS. Any point would be sound.

use std::collections::BTreeSet;
use tenure_ir::{
    Command, Comparison, Constant, FieldId, Instr, LocalId, Operand, Place, Program, Type,
};
use tenure_smr::Scheme;

/// For each point, the locals whose box is retired on every way to a return. A local may point to
/// the box, or to the node that has it in `link`.
pub(super) fn doomed(program: &Program, scheme: &Scheme, link: FieldId) -> Vec<BTreeSet<LocalId>> {
    let boxed: Type = program.fields[link.index()].ty;
    // `None` stands for all locals: no way to a return has been found yet.
    let mut sets: Vec<Option<BTreeSet<LocalId>>> = vec![None; program.nodes.len()];
    let predecessors = program.predecessors();
    for procedure in program.procedures() {
        let is_box = |local: &LocalId| procedure.locals[local.index()].ty == boxed;
        let mut pending: Vec<_> = procedure.pcs().collect();
        while let Some(pc) = pending.pop() {
            let instr = &program[pc].instr;
            let after = instr.successors().into_iter().filter_map(|it| sets[it.index()].clone());
            let returns = matches!(instr, Instr::Return(_)).then(BTreeSet::new);
            let Some(mut set) = after.chain(returns).reduce(|all, one| &all & &one) else {
                continue;
            };
            let was_doomed = instr.defined().is_some_and(|local| set.remove(&local));
            match *instr {
                Instr::Do(Command::Enter(_, ref arguments), _) if scheme.is_retire(instr) => {
                    set.extend(arguments[0].local().filter(is_box))
                }
                Instr::Do(Command::Assign(_, source), _) if was_doomed => {
                    set.extend(source.local())
                }
                Instr::Do(Command::Load(_, Place::Field(node, field)), _)
                    if was_doomed && field == link =>
                {
                    set.insert(node);
                }
                Instr::Do(Command::Store(Place::Field(node, field), _), _) if field == link => {
                    set.remove(&node);
                }
                // A box is not NULL, so only one way is open to it.
                Instr::Branch { condition, yes, no } => {
                    let open = if condition.comparison == Comparison::Equal { no } else { yes };
                    let sides = [condition.left, condition.right];
                    let is_null_test = sides.contains(&Operand::Constant(Constant::Null));
                    let tested = sides.into_iter().filter_map(Operand::local).filter(is_box);
                    set.extend(tested.filter(|local| {
                        is_null_test
                            && sets[open.index()].as_ref().is_none_or(|it| it.contains(local))
                    }));
                }
                _ => {}
            }
            if sets[pc.index()].as_ref() != Some(&set) {
                sets[pc.index()] = Some(set);
                pending.extend(&predecessors[pc.index()]);
            }
        }
    }
    sets.into_iter().map(Option::unwrap_or_default).collect()
}
