//! The mutation generator.

use crate::machine::{INIT, explore};
use crate::support::{accept, benchmarks, dialect, model};
use tenure_lang::{mutants, parse};

#[test]
fn mutants_of_the_benchmarks_keep_their_lines_and_nearly_all_compile() {
    let (mut total, mut refused, gc) = (0, 0, dialect("gc"));
    for (name, text) in benchmarks() {
        let all = mutants(&text);
        assert_eq!(all, mutants(&text));
        for mutant in all {
            assert_eq!(mutant.text.lines().count(), text.lines().count(), "{name}: {mutant:?}");
            let changed = text.lines().zip(mutant.text.lines()).position(|(old, new)| old != new);
            assert!(changed.unwrap() + 1 >= mutant.line as usize, "{name}: {mutant:?}");
            total += 1;
            refused += usize::from(parse(&mutant.text).unwrap().lower(&gc).is_err());
        }
    }
    assert!(total > 5_000 && refused * 100 < total, "{refused} of {total}");
}

#[test]
fn each_kind_is_made() {
    let body = "int x = 1; N = x; if (N < 2 && F) atomic { M = 1; } CAS(<N, M>, <0, 1>, <2, x>); return x;";
    let all = mutants(&model(&format!("int f() {{ {body} }}")));
    for (description, text) in [
        ("drop `N = x;`", "1; skip; if"),
        ("drop the initializer of `x`", "int x; N"),
        ("drop the operand `F`", "if ((N < 2))"),
        ("drop the word `M`", "CAS(<N>, <0>, <2>)"),
        ("swap `N = x;` and `if", "} N = x; CAS"),
        ("swap `1` and `x`", "<0, x>, <2, 1>"),
        ("negate `N < 2 && F`", "if (!(N < 2 && F))"),
        ("split `CAS", "(N == (0) && M == (1) && (N = 2, M = x, true));"),
        ("remove `atomic`", "F)  { M"),
        ("replace `x`", "N = M;"),
        ("replace `2`", "N < 3"),
        ("replace `N < 2`", "(N <= 2)"),
        ("replace `x`", "return EMPTY;"),
        ("duplicate `N = x;`", "{ N = x; N = x; }"),
    ] {
        let found =
            all.iter().find(|m| m.description.starts_with(description) && m.text.contains(text));
        accept(&found.unwrap_or_else(|| panic!("{description}")).text, "gc");
    }
    assert!(mutants("not a model").is_empty());
}

#[test]
fn a_split_cas_takes_two_steps() {
    let all = mutants(&model(&format!("{INIT} void f() {{ CAS(N, // old\n 0, 1); }}")));
    let split = all.iter().find(|mutant| mutant.description.starts_with("split")).unwrap();
    assert_eq!(explore(&accept(&split.text, "gc"), |run| run.trace.join(" ")), "?N | !N");
}

#[test]
fn spread_mutants_are_some_of_all() {
    let text = "#adt \"none\"\nint A, B; void f() { A = B; B = 1; if (A == B) A = 2; }";
    let (all, some) = (tenure_lang::mutants(text), tenure_lang::spread_mutants(text, 3));
    assert!(all.len() > 6 && some.len() == 3 && some[0] == all[0], "{some:#?}");
    assert!(some.iter().all(|it| all.iter().any(|other| other.text == it.text)));
    assert_eq!(tenure_lang::spread_mutants(text, usize::MAX), all);
    assert_eq!(tenure_lang::spread_mutants(text, 0), []);
}
