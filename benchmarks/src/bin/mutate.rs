//! The long mutation run. It prints each mutant that is falsely verified or unknown, and the counts.

use clap::Parser;
use std::path::PathBuf;
use std::process::ExitCode;
use tenure_benchmarks::mutation::{Effort, Judgement, Tally, judge, judge_types, sample};
use tenure_benchmarks::{Row, rcu_types, rows};
use tenure_proof::Reductions;
use tenure_search::Bounds;

/// Checks the proof against the concrete search on mutants of the correct models.
#[derive(Parser)]
struct Arguments {
    /// The groups of expected.tsv to mutate: containers, sets, locks, strategies, rcu, leaks, wrappers, skip, trees.
    /// Or rcu-types alone, which checks the types for RCU on their own models.
    #[arg(required = true)]
    groups: Vec<String>,
    /// How many mutants.
    #[arg(long, default_value_t = 2000)]
    count: usize,
    /// Chooses the mutants.
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// The states at which a search gives up.
    #[arg(long, default_value_t = 300_000)]
    states: usize,
    /// The views at which a proof gives up.
    #[arg(long, default_value_t = 100_000)]
    views: usize,
    /// Cut each step of the proof at this many instructions or cells, as if it were very long.
    #[arg(long, value_name = "N")]
    cut_steps_at: Option<usize>,
    /// Check the route by types, on the rows whose scheme frees.
    #[arg(long)]
    types: bool,
    /// A folder for the mutants that are printed.
    #[arg(long)]
    keep: Option<PathBuf>,
}

fn main() -> std::io::Result<ExitCode> {
    let arguments = Arguments::parse();
    let mut rows: Vec<Row> = rows()
        .into_iter()
        .chain(rcu_types::rows())
        .filter(|row| arguments.groups.contains(&row.group))
        .collect();
    rows.retain(|row| !arguments.types || row.case().scheme.reclaims());
    let bounds = [Bounds { threads: 2, operations: 4 }, Bounds { threads: 3, operations: 3 }];
    let effort = Effort {
        bounds: &bounds,
        states: arguments.states,
        views: arguments.views,
        reductions: Reductions::default(),
        cut_steps_at: arguments.cut_steps_at.unwrap_or(usize::MAX),
    };
    let by_rcu_types = rows.iter().all(|row| row.group == "rcu-types");
    let mut tally = Tally::default();
    for (index, mutant) in sample(&rows, arguments.count, arguments.seed).iter().enumerate() {
        let judgement = if by_rcu_types {
            rcu_types::judge(&mutant.case, effort)
        } else if arguments.types {
            judge_types(mutant, effort)
        } else {
            judge(&mutant.case, effort)
        };
        tally.add(judgement);
        if matches!(judgement, Judgement::Contradiction | Judgement::Unknown) {
            println!("{judgement:?} {index}: {}", mutant.description);
            if let Some(folder) = &arguments.keep {
                std::fs::create_dir_all(folder)?;
                std::fs::write(folder.join(format!("{index}.cola")), &mutant.text)?;
            }
        }
    }
    println!("{tally}");
    let sound = tally.count(Judgement::Contradiction) == 0 && tally != Tally::default();
    Ok(if sound { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
