//! What the proof works out about an implementation before it starts.

use super::flow::{Flow, Holder};
use super::value::Value;
use super::view::Tokens;
use rustc_hash::FxHashSet;
use tenure_ir::{
    CallId, Constant, Field, FieldId, GlobalId, Instruction, Liveness, LocalId, Operand,
    OperationId, Pc, Procedure, Program,
};
use tenure_lang::Implementation;
use tenure_lang::implementation::{Code, Sort};

/// What a procedure is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Purpose {
    Init,
    Join,
    Part,
    Call(CallId),
}

/// Where a global lives in a view.
#[derive(Clone, Copy)]
pub(super) enum Home {
    Shared(usize),
    Thread(usize),
}

pub(super) struct Plan<'a> {
    pub implementation: &'a Implementation,
    pub program: &'a Code,
    pub liveness: Liveness,
    /// By [`Pc`].
    purposes: Vec<Purpose>,
    pub shared: Vec<GlobalId>,
    pub thread_locals: Vec<GlobalId>,
    homes: Vec<Home>,
    locks: Vec<GlobalId>,
    /// The positions in `shared` of the numbers and Booleans that are kept.
    pub scalars: Vec<usize>,
    /// The one field that points to a record.
    pub link: Option<FieldId>,
    /// The fields of `T`'s record that every view keeps. The others may hold anything for all
    /// threads but `T`, so this choice costs precision at worst.
    pub public: Vec<FieldId>,
    /// The public numbers and Booleans, if there are permits. They are what a permit tells.
    pub announced: Vec<FieldId>,
    /// By field: whether a thread other than `T` keeps what it has written to its own record.
    kept: Vec<bool>,
    /// The holders from which an address may come to a `delete`.
    pub garbage: FxHashSet<Holder>,
    /// The numbers that are not kept: each stays 0 in a view, and is read as any number.
    pub blurred: FxHashSet<Holder>,
    /// The largest magnitude that is kept exactly.
    range: i64,
}

impl<'a> Plan<'a> {
    /// Fails with the reason why no proof is possible.
    pub fn new(
        implementation: &'a Implementation,
        flow: &Flow,
        blurred: FxHashSet<Holder>,
    ) -> Result<Self, String> {
        let program = &implementation.program;
        let sort = |id: &GlobalId| implementation.sort(program.globals[id.index()].ty);
        let globals = (0..program.globals.len()).map(GlobalId::new);
        let (thread_locals, shared): (Vec<_>, Vec<_>) =
            globals.partition(|&id| implementation.is_thread_local(id));
        let mut homes = vec![Home::Shared(0); program.globals.len()];
        shared.iter().enumerate().for_each(|(at, id)| homes[id.index()] = Home::Shared(at));
        thread_locals.iter().enumerate().for_each(|(at, id)| homes[id.index()] = Home::Thread(at));
        let locks: Vec<_> = shared.iter().copied().filter(|id| sort(id) == Sort::Lock).collect();
        if locks.len() > Tokens::LOCKS {
            return Err(format!("there are more than {} locks", Tokens::LOCKS));
        }
        let is_scalar = |at: &usize| {
            matches!(sort(&shared[*at]), Sort::Bool | Sort::Number)
                && !blurred.contains(&Holder::Global(shared[*at]))
        };
        let link = link(implementation)?;
        let scalars: Vec<usize> = (0..shared.len()).filter(is_scalar).collect();
        let fields = || (0..program.fields.len()).map(FieldId::new);
        let [mut at_home, mut abroad] = flow.reads(implementation);
        at_home.extend(link);
        abroad.extend(link);
        let public: Vec<FieldId> = fields().filter(|field| abroad.contains(field)).collect();
        let is_announced = |field: &FieldId| {
            let sort = implementation.sort(program.fields[field.index()].ty);
            !scalars.is_empty()
                && matches!(sort, Sort::Bool | Sort::Number)
                && !blurred.contains(&Holder::Field(*field))
        };
        let announced: Vec<FieldId> = public.iter().copied().filter(is_announced).collect();
        Ok(Self {
            implementation,
            program,
            liveness: Liveness::of(program),
            purposes: purposes(implementation),
            kept: fields().map(|it| at_home.contains(&it) || announced.contains(&it)).collect(),
            scalars,
            public,
            announced,
            garbage: flow.garbage(),
            blurred,
            range: range(program),
            shared,
            thread_locals,
            homes,
            locks,
            link,
        })
    }

