//! One shape and any layers, created for one attempt.

use crate::plan::Plan;
use crate::profile::{Clock, Timed};
use crate::support::Support;
use crate::{Options, Reuse, Strategy, Verdict, ViewThreads};
use std::sync::Arc;
use tenure_domain::{
    Actor, Algebra, Capability, Cell, CellId, Context, Event, EventKind, Fact, Label, Layer,
    LayerFactory, Layout, Pointer, Scope, Segments, Setup, Shape, ShapeFactory, State, Stop, Test,
    Unsupported,
};
use tenure_engine::Meter;
use tenure_ir::{Adt, Command, FieldId, Instr, Pc, Program, Type, ViolationKind};

/// The message of the alarm for a label that stands for nothing, which is a fault of a layer.
pub const EMPTY_LABEL: &str = "a layer has left a property without a value";

/// What to build a domain from. A layer sees the declarations of those before it.
#[derive(Clone)]
pub struct Recipe<'a> {
    /// The abstraction of links.
    pub shape: &'a dyn ShapeFactory,
    /// The transformers on top of it.
    pub layers: Vec<&'a dyn LayerFactory>,
}

/// Why there is no stack.
pub(crate) enum Refusal {
    /// It does not go with the strategy, or its parts do not go together.
    Options(String),
    /// It cannot handle the program.
    Program(String),
}

impl From<Unsupported> for Refusal {
    fn from(reason: Unsupported) -> Self {
        Self::Program(reason.0)
    }
}

impl From<Refusal> for Verdict {
    fn from(refusal: Refusal) -> Self {
        match refusal {
            Refusal::Options(reason) => Self::Refused(reason),
            Refusal::Program(reason) => Self::Unsupported(reason),
        }
    }
}

/// The alarms about pointer variables and control, which no layer sees.
pub(crate) struct Alarms {
    pub(crate) null: Stop,
    pub(crate) unset: Stop,
    pub(crate) assertion: Stop,
    pub(crate) endless_step: Stop,
    pub(crate) garbage: Stop,
    pub(crate) unset_link: Stop,
    pub(crate) empty_label: Stop,
    pub(crate) harmful_aba: Stop,
    /// It only ends the transfer. The engine knows that it was interrupted, and reports that.
    interrupted: Stop,
}

pub(crate) struct Stack {
    pub(crate) shape: Box<dyn Shape>,
    layers: Vec<Box<dyn Layer>>,
    /// By kind of event, the layers that listen.
    listeners: Vec<Vec<usize>>,
    shape_listens: Vec<bool>,
    /// Whether the shape closes a view under transitions, and matches no footprints.
    pub(crate) closes: bool,
    /// The combinations of the layers' guesses. Those of the shape are the higher digits.
    pub(crate) layer_guesses: usize,
    /// The fields to ask the shape for.
    pub(crate) links: Vec<FieldId>,
    joining: Vec<usize>,
    ordering: Vec<usize>,
    pub(crate) layout: Layout,
    pub(crate) cells: Algebra,
    pub(crate) view: Algebra,
    pub(crate) owned: Test,
    pub(crate) freeable: Test,
    pub(crate) volatile: Test,
    pub(crate) guarded: Test,
    watched: Test,
    pub(crate) alarms: Alarms,
    /// Whether to keep a sample of each effect.
    pub(crate) is_inspected: bool,
    /// The name and clock of each part, if they are timed.
    pub(crate) clocks: Vec<(String, Arc<Clock>)>,
}

