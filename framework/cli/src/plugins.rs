//! Adds plugins to the bundled domains, and sets their options.

use crate::entry::{Entry, Factory, Offer, entry};
use crate::{ChoiceError, Domains, Error, UnknownName};
use std::path::Path;
use tenure_abi::{LoadError, Plugin};
use tenure_experiments::Hash;
use tenure_results::{Origin, Part};
use tenure_smr::Scheme;

/// The parts that were bundled after the first release. A plugin may already have such a name, for
/// any kind of part.
const BUNDLED_LATER: [&str; 1] = ["states"];

/// Whether a part or an option may have this name. It is typed in options and in models.
pub fn is_part_name(name: &str) -> bool {
    name.len() <= tenure_smr::limits::NAME_LENGTH
        && name.starts_with(|c: char| c.is_ascii_lowercase())
        && name.chars().all(|c| c.is_ascii_lowercase() || c.is_ascii_digit() || "-_".contains(c))
}

impl Domains {
    /// Loads the library at `path`, and [adds](Self::add) what it offers. That runs its code.
    ///
    /// # Panics
    /// With a [`PluginPanic`](crate::PluginPanic), now or later, if the plugin does.
    pub fn load(&mut self, path: &Path) -> Result<(), Error> {
        let plugin = Plugin::load(path)?;
        let hash = Hash::of(std::fs::read(path).map_err(LoadError::from)?);
        Ok(self.extend(&path.display().to_string(), Some(hash.to_string()), plugin)?)
    }

    /// Adds what a plugin offers that is linked into this program. A shape or a layer with the name
    /// of a bundled one takes its place, and the others go last. No other name can be taken twice.
    pub fn add(&mut self, plugin: Plugin) -> Result<(), ChoiceError> {
        self.extend("this program", None, plugin)
    }

    fn extend(
        &mut self,
        library: &str,
        sha256: Option<String>,
        plugin: Plugin,
    ) -> Result<(), ChoiceError> {
        let Plugin { name, version, shapes, layers, schemes, specifications, .. } = plugin;
        let (library, plugin) = (Some(library.to_owned()), Some(Origin { name, version, sha256 }));
        let origin = Part { library, plugin, ..Part::default() };
        for factory in shapes {
            insert(self.admit(factory, &origin)?, &mut self.shapes);
        }
        for factory in layers {
            insert(self.admit(factory, &origin)?, &mut self.layers);
        }
        for factory in schemes {
            if Scheme::named(factory.name()).is_some() {
                return Err(ChoiceError::Reserved(factory.name().to_owned(), "scheme"));
            }
            insert(self.admit(factory, &origin)?, &mut self.schemes);
        }
        for factory in specifications {
            if tenure_lang::data_types().any(|name| name == factory.name()) {
                return Err(ChoiceError::Reserved(factory.name().to_owned(), "data type"));
            }
            insert(self.admit(factory, &origin)?, &mut self.specifications);
        }
        Ok(())
    }

    /// Options are addressed by the part's name alone, so that is unique over all kinds.
    fn admit<F: Factory + ?Sized>(
        &self,
        factory: Box<F>,
        origin: &Part,
    ) -> Result<Entry<F>, ChoiceError> {
        let new = entry(factory, origin);
        if let Some(name) =
            new.part.options.keys().chain([&new.part.name]).find(|name| !is_part_name(name))
        {
            return Err(ChoiceError::BadName(name.clone()));
        }
        let holds_name =
            |part: &Part| part.library.is_some() || !BUNDLED_LATER.contains(&&*part.name);
        match self
            .parts()
            .filter(|(part, _)| holds_name(part))
            .find(|(part, _)| part.name == new.part.name)
        {
            Some((Part { name, library: Some(library), .. }, _)) => {
                Err(ChoiceError::Taken(name.clone(), library.clone()))
            }
            Some((part, offer)) if offer.kind != new.offer.kind => {
                Err(ChoiceError::Reserved(part.name.clone(), offer.kind))
            }
            _ => Ok(new),
        }
    }

    /// The shapes, the layers, and the schemes and data types of plugins.
    pub fn parts(&self) -> impl Iterator<Item = (&Part, &Offer)> {
        (self.shapes.iter().map(|it| (&it.part, &it.offer)))
            .chain(self.layers.iter().map(|it| (&it.part, &it.offer)))
            .chain(self.schemes.iter().map(|it| (&it.part, &it.offer)))
            .chain(self.specifications.iter().map(|it| (&it.part, &it.offer)))
    }

    /// Sets the option `name`, which is `PART.OPTION`.
    pub fn set_option(&mut self, name: &str, value: &str) -> Result<(), ChoiceError> {
        let all = (self.shapes.iter_mut().map(Entry::settings))
            .chain(self.layers.iter_mut().map(Entry::settings))
            .chain(self.schemes.iter_mut().map(Entry::settings))
            .chain(self.specifications.iter_mut().map(Entry::settings));
        let mut known: Vec<String> = Vec::new();
        for (part, offer, options) in all {
            for option in &offer.options {
                let whole = format!("{}.{}", part.name, option.name);
                if whole == name {
                    options
                        .set(option, value)
                        .map_err(|wanted| ChoiceError::Value(whole, wanted, value.to_owned()))?;
                    part.options.insert(option.name.clone(), options.text(option).to_owned());
                    return Ok(());
                }
                known.push(whole);
            }
        }
        Err(UnknownName::new("option", name, known).into())
    }
}

fn insert<F: ?Sized>(new: Entry<F>, entries: &mut Vec<Entry<F>>) {
    match entries.iter_mut().find(|old| old.part.name == new.part.name) {
        Some(bundled) => *bundled = new,
        None => entries.push(new),
    }
}
