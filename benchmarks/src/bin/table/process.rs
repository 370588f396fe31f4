//! Runs `tenure` and measures it.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX, EXE_SUFFIX};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

/// The run with the median time.
pub struct Measure {
    pub verdict: String,
    /// Wall time, from starting the process to its end.
    pub seconds: f64,
    stats: serde_json::Value,
}

impl Measure {
    pub fn count(&self, field: &str) -> u64 {
        self.stats[field].as_u64().unwrap_or_default()
    }

    pub fn time(&self) -> String {
        match self.seconds {
            ..0.01 => format!("{:.1} ms", self.seconds * 1e3),
            ..1.0 => format!("{:.0} ms", self.seconds * 1e3),
            _ => format!("{:.1} s", self.seconds),
        }
    }

    pub fn memory(&self) -> String {
        format!("{:.0} MB", self.count("peak_bytes") as f64 / 1e6)
    }
}

pub struct Runner {
    folder: PathBuf,
    runs: usize,
}

impl Runner {
    pub fn new(runs: usize) -> Self {
        let program = std::env::current_exe().expect("the path of this program");
        Self { folder: program.parent().expect("its folder").to_owned(), runs }
    }

    /// The libraries of these plugins, which lie beside the binary.
    pub fn libraries(&self, names: &[&str]) -> Vec<String> {
        let path = |name: &&str| format!("{DLL_PREFIX}tenure_plugin_{name}{DLL_SUFFIX}");
        names.iter().map(|name| self.folder.join(path(name)).display().to_string()).collect()
    }

    pub fn verify(&self, model: &Path, scheme: &str, options: &[&str]) -> Measure {
        let [measure] = self.alternate(model, scheme, [options]);
        measure
    }

    /// Measures several variants in turns, so that noise hits them alike.
    pub fn alternate<const N: usize>(
        &self,
        model: &Path,
        scheme: &str,
        variants: [&[&str]; N],
    ) -> [Measure; N] {
        let mut measures = variants.map(|_| Vec::new());
        for _ in 0..self.runs {
            for (measures, options) in measures.iter_mut().zip(variants) {
                measures.push(self.run(model, scheme, options));
            }
        }
        measures.map(|mut measures: Vec<Measure>| {
            measures.sort_by(|first, second| first.seconds.total_cmp(&second.seconds));
            measures.swap_remove(self.runs / 2)
        })
    }

    fn run(&self, model: &Path, scheme: &str, options: &[&str]) -> Measure {
        let mut command = Command::new(self.folder.join(format!("tenure{EXE_SUFFIX}")));
        command.arg("verify").arg(model).args(["--smr", scheme, "--format", "json"]).args(options);
        if !options.contains(&"--jobs") {
            command.args(["--jobs", "1"]);
        }
        let start = Instant::now();
        let output =
            command.output().expect("`tenure` is built: run `cargo build --release --workspace`");
        let seconds = start.elapsed().as_secs_f64();
        let report: serde_json::Value =
            serde_json::from_slice(&output.stdout).expect("a JSON report");
        let verdict = report["verdict"].as_str().filter(|&verdict| verdict != "unknown");
        let verdict = verdict.unwrap_or_else(|| panic!("no verdict to time: {report}")).to_owned();
        Measure { verdict, seconds, stats: report["stats"].clone() }
    }
}
