//! The SDK's sources, as crates that stand outside Tenure's workspace.
//!
//! The binary carries them. So a new plugin builds against exactly this release however that was
//! installed, and goes on building when the checkout is gone.

use std::path::{Path, PathBuf};
use toml::{Table, Value};

const FILES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/sdk.rs"));
/// Cargo leaves a folder with a `Cargo.toml` out of a package, so the links have this name.
const MANIFEST: &str = "manifest.toml";

/// The files to write, relative to the new crate.
pub fn files() -> Vec<(PathBuf, String)> {
    let parse = |text: &str| text.parse::<Table>().expect("Cargo has read this manifest");
    let workspace = FILES.iter().find(|file| file.0 == "workspace.toml").expect("it is embedded");
    let workspace = &parse(workspace.1)["workspace"];
    let files = FILES.iter().filter_map(|&(name, text)| {
        let path = Path::new("sdk").join(name);
        Some(match name {
            "workspace.toml" => return None,
            // It pins the versions that this release was tested with. Cargo drops the others.
            "lock.toml" => ("Cargo.lock".into(), text.to_owned()),
            _ if path.ends_with(MANIFEST) => {
                (path.with_file_name("Cargo.toml"), standalone(parse(text), workspace))
            }
            _ => (path, text.to_owned()),
        })
    });
    files.collect()
}

/// A manifest with all that it inherits spelled out.
fn standalone(manifest: Table, workspace: &Value) -> String {
    let mut result = Table::new();
    for (section, entries) in
        manifest.into_iter().filter(|it| ["package", "dependencies"].contains(&&*it.0))
    {
        let entries = entries.as_table().into_iter().flatten().map(|(key, value)| {
            let mut value =
                value.get("workspace").map_or(value, |_| &workspace[&section][key]).clone();
            if let Some(path) = value.get_mut("path") {
                *path = format!("../{key}").into();
            }
            (key.clone(), value)
        });
        result.insert(section.clone(), Value::Table(entries.collect()));
    }
    result.to_string()
}
