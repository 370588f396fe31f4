//! What a shape or a layer is given, and declares, when it is created.

use crate::{
    Alarm, AlarmId, Capability, Context, Declaration, EventKind, Fact, Label, Layout, Options,
    Property, PropertyInfo, Query, RemarkId, Scope, Stop, Test, Values,
};
use serde::{Deserialize, Serialize};
use std::fmt;
use tenure_ir::{FieldId, GlobalId, Program, ViolationKind};
use tenure_smr::Scheme;

/// The reason why a domain cannot handle a program. The verdict is then `unknown`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Unsupported(pub String);

impl fmt::Display for Unsupported {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Unsupported {}

/// The problem at hand and the declarations of the earlier layers. The shape comes last.
#[derive(Debug)]
pub struct Setup<'a> {
    program: &'a Program,
    scheme: &'a Scheme,
    layout: &'a mut Layout,
    options: Options,
}

impl<'a> Setup<'a> {
    /// For the caller of a factory: a setup that adds to `layout`.
    #[doc(hidden)]
    pub fn new(program: &'a Program, scheme: &'a Scheme, layout: &'a mut Layout) -> Self {
        Self { program, scheme, layout, options: Options::default() }
    }

    /// For the caller of a factory: what the user has set for it.
    #[doc(hidden)]
    pub fn set_options(&mut self, options: Options) {
        self.options = options;
    }