impl Stack {
    pub(crate) fn new(
        plan: &Plan<'_>,
        recipe: &Recipe<'_>,
        guess: usize,
        options: &Options<'_>,
    ) -> Result<Self, Refusal> {
        let (timed, strategy) = (options.profile, options.strategy);
        let mut layout = Layout::default();
        (layout.guess, layout.explains) = (guess, options.explain);
        let mut setup = Setup::new(plan.program, plan.scheme, &mut layout);
        let alarms = Alarms {
            null: setup.alarm(ViolationKind::NullDereference, "the pointer may be NULL"),
            unset: setup.alarm(ViolationKind::Uninitialized, "the pointer may be unset"),
            assertion: setup.alarm(ViolationKind::Assertion, "the assertion may fail"),
            endless_step: setup.limit("one atomic step has too many states"),
            garbage: setup.limit("a pointer is used that may have been read from a freed node"),
            unset_link: setup.limit("a node whose link is unset may be read after it is freed"),
            interrupted: setup.limit("a budget has run out"),
            empty_label: setup.limit(EMPTY_LABEL),
            harmful_aba: setup.limit("an ABA may be harmful: the comparison can succeed on a reused address, and failing it does not lead back to the same state"),
        };
        setup.conclude("no NULL or unset pointer is used");
        if plan.has_assertions {
            setup.conclude("every assertion holds");
        }

        let mut clocks: Vec<(String, Arc<Clock>)> = Vec::new();
        let mut clock = |name: &str| {
            let clock = Arc::<Clock>::default();
            clocks.push((name.to_owned(), Arc::clone(&clock)));
            clock
        };
        if strategy.reuse == Reuse::One {
            plan.scheme.elision_support().map_err(|failure| {
                Refusal::Options(format!(
                    "reusing one address needs a scheme that supports elision: {failure}"
                ))
            })?;
            setup.need(Capability::RaceFreedom);
            setup.conclude("no ABA is harmful, and the scheme supports elision, so reusing one address covers all reuse");
        }

        recipe.shape.announce(&mut Setup::new(plan.program, plan.scheme, &mut layout))?;
        // What the shape has said of itself must not count for the first layer.
        let announced = std::mem::take(&mut layout.hooks);
        let closes = layout.provided.contains(&Capability::NodeStates);
        if closes && strategy != Strategy::default() {
            let name = recipe.shape.name();
            return Err(Refusal::Program(format!(
                "the {name} shape runs only with the default strategy"
            )));
        }

        let mut layers: Vec<Box<dyn Layer>> = Vec::new();
        let mut listeners: Vec<Vec<usize>> = vec![Vec::new(); EventKind::ALL.len()];
        let (mut joining, mut ordering) = (Vec::new(), Vec::new());
        let mut supports: Vec<Support> = Vec::new();
        for (index, factory) in recipe.layers.iter().enumerate() {
            let layer = factory.create(&mut Setup::new(plan.program, plan.scheme, &mut layout))?;
            layers.push(if timed { Box::new(Timed(layer, clock(factory.name()))) } else { layer });
            let hooks = std::mem::take(&mut layout.hooks);
            supports.push(Support::declared(factory.name(), "layer", &hooks));
            if let Some(fact) = layout.answered_late {
                return Err(Refusal::Options(format!(
                    "the layer `{}` must come before the layers that ask for {fact:?}",
                    factory.name()
                )));
            }
            if strategy.view_threads == ViewThreads::Two && !hooks.impersonal {
                return Err(Refusal::Options(format!(
                    "the layer `{}` labels the heap from one thread's side, so it cannot run on views of two",
                    factory.name()
                )));
            }
            if closes && !hooks.local {
                let (layer, shape) = (factory.name(), recipe.shape.name());
                return Err(Refusal::Program(format!(
                    "the {layer} layer cannot work on one node at a time, as the {shape} shape needs"
                )));
            }
            for (kind, listeners) in EventKind::ALL.iter().zip(&mut listeners) {
                listeners.extend(hooks.events.contains(kind).then_some(index));
            }
            joining.extend(hooks.joins.then_some(index));
            ordering.extend(hooks.orders.then_some(index));
        }
        let mut needed =
            needs(plan.program, options).into_iter().chain(layout.needed.iter().copied());
        if let Some(missing) = needed.find(|capability| !layout.provided.contains(capability)) {
            return Err(Refusal::Program(format!(
                "the proof needs a layer for {missing}, and the stack has none"
            )));
        }
        let layer_guesses = combinations(&layout);
        layout.hooks = announced;
        let shape = recipe.shape.create(&mut Setup::new(plan.program, plan.scheme, &mut layout))?;
        supports.insert(0, Support::declared(recipe.shape.name(), "shape", &layout.hooks));
        supports.iter().try_for_each(|support| support.check(plan.program))?;
        Ok(Self {
            shape: if timed { Box::new(Timed(shape, clock(recipe.shape.name()))) } else { shape },
            closes,
            layer_guesses,
            shape_listens: EventKind::ALL
                .iter()
                .map(|kind| layout.hooks.events.contains(kind))
                .collect(),
            links: links(plan.program, &layout),
            is_inspected: options.inspect.is_some(),
            clocks,
            layers,
            listeners,
            joining,
            ordering,
            cells: Algebra::new(&layout, Scope::Cell),
            view: Algebra::new(&layout, Scope::View),
            owned: layout.fact(Fact::Owned),
            freeable: layout.fact(Fact::Freeable),
            volatile: layout.fact(Fact::Volatile),
            guarded: layout.fact(Fact::Guarded),
            watched: layout.fact(Fact::Watched),
            layout,
            alarms,
        })
    }

