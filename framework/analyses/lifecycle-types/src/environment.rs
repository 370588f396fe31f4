//! Type environments: the types of the live pointers, and which of them are copies of each other.

use crate::guarantees::{Address, Type};
use crate::locations::Locations;
use tenure_ir::{FieldId, GlobalId, LocalId, Place};

/// Something that holds a pointer. A shared place has a type from an access to the end of the step.
/// A field of a local node keeps it longer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Name {
    Local(LocalId),
    Global(GlobalId),
    Field(LocalId, FieldId),
}

impl From<Place> for Name {
    fn from(place: Place) -> Self {
        match place {
            Place::Global(global) => Self::Global(global),
            Place::Field(base, field) => Self::Field(base, field),
        }
    }
}

/// Some names that hold copies of one pointer. It is stable until the environment is tidied.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Class(usize);

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Environment {
    /// In ascending order. Each live pointer local is among them.
    names: Vec<(Name, Class)>,
    types: Vec<Type>,
    /// Ascending pairs of classes that were both valid at some moment, though one no longer is.
    /// Comparing them gives what it would have given then.
    contemporaries: Vec<(usize, usize)>,
    /// What holds for every address.
    pub(crate) anywhere: Address,
}

impl std::ops::Index<Class> for Environment {
    type Output = Type;

    fn index(&self, class: Class) -> &Type {
        &self.types[class.0]
    }
}

impl std::ops::IndexMut<Class> for Environment {
    fn index_mut(&mut self, class: Class) -> &mut Type {
        &mut self.types[class.0]
    }
}

fn pair(first: usize, second: usize) -> (usize, usize) {
    (first.min(second), first.max(second))
}

fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).flat_map(move |first| (first + 1..count).map(move |second| (first, second)))
}

impl Environment {
    /// Nothing is known of the thread's earlier calls.
    pub(crate) fn initial(unset: impl Iterator<Item = LocalId>) -> Self {
        let (names, types, contemporaries) = Default::default();
        let mut this = Self { names, types, contemporaries, anywhere: Address::UNKNOWN };
        for local in unset {
            let class = this.add(Type::NULL);
            this.bind(Name::Local(local), class);
        }
        this
    }

    pub(crate) fn classes(&self) -> impl Iterator<Item = Class> + use<> {
        (0..self.types.len()).map(Class)
    }

    pub(crate) fn find(&self, name: Name) -> Option<Class> {
        let position = self.names.binary_search_by_key(&name, |entry| entry.0).ok()?;
        Some(self.names[position].1)
    }

    /// The class of a live local, if it is a pointer.
    pub(crate) fn of(&self, local: LocalId) -> Option<Class> {
        self.find(Name::Local(local))
    }

    pub(crate) fn locals(&self) -> impl Iterator<Item = (LocalId, &Type)> {
        self.names.iter().filter_map(|&(name, class)| match name {
            Name::Local(local) => Some((local, &self[class])),
            _ => None,
        })
    }

