//! Past a limit a model is refused, and up to it the stack holds.

use crate::support::{dialect, model};
use tenure_lang::{MAX_FILE_BYTES, decode, mutants, parse};

/// The error message, if any. The stack is that of a test thread, whatever the environment says.
fn outcome(text: String) -> Option<String> {
    let lower = move || match parse(&text).and_then(|model| model.clone().lower(&dialect("hp"))) {
        Ok(_) => None,
        Err(error) => Some(error.render("model", &text)),
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(lower).unwrap().join().unwrap()
}

#[track_caller]
fn exceeds(items: &str, limit: &str) {
    let message = outcome(model(items)).expect("it is refused");
    assert!(message.contains("exceeds the limit") && message.contains(limit), "{message}");
    assert!(message.len() < 2000, "a long line is cut");
}

fn numbered(count: usize, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect()
}

/// What comes first, what opens a level, the core, what closes a level, and what comes last.
const NESTS: [[&str; 5]; 20] = [
    ["", "{", "#;", "}", ""],
    ["", "if (F) ", "#;", "", ""],
    ["", "if (F) {} else ", "#;", "", ""],
    ["", "while (F) ", "#;", "", ""],
    ["", "do ", "#;", " while (F);", ""],
    ["", "atomic ", "#;", "", ""],
    ["", "@hp ", "#;", "", ""],
    ["N = ", "(", "#", ")", ";"],
    ["N = ", "- ", "#", "", ";"],
    ["N = ", "", "#", " + N", ";"],
    ["N = ", "N = ", "#", "", ";"],
    ["N = ", "F ? 1 : ", "#", "", ";"],
    ["N = ", "same(", "#", ")", ";"],
    ["N = (", "", "#", ", N++", ");"],
    ["F = ", "!", "#", "", ";"],
    ["F = ", "", "#", " && F", ";"],
    ["F = ", "CAS(F, true, ", "# > 0", ")", ";"],
    ["F = ", "", "# > 0", " == F", ";"],
    ["A = (# ? A : B)", "", "", "->next", ";"],
    ["A = ", "(Node*) ", "(# ? A : B)", "", ";"],
];

fn nest([first, open, core, close, last]: [&str; 5], depth: usize, call: &str) -> String {
    format!("{first}{}{core}{}{last}", open.repeat(depth), close.repeat(depth)).replace('#', call)
}

const SAME: &str = "inline int same(int x) { return x; }";

#[test]
fn nesting() {
    for shape in NESTS {
        let text = |depth| format!("{SAME} void f() {{ {} }}", nest(shape, depth, "same(1)"));
        assert_eq!(outcome(model(&text(90))), None, "{shape:?}");
        exceeds(&text(101), "levels of nesting");
        exceeds(&text(30_000), "levels of nesting");
    }
}

#[test]
fn nesting_across_inline_calls() {
    for shape in NESTS {
        let levels = numbered(20, |n| {
            format!("inline int g{}() {{ {} }}", n + 1, nest(shape, 90, &format!("g{n}()")))
        });
        let message =
            outcome(model(&format!("{SAME} inline int g0() {{}} {levels} void f() {{ g20(); }}")));
        assert!(message.is_none_or(|message| message.contains("exceeds the limit")), "{shape:?}");
    }
    let levels = numbered(5, |n| {
        format!("inline void g{}() {{ {} }}", n + 1, nest(NESTS[0], 90, &format!("g{n}()")))
    });
    exceeds(
        &format!("inline void g0() {{}} {levels} void f() {{ g5(); }}"),
        "nesting after inlining",
    );
}

#[test]
fn inlining() {
    let chain = |length, calls| {
        let levels = numbered(length, |n| {
            format!("inline void g{}() {{ {} }}", n + 1, format!("g{n}();").repeat(calls))
        });
        format!("inline void g0() {{}} {levels} void f() {{ g{length}(); }}")
    };
    assert_eq!(outcome(model(&chain(31, 1))), None);
    exceeds(&chain(32, 1), "nested inline calls");
    exceeds(&chain(1000, 1), "nested inline calls");
    exceeds(&chain(30, 10), "constructs after inlining");
}

#[test]
fn counts() {
    exceeds(&numbered(300, |n| format!("struct S{n} {{}}")), "structs");
    exceeds(&format!("struct S {{ {} }}", numbered(1100, |n| format!("int a{n};"))), "fields");
    exceeds(&numbered(1100, |n| format!("int a{n};")), "shared variables");
    exceeds(&numbered(1100, |n| format!("void f{n}() {{}}")), "functions");
    exceeds(
        &format!("void f() {{ {} }}", numbered(5000, |n| format!("int a{n};"))),
        "local variables",
    );
    exceeds(&format!("void f() {{ {} }}", "N = M;".repeat(5000)), "temporaries");
    exceeds(
        &format!("void f({} int z) {{}}", numbered(64, |n| format!("int a{n},"))),
        "parameters",
    );
    exceeds(&format!("int {};", "a".repeat(256)), "characters in a name");
    exceeds(&" ".repeat(1 << 20), "bytes of text");
    assert!(
        decode(&vec![b' '; MAX_FILE_BYTES + 1]).unwrap_err().message.contains("bytes in a file")
    );
    assert!(decode(&vec![b' '; MAX_FILE_BYTES]).unwrap_err().message.contains("bytes of text"));
}

#[test]
fn long_flat_code_is_fine() {
    for statement in ["N = 1;", "if (*) goto end;", "while (*) {}", "N = 1; assume(b);"] {
        let text = model(&format!("void f(bool b) {{ {} end: }}", statement.repeat(20_000)));
        assert_eq!(outcome(text), None, "{statement}");
    }
    assert_eq!(outcome(model(&format!("void f() {{}} /*{}*/", "* ".repeat(400_000)))), None);
    assert!(!mutants(&model(&format!("void f() {{ {} }}", nest(NESTS[1], 90, "N++")))).is_empty());
}
