//! Everything that the parts of a stack have declared.

use crate::{AlarmId, EventKind, Label, Property, RemarkId, Test, Values};
use serde::{Deserialize, Serialize};
use std::fmt;
use tenure_ir::{FieldId, GlobalId, ViolationKind};

/// What a label is attached to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[repr(u8)]
pub enum Scope {
    /// A cell.
    Cell,
    /// The view as a whole.
    View,
    /// A local. It takes only indexed properties, with 16 bits in all. They are exact, and 0 for a
    /// new value.
    Variable,
}

/// A property, as its layer asks for it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Declaration {
    pub(crate) name: String,
    pub(crate) scope: Scope,
    pub(crate) values: Vec<String>,
    pub(crate) index_bits: u32,
    pub(crate) initial: Values,
    pub(crate) exact: Values,
    pub(crate) private: bool,
    pub(crate) transient: bool,
}

impl Declaration {
    /// A may-set over named values. A new node or the first view has `initial`. Other threads see
    /// it, and views that differ only in it are joined.
    pub fn new(scope: Scope, name: &str, values: &[impl AsRef<str>], initial: Values) -> Self {
        let values = values.iter().map(|value| value.as_ref().to_owned()).collect();
        let (exact, private) = (Values::NONE, false);
        Self {
            name: name.to_owned(),
            scope,
            values,
            index_bits: 0,
            initial,
            exact,
            private,
            transient: false,
        }
    }

    /// A property with the values [`Values::NO`] and [`Values::YES`], at first no.
    pub fn flag(scope: Scope, name: &str) -> Self {
        Self::new(scope, name, &["no", "yes"], Values::NO)
    }

    /// A private index of up to 16 bits into a lattice of the layer's own, with 0 as bottom.
    /// On cells it is joined by [`Layer::join`](crate::Layer::join). On the view it is exact.
    pub fn indexed(scope: Scope, name: &str, bits: u32, initial: u16) -> Self {
        let none: [&str; 0] = [];
        let exact = if scope == Scope::View { Values::below(bits as usize) } else { Values::NONE };
        let declaration = Self::new(scope, name, &none, Values::from_bits(initial));
        Self { index_bits: bits, exact, private: true, ..declaration }
    }

    /// Keeps views apart that differ in these values, on the view or on a node. A node that leaves
    /// a summary is split by them.
    #[must_use]
    pub fn exact(self, values: Values) -> Self {
        Self { exact: values, ..self }
    }

    /// Hides the property from other threads. A cell that another thread brings into the view has
    /// its initial value, and the layer must correct that on `Settle`.
    #[must_use]
    pub fn private(self) -> Self {
        Self { private: true, ..self }
    }

    /// Resets the property to its initial value after `Settle`. A write to it then is a message to
    /// the other threads, in the step's effect.
    #[must_use]
    pub fn transient(self) -> Self {
        Self { transient: true, ..self }
    }
}

/// A declared property and its place in the label.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PropertyInfo {
    pub(crate) declaration: Declaration,
    pub(crate) property: Property,
}

impl PropertyInfo {
    /// Its name.
    pub fn name(&self) -> &str {
        &self.declaration.name
    }

    /// The names of its values. An indexed property has none.
    pub fn values(&self) -> &[String] {
        &self.declaration.values
    }

    /// Whether it is hidden from other threads.
    pub fn is_private(&self) -> bool {
        self.declaration.private
    }

    /// Its place.
    pub fn property(&self) -> Property {
        self.property
    }
}

/// A question that one layer answers for the others, and for the shape.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Fact {
    /// No other thread has a valid pointer to the node, and it is not retired.
    Owned,
    /// This thread has cut the node off from a root.
    Claimed,
    /// The node may be freed at any moment.
    Freeable,
    /// The environment may act on the node, as [`Event::Environment`](crate::Event).
    Volatile,
    /// The node has been retired.
    Retired,
    /// Other threads will not retire the node while this thread stays in its read section.
    Shielded,
    /// A layer wants to hear if the view [loses](crate::Event::Lose) the node. The shape must not
    /// forget a link that leads to it.
    Watched,
    /// This thread holds something on the node, such as a lock, that can keep others from acting
    /// elsewhere. If a root points to the node, each effect mentions it.
    Guarded,
}

/// A duty that a model or a layer needs some layer to take on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Capability {
    /// Booleans and numbers.
    Values,
    /// Invalid pointers.
    Validity,
    /// Calls of the reclamation scheme.
    Reclamation,
    /// Locks.
    Locks,
    /// The order of keys along a list.
    Sortedness,
    /// The specification of the data type.
    Linearizability,
    /// The absence of pointer races in the sense of Wolff's Definition 7.13.
    RaceFreedom,
    /// The shape describes the heap by the states of single nodes. It [closes](crate::Shape::close)
    /// a view under [transitions](crate::Shape::transitions), and matches no footprints.
    NodeStates,
}

