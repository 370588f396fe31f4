//! What one attempt is told by the layers, and what it guesses.

use crate::ghost::{FIELDS, TOKENS};
use crate::heap::CELLS;
use tenure_domain::ir::{Adt, Command, FieldId, Instr, Place, Program, Type};
use tenure_domain::{
    Algebra, Capability, Declaration, Fact, Label, Number, Property, Query, Roots, Scope, Setup,
    Stop, Test, Unsupported, Values,
};

/// The token of the thread that has published a node.
pub(crate) const MAKER: u8 = 1;

pub(crate) struct Config {
    pub(crate) cells: Algebra,
    pub(crate) view: Algebra,
    /// The pointer fields. A link is known by its position here.
    pub(crate) fields: Vec<FieldId>,
    /// The root that the structure hangs from.
    pub(crate) head: usize,
    /// The same, as the reach of a linked node.
    pub(crate) reach: Roots,
    pub(crate) key_field: FieldId,
    pub(crate) key: Property,
    /// The fields that hold numbers, the key among them.
    numbers: Vec<Property>,
    /// The Boolean fields that have a token, for the thread that has changed them last.
    pub(crate) flags: Vec<Property>,
    /// The properties of a node other than numbers and claims.
    distinctive: Vec<Property>,
    pub(crate) entry: Property,
    pub(crate) matches: Property,
    pub(crate) visited: Property,
    pub(crate) missed: Property,
    pub(crate) retired: Test,
    pub(crate) freeable: Test,
    pub(crate) claimed: Test,
    pub(crate) watched: Test,
    pub(crate) guarded: Test,
    pub(crate) has_shared_lock: bool,
    pub(crate) limits: Limits,
}

/// The side conditions that hold for any structure.
pub(crate) struct Limits {
    pub(crate) cells: Stop,
    pub(crate) init: Stop,
    pub(crate) frozen: Stop,
    pub(crate) fleeting: Stop,
    pub(crate) stray: Stop,
    pub(crate) anchored: Stop,
    pub(crate) retired: Stop,
    pub(crate) key: Stop,
    pub(crate) argument: Stop,
    pub(crate) layers: Stop,
}

fn unsupported<T>(reason: &str) -> Result<T, Unsupported> {
    Err(Unsupported(format!("the states shape {reason}")))
}

fn fields_of(program: &Program, is_wanted: fn(Type) -> bool) -> Vec<FieldId> {
    (0..program.fields.len())
        .filter(|&it| is_wanted(program.fields[it].ty))
        .map(FieldId::new)
        .collect()
}

/// Declares what the shape tells the layers.
pub(crate) fn announce(setup: &mut Setup<'_>) -> Result<(), Unsupported> {
    let program = setup.program();
    let points = || program.operations.iter().flat_map(|operation| operation.body.pcs());
    let moves_root = points().any(|pc| {
        matches!(program[pc].instr, Instr::Do(Command::Store(Place::Global(global), _), _)
            if program.globals[global.index()].ty.is_pointer())
    });
    if program.adt != Adt::Set {
        return unsupported("covers sets");
    } else if moves_root {
        return unsupported("needs shared pointer variables that only `init` writes");
    } else if fields_of(program, Type::is_pointer).len() > FIELDS {
        return unsupported(&format!("follows at most {FIELDS} pointer fields"));
    }
    setup.provide(Capability::NodeStates);
    for (query, declaration) in [
        (Query::ENTRY, Declaration::flag(Scope::Cell, "entry")),
        // A layer may rely on a "no" for the rest of the call, so a new cell must not start with it.
        (
            Query::MATCHES,
            Declaration::new(Scope::Cell, "matches", &["no", "yes"], Values::EITHER).private(),
        ),
        (Query::VISITED, Declaration::flag(Scope::Cell, "visited").private()),
        (Query::MISSED, Declaration::flag(Scope::View, "missed").private().transient()),
    ] {
        let property = setup.property(declaration)?;
        setup.publish(query, property);
    }
    Ok(())
}

