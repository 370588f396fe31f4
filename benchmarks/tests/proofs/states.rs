//! The shape of node states: a broken model for each side condition, and what it refuses.

use crate::{case, edited, prove};
use tenure::Domains;
use tenure_benchmarks::Case;
use tenure_domain::{
    Actor, Context, Declaration, Event, EventKind, Layer, LayerFactory, Property, Scope, Setup,
    State, Stop, Unsupported, Values,
};
use tenure_ir::Program;
use tenure_proof::{Options, Verdict};
use tenure_smr::Scheme;

const LIST: &str = "descending-skiplist.cola";
const TREE: &str = "rcu-bst.cola";

fn on_states(text: &str, scheme: &str) -> Case {
    case(text, scheme).with("--shape states")
}

/// Asserts that the edited model has a failing run, and that the proof raises an alarm with these words.
#[track_caller]
fn rejects(model: &str, scheme: &str, edits: &[(&str, &str)], words: &str) {
    let message = alarm_on_broken(&on_states(&edited(model, edits), scheme));
    assert!(message.contains(words), "the alarm says: {message}");
}

#[track_caller]
fn alarm_on_broken(case: &Case) -> String {
    let search = tenure_search::search_growing(&case.program, &case.scheme, &Default::default());
    assert!(search.violation.is_some(), "the model is not broken");
    let mut options = Options::default();
    options.reductions.simplify = false;
    let Verdict::Alarm(alarm) = case.prove(&options).verdict else { panic!("there is no alarm") };
    alarm.message
}

#[test]
fn init_must_leave_the_invariant() {
    let ring =
        [("First->local = NULL", "First->local = First"), ("express = NULL", "express = First")];
    rejects(LIST, "gc", &ring, "`init` leaves a heap");
}

#[test]
fn an_unlinked_node_is_frozen() {
    let edit = ("!pred0->marked && !succ0->marked", "!succ0->marked");
    rejects("lazy-skiplist2.cola", "gc", &[edit], "may have been unlinked");
}

#[test]
fn a_node_is_not_written_in_the_step_that_unlinks_it() {
    let both = "atomic {
        if (entry->local != NULL) entry->local = entry->local->local;
        below->local = entry->local;
    }";
    rejects(LIST, "gc", &[("below->local = entry->local;", both)], "both links or writes");
}

#[test]
fn a_loose_link_publishes_nothing() {
    rejects(
        "rcu-skiplist.cola",
        "gc",
        &[("lower->low = node;", "")],
        "does not put it into the structure",
    );
}

#[test]
fn sentinels_stay() {
    rejects(
        "lazy-skiplist2.cola",
        "gc",
        &[
            ("victim->key == key", "victim->key >= key"),
            ("if (removed) victim->marked = true;", "if (removed) {}"),
            ("!succ0->marked;", "true;"),
        ],
        "a sentinel may be unlinked",
    );
}

#[test]
fn a_linked_node_is_not_retired() {
    let edit = ("if (above->express == entry) above->express = entry->express;", "");
    rejects(LIST, "free", &[edit], "retired while it is linked");
}

#[test]
fn keys_are_constant_and_arguments_stay_in_their_calls() {
    let unlock = "unlock(Big);\n    return absent;";
    let overwrite = format!("if (!absent && below != First) below->id = id; {unlock}");
    rejects(LIST, "gc", &[(unlock, &overwrite)], "the key of a published node");
    let cache = format!("Last = id; {unlock}");
    let edits = [
        ("Lock Big;", "Lock Big; data_t Last = MIN;"),
        (unlock, &cache),
        ("return found;", "return found || id == Last;"),
    ];
    rejects(LIST, "gc", &edits, "an argument is written");
}

#[test]
fn a_store_to_a_level_inserts_or_removes_one_node() {
    rejects(
        LIST,
        "gc",
        &[("entry->local = below->local;", "entry->local = NULL;")],
        "neither the insertion",
    );
    rejects(
        LIST,
        "gc",
        &[("if (absent) {", "if (true) {"), ("return absent;", "return true;")],
        "between smaller and greater",
    );
    let again = "atomic { Entry* next = entry->local; below->local = next; below->local = entry; }";
    rejects(LIST, "gc", &[("below->local = entry->local;", again)], "a level that it has been on");
}

