//! Random operations that copy, compare, protect and publish pointers, against the search. Mutants
//! of real algorithms rarely get into the corners of the rules.

use crate::{model, run, scheme};
use fastrand::Rng;
use tenure_benchmarks::Case;
use tenure_search::{Bounds, Options, search};

/// `X` and `Y` are any of the operation's pointers.
const STATEMENTS: &[&str] = &[
    "X = Top;",
    "X = Top;",
    "X = Y;",
    "X = malloc; X->next = NULL;",
    "if (X != Top) return;",
    "if (X != Y) return;",
    "if (X != NULL) X->flag = true;",
    "if (X != NULL) X->flag = true;",
    "if (X != NULL) Y = X->next;",
    "if (X != NULL && X->next != Y) return;",
    "if (CAS(Top, X, X)) Y = X;",
    "X = malloc; X->next = Y; if (!CAS(Top, Y, X)) return;",
    "X = malloc; if (*) Y = X; atomic { X->next = Top; Top = X; }",
    "if (X != NULL) { Node* n = X->next; if (CAS(Top, X, n)) retire(X); }",
    "atomic { X = Top; if (X == NULL) return; X->flag = true; } if (X == Y) assert(Y->flag);",
    "@hp protect1(X); @ebr leaveQ();",
    "@hp protect2(X); @ebr leaveQ();",
    "@hp unprotect1(); @ebr enterQ();",
    "X = Top; @hp protect1(X); @hp if (X != Top) return;",
    "X = Top; @hp protect2(X); @hp if (X != Top) return;",
];

fn block(random: &mut Rng, depth: usize, most: usize) -> String {
    let statements = (0..random.usize(2..=most)).map(|_| match random.usize(..20) {
        0 | 1 if depth > 0 => format!("if (*) {{ {} }}", block(random, depth - 1, 3)),
        2 if depth > 0 => format!("atomic {{ {} }}", block(random, depth - 1, 3)),
        3 if depth > 0 => {
            let body = block(random, depth - 1, 3);
            // A loop that allocates would keep the search from ending.
            if body.contains("malloc") { body } else { format!("loop {{ {body} }}") }
        }
        _ => {
            let mut pointers = ["p", "q"];
            random.shuffle(&mut pointers);
            let statement = random.choice(STATEMENTS).unwrap();
            format!("{{ {} }}", statement.replace('X', pointers[0]).replace('Y', pointers[1]))
        }
    });
    statements.collect::<Vec<String>>().join("\n")
}

/// `TENURE_RANDOM_PROGRAMS` asks for a longer run.
#[test]
fn no_random_operation_is_falsely_proved() {
    let count = std::env::var("TENURE_RANDOM_PROGRAMS").map_or(500, |it| it.parse().unwrap());
    let (mut random, mut proved) = (Rng::with_seed(3), 0);
    let schemes = ["hp", "hp", "hp-no-transfer", "ebr", "ebr", "free"].map(scheme);
    for scheme in schemes.iter().cycle().take(count) {
        let start =
            "@ebr leaveQ(); Node* p = Top, q = p; @hp protect1(p); @hp if (p != Top) return;";
        let end =
            random.choice(["if (p != NULL) p->flag = true;", "if (q != NULL) q->flag = true;"]);
        let text = model(&[start, &block(&mut random, 2, 6), end.unwrap()]);
        if run(&text, scheme, true).is_proved() {
            proved += 1;
            let case = Case::new(&text, scheme.name()).unwrap();
            let options = Options { max_states: Some(20_000), ..Options::default() };
            let outcome =
                search(&case.program, scheme, Bounds { threads: 2, operations: 5 }, &options);
            assert_eq!(outcome.violation, None, "under {}:\n{text}", scheme.name());
        }
    }
    println!("{proved} of {count} were proved");
    assert!(count / 5 < proved && proved < count * 4 / 5, "{proved} of {count}");
}