    pub fn purpose(&self, pc: Pc) -> Purpose {
        self.purposes[pc.index()]
    }

    pub fn procedure(&self, purpose: Purpose) -> Option<&'a Procedure> {
        let Implementation { calls, join, part, .. } = self.implementation;
        let operation = match purpose {
            Purpose::Init => return Some(&self.program.init),
            Purpose::Join => (*join)?,
            Purpose::Part => (*part)?,
            Purpose::Call(call) => calls[call.index()],
        };
        Some(&self.program.operations[operation.index()].body)
    }

    pub fn procedure_at(&self, pc: Pc) -> &'a Procedure {
        self.procedure(self.purpose(pc)).expect("the control point is in it")
    }

    pub fn home(&self, global: GlobalId) -> Home {
        self.homes[global.index()]
    }

    /// The token of a lock's holder.
    pub fn token(&self, lock: GlobalId) -> Tokens {
        Tokens::lock(self.locks.iter().position(|&known| known == lock).expect("it is a lock"))
    }

    pub fn is_kept(&self, field: FieldId) -> bool {
        self.kept[field.index()]
    }

    pub fn field_sort(&self, field: FieldId) -> Sort {
        self.implementation.sort(self.program.fields[field.index()].ty)
    }

    pub fn local_sort(&self, pc: Pc, local: LocalId) -> Sort {
        self.implementation.sort(self.procedure_at(pc).locals[local.index()].ty)
    }

    pub fn number(&self, number: i64) -> Value {
        if (-self.range..=self.range).contains(&number) {
            Value::Exact(number as i8)
        } else {
            Value::AnyNumber
        }
    }
}

fn purposes(implementation: &Implementation) -> Vec<Purpose> {
    let program = &implementation.program;
    let mut purposes = vec![Purpose::Init; program.nodes.len()];
    let mut mark = |operation: Option<OperationId>, purpose| {
        if let Some(operation) = operation {
            purposes[program.operations[operation.index()].body.nodes.clone()].fill(purpose);
        }
    };
    mark(implementation.join, Purpose::Join);
    mark(implementation.part, Purpose::Part);
    for (call, &operation) in implementation.calls.iter().enumerate() {
        mark(Some(operation), Purpose::Call(CallId::new(call)));
    }
    purposes
}

fn link(implementation: &Implementation) -> Result<Option<FieldId>, String> {
    let Program { fields, structs, .. } = &implementation.program;
    let name = |field: &Field| format!("{}::{}", structs[field.owner.index()], field.name);
    let of_sort = |sort| {
        fields.iter().enumerate().filter(move |(_, field)| implementation.sort(field.ty) == sort)
    };
    if let Some((_, lock)) = of_sort(Sort::Lock).next() {
        return Err(format!("the lock `{}` is a field, and not a shared variable", lock.name));
    }
    match of_sort(Sort::Record).collect::<Vec<_>>()[..] {
        [] => Ok(None),
        [(index, _)] => Ok(Some(FieldId::new(index))),
        [(_, first), (_, second), ..] => Err(format!(
            "both `{}` and `{}` point to records, and the proof follows one such field",
            name(first),
            name(second)
        )),
    }
}

/// Room for the sum of two literals, and a little more.
fn range(program: &Code) -> i64 {
    let operands = program.nodes.iter().flat_map(|node| node.instr.operands());
    let literals = operands.filter_map(|operand| match operand {
        Operand::Constant(Constant::Int(number)) => Some(number.saturating_abs()),
        _ => None,
    });
    literals.max().unwrap_or(0).saturating_add(1).saturating_mul(2).min(Value::LARGEST.into())
}
