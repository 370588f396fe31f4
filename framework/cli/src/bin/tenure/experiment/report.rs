//! `report`: merges folders of results, and writes their book.

use super::store::Store;
use super::{args, book};
use crate::Output;
use std::fmt::Write;
use std::path::Path;
use std::process::{Command, Stdio};
use tenure::{Failure, Verdict};
use tenure_experiments::{Results, figures};

pub fn report(args: &args::Report) -> Result<Output, Failure> {
    let folders = args.folders.iter().map(|folder| Store(folder).load());
    let mut results = Results::merge(folders.collect::<Result<_, _>>()?);
    if let Some(baseline) = &args.baseline {
        let names = results.entries.iter().map(|entry| entry.cell.name.configuration.as_str());
        let names: std::collections::BTreeSet<&str> = names.collect();
        if !names.contains(baseline.as_str()) {
            let help = format!("the configurations are `{}`", Vec::from_iter(names).join("`, `"));
            return Err(Failure::option(format!("unknown configuration `{baseline}`"), Some(help)));
        }
        results.baseline.clone_from(baseline);
    }
    let mut text = format!("{}: {}\n", figures::cells(results.entries.len()), results.tally());
    for (entry, reason) in results.gaps() {
        _ = writeln!(text, "{}: {}, as {reason}", entry.status(), entry.cell.name);
    }
    text += &publish(&results, &args.out, args.open)?;
    Ok(Output { text, verdict: results.gaps().next().map(|_| Verdict::Unknown) })
}

/// Writes the book, and says where it is.
pub fn publish(results: &Results, folder: &Path, open: bool) -> Result<String, Failure> {
    book::write(&tenure_experiments::report::book(results), folder)?;
    let index = folder.join(tenure_experiments::report::HTML).join("index.html");
    if !index.is_file() {
        return Ok(format!(
            "This build of Tenure makes no HTML. `mdbook build {}` does.\n",
            folder.display()
        ));
    }
    let mut text = format!("The report is at {}\n", index.display());
    if open && let Err(cause) = browse(&index) {
        _ = writeln!(text, "No browser could be started ({cause}). BROWSER can name one.");
    }
    Ok(text)
}

/// Does not wait, since a browser may run for hours.
fn browse(page: &Path) -> std::io::Result<()> {
    let opener = match std::env::consts::OS {
        "macos" => "open",
        "windows" => "explorer",
        _ => "xdg-open",
    };
    let browser = std::env::var_os("BROWSER").filter(|name| !name.is_empty());
    let mut command = Command::new(browser.unwrap_or(opener.into()));
    command.arg(std::path::absolute(page)?);
    command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().map(drop)
}
