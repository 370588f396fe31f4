//! What is refused, in an implementation and in a model. A `$` marks the place of the error.

use crate::support::{Case, bundled, dialect, scheme};
use tenure_lang::Error;

#[track_caller]
fn refuses(marked: &str, message: &str, compile: impl Fn(&str) -> Option<Error>) {
    let error = compile(&marked.replace('$', "")).unwrap_or_else(|| panic!("accepted: {marked}"));
    assert!(error.message.contains(message), "{marked}: {error}");
    let column = marked.find('$').map(|at| at as u32 + 1);
    assert_eq!(error.span.map(|span| span.column), column, "{marked}: {error}");
}

fn implementation(text: &str) -> Option<Error> {
    Case::compile(text, scheme("gc")).err()
}

#[test]
fn functions_must_match_the_calls() {
    for (text, message) in [
        ("void join() {}", "lacks `retire` of the scheme `gc`"),
        ("void retire(void* p) {} void $scan() {}", "`scan` is no call of the scheme `gc`"),
        ("void $retire() {}", "does not fit"),
        ("struct R {} void $retire(R* p) {}", "does not fit"),
        ("bool $retire(void* p) { return true; }", "does not fit"),
        ("void retire(void* p) {} void $part(void* p) {}", "does not fit"),
        ("inline void $retire(void* p) {}", "already a call"),
        ("#adt $\"stack\" void retire(void* p) {}", "no data type"),
    ] {
        refuses(text, message, implementation);
    }
}

#[test]
fn the_extensions_are_typed() {
    for (declaration, message) in [
        ("threadlocal int n = $1;", "no initializer"),
        ("$threadlocal Lock l;", "a lock must be"),
        ("Set<$int> s;", "only pointers"),
        ("$Set<Nothing*> s;", "unknown type `Set<Nothing*>`"),
        ("Set<$Set<void*>> s;", "only pointers"),
        ("$Set<void*> *s;", "pointers to sets"),
        ("$List<void*> s;", "`List<...>` is not supported"),
        ("$thread_local int n;", "`thread_local` is not supported"),
        ("$shared void* last;", "`shared` is not supported"),
    ] {
        refuses(&format!("{declaration} void retire(void* p) {{}}"), message, implementation);
    }
    for (body, message) in [
        ("S.$ad(p);", "unknown method `ad`"),
        ("S.$add();", "takes 1 argument"),
        ("S.$clear(p);", "takes 0 arguments"),
        ("S.add($r);", "expected a `void*`, found a `R*`"),
        ("$p.add(p);", "expected a set"),
        ("$S.contains(p);", "no effect"),
        ("if (S.$add(p)) {}", "returns no value"),
        ("if ($S) {}", "a set cannot be"),
        ("if ($S == S) {}", "a set cannot be"),
        ("CAS($S, S, S);", "a set cannot be"),
        ("S = $NULL;", "a set cannot be"),
        ("S = $p;", "expected a `Set<void*>`"),
        ("for ($R* it : S) {}", "expected a `void*`"),
        ("for (void* it : $p) {}", "expected a set"),
        ("delete $r;", "expected a `void*`"),
        ("p = $malloc;", "only its own structs"),
        ("p->$next = NULL;", "`void` has no field"),
        ("n = n % $n;", "positive literal"),
        ("n = n % $0;", "positive literal"),
        ("n = $EMPTY;", "has no `EMPTY`"),
        ("$linearize();", "no linearization points"),
        ("$retire(p);", "cannot be called"),
        ("$free(p);", "unknown function"),
    ] {
        let text =
            format!("struct R {{}} Set<void*> S; R* r; int n; void retire(void* p) {{ {body} }}");
        refuses(&text, message, implementation);
    }
}

#[test]
fn a_model_has_none_of_them() {
    for text in [
        "$threadlocal int m; void run() {}",
        "$void* p; void run() {}",
        "$Set<R*> s; void run() {}",
        "void run() { $delete r; }",
        "void run() { n = n $% 3; }",
        "void run() { r.$add(r); }",
        "void run() { if (r.$contains(r)) {} }",
        "void run() { $for (R* it : r) {} }",
    ] {
        refuses(
            &format!("#adt \"none\" struct R {{}} R* r; int n; {text}"),
            "in a model",
            |text| {
                let error =
                    tenure_lang::parse(text).unwrap().lower(&dialect(&scheme("gc"))).err()?;
                assert!(error.help.as_ref().unwrap().contains("tenure smr verify"));
                Some(error)
            },
        );
    }
}

#[test]
fn their_words_stay_free_as_names_in_a_model() {
    let text = "#adt \"none\" struct Set { int threadlocal; } Set* delete;
        void run() { Set* copy = delete; delete = copy; delete->threadlocal = 1; }";
    tenure_lang::parse(text).unwrap().lower(&dialect(&scheme("gc"))).unwrap();
}

#[test]
fn damaged_text_never_panics() {
    let mut random = fastrand::Rng::with_seed(5);
    let mut accepted = 0;
    for name in ["hp", "ebr", "rcu"] {
        let (text, scheme) = (bundled(name), scheme(name));
        let pieces: Vec<&str> = text.split_inclusive(|c: char| !c.is_alphanumeric()).collect();
        for _ in 0..1500 {
            let (mut damaged, at) = (pieces.clone(), random.usize(..pieces.len()));
            damaged[at] = if random.bool() { "" } else { pieces[random.usize(..pieces.len())] };
            if let Ok(case) = Case::compile(&damaged.concat(), scheme.clone()) {
                case.prove(1, 20);
                accepted += 1;
            }
        }
    }
    assert!((100..4000).contains(&accepted), "{accepted}");
}
