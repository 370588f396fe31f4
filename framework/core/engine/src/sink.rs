//! Where transfer functions put their results.

use crate::table::{Join, Table, hash};
use crate::{Cause, EffectId, Meter, Packed, ViewId};

/// One result that the tables did not cover when it was emitted.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Finding {
    pub(crate) is_effect: bool,
    pub(crate) hash: u64,
    pub(crate) cause: Cause,
    key: usize,
    value: usize,
}

/// The uncovered results of some transfers, in order.
#[derive(Debug, Default)]
pub(crate) struct Findings {
    items: Vec<Finding>,
    words: Vec<u64>,
    pub(crate) steps: u64,
    pub(crate) interferences: u64,
}

impl Findings {
    pub(crate) fn iter(&self) -> impl Iterator<Item = (Finding, Packed<'_>)> {
        let mut rest = &self.words[..];
        self.items.iter().map(move |&finding| {
            let (key, value);
            (key, rest) = rest.split_at(finding.key);
            (value, rest) = rest.split_at(finding.value);
            (finding, Packed { key, value })
        })
    }
}

/// Collects the views and effects that a transfer leads to.
pub struct Sink<'a> {
    views: &'a Table,
    effects: &'a Table,
    join: Join<'a>,
    meter: &'a Meter<'a>,
    buffer: Vec<u64>,
    pub(crate) cause: Cause,
    pub(crate) findings: Findings,
}

impl<'a> Sink<'a> {
    pub(crate) fn new(
        views: &'a Table,
        effects: &'a Table,
        join: Join<'a>,
        meter: &'a Meter<'a>,
    ) -> Self {
        Self {
            views,
            effects,
            join,
            meter,
            buffer: Vec::new(),
            cause: Cause::Start,
            findings: Findings::default(),
        }
    }

    /// The means to keep to the budgets.
    #[inline]
    pub fn meter(&self) -> &'a Meter<'a> {
        self.meter
    }

    /// Emits a view.
    pub fn view(&mut self, view: Packed<'_>) {
        match self.cause {
            Cause::Interference(..) => self.findings.interferences += 1,
            Cause::Start | Cause::Step(_) => self.findings.steps += 1,
        }
        self.emit(false, view);
    }

    /// Emits an effect.
    pub fn effect(&mut self, effect: Packed<'_>) {
        self.emit(true, effect);
    }

    /// Says that what follows is due to this effect.
    #[inline]
    pub fn blame(&mut self, effect: EffectId) {
        if let Cause::Step(view) | Cause::Interference(view, _) = self.cause {
            self.cause = Cause::Interference(view, effect);
        }
    }

    pub(crate) fn begin(&mut self, view: ViewId) {
        self.cause = Cause::Step(view);
    }

    fn emit(&mut self, is_effect: bool, item: Packed<'_>) {
        let table = if is_effect { self.effects } else { self.views };
        let hash = hash(item.key);
        if !table.covers(hash, item, self.join, &mut self.buffer) {
            let (key, value) = (item.key.len(), item.value.len());
            self.meter.buffer(size_of::<Finding>() + (key + value) * size_of::<u64>());
            self.findings.items.push(Finding { is_effect, hash, cause: self.cause, key, value });
            self.findings.words.extend_from_slice(item.key);
            self.findings.words.extend_from_slice(item.value);
        }
    }
}
