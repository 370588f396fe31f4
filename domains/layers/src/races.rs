//! The layers that rule out pointer races, one for each definition in the papers.
//!
//! They rest on validity: a pointer may be invalid if it points to an address, or to a node that may
//! be freed. Each raises its alarm wherever its definition may be met.
//!
//! | Layer | Source | Forbids |
//! |---|---|---|
//! | `prf` | Haziza et al., Definition 2 | Any access, free or comparison of an invalid pointer |
//! | `sprf` | Their Definition 6 | Writes and frees through one, and tests of what was read through one |
//! | `ordinary` | Wolff, Definition 7.13 | Any access through one, and racy calls |
//! | `strong` | His Definition 8.4 | The same, and comparisons of one |
//! | `moderate` | His Definition A.7 | The same, but for comparisons with constants |

use tenure_domain::ir::{
    Command, GlobalId, Instr, Operand, Pc, Place, Program, Races, ViolationKind,
};
use tenure_domain::smr::{Matches, Scheme};
use tenure_domain::{
    Capability, Context, Declaration, Event, EventKind, Fact, Layer, LayerFactory, Pointer,
    Property, Scalar, Scope, Setup, State, Stop, Test, Unsupported, Variable,
};

/// Creates the layer for one definition.
#[derive(Clone, Copy, Debug)]
pub struct Factory {
    races: Races,
    name: &'static str,
    description: &'static str,
    conclusion: &'static str,
}

impl Factory {
    /// Pointer race freedom.
    pub const PRF: Self = Self {
        races: Races::Prf,
        name: "races-prf",
        description: "no invalid pointer is accessed, freed or compared",
        conclusion: "there is no pointer race (prf), so the proof has run without reuse",
    };
    /// Strong pointer race freedom.
    pub const SPRF: Self = Self {
        races: Races::Sprf,
        name: "races-sprf",
        description: "no invalid pointer is written through, and nothing read through one is tested",
        conclusion: "there is no strong pointer race (sprf), so the proof has run in the ownership-respecting semantics",
    };
    /// Freedom from ordinary pointer races.
    pub const ORDINARY: Self = Self {
        races: Races::Ordinary,
        name: "races-ordinary",
        description: "no invalid pointer is accessed or passed to a racy call",
        conclusion: "there is no ordinary pointer race",
    };
    /// Freedom from the thesis's strong pointer races.
    pub const STRONG: Self = Self {
        races: Races::Strong,
        name: "races-strong",
        description: "no ordinary race, and no invalid pointer is compared",
        conclusion: "there is no strong pointer race, so the proof has run without reuse",
    };
    /// Freedom from moderate pointer races.
    pub const MODERATE: Self = Self {
        races: Races::Moderate,
        name: "races-moderate",
        description: "no ordinary race, and invalid pointers are compared only with constants",
        conclusion: "there is no moderate pointer race",
    };
    /// All of them.
    pub const ALL: [Self; 5] =
        [Self::PRF, Self::SPRF, Self::ORDINARY, Self::STRONG, Self::MODERATE];
}

impl LayerFactory for Factory {
    fn name(&self) -> &str {
        self.name
    }

    fn description(&self) -> &str {
        self.description
    }

    fn is_default(&self, _: &Program, _: &Scheme) -> bool {
        false
    }

    fn create(&self, setup: &mut Setup<'_>) -> Result<Box<dyn Layer>, Unsupported> {
        use EventKind::{
            Access, Assume, Compare, Compute, Enter, Garbage, Identify, Peek, Revalidate, Store,
        };
        let checks_calls = matches!(self.races, Races::Ordinary | Races::Strong | Races::Moderate);
        let strongly_invalid = Declaration::indexed(Scope::Variable, "strongly invalid", 1, 0);
        let mut alarm = |message: &str| setup.alarm(ViolationKind::PointerRace, message);
        let layer = RaceCheck {
            races: self.races,
            access: alarm("an invalid pointer may be dereferenced or retired"),
            comparison: alarm("an invalid pointer may be compared"),
            call: alarm("an invalid pointer may be passed to a racy call"),
            tested: alarm(
                "a value that was read through an invalid pointer may be tested or stored",
            ),
            lingers: alarm("a pointer may stay invalid although its address has been reused"),
            strongly_invalid: (self.races == Races::Sprf)
                .then(|| setup.property(strongly_invalid))
                .transpose()?,
            freeable: setup.fact(Fact::Freeable),
            scheme: checks_calls.then(|| setup.scheme().clone()),
            has_constant: has_constant(setup.program()),
        };
        if checks_calls {
            setup.provide(Capability::RaceFreedom);
        }
        setup.need(Capability::Validity);
        setup.declare_impersonal();
        setup.forbid_movers();
        setup.conclude(self.conclusion);
        setup.subscribe(&[
            Access, Peek, Compare, Enter, Identify, Revalidate, Garbage, Assume, Compute, Store,
        ]);
        Ok(Box::new(layer))
    }
}

