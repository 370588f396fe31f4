//! The layer of Booleans and numbers: in locals, shared variables and fields.
//!
//! A number is abstracted to its [`Number`] class, or to one of the program's literals. A may-set in
//! memory is split when it is read, so a local and the place that it came from stay correlated.

mod numbers;

use numbers::Numbers;
use tenure_domain::ir::{Arithmetic, Comparison, Constant, FieldId, GlobalId, Program, Type};
use tenure_domain::smr::Scheme;
use tenure_domain::{
    Capability, Context, Declaration, Event, EventKind, Layer, LayerFactory, Location, Number,
    Observes, Origin, Property, Scalar, Scope, Setup, State, Stop, Unsupported, Values,
};

const ONE: Scalar = Scalar::Constant(Constant::Int(1));

/// Creates the values layer.
#[derive(Clone, Copy, Debug, Default)]
pub struct Factory;

impl LayerFactory for Factory {
    fn name(&self) -> &str {
        "values"
    }

    fn description(&self) -> &str {
        "Booleans, and the classes of numbers"
    }

    fn observes(&self) -> Observes {
        Observes::Results
    }

    fn is_default(&self, _: &Program, _: &Scheme) -> bool {
        true
    }

    fn create(&self, setup: &mut Setup<'_>) -> Result<Box<dyn Layer>, Unsupported> {
        use EventKind::{Allocate, Assign, Assume, Compute, Havoc, Load, Store};
        let program = setup.program();
        let numbers = Numbers::new(program);
        let mut declare = |scope: Scope, name: &str, ty: Type, has_literals: bool| {
            let mut names = numbers.names();
            if !has_literals {
                names.truncate(Number::COUNT);
            }
            let (declaration, exact) = match ty {
                Type::Bool => (
                    Declaration::new(scope, name, &["false", "true"], Values::EITHER),
                    Values::NONE,
                ),
                Type::Number => (
                    Declaration::new(scope, name, &names, Number::Arbitrary.only()),
                    numbers.exact(),
                ),
                Type::Lock | Type::Pointer(_) => return Ok(None),
            };
            let exact = if scope == Scope::View { Values::below(Values::CAPACITY) } else { exact };
            setup.property(declaration.exact(exact)).map(Some)
        };
        let globals = program
            .globals
            .iter()
            .map(|global| declare(Scope::View, &global.name, global.ty, true));
        let globals = globals.collect::<Result<Vec<Option<Property>>, Unsupported>>()?;
        let fields = program.fields.iter().zip(numbers::literal_fields(program));
        let fields = fields
            .map(|(field, has_literals)| declare(Scope::Cell, &field.name, field.ty, has_literals));
        let fields = fields.collect::<Result<Vec<Option<Property>>, Unsupported>>()?;
        for (index, property) in fields.iter().enumerate() {
            if let Some(property) = property {
                setup.publish_field(FieldId::new(index), *property);
            }
        }
        for (index, property) in globals.iter().enumerate() {
            if let Some(property) = property {
                setup.publish_global(GlobalId::new(index), *property);
            }
        }
        let tag = Declaration::new(Scope::Cell, "struct", &program.structs, Values::only(0));
        let tag = (program.structs.len() > 1)
            .then(|| setup.property(tag.exact(Values::below(Values::CAPACITY))))
            .transpose()?;
        setup.declare_impersonal();
        setup.declare_local();
        setup.provide(Capability::Values);
        setup.subscribe(&[Havoc, Assign, Compute, Assume, Load, Store, Allocate]);
        Ok(Box::new(ValuesLayer { numbers, globals, fields, tag }))
    }
}

struct ValuesLayer {
    numbers: Numbers,
    globals: Vec<Option<Property>>,
    fields: Vec<Option<Property>>,
    /// The struct of a node, if there are several.
    tag: Option<Property>,
}

impl ValuesLayer {
    fn read(&self, state: &State, scalar: Scalar) -> Values {
        match scalar {
            Scalar::Slot(slot) => state[slot],
            Scalar::Constant(constant) => self.numbers.of_constant(constant),
            Scalar::Absent => Values::NONE,
        }
    }

    /// Each value of an operand, one per run.
    fn pick(
        &self,
        state: &mut State,
        scalar: Scalar,
        context: &mut Context,
    ) -> Result<Values, Stop> {
        let value = context.pick(self.read(state, scalar))?;
        if let Scalar::Slot(slot) = scalar {
            state[slot] = value;
        }
        Ok(value)
    }

    fn property(&self, location: Location) -> Property {
        let property = match location {
            Location::Global(global) => self.globals[global.index()],
            Location::Field(_, field) => self.fields[field.index()],
        };
        property.expect("only Booleans and numbers are loaded and stored as scalars")
    }
}

impl Layer for ValuesLayer {
    fn transfer(
        &self,
        event: &Event,
        state: &mut State,
        context: &mut Context,
    ) -> Result<(), Stop> {
        match *event {
            Event::Havoc(slot, Origin::Bool) => state[slot] = Values::EITHER,
            Event::Havoc(slot, Origin::Number) => state[slot] = Number::Arbitrary.only(),
            Event::Havoc(slot, Origin::Argument) => {
                state[slot] = context.pick(self.numbers.arguments())?
            }
            Event::Assign(slot, value) => state[slot] = self.pick(state, value, context)?,
            Event::Compute(slot, value, Arithmetic::Add, ONE)
            | Event::Compute(slot, ONE, Arithmetic::Add, value)
                if self.numbers.counts() =>
            {
                state[slot] = self.numbers.successors(self.pick(state, value, context)?.first());
            }
            Event::Compute(slot, value, Arithmetic::Subtract, ONE) if self.numbers.counts() => {
                state[slot] = self.numbers.predecessors(self.pick(state, value, context)?.first());
            }
            Event::Compute(slot, left, operation, right) => {
                let (left, right) =
                    (self.pick(state, left, context)?, self.pick(state, right, context)?);
                state[slot] = self.numbers.compute(left.first(), operation, right.first());
            }
            Event::Assume(left, comparison, right, boolean) => {
                let (left, right) =
                    (self.pick(state, left, context)?, self.pick(state, right, context)?);
                let holds = if boolean {
                    (left == right) == (comparison == Comparison::Equal)
                } else {
                    self.numbers.may_hold(left.first(), comparison, right.first())
                };
                if !holds {
                    return Err(Stop::Infeasible);
                }
            }
            Event::Load(slot, location) => {
                let property = self.property(location);
                state[slot] = context.pick(state.label_at(location).get(property))?;
                state.narrow_at(location, property, state[slot]);
            }
            Event::Store(location, value) => {
                let value = self.pick(state, value, context)?;
                state.label_at(location).set(self.property(location), value);
            }
            Event::Allocate(cell, record) => {
                if let Some(tag) = self.tag {
                    state[cell].narrow(tag, Values::only(record.index()));
                }
            }
            _ => {}
        }
        Ok(())
    }
}
