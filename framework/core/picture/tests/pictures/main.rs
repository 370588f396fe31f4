//! What the pictures show, read back from their SVG.

mod layout;
mod reader;

use tenure_picture::{Entry, EntryKind, Heap, Link, Node, NodeKind, Run, Variable};

fn heap(first_target: &str) -> Heap {
    let variable = |name: &str, thread, target: &str| Variable {
        name: name.into(),
        thread,
        target: target.into(),
    };
    let node = |name: &str, kind, target: &str| Node {
        name: name.into(),
        kind,
        links: vec![Link { field: "next".into(), target: target.into() }],
        data: vec!["val: 1".into()],
    };
    Heap {
        variables: vec![
            variable("Top", None, "n1"),
            variable("top", Some(2), "n2"),
            variable("next", Some(2), "NULL"),
        ],
        nodes: vec![node("n1", NodeKind::Node, first_target), node("n2", NodeKind::Freed, "NULL")],
        notes: vec!["size = 1".into()],
    }
}

fn texts(svg: &str) -> Vec<&str> {
    svg.lines().filter_map(|line| Some(line.strip_suffix("</text>")?.split_once('>')?.1)).collect()
}

#[test]
fn a_heap_shows_every_variable_field_and_note() {
    let svg = heap("n2").draw().to_svg("");
    let expected = "Top|n1|next|val: 1|T2 top|n2|freed|next: NULL|val: 1|T2 next = NULL|size = 1";
    assert_eq!(texts(&svg).join("|"), expected);
}

#[test]
fn only_a_changed_link_is_thick() {
    let thick =
        |before| heap("n1").draw_after(&heap(before)).to_svg("").matches(" thick\"").count();
    assert_eq!([thick("n1"), thick("n2")], [0, 1]);
}

#[test]
fn names_stay_text() {
    let svg = heap("</text><script>&\u{1}").draw().to_svg("<b>");
    assert!(texts(&svg).contains(&"next: &lt;/text&gt;&lt;script&gt;&amp; "), "{svg}");
    assert!(svg.contains("<title>&lt;b&gt;</title>"));
}

#[test]
fn a_run_has_a_lane_for_each_thread_and_its_heaps() {
    let entry = |thread, kind, text: &str, heap| Entry {
        thread,
        kind,
        line: None,
        text: text.into(),
        notes: Vec::new(),
        heap,
    };
    let entries = vec![
        entry(Some(2), EntryKind::Event, "pop() begins", None),
        entry(None, EntryKind::Event, "the scheme frees n2", Some(heap("n2"))),
        entry(Some(1), EntryKind::Failure, "use-after-free", Some(heap("NULL"))),
    ];
    let svg = Run { entries }.draw().to_svg("");
    let count = |text| texts(&svg).into_iter().filter(|&shown| shown == text).count();
    let counts =
        ["Thread 2", "Thread 3", "the scheme frees n2", "✗ use-after-free", "Top"].map(count);
    assert_eq!(counts, [1, 0, 1, 1, 2]);
}
