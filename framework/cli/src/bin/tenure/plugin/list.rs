//! `plugin list`: what is bundled, what is loaded, and what the search path holds.

use super::Libraries;
use super::libraries::{plugin_name, search_path};
use crate::smr::table;
use std::collections::BTreeMap;
use std::path::PathBuf;
use tenure::{Domains, Failure, Offer};
use tenure_results::Part;

pub fn list(libraries: &Libraries) -> Result<String, Failure> {
    let domains = libraries.load()?;
    let bundled = domains.parts().filter(|(part, _)| part.plugin.is_none());
    let mut sections =
        vec![format!("tenure {} (bundled)\n{}", env!("CARGO_PKG_VERSION"), rows(bundled))];
    sections.extend(loaded(&domains, ""));
    for (name, path) in available() {
        let file = path.display().to_string();
        if domains.parts().any(|(part, _)| part.library.as_ref() == Some(&file)) {
            continue;
        }
        // Each is loaded alone, since two that are never used together may share a name.
        let mut alone = Domains::bundled();
        match alone.load(&path) {
            Ok(()) => sections.extend(loaded(&alone, &format!(", with --plugin {name}"))),
            Err(error) => sections.push(format!("{file} cannot be used: {error}\n")),
        }
    }
    Ok(sections.join("\n"))
}

/// The plugins on the search path. Of two with one name, the earlier counts.
fn available() -> BTreeMap<String, PathBuf> {
    let folders = search_path().into_iter().rev().filter_map(|folder| folder.read_dir().ok());
    let paths = folders.flatten().flatten().map(|entry| entry.path());
    paths.filter_map(|path| Some((plugin_name(&path)?, path))).collect()
}

/// A section for each library.
fn loaded(domains: &Domains, note: &str) -> Vec<String> {
    let titles = domains
        .parts()
        .filter_map(|(part, _)| Some((part.library.as_ref()?, part.plugin.as_ref()?)));
    let sections = titles.collect::<BTreeMap<_, _>>().into_iter().map(|(library, plugin)| {
        let parts = domains.parts().filter(|(part, _)| part.library.as_ref() == Some(library));
        format!("{} {} ({library}){note}\n{}", plugin.name, plugin.version, rows(parts))
    });
    sections.collect()
}

fn rows<'a>(parts: impl Iterator<Item = (&'a Part, &'a Offer)>) -> String {
    table(parts.flat_map(|(part, offer)| {
        let options = offer.options.iter().map(|option| {
            let help = format!("{} (default {})", option.help, option.default);
            ["    option".to_owned(), format!("{}.{option}", part.name), help]
        });
        [[format!("  {}", offer.kind), part.name.clone(), offer.description.clone()]]
            .into_iter()
            .chain(options)
    }))
}
