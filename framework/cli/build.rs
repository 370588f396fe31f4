//! Lists the files under `embedded/`, which the binary carries with it.
//!
//! Most of that folder is symbolic links into the workspace. Cargo follows them when it packages.

use std::path::Path;
use std::{env, fs, io};

/// Adds the name of each text file below `folder`, after `prefix`.
fn collect(folder: &Path, prefix: &str, files: &mut Vec<String>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let (path, file) = entry.map(|entry| (entry.path(), entry.file_name()))?;
        let name = format!("{prefix}{}", file.to_string_lossy());
        if path.is_dir() {
            collect(&path, &format!("{name}/"), files)?;
        } else if path
            .extension()
            .is_some_and(|it| ["cola", "rs", "toml", "txt"].iter().any(|kind| it == *kind))
        {
            files.push(name);
        }
    }
    Ok(())
}

fn main() -> io::Result<()> {
    let folder =
        |variable| env::var_os(variable).map(std::path::PathBuf::from).expect("Cargo sets it");
    println!("cargo::rerun-if-changed=embedded");
    for name in ["models", "sdk"] {
        let (source, mut files) =
            (folder("CARGO_MANIFEST_DIR").join("embedded").join(name), Vec::new());
        collect(&source, "", &mut files).map_err(|cause| {
            io::Error::other(format!(
                "{}: {cause}; the checkout must keep symbolic links",
                source.display()
            ))
        })?;
        files.sort();
        // Cargo keeps this output when the checkout moves, so it must not hold the checkout's path.
        let line = |file: &String| {
            let path = format!("/embedded/{name}/{file}");
            format!("({file:?}, include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), {path:?}))),\n")
        };
        let lines: String = files.iter().map(line).collect();
        fs::write(folder("OUT_DIR").join(format!("{name}.rs")), format!("&[{lines}]"))?;
    }
    Ok(())
}
