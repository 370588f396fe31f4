//! Writes new files.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use tenure::Failure;

/// Writes files into `folder`. If one is there already with other contents, it writes none.
pub fn create_all(folder: &Path, files: &[(PathBuf, String)]) -> Result<(), Failure> {
    let files = files.iter().map(|(file, text)| (folder.join(file), text));
    let is_there = |path: &Path, text: &str| {
        path.is_file() && fs::read(path).is_ok_and(|old| old == text.as_bytes())
    };
    let missing: Vec<(PathBuf, &String)> =
        files.filter(|(path, text)| !is_there(path, text)).collect();
    if let Some((path, _)) = missing.iter().find(|(path, _)| path.symlink_metadata().is_ok()) {
        let message = "this exists already with other contents, so nothing was written";
        return Err(Failure::file(path.display(), message));
    }
    for (path, text) in missing {
        with_parent(&path, || File::create_new(&path)?.write_all(text.as_bytes()))?;
    }
    Ok(())
}

/// Makes the folder that `path` lies in, and then has `create` make the file.
pub fn with_parent(path: &Path, create: impl FnOnce() -> io::Result<()>) -> Result<(), Failure> {
    let parent = path.parent().map_or(Ok(()), fs::create_dir_all);
    parent.and_then(|()| create()).map_err(|cause| cannot_write(path, &cause))
}

pub fn cannot_write(path: &Path, cause: &io::Error) -> Failure {
    Failure::fault(format!("cannot write {}: {cause}", path.display()))
}
