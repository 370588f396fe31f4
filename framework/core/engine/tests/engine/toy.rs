//! A random toy domain, and its least fixpoint by naive iteration.
//!
//! A view or an effect is a number with a set of bits. A rule moves some bits from one to another.

use fastrand::Rng;
use std::collections::BTreeMap;
use tenure_engine::{Domain, EffectId, Packed, Sink, Solution};

/// For each key, its bits.
pub type Facts = BTreeMap<u64, u64>;

#[derive(Clone, Copy, Debug)]
pub struct Rule {
    pub to: u64,
    /// The rule applies once the view has these bits.
    pub needs: u64,
    pub adds: u64,
}

#[derive(Clone, Debug, Default)]
pub struct Toy {
    /// By view, the views that it steps to.
    pub steps: BTreeMap<u64, Vec<Rule>>,
    /// By view, the effects that its step has.
    pub effects: BTreeMap<u64, Vec<Rule>>,
    /// By view and effect, the view that results. It gets the bits of the effect.
    pub reactions: BTreeMap<(u64, u64), u64>,
    /// A transfer that leads to this view fails.
    pub forbidden: Option<u64>,
}

fn fire(rules: &BTreeMap<u64, Vec<Rule>>, key: u64, bits: u64) -> impl Iterator<Item = (u64, u64)> {
    let enabled = rules.get(&key).into_iter().flatten().filter(move |rule| rule.needs & !bits == 0);
    enabled.map(move |rule| (rule.to, bits | rule.adds))
}

impl Toy {
    pub fn random(seed: u64, size: u64) -> Self {
        let (rng, mut toy) = (&mut Rng::with_seed(seed), Self::default());
        let rule = |rng: &mut Rng, targets: u64| {
            let mut bit = || if rng.usize(..4) == 0 { 1 << rng.usize(..12) } else { 0 };
            Rule { needs: bit(), adds: bit(), to: rng.u64(..targets) }
        };
        for view in 0..size {
            let count = if view == 0 { 8 } else { rng.usize(..4) };
            toy.steps.insert(view, (0..count).map(|_| rule(rng, size)).collect());
            toy.effects.insert(view, (0..rng.usize(..2)).map(|_| rule(rng, 8)).collect());
            toy.reactions.insert((view, rng.u64(..8)), rng.u64(..size));
        }
        toy
    }

    /// The least views that are closed under all rules.
    pub fn fixpoint(&self) -> Facts {
        let (mut views, mut effects) = (Facts::from([(0, 0)]), Facts::new());
        loop {
            let old = (views.clone(), effects.clone());
            for (&view, &bits) in &old.0 {
                let reactions = old.1.iter().filter_map(|(&effect, &bits)| {
                    Some((*self.reactions.get(&(view, effect))?, bits))
                });
                for (to, bits) in fire(&self.steps, view, bits).chain(reactions) {
                    *views.entry(to).or_default() |= bits;
                }
                for (to, bits) in fire(&self.effects, view, bits) {
                    *effects.entry(to).or_default() |= bits;
                }
            }
            if views == old.0 && effects == old.1 {
                return views;
            }
        }
    }

    fn emit(&self, key: u64, bits: u64, out: &mut Sink<'_>) -> Result<(), u64> {
        if self.forbidden == Some(key) {
            return Err(key);
        }
        out.view(Packed { key: &[key], value: &[bits] });
        Ok(())
    }
}

/// The views in the order of discovery.
pub fn views(solution: &Solution<Toy>) -> Vec<(u64, u64)> {
    solution.views().map(|view| (view.key[0], view.value[0])).collect()
}

impl Domain for Toy {
    type Effect = (u64, u64);
    type Alarm = u64;
    type Scratch = ();

    fn scratch(&self) {}

    fn start(&self, (): &mut (), out: &mut Sink<'_>) -> Result<(), u64> {
        self.emit(0, 0, out)
    }

    fn step(&self, view: Packed<'_>, (): &mut (), out: &mut Sink<'_>) -> Result<(), u64> {
        for (key, bits) in fire(&self.effects, view.key[0], view.value[0]) {
            out.effect(Packed { key: &[key], value: &[bits] });
        }
        fire(&self.steps, view.key[0], view.value[0])
            .try_for_each(|(key, bits)| self.emit(key, bits, out))
    }

    fn interfere(
        &self,
        view: Packed<'_>,
        effects: &[(EffectId, &(u64, u64))],
        (): &mut (),
        out: &mut Sink<'_>,
    ) -> Result<(), u64> {
        for &(id, &(effect, bits)) in effects {
            out.blame(id);
            if let Some(&key) = self.reactions.get(&(view.key[0], effect)) {
                self.emit(key, bits, out)?;
            }
        }
        Ok(())
    }

    fn prepare(&self, effect: Packed<'_>) -> (u64, u64) {
        (effect.key[0], effect.value[0])
    }

    fn join(&self, into: &mut [u64], other: &[u64]) -> bool {
        let grew = other[0] & !into[0] != 0;
        into[0] |= other[0];
        grew
    }
}
