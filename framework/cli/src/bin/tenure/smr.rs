//! `smr`: describes schemes.

use crate::args::{Describe, Picture};
use tenure::{Failure, LoadedScheme, as_model_error};
use tenure_smr::Scheme;

pub fn describe(command: &Describe) -> Result<String, Failure> {
    Ok(match command {
        Describe::List(libraries) => {
            let domains = libraries.load()?;
            let bundled =
                Scheme::bundled().map(|it| [it.name(), it.description()].map(str::to_owned));
            let loaded = domains.parts().filter(|(_, offer)| offer.kind == "scheme");
            let loaded = loaded.map(|(part, offer)| [part.name.clone(), offer.description.clone()]);
            table(bundled.chain(loaded))
        }
        Describe::Show { scheme, format, libraries } => {
            let scheme = libraries.load()?.load_scheme(scheme)?.scheme;
            match format {
                Picture::Text => scheme.to_text(),
                Picture::Dot => scheme.to_dot(),
            }
        }
        Describe::Check { scheme, libraries } => check(&libraries.load()?.load_scheme(scheme)?),
    })
}

fn check(LoadedScheme { scheme, source, .. }: &LoadedScheme) -> String {
    let (name, calls, locations) = (scheme.name(), scheme.calls().len(), scheme.locations().len());
    let mut text = format!(
        "{name} is well-formed and deterministic (calls: {calls}, locations: {locations})\n"
    );
    text += &match scheme.elision_support() {
        Ok(()) => "It supports the elision of memory reuse.\n".to_owned(),
        Err(failure) => format!(
            "It may not support the elision of memory reuse, which `verify` does not need: {failure}\n"
        ),
    };
    let (file, source) = source.as_ref().map_or((name, ""), |source| (&source.name, &source.text));
    for warning in scheme.warnings() {
        let shown = as_model_error(warning.clone()).render(file, source);
        text += &format!("\n{}\n", shown.replacen("error", "warning", 1));
    }
    text
}

pub fn table<const N: usize>(rows: impl Iterator<Item = [String; N]>) -> String {
    let rows: Vec<[String; N]> = rows.collect();
    let width =
        |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let line = |row: &[String; N]| {
        let cells =
            row.iter().enumerate().map(|(column, cell)| format!("{cell:0$}  ", width(column)));
        cells.collect::<String>().trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}