    /// Counts one unit of work, and fails if a budget has run out.
    #[inline]
    pub(crate) fn proceed(&self, meter: &Meter<'_>) -> Result<(), Stop> {
        if meter.proceeds() { Ok(()) } else { Err(self.alarms.interrupted) }
    }

    pub(crate) fn metered<'a>(&'a self, meter: &'a Meter<'a>) -> Metered<'a> {
        Metered { stack: self, meter }
    }

    /// Tells each layer that listens, and then the shape.
    #[inline]
    pub(crate) fn tell(
        &self,
        event: Event,
        state: &mut State,
        context: &mut Context,
    ) -> Result<(), Stop> {
        self.listeners[event.kind() as usize]
            .iter()
            .try_for_each(|&layer| self.layers[layer].transfer(&event, state, context))?;
        if self.shape_listens[event.kind() as usize] {
            self.shape.transfer(&event, state, self, context)?;
        }
        Ok(())
    }

    /// A label that stands for nothing would fit no effect, and so hide all interference.
    #[inline]
    pub(crate) fn check_labels(&self, state: &State) -> Result<(), Stop> {
        let is_sound = |cell: &Cell| self.cells.is_satisfiable(cell.label) || cell.is_void();
        if self.view.is_satisfiable(state.label) && state.cells().iter().all(is_sound) {
            Ok(())
        } else {
            Err(self.alarms.empty_label)
        }
    }

    /// Tells the layers of each watched cell that no variable leads to.
    #[inline]
    pub(crate) fn report_losses(&self, state: &State) -> Result<(), Stop> {
        if self.watched == Test::default() {
            return Ok(());
        }
        let mut reached = [false; 64];
        let mut pending = state.pointers().to_vec();
        while let Some(pointer) = pending.pop() {
            if let Some(cell) = pointer.cell().filter(|cell| !reached[cell.index()]) {
                reached[cell.index()] = true;
                pending.extend(self.links.iter().map(|&field| self.shape.link(state, cell, field)));
            }
        }
        for id in state.ids().filter(|id| !reached[id.index()]) {
            if !state[id].is_address() && !state[id].is_void() && self.watched.may(state[id].label)
            {
                let mut context = Context::default();
                loop {
                    match self.tell(Event::Lose(id), &mut state.clone(), &mut context) {
                        Ok(()) | Err(Stop::Infeasible) if context.advance() => {}
                        Ok(()) | Err(Stop::Infeasible) => break,
                        alarm => return alarm,
                    }
                }
            }
        }
        Ok(())
    }

    /// Under tags, what is read from a freed node may be compared, so it must not be unset. The
    /// link of a node must therefore be set before others can reach it, and before it can be freed.
    pub(crate) fn check_links(&self, state: &State) -> Result<(), Stop> {
        let next = |cell: CellId| self.shape.successor(state, cell);
        let is_at_risk = |cell: CellId| {
            !state[cell].reach.is_empty()
                || self.freeable.may(state[cell].label)
                || state.ids().any(|other| next(other) == cell.into())
        };
        let is_unsafe = state.ids().filter(|&cell| next(cell) == Pointer::UNSET).any(is_at_risk);
        if is_unsafe { Err(self.alarms.unset_link) } else { Ok(()) }
    }

    /// Whether no other view had this cell when the step began.
    #[inline]
    pub(crate) fn is_private(&self, cell: &Cell) -> bool {
        cell.is_new() || self.owned.must(cell.before)
    }

    pub(crate) fn as_seen_by_others(&self, scope: Scope, label: Label) -> Label {
        self.layers.iter().fold(label, |label, layer| layer.as_seen_by_others(scope, label))
    }
}