impl Config {
    pub(crate) fn new(setup: &mut Setup<'_>) -> Result<Self, Unsupported> {
        let program = setup.program();
        let published = |setup: &Setup<'_>, is_wanted| -> Vec<(FieldId, Property)> {
            let fields = fields_of(program, is_wanted).into_iter();
            fields.filter_map(|field| Some((field, setup.field(field)?))).collect()
        };
        let numbers = published(setup, |ty| ty == Type::Number);
        let flags = published(setup, |ty| ty == Type::Bool);
        let fields = fields_of(program, Type::is_pointer);
        let roots: Vec<&str> =
            program.globals.iter().filter(|it| it.ty.is_pointer()).map(|it| &*it.name).collect();
        if numbers.is_empty() || fields.is_empty() || roots.is_empty() {
            return unsupported("needs a shared pointer, and nodes with a key and a link");
        }
        let (key_field, key) = numbers[setup.guess(numbers.len())];
        let head = setup.guess(roots.len());
        let key_name = &program.fields[key_field.index()].name;
        setup.infer(&format!(
            "the structure hangs from `{}`, and `{key_name}` is the key",
            roots[head]
        ));
        let numbers: Vec<Property> = numbers.into_iter().map(|(_, property)| property).collect();
        let claimed = setup.fact(Fact::Claimed);
        let properties = setup.layout().in_scope(Scope::Cell).map(|info| info.property());
        let distinctive = properties
            .filter(|&it| {
                !numbers.contains(&it)
                    && !claimed.may(Label::BOTTOM.with(it, Values::below(Values::CAPACITY)))
            })
            .collect();
        let [entry, matches, visited, missed] =
            [Query::ENTRY, Query::MATCHES, Query::VISITED, Query::MISSED]
                .map(|query| setup.published(query).expect("the shape has announced it"));
        Ok(Self {
            cells: Algebra::new(setup.layout(), Scope::Cell),
            view: Algebra::new(setup.layout(), Scope::View),
            fields,
            head,
            reach: Roots::only(head),
            key_field,
            key,
            numbers,
            flags: flags.into_iter().map(|(_, property)| property).take(TOKENS - 1).collect(),
            distinctive,
            entry,
            matches,
            visited,
            missed,
            retired: setup.fact(Fact::Retired),
            freeable: setup.fact(Fact::Freeable),
            claimed,
            watched: setup.fact(Fact::Watched),
            guarded: setup.fact(Fact::Guarded),
            has_shared_lock: program.globals.iter().any(|global| global.ty == Type::Lock),
            limits: Limits {
                cells: setup.limit(&format!("a view needs more than {CELLS} cells")),
                init: setup
                    .limit("`init` leaves a heap that is no sorted list, skip list or search tree"),
                frozen: setup.limit("a link is written of a node that may have been unlinked"),
                fleeting: setup.limit("one step both links or writes a node, and unlinks it"),
                stray: setup.limit(
                    "a new node may be published by a link that does not put it into the structure",
                ),
                anchored: setup.limit("a sentinel may be unlinked"),
                retired: setup.limit("a node may be retired while it is linked"),
                key: setup.limit("the key of a published node is written"),
                argument: setup
                    .limit("an argument is written to shared memory, other than into a new node"),
                layers: setup.limit(
                    "a layer's label of a node is not what the other threads' label of it allows",
                ),
            },
        })
    }

    /// The position of a pointer field.
    pub(crate) fn link(&self, field: FieldId) -> usize {
        self.fields.iter().position(|&it| it == field).expect("it is a pointer field")
    }

    /// The tokens that change hands by these writes.
    pub(crate) fn tokens_of(&self, writes: Label) -> u8 {
        let written = self.flags.iter().map(|&flag| !writes.get(flag).is_empty());
        written.zip(1..).map(|(is_written, token)| u8::from(is_written) << token).sum()
    }

    /// Forgets how arguments compare with that of the present call.
    pub(crate) fn for_any_key(&self, mut label: Label) -> Label {
        for &number in &self.numbers {
            if label.get(number).overlaps(Number::ARGUMENTS) {
                label.set(number, label.get(number) | Number::ARGUMENTS);
            }
        }
        label
    }

    /// The same, for a label that other threads read.
    pub(crate) fn for_any_call(&self, label: Label) -> Label {
        self.cells.public_part(self.for_any_key(label))
    }

    /// The part of a published node's label that keeps views apart: the exact values that it surely has.
    pub(crate) fn distinction(&self, label: Label) -> Label {
        let exact = self.cells.exact_part(label);
        self.distinctive.iter().fold(Label::BOTTOM, |all, &property| {
            let values = exact.get(property);
            all.with(property, if values == label.get(property) { values } else { Values::NONE })
        })
    }
}
