//! Reads a suite's file, and crosses its models, schemes and configurations.

mod configuration;
mod item;
mod published;

pub use item::{Complaint, Error};

use crate::{Budget, Cell, Configuration, Expectation, FORMAT_VERSION, Name, Suite};
use item::{Item, Table};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

const BUDGET: [&str; 3] = ["timeout", "max_memory", "repetitions"];
const SUITE: [&str; 7] =
    ["format_version", "title", "description", "baseline", "configurations", "cross", "published"];
const CROSS: [&str; 4] = ["models", "schemes", "configurations", "expect"];

const DEFAULT_BUDGET: Budget = Budget { seconds: 300.0, bytes: 4 << 30, repetitions: 1 };
const MOST_SECONDS: f64 = 1e7;
const MOST_REPETITIONS: u32 = 1000;
const MOST_CELLS: usize = 100_000;

/// Judges what a suite says about files and about the command line, before anything runs.
pub trait Host {
    /// Checks that a file can be read.
    fn file(&self, path: &str) -> Result<(), Complaint>;
    /// Checks that a scheme is bundled, or is a file that can be read.
    fn scheme(&self, scheme: &str) -> Result<(), Complaint>;
    /// Checks that a subcommand takes these options.
    fn options(&self, route: &str, options: &[String]) -> Result<(), Complaint>;
    /// The bytes of a size such as `2G`.
    fn size(&self, text: &str) -> Result<u64, Complaint>;
}

impl Suite {
    /// Reads the text of a file whose name, without its extension, is `name`.
    pub fn parse(name: &str, text: &str, host: &dyn Host) -> Result<Self, Error> {
        let document = DeTable::parse(text).map_err(|error| {
            Error::at(text, error.span().map_or(0, |span| span.start), error.message())
        })?;
        let document = Spanned::new(document.span(), DeValue::Table(document.into_inner()));
        let root = Item::root(text, &document);
        // A later version may have keys that this one would only call unknown.
        if let Some(item) = root.entries()?.into_iter().find(|item| item.key == SUITE[0])
            && item.word()? != FORMAT_VERSION.to_string()
        {
            return Err(
                item.error(format!("this version of Tenure reads format_version {FORMAT_VERSION}"))
            );
        }
        let table = root.table(&[&SUITE[..], &BUDGET].concat())?;
        let declared = table.get("configurations").map(Item::entries).transpose()?;
        let declared = declared.into_iter().flatten().map(|item| configuration::read(item, host));
        let mut configurations = declared.collect::<Result<Vec<Configuration>, Error>>()?;
        if configurations.is_empty() {
            configurations.push(configuration::default());
        }
        let mut reader = Reader {
            host,
            budget: budget(&table, DEFAULT_BUDGET, host)?,
            configurations: &configurations,
            cells: Vec::new(),
            positions: BTreeMap::new(),
        };
        table.list("cross").into_iter().try_for_each(|item| reader.cross(item))?;
        let mut cells = reader.cells;
        if cells.is_empty() {
            let help = "add a table [[cross]] with `models` and `schemes`";
            return Err(root.error("the suite has no cells").help(help));
        }
        name_models(&mut cells);
        let published =
            table.list("published").into_iter().map(|item| published::read(item, &cells));
        Ok(Self {
            name: name.to_owned(),
            title: table.get("title").map_or(Ok(name), Item::name)?.to_owned(),
            description: table.prose("description")?,
            baseline: baseline(&table, &configurations, &cells)?,
            published: published.collect::<Result<_, _>>()?,
            cells,
        })
    }
}

fn baseline(table: &Table<'_>, all: &[Configuration], cells: &[Cell]) -> Result<String, Error> {
    let Some(item) = table.get("baseline") else { return Ok(cells[0].name.configuration.clone()) };
    let name = &find(item, all)?.name;
    if !cells.iter().any(|cell| cell.name.configuration == *name) {
        return Err(item.error(format!("no cell has the configuration `{name}`")));
    }
    Ok(name.clone())
}

fn find<'a>(item: Item<'_>, all: &'a [Configuration]) -> Result<&'a Configuration, Error> {
    let name = item.name()?;
    all.iter().find(|it| it.name == name).ok_or_else(|| {
        let known: Vec<&str> = all.iter().map(|it| it.name.as_str()).collect();
        item.error(format!("unknown configuration `{name}`")).suggest(name, &known)
    })
}

