//! Prints the tables of the book's performance page, by timing whole `tenure` processes.

mod process;
mod scaled;

use clap::{Parser, ValueEnum};
use process::{Measure, Runner};
use tenure_benchmarks::{Expected, Row, rows};

/// Times the `tenure` binary that lies beside this one. Build the workspace with --release first.
#[derive(Parser)]
struct Arguments {
    /// The tables to print [default: all]
    tables: Vec<Table>,
    /// How often to run each command. The median is printed.
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u16).range(1..))]
    runs: u16,
}

#[derive(Clone, Copy, ValueEnum)]
enum Table {
    Proofs,
    Counterexamples,
    Jobs,
    Plugins,
    Scaling,
    Strategies,
}

/// The three slowest rows.
const SLOWEST: [(&str, &str); 3] =
    [("michael-set.cola", "hp"), ("harris-set.cola", "ebr"), ("michael-wait-free-set.cola", "ebr")];

/// The shape and the layers that prove them.
const STACK: [&str; 2] = ["reachability", "layers"];

fn heading(columns: &[&str]) {
    println!("| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}

fn print_row(model: &str, cells: &[&str]) {
    println!("| {} | {} |", name(model), cells.join(" | "));
}

fn name(model: &str) -> &str {
    model.trim_start_matches("broken/").trim_end_matches(".cola")
}

/// Whether `verify` needs no option for the row. It picks the shape by itself.
fn is_default(row: &Row) -> bool {
    matches!(row.options.as_str(), "" | "--shape states")
}

fn proofs(runner: &Runner) {
    let correct = |row: &Row| {
        row.expected == Expected::Verified && is_default(row) && !row.model.starts_with("broken/")
    };
    let rows: Vec<Row> = rows().into_iter().filter(correct).collect();
    let mut seen = std::collections::BTreeSet::new();
    let models = rows.iter().map(|row| row.model.as_str()).filter(|&model| seen.insert(model));
    const SCHEMES: [&str; 5] = ["gc", "ebr", "hp", "fl", "rcu"];
    heading(&[&["Model"], &SCHEMES[..], &["Peak memory"]].concat());
    for model in models {
        let measures = SCHEMES.map(|scheme| {
            rows.iter()
                .find(|row| row.model == model && row.scheme == scheme)
                .map(|row| runner.verify(&row.path(), scheme, &[]))
        });
        let cell = |it: &Measure| format!("{} ({})", it.time(), it.count("views"));
        let cells = measures.each_ref().map(|it| it.as_ref().map(cell).unwrap_or_default());
        let peak = measures.iter().flatten().max_by_key(|measure| measure.count("peak_bytes"));
        print_row(model, &[&cells.join(" | "), &peak.map(Measure::memory).unwrap_or_default()]);
    }
}

fn counterexamples(runner: &Runner) {
    heading(&["Model", "Scheme", "Time", "States", "Peak memory"]);
    for row in rows()
        .iter()
        .filter(|row| matches!(row.expected, Expected::Violated(_)) && row.options.is_empty())
    {
        let it = runner.verify(&row.path(), &row.scheme, &[]);
        let states = it.count("states").to_string();
        print_row(&row.model, &[&row.scheme, &it.time(), &states, &it.memory()]);
    }
}

/// Compares the slowest rows with and without some options.
fn compare(runner: &Runner, columns: [&str; 3], options: &[&str], ratio: fn(f64, f64) -> f64) {
    heading(&[&["Model", "Scheme"], &columns[..]].concat());
    for (model, scheme) in SLOWEST {
        let [plain, changed] =
            runner.alternate(&tenure_benchmarks::path(model), scheme, [&[], options]);
        assert_eq!(plain.count("views"), changed.count("views"), "{model}: the views differ");
        let ratio = format!("{:.2}", ratio(plain.seconds, changed.seconds));
        print_row(model, &[scheme, &plain.time(), &changed.time(), &ratio]);
    }
}

fn scaling(runner: &Runner) {
    heading(&["Model", "Size", "Views", "Time", "Time per view", "Peak memory"]);
    let file = tempfile::NamedTempFile::new().expect("a temporary file");
    for (model, scheme) in [("ms-queue.cola", "hp"), ("vy-dcas-set.cola", "hp")] {
        let text =
            std::fs::read_to_string(tenure_benchmarks::path(model)).expect("a bundled model");
        let sizes = [
            ("as it is", text.clone()),
            ("10 times the operations", scaled::operations(&text, 10)),
            ("10 times the code", scaled::code(&text, 10)),
        ];
        for (size, text) in sizes {
            std::fs::write(file.path(), text).expect("room for a model");
            let it = runner.verify(file.path(), scheme, &[]);
            assert_eq!(it.verdict, "verified", "{model}, {size}");
            let (title, views) = (format!("{}, {scheme}", name(model)), it.count("views"));
            let per_view = format!("{:.0} µs", it.seconds * 1e6 / views as f64);
            print_row(&title, &[size, &views.to_string(), &it.time(), &per_view, &it.memory()]);
        }
    }
}

fn strategies(runner: &Runner) {
    const COUNTS: [(&str, &str); 5] = [
        ("Views", "views"),
        ("Sequential steps", "sequential_steps"),
        ("Interferences", "interference_steps"),
        ("Pruned", "pruned_interferences"),
        ("ABA-prone", "aba_prone_views"),
    ];
    let titles = COUNTS.map(|(title, _)| title);
    heading(&[&["Model", "Scheme", "Options"], &titles[..], &["Time"]].concat());
    for row in rows().iter().filter(|row| row.expected == Expected::Verified && !is_default(row)) {
        let options: Vec<&str> = row.options.split_whitespace().collect();
        let it = runner.verify(&row.path(), &row.scheme, &options);
        let counts = COUNTS.map(|(_, field)| it.count(field).to_string()).join(" | ");
        print_row(&row.model, &[&row.scheme, &format!("`{}`", row.options), &counts, &it.time()]);
    }
}

fn main() {
    let arguments = Arguments::parse();
    let runner = Runner::new(arguments.runs.into());
    let tables =
        if arguments.tables.is_empty() { Table::value_variants() } else { &arguments.tables };
    for table in tables {
        match table {
            Table::Proofs => proofs(&runner),
            Table::Counterexamples => counterexamples(&runner),
            Table::Jobs => {
                compare(&runner, ["1 job", "2 jobs", "Speed-up"], &["--jobs", "2"], |one, two| {
                    one / two
                })
            }
            Table::Plugins => {
                let libraries = runner.libraries(&STACK);
                let options: Vec<&str> =
                    libraries.iter().flat_map(|library| ["--plugin", library]).collect();
                compare(&runner, ["Linked in", "Loaded", "Ratio"], &options, |linked, loaded| {
                    loaded / linked
                });
            }
            Table::Scaling => scaling(&runner),
            Table::Strategies => strategies(&runner),
        }
        println!();
    }
}
