//! What a suite's text means, and what is said about a wrong one.

use tenure_experiments::{Complaint, Host, Status, Suite};

/// Takes everything but what has `bad` in it.
struct Lenient;

fn judge(text: &str) -> Result<(), Complaint> {
    if text.contains("bad") { Err((format!("no {text}"), None)) } else { Ok(()) }
}

impl Host for Lenient {
    fn file(&self, path: &str) -> Result<(), Complaint> {
        judge(path)
    }

    fn scheme(&self, scheme: &str) -> Result<(), Complaint> {
        judge(scheme)
    }

    fn options(&self, _: &str, options: &[String]) -> Result<(), Complaint> {
        judge(&options.join(" "))
    }

    fn size(&self, text: &str) -> Result<u64, Complaint> {
        judge(text).map(|()| 3 << 20)
    }
}

const SUITE: &str = r#"timeout = 5
max_memory = "3M"
[configurations.z]
[configurations.a]
view_threads = 2
with = ["x", "-y"]
no_search = true
plugins = "lib.so"
[[cross]]
models = ["m/one.cola", "two.cola"]
schemes = ["gc", "hp"]
expect = "verified"
[[cross]]
models = "./two.cola"
schemes = "hp"
configurations = "a"
timeout = 0.5
[[published]]
source = "A paper"
hardware = "A computer"
rows = [{ model = "one", scheme = "gc", configuration = "z", verdict = "yes", time = "3 h", views = ">= 69000" }]
"#;

fn parse(text: &str) -> Suite {
    Suite::parse("name", text, &Lenient).unwrap()
}

#[test]
fn cells_are_crossed_in_the_order_of_the_file() {
    let suite = parse(SUITE);
    let names: Vec<String> = suite.cells.iter().map(|cell| cell.name.to_string()).collect();
    assert_eq!(names[..3], ["one / gc / z", "one / gc / a", "one / hp / z"]);
    assert_eq!((names.len(), &*suite.baseline, &*suite.title), (8, "z", "name"));
}

#[test]
fn a_later_cross_changes_only_the_settings_that_it_gives() {
    let cell = &parse(SUITE).cells[7];
    assert_eq!(
        cell.arguments().join(" "),
        "verify two.cola --smr hp --with x --with=-y --view-threads 2 --no-search --plugin lib.so \
         --jobs 1 --timeout 0.5 --max-memory 3M"
    );
    assert!(cell.expect.as_ref().unwrap().is_met_by(&Status::Verified));
    assert_eq!(cell.configuration.plugins, ["lib.so"]);
}

#[test]
fn models_of_one_name_keep_their_paths() {
    let suite =
        parse("[[cross]]\nmodels = ['a/m.cola', 'a-m.cola', 'b/m.cola', 'M.cola']\nschemes = 'gc'");
    let names: Vec<&str> = suite.cells.iter().map(|cell| &*cell.name.model).collect();
    assert_eq!(names, ["a/m.cola", "a-m", "b/m.cola", "M"]);
    let ids: std::collections::BTreeSet<String> =
        suite.cells.iter().map(|it| it.name.id()).collect();
    assert_eq!(ids.len(), 4);
    assert!(ids.iter().flat_map(|id| id.chars()).all(|c| matches!(c, 'a'..='z' | '0'..='9' | '-')));
}

#[test]
fn published_figures_keep_their_precision() {
    let row = &parse(SUITE).published[0].rows[0];
    let figures =
        [&row.time, &row.views].map(|it| it.as_ref().map(|it| (&*it.text, it.value)).unwrap());
    assert_eq!(figures, [("3 h", 10_800.0), ("≥ 69,000", 69_000.0)]);
}

#[test]
fn each_expectation_takes_its_own_outcomes() {
    use Status::*;
    let kind = |kind: &str| Violated(kind.into());
    let outcomes = [
        Verified,
        kind("assertion"),
        kind("leak"),
        Unknown,
        Timeout,
        OutOfMemory,
        Refused,
        Crashed,
    ];
    let met = |expect: &str| {
        let expect = parse(&SUITE.replace("verified", expect)).cells[0].expect.clone().unwrap();
        outcomes.iter().map(|it| if expect.is_met_by(it) { 'x' } else { '.' }).collect::<String>()
    };
    assert_eq!(
        ["verified", "violated", "violated:assertion", "unknown", "refused"].map(met),
        ["x.......", ".xx.....", ".x......", "...xxx..", "......x."]
    );
}

#[test]
fn a_mistake_has_its_place_and_advice() {
    let mistakes = [
        ("timeout = 5", "timout = 5", "1:1: unknown key `timout`; did you mean `timeout`?"),
        ("timeout = 5", "timeout = 0", "1:11: `timeout` takes a number of seconds"),
        ("timeout = 5", "timeout = nan", "1:11: `timeout` takes a number of seconds"),
        ("timeout = 5", "timeout = ", "1:11: "),
        ("timeout = 5", "repetitions = 1.5", "1:15: `repetitions` takes a whole number"),
        (
            "timeout = 5",
            "format_version = 2\nnew = 1",
            "1:18: this version of Tenure reads format_version 1",
        ),
        ("timeout = 5", "baseline = 'A'", "1:12: unknown configuration `A`; did you mean `a`?"),
        ("timeout = 5", "title = \"a\\nb\"", "1:9: `title` takes a string that is not empty"),
        ("3M", "bad", "2:14: no bad"),
        (
            "view_threads",
            "view-threads",
            "5:1: unknown key `view-threads`; did you mean `view_threads`?",
        ),
        (
            "view_threads = 2",
            "route = 'verfy'",
            "5:9: unknown route `verfy`; did you mean `verify`?",
        ),
        ("\"-y\"", "'bad'", "6:14: no --with bad"),
        ("true", "'yes'", "7:13: `no_search` takes true or false"),
        ("lib.so", "bad.so", "8:11: no bad.so"),
        ("m/one.cola", "bad.cola", "10:11: no bad.cola"),
        ("[\"gc\", \"hp\"]", "[]", "11:11: `schemes` takes at least one entry"),
        ("schemes = \"hp\"\n", "", "13:1: this table lacks the key `schemes`"),
        ("verified", "verifed", "12:10: unknown verdict `verifed`; did you mean `verified`?"),
        ("verified", "violated:uaf", "12:10: unknown verdict `violated:uaf`; write a kind"),
        ("scheme = \"gc\", ", "", "21:9: this row fits 2 cells"),
        (
            "model = \"one\"",
            "model = \"on\"",
            "21:19: no cell that fits this row has the model `on`; did you",
        ),
        ("3 h", "3 days", "21:86: `time` takes a number"),
        (SUITE, "", "1:1: the suite has no cells"),
    ];
    for (from, to, expected) in mistakes {
        let error = Suite::parse("name", &SUITE.replacen(from, to, 1), &Lenient).unwrap_err();
        let said = format!("{error}; {}", error.help.as_deref().unwrap_or_default());
        assert!(said.starts_with(expected), "`{to}` gives {said}");
    }
}

#[test]
fn no_cut_of_a_suite_panics() {
    let text = SUITE.replace("A paper", "Holík");
    let cuts = text.char_indices().map(|(at, c)| [&text[..at], &text[at + c.len_utf8()..]]);
    let texts = cuts.flat_map(|parts| [parts[0].to_owned(), parts.concat()]);
    assert!(
        texts.filter(|text| Suite::parse("name", text, &Lenient).is_err()).count() > text.len()
    );
}
