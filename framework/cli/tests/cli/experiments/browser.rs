//! The same report in headless Chromium, where that is installed. It opens only local files.

use super::installed;
use super::pages::{NAME, book};
use crate::{Run, Scratch};
use std::path::Path;
use std::process::Command;

const FLAGS: [&str; 12] = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--allow-file-access-from-files",
    "--enable-logging=stderr",
    "--virtual-time-budget=600000",
    "--dump-dom",
];

/// The lines that `crawl.html` writes, and a `problem` for each message on the console.
fn crawl(browser: &Path, scratch: &Scratch) -> Vec<String> {
    let crawler = scratch.file("crawl.html", include_str!("crawl.html"));
    let mut command = Command::new(browser);
    command.args(FLAGS).arg(format!("--user-data-dir={}", scratch.path("profile")));
    // Chromium refuses to start its sandbox as root.
    #[cfg(unix)]
    command.args(rustix::process::geteuid().is_root().then_some("--no-sandbox"));
    let run = Run::from(command.arg(format!("file://{crawler}")).output().unwrap()).exits(0);
    let log = run
        .stdout
        .split_once("<pre id=\"log\">")
        .and_then(|it| it.1.split_once("</pre>"))
        .unwrap()
        .0;
    assert!(log.ends_with("done\n"), "{log}\n{}", run.stderr);
    let console = run.stderr.lines().filter(|line| line.contains(":CONSOLE"));
    log.lines().map(str::to_owned).chain(console.map(|line| format!("problem: {line}"))).collect()
}

#[test]
fn a_browser_finds_no_broken_link_missing_picture_or_script_error() {
    let Some(browser) = installed(&["chromium", "chromium-browser", "google-chrome"]) else {
        return;
    };
    let scratch = Scratch::new();
    for (path, bytes) in book() {
        std::fs::create_dir_all(Path::new(&scratch.path(path)).parent().unwrap()).unwrap();
        scratch.file(path, bytes);
    }
    // One page is spoiled, to show that each kind of problem would be noticed on the others.
    let faults = r##"<a href="lost.html"></a><a href="#lost"></a><img src="report.svg"><script>spoiled()</script></main>"##;
    let setup = std::fs::read_to_string(scratch.path("html/setup.html")).unwrap();
    scratch.file("html/setup.html", crate::edited(&setup, "</main>", faults));
    scratch.file("html/report.svg", "<svg");

    let log = crawl(&browser, &scratch);
    let lines =
        |start: &str| Vec::from_iter(log.iter().filter_map(|line| line.strip_prefix(start)));
    let planted = [
        "missing picture in setup.html",
        "link lost.html",
        "anchor setup.html#lost",
        "spoiled is not defined",
    ];
    let problems = lines("problem: ");
    assert_eq!(problems.len(), planted.len(), "{problems:#?}");
    assert!(
        problems.iter().zip(planted).all(|(found, planted)| found.contains(planted)),
        "{problems:#?}"
    );

    let chapters =
        book().iter().filter(|file| file.0.ends_with(".md") && file.0 != "src/SUMMARY.md");
    assert_eq!(lines("page: ").len(), chapters.count());
    assert!(lines("picture").len() >= 15);
    let encoded = |c: char| match c {
        _ if c.is_ascii_alphanumeric() || "-_.!~*'()".contains(c) => c.to_string(),
        _ => format!("%{:02X}", u32::from(c)),
    };
    assert_eq!(lines("title: "), [NAME.chars().map(encoded).collect::<String>()]);
}
