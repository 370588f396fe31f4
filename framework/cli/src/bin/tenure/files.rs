//! Reads models and schemes, and writes new files.

use crate::error::Error;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use tenure::{ChoiceError, Domains};
use tenure_ir::{AnnotatedProgram, Program};
use tenure_lang::{Dialect, MAX_FILE_BYTES, Model};
use tenure_render::{Definitions, Part};
use tenure_smr::Scheme;

/// The scheme of a model that names none.
pub const DEFAULT_SCHEME: &str = "gc";

/// A decoded file.
pub struct Source {
    pub name: String,
    pub text: String,
}

impl Source {
    pub fn read(path: &Path) -> Result<Self, Error> {
        let name = path.display().to_string();
        let bytes = read_bytes(path).map_err(|cause| Error::file(&name, cause))?;
        let text = tenure_lang::decode(&bytes).map_err(|error| Error::located(&name, "", error))?;
        Ok(Self { name, text })
    }

    pub fn error(&self, error: tenure_lang::Error) -> Error {
        Error::located(&self.name, &self.text, error)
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

/// A scheme, and its file unless it is bundled.
pub struct LoadedScheme {
    pub scheme: Scheme,
    pub source: Option<Source>,
    /// Its origin, if that is a plugin.
    pub part: Option<Part>,
}

/// A scheme's errors and warnings are shown like a model's.
pub fn as_model_error(error: tenure_smr::Error) -> tenure_lang::Error {
    tenure_lang::Error { message: error.message, span: error.span, help: error.help }
}

/// The scheme that an argument names.
pub fn scheme(argument: &Path) -> Result<LoadedScheme, Error> {
    scheme_among(&Domains::bundled(), argument)
}

/// The same, where it may be a plugin's.
pub fn scheme_among(domains: &Domains, argument: &Path) -> Result<LoadedScheme, Error> {
    let extension = argument.extension().map(|it| it.to_string_lossy().to_ascii_lowercase());
    let is_seal = match extension.as_deref() {
        Some("toml") => false,
        Some("smr") => true,
        None if argument.components().count() <= 1 => {
            let (scheme, part) = domains.scheme(&argument.to_string_lossy())?;
            return Ok(LoadedScheme { scheme, source: None, part });
        }
        _ => {
            let message = "the name of a scheme's file must end in .toml or .smr";
            return Err(Error::file(&argument.display().to_string(), message));
        }
    };
    let source = Source::read(argument)?;
    let scheme = if is_seal {
        Scheme::from_seal(&argument.file_stem().unwrap_or_default().to_string_lossy(), &source.text)
    } else {
        Scheme::from_toml(&source.text)
    };
    let scheme = scheme.map_err(|error| source.error(as_model_error(error)))?;
    Ok(LoadedScheme { scheme, source: Some(source), part: None })
}

/// A model, lowered for its scheme.
pub struct Problem {
    pub model: String,
    pub program: Program,
    source: Source,
    parsed: Model,
    dialect: Dialect,
    pub definitions: Definitions,
    pub scheme: Scheme,
    pub scheme_file: Option<String>,
}

impl Problem {
    /// The program with its annotations.
    pub fn annotated(&self) -> Result<AnnotatedProgram, Error> {
        self.parsed.lower_annotated(&self.dialect).map_err(|error| self.source.error(error))
    }
}

/// Reads a model, and the scheme that `smr` or else the model names, or else `default`.
pub fn problem(
    domains: &Domains,
    model: &Path,
    smr: Option<&Path>,
    default: &str,
) -> Result<Problem, Error> {
    let source = Source::read(model)?;
    let mut model = tenure_lang::parse(&source.text).map_err(|error| source.error(error))?;
    let LoadedScheme { scheme, source: scheme_source, part } = match smr {
        Some(argument) => scheme_among(domains, argument)?,
        None => own_scheme(domains, &source, &model, "--smr", default)?,
    };
    let definitions = Definitions { scheme: part, specification: domains.specify(&mut model)? };
    let dialect = domains.dialect(&scheme);
    let program = model.lower(&dialect).map_err(|error| source.error(error))?;
    Ok(Problem {
        model: source.name.clone(),
        program,
        source,
        parsed: model,
        dialect,
        definitions,
        scheme,
        scheme_file: scheme_source.map(|it| it.name),
    })
}

/// The scheme that a file's `#smr` line names, which `option` would override.
pub fn own_scheme(
    domains: &Domains,
    source: &Source,
    model: &Model,
    option: &str,
    default: &str,
) -> Result<LoadedScheme, Error> {
    let (name, span) = model.scheme().unzip();
    match domains.scheme(name.unwrap_or(default)) {
        Ok((scheme, part)) => Ok(LoadedScheme { scheme, source: None, part }),
        Err(ChoiceError::Unknown(unknown)) => {
            let help = Some(format!(
                "{} ({option} overrides this line, and can name a file; --plugin adds schemes)",
                unknown.help()
            ));
            Err(source.error(tenure_lang::Error { message: unknown.to_string(), span, help }))
        }
        Err(error) => Err(error.into()),
    }
}

/// Writes files into `folder`. If one is there already with other contents, it writes none.
pub fn create_all(folder: &Path, files: &[(PathBuf, String)]) -> Result<(), Error> {
    let files = files.iter().map(|(file, text)| (folder.join(file), text));
    let is_there =
        |path: &Path, text: &str| read_bytes(path).is_ok_and(|old| old == text.as_bytes());
    let missing: Vec<(PathBuf, &String)> =
        files.filter(|(path, text)| !is_there(path, text)).collect();
    if let Some((path, _)) = missing.iter().find(|(path, _)| path.symlink_metadata().is_ok()) {
        let message = "this exists already with other contents, so nothing was written";
        return Err(Error::file(&path.display().to_string(), message));
    }
    for (path, text) in missing {
        let written = fs::create_dir_all(path.parent().unwrap_or(folder))
            .and_then(|()| File::create_new(&path)?.write_all(text.as_bytes()));
        written
            .map_err(|cause| Error::fault(format!("cannot write {}: {cause}", path.display())))?;
    }
    Ok(())
}
