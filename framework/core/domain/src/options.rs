//! Typed options, which a user sets with `--option PART.NAME=VALUE`.

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fmt;
use std::ops::RangeInclusive;

/// An option with values of type `T`. Declare it as a constant, list its [`Opt::info`] in the
/// factory's `options`, and read it with [`Options::get`].
///
/// ```
/// use tenure_domain::{Opt, Options};
///
/// const SLOTS: Opt<usize> = Opt::number("slots", "hazard pointers per thread", 2, 1..=4);
///
/// let mut options = Options::default();
/// assert_eq!(options.get(&SLOTS), 2);
/// options.set(&SLOTS.info(), "3").unwrap();
/// assert_eq!(options.get(&SLOTS), 3);
/// assert!(options.set(&SLOTS.info(), "5").is_err());
/// ```
#[derive(Clone, Debug)]
pub struct Opt<T> {
    name: &'static str,
    help: &'static str,
    default: T,
    range: Option<RangeInclusive<usize>>,
    words: &'static [&'static str],
    parse: fn(&Self, &str) -> Option<T>,
}

impl Opt<bool> {
    /// An option that is `true` or `false`.
    pub const fn flag(name: &'static str, help: &'static str, default: bool) -> Self {
        let words = &["false", "true"];
        Self { name, help, default, range: None, words, parse: |_, text| text.parse().ok() }
    }
}

impl Opt<usize> {
    /// An option that is a whole number in `range`.
    pub const fn number(
        name: &'static str,
        help: &'static str,
        default: usize,
        range: RangeInclusive<usize>,
    ) -> Self {
        assert!(
            *range.start() <= default && default <= *range.end(),
            "the default is not in range"
        );
        let range = Some(range);
        Self { name, help, default, range, words: &[], parse: |_, text| text.parse().ok() }
    }
}

impl Opt<&'static str> {
    /// An option that is one of `words`. The first is the default.
    pub const fn choice(
        name: &'static str,
        help: &'static str,
        words: &'static [&'static str],
    ) -> Self {
        let parse = |this: &Self, text: &str| this.words.iter().copied().find(|&word| word == text);
        Self { name, help, default: words[0], range: None, words, parse }
    }
}

impl<T: ToString> Opt<T> {
    /// What Tenure needs to list and to check the option.
    pub fn info(&self) -> OptionInfo {
        OptionInfo {
            name: self.name.to_owned(),
            help: self.help.to_owned(),
            default: self.default.to_string(),
            range: self.range.clone(),
            words: self.words.iter().map(|&word| word.to_owned()).collect(),
        }
    }
}

/// An [`Opt`] without its type. It is displayed as `name=values`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct OptionInfo {
    /// Its name.
    pub name: String,
    /// One line on what it does.
    pub help: String,
    /// Its value unless it is set.
    pub default: String,
    range: Option<RangeInclusive<usize>>,
    words: Vec<String>,
}

impl OptionInfo {
    /// Each word, or the two ends of the range.
    pub fn extremes(&self) -> Vec<String> {
        let ends = self.range.iter().flat_map(|range| [range.start(), range.end()]);
        ends.map(usize::to_string).chain(self.words.iter().cloned()).collect()
    }
}

impl fmt::Display for OptionInfo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let separator = if self.range.is_some() { ".." } else { "|" };
        write!(f, "{}={}", self.name, self.extremes().join(separator))
    }
}

/// The options that the user has set for one part of a plugin.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Options(BTreeMap<String, String>);

impl Options {
    /// The value of `option`, or its default.
    pub fn get<T: Clone>(&self, option: &Opt<T>) -> T {
        let set = self.0.get(option.name).and_then(|text| (option.parse)(option, text));
        set.unwrap_or_else(|| option.default.clone())
    }

    /// Sets an option from text.
    ///
    /// # Errors
    /// If the option has no such value. The error says which it has.
    pub fn set(&mut self, option: &OptionInfo, text: &str) -> Result<(), String> {
        let value = match &option.range {
            Some(range) => (text.parse().ok().filter(|number| range.contains(number)))
                .map(|number: usize| number.to_string())
                .ok_or_else(|| format!("a number from {} to {}", range.start(), range.end())),
            None => (option.words.iter().find(|&word| word == text).cloned())
                .ok_or_else(|| format!("one of `{}`", option.words.join("`, `"))),
        };
        self.0.insert(option.name.clone(), value?);
        Ok(())
    }

    /// The value of `option` as text, or its default.
    pub fn text<'a>(&'a self, option: &'a OptionInfo) -> &'a str {
        self.0.get(&option.name).unwrap_or(&option.default)
    }
}
