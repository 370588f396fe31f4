//! Turns the keys of a configuration into options of the command line.

use super::item::{Item, NAME, is_name};
use super::{Error, Host};
use crate::Configuration;
use crate::cell::{SMR_VERIFY, option};

/// The value of a key.
#[derive(Clone, Copy, PartialEq)]
enum Form {
    /// `true` gives the option.
    Switch,
    /// The option's value.
    One,
    /// An array, which repeats the option.
    Many,
    /// The same, of libraries to hash.
    Libraries,
}

/// Each key stands for one option. The command line judges the values.
const KEYS: &[(&str, &str, Form)] = &[
    ("shape", "--shape", Form::One),
    ("with", "--with", Form::Many),
    ("without", "--without", Form::Many),
    ("ownership", "--ownership", Form::One),
    ("interference", "--interference", Form::One),
    ("view_threads", "--view-threads", Form::One),
    ("reuse", "--reuse", Form::One),
    ("races", "--races", Form::One),
    ("leaks", "--leaks", Form::Switch),
    ("explain", "--explain", Form::Switch),
    ("no_reduction", "--no-reduction", Form::Many),
    ("no_search", "--no-search", Form::Switch),
    ("system", "--system", Form::One),
    ("as_written", "--as-written", Form::Switch),
    ("jobs", "--jobs", Form::One),
    ("plugins", "--plugin", Form::Libraries),
    ("options", "--option", Form::Many),
];

/// The subcommands that a cell can run. The first is the default.
const ROUTES: &[&str] = &["verify", "types", SMR_VERIFY];

/// Times are comparable between machines and with the papers only on one core.
const ONE_JOB: [&str; 2] = ["--jobs", "1"];

pub(super) fn default() -> Configuration {
    Configuration {
        name: "default".to_owned(),
        description: String::new(),
        route: ROUTES[0].to_owned(),
        options: ONE_JOB.map(str::to_owned).into(),
        plugins: Vec::new(),
    }
}

pub(super) fn read(item: Item<'_>, host: &dyn Host) -> Result<Configuration, Error> {
    if !is_name(item.key) {
        return Err(item.key_error(format!("the name of a configuration is {NAME}")));
    }
    let known: Vec<&str> = KEYS.iter().map(|key| key.0).chain(["route", "description"]).collect();
    let table = item.table(&known)?;
    let route = table.get("route").map_or(Ok(ROUTES[0]), |item| match item.name()? {
        route if ROUTES.contains(&route) => Ok(route),
        route => Err(item.error(format!("unknown route `{route}`")).suggest(route, ROUTES)),
    })?;
    let (mut options, mut plugins) = (Vec::new(), Vec::new());
    for &(key, flag, form) in KEYS {
        let Some(item) = table.get(key) else { continue };
        let values = match form {
            Form::Switch | Form::One => vec![item],
            Form::Many | Form::Libraries => item.elements(),
        };
        for value in values {
            let words = match form {
                Form::Switch if value.boolean()? => vec![flag.to_owned()],
                Form::Switch => continue,
                _ => option(flag, &value.word()?),
            };
            if form == Form::Libraries {
                value.check(host.file(value.name()?))?;
                plugins.push(value.word()?);
            }
            value.check(host.options(route, &words))?;
            options.extend(words);
        }
    }
    let one_job = ONE_JOB.map(str::to_owned);
    if table.get("jobs").is_none() && host.options(route, &one_job).is_ok() {
        options.extend(one_job);
    }
    Ok(Configuration {
        name: item.key.to_owned(),
        description: table.prose("description")?,
        route: route.to_owned(),
        options,
        plugins,
    })
}
