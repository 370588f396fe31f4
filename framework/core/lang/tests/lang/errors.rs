//! Each check fires, at the right place. In a case, `$` marks where the error must point.

use crate::support::{compile, model};
use tenure_ir::Span;

/// The expected text is sought in the message and the help.
#[track_caller]
fn refuse(marked: &str, expected: &str) {
    let span = marked.split_once('$').map(|(before, _)| Span {
        line: before.split('\n').count() as u32,
        column: before.rsplit('\n').next().unwrap().chars().count() as u32 + 1,
    });
    let text = marked.replacen('$', "", 1);
    let Err(error) = compile(&text, "ebr") else { panic!("accepted: {marked}") };
    let shown = error.render("model", &text);
    let said = format!("{} {}", error.message, error.help.as_deref().unwrap_or(""));
    assert!(said.contains(expected), "expected {expected:?} in\n{shown}");
    assert_eq!(error.span, span, "{shown}");
}

#[track_caller]
fn files(cases: &[(&str, &str)]) {
    cases.iter().for_each(|(text, expected)| refuse(text, expected));
}

#[track_caller]
fn items(cases: &[(&str, &str)]) {
    cases
        .iter()
        .for_each(|(text, expected)| refuse(&model(&format!("void op() {{}} {text}")), expected));
}

#[track_caller]
fn bodies(cases: &[(&str, &str)]) {
    for (body, expected) in cases {
        let helpers = "inline <int, int> pair() { return <1, 2>; } inline void swing(int y) { CAS(N, y, 1); }";
        refuse(&model(&format!("void f(int x) {{ Node* curr; {body} }} {helpers}")), expected);
    }
}

#[test]
fn tokens() {
    bodies(&[
        ("$/* open", "never closed"),
        ("$\"open", "not closed on its line"),
        ("x = $`;", "unexpected character ```"),
        ("/* é */ int $é;", "U+00E9"),
        ("x = $010;", "must not start with 0"),
        ("x = $9223372036854775808;", "not a 64-bit integer"),
        ("x = $1f;", "not a 64-bit integer"),
    ]);
}

#[test]
fn syntax() {
    bodies(&[
        ("assume(F)$\nx = 1;", "expected `;`, found `x`"),
        ("x = $;", "expected an expression"),
        ("int $while;", "expected a name"),
        ("int $MAX;", "expected a name"),
        ("x = x $/ 2;", "`/` is not supported"),
        ("$switch (x) {}", "`switch` is not supported"),
        ("x = curr$.val;", "`->`"),
        ("x = $*curr;", "does not dereference"),
        ("curr = $&A;", "`&` stands only"),
        ("Node*$* p;", "pointers to pointers"),
        ("whlie (F) ${}", "did you mean `while`?"),
        ("$CAS(<N, M>, <0>, <1, 1>);", "for each place"),
        ("angel($curr);", "`choose active`"),
        ("curr = malloc($8);", "expected `sizeof`"),
    ]);
    items(&[
        ("void f() ${ if (F) {}", "never closed"),
        ("int X$", "the end of the file"),
        ("$def @inv(Node* x) { x", "`def` is never closed"),
        ("def @inv(Node* x)$; void f() {}", "expected `{`"),
        ("// Is this code?$\u{2028}int X;", "line separator"),
        ("$@hp int X;", "only before a statement"),
        ("void f($int) {}", "needs a type and a name"),
        ("$#smrr \"hp\"", "did you mean `#smr`?"),
        ("#smr $hp", "a string in quotes"),
        ("#name \"a\" $#name \"b\"", "given twice"),
    ]);
}

#[test]
fn declarations() {
    items(&[
        ("struct $Node {}", "declared twice"),
        ("struct $Lock {}", "built-in type"),
        ("struct S { int a, $a; }", "declared twice"),
        ("struct S { int a = $1; }", "cannot have an initializer"),
        ("bool $N;", "declared twice"),
        ("Lock $K = 0;", "cannot be read or assigned"),
        ("void $op() {}", "declared twice"),
        ("extern void g(); inline void $g() {}", "declared twice"),
        ("void f(int a) { int $a; }", "declared twice"),
        ("void $g();", "has no body"),
        ("inline bool $active(Node* p) {}", "built in"),
        ("inline void $retire(Node* p) {}", "already a call of the scheme `ebr`"),
        ("void $init(int x) {}", "`void init()`"),
        ("void init() {} void $__init__() {}", "both"),
        ("inline Lock $g() {}", "cannot return a lock"),
        ("void $g(Node* p) {}", "only numbers and Booleans"),
        ("<int, int> $g() {}", "one at most"),
        ("$int* P;", "only pointers to structs"),
        ("$Node P;", "write `Node*`"),
        ("$node* P;", "did you mean `Node`?"),
    ]);
}

