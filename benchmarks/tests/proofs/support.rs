//! The stack refuses what one of its parts does not support.

use crate::case;
use tenure::Domains;
use tenure_benchmarks::Case;
use tenure_domain::{Layout, Setup, Shape, ShapeFactory, Unsupported};
use tenure_proof::{Options, Recipe, Verdict};

/// A shape that looks at no field of the model, and declares this if anything.
struct Careless<'a>(&'a dyn ShapeFactory, Option<usize>);

impl ShapeFactory for Careless<'_> {
    fn name(&self) -> &str {
        "careless"
    }

    fn description(&self) -> &str {
        ""
    }

    fn create(&self, setup: &mut Setup<'_>) -> Result<Box<dyn Shape>, Unsupported> {
        self.1.inspect(|&most| setup.support_pointer_fields(most));
        let Case { program, scheme, .. } = case("#adt \"none\"\nvoid f() {}", "gc");
        self.0.create(&mut Setup::new(&program, &scheme, &mut Layout::default()))
    }
}

/// With one link for both fields, the assertion would seem to hold.
fn refusal(fields: &str, declared: Option<usize>, layers: &[&str]) -> String {
    let text = format!(
        "#adt \"none\"\nstruct M {{ M* only; }} struct N {{ N* {fields}; }}
        void f() {{ N* p = malloc; p->a = p; p->b = NULL; assert(p->a == NULL); }}"
    );
    let (Case { program, scheme, choice }, domains) = (case(&text, "fl"), Domains::bundled());
    let mut recipe = domains.recipe(&program, &scheme, &choice).unwrap().0;
    recipe.layers.retain(|layer| layers.contains(&layer.name()));
    let recipe = Recipe { shape: &Careless(recipe.shape, declared), ..recipe };
    let mut options = Options::default();
    options.reductions.simplify = false;
    match tenure_proof::prove(&program, &scheme, &recipe, &options).verdict {
        Verdict::Unsupported(reason) => reason,
        other => panic!("{other:#?}"),
    }
}

#[test]
fn a_shape_that_declares_nothing_gets_one_pointer_field() {
    assert_eq!(
        refusal("a, b", None, &["validity", "tags"]),
        "the careless shape follows one pointer field per struct, but `N` has `a` and `b`"
    );
}

#[test]
fn a_shape_gets_no_more_than_it_declares() {
    let reason = refusal("a, b, c", Some(2), &["validity"]);
    assert!(reason.starts_with("the careless shape follows 2 pointer fields"), "{reason}");
}

#[test]
fn each_layer_must_support_the_model_too() {
    let reason = refusal("a, b", Some(2), &["values", "validity", "tags"]);
    assert!(reason.starts_with("the tags layer follows one pointer field"), "{reason}");
}
