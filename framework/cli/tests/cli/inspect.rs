//! `inspect`: views, effects and derivations.

use crate::{BROKEN, Scratch, TREIBER, json, tenure};

fn names(text: &str, kind: &str) -> Vec<usize> {
    text.lines()
        .filter_map(|line| line.strip_prefix(kind)?.split(':').next()?.parse().ok())
        .collect()
}

#[test]
fn the_places_have_every_view_once_and_each_effect_has_a_step() {
    let stats = &json(&["verify", TREIBER], 0)["stats"];
    let overview = tenure(&["inspect", TREIBER]).exits(0).stdout;
    let mut all: Vec<usize> = Vec::new();
    for row in overview.lines().filter(|line| line.starts_with("--")) {
        let place = row.split("  ").next().unwrap().split(' ');
        let args: Vec<&str> =
            ["inspect", TREIBER, "--limit", "9999"].into_iter().chain(place).collect();
        all.extend(names(&tenure(&args).exits(0).stdout, "view "));
    }
    all.sort_unstable();
    assert_eq!(all, (0..stats["views"].as_u64().unwrap() as usize).collect::<Vec<usize>>());

    let effects = tenure(&["inspect", TREIBER, "--effects"]).exits(0).prints("moves `Top`").stdout;
    assert_eq!(names(&effects, "effect ").len(), stats["effects"]);
    assert_eq!(effects.matches("  before:").count(), stats["effects"]);
    assert!(effects.contains("before:\n    Top = NULL"), "{effects}");
}

#[test]
fn a_derivation_is_a_chain_from_init() {
    let last = json(&["verify", TREIBER], 0)["stats"]["views"].as_u64().unwrap() as usize - 1;
    let text = tenure(&["inspect", TREIBER, "--derive", &last.to_string()])
        .exits(0)
        .prints("after init")
        .stdout;
    let chain = names(&text, "view ");
    assert!(
        chain.len() > 2 && chain.ends_with(&[last]) && text.contains("another thread's effect"),
        "{text}"
    );
    for pair in chain.windows(2) {
        let line =
            text.lines().find(|line| line.starts_with(&format!("view {}:", pair[1]))).unwrap();
        assert!(line.contains(&format!("from view {} ", pair[0])), "{line}");
    }
    tenure(&["inspect", TREIBER, "--derive", "99999"]).exits(2).complains("there is no view 99999");
}

#[test]
fn heaps_are_drawn_also_after_an_alarm() {
    let scratch = Scratch::new();
    let folder = scratch.path("pictures");
    tenure(&["inspect", BROKEN, "--smr", "hp", "--effects", "--limit", "1", "--svg", &folder])
        .exits(0)
        .prints("stopped at an alarm")
        .prints("more are not shown");
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 2);
    let picture = std::fs::read_to_string(scratch.path("pictures/effect-0-after.svg")).unwrap();
    assert!(picture.contains(">Top</text>"));
    tenure(&["inspect", TREIBER, "--line", "1"])
        .exits(0)
        .prints("No thread rests at line 1")
        .prints("--idle");
}
