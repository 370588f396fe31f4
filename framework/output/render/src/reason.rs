//! Says why a verdict is `unknown`.

use crate::words::{counted, size};
use crate::{Report, Verdict};
use std::fmt;
use std::time::Duration;
use tenure_proof::Alarm;
use tenure_search::Stop;

/// What can cut a proof or a search short.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    /// Ctrl-C.
    Interrupt,
    /// `--timeout`.
    Time(Duration),
    /// `--max-memory`, in bytes.
    Memory(usize),
    /// The bytes that the search may use if the user does not say.
    DefaultMemory(usize),
    /// The states that the search may visit if the user sets no budget.
    DefaultStates(usize),
}

impl Limit {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Interrupt => "interrupt",
            Self::Time(_) => "time",
            Self::Memory(_) | Self::DefaultMemory(_) => "memory",
            Self::DefaultStates(_) => "states",
        }
    }
}

/// As the predicate of a sentence on the proof or the search.
impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Interrupt => f.write_str("was interrupted"),
            Self::Time(time) => write!(f, "ran out of time (--timeout {})", time.as_secs_f64()),
            Self::Memory(bytes) => write!(f, "ran out of memory (--max-memory {})", size(bytes)),
            Self::DefaultMemory(bytes) => write!(
                f,
                "used up its default memory budget of {} (--max-memory sets another)",
                size(bytes)
            ),
            Self::DefaultStates(states) => write!(
                f,
                "used up its default budget of {} (--timeout or --max-memory lifts it)",
                counted(states, "state")
            ),
        }
    }
}

impl Report<'_> {
    /// Whole sentences, if the verdict is `unknown`.
    pub(crate) fn reason(&self) -> Option<String> {
        if self.verdict() != Verdict::Unknown {
            return None;
        }
        let sentences = self.on_the_proof().into_iter().chain(self.on_the_search());
        Some(sentences.map(|sentence| sentence + ".").collect::<Vec<String>>().join(" "))
    }

    fn on_the_proof(&self) -> Vec<String> {
        let Some(end) = self.proof_end() else { return self.on_the_types().into_iter().collect() };
        let mut sentences = vec![match end {
            tenure_proof::Verdict::Alarm(alarm) => describe(alarm),
            tenure_proof::Verdict::Unsupported(reason) => format!("No proof is possible: {reason}"),
            _ => format!("The proof {}", self.limit.unwrap_or(Limit::Interrupt)),
        }];
        if let Some(stack) = self.stack.as_ref().filter(|stack| !stack.without.is_empty()) {
            sentences.push(format!("The stack lacks `{}` (--without)", stack.without.join("`, `")));
        }
        sentences
    }

    fn on_the_search(&self) -> Vec<String> {
        let Some(search) = self.search.as_ref().map(|search| &search.outcome) else {
            return vec!["No failing run was searched for".to_owned()];
        };
        let bounds: Vec<String> =
            search.exhausted.iter().map(|it| format!("{it}{}", self.address_bound())).collect();
        let covered = (!bounds.is_empty())
            .then(|| format!("No run with up to {} fails", bounds.join(", or up to ")));
        let stopped = search.stopped.as_ref().map(|stop| match (stop, self.limit) {
            (Stop::Interrupted | Stop::Memory | Stop::States, Some(limit)) => {
                format!("The search {limit}")
            }
            _ => format!("The search is incomplete: {stop}"),
        });
        let alone = (self.proof.is_none() && self.types.is_none() && self.rcu_types.is_none())
            .then(|| "A search proves nothing about larger runs".into());
        [covered, stopped, alone].into_iter().flatten().collect()
    }
}

fn describe(alarm: &Alarm) -> String {
    let what = match alarm.kind {
        Some(kind) => format!("raised an alarm ({kind})"),
        None => "met a limit of its abstraction".to_owned(),
    };
    let place = match (&alarm.procedure, alarm.span) {
        (Some(procedure), Some(span)) => format!("in `{procedure}` at line {}", span.line),
        _ => "between two operations".to_owned(),
    };
    format!("The proof {what} {place}: {}", alarm.message)
}