#[test]
fn names() {
    bodies(&[
        ("$crur = A;", "did you mean `curr`?"),
        ("curr = $null;", "did you mean `NULL`?"),
        ("curr = A->$nxt;", "did you mean `next`?"),
        ("curr = new $Nod;", "did you mean `Node`?"),
        ("{ int y; } $y = 1;", "unknown variable"),
        ("for (int i = 0; ; ) {} $i = 1;", "unknown variable"),
        ("{ int x = $x; }", "its own initializer"),
        ("retry: goto $rerty;", "did you mean `retry`?"),
        ("on: $on: skip;", "declared twice"),
        ("x = $piar();", "did you mean `pair`?"),
        ("assert(active($crur));", "unknown variable"),
        ("angel(member($crur));", "unknown variable"),
        ("$brake;", "has no effect"),
        ("$contineu;", "did you mean `continue`?"),
    ]);
    items(&[("inline void unused() { $y = 1; }", "unknown variable")]);
}

#[test]
fn types() {
    bodies(&[
        ("x = $true;", "expected a number, found a Boolean"),
        ("x = $NULL;", "found `NULL`"),
        ("curr = $0;", "expected a `Node*`, found a number"),
        ("F = $A < B;", "expected a number"),
        ("F = A == $x;", "expected a `Node*`"),
        ("x = F ? 1 : $A;", "expected a number"),
        ("x = $x->val;", "expected a pointer"),
        ("$F++;", "expected a number"),
        ("x = $MAX - 1;", "no arithmetic"),
        ("$1 = x;", "a variable or a field"),
        ("$x == 1;", "assign with `=`"),
        ("x = ($x, 1);", "no effect"),
        ("Lock $l;", "a shared variable or a field"),
        ("if ($L) {}", "cannot be read"),
        ("lock($N);", "expected a lock"),
        ("CAS($x, 0, 1);", "a shared variable or a field"),
        ("CAS(N, $A, 1);", "expected a number"),
        ("$<x, N> = <1, 2, 3>;", "expected 2 values, found 3"),
        ("$<x, N, M> = pair();", "expected 3 values, found 2"),
        ("<x, F> = $pair();", "expected a Boolean"),
        ("x = $pair();", "returns 2 values"),
        ("assert(active($x));", "expected a pointer"),
        ("assert(active($curr = A));", "cannot have an effect"),
        ("assert(F && $active(A));", "stands only in"),
    ]);
    items(&[
        ("struct S {} S* P = $A;", "expected a `S*`, found a `Node*`"),
        ("struct S {} void f() { retire($malloc); }", "which struct"),
        ("inline void g(int y) { CAS($y, 0, 1); } void f() { g(A->val); }", "a shared variable"),
    ]);
    files(&[("void f() { retire($NULL); }", "without structs")]);
}

#[test]
fn control_and_calls() {
    bodies(&[
        ("$break;", "outside a loop"),
        ("choose { $continue; } {}", "outside a loop"),
        ("goto $in; atomic { in: N = 1; }", "cannot enter an atomic block"),
        ("atomic { in: N = 1; } atomic { goto $in; }", "cannot enter an atomic block"),
        ("$return 1;", "returns no value"),
        ("$f(1);", "cannot be called"),
        ("$swing();", "takes 1 argument, not 0"),
        ("$lock();", "takes 1 argument"),
        ("x = $retire(A);", "returns no value"),
    ]);
    items(&[
        ("int f() { $return; }", "must return a value"),
        ("inline void g() { h(); } inline void h() { $g(); }", "g -> h -> g"),
    ]);
}

