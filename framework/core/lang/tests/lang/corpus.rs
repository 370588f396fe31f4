//! Whole models: the benchmarks, the book's examples, and the headers of other tools.

use crate::support::{FAMILIES, accept, benchmarks, compile, root};
use tenure_ir::{Adt, Role, Span};

#[test]
fn benchmarks_lower_under_gc_and_some_other_scheme() {
    for (name, text) in benchmarks() {
        assert_eq!(accept(&text, "gc").adt == Adt::None, text.contains("#adt \"none\""), "{name}");
        let accepted = FAMILIES.into_iter().filter(|family| compile(&text, family).is_ok());
        assert!(accepted.count() > 1, "{name}");
    }
}

#[test]
fn the_examples_of_the_book_compile() {
    let page = std::fs::read_to_string(root().join("book/src/language.md")).unwrap();
    let examples = page.split("```cola\n").skip(1).map(|rest| rest.split("```").next().unwrap());
    let examples: Vec<&str> = examples.collect();
    assert!(examples.len() >= 2);
    for example in examples {
        FAMILIES.into_iter().for_each(|family| drop(accept(example, family)));
    }
}

#[test]
fn what_other_tools_need_is_skipped() {
    let text = "#name \"Set\" // a comment\n#smr \"HP\"\n#cave \"x = \"y\";\"\n#cavespec '../a'\n\
        #instrumentation \"container\"\nstruct Node; struct Node { thread_t lock; };\n\
        def @outflow[next](Node* n, data_t k) { !n->m ==> [MIN, k] in n->_flow }\n\
        extern void retire(void* p); static inline bool yes(void);\n\
        bool insert(data_t k) { return yes(); } static inline bool yes(void) { return true; }";
    let model = tenure_lang::parse(text).unwrap();
    assert_eq!(model.scheme(), Some(("HP", Span { line: 2, column: 6 })));
    assert_eq!(accept(text, "hp").name.as_deref(), Some("Set"));
}

#[test]
fn data_types_and_roles() {
    use Role::*;
    let cases: [(&str, Adt, &[Role]); 6] = [
        ("int pop() {} void push(int x) {}", Adt::Stack, &[Take, Put]),
        ("int dequeue() {}", Adt::Queue, &[Take]),
        (
            "bool insert(int k) {} bool remove(int k) {} bool contains(int k) {}",
            Adt::Set,
            &[Add, Remove, Contains],
        ),
        ("int increment() {}", Adt::Counter, &[Increment]),
        (
            "#adt \"queue\" enqueue=push enqueue=put\n#adt \"queue\" dequeue=get\n\
             void push(int x) {} void put(int x) {} int get() {} int dequeue() {}",
            Adt::Queue,
            &[Put, Put, Take, Take],
        ),
        ("#adt \"none\" bool push(bool b) {}", Adt::None, &[]),
    ];
    for (text, adt, roles) in cases {
        let program = accept(text, "gc");
        let found: Vec<Role> =
            program.operations.iter().filter_map(|operation| operation.role).collect();
        assert_eq!((program.adt, found.as_slice()), (adt, roles), "{text}");
    }
}
