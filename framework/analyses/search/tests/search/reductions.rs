//! The reductions change no verdict: on mutants of the models, and on random programs.
//!
//! `TENURE_SEARCH_ROUNDS` multiplies the number of cases.

use crate::models::CORRECT;
use crate::schemes::{READABLE_PINS, RESET, SYNCHRONIZE};
use crate::{bounds, lower, model, scheme, try_lower, untyped};
use fastrand::Rng;
use tenure_ir::{Program, Races};
use tenure_search::{Bounds, Effect, Options, Stop, search};
use tenure_smr::Scheme;

fn rounds() -> usize {
    std::env::var("TENURE_SEARCH_ROUNDS").map_or(1, |rounds| rounds.parse().expect("a number"))
}

#[derive(Debug, Default)]
struct Tally {
    safe: usize,
    sequential: usize,
    concurrent: usize,
    undecided: usize,
}

impl Tally {
    /// Both searches must need the same number of operations to fail.
    fn compare(&mut self, program: &Program, scheme: &Scheme, bounds: Bounds, checks: Options) {
        let listing = || {
            let (name, Options { races, leaks, .. }) = (scheme.name(), checks);
            format!("under {name}, races {races}, leaks {leaks}:\n{}", program.lines.join("\n"))
        };
        let [reduced, plain] = [true, false].map(|reductions| {
            let options = Options { reductions, max_states: Some(150_000), ..checks };
            let outcome = search(program, scheme, bounds, &options);
            assert!(!matches!(outcome.stopped, Some(Stop::NoReplay(_))), "{}", listing());
            let calls = outcome.violation.map(|violation| {
                let calls = violation.trace.iter().filter(|step| step.effects == [Effect::Call]);
                calls.map(|step| step.thread).collect::<Vec<_>>()
            });
            outcome.stopped.is_none().then_some(calls)
        });
        let (Some(reduced), Some(plain)) = (reduced, plain) else { return self.undecided += 1 };
        assert_eq!(reduced.as_ref().map(Vec::len), plain.as_ref().map(Vec::len), "{}", listing());
        match reduced {
            None => self.safe += 1,
            Some(calls) if calls.iter().all(|thread| *thread == calls[0]) => self.sequential += 1,
            Some(_) => self.concurrent += 1,
        }
    }

    fn assert_balanced(&self, cases: usize) {
        println!("{self:?}");
        assert!(self.safe >= cases / 10 && self.concurrent >= cases / 40, "{self:?}");
        assert!(self.undecided <= cases / 10, "{self:?}");
    }
}

fn random_checks(rng: &mut Rng) -> Options<'static> {
    let definitions = [Races::Prf, Races::Sprf, Races::Ordinary, Races::Strong, Races::Moderate];
    match rng.u8(0..8) {
        0..=2 => {
            Options { races: definitions[rng.usize(..definitions.len())], ..Options::default() }
        }
        3 => Options { leaks: true, ..Options::default() },
        _ => Options::default(),
    }
}

fn mutate(source: &str, rng: &mut Rng) -> String {
    let mut lines: Vec<String> = source.lines().map(String::from).collect();
    let at = rng.usize(15..lines.len() - 1);
    let swaps = [("==", "!="), ("!=", "=="), ("pred", "curr"), ("curr", "pred"), ("head", "tail")];
    match rng.u8(0..5) {
        0 | 1 => lines[at].clear(),
        2 => lines.swap(at, at + 1),
        3 => {
            (lines[at], lines[at + 1]) =
                (format!("atomic {{ {}", lines[at]), format!("{} }}", lines[at + 1]))
        }
        _ => {
            let (from, to) = swaps[rng.usize(..swaps.len())];
            lines[at] = lines[at].replacen(from, to, 1);
        }
    }
    lines.join("\n")
}

#[test]
fn verdicts_agree_on_mutants() {
    let (mut rng, mut tally, cases) = (Rng::with_seed(1), Tally::default(), 150 * rounds());
    let mut done = 0;
    while done < cases {
        let (name, schemes) = CORRECT[rng.usize(..CORRECT.len())];
        let (source, smr) = (model(name), scheme(schemes[rng.usize(..schemes.len())]));
        let original = lower(&source, &smr);
        let instrs = |program: &Program| -> Vec<_> {
            program.nodes.iter().map(|node| node.instr.clone()).collect()
        };
        if let Ok(mutant) = try_lower(&mutate(&source, &mut rng), &smr)
            && instrs(&mutant) != instrs(&original)
        {
            let operations = if name.ends_with("set") { 2 + usize::from(done % 4 == 0) } else { 3 };
            tally.compare(&mutant, &smr, bounds(2, operations), random_checks(&mut rng));
            done += 1;
        }
    }
    tally.assert_balanced(cases);
}

