//! A layer for locks that are built from a Boolean.
//!
//! The bundled layers know that a flag is `true`, but not who set it. So they let another thread's
//! critical section run inside this thread's. This layer remembers the last thread that stored
//! `true`. That is a ghost variable, so it is right for any program, whatever the flag is for.

use tenure_sdk::prelude::*;

tenure_sdk::export!(layers: [Factory]);

const FIELDS: Opt<bool> = Opt::flag("fields", "also track the Boolean fields of nodes", false);

const NOBODY: Values = Values::only(0);
const ME: Values = Values::only(1);
const ANOTHER: Values = Values::only(2);

struct Factory;

impl LayerFactory for Factory {
    fn name(&self) -> &str {
        "spinlocks"
    }

    fn description(&self) -> &str {
        "who has set each shared Boolean"
    }

    fn options(&self) -> Vec<OptionInfo> {
        vec![FIELDS.info()]
    }

    fn is_default(&self, program: &Program, _: &Scheme) -> bool {
        program.globals.iter().any(|global| global.ty == Type::Bool)
    }

    fn create(&self, setup: &mut Setup<'_>) -> Result<Box<dyn Layer>, Unsupported> {
        let (program, with_fields) = (setup.program(), setup.options().get(&FIELDS));
        let mut declare = |scope: Scope, name: &str, is_tracked: bool| {
            let values = ["nobody", "me", "another"];
            let setter = Declaration::new(scope, &format!("setter({name})"), &values, NOBODY);
            // Views in which this thread holds the lock must not be joined with the others.
            is_tracked.then(|| setup.property(setter.exact(ME))).transpose()
        };
        let mut layer = Spinlocks { globals: Vec::new(), fields: Vec::new() };
        for global in &program.globals {
            layer.globals.push(declare(Scope::View, &global.name, global.ty == Type::Bool)?);
        }
        for field in &program.fields {
            layer.fields.push(declare(
                Scope::Cell,
                &field.name,
                with_fields && field.ty == Type::Bool,
            )?);
        }
        for setter in layer.fields.iter().flatten() {
            setup.answer(Fact::Guarded, setter.is(ME));
        }
        setup.need(Capability::Values);
        setup.subscribe(&[EventKind::Store]);
        Ok(Box::new(layer))
    }
}

struct Spinlocks {
    globals: Vec<Option<Property>>,
    fields: Vec<Option<Property>>,
}

impl Layer for Spinlocks {
    fn transfer(
        &self,
        event: &Event,
        state: &mut State,
        context: &mut Context,
    ) -> Result<(), Stop> {
        let Event::Store(location, value) = *event else { return Ok(()) };
        let setter = match location {
            Location::Global(global) => self.globals[global.index()],
            Location::Field(_, field) => self.fields[field.index()],
        };
        let Some(setter) = setter else { return Ok(()) };
        let is_set = match value {
            Scalar::Slot(slot) => context.pick(state[slot])? == Values::YES,
            _ => value == Scalar::Constant(Constant::Bool(true)),
        };
        // An effect records a write only where the label changes, so the old value must be definite.
        let old = context.pick(state.label_at(location).get(setter))?;
        state.narrow_at(location, setter, old);
        state.label_at(location).set(setter, if is_set { ME } else { NOBODY });
        Ok(())
    }

    fn as_seen_by_others(&self, scope: Scope, mut label: Label) -> Label {
        let setters = if scope == Scope::View { &self.globals } else { &self.fields };
        for &setter in setters.iter().flatten() {
            // What is another thread to this one may be the onlooker, or a third.
            let cases = [(NOBODY, NOBODY), (ME, ANOTHER), (ANOTHER, ME | ANOTHER)];
            let possible = cases.into_iter().filter(|case| label.get(setter).overlaps(case.0));
            label.set(setter, possible.fold(Values::NONE, |seen, case| seen | case.1));
        }
        label
    }
}
