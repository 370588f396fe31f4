//! Holds this build against the layouts that plugins of this ABI version were built with.

use crate::{ABI_VERSION, fingerprint};

/// A line of the fingerprint can have 10,000 characters, so the file has its name and its FNV-1a hash.
fn digest(line: &str) -> String {
    let step = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    let name = line.split(": ").next().unwrap_or_default();
    format!("{name} {:016x}\n", line.bytes().fold(0xcbf2_9ce4_8422_2325, step))
}

#[test]
fn older_plugins_still_load() {
    let lines: String =
        (fingerprint::types() + &fingerprint::events()).lines().map(digest).collect();
    let now = format!("ABI {ABI_VERSION}\n{lines}");
    assert!(
        now.starts_with(include_str!("../layout.txt")),
        "Built plugins would be refused. Use the `spare` words, or append an event. Failing that, \
         raise ABI_VERSION if it was released, and put this into framework/plugin/abi/layout.txt:\n{now}"
    );
}
