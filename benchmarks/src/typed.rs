//! The route by types, on the text of a model.

use tenure::Domains;
use tenure_ir::AnnotatedProgram;
use tenure_lifecycle_types::Options;
use tenure_results::Analysis;
use tenure_smr::Scheme;

/// The program of a model with its annotations. It panics if the model does not compile.
pub fn annotated(text: &str, scheme: &Scheme) -> AnnotatedProgram {
    let program =
        tenure_lang::parse(text).and_then(|model| tenure::compile_annotated(&model, scheme));
    program.unwrap_or_else(|error| panic!("{}", error.render("model", text)))
}

/// What `tenure types` does before it searches.
pub fn check(text: &str, scheme: &Scheme, options: &Options<'_>) -> Analysis {
    Domains::bundled().check_types(&annotated(text, scheme), scheme, options)
}

/// A well-typed model for hazard pointers, with one operation that pops `size` nodes, each in a
/// loop of its own with variables of its own.
pub fn scaled(size: usize) -> String {
    const POP: &str = "
        while (true) {
            Node* top;
            atomic { top = Top; protect1(top); assert(active(top)); }
            if (top == NULL) break;
            Node* next = top->next;
            atomic { assert(active(Top)); if (!CAS(Top, top, next)) continue; }
            retire(top);
            break;
        }";
    format!(
        "#adt \"none\"
        struct Node {{ Node* next; }}
        Node* Top = NULL;
        void push() {{ Node* node = malloc; <node->next, Top> = <Top, node>; }}
        void pop() {{ {} }}",
        POP.repeat(size)
    )
}
