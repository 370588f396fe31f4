//! `smr` and `plugin`: describes schemes, shapes and layers.

use crate::args::{Inspect, Picture, Plugin};
use crate::error::Error;
use crate::files::{self, LoadedScheme};
use tenure_report::Part;
use tenure_smr::Scheme;

pub fn smr(command: &Inspect) -> Result<String, Error> {
    Ok(match command {
        Inspect::List => table(
            Scheme::bundled()
                .map(|scheme| [scheme.name(), scheme.description()].map(str::to_owned)),
        ),
        Inspect::Show { scheme, format: Picture::Text } => files::scheme(scheme)?.scheme.to_text(),
        Inspect::Show { scheme, format: Picture::Dot } => files::scheme(scheme)?.scheme.to_dot(),
        Inspect::Check { scheme } => check(&files::scheme(scheme)?),
    })
}

fn check(LoadedScheme { scheme, source }: &LoadedScheme) -> String {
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
        let shown = files::as_model_error(warning.clone()).render(file, source);
        text += &format!("\n{}\n", shown.replacen("error", "warning", 1));
    }
    text
}

pub fn plugin(Plugin::List(libraries): &Plugin) -> Result<String, Error> {
    let domains = files::domains(&libraries.plugin)?;
    let row = |kind: &str, part: &Part, description: &str| {
        let origin = part.library.as_deref().unwrap_or("bundled");
        [kind, &part.name, &format!("{description} ({origin})")].map(str::to_owned)
    };
    let shapes = domains.shapes().iter().map(|it| row("shape", &it.part, it.factory.description()));
    let layers = domains.layers().iter().map(|it| row("layer", &it.part, it.factory.description()));
    Ok(table(shapes.chain(layers)))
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