#[test]
fn a_store_to_a_tree_leaves_a_search_tree() {
    let (right, sibling) = (
        "replace(parent, leaf, make(key, leaf, node));",
        "parent->left == leaf ? parent->right : parent->left",
    );
    let above =
        format!("if (grand != NULL) replace(grand, parent, make(key, parent, node)); else {right}");
    let beside = "if (grand != NULL) replace(parent, leaf, grand); else replace(parent, leaf, make(key, leaf, node));";
    for (edit, words) in [
        (
            (
                right,
                "if (grand != NULL) replace(parent, leaf, make(key, node, node)); else replace(parent, leaf, make(key, leaf, node));",
            ),
            "other than a tree",
        ),
        (
            (
                sibling,
                "parent->left->right == NULL && parent->right->right == NULL ? (parent->left == leaf ? parent->right : parent->left) : NULL",
            ),
            "cut off a subtree",
        ),
        ((right, beside), "does not lie below"),
        ((right, &above), "above an old one"),
        (
            ("make(leaf->key, node, leaf)", "make(grand != NULL ? key : leaf->key, node, leaf)"),
            "does not find it",
        ),
    ] {
        rejects(TREE, "gc", &[edit], words);
    }
}

#[test]
fn a_router_with_the_key_of_another_leaf_is_misplaced() {
    let edit = (
        "make(leaf->key, node, leaf)",
        "make(parent->key > key && grand != NULL ? parent->key : leaf->key, node, leaf)",
    );
    rejects(TREE, "gc", &[edit], "does not find it");
}

#[test]
fn hindsight_needs_a_whole_search() {
    rejects(TREE, "gc", &[("key >= parent->key ?", "key > parent->key ?")], "the key was absent");
    let early = (
        "bool found = below->local != NULL && id == below->local->id;",
        "bool found = above->express != NULL && id == above->express->id;",
    );
    rejects(LIST, "gc", &[early], "the key was absent");
}

#[test]
fn a_node_is_no_evidence_before_its_key_is_known() {
    let edit = (
        "bool found = curr->val == key && !curr->marked;",
        "bool found = false; if (curr->val == key) found = *;",
    );
    rejects("lazy-set.cola", "gc", &[edit], "the key was absent");
    let router = "struct Node { data_t key; Node* left; Node* right; }
        Node* Root; Lock L;
        inline Node* make(data_t key, Node* left) {
            Node* node = malloc; node->key = key; node->left = left; node->right = NULL; return node;
        }
        void init() { Root = make(MAX_VAL, NULL); }
        bool contains(data_t key) {
            lock(L);
            Node* router = make(key, make(MIN_VAL, NULL));
            unlock(L);
            atomic { assume(Root->left == NULL); Root->left = router; }
            return true;
        }";
    alarm_on_broken(&on_states(router, "gc"));
}

#[test]
fn what_it_cannot_do_is_refused() {
    let reason = |case: Case| match prove(&case).verdict {
        Verdict::Unsupported(reason) => reason,
        other => panic!("{other:?}"),
    };
    let list = edited(LIST, &[]);
    assert!(reason(on_states(&edited("treiber.cola", &[]), "gc")).contains("covers sets"));
    assert!(
        reason(on_states(&edited("lazy-set.cola", &[]), "fl"))
            .contains("the tags layer cannot work on one node")
    );
    assert!(
        reason(case(&list, "gc").with("--shape states --interference pairwise"))
            .contains("default strategy")
    );
    let moving = edited(LIST, &[("return found;", "First = above; return found;")]);
    assert!(reason(on_states(&moving, "gc")).contains("only `init` writes"));
}

/// A layer that changes a public label when it settles, which no other thread hears of.
struct Secretive(Option<Property>);

impl LayerFactory for Secretive {
    fn name(&self) -> &str {
        "secretive"
    }

    fn description(&self) -> &str {
        "wrong on purpose"
    }

    fn is_default(&self, _: &Program, _: &Scheme) -> bool {
        false
    }

    fn create(&self, setup: &mut Setup<'_>) -> Result<Box<dyn Layer>, Unsupported> {
        setup.declare_local();
        setup.subscribe(&[EventKind::Settle]);
        Ok(Box::new(Self(Some(setup.property(Declaration::flag(Scope::Cell, "secret"))?))))
    }
}

impl Layer for Secretive {
    fn transfer(&self, event: &Event, state: &mut State, _: &mut Context) -> Result<(), Stop> {
        if let (Event::Settle(Actor::This, ..), Some(secret)) = (event, self.0) {
            let linked = state.cells_mut().iter_mut().filter(|cell| !cell.reach.is_empty());
            linked.for_each(|cell| cell.label.set(secret, Values::YES));
        }
        Ok(())
    }
}

#[test]
fn a_layer_cannot_rule_states_out_in_silence() {
    let (domains, Case { program, scheme, choice }) =
        (Domains::bundled(), on_states(&edited(LIST, &[]), "gc"));
    let (mut recipe, _) = domains.recipe(&program, &scheme, &choice).unwrap();
    recipe.layers.push(&Secretive(None));
    let verdict = tenure_proof::prove(&program, &scheme, &recipe, &Options::default()).verdict;
    assert!(
        matches!(&verdict, Verdict::Alarm(it) if it.message.contains("a layer's label")),
        "{verdict:?}"
    );
}
