//! The type of one pointer (Section 8.3.2).
//!
//! A type is kept as the locations that it stands for, and not as a list of guarantees. A valid
//! pointer has `A` if its locations lie within `Loc(A)`, and `S` if they lie within `SafeLoc`. So
//! types that can be turned into each other are equal, and no rule is needed to infer `S`.

use crate::locations::{Locations, Move, Set};
use tenure_ir::Pc;

/// What is known of an address, whichever allocation a pointer to it came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Address {
    /// The locations of its automaton, unless it is `NULL` or the node of a constant.
    pub(crate) locations: Set,
    /// The type of the angel at this address: the locations while a member lives there. `None` if
    /// one may have been freed, or no angel was chosen.
    angel: Option<Set>,
}

impl Address {
    pub(crate) const UNKNOWN: Self = Self { locations: Set::ALL, angel: None };

    /// Whether it is never freed, and so never reused.
    pub(crate) fn is_constant(self) -> bool {
        self.locations == Set::EMPTY
    }

    pub(crate) fn shelters_members(self) -> bool {
        self.angel.is_some()
    }

    pub(crate) fn choose_angel(&mut self, sets: &mut Locations<'_>) {
        self.angel = Some(sets.intersection(self.locations, sets.active));
    }

    pub(crate) fn advance(&mut self, by: Move, sets: &mut Locations<'_>) {
        self.locations = sets.post(self.locations, by);
        let Some(angel) = self.angel else { return };
        // A node that is allocated from now on is a member too.
        let (old, new) = (sets.post(angel, by), sets.intersection(self.locations, sets.active));
        let new = match by {
            Move::Enter(..) | Move::Exit(_) => new,
            Move::Interference | Move::InterferenceWithoutRetire => sets.post(new, by),
        };
        self.angel = Some(sets.union(old, new)).filter(|&angel| !sets.allows_free(angel));
    }

    pub(crate) fn join(self, other: Self, sets: &mut Locations<'_>) -> Self {
        Self {
            locations: sets.union(self.locations, other.locations),
            angel: self.angel.zip(other.angel).map(|(ours, theirs)| sets.union(ours, theirs)),
        }
    }

    /// What holds if both describe one address.
    pub(crate) fn meet(self, other: Self, sets: &mut Locations<'_>) -> Self {
        let both =
            self.angel.zip(other.angel).map(|(ours, theirs)| sets.intersection(ours, theirs));
        Self {
            locations: sets.intersection(self.locations, other.locations),
            angel: both.or(self.angel).or(other.angel),
        }
    }
}

/// Why a pointer may dangle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    /// It was read from shared memory.
    Read,
    /// It was only active when the step ended.
    StepEnded,
    /// It was only active when the thread called the scheme.
    CallWhileActive,
    /// It was safe until the thread called the scheme.
    CallWhileSafe,
}

/// Where a pointer ceased to be valid. Any two are equal, since they only serve to explain.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lapse(pub(crate) Pc, pub(crate) Cause);

impl PartialEq for Lapse {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Type {
    pub(crate) address: Address,
    /// `None` if it is valid: its allocation has not been freed.
    pub(crate) lapse: Option<Lapse>,
    /// `L`: it came from `malloc`, and all its copies are known locals.
    pub(crate) local: bool,
    /// Its allocation is in the angel.
    pub(crate) member: bool,
}

impl Type {
    /// `NULL`, and an unset pointer, whose use the proof under garbage collection rules out.
    pub(crate) const NULL: Self = Self { local: true, ..Self::CONSTANT };
    /// A pointer to a node that is never retired (Appendix A.3).
    pub(crate) const CONSTANT: Self = Self {
        address: Address { locations: Set::EMPTY, angel: Some(Set::EMPTY) },
        lapse: None,
        local: false,
        member: true,
    };

    /// A pointer of which nothing is known but what holds for every address.
    pub(crate) fn read(address: Address, pc: Pc, sets: &Locations<'_>) -> Self {
        let lapse = sets.scheme.reclaims().then_some(Lapse(pc, Cause::Read));
        Self { address, lapse, local: false, member: false }
    }

    pub(crate) fn is_valid(&self) -> bool {
        self.lapse.is_none()
    }

    pub(crate) fn is_constant(&self) -> bool {
        self.address.is_constant()
    }

    pub(crate) fn is_active(&self, sets: &Locations<'_>) -> bool {
        self.is_valid() && sets.is_within(self.address.locations, sets.active)
    }

    pub(crate) fn is_safe(&self, sets: &Locations<'_>) -> bool {
        self.is_valid() && sets.is_within(self.address.locations, sets.safe)
    }

    pub(crate) fn activate(&mut self, sets: &mut Locations<'_>) {
        self.address.locations = sets.intersection(self.address.locations, sets.active);
        self.lapse = None;
        self.conclude(sets);
    }

    /// Draws the conclusions that its parts allow.
    pub(crate) fn conclude(&mut self, sets: &mut Locations<'_>) {
        self.member |= self.is_active(sets);
        if let Some(angel) = self.address.angel.filter(|_| self.member) {
            self.address.locations = sets.intersection(self.address.locations, angel);
            self.lapse = None;
        }
        if self.is_constant() {
            *self = Self { local: self.local, ..Self::CONSTANT };
        }
    }

    /// The type transformer (Definition 8.10), and `rm` at the end of a step.
    pub(crate) fn advance(&mut self, by: Move, pc: Pc, sets: &mut Locations<'_>) {
        let (by, cause) = match by {
            Move::Interference if self.local => (Move::InterferenceWithoutRetire, Cause::StepEnded),
            Move::Interference | Move::InterferenceWithoutRetire => (by, Cause::StepEnded),
            _ if self.is_safe(sets) => (by, Cause::CallWhileSafe),
            _ => (by, Cause::CallWhileActive),
        };
        self.address.advance(by, sets);
        if self.is_valid() && sets.allows_free(self.address.locations) {
            self.lapse = Some(Lapse(pc, cause));
        }
        self.conclude(sets);
    }

    pub(crate) fn join(self, other: Self, sets: &mut Locations<'_>) -> Self {
        Self {
            address: self.address.join(other.address, sets),
            lapse: self.lapse.or(other.lapse),
            local: self.local && other.local,
            member: self.member && other.member,
        }
    }

    /// This type, once the pointer has turned out to hold the address of `other`.
    pub(crate) fn at_address_of(mut self, other: &Self, sets: &mut Locations<'_>) -> Self {
        self.address = self.address.meet(other.address, sets);
        self.local = false;
        self.conclude(sets);
        self
    }

    /// The type of two pointers that came from one allocation.
    pub(crate) fn meet(self, other: &Self, sets: &mut Locations<'_>) -> Self {
        let (lapse, member) = (other.lapse.and(self.lapse), self.member || other.member);
        Self { lapse, member, ..self }.at_address_of(other, sets)
    }
}
