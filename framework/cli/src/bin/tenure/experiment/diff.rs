//! `diff`: what has changed between two folders of results.

use super::args;
use super::store::Store;
use crate::Output;
use crate::smr::table;
use std::fmt::Write;
use tenure::{Failure, Verdict};
use tenure_experiments::{Change, Diff, Record, Results, figures};

pub fn diff(args: &args::Diff) -> Result<Output, Failure> {
    let [old, new] = [&args.old, &args.new].map(|folder| Store(folder).load());
    let [old, new] = [old?, new?].map(|folder| Results::merge(vec![folder]));
    let (diff, [a, b]) = (Diff::new(&old, &new), [&args.old, &args.new].map(|it| it.display()));
    if diff.changes.is_empty() {
        return Err(Failure::option(format!("no cell has a result in both {a} and {b}"), None));
    }
    let (changed, same): (Vec<&Change>, Vec<&Change>) =
        diff.changes.iter().partition(|it| it.changes_verdict());
    let mut text = format!(
        "A is {a}, and B is {b}.\n\nChanged verdicts: {} of {}\n",
        changed.len(),
        diff.changes.len()
    );
    for Change { old, new } in &changed {
        _ = writeln!(text, "  {}: {} -> {}", old.cell.name, old.outcome, new.outcome);
    }
    if !same.is_empty() {
        let header = ["cell", "verdict", "views A", "views B", "B/A", "time A", "time B", "B/A"]
            .map(str::to_owned);
        let mut mean: [String; 8] = Default::default();
        mean[0] = "geometric mean".to_owned();
        (mean[4], mean[7]) = (ratio(diff.mean(Change::views)), ratio(diff.mean(Change::time)));
        text = text
            + "\n"
            + &table([header].into_iter().chain(same.into_iter().map(row)).chain([mean]));
    }
    for (side, names) in [("A", &diff.only_old), ("B", &diff.only_new)] {
        text.extend((!names.is_empty()).then(|| format!("\nOnly {side} has a result for:\n")));
        text.extend(names.iter().map(|name| format!("  {name}\n")));
    }
    let edited = diff.changes.iter().filter(|it| it.old.fingerprint != it.new.fingerprint).count();
    if edited > 0 {
        _ = writeln!(text, "\nThe inputs or options differ in {}.", figures::cells(edited));
    }
    if diff.changes.iter().any(|it| it.old.machine != it.new.machine) {
        text += "\nA and B were measured on different machines.\n";
    }
    Ok(Output { text, verdict: changed.first().map(|_| Verdict::Violated) })
}

fn ratio(ratio: Option<f64>) -> String {
    ratio.map_or("-".to_owned(), |ratio| {
        if ratio < 0.1 { figures::rounded(ratio) } else { format!("{ratio:.2}") }
    })
}

fn row(change: &Change<'_>) -> [String; 8] {
    let views = |record: &Record| {
        change.views().and(record.count("views")).map_or("-".to_owned(), figures::count)
    };
    let time = |record: &Record| record.median().map_or("-".to_owned(), figures::time);
    let Change { old, new } = *change;
    [
        old.cell.name.to_string(),
        old.outcome.word().to_owned(),
        views(old),
        views(new),
        ratio(change.views()),
        time(old),
        time(new),
        ratio(change.time()),
    ]
}