pub(crate) fn combinations(layout: &Layout) -> usize {
    layout.guesses.iter().fold(1, |product, &count| product.saturating_mul(count))
}

/// A shape that follows one pointer field in each struct has one link, whatever the field.
fn links(program: &Program, layout: &Layout) -> Vec<FieldId> {
    let fields = (0..program.fields.len()).filter(|&index| program.fields[index].ty.is_pointer());
    let has_several = layout.hooks.pointer_fields.is_some_and(|most| most > 1);
    fields.map(FieldId::new).take(if has_several { usize::MAX } else { 1 }).collect()
}

/// An event that no layer handles would be a step that does nothing, and the proof would be false.
fn needs(program: &Program, options: &Options<'_>) -> Vec<Capability> {
    let has = |test: fn(&Command) -> bool| {
        program
            .nodes
            .iter()
            .any(|node| matches!(&node.instr, Instr::Do(command, _) if test(command)))
    };
    let mut locals = program.procedures().flat_map(|procedure| &procedure.locals);
    let needs = [
        (Capability::Validity, true),
        (Capability::Values, locals.any(|local| matches!(local.ty, Type::Bool | Type::Number))),
        (Capability::Reclamation, has(|command| matches!(command, Command::Enter(..)))),
        (
            Capability::Locks,
            has(|command| matches!(command, Command::Lock(_) | Command::Unlock(_))),
        ),
        (Capability::Linearizability, program.adt != Adt::None && !options.ignores_results),
    ];
    needs.into_iter().filter_map(|(capability, needed)| needed.then_some(capability)).collect()
}

impl Segments for Stack {
    fn join(&self, joined: Label, left: Label, right: Label) -> Label {
        self.joining
            .iter()
            .fold(joined, |joined, &layer| self.layers[layer].join(joined, left, right))
    }

    fn concatenate(&self, joined: Label, left: Label, right: Label) -> Label {
        self.ordering
            .iter()
            .fold(joined, |joined, &layer| self.layers[layer].concatenate(joined, left, right))
    }

    fn split(&self, parts: &mut [Label; 3]) {
        self.ordering.iter().for_each(|&layer| self.layers[layer].split(parts));
    }

    fn as_seen_by_others(&self, label: Label) -> Label {
        self.as_seen_by_others(Scope::Cell, label)
    }

    fn settle(&self, view: Label, cell: Cell) -> Result<Option<Label>, Stop> {
        let (mut context, mut joined) = (Context::default(), None);
        loop {
            let mut state = State::new(0, 0);
            (state.before, state.label) = (view, view);
            let node = state.push(cell)?;
            let event = Event::Settle(Actor::Other, Pc::new(0), true);
            let mut listeners = self.listeners[event.kind() as usize].iter();
            match listeners
                .try_for_each(|&it| self.layers[it].transfer(&event, &mut state, &mut context))
            {
                Ok(()) => {
                    self.check_labels(&state)?;
                    let label = self.cells.reset_transients(state[node].label);
                    joined = Some(self.cells.join(joined.unwrap_or(label), label, self));
                }
                Err(Stop::Infeasible) => {}
                Err(alarm) => return Err(alarm),
            }
            if !context.advance() {
                return Ok(joined);
            }
        }
    }
}

/// The layers, for a call of the shape that may search for long.
pub(crate) struct Metered<'a> {
    stack: &'a Stack,
    meter: &'a Meter<'a>,
}

impl Segments for Metered<'_> {
    fn join(&self, joined: Label, left: Label, right: Label) -> Label {
        self.stack.join(joined, left, right)
    }

    fn concatenate(&self, joined: Label, left: Label, right: Label) -> Label {
        self.stack.concatenate(joined, left, right)
    }

    fn split(&self, parts: &mut [Label; 3]) {
        self.stack.split(parts);
    }

    fn proceed(&self) -> Result<(), Stop> {
        self.stack.proceed(self.meter)
    }

    fn as_seen_by_others(&self, label: Label) -> Label {
        self.stack.as_seen_by_others(Scope::Cell, label)
    }

    fn settle(&self, view: Label, cell: Cell) -> Result<Option<Label>, Stop> {
        self.proceed().and_then(|()| self.stack.settle(view, cell))
    }
}
