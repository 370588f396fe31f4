//! `examples` and `completions`: what an installed binary offers without a checkout.

use crate::args::Command;
use crate::files;
use crate::smr::table;
use clap::{Args, CommandFactory};
use clap_complete::Shell;
use std::path::PathBuf;
use tenure::Failure;

#[derive(Args)]
pub struct Examples {
    /// The model to print or to write [default: all]
    name: Option<String>,
    /// Write the models into this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub fn examples(Examples { name, out }: &Examples) -> Result<String, Failure> {
    let chosen: Vec<(&str, &str)> =
        match name.as_deref().map(|name| name.strip_suffix(".cola").unwrap_or(name)) {
            Some(name) => vec![(name, tenure::example(name).map_err(tenure::ChoiceError::from)?)],
            None => tenure::examples().collect(),
        };
    let Some(folder) = out else {
        let title = |text: &str| {
            let title = text.lines().find_map(|line| line.strip_prefix("#name "));
            title.unwrap_or_default().trim_matches('"').to_owned()
        };
        return Ok(match name {
            Some(_) => chosen[0].1.to_owned(),
            None => table(chosen.into_iter().map(|(name, text)| [name.to_owned(), title(text)])),
        });
    };
    let files: Vec<(PathBuf, String)> = chosen
        .iter()
        .map(|(name, text)| (format!("{name}.cola").into(), (*text).to_owned()))
        .collect();
    files::create_all(folder, &files)?;
    Ok(files.iter().map(|(file, _)| format!("{}\n", folder.join(file).display())).collect())
}

pub fn completions(shell: Shell) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Command::command(), "tenure", &mut script);
    String::from_utf8_lossy(&script).into_owned()
}
