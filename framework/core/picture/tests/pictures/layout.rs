//! Where the nodes of heaps with several links stand. The fields are called `f0`, `f1`, ...

use crate::reader::Picture;
use tenure_picture::{Entry, EntryKind, Form, Heap, Link, Node, NodeKind, Run, Variable};

/// Each part of `text` is a node's name and the target of each field, or `_` for an unset one.
/// A shared variable points to the first node.
fn heap(text: &str) -> Heap {
    let node = |part: &str| {
        let mut words = part.split_whitespace();
        let name = words.next().unwrap().to_owned();
        let set = words.enumerate().filter(|(_, target)| *target != "_");
        let links = set.map(|(it, target)| Link { field: format!("f{it}"), target: target.into() });
        Node { name, links: links.collect(), ..Node::default() }
    };
    let nodes: Vec<Node> = text.split(',').map(node).collect();
    let root = Variable { name: "Root".into(), thread: None, target: nodes[0].name.clone() };
    Heap { variables: vec![root], nodes, notes: Vec::new() }
}

/// Draws a heap, and checks what holds of every picture.
fn checked(heap: &Heap, form: &Form) -> Picture {
    let picture = Picture::of(&heap.draw_as(form));
    assert_eq!(picture.boxes.len(), heap.nodes.len(), "{heap:?}");
    for (index, (_, frame)) in picture.boxes.iter().enumerate() {
        assert!(frame.left >= 0.0 && frame.top >= 0.0, "{heap:?}");
        assert!(!picture.boxes[..index].iter().any(|it| it.1.overlaps(frame)), "{heap:?}");
    }
    assert_eq!(picture.crossed(), None, "{heap:?}");
    for node in &heap.nodes {
        for Link { field, target } in &node.links {
            assert!(picture.texts.contains(&format!("{field}: {target}")), "{heap:?}");
            let links = node.links.iter().filter(|link| &link.target == target).count();
            if heap.position(target).is_some() {
                assert_eq!(picture.between(&node.name, target).len(), links, "{heap:?}");
            }
        }
    }
    picture
}

fn draw(text: &str) -> Picture {
    let heap = heap(text);
    checked(&heap, &Form::of([&heap]))
}

#[track_caller]
fn assert_child(picture: &Picture, parent: &str, child: &str, is_left: bool) {
    let (parent, child) = (picture.frame(parent), picture.frame(child));
    assert!(parent.bottom < child.top);
    assert!(if is_left {
        child.middle() < parent.middle()
    } else {
        parent.middle() < child.middle()
    });
}

/// A linear congruential generator.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (self.0 >> 33) as usize % bound
    }

    /// A heap of nodes `0`, `1`, ... with these targets, boxes of many sizes, and some locals.
    fn heap(&mut self, targets: &[Vec<Option<usize>>]) -> Heap {
        let part = |(index, links): (usize, &Vec<Option<usize>>)| {
            let word = |it: &Option<usize>| it.map_or(" NULL".to_owned(), |it| format!(" {it}"));
            format!("{index}{}", links.iter().map(word).collect::<String>())
        };
        let mut heap = heap(&targets.iter().enumerate().map(part).collect::<Vec<_>>().join(","));
        for node in &mut heap.nodes {
            node.data = vec!["x".repeat(1 + self.below(20)); self.below(4)];
        }
        for _ in 0..self.below(8) {
            let (name, thread) = ("v".repeat(1 + self.below(12)), Some(1 + self.below(3)));
            let target = self.below(targets.len()).to_string();
            heap.variables.push(Variable { name, thread, target });
        }
        heap
    }
}

#[test]
fn parents_stand_above_their_children_and_between_them() {
    let mut random = Random(1);
    for round in 0..150 {
        let mut targets = vec![vec![None; 3]];
        for _ in 0..random.below(30) {
            let (parent, side) = (random.below(targets.len()), random.below(2));
            if targets[parent][side].is_none() {
                targets[parent][side] = Some(targets.len());
                targets.push(vec![None, None, Some(parent)]);
            }
        }
        // A third of the trees has no parent pointers, and a third has them as the first field.
        let mut fields = targets.clone();
        match round % 3 {
            0 => fields.iter_mut().for_each(|links| links.truncate(2)),
            1 => fields.iter_mut().for_each(|links| links.rotate_right(1)),
            _ => {}
        }
        let heap = random.heap(&fields);
        let picture = checked(&heap, &Form::of([&heap]));
        for (parent, links) in targets.iter().enumerate() {
            for (child, is_left) in [(links[0], true), (links[1], false)] {
                let Some(child) = child else { continue };
                assert_child(&picture, &parent.to_string(), &child.to_string(), is_left);
            }
        }
    }
}