#[test]
fn schemes() {
    bodies(&[
        ("$protect1(A);", "a call of the scheme `ebr`"),
        ("$leavQ();", "did you mean `leaveQ`?"),
        ("$retire(A, B);", "takes 1 argument, not 2"),
        ("retire($x);", "expected a pointer"),
        ("@$erb skip;", "did you mean `ebr`?"),
        ("@hp protect1($crur);", "unknown variable"),
        ("@hp x = $A;", "expected a number"),
        ("@hp int y; $y = 1;", "only under `@hp`"),
        ("@ebr int $x;", "declared twice"),
        ("goto $on; @hp on: skip;", "dropped under the scheme `ebr`"),
    ]);
    items(&[("extern void own(); void f() { $own(); }", "the scheme `ebr`")]);
    let error = |body| compile(&model(&format!("void f() {{ {body} }}")), "gc").unwrap_err();
    assert_eq!(error("protetc1(A);").help.unwrap(), "did you mean `protect1`?");
    let own = compile(&model("extern void own(); void f() { own(); }"), "gc").unwrap_err();
    assert!(own.message.contains("the scheme `gc`"));
    assert!(error("protect1();").message.contains("takes 1 argument"));
}

#[test]
fn linearize() {
    items(&[
        ("void init() { $linearize(); }", "no linearization point"),
        ("void f() { $linearize(1); }", "must be given nothing"),
        ("int f() { $linearize(); }", "must be given a number"),
        ("inline void g() { $linearize(EMPTY); } bool f() { g(); }", "must be given a Boolean"),
        ("int f() { $linearize(1, 2); }", "takes 1 argument"),
        ("int f() { $linearize(N); }", "only locals and constants"),
        ("int f(int x) { linearize($x++); }", "only locals and constants"),
        ("inline void g(int x) { $linearize(x); } int f() { g(N); }", "only locals and constants"),
    ]);
}

#[test]
fn data_types() {
    files(&[
        ("", "no operations"),
        ("#adt \"none\" void init() {}", "no operations"),
        ("void $put(int x) {}", "fits no specification"),
        ("void push(int x) {} int $popp() {}", "did you mean `pop`?"),
        ("void push(int x) {} int $dequeue() {}", "belongs to a queue, but this model is a stack"),
        ("#adt \"set\" void $push(int x) {}", "this model is a set"),
        ("bool $push(int x) {}", "`void push(data_t value)`"),
        ("int $contains(int x) {}", "`bool contains(data_t key)`"),
        ("#adt $\"stak\" void f() {}", "did you mean `stack`?"),
        ("#adt \"set\" #adt $\"none\" void f() {}", "another data type"),
        ("#adt \"queue\" $put=enqueue void put(int x) {}", "standard name first"),
        ("#adt \"queue\" enqueue=$putt void put(int x) {}", "did you mean `put`?"),
        ("#adt \"set\" add=f remove=$f bool f(int x) {}", "two roles"),
    ]);
}

#[test]
fn rendering() {
    let text = "int Count;\r\nint increment() {\r\n    return Cuont;\r\n}";
    let error = compile(text, "gc").unwrap_err();
    assert_eq!(error.to_string(), "3:12: unknown variable `Cuont`");
    let expected = "\
error: unknown variable `Cuont`
 --> a.cola:3:12
  |
3 |     return Cuont;
  |            ^^^^^
  |
  = help: did you mean `Count`?";
    assert_eq!(error.render("a.cola", text), expected);
    assert!(error.render("a.cola", "").contains("a.cola:3:12"));
    assert!(compile("", "gc").unwrap_err().render("a.cola", "").contains("a.cola"));
}

#[test]
fn a_splice_is_refused_where_it_decides_what_is_code() {
    for splice in ["\\\n", "\\ \t\n", "\\\r\n", "??/\n"] {
        for marked in [
            "// text $~int K;",
            "// text ~// more $~/* a */ int K;",
            "// text $~/* a\n*/",
            "#cave_inv x $~int K;",
            "#instrumentation x $~int K;",
            "/* text *$~/ int K; /* */",
            "/* text **$~~/ int K; /* */",
        ] {
            items(&[(&marked.replace('~', splice), "joins two lines")]);
        }
        for harmless in
            ["//  / ~// a   b", "// a ~\n", "// a ~/* b */", "/*~/ * ~/ *~ */", "// a ~"]
        {
            let text = model(&format!("void op() {{}} {}", harmless.replace('~', splice)));
            crate::support::accept(&text, "gc");
        }
    }
    items(&[("/$\\\n/ text", "unexpected character `\\`")]);
}
