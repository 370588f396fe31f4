//! The layer of locks and their holders.
//!
//! A lock is free, held by this thread, or held by another. An effect that another thread makes
//! while it holds a lock does not fit a view in which this thread holds it.

use tenure_domain::ir::{Program, Type, ViolationKind};
use tenure_domain::smr::Scheme;
use tenure_domain::{
    Capability, Context, Declaration, Event, EventKind, Fact, Label, Layer, LayerFactory, Location,
    Observes, Property, Scope, Setup, State, Stop, Unsupported, Values,
};

const FREE: Values = Values::only(0);
const MINE: Values = Values::only(1);
const THEIRS: Values = Values::only(2);

/// Creates the locks layer.
#[derive(Clone, Copy, Debug, Default)]
pub struct Factory;

impl LayerFactory for Factory {
    fn name(&self) -> &str {
        "locks"
    }

    fn description(&self) -> &str {
        "who holds each lock"
    }

    fn observes(&self) -> Observes {
        Observes::Results
    }

    fn is_default(&self, program: &Program, _: &Scheme) -> bool {
        let types = program.fields.iter().map(|field| field.ty);
        types.chain(program.globals.iter().map(|global| global.ty)).any(|ty| ty == Type::Lock)
    }

    fn create(&self, setup: &mut Setup<'_>) -> Result<Box<dyn Layer>, Unsupported> {
        let program = setup.program();
        let mut declare = |scope: Scope, name: &str, ty: Type| {
            let declaration = Declaration::new(scope, name, &["free", "mine", "theirs"], FREE);
            // A shared lock that is free vouches for the whole heap, so that is not joined away.
            let exact = if scope == Scope::View { FREE | MINE | THEIRS } else { MINE };
            (ty == Type::Lock).then(|| setup.property(declaration.exact(exact))).transpose()
        };
        let globals =
            program.globals.iter().map(|global| declare(Scope::View, &global.name, global.ty));
        let globals = globals.collect::<Result<Vec<Option<Property>>, Unsupported>>()?;
        let fields = program.fields.iter().map(|field| declare(Scope::Cell, &field.name, field.ty));
        let fields = fields.collect::<Result<Vec<Option<Property>>, Unsupported>>()?;
        for lock in fields.iter().flatten() {
            setup.answer(Fact::Guarded, lock.is(MINE));
        }
        setup.declare_local();
        setup.provide(Capability::Locks);
        setup.subscribe(&[EventKind::Lock, EventKind::Unlock]);
        setup.conclude("a lock is released only by its holder");
        let not_held = setup
            .alarm(ViolationKind::Assertion, "the thread may not hold the lock that it releases");
        Ok(Box::new(Locks { globals, fields, not_held }))
    }
}

struct Locks {
    globals: Vec<Option<Property>>,
    fields: Vec<Option<Property>>,
    not_held: Stop,
}

impl Locks {
    fn property(&self, location: Location) -> Property {
        let property = match location {
            Location::Global(global) => self.globals[global.index()],
            Location::Field(_, field) => self.fields[field.index()],
        };
        property.expect("only locks are locked")
    }
}

impl Layer for Locks {
    fn transfer(&self, event: &Event, state: &mut State, _: &mut Context) -> Result<(), Stop> {
        let (location, from, to) = match *event {
            Event::Lock(location) => (location, FREE, MINE),
            Event::Unlock(location) => (location, MINE, FREE),
            _ => return Ok(()),
        };
        let lock = self.property(location);
        let holders = state.label_at(location).get(lock);
        if from == MINE && holders != MINE {
            return Err(self.not_held);
        } else if !holders.overlaps(from) {
            return Err(Stop::Infeasible);
        }
        state.narrow_at(location, lock, from);
        state.label_at(location).set(lock, to);
        Ok(())
    }

    fn as_seen_by_others(&self, scope: Scope, mut label: Label) -> Label {
        let locks = if scope == Scope::View { &self.globals } else { &self.fields };
        for &lock in locks.iter().flatten() {
            let holders = label.get(lock);
            let mut seen = holders & FREE;
            if holders.overlaps(MINE | THEIRS) {
                seen = seen | THEIRS;
            }
            if holders.overlaps(THEIRS) {
                seen = seen | MINE;
            }
            label.set(lock, seen);
        }
        label
    }
}