#[test]
fn each_level_of_a_skip_list_is_one_line() {
    let mut random = Random(2);
    for round in 0..100 {
        // Each level has a node that the next skips.
        let mut heights = vec![3, 1, 2];
        heights.extend((0..random.below(8)).map(|_| 1 + random.below(3)));
        heights.push(3);
        let next = |node: usize, level: usize| {
            (node + 1..heights.len()).find(|&it| heights[it] > level && heights[node] > level)
        };
        let order = [[0, 1, 2], [2, 1, 0], [1, 2, 0]][round % 3];
        let links = |node| order.iter().map(|&level| next(node, level)).collect();
        let heap = random.heap(&(0..heights.len()).map(links).collect::<Vec<_>>());
        let picture = checked(&heap, &Form::of([&heap]));
        let lines = [0, 1, 2].map(|it| picture.straight("0", &next(0, it).unwrap().to_string())[0]);
        assert!(lines[0] > lines[1] && lines[1] > lines[2], "{heap:?}");
        for (level, line) in lines.iter().enumerate() {
            for (node, target) in (0..heights.len()).filter_map(|it| Some((it, next(it, level)?))) {
                let straight = picture.straight(&node.to_string(), &target.to_string());
                assert!(straight.contains(line), "{heap:?}");
            }
        }
    }
}

#[test]
fn no_arrow_crosses_a_box_in_any_form_of_any_heap() {
    let samples = ["a b c _, b, c", "a b c _, b c c NULL, c NULL", "a b NULL NULL, b NULL a NULL"];
    let samples = samples.map(|text| heap(&format!("{text}, z NULL NULL NULL")));
    let forms = samples.each_ref().map(|sample| Form::of([sample]));
    let mut random = Random(3);
    for _ in 0..60 {
        let (nodes, fields) = (1 + random.below(8), 2 + random.below(2));
        let mut target = || Some(random.below(nodes + 2)).filter(|&it| it < nodes);
        let targets: Vec<Vec<_>> =
            (0..nodes).map(|_| (0..fields).map(|_| target()).collect()).collect();
        let mut heap = random.heap(&targets);
        // Some nodes are of a second struct, and some heaps have no shared variable.
        for node in heap.nodes.iter_mut().skip(1).filter(|_| random.below(4) == 0) {
            node.links.iter_mut().for_each(|link| link.field.push('x'));
        }
        heap.variables.drain(..usize::from(random.below(5) == 0));
        for form in forms.iter().chain([&Form::of([&heap])]) {
            checked(&heap, form);
        }
    }
}

#[test]
fn a_doubly_linked_list_is_a_row_with_arrows_both_ways() {
    let rows = ["a b NULL, b c a, c NULL b", "a NULL b, b a c, c b NULL", "a b c, b c a, c a b"];
    for picture in rows.map(draw) {
        for (left, right) in [("a", "b"), ("b", "c")] {
            assert!(picture.frame(left).right < picture.frame(right).left);
            assert_eq!(picture.straight(left, right).len(), 1);
            assert_eq!(picture.straight(right, left).len(), 1);
        }
    }
}

#[test]
fn a_back_link_keeps_a_shared_node_in_the_row_and_a_private_one_below() {
    let mut heap = heap("a b NULL, b NULL a, c NULL b");
    let form = Form::of([&heap]);
    for thread in [None, Some(1)] {
        heap.variables.truncate(1);
        heap.variables.push(Variable { name: "last".into(), thread, target: "c".into() });
        let picture = checked(&heap, &form);
        assert!(picture.frame("b").right < picture.frame("c").left);
        assert_eq!(picture.frame("b").top == picture.frame("c").top, thread.is_none());
    }
}

#[test]
fn a_box_stands_below_its_node() {
    let picture = draw("a x b, b y NULL, x, y");
    assert_eq!(picture.straight("a", "b").len(), 1);
    for (node, content) in [("a", "x"), ("b", "y")] {
        assert_eq!(picture.frame(node).left, picture.frame(content).left);
        assert!(picture.frame(node).bottom < picture.frame(content).top);
    }
}