/// Statements that one thread can mostly run without failing, so that failures need a race.
fn random_statement(rng: &mut Rng, calls: &[&str], nested: bool) -> String {
    let templates = [
        "$p = $G;",
        "$p = $G;",
        "x = $p->val;",
        "$p->mark = true;",
        "assert($p->mark == $p->mark);",
        "if ($p != $G) return;",
        "assume($p == $G);",
        "$p = malloc; #",
        "n = malloc; n->val = 1; n->mark = false; if (CAS(@, p, n)) { retire(p); p = n; q = n; }",
        "n = malloc; n->val = 2; n->mark = false; if (CAS(@, q, n)) { retire(q); return; }",
        "if (p == @) { x = p->val; assert(x == p->val); }",
        "lock(L); C = C + 1; unlock(L);",
        "lock(p->mutex); unlock(p->mutex);",
        "assert(C != 2 || p == q);",
    ];
    let template = match rng.u8(0..10) {
        0 if !nested => {
            let inner: Vec<String> = (0..3).map(|_| random_statement(rng, calls, true)).collect();
            return format!("atomic {{ {} }}", inner.join(" "));
        }
        1..=3 if !calls.is_empty() => calls[rng.usize(..calls.len())],
        _ => templates[rng.usize(..templates.len())],
    };
    let (local, global) = (["p", "q"][rng.usize(..2)], ["G", "G", "H"][rng.usize(..3)]);
    let filled = template.replace('#', "$p->val = 0; $p->mark = false;");
    filled.replace("$p", local).replace("$G", global).replace('@', global)
}

const GRACE: &[&str] = &[
    "rcu_read_lock();",
    "rcu_read_unlock();",
    "rcu_read_unlock(); synchronize_rcu();",
    "rcu_read_unlock(); sync_start();",
    "sync_stop();",
];

/// Statements that compare the tags of one place only.
const WITHIN_PLACES: &[&str] = &[
    "p = G; n = malloc; n->val = 1; n->mark = false; if (CAS(G, p, n)) { retire(p); return; }",
    "p = G; x = p->val; if (p == G) assert(x == p->val);",
    "p = G; n = p->next; if (p == G) assert(CAS(p->next, n, n));",
];

#[test]
fn verdicts_agree_on_random_programs() {
    let custom = |text| Scheme::from_toml(text).expect("a valid scheme");
    let guarded = "p = G; protect1(p); if (p != G) return; protect2(p); q = p;";
    let schemes: [(Scheme, &str, &[&str]); 12] = [
        (scheme("gc"), "p = G; q = p;", &[]),
        (scheme("free"), "p = G; q = p;", &[]),
        (scheme("fl"), "p = G; q = p;", WITHIN_PLACES),
        (scheme("fl"), "p = G; q = H;", &["$p->next = $p; CAS($p->next, $p, $p);", "$G = $G;"]),
        (scheme("fl-untagged"), "p = G; q = p;", WITHIN_PLACES),
        (custom(READABLE_PINS), "p = G; q = p;", &["pin($p);", "pin($p); assume($p == $G);"]),
        (scheme("rcu"), "rcu_read_lock(); p = G; q = p;", GRACE),
        (scheme("ebr"), "leaveQ(); p = G; q = p;", &["leaveQ();", "enterQ();"]),
        (scheme("hp"), guarded, &["protect1($p);", "protect2($p);", "unprotect1();"]),
        (scheme("hp-no-transfer"), guarded, &["protect1($p);", "protect2($p);", "unprotect2();"]),
        (custom(SYNCHRONIZE), "open(); p = G; q = p;", &["open();", "close();", "wait();"]),
        (custom(RESET), "p = G; pin(p); if (p != G) return; q = p;", &["pin($p);"]),
    ];
    let (mut rng, mut tally, cases) = (Rng::with_seed(2), Tally::default(), 720 * rounds());
    for case in 0..cases {
        let (smr, prologue, calls) = &schemes[case % schemes.len()];
        let mut code = String::from(
            "Node* G, H; Lock L; int C;
             inline Node* make() { Node* n = malloc; n->val = 0; n->mark = false; n->next = NULL; return n; }
             void init() { G = make(); H = make(); C = 0; }\n",
        );
        for name in ["one", "two"] {
            let body: Vec<String> =
                (0..rng.usize(1..5)).map(|_| random_statement(&mut rng, calls, false)).collect();
            let body = body.join("\n  ");
            code += &format!("void {name}() {{ Node* p, q, n; int x; {prologue}\n  {body}\n}}\n");
        }
        let limit = [bounds(2, 2), bounds(2, 3), bounds(3, 3)][rng.usize(..3)];
        tally.compare(&lower(&untyped(&code), smr), smr, limit, random_checks(&mut rng));
    }
    tally.assert_balanced(cases);
}

#[test]
fn the_reductions_save_most_states_under_every_bundled_scheme() {
    for name in ["gc", "fl", "ebr", "hp", "hp-no-transfer"] {
        let smr = scheme(name);
        let program = lower(&model("ms-queue"), &smr);
        let [reduced, plain] = [true, false].map(|reductions| {
            let options = Options { reductions, ..Options::default() };
            search(&program, &smr, bounds(2, 4), &options).states
        });
        assert!(3 * reduced < plain, "{name}: {reduced} of {plain}");
    }
}
