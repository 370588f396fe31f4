//! A report with every kind of page, read without a browser.

use super::{Lab, SUITE, files};
use crate::{edited, read};
use std::path::Path;
use std::sync::OnceLock;

/// A name that means something in Markdown, HTML, mdBook, JavaScript, LaTeX and spreadsheets.
pub const NAME: &str = r#"=1+1 <img src=x onerror=oops()> {{#include ../book.toml}} {{ resource "x" }} \input{x}% *a* | [b](c) '`"#;
pub const COMMENT: &str = "// </td></pre><script>oops()</script> ``` {{#include ../book.toml}}";

/// The files of the book, by their paths. It is built once.
pub fn book() -> &'static [(String, Vec<u8>)] {
    static BOOK: OnceLock<Vec<(String, Vec<u8>)>> = OnceLock::new();
    BOOK.get_or_init(|| {
        let name = toml_string(NAME);
        let lab = Lab::new(&format!(
            "title = {name}\ndescription = {name}\nrepetitions = 2\n{SUITE}\
             [configurations.{name}]\ndescription = {name}\nshape = {name}\n\
             [configurations.alarm]\nno_search = true\n\
             [[cross]]\nmodels = ['broken.cola', '-<b>#?&.cola']\nschemes = ['ebr', 'hp']\nconfigurations = 'alarm'\n\
             [[published]]\nsource = {name}\nhardware = {name}\nnote = {name}\n\
             rows = [{{ scheme = 'gc', configuration = 'default', verdict = {name}, time = 2, views = '16k', note = {name} }}]"
        ));
        let model = edited(&read(crate::TREIBER), "Treiber's stack", "<b>{{#title x}}");
        lab.0.file("-<b>#?&.cola", format!("{model}\n\n{COMMENT}\n"));
        lab.0.file("broken.cola", edited(&lab.text("broken.cola"), "top->next;", "top->next; /* </text><script> */"));
        lab.run("out", &[]).exits(10);
        std::fs::remove_file(lab.find("out", "stack-hp-pairwise")).unwrap();
        lab.report(&["out"], &[]).exits(5);
        let root = lab.0.path("book/");
        let file = |path: std::path::PathBuf| {
            (path.strip_prefix(&root).unwrap().display().to_string(), std::fs::read(&path).unwrap())
        };
        files(Path::new(&root)).into_iter().map(file).collect()
    })
}

fn toml_string(text: &str) -> String {
    serde_json::to_string(text).unwrap()
}

fn texts(suffix: &str) -> impl Iterator<Item = (&'static str, &'static str)> {
    let files =
        book().iter().filter_map(|(path, bytes)| Some((path.strip_prefix("html/")?, bytes)));
    files
        .filter(move |file| file.0.ends_with(suffix))
        .map(|(path, bytes)| (path, str::from_utf8(bytes).unwrap()))
}

fn page(prefix: &str) -> &'static str {
    texts(".html").find(|page| page.0.starts_with(prefix)).unwrap().1
}

fn targets(html: &str) -> impl Iterator<Item = &str> {
    let starts =
        [" href=\"", " src=\""].into_iter().flat_map(|attribute| html.split(attribute).skip(1));
    starts.map(|rest| rest.split('"').next().unwrap())
}

fn is_broken(page: &str, target: &str) -> bool {
    let (path, anchor) = target.split_once('#').unwrap_or((target, ""));
    let path = format!("html/{}", if path.is_empty() { page } else { path });
    let file = book().iter().find(|file| file.0 == path);
    file.is_none_or(|file| {
        !anchor.is_empty()
            && !String::from_utf8_lossy(&file.1).contains(&format!("id=\"{anchor}\""))
    })
}

#[test]
fn every_link_and_picture_is_in_the_book() {
    let links =
        texts(".html").flat_map(|(page, html)| targets(html).map(move |target| (page, target)));
    let (broken, sound): (Vec<_>, Vec<_>) = links.partition(|link| is_broken(link.0, link.1));
    assert!(broken.is_empty() && sound.len() > 300, "{broken:?}");
    assert!(
        ["lost.html", "#lost", "https://example.org/"].iter().all(|it| is_broken("index.html", it))
    );

    let linked = |run: &&str| targets(page("index")).any(|target| target == *run);
    let runs: Vec<&str> =
        texts(".html").map(|page| page.0).filter(|it| it.starts_with("run-")).collect();
    assert!(runs.len() == 15 && runs.iter().all(linked), "{runs:?}");
}

#[test]
fn each_kind_of_run_has_its_parts() {
    let expected: [(&str, &[&str]); 5] = [
        (
            "run-stack-hp-default",
            &[
                "linearization point",
                "moves <code>Top</code>",
                "--share:100%",
                "pictures/scheme-",
                "tenure verify stack.cola --smr hp",
            ],
        ),
        (
            "run-broken-hp-default",
            &["pictures/run-", "id=\"L37\" class=\"fault\"", "which was freed"],
        ),
        ("run-broken-hp-alarm", &["pictures/heap-", "raised an alarm", "need not form a run"]),
        ("run-stack-gc-1-1", &["refused", "unknown shape", "expected verified"]),
        ("run-stack-hp-pairwise", &["it has not been run"]),
    ];
    for (prefix, parts) in expected {
        parts.iter().for_each(|part| assert!(page(prefix).contains(part), "{prefix} lacks {part}"));
    }
}

#[test]
fn names_and_source_stay_text() {
    let texts_of = |suffix| texts(suffix).map(|file| file.1).collect::<String>();
    let (html, svg, latex, csv) =
        (texts_of(".html"), texts_of(".svg"), texts_of(".tex"), texts_of(".csv"));
    for markup in ["<img src=x", "<script>oops", "<em>a</em>", "href=\"c\"", "build-dir"] {
        assert!(!html.contains(markup) && !svg.contains(markup), "{markup}");
    }
    assert!(html.contains("&lt;script&gt;oops()&lt;/script&gt; ``` {{#include ../book.toml}}"));
    assert!(svg.contains("&lt;/text&gt;&lt;script&gt;") && !svg.contains("<script"));
    assert!(latex.contains(r"\textbackslash{}input\{x\}\%") && !latex.contains(r"\input"));
    assert!(csv.contains("'=1+1") && !csv.replace("'=1+1", "").contains("=1+1"));
    // Also a reader who builds the sources with mdBook's preprocessors runs no directive.
    assert!(
        book()
            .iter()
            .filter(|file| file.0.ends_with(".md"))
            .all(|file| !file.1.windows(2).any(|it| it == b"{{"))
    );
}
