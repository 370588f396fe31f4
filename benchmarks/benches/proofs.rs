//! Whole proofs, without the start of the process and the parser.

use criterion::Criterion;
use tenure_benchmarks::{Expected, rows};
use tenure_proof::Options;

fn main() {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    for row in
        rows().iter().filter(|row| row.expected == Expected::Verified && row.options.is_empty())
    {
        let case = row.case();
        criterion.bench_function(&format!("prove/{}/{}", row.model, row.scheme), |bencher| {
            bencher.iter(|| case.prove(&Options::default()))
        });
    }
    criterion.final_summary();
}
