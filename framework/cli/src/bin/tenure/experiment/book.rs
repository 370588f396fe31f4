//! Puts a book into its folder, and replaces no file that an earlier report has not written.
//!
//! The book is built aside, so a failure leaves the earlier one as it was. A marker lists the files.

use super::store::{PARTIAL, claim, write_atomically};
use super::{cannot_read, cannot_write};
use crate::files::with_parent;
use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use tenure::Failure;
use tenure_experiments::report::Sources;

const MARKER: &str = ".tenure-report";
const HEADER: &str = "format_version 1";

pub fn write(sources: &Sources, folder: &Path) -> Result<(), Failure> {
    claim(folder, MARKER, "report")?;
    let staging = folder.join(PARTIAL);
    _ = fs::remove_dir_all(&staging);
    let result = stage(sources, &staging).and_then(|()| install(&staging, folder));
    _ = fs::remove_dir_all(&staging);
    result
}

fn stage(sources: &Sources, staging: &Path) -> Result<(), Failure> {
    for (path, contents) in sources.files() {
        let path = staging.join(path);
        with_parent(&path, || fs::write(&path, contents))?;
    }
    #[cfg(feature = "html")]
    {
        // `MDBook::load` would also take settings, and commands to run, from the environment.
        use mdbook_driver::{MDBook, config::Config};
        let build = |config| MDBook::load_with_config(staging, config)?.build();
        (Config::from_disk(staging.join("book.toml")).and_then(build))
            .map_err(|cause| Failure::fault(format!("cannot build the HTML: {cause:#}")))?;
    }
    Ok(())
}

/// The files below `root`, relative to it. Links are not followed.
fn files(root: &Path) -> Result<BTreeSet<PathBuf>, Failure> {
    let (mut found, mut pending) = (BTreeSet::new(), vec![PathBuf::new()]);
    while let Some(folder) = pending.pop() {
        let unreadable = |cause| cannot_read(&root.join(&folder), &cause);
        for entry in fs::read_dir(root.join(&folder)).map_err(unreadable)? {
            let entry = entry.map_err(unreadable)?;
            let path = folder.join(entry.file_name());
            if entry.file_type().map_err(unreadable)?.is_dir() {
                pending.push(path);
            } else {
                found.insert(path);
            }
        }
    }
    Ok(found)
}

fn install(staging: &Path, folder: &Path) -> Result<(), Failure> {
    let marker = folder.join(MARKER);
    let listed = fs::read_to_string(&marker).unwrap_or_default();
    let listed: BTreeSet<PathBuf> = listed.lines().skip(1).map(PathBuf::from).collect();
    // What is listed but not found here, such as a path that leads outside, is never removed.
    let (new, old) = (files(staging)?, &files(folder)? & &listed);
    if let Some(path) =
        new.difference(&old).map(|it| folder.join(it)).find(|it| it.symlink_metadata().is_ok())
    {
        let message =
            format!("{} is in the way, and `tenure report` has not written it", path.display());
        let help = "move it, or give --out another folder";
        return Err(Failure::option(message, Some(help.into())));
    }
    let list = |paths: &BTreeSet<PathBuf>| {
        let lines: String = paths.iter().map(|path| format!("{}\n", path.display())).collect();
        write_atomically(&marker, &format!("{HEADER}\n{lines}"))
    };
    list(&(&old | &new))?;
    for path in &new {
        let target = folder.join(path);
        with_parent(&target, || fs::rename(staging.join(path), &target))?;
    }
    for path in old.difference(&new).map(|path| folder.join(path)) {
        fs::remove_file(&path).map_err(|cause| cannot_write(&path, &cause))?;
    }
    list(&new)
}