    pub(crate) fn names(&self, class: Class) -> impl Iterator<Item = Name> + '_ {
        self.names.iter().filter(move |entry| entry.1 == class).map(|entry| entry.0)
    }

    /// Whether no other thread can get at what a name holds.
    pub(crate) fn is_private(&self, name: Name) -> bool {
        match name {
            Name::Local(_) => true,
            Name::Global(_) => false,
            Name::Field(base, _) => self.of(base).is_some_and(|class| self[class].local),
        }
    }

    pub(crate) fn add(&mut self, ty: Type) -> Class {
        self.types.push(ty);
        Class(self.types.len() - 1)
    }

    pub(crate) fn bind(&mut self, name: Name, class: Class) {
        match self.names.binary_search_by_key(&name, |entry| entry.0) {
            Ok(position) => self.names[position].1 = class,
            Err(position) => self.names.insert(position, (name, class)),
        }
    }

    /// Gives a local a new value, and forgets the fields of its old one.
    pub(crate) fn define(&mut self, local: LocalId, class: Class) {
        self.names.retain(|entry| !matches!(entry.0, Name::Field(base, _) if base == local));
        self.bind(Name::Local(local), class);
    }

    pub(crate) fn forget(&mut self, test: impl Fn(&Self, Name) -> bool) {
        self.names = self.names.iter().copied().filter(|entry| !test(self, entry.0)).collect();
    }

    /// Whether the two have different addresses, or none that can be freed.
    pub(crate) fn are_apart(&self, first: Class, second: Class) -> bool {
        let (ours, theirs) = (&self[first], &self[second]);
        let exclusive = ours.local && theirs.is_valid() || theirs.local && ours.is_valid();
        first != second && (exclusive || ours.is_constant() || theirs.is_constant())
    }

    fn are_both_valid(&self, first: usize, second: usize) -> bool {
        let (ours, theirs) = (&self.types[first], &self.types[second]);
        ours.is_valid() && theirs.is_valid() || ours.is_constant() || theirs.is_constant()
    }

    /// Whether the two came from one allocation if they have one address.
    pub(crate) fn are_comparable(&self, first: Class, second: Class) -> bool {
        first == second
            || self.are_both_valid(first.0, second.0)
            || self.were_contemporaries(first, second)
    }

    /// The environment must be tidy.
    pub(crate) fn were_contemporaries(&self, first: Class, second: Class) -> bool {
        self.contemporaries.binary_search(&pair(first.0, second.0)).is_ok()
    }

    /// To be called before anything that can make a pointer invalid.
    pub(crate) fn note_contemporaries(&mut self) {
        let valid = |&(first, second): &(usize, usize)| self.are_both_valid(first, second);
        let new: Vec<(usize, usize)> = pairs(self.types.len()).filter(valid).collect();
        self.contemporaries.extend(new);
    }

    /// Makes the names of `from` copies of `into`, which they have turned out to be.
    pub(crate) fn merge(&mut self, from: Class, into: Class) {
        self.note_contemporaries();
        let renamed = |index: usize| if index == from.0 { into.0 } else { index };
        self.names.iter_mut().for_each(|entry| entry.1 = Class(renamed(entry.1.0)));
        for (first, second) in &mut self.contemporaries {
            (*first, *second) = pair(renamed(*first), renamed(*second));
        }
    }

    /// Drops what is dead, and numbers the classes in the order of their names.
    pub(crate) fn tidy(&mut self, is_live: impl Fn(LocalId) -> bool) {
        self.names.retain(|entry| match entry.0 {
            Name::Local(local) | Name::Field(local, _) => is_live(local),
            Name::Global(_) => true,
        });
        let mut numbers: Vec<Option<usize>> = vec![None; self.types.len()];
        let mut types: Vec<Type> = Vec::with_capacity(self.types.len());
        for (_, class) in &mut self.names {
            class.0 = *numbers[class.0].get_or_insert_with(|| {
                types.push(self.types[class.0]);
                types.len() - 1
            });
        }
        self.types = types;
        let renumbered = std::mem::take(&mut self.contemporaries)
            .into_iter()
            .filter_map(|(first, second)| Some(pair(numbers[first]?, numbers[second]?)))
            .filter(|&(first, second)| first != second && !self.are_both_valid(first, second));
        self.contemporaries = renumbered.collect();
        self.contemporaries.sort_unstable();
        self.contemporaries.dedup();
    }

    /// What holds in both. They are tidy, and so is the result.
    pub(crate) fn join(&self, other: &Self, sets: &mut Locations<'_>) -> Self {
        let mut origins: Vec<[Class; 2]> = Vec::new();
        let shared = self.names.iter().filter_map(|&(name, ours)| {
            let origin = [ours, other.find(name)?];
            let known = origins.iter().position(|&known| known == origin);
            origins.extend(known.is_none().then_some(origin));
            Some((name, Class(known.unwrap_or(origins.len() - 1))))
        });
        let names: Vec<(Name, Class)> = shared.collect();
        // A local node whose copies fall into two classes could be published through either.
        let stays_whole = |side: usize, from: &Self, class: Class| {
            from[class].is_constant() || origins.iter().filter(|it| it[side] == class).count() == 1
        };
        let types = origins.iter().map(|&[ours, theirs]| {
            let mut ty = self[ours].join(other[theirs], sets);
            ty.local &= stays_whole(0, self, ours) && stays_whole(1, other, theirs);
            ty
        });
        let types: Vec<Type> = types.collect();
        let anywhere = self.anywhere.join(other.anywhere, sets);
        let mut joined = Self { names, types, contemporaries: Vec::new(), anywhere };
        let contemporaries = pairs(origins.len()).filter(|&(first, second)| {
            let ([a, b], [c, d]) = (origins[first], origins[second]);
            !joined.are_both_valid(first, second)
                && self.are_comparable(a, c)
                && other.are_comparable(b, d)
        });
        joined.contemporaries = contemporaries.collect();
        joined
    }
}
