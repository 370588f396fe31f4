//! Recognizes the waits that are grace periods, whatever their calls are named.

use tenure_ir::CallId;

use super::{Phase, WaitEvent, Waits};
use crate::Location;

/// The part that entering or leaving a call plays in grace periods.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum GraceRole {
    /// The thread is in a read section from here on.
    OpensSection,
    /// It is in none from here on.
    ClosesSection,
    /// The thread notes which read sections are open, its own included.
    StartsPeriod,
    /// It blocks until all the sections that it has noted are closed.
    EndsPeriod,
}

/// Waits that do exactly what the [`GraceRole`]s of their calls say.
#[derive(Clone, Debug)]
pub struct GracePeriods(Vec<[Option<GraceRole>; 2]>);

impl GracePeriods {
    /// `None` if this moment of the call has no bearing on any wait.
    pub fn role(&self, call: CallId, phase: Phase) -> Option<GraceRole> {
        self.0[call.index()][phase as usize]
    }
}

impl Waits {
    /// The roles of the calls, if the waits are those of read sections and grace periods and
    /// nothing else. Either thread variable may be the reader.
    pub fn grace_periods(&self) -> Option<GracePeriods> {
        let locations = self.locations().collect::<Vec<_>>().try_into().ok()?;
        self.roles(locations, false).or_else(|| self.roles(locations, true))
    }

    /// Guesses each role from one transition, and then compares the whole table. Locations are
    /// numbered breadth first, so they come in this order if at all.
    fn roles(&self, locations: [Location; 3], swapped: bool) -> Option<GracePeriods> {
        let [outside, reading, awaited] = locations;
        let guess = |call, phase| {
            let by = |reader: bool| WaitEvent {
                call,
                phase,
                by_t: reader != swapped,
                by_u: reader == swapped,
            };
            let signs = [
                (GraceRole::OpensSection, outside, true, Some(reading)),
                (GraceRole::ClosesSection, reading, true, Some(outside)),
                (GraceRole::StartsPeriod, reading, false, Some(awaited)),
                (GraceRole::EndsPeriod, awaited, false, None),
            ];
            let mut signs = signs.into_iter();
            signs.find_map(|(role, from, reader, to)| {
                (self.step(from, by(reader)) == to).then_some(role)
            })
        };
        let calls = (0..=self.events().last()?.call.index()).map(CallId::new);
        let roles = calls.map(|call| [Phase::Enter, Phase::Exit].map(|phase| guess(call, phase)));
        let periods = GracePeriods(roles.collect());
        let expected = |from: Location, WaitEvent { call, phase, by_t, by_u }| {
            let (reader, waiter) = if swapped { (by_u, by_t) } else { (by_t, by_u) };
            match periods.role(call, phase) {
                Some(GraceRole::OpensSection) if reader && from == outside => Some(reading),
                Some(GraceRole::ClosesSection) if reader => Some(outside),
                Some(GraceRole::StartsPeriod) if waiter && from == reading => Some(awaited),
                Some(GraceRole::EndsPeriod) if waiter && from == awaited => None,
                _ => Some(from),
            }
        };
        let agrees =
            |event| locations.iter().all(|&from| self.step(from, event) == expected(from, event));
        self.events().all(agrees).then_some(periods)
    }
}
