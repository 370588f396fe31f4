//! Structures that are no lists: trees and counters.

use crate::{bounds, model, scheme, verdict, verdict_with};
use tenure_ir::ViolationKind::{Leak, NotLinearizable, UseAfterFree};
use tenure_search::Options;

/// A search tree. Readers take no lock, and a node with a child is only marked as absent.
const TREE: &str = "
    struct Node { data_t key; bool present; Node* left; Node* right; }
    Node* Root; Lock Writer;
    inline Node* leaf(data_t key) {
        Node* n = malloc; n->key = key; n->present = true; n->left = NULL; n->right = NULL;
        return n;
    }
    void init() { Root = leaf(MAX_VAL); }
    inline <Node*, Node*> find(data_t key) {
        Node* parent = Root; Node* node = parent->left;
        while (node != NULL && node->key != key) {
            parent = node;
            if (key < node->key) node = node->left; else node = node->right;
        }
        return <parent, node>;
    }
    inline void link(Node* parent, data_t key, Node* child) {
        if (key < parent->key) parent->left = child; else parent->right = child;
    }
    bool contains(data_t key) {
        Node* parent, node;
        leaveQ();
        <parent, node> = find(key);
        bool found = node != NULL && node->present;
        enterQ();
        return found;
    }
    bool add(data_t key) {
        Node* parent, node;
        lock(Writer);
        <parent, node> = find(key);
        bool absent = node == NULL || !node->present;
        if (node != NULL) node->present = true; else { node = leaf(key); link(parent, key, node); }
        unlock(Writer);
        return absent;
    }
    bool remove(data_t key) {
        Node* parent, node; Node* none = NULL;
        lock(Writer);
        <parent, node> = find(key);
        bool present = node != NULL && node->present;
        if (present) {
            node->present = false;
            if (node->left == NULL && node->right == NULL) { link(parent, key, none); retire(node); }
        }
        unlock(Writer);
        return present;
    }";

#[test]
fn a_tree_is_followed_along_every_link() {
    let (smr, leaks) = (scheme("ebr"), Options { leaks: true, ..Options::default() });
    assert_eq!(verdict_with(TREE, &smr, bounds(2, 3), leaks), None);
    let unprotected = TREE.replace("leaveQ();", "");
    assert_eq!(verdict(&unprotected, &smr, bounds(2, 3)), Some(UseAfterFree));
    for one_side in ["node->left == NULL && ", " && node->right == NULL"] {
        let loses_a_subtree = TREE.replace(one_side, "");
        assert_eq!(verdict(&loses_a_subtree, &smr, bounds(1, 4)), Some(NotLinearizable));
        assert_eq!(verdict_with(&loses_a_subtree, &smr, bounds(1, 3), leaks), Some(Leak));
    }
}

#[test]
fn a_counter_returns_each_number_once() {
    let counter = model("counter");
    assert_eq!(verdict(&counter, &scheme("fl"), bounds(3, 3)), None);
    assert_eq!(verdict(&counter, &scheme("fl-untagged"), bounds(2, 4)), Some(NotLinearizable));
    for (right, wrong) in [
        ("if (CAS(Counter, curr, fresh)) break;", "Counter = fresh; break;"),
        ("old + 1", "old + 2"),
        ("return old;", "return old + 1;"),
    ] {
        let broken = counter.replace(right, wrong).replace("retire(curr);", "");
        assert_eq!(verdict(&broken, &scheme("gc"), bounds(2, 2)), Some(NotLinearizable), "{wrong}");
    }
}
