//! How type inference grows with the size of an operation.

use criterion::Criterion;
use tenure_benchmarks::typed::{annotated, scaled};
use tenure_smr::Scheme;

fn main() {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    let hp = Scheme::named("hp").expect("it is bundled");
    for size in [1, 10, 100] {
        let program = annotated(&scaled(size), &hp);
        criterion.bench_function(&format!("infer/{size}"), |bencher| {
            bencher.iter(|| tenure_lifecycle_types::infer(&program, &hp))
        });
    }
    criterion.final_summary();
}
