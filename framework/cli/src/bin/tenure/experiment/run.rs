//! `run`: measures each cell that has no result for its present inputs.

use super::child::{self, Ended};
use super::inputs::Files;
use super::store::Store;
use super::suite;
use super::{args, report};
use crate::Output;
use crate::progress::ProgressLine;
use std::fmt::Write as _;
use std::io::Write as _;
use std::process::Command;
use std::time::{Instant, SystemTime, UNIX_EPOCH};
use tenure::{Failure, Verdict, machine};
use tenure_experiments::{Cell, Manifest, Record, Results, Status, figures};

pub fn run(args: &args::Run) -> Result<Output, Failure> {
    let (suite, home) = suite::load(&args.suite)?;
    let (mut files, store) = (Files::new(home)?, Store(&args.out));
    let build = files.build()?;
    let fingerprint = |cell: &Cell| Ok((cell.name.id(), files.inputs(cell)?.fingerprint(cell)));
    let fingerprints = suite.cells.iter().map(fingerprint).collect::<Result<_, Failure>>()?;
    let manifest = Manifest { suite, fingerprints };
    store.begin(&manifest)?;

    let is_mine = |position: usize| args.shard.is_none_or(|shard| shard.has(position));
    let mut pending: Vec<&Cell> = Vec::new();
    for (_, cell) in manifest.suite.cells.iter().enumerate().filter(|it| is_mine(it.0)) {
        let is_current = store.record(&cell.name)?.and_then(Result::ok).is_some_and(|record| {
            record.build == build && record.fingerprint == manifest.fingerprints[&cell.name.id()]
        });
        pending.extend((args.force || !is_current).then_some(cell));
    }
    let width = pending.iter().map(|cell| cell.name.to_string().chars().count()).max().unwrap_or(0);
    for (index, cell) in pending.iter().enumerate() {
        let (total, name) = (pending.len().to_string(), cell.name.to_string());
        let label = format!("[{:>1$}/{total}] {name:width$}", index + 1, total.len());
        let record = measure(cell, &mut files, &label)?;
        store.save(&record)?;
        let time = record.median().map(figures::time).unwrap_or_default();
        _ = writeln!(std::io::stderr(), "{label}  {time:>7}  {}", record.outcome);
    }

    let mut results = Results::merge(vec![store.load()?]);
    let mine = results.entries.into_iter().enumerate().filter(|it| is_mine(it.0));
    results.entries = mine.map(|it| it.1).collect();
    let mut output = summary(&results, pending.len(), args);
    if args.open {
        output.text += &report::publish(&results, &args.out.join("report"), true)?;
    }
    Ok(output)
}

fn summary(results: &Results, measured: usize, args: &args::Run) -> Output {
    let (count, folder) = (results.entries.len(), args.out.display());
    let kept = count.saturating_sub(measured);
    let mut text = format!("{} in {folder}: {measured} run, {kept} kept\n", figures::cells(count));
    text.extend((count > 0).then(|| results.tally() + "\n"));
    let mut verdict = None;
    for entry in &results.entries {
        if let Some(expected) = entry.missed() {
            let (name, status) = (&entry.cell.name, entry.status());
            _ = writeln!(text, "missed: {name} is {status}, but {expected} was expected");
            verdict = Some(Verdict::Violated);
        }
    }
    Output { text, verdict }
}

fn measure(cell: &Cell, files: &mut Files, label: &str) -> Result<Record, Failure> {
    let (inputs, progress) = (files.inputs(cell)?, ProgressLine::new(Instant::now()));
    let mut command = Command::new(&files.program);
    // The added arguments ask for all that a report shows.
    command.args(cell.arguments()).args(["--format", "json", "--details"]);
    command.current_dir(&files.home.0);
    let once = |repetition: u32| {
        files.check(&inputs)?;
        let show = || {
            progress.show(|| format!("{label}  run {repetition} of {}", cell.budget.repetitions))
        };
        let ended = child::run(&mut command, &cell.budget.into(), &show)
            .map_err(|cause| Failure::fault(format!("cannot run {}: {cause}", cell.name)))?;
        match ended.report["limit"].as_str() {
            Some("interrupt") => {
                Err(Failure::fault(format!("{} was interrupted, and has no result", cell.name)))
            }
            _ => Ok(ended),
        }
    };
    let (Ended { outcome, message, report, peak_bytes, .. }, seconds) =
        repeat(cell.budget.repetitions, once)?;
    let (source, automata) = (files.source(cell), files.automata(cell));
    files.check(&inputs)?;
    Ok(Record {
        cell: cell.clone(),
        outcome,
        message,
        seconds,
        peak_bytes,
        finished: SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_secs(),
        directory: files.home.0.display().to_string(),
        arguments: cell.arguments(),
        fingerprint: inputs.fingerprint(cell),
        inputs,
        build: files.build()?,
        machine: machine::this(),
        source,
        automata,
        report,
    })
}

/// The result of all repetitions, and their times. One that does not finish is the result alone.
fn repeat(
    count: u32,
    mut once: impl FnMut(u32) -> Result<Ended, Failure>,
) -> Result<(Ended, Vec<f64>), Failure> {
    let is_whole = |ended: &Ended| {
        (ended.outcome.is_conclusive() || ended.outcome == Status::Unknown)
            && ended.report["limit"].is_null()
    };
    let mut first = once(1)?;
    let mut seconds = vec![first.seconds];
    for repetition in (2..=count).take(if is_whole(&first) { usize::MAX } else { 0 }) {
        let next = once(repetition)?;
        if !is_whole(&next) {
            seconds = vec![next.seconds];
            return Ok((next, seconds));
        }
        if next.outcome != first.outcome {
            let (one, other) = (&first.outcome, &next.outcome);
            first.message = Some(format!("One repetition is {one}, and another is {other}."));
            (first.outcome, first.report) = (Status::Crashed, serde_json::Value::Null);
            break;
        }
        first.peak_bytes = first.peak_bytes.max(next.peak_bytes);
        seconds.push(next.seconds);
    }
    Ok((first, seconds))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn repeated(outcomes: &[Status]) -> (Status, Vec<f64>) {
        let once = |number: u32| {
            let (outcome, seconds) = (outcomes[number as usize - 1].clone(), number.into());
            Ok(Ended { outcome, seconds, message: None, report: ().into(), peak_bytes: None })
        };
        repeat(3, once).ok().map(|(ended, seconds)| (ended.outcome, seconds)).unwrap()
    }

    #[test]
    fn repetitions_must_agree_and_stop_at_a_budget() {
        use Status::{Crashed, Timeout, Unknown, Verified};
        assert_eq!(repeated(&[Verified, Verified, Verified]), (Verified, vec![1.0, 2.0, 3.0]));
        assert_eq!(repeated(&[Timeout]), (Timeout, vec![1.0]));
        assert_eq!(repeated(&[Verified, Timeout]), (Timeout, vec![2.0]));
        assert_eq!(repeated(&[Verified, Unknown]).0, Crashed);
    }
}
