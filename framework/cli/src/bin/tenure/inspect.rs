//! `inspect`: shows the views and effects of a proof, as text and as pictures.

use crate::Output;
use crate::args::{Format, Verify};
use crate::files;
use crate::verdict::supervise;
use clap::{ArgGroup, Args};
use std::path::PathBuf;
use tenure::Failure;
use tenure_proof::{Exhibit, Outcome, Query, Verdict};

#[derive(Args)]
#[command(group(ArgGroup::new("query").args(["line", "idle", "effects", "derive"])))]
#[command(mut_args(|arg| {
    let is_moot = ["format", "details", "no_search", "stats", "jobs", "explain"].contains(&arg.get_id().as_str());
    if is_moot { arg.hide(true) } else { arg }
}))]
pub struct Inspect {
    /// Show the views whose thread stands at this line
    #[arg(long, value_name = "N")]
    line: Option<u32>,
    /// Show the views of a thread between two operations
    #[arg(long)]
    idle: bool,
    /// Show the effects, each with a step that has it
    #[arg(long)]
    effects: bool,
    /// Show how the view with this number was first derived
    #[arg(long, value_name = "VIEW")]
    derive: Option<usize>,
    /// The most views or effects to show
    #[arg(long, value_name = "N", default_value_t = 50)]
    limit: usize,
    /// Also draw each heap, as an SVG file in this folder
    #[arg(long, value_name = "DIR")]
    svg: Option<PathBuf>,
    #[command(flatten)]
    proof: Verify,
}

pub fn inspect(args: &Inspect) -> Result<Output, Failure> {
    let shared = &args.proof.common.shared;
    if shared.format != Format::Text {
        return Err(Failure::option("`inspect` prints text, and draws with --svg", None));
    }
    let query = match (args.line, args.derive) {
        (_, Some(view)) => Some(Query::Derivation(view)),
        _ if args.effects => Some(Query::Effects),
        (line, _) => (args.idle || line.is_some()).then_some(Query::Views(line)),
    };
    let (outcome, source) = supervise(
        shared,
        || args.proof.request(),
        |domains, request| Ok((domains.inspect(request, query)?, request.model.text.clone())),
    )?;
    let (count, effects) = (outcome.statistics.views, outcome.statistics.effects);
    let end = match &outcome.verdict {
        Verdict::Refused(reason) => return Err(Failure::option(reason, None)),
        Verdict::Proved(_) => "reached a fixpoint".to_owned(),
        Verdict::Alarm(alarm) => format!("stopped at an alarm ({})", alarm.message),
        Verdict::Unsupported(reason) => format!("did not begin ({reason})"),
        _ => "was cut short".to_owned(),
    };
    if let Some(view) = args.derive.filter(|&view| view >= count) {
        let message = format!("there is no view {view}: the proof {end} with {count} views");
        return Err(Failure::option(message, None));
    }
    let mut paragraphs =
        vec![format!("The proof {end} with {count} views and {effects} effects.\n")];
    let (shown, hidden) = outcome.exhibits.split_at(outcome.exhibits.len().min(args.limit));
    paragraphs.extend(shown.iter().map(text));
    if !hidden.is_empty() {
        let count = hidden.len();
        paragraphs.push(format!("{count} more are not shown. Raise --limit to see them.\n"));
    }
    if let Some(line) = args.line.filter(|_| outcome.exhibits.is_empty()) {
        paragraphs.push(format!(
            "No thread rests at line {line}. Steps that commute are merged, unless --no-reduction movers is given.\n"
        ));
    }
    if outcome.exhibits.is_empty() {
        paragraphs.push(census(&outcome, &source));
    }
    if let Some(folder) = &args.svg {
        let pictures: Vec<(PathBuf, String)> = shown.iter().flat_map(pictures).collect();
        files::create_all(folder, &pictures)?;
        paragraphs.push(format!("Pictures in {}: {}\n", folder.display(), pictures.len()));
    }
    Ok(paragraphs.join("\n").into())
}

fn text(Exhibit { name, summary, heaps, .. }: &Exhibit) -> String {
    let mut text = format!("{name}: {summary}\n");
    for heap in heaps {
        let indent = if heap.caption.is_empty() { "  " } else { "    " };
        text.extend((!heap.caption.is_empty()).then(|| format!("  {}:\n", heap.caption)));
        text.extend(heap.lines.iter().map(|line| format!("{indent}{line}\n")));
    }
    text
}

fn pictures(exhibit: &Exhibit) -> impl Iterator<Item = (PathBuf, String)> {
    exhibit.heaps.iter().map(|heap| {
        let title = format!("{} {}", exhibit.name, heap.caption);
        let file = title.trim_end().replace(' ', "-") + ".svg";
        (file.into(), heap.picture.draw_as(&exhibit.form).to_svg(title.trim_end()))
    })
}

/// How many views each line has.
fn census(outcome: &Outcome, source: &str) -> String {
    let lines: Vec<&str> = source.lines().map(str::trim).collect();
    let text = |line: u32| lines.get((line as usize).wrapping_sub(1)).copied().unwrap_or_default();
    let rows = outcome.census.views.iter().map(|it| match it.line {
        Some(line) => [format!("--line {line}"), it.views.to_string(), text(line).to_owned()],
        None => ["--idle".to_owned(), it.views.to_string(), "between two operations".to_owned()],
    });
    crate::smr::table([["Place", "Views", "Source"].map(str::to_owned)].into_iter().chain(rows))
}
