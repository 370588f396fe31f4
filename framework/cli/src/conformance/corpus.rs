//! The models on which a plugin is tested.

use super::Effort;
use super::trial::Searched;
use crate::{Domains, Error, example};
use std::cell::OnceCell;
use tenure_conformance::LITMUS;
use tenure_smr::Scheme;

/// Small models that the bundled stack proves, with each kind of scheme, lock and data type.
const CORRECT: [(&str, &str); 9] = [
    ("coarse-stack", "free"),
    ("coarse-queue", "gc"),
    ("treiber", "gc"),
    ("treiber", "ebr"),
    ("treiber", "hp"),
    ("treiber", "fl"),
    ("two-lock-queue", "gc"),
    ("coarse-set", "gc"),
    ("counter", "rcu"),
];

/// The matrix shape takes longer on this one than on all others together.
const LARGE: (&str, &str) = ("ms-queue", "gc");

/// A skip list and a tree.
const SEVERAL_LINKS: [(&str, &str); 2] = [("lazy-skiplist2", "gc"), ("lazy-bst", "ebr")];

const BROKEN: [(&str, &str); 12] = [
    ("treiber", "free"),
    ("treiber", "fl-untagged"),
    ("broken/treiber-no-recheck", "hp"),
    ("broken/treiber-plain-store", "gc"),
    ("broken/ms-queue-hasty-empty", "gc"),
    ("broken/ms-queue-link-recheck", "hp"),
    ("broken/two-lock-queue-early-unlock", "gc"),
    ("broken/coarse-set-double-unlock", "gc"),
    ("broken/rcu-set-no-sync", "rcu"),
    ("broken/vy-dcas-single-cas", "gc"),
    ("broken/lazy-skiplist2-half-linked", "gc"),
    ("broken/lazy-bst-early-retire", "ebr"),
];

pub(super) struct Case {
    pub(super) name: String,
    pub(super) text: String,
    pub(super) scheme: Scheme,
    pub(super) is_mutant: bool,
    /// Whether a layer is tested on each shape, and not just on the one that suits the model.
    pub(super) is_for_each_shape: bool,
    /// What the search has found under the case's own scheme and data type.
    pub(super) searched: OnceCell<Searched>,
}

pub(super) fn cases(domains: &Domains, effort: &Effort) -> Result<Vec<Case>, Error> {
    let case = |name: &str, text: &str, scheme: Scheme| Case {
        name: name.to_owned(),
        text: text.to_owned(),
        scheme,
        is_mutant: false,
        is_for_each_shape: true,
        searched: OnceCell::new(),
    };
    let named = |scheme| Scheme::named(scheme).expect("it is bundled");
    let bundled =
        |(name, scheme)| case(name, example(name).expect("it is embedded"), named(scheme));
    let mut correct: Vec<Case> = CORRECT.map(bundled).into();
    correct.push(Case { is_for_each_shape: false, ..bundled(LARGE) });
    correct.extend(SEVERAL_LINKS.map(bundled));
    for (name, text) in &effort.models {
        correct.push(case(name, text, domains.problem(text, None)?.scheme));
    }
    let litmus =
        LITMUS.map(|(name, text)| case(&format!("the litmus test {name}"), text, named("gc")));
    let mutants: Vec<Case> =
        correct.iter().flat_map(|case| mutants(case, effort.mutants)).collect();
    Ok(litmus.into_iter().chain(correct).chain(BROKEN.map(bundled)).chain(mutants).collect())
}

/// First a failing assertion at each jump, since a proof that misses a path misses that too. Then the
/// usual mutants, evenly spread.
fn mutants(original: &Case, count: usize) -> Vec<Case> {
    let text = &original.text;
    let jumps = ["continue;", "break;"].into_iter().flat_map(|jump| text.match_indices(jump));
    let mutant = |line: usize, change: &str, text: String| Case {
        name: format!("{} (line {line}: {change})", original.name),
        text,
        scheme: original.scheme.clone(),
        is_mutant: true,
        is_for_each_shape: false,
        searched: OnceCell::new(),
    };
    let probes = jumps.map(|(at, jump)| {
        let probed = [&text[..at], "assert(false);", &text[at + jump.len()..]].concat();
        let line = text[..at].matches('\n').count() + 1;
        mutant(line, &format!("replace `{jump}` by `assert(false);`"), probed)
    });
    let mut cases: Vec<Case> = probes.take(count.div_ceil(2)).collect();
    let usual = tenure_lang::spread_mutants(text, count - cases.len());
    cases.extend(usual.into_iter().map(|it| mutant(it.line as usize, &it.description, it.text)));
    cases
}
