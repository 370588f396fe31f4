//! What the system tells about this computer and its processes.

use std::env::consts::{ARCH, OS};
use tenure_experiments::Machine;

/// The value of a line `name: value` in a file of `/proc`.
fn field(file: &str, name: &str) -> Option<String> {
    let text = std::fs::read_to_string(format!("/proc/{file}")).ok()?;
    let mut pairs = text.lines().filter_map(|line| line.split_once(':'));
    pairs.find(|pair| pair.0.trim() == name).map(|pair| pair.1.trim().to_owned())
}

fn bytes(file: &str, name: &str) -> Option<u64> {
    Some(field(file, name)?.strip_suffix(" kB")?.parse::<u64>().ok()? << 10)
}

/// The computer that this runs on.
pub fn this() -> Machine {
    Machine {
        system: format!("{OS} {ARCH}"),
        processor: field("cpuinfo", "model name"),
        cores: std::thread::available_parallelism().map_or(1, usize::from),
        bytes: bytes("meminfo", "MemTotal"),
    }
}

/// The most memory that a running process has had resident.
pub fn peak_bytes(process: u32) -> Option<u64> {
    bytes(&format!("{process}/status"), "VmHWM")
}