impl fmt::Display for Capability {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Values => "values",
            Self::Validity => "validity",
            Self::Reclamation => "SMR state",
            Self::Locks => "locks",
            Self::Sortedness => "sortedness",
            Self::Linearizability => "linearizability",
            Self::NodeStates => "node states",
            Self::RaceFreedom => "ordinary pointer races",
        })
    }
}

/// A way in which the proof can fail.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Alarm {
    /// The violation that it warns of. `None` for a limit of the abstraction.
    pub kind: Option<ViolationKind>,
    /// What may go wrong, as a clause.
    pub message: String,
    /// Whether another guess might avoid it.
    pub blames_guess: bool,
}

/// What one part has declared about itself: which methods are worth calling, and what it supports.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Hooks {
    /// The events that it handles.
    pub events: Vec<EventKind>,
    /// Whether it has an indexed property on cells, and so a join.
    pub joins: bool,
    /// Whether it implements `concatenate` and `split`.
    pub orders: bool,
    /// Whether its labels of cells, and the public ones of the view, mean the same to every thread.
    pub impersonal: bool,
    /// The most pointer fields in one struct that it supports, if it has said so.
    pub pointer_fields: Option<usize>,
    /// Whether it can work on one node at a time.
    pub local: bool,
}

/// The declarations of a stack so far. [`Setup`](crate::Setup) adds to them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Layout {
    pub(crate) properties: Vec<PropertyInfo>,
    pub(crate) facts: Vec<(Fact, Test)>,
    pub(crate) fields: Vec<(FieldId, Property)>,
    pub(crate) globals: Vec<(GlobalId, Property)>,
    pub(crate) published: Vec<(String, Property)>,
    pub(crate) alarms: Vec<Alarm>,
    pub(crate) remarks: Vec<String>,
    pub(crate) ordered: bool,
    pub(crate) asked: Vec<Fact>,
    /// A fact that an earlier layer needed, and that a later one has answered.
    #[doc(hidden)]
    pub answered_late: Option<Fact>,
    /// Whether the user has asked why each access is safe.
    pub explains: bool,
    /// Whether some layer needs each step to stay where it is.
    #[doc(hidden)]
    pub forbids_movers: bool,
    /// What the layers take on.
    #[doc(hidden)]
    pub provided: Vec<Capability>,
    /// What the layers need.
    #[doc(hidden)]
    pub needed: Vec<Capability>,
    /// The hooks of the part that is being created. The caller takes them afterwards.
    #[doc(hidden)]
    pub hooks: Hooks,
    /// The number of the combination of guesses to take. Each guess consumes its digit.
    #[doc(hidden)]
    pub guess: usize,
    /// How many cases each guess has had.
    #[doc(hidden)]
    pub guesses: Vec<usize>,
    /// Sentences for the report, on what the layers prove.
    #[doc(hidden)]
    #[serde(rename = "claims")]
    pub conclusions: Vec<String>,
    /// Sentences for the report, on what the layers have worked out or guessed.
    #[doc(hidden)]
    pub inferred: Vec<String>,
}

impl Layout {
    /// The test for `fact`. It never holds if no layer answers it.
    pub fn fact(&self, fact: Fact) -> Test {
        let answers = self.facts.iter().filter(|(answered, _)| *answered == fact);
        answers.fold(Test::default(), |test, (_, answer)| test.or(*answer))
    }

    /// A declared alarm.
    #[doc(hidden)]
    pub fn alarm(&self, id: AlarmId) -> &Alarm {
        &self.alarms[id.0 as usize]
    }

    /// The text of a declared remark.
    #[doc(hidden)]
    pub fn remark(&self, id: RemarkId) -> &str {
        &self.remarks[id.0 as usize]
    }

    /// Whether some layer has a property in `scope`.
    pub fn has_properties(&self, scope: Scope) -> bool {
        self.in_scope(scope).next().is_some()
    }

    /// The properties of `scope`, in the order of their declaration.
    pub fn in_scope(&self, scope: Scope) -> impl Iterator<Item = &PropertyInfo> {
        self.properties.iter().filter(move |info| info.declaration.scope == scope)
    }

    /// The may-sets of a label as `name=value|value`, without those that have one initial value.
    pub fn describe(&self, scope: Scope, label: Label) -> String {
        self.describe_each(scope, label).join(" ")
    }

    /// The same, one property at a time.
    pub fn describe_each(&self, scope: Scope, label: Label) -> Vec<String> {
        let parts = self.in_scope(scope).filter_map(|PropertyInfo { declaration, property }| {
            let values = label.get(*property);
            let plain = values == declaration.initial && values.len() == 1;
            if declaration.index_bits > 0 || plain || values.is_empty() {
                return None;
            }
            let names: Vec<&str> =
                values.iter().map(|value| declaration.values[value].as_str()).collect();
            Some(format!("{}={}", declaration.name, names.join("|")))
        });
        parts.collect()
    }
}
