//! Hazard pointers with any number of slots up to four. The automaton is generated from the options.

use tenure_sdk::prelude::*;

tenure_sdk::export!(schemes: [Factory]);

/// With five slots the product with the base automaton has too many locations.
const SLOTS: Opt<usize> = Opt::number("slots", "the hazard pointers of each thread", 3, 1..=4);
const TRANSFER: Opt<&str> =
    Opt::choice("transfer", "the slots to which a protection may pass", &["higher", "none"]);

struct Factory;

impl SchemeFactory for Factory {
    fn name(&self) -> &str {
        "hp-k"
    }

    fn description(&self) -> &str {
        "hazard pointers with protect1 to protectK, and unprotect1 to unprotectK"
    }

    fn options(&self) -> Vec<OptionInfo> {
        vec![SLOTS.info(), TRANSFER.info()]
    }

    fn create(&self, options: &Options) -> Result<String, Unsupported> {
        let count = options.get(&SLOTS);
        let mut scheme = SchemeBuilder::new(self.name()).family("hp");
        for (call, arity) in [("protect", 1), ("unprotect", 0)] {
            scheme = (1..=count).fold(scheme, |it, slot| it.call(&format!("{call}{slot}"), arity));
        }
        match options.get(&TRANSFER) {
            "higher" => scheme.build(Slots::<true>(vec![Slot::Clear; count])),
            _ => scheme.build(Slots::<false>(vec![Slot::Clear; count])),
        }
    }
}

/// How one slot stands to the address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Slot {
    Clear,
    /// The call that protects the address has not returned.
    Pending,
    Held,
    /// The protection began before the retire.
    Guarded,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Slots<const TRANSFERS: bool>(Vec<Slot>);

/// The slot that a call is about. Its name ends in one digit.
fn slot_of(call: &str) -> usize {
    call.bytes().last().map_or(0, |digit| usize::from(digit - b'1'))
}

impl<const TRANSFERS: bool> Protection for Slots<TRANSFERS> {
    fn enter(&self, call: &str, is_address: &[bool]) -> Self {
        let (mut slots, index) = (self.0.clone(), slot_of(call));
        slots[index] = match (is_address, slots[index]) {
            ([true], Slot::Clear) => Slot::Pending,
            ([true], unbroken) => unbroken,
            _ => Slot::Clear,
        };
        Self(slots)
    }

    fn exit(&self, call: &str) -> Self {
        let (mut slots, index) = (self.0.clone(), slot_of(call));
        if call.starts_with("protect") && slots[index] == Slot::Pending {
            // A reclaimer scans upwards, so it cannot miss an address that moves to a higher slot.
            let inherits = TRANSFERS && slots[..index].contains(&Slot::Guarded);
            slots[index] = if inherits { Slot::Guarded } else { Slot::Held };
        }
        Self(slots)
    }

    fn retire(&self) -> Self {
        Self(
            self.0
                .iter()
                .map(|&slot| if slot == Slot::Held { Slot::Guarded } else { slot })
                .collect(),
        )
    }

    fn allows_free(&self) -> bool {
        !self.0.contains(&Slot::Guarded)
    }
}
