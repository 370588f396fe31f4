//! A folder of results. Each file in it appears whole or not at all.

use super::{cannot_read, cannot_write};
use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::{SystemTime, UNIX_EPOCH};
use tenure::Failure;
use tenure_experiments::{Folder, Manifest, Name, Record, Stored, Unreadable};

const MANIFEST: &str = "tenure-suite.json";
const CELLS: &str = "cells";
/// How the name of what is still being written begins.
pub const PARTIAL: &str = ".tenure-partial";

pub struct Store<'a>(pub &'a Path);

/// Makes sure that `folder` exists, and that it is empty or has the file `marker`.
pub fn claim(folder: &Path, marker: &str, command: &str) -> Result<(), Failure> {
    if folder.exists() && !folder.is_dir() {
        return Err(Failure::file(folder.display(), "this is not a folder"));
    }
    fs::create_dir_all(folder).map_err(|cause| cannot_write(folder, &cause))?;
    let mut entries = fs::read_dir(folder).map_err(|cause| cannot_read(folder, &cause))?.flatten();
    // Another shard may be starting too. Its first file is the marker, so that is looked for last.
    let is_used = entries.any(|entry| !entry.file_name().to_string_lossy().starts_with(PARTIAL));
    if is_used && !folder.join(marker).is_file() {
        let message =
            format!("{} is not empty, and `tenure {command}` has not written it", folder.display());
        return Err(Failure::option(message, Some("give --out a new or an empty folder".into())));
    }
    Ok(())
}

/// Writes beside `path` first, and renames when all is on the disk.
pub fn write_atomically(path: &Path, contents: &str) -> Result<(), Failure> {
    // Process ids alone may be the same on two machines that share a folder.
    let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_nanos();
    let partial = path.with_file_name(format!("{PARTIAL}-{}-{now}", std::process::id()));
    let write = || -> io::Result<()> {
        let mut file = File::create_new(&partial)?;
        file.write_all(contents.as_bytes())?;
        file.sync_all()?;
        fs::rename(&partial, path)
    };
    write().map_err(|cause| {
        _ = fs::remove_file(&partial);
        cannot_write(path, &cause)
    })
}

fn read<T: Stored>(path: &Path) -> Result<Option<Result<T, Unreadable>>, Failure> {
    match fs::read(path) {
        Ok(bytes) => Ok(Some(T::from_json(&bytes))),
        Err(cause) if matches!(cause.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            Ok(None)
        }
        Err(cause) => Err(cannot_read(path, &cause)),
    }
}

impl Store<'_> {
    fn path(&self, name: &Name) -> PathBuf {
        self.0.join(CELLS).join(name.id() + ".json")
    }

    /// Makes this the folder of a suite. The records that are there stay.
    pub fn begin(&self, manifest: &Manifest) -> Result<(), Failure> {
        claim(self.0, MANIFEST, "run")?;
        let (path, folder) = (self.0.join(MANIFEST), self.0.display());
        let obstacle = match read::<Manifest>(&path)? {
            Some(Ok(old)) if old.suite.name != manifest.suite.name => {
                Some(format!("{folder} holds the results of another suite, `{}`", old.suite.name))
            }
            Some(Err(cause @ Unreadable::Version(_))) => {
                Some(format!("{folder} cannot be used: {cause}"))
            }
            _ => None,
        };
        if let Some(message) = obstacle {
            return Err(Failure::option(message, Some("give --out another folder".to_owned())));
        }
        write_atomically(&path, &manifest.to_json())?;
        let cells = self.0.join(CELLS);
        fs::create_dir_all(&cells).map_err(|cause| cannot_write(&cells, &cause))
    }

    pub fn record(&self, name: &Name) -> Result<Option<Result<Record, Unreadable>>, Failure> {
        read(&self.path(name))
    }

    pub fn save(&self, record: &Record) -> Result<(), Failure> {
        write_atomically(&self.path(&record.cell.name), &record.to_json())
    }

    pub fn load(&self) -> Result<Folder, Failure> {
        let (name, path) = (self.0.display().to_string(), self.0.join(MANIFEST));
        let manifest: Manifest = match read(&path)? {
            Some(manifest) => manifest.map_err(|cause| Failure::file(path.display(), cause))?,
            None if self.0.exists() => {
                let message = format!("this is no folder of `tenure run`: it has no {MANIFEST}");
                return Err(Failure::file(&name, message));
            }
            None => return Err(Failure::file(&name, "there is no such folder")),
        };
        let mut records = std::collections::BTreeMap::new();
        for cell in &manifest.suite.cells {
            records.extend(self.record(&cell.name)?.map(|record| (cell.name.clone(), record)));
        }
        Ok(Folder { name, manifest, records })
    }
}