#[test]
fn a_wrapper_begins_the_row() {
    let picture = draw("queue a c, a _ _ b, b _ _ c, c _ _ NULL");
    let frames = ["queue", "a", "b", "c"].map(|name| picture.frame(name));
    assert!(frames.windows(2).all(|it| it[0].right < it[1].left && it[0].top == it[1].top));
}

#[test]
fn an_unlinked_or_private_node_leaves_the_tree_as_it_is() {
    let tree = "a b c, b d e, c NULL NULL, d NULL NULL, e NULL NULL";
    let (alone, picture) = (draw(tree), draw(&format!("{tree}, old e leaf, leaf _ _, new _ _")));
    assert_eq!(alone.boxes, picture.boxes[..5]);
    assert_eq!(picture.frame("old").top, picture.frame("b").top);
    assert!(picture.frame("old").left > picture.frame("c").right);
    assert_child(&picture, "old", "leaf", false);
}

#[test]
fn an_unlinked_node_stands_below_the_skip_list() {
    let mut heap = heap("a b c, b c NULL, c NULL NULL, old c c");
    heap.nodes[3].kind = NodeKind::Retired;
    let picture = checked(&heap, &Form::of([&heap]));
    assert_eq!(picture.straight("a", "c").len(), 1);
    assert_eq!(picture.frame("old").left, picture.frame("b").left);
    assert!(picture.frame("old").top > picture.frame("b").bottom);
}

#[test]
fn a_tree_with_one_sentinel_or_with_unknown_links_is_a_tree() {
    let unknown = "a b c, b anything anything, c anything anything";
    for picture in
        ["a b c, b nil nil, c nil d, d e f, e nil nil, f nil nil, nil NULL NULL", unknown].map(draw)
    {
        assert_child(&picture, "a", "b", true);
        assert_child(&picture, "a", "c", false);
    }
}

#[test]
fn all_heaps_of_a_run_have_one_form() {
    // Alone, the first could as well be a tree.
    let heaps = [heap("a b NULL, b NULL NULL"), heap("a b c, b c NULL, c NULL NULL")];
    let entry = |heap: &Heap| Entry {
        thread: Some(1),
        kind: EntryKind::Event,
        line: None,
        text: String::new(),
        notes: Vec::new(),
        heap: Some(heap.clone()),
    };
    let run = Run { entries: heaps.iter().map(entry).collect() };
    let first = Picture::of(&run.draw());
    assert!(first.frame("b").top < first.frame("a").bottom);
    assert_child(&Picture::of(&heaps[0].draw()), "a", "b", true);
}

#[test]
fn a_link_into_the_unknown_makes_no_tree_of_a_skip_list() {
    let mut heaps = [
        heap("a b b, b NULL NULL"),
        heap("a b c, b anything anything, c NULL NULL"),
        heap("a b c, b NULL NULL, c"),
    ];
    heaps[2].nodes[2].kind = NodeKind::Freed;
    assert_eq!(checked(&heaps[0], &Form::of(&heaps)).straight("a", "b").len(), 2);
}

#[test]
fn a_few_imprecise_views_are_outvoted() {
    let fork = heap("a b c, b NULL NULL, c NULL NULL");
    let open_fork = heap("a b c, b anything anything, c anything anything");
    let overtaking = heap("a b b, b anything anything");
    let levels = Form::of([&fork, &overtaking, &overtaking]);
    assert_eq!(checked(&overtaking, &levels).straight("a", "b").len(), 2);
    let tree = Form::of([&open_fork; 20].into_iter().chain([&overtaking]));
    assert_child(&checked(&open_fork, &tree), "a", "c", false);
}

#[test]
fn a_record_stands_beside_the_tree_though_it_has_a_field_of_the_same_name() {
    // The right leaf has no link set, and the fields from `f3` on are those of the record.
    let mut heap = heap("a b c record, b NULL NULL NULL, c, record _ _ _ a b NULL NULL");
    for node in &mut heap.nodes {
        node.data.push("key: 1".into());
        if node.name != "record" {
            node.data.push("leaf: true".into());
        }
    }
    let picture = checked(&heap, &Form::of([&heap]));
    assert_child(&picture, "a", "b", true);
    assert_child(&picture, "a", "c", false);
    assert_eq!(picture.frame("record").top, picture.frame("a").top);
}

#[test]
fn only_a_changed_branch_is_thick() {
    let (before, after) = (heap("a b c, b, c"), heap("a b d, b, d"));
    assert_eq!(after.draw_after(&before).to_svg("").matches(" thick\"").count(), 1);
}
