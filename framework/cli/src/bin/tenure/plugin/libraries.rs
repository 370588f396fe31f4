//! Finds and loads the libraries that the user names. No other is ever loaded for a verdict.

use clap::Args;
use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::{Path, PathBuf};
use tenure::{Domains, Failure};

const SEARCH_PATH: &str = "TENURE_PLUGIN_PATH";

#[derive(Args)]
pub struct Libraries {
    /// Load a library: a file, or a name on TENURE_PLUGIN_PATH; repeatable
    #[arg(long, value_name = "PATH")]
    pub plugin: Vec<PathBuf>,
    /// Set an option of a plugin's part; repeatable
    #[arg(long, value_name = "PART.NAME=VALUE", value_parser = setting)]
    pub option: Vec<(String, String)>,
}

pub fn setting(text: &str) -> Result<(String, String), &'static str> {
    let parts = text.split_once('=').filter(|(name, _)| name.contains('.'));
    let (name, value) = parts.ok_or("expected PART.NAME=VALUE, such as hp-k.slots=3")?;
    Ok((name.to_owned(), value.to_owned()))
}

impl Libraries {
    /// The bundled domains, and those of the libraries.
    pub fn load(&self) -> Result<Domains, Failure> {
        let mut domains = Domains::bundled();
        for argument in &self.plugin {
            let path = resolve(argument)?;
            domains.load(&path).map_err(|error| Failure::file(path.display(), error))?;
        }
        for (name, value) in &self.option {
            domains.set_option(name, value)?;
        }
        Ok(domains)
    }
}

/// An empty or relative entry would stand for whatever folder Tenure is run in, so it is left out.
pub fn search_path() -> Vec<PathBuf> {
    let value = std::env::var_os(SEARCH_PATH).unwrap_or_default();
    std::env::split_paths(&value).filter(|folder| folder.is_absolute()).collect()
}

/// The file that Cargo builds for the crate `tenure-plugin-NAME`.
pub fn file_name(name: &str) -> String {
    format!("{DLL_PREFIX}tenure_plugin_{}{DLL_SUFFIX}", name.replace('-', "_"))
}

/// The inverse of [`file_name`].
pub fn plugin_name(path: &Path) -> Option<String> {
    let stem = path.file_name()?.to_str()?.strip_prefix(DLL_PREFIX)?.strip_suffix(DLL_SUFFIX)?;
    Some(stem.strip_prefix("tenure_plugin_")?.replace('_', "-"))
}

fn resolve(argument: &Path) -> Result<PathBuf, Failure> {
    let Some(name) = argument.to_str().filter(|name| tenure::is_part_name(name)) else {
        return Ok(argument.to_owned());
    };
    let file = file_name(name);
    let found = search_path().iter().map(|folder| folder.join(&file)).find(|path| path.is_file());
    found.ok_or_else(|| {
        let help = format!(
            "give the path of the library, or add the absolute path of the folder with {file}"
        );
        Failure::option(format!("there is no plugin `{name}` on {SEARCH_PATH}"), Some(help))
    })
}