    /// What the user has set for the shape or the layer that is being created.
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// The model.
    pub fn program(&self) -> &'a Program {
        self.program
    }

    /// The reclamation scheme.
    pub fn scheme(&self) -> &'a Scheme {
        self.scheme
    }

    /// The declarations so far.
    pub fn layout(&self) -> &Layout {
        self.layout
    }

    /// For a factory that forwards to a library: replaces the declarations by the library's.
    #[doc(hidden)]
    pub fn replace_layout(&mut self, layout: Layout) {
        *self.layout = layout;
    }

    /// Reserves a part of the labels.
    pub fn property(&mut self, declaration: Declaration) -> Result<Property, Unsupported> {
        let width = declaration.index_bits.max(declaration.values.len() as u32);
        let taken =
            self.layout.in_scope(declaration.scope).map(|info| info.property.mask().count_ones());
        let shift: u32 = taken.sum();
        let (room, holder) = match declaration.scope {
            Scope::Cell => (Label::BITS, "a node"),
            Scope::View => (Label::BITS, "a view"),
            Scope::Variable => {
                (if declaration.index_bits > 0 { u16::BITS } else { 0 }, "a variable")
            }
        };
        if width == 0 || width as usize > Values::CAPACITY || shift + width > room {
            return Err(Unsupported(format!(
                "there is no room to track `{}`: a property has 1 to {} values, and all properties of {holder} have {room} together",
                declaration.name,
                Values::CAPACITY,
            )));
        }
        let property = Property::new(shift, width);
        if declaration.index_bits == 0 && property.place(declaration.initial) == 0 {
            return Err(Unsupported(format!(
                "the property `{}` has no initial value",
                declaration.name
            )));
        }
        self.layout.hooks.joins |= declaration.index_bits > 0 && declaration.scope == Scope::Cell;
        self.layout.properties.push(PropertyInfo { declaration, property });
        Ok(property)
    }

    /// Asks to hear of these events.
    pub fn subscribe(&mut self, events: &[EventKind]) {
        self.layout.hooks.events.extend(events);
    }

    /// Asks for [`Layer::concatenate`](crate::Layer::concatenate) and
    /// [`Layer::split`](crate::Layer::split) to be called.
    pub fn subscribe_to_order(&mut self) {
        self.layout.hooks.orders = true;
        self.layout.ordered = true;
    }

    /// Says that the layer's labels of cells, and its public labels of the view, mean the same to
    /// every thread. Only such layers can run on views of two threads.
    pub fn declare_impersonal(&mut self) {
        self.layout.hooks.impersonal = true;
    }

    /// Says that the part is sound for structs with up to `most` pointer fields, or any number for
    /// `usize::MAX`. Without this it supports one. The stack refuses a model that has more than one
    /// of its parts supports, so a part need not check.
    pub fn support_pointer_fields(&mut self, most: usize) {
        self.layout.hooks.pointer_fields = Some(most);
    }

    /// Says that the layer can work on one node at a time, as a shape of
    /// [node states](Capability::NodeStates) needs. It then supports any number of pointer fields.
    ///
    /// - It reads no link, and draws no conclusion from a node that the view lacks.
    /// - What `Settle` does to a node after another thread's step follows from that node and the
    ///   view's label alone, and it need not change the view's label.
    /// - A linked node with initial values for the private properties, once it has settled as a new
    ///   one, stands for any linked node with its public label.
    /// - A node that [is unsure](crate::Cell::is_unsure) may be reached or not.
    /// - No public label but that of a number depends on the tracked key.
    pub fn declare_local(&mut self) {
        self.layout.hooks.local = true;
        self.support_pointer_fields(usize::MAX);
    }

    /// Keeps the proof from merging steps. Merging preserves what threads compute and access, but
    /// not every state on the way, nor whether a pointer is still valid when it is merely compared
    /// or passed. A layer whose alarms depend on that must call this.
    pub fn forbid_movers(&mut self) {
        self.layout.forbids_movers = true;
    }

    /// Answers a question for the later layers and the shape.
    pub fn answer(&mut self, fact: Fact, test: Test) {
        // Missing that a node is owned costs precision. Missing that it may be freed is unsound.
        if matches!(fact, Fact::Freeable | Fact::Volatile) && self.layout.asked.contains(&fact) {
            self.layout.answered_late = Some(fact);
        }
        self.layout.facts.push((fact, test));
    }

    /// The earlier layers' answer to a question. It never holds if there is none.
    pub fn fact(&mut self, fact: Fact) -> Test {
        self.layout.asked.push(fact);
        self.layout.fact(fact)
    }

    /// Tells the later layers which property holds the value of a field.
    pub fn publish_field(&mut self, field: FieldId, property: Property) {
        self.layout.fields.push((field, property));
    }

    /// The same for a shared variable.
    pub fn publish_global(&mut self, global: GlobalId, property: Property) {
        self.layout.globals.push((global, property));
    }

    /// The property that holds the value of a shared variable, if an earlier layer has published it.
    pub fn global(&self, global: GlobalId) -> Option<Property> {
        self.layout.globals.iter().find(|published| published.0 == global).map(|it| it.1)
    }

    /// The property that holds the value of a field, if an earlier layer has published it.
    pub fn field(&self, field: FieldId) -> Option<Property> {
        self.layout
            .fields
            .iter()
            .find(|(published, _)| *published == field)
            .map(|(_, property)| *property)
    }

    /// Tells the later parts which property answers a query.
    pub fn publish(&mut self, query: Query, property: Property) {
        self.layout.published.push((query.0.to_owned(), property));
    }

    /// The property that an earlier part has published for a query.
    pub fn published(&self, query: Query) -> Option<Property> {
        self.layout.published.iter().find(|(name, _)| name == query.0).map(|it| it.1)
    }

    /// Whether an earlier part has taken on a duty.
    pub fn is_provided(&self, capability: Capability) -> bool {
        self.layout.provided.contains(&capability)
    }

    /// Takes on a duty.
    pub fn provide(&mut self, capability: Capability) {
        self.layout.provided.push(capability);
    }

    /// Makes the verdict `unknown` unless some layer takes on a duty.
    pub fn need(&mut self, capability: Capability) {
        self.layout.needed.push(capability);
    }

    /// Adds to the list of what a successful proof has shown.
    pub fn conclude(&mut self, sentence: &str) {
        self.layout.conclusions.push(sentence.to_owned());
    }

    /// Another name for [`Self::conclude`]. It has nothing to do with [`Fact::Claimed`].
    pub fn claim(&mut self, sentence: &str) {
        self.conclude(sentence);
    }

    /// Tells the report what the layer has worked out or guessed about the model.
    pub fn infer(&mut self, sentence: &str) {
        self.layout.inferred.push(sentence.to_owned());
    }

    /// Each number below `count`, one per attempt, until an attempt succeeds. The proof must be
    /// sound for every one.
    pub fn guess(&mut self, count: usize) -> usize {
        let count = count.max(1);
        let digit = self.layout.guess % count;
        self.layout.guess /= count;
        self.layout.guesses.push(count);
        digit
    }

    /// Declares an alarm that warns of a violation.
    pub fn alarm(&mut self, kind: ViolationKind, message: &str) -> Stop {
        self.declare(Some(kind), message, false)
    }

    /// Declares an alarm that another [guess](Self::guess) might avoid.
    pub fn guess_alarm(&mut self, kind: ViolationKind, message: &str) -> Stop {
        self.declare(Some(kind), message, true)
    }

    /// Declares an alarm for something that the abstraction cannot follow.
    pub fn limit(&mut self, message: &str) -> Stop {
        self.declare(None, message, false)
    }

    fn declare(&mut self, kind: Option<ViolationKind>, message: &str, blames_guess: bool) -> Stop {
        self.layout.alarms.push(Alarm { kind, message: message.to_owned(), blames_guess });
        Stop::Alarm(AlarmId(self.layout.alarms.len() as u16 - 1))
    }

    /// Declares a remark. The report lists the lines at which it was made.
    pub fn remark(&mut self, text: &str) -> Result<RemarkId, Unsupported> {
        if self.layout.remarks.len() == Context::REMARKS {
            return Err(Unsupported(format!(
                "the layers declare over {} remarks",
                Context::REMARKS
            )));
        }
        self.layout.remarks.push(text.to_owned());
        Ok(RemarkId(self.layout.remarks.len() as u8 - 1))
    }
}