/// For each control point, whether it compares with `NULL` or directly with a shared variable that
/// only `init` writes (Wolff, Appendix A.3).
fn has_constant(program: &Program) -> Vec<bool> {
    let is_written = |global: GlobalId| {
        let mut pcs = program.operations.iter().flat_map(|operation| operation.body.pcs());
        pcs.any(|pc| matches!(program[pc].instr, Instr::Do(Command::Store(Place::Global(written), _), _) if written == global))
    };
    let constant: Vec<bool> =
        (0..program.globals.len()).map(|index| !is_written(GlobalId::new(index))).collect();
    let mut result = vec![false; program.nodes.len()];
    for procedure in program.procedures() {
        // The temporaries that hold nothing but such variables.
        let mut holds_constant: Vec<bool> =
            procedure.locals.iter().map(|local| local.temporary).collect();
        for instr in procedure.pcs().map(|pc| &program[pc].instr) {
            if let Some(local) = instr.defined() {
                holds_constant[local.index()] &= matches!(instr, Instr::Do(Command::Load(_, Place::Global(global)), _) if constant[global.index()]);
            }
        }
        for pc in procedure.pcs() {
            let is_constant = |operand: &Operand| {
                operand.local().is_none_or(|local| holds_constant[local.index()])
            };
            result[pc.index()] = program[pc].instr.operands().iter().any(is_constant);
        }
    }
    result
}

struct RaceCheck {
    races: Races,
    freeable: Test,
    /// Under `sprf`: the scalars that were read through an invalid pointer.
    strongly_invalid: Option<Property>,
    /// The scheme, if racy calls count.
    scheme: Option<Scheme>,
    has_constant: Vec<bool>,
    access: Stop,
    comparison: Stop,
    call: Stop,
    tested: Stop,
    lingers: Stop,
}

impl RaceCheck {
    fn is_invalid(&self, state: &State, pointer: Pointer) -> bool {
        pointer.cell().map_or(pointer == Pointer::ANYTHING, |cell| {
            state[cell].is_address() || self.freeable.may(state[cell].label)
        })
    }

    fn is_strongly_invalid(&self, state: &State, scalar: Scalar) -> bool {
        let (Scalar::Slot(slot), Some(property)) = (scalar, self.strongly_invalid) else {
            return false;
        };
        state.variable(Variable::Scalar(slot)).index(property) != 0
    }

    fn compare(&self, state: &State, pc: Pc, pointers: [Pointer; 2]) -> Option<Stop> {
        let invalid = pointers.iter().filter(|&&pointer| self.is_invalid(state, pointer)).count();
        match self.races {
            Races::Sprf => pointers.contains(&Pointer::ANYTHING).then_some(self.tested),
            Races::Ordinary => None,
            // The constant itself must be valid, and which operand it is does not show here.
            Races::Moderate
                if self.has_constant[pc.index()]
                    && !state
                        .roots()
                        .iter()
                        .any(|root| pointers.contains(root) && self.is_invalid(state, *root)) =>
            {
                None
            }
            _ => (invalid > 0).then_some(self.comparison),
        }
    }
}

impl Layer for RaceCheck {
    fn transfer(&self, event: &Event, state: &mut State, _: &mut Context) -> Result<(), Stop> {
        let tested = |scalars: &[Scalar]| {
            scalars
                .iter()
                .any(|&scalar| self.is_strongly_invalid(state, scalar))
                .then_some(self.tested)
        };
        let race = match *event {
            Event::Peek(_) if self.races == Races::Sprf => None,
            Event::Access(cell) | Event::Peek(cell) => {
                self.is_invalid(state, cell.into()).then_some(self.access)
            }
            Event::Compare(pc, left, right) => self.compare(state, pc, [left, right]),
            Event::Enter(call, arguments) => {
                let invalid = (0..arguments.len())
                    .filter(|&position| self.is_invalid(state, arguments[position]));
                let invalid = invalid.fold(Matches::NONE, Matches::with);
                self.scheme
                    .as_ref()
                    // A retire has been checked as an access, and its node may be freeable by now.
                    .filter(|scheme| {
                        invalid != Matches::NONE && !scheme.calls()[call.index()].retires
                    })
                    .filter(|scheme| scheme.is_racy(call, invalid))
                    .map(|_| self.call)
            }
            // The proof takes these pointers to be valid from here on, and the definitions do not.
            Event::Identify(..) if self.races == Races::Sprf => Some(self.lingers),
            Event::Revalidate(_) => Some(self.lingers),
            Event::Assume(left, _, right, _) | Event::Compute(_, left, _, right) => {
                tested(&[left, right])
            }
            Event::Store(_, value) => tested(&[value]),
            Event::Garbage(slot) => {
                if let Some(property) = self.strongly_invalid {
                    let mut label = state.variable(Variable::Scalar(slot));
                    label.set_index(property, 1);
                    state.set_variable(Variable::Scalar(slot), label);
                }
                None
            }
            _ => None,
        };
        race.map_or(Ok(()), Err)
    }
}
