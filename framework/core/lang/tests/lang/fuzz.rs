//! No input causes a panic, and whatever is accepted meets the invariants. All runs are seeded.

use crate::support::{FAMILIES, benchmarks, compile, model};
use fastrand::Rng;

const WORDS: &str = "if else while do for loop choose atomic goto break continue return skip assume \
    assert active angel member CAS malloc new sizeof struct inline extern void int bool Node Lock def \
    A B N F L x next val lock unlock linearize retire init push NULL true EMPTY MAX 0 1 99 \
    ( ) ( ) { } { } ; ; ; < > >= , -> = == != ! && || * + - ++ += ? : & @ hp #adt #smr #cave \
    \"set\" \" ' /* */ // \n \t é 語 \u{200B} \u{301}";

/// `TENURE_FUZZ_SCALE` lengthens the runs.
fn rounds(base: usize) -> usize {
    base * std::env::var("TENURE_FUZZ_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

fn pick<'a>(rng: &mut Rng, options: &[&'a str]) -> &'a str {
    options[rng.usize(..options.len())]
}

fn survives(rng: &mut Rng, text: &str) -> bool {
    compile(text, pick(rng, &FAMILIES)).map_err(|error| error.render("model", text)).is_ok()
}

#[test]
fn token_soup() {
    let (mut rng, words) = (Rng::with_seed(1), Vec::from_iter(WORDS.split(' ')));
    for _ in 0..rounds(10_000) {
        let length = if rng.u8(..20) == 0 { 200 } else { rng.usize(..12) };
        let soup: Vec<&str> = (0..length).map(|_| pick(&mut rng, &words)).collect();
        let soup = soup.join(pick(&mut rng, &[" ", " ", ""]));
        survives(&mut rng, &soup);
        survives(&mut rng, &model(&format!("int f(int x) {{ {soup}; }}")));
    }
}

#[test]
fn damaged_benchmarks() {
    let (mut rng, words, models) =
        (Rng::with_seed(2), Vec::from_iter(WORDS.split(' ')), benchmarks());
    let mut accepted = 0;
    for _ in 0..rounds(5_000) {
        let mut bytes = models[rng.usize(..models.len())].1.clone().into_bytes();
        for _ in 0..rng.usize(1..3) {
            let start = rng.usize(..bytes.len());
            let end = (start + rng.usize(..12)).min(bytes.len());
            let patch = match rng.u8(..4) {
                0 => Vec::new(),
                1 => vec![rng.u8(..)],
                2 => bytes[start..end].repeat(2),
                _ => pick(&mut rng, &words).into(),
            };
            bytes.splice(start..end, patch);
        }
        accepted +=
            usize::from(tenure_lang::decode(&bytes).is_ok_and(|text| survives(&mut rng, &text)));
    }
    assert!(accepted > 100, "{accepted}");
}

/// Fills each `S` of a template with a statement, and each `C` with a condition.
fn generate(rng: &mut Rng, template: &str, depth: usize) -> String {
    const SIMPLE: &[&str] = &[
        "N = x;",
        "x = M;",
        "x++;",
        "{ int y; }",
        "assume(C);",
        "assert(C);",
        "break;",
        "continue;",
        "goto top;",
        "goto end;",
        "return;",
        "retire(A);",
        "lock(L);",
        "linearize();",
        "b = C;",
        "skip;",
    ];
    const COMPOUND: &[&str] = &[
        "{ S S }",
        "{ S S S }",
        "if (C) S",
        "if (C) { S } else S",
        "while (C) S",
        "do S while (C);",
        "loop { S }",
        "{ choose { S } { S } }",
        "@hp { S }",
    ];
    const TESTS: &[&str] = &["b", "*", "true", "false", "F", "x == N", "!b", "wait(b)"];
    let fill = |character| match character {
        'S' if depth == 0 || rng.u8(..4) == 0 => (pick(rng, SIMPLE), 0),
        'S' => (pick(rng, COMPOUND), depth - 1),
        'C' if depth > 0 && rng.u8(..4) == 0 => (pick(rng, &["(C && C)", "(C || C)"]), depth - 1),
        'C' => (pick(rng, TESTS), 0),
        _ => ("", 0),
    };
    let parts: Vec<_> = template.chars().map(fill).collect();
    let parts = template.chars().zip(parts).map(|(character, (part, depth))| match part {
        "" => character.to_string(),
        _ => generate(rng, part, depth),
    });
    parts.collect()
}

#[test]
fn random_control_flow() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..rounds(3_000) {
        let body = generate(&mut rng, "top: while (C) { S S } end:", 3);
        let wait = "inline bool wait(bool b) { while (b) b = F; return b; }";
        assert!(
            survives(&mut rng, &model(&format!("{wait} void f(int x, bool b) {{ {body} }}"))),
            "{body}"
        );
    }
}
