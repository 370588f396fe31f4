//! Grows random operations for as long as they stay well typed, and then searches them. Unlike a
//! mutant, such an operation has many aliases, and asserts whatever the types believe of them.

use crate::rules::model;
use crate::{lower, rcu, types};
use fastrand::Rng;
use tenure_search::{Bounds, Options, search};

const POINTERS: [&str; 3] = ["a", "b", "c"];

/// Each `$x`, `$y` and `$z` is one pointer throughout, and each `$f`, `$g` and `$h` one field.
const PIECES: [&str; 24] = [
    "$x = $y;",
    "$x = walk();",
    "if ($y) $x = $y->$f;",
    "if ($y && $y->$f) $x = $y->$f->$g; loop { skip; }",
    "$x = $y && $y->$f ? $y->$f->$g : NULL; loop { skip; } assert(!$x || TEST || TEST);",
    "if ($y) $x = $y->$f;",
    "while ($x && $x->$f && *) { $y = $x; $x = $y->$f; }",
    "while ($x && $x->key != key) { $y = $x; $x = key < $x->key ? $x->l : $x->r; }",
    "if ($x && TEST) $x->$f = $y;",
    "if ($x && TEST) $x->$f = make(VALUE, VALUE);",
    "if ($x) $x->$f = make($x->$g, NULL);",
    "if ($x && $y && $x->$f == $y && TEST) { $x->$f = VALUE; reclaim($y); $y = NULL; }",
    "if ($x && ($y = $x->$f) && !$y->$g) { $x->$f = $y->$h; reclaim($y); $y = NULL; }",
    "if ($x && ($y = $x->$f) && !$y->$g && TEST) { $x->$f = $y->$h; reclaim($y); $y = $z; }",
    "if ($x && ($y = $x->$f) && TEST) { $x->$f = make($y->$g, $y->$h); reclaim($y); $y = $z; }",
    "if ($x && ($y = $x->$f) && !$y->l) { $x->$f = $y->r; unlock(W); reclaim($y); lock(W); $y = R; }",
    "if ($x && TEST) $x->key = key;",
    "unlock(W); lock(W); $x = R; $y = R;",
    "rcu_read_lock(); unlock(W); if ($x) $y = $x->$f; assert(TEST || TEST); lock(W); rcu_read_unlock();",
    "if (TEST) assert(TEST);",
    "if (TEST && TEST) assert(TEST);",
    "if (TEST && TEST) assert(TEST);",
    "assert(TEST || TEST);",
    "if ($x) assert($x->key != key || TEST);",
];

const TESTS: [&str; 12] = [
    "$x == $y",
    "$x != $y",
    "$x != R",
    "!$x",
    "(!$x || !$x->$f || $x->$f->$g != $y)",
    "(!R->$f || R->$f->$g != $y)",
    "($x && $x->$f == $y)",
    "($x && $x->$f != $y)",
    "($x && !$x->$f)",
    "($x && $x->$f)",
    "($x && key < $x->key)",
    "($x && $x->key <= key)",
];

const VALUES: [&str; 3] = ["NULL", "$x", "($x ? $x->$f : NULL)"];

fn fill(template: &str, random: &mut Rng) -> String {
    let mut text = template.to_owned();
    for (holes, options) in [(["$x", "$y", "$z"], &POINTERS[..]), (["$f", "$g", "$h"], &["l", "r"])]
    {
        for hole in holes {
            text = text.replace(hole, random.choice(options).unwrap());
        }
    }
    for (hole, options) in [("TEST", &TESTS[..]), ("VALUE", &VALUES)] {
        while text.contains(hole) {
            text = text.replacen(hole, &fill(random.choice(options).unwrap(), random), 1);
        }
    }
    text
}

fn text(pieces: &[String]) -> String {
    model(&format!("lock(W); N* a = R, b = R->l, c = R->r;\n{}\nunlock(W);", pieces.join("\n")))
}

#[test]
fn no_well_typed_operation_has_a_failing_run() {
    let count = std::env::var("TENURE_RANDOM_PROGRAMS").map_or(12, |it| it.parse().unwrap());
    let (mut kept, mut refused, mut unlinks, mut complete) = (0, 0, 0, 0);
    for seed in 0..count {
        let (mut random, mut pieces) = (Rng::with_seed(seed), Vec::new());
        while pieces.len() < 6 {
            let at = random.usize(..=pieces.len());
            pieces.insert(at, fill(random.choice(PIECES).unwrap(), &mut random));
            if !types(&text(&pieces)).is_proved() {
                pieces.remove(at);
                refused += 1;
            }
        }
        let (text, bounds) = (text(&pieces), Bounds { threads: 2, operations: 2 });
        let options = Options { leaks: true, max_states: Some(100_000), ..Options::default() };
        let outcome = search(&lower(&text, &rcu()), &rcu(), bounds, &options);
        assert!(outcome.violation.is_none(), "{}\n{text}", outcome.violation.unwrap().message);
        kept += pieces.len();
        unlinks += pieces.iter().filter(|piece| piece.contains("reclaim")).count();
        complete += u64::from(outcome.stopped.is_none());
    }
    println!(
        "{kept} kept, {unlinks} of them unlink, {refused} refused; {complete} searched in full"
    );
    assert!(unlinks > 0 && refused > kept / 4 && complete > count / 2);
}
