//! Loads a suite, and checks the files and options that it names.

use crate::args::{self, Command};
use clap::Parser;
use std::path::{Path, PathBuf};
use tenure::{Failure, Source};
use tenure_experiments::{Complaint, Host, Suite};

/// The directory of a suite's file, which its paths are relative to.
pub struct Home(pub PathBuf);

pub fn load(path: &Path) -> Result<(Suite, Home), Failure> {
    let source = Source::read(path)?;
    check_encoding(path, &source)?;
    let directory = path.parent().filter(|parent| !parent.as_os_str().is_empty());
    let home = Home(directory.unwrap_or(Path::new(".")).to_owned());
    let name = path.file_stem().unwrap_or_default().to_string_lossy();
    let suite = Suite::parse(&name, &source.text, &home).map_err(|error| {
        let span = Some(tenure_ir::Span { line: error.line, column: error.column });
        source.error(tenure_lang::Error { message: error.message, span, help: error.help })
    })?;
    Ok((suite, home))
}

/// A model may hold Latin-1 in its comments. A suite's words are shown, so no code page is guessed.
fn check_encoding(path: &Path, source: &Source) -> Result<(), Failure> {
    let bytes = std::fs::read(path).map_err(|cause| super::cannot_read(path, &cause))?;
    let is_utf16 = bytes.contains(&0);
    let Some(error) = str::from_utf8(&bytes).err().filter(|_| !is_utf16) else { return Ok(()) };
    let line = bytes[..error.valid_up_to()].split(|&byte| byte == b'\n').count() as u32;
    Err(source.error(tenure_lang::Error {
        message: "this line is not UTF-8".to_owned(),
        span: Some(tenure_ir::Span { line, column: 1 }),
        help: Some("save the suite as UTF-8".to_owned()),
    }))
}

/// Whether `--smr` takes this for a file.
pub fn is_scheme_file(scheme: &str) -> bool {
    Path::new(scheme).extension().is_some() || Path::new(scheme).components().count() > 1
}

impl Host for Home {
    fn file(&self, path: &str) -> Result<(), Complaint> {
        let whole = self.0.join(path);
        let cause = match std::fs::metadata(&whole) {
            Ok(metadata) if metadata.is_file() => return Ok(()),
            Ok(_) => "is not a regular file".to_owned(),
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => {
                "does not exist".to_owned()
            }
            Err(error) => format!("cannot be read: {error}"),
        };
        let help = Path::new(path)
            .is_relative()
            .then(|| "a path is relative to the suite's file".to_owned());
        Err((format!("{} {cause}", whole.display()), help))
    }

    fn scheme(&self, scheme: &str) -> Result<(), Complaint> {
        if is_scheme_file(scheme) {
            return self.file(scheme);
        }
        tenure::bundled_scheme(scheme).map(drop).map_err(|it| (it.to_string(), Some(it.help())))
    }

    fn options(&self, route: &str, options: &[String]) -> Result<(), Complaint> {
        let line = ["tenure"].into_iter().chain(route.split(' ')).chain(["model"]);
        let line = line.chain(options.iter().map(String::as_str));
        Command::try_parse_from(line)
            .map(drop)
            .map_err(|it| (Failure::usage(&it.to_string()).message().to_owned(), None))
    }

    fn size(&self, text: &str) -> Result<u64, Complaint> {
        args::size(text).map(|bytes| bytes as u64).map_err(|cause| (cause.to_owned(), None))
    }
}