/// `budget`, with the changes that `table` makes.
fn budget(table: &Table<'_>, mut budget: Budget, host: &dyn Host) -> Result<Budget, Error> {
    if let Some(item) = table.get("timeout") {
        let word = item.word()?;
        let seconds = word.trim_end_matches('s').trim().parse().ok();
        budget.seconds = (seconds.filter(|&it| it > 0.0 && it <= MOST_SECONDS))
            .ok_or_else(|| item.expected("a number of seconds above 0 and up to 10 million"))?;
    }
    if let Some(item) = table.get("max_memory") {
        budget.bytes = item.check(host.size(&item.word()?))?;
    }
    if let Some(item) = table.get("repetitions") {
        let count = item.word()?.parse().ok().filter(|it| (1..=MOST_REPETITIONS).contains(it));
        budget.repetitions = count.ok_or_else(|| {
            item.expected(&format!("a whole number from 1 to {MOST_REPETITIONS}"))
        })?;
    }
    Ok(budget)
}

fn expectation(item: Item<'_>) -> Result<Expectation, Error> {
    let text = item.name()?;
    Expectation::parse(text).ok_or_else(|| {
        let error = item.error(format!("unknown verdict `{text}`"));
        match text.split_once(':') {
            Some(_) => {
                error.help("write a kind as `verify` prints it, such as `violated:use-after-free`")
            }
            None => error.suggest(text, &Expectation::WORDS),
        }
    })
}

struct Reader<'a> {
    host: &'a dyn Host,
    budget: Budget,
    configurations: &'a [Configuration],
    cells: Vec<Cell>,
    positions: BTreeMap<Name, usize>,
}

impl Reader<'_> {
    /// Adds the cells of a `[[cross]]`. Those that are there already take the settings that it gives.
    fn cross(&mut self, item: Item<'_>) -> Result<(), Error> {
        let table = item.table(&[&CROSS[..], &BUDGET].concat())?;
        let checked = |key, check: &dyn Fn(&str) -> Result<(), Complaint>| {
            let name = |item: Item<'_>| item.check(check(item.name()?)).and(item.word());
            table.filled_list(key)?.into_iter().map(name).collect::<Result<Vec<String>, Error>>()
        };
        let models = checked("models", &|path| self.host.file(path))?;
        let configurations: Vec<&Configuration> = match table.get("configurations") {
            None => self.configurations.iter().collect(),
            Some(_) => (table.filled_list("configurations")?.into_iter())
                .map(|item| find(item, self.configurations))
                .collect::<Result<_, _>>()?,
        };
        // Only a cell's own process loads plugins, so only it can tell which schemes they offer.
        let has_plugins = configurations.iter().all(|it| !it.plugins.is_empty());
        let schemes = checked("schemes", &|scheme| {
            if has_plugins && !scheme.contains('.') { Ok(()) } else { self.host.scheme(scheme) }
        })?;
        let (host, expect) = (self.host, table.get("expect").map(expectation).transpose()?);
        for path in &models {
            let plain: PathBuf =
                Path::new(path).components().filter(|it| it.as_os_str() != ".").collect();
            let model = plain.to_string_lossy().into_owned();
            for scheme in &schemes {
                for configuration in &configurations {
                    let cell = self.cell(&model, scheme, configuration);
                    cell.budget = budget(&table, cell.budget, host)?;
                    cell.expect = expect.clone().or(cell.expect.take());
                }
                if self.cells.len() > MOST_CELLS {
                    return Err(item.error(format!("the suite has more than {MOST_CELLS} cells")));
                }
            }
        }
        Ok(())
    }

    fn cell(&mut self, model: &str, scheme: &str, configuration: &Configuration) -> &mut Cell {
        let (model, scheme) = (model.to_owned(), scheme.to_owned());
        let name = Name { model: model.clone(), scheme, configuration: configuration.name.clone() };
        let position = *self.positions.entry(name.clone()).or_insert_with(|| {
            let (configuration, budget) = (configuration.clone(), self.budget);
            self.cells.push(Cell { name, model, configuration, budget, expect: None });
            self.cells.len() - 1
        });
        &mut self.cells[position]
    }
}

/// Shortens each model's name from its path to its stem, unless another model has that too.
fn name_models(cells: &mut [Cell]) {
    let stem =
        |path: &str| Path::new(path).file_stem().unwrap_or_default().to_string_lossy().into_owned();
    let mut owners: BTreeMap<String, Option<String>> = BTreeMap::new();
    for cell in &*cells {
        for name in [stem(&cell.model), cell.model.clone()] {
            let owner = owners.entry(name).or_insert_with(|| Some(cell.model.clone()));
            owner.take_if(|path| *path != cell.model);
        }
    }
    for cell in cells.iter_mut().filter(|cell| owners[&stem(&cell.model)].is_some()) {
        cell.name.model = stem(&cell.model);
    }
}
