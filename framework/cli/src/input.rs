//! Reads models and schemes.

use crate::{ChoiceError, Domains, Failure};
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;
use tenure_lang::{MAX_FILE_BYTES, Model};
use tenure_results::Part;
use tenure_smr::Scheme;

/// The text of a model, with the name that reports give it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Source {
    /// Usually its path.
    pub name: String,
    /// Its text.
    pub text: String,
}

impl Source {
    /// A text that is on hand.
    pub fn new(name: &str, text: &str) -> Self {
        Self { name: name.to_owned(), text: text.to_owned() }
    }

    /// Reads and decodes a file.
    pub fn read(path: &Path) -> Result<Self, Failure> {
        let name = path.display().to_string();
        let bytes = read_bytes(path).map_err(|cause| Failure::file(&name, cause))?;
        let text =
            tenure_lang::decode(&bytes).map_err(|error| Failure::located(&name, "", error))?;
        Ok(Self { name, text })
    }

    /// A mistake in this text.
    #[doc(hidden)]
    pub fn error(&self, error: tenure_lang::Error) -> Failure {
        Failure::located(&self.name, &self.text, error)
    }
}

fn read_bytes(path: &Path) -> Result<Vec<u8>, String> {
    let explain = |error: io::Error| match error.kind() {
        io::ErrorKind::NotFound => "there is no such file".to_owned(),
        _ => format!("cannot read the file: {error}"),
    };
    // Opening a pipe may block, and a device may never end, so this comes first.
    let metadata = fs::metadata(path).map_err(explain)?;
    if metadata.is_dir() {
        return Err("this is a directory, not a file".to_owned());
    }
    if !metadata.is_file() {
        return Err("this is a device or a pipe, not a regular file".to_owned());
    }
    let (size, limit) = (metadata.len(), MAX_FILE_BYTES as u64);
    if size > limit {
        return Err(format!("the file has {size} bytes; the limit is {limit}"));
    }
    // The size can be wrong or out of date. With one more byte, decoding refuses the file.
    let mut bytes = Vec::with_capacity(size as usize + 1);
    File::open(path)
        .and_then(|file| file.take(limit + 1).read_to_end(&mut bytes))
        .map_err(explain)?;
    Ok(bytes)
}

/// A scheme, and where it is from.
pub struct LoadedScheme {
    /// The scheme.
    pub scheme: Scheme,
    /// Its file, if it has one.
    pub source: Option<Source>,
    /// Its origin, if that is a plugin.
    pub part: Option<Part>,
}

/// A scheme's errors and warnings are shown like a model's.
pub fn as_model_error(error: tenure_smr::Error) -> tenure_lang::Error {
    tenure_lang::Error { message: error.message, span: error.span, help: error.help }
}

impl Domains {
    /// The scheme that an argument names: a bundled one, a plugin's, or a file.
    #[doc(hidden)]
    pub fn load_scheme(&self, argument: &Path) -> Result<LoadedScheme, Failure> {
        let extension = argument.extension().map(|it| it.to_string_lossy().to_ascii_lowercase());
        let is_seal = match extension.as_deref() {
            Some("toml") => false,
            Some("smr") => true,
            None if argument.components().count() <= 1 => {
                let (scheme, part) = self.scheme(&argument.to_string_lossy())?;
                return Ok(LoadedScheme { scheme, source: None, part });
            }
            _ => {
                let message = "the name of a scheme's file must end in .toml or .smr";
                return Err(Failure::file(argument.display(), message));
            }
        };
        let source = Source::read(argument)?;
        let scheme = if is_seal {
            let name = argument.file_stem().unwrap_or_default().to_string_lossy();
            Scheme::from_seal(&name, &source.text)
        } else {
            Scheme::from_toml(&source.text)
        };
        let scheme = scheme.map_err(|error| source.error(as_model_error(error)))?;
        Ok(LoadedScheme { scheme, source: Some(source), part: None })
    }

    /// The scheme that a file's `#smr` line names, which `option` would override.
    pub(crate) fn own_scheme(
        &self,
        source: &Source,
        model: &Model,
        option: &str,
    ) -> Result<Option<LoadedScheme>, Failure> {
        let Some((name, span)) = model.scheme() else { return Ok(None) };
        match self.scheme(name) {
            Ok((scheme, part)) => Ok(Some(LoadedScheme { scheme, source: None, part })),
            Err(ChoiceError::Unknown(unknown)) => {
                let (message, span) = (unknown.to_string(), Some(span));
                let help = Some(format!(
                    "{} ({option} overrides this line, and can name a file; --plugin adds schemes)",
                    unknown.help()
                ));
                Err(source.error(tenure_lang::Error { message, span, help }))
            }
            Err(error) => Err(error.into()),
        }
    }
}
