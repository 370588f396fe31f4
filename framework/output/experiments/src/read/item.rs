//! Walks a TOML document, so that each complaint has a place and each unknown word a suggestion.

use toml::Spanned;
use toml::de::DeValue;

/// A mistake in a suite.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{line}:{column}: {message}")]
pub struct Error {
    /// The cause.
    pub message: String,
    /// What to do about it.
    pub help: Option<String>,
    /// Counted from 1.
    pub line: u32,
    /// Counted from 1, in characters.
    pub column: u32,
}

impl Error {
    pub(super) fn at(text: &str, offset: usize, message: impl Into<String>) -> Self {
        let before = &text[..text.floor_char_boundary(offset)];
        let line = before.split('\n').count() as u32;
        let column = before.chars().rev().take_while(|&c| c != '\n').count() as u32 + 1;
        Self { message: message.into(), help: None, line, column }
    }

    pub(super) fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    /// Suggests the nearest of `known`, or else lists them.
    pub(super) fn suggest(self, word: &str, known: &[&str]) -> Self {
        let word = word.to_lowercase();
        let ranked =
            known.iter().map(|name| (strsim::osa_distance(&word, &name.to_lowercase()), name));
        match ranked.min() {
            Some((distance, name)) if distance * 3 <= word.len() + 1 => {
                self.help(format!("did you mean `{name}`?"))
            }
            _ => self.help(format!("the choices are `{}`", known.join("`, `"))),
        }
    }
}

/// What a [`Host`](super::Host) finds wrong: the cause, and what to do about it.
pub type Complaint = (String, Option<String>);

/// A value, and the key that it stands under.
#[derive(Clone, Copy)]
pub(super) struct Item<'a> {
    pub key: &'a str,
    key_offset: usize,
    value: &'a Spanned<DeValue<'a>>,
    text: &'a str,
}

impl<'a> Item<'a> {
    pub fn root(text: &'a str, value: &'a Spanned<DeValue<'a>>) -> Self {
        Self { key: "suite", key_offset: 0, value, text }
    }

    pub fn error(self, message: impl Into<String>) -> Error {
        Error::at(self.text, self.value.span().start, message)
    }

    pub fn key_error(self, message: impl Into<String>) -> Error {
        Error::at(self.text, self.key_offset, message)
    }

    /// Puts a host's answer at this value.
    pub fn check<T>(self, answer: Result<T, Complaint>) -> Result<T, Error> {
        answer.map_err(|(message, help)| Error { help, ..self.error(message) })
    }

    pub fn expected(self, what: &str) -> Error {
        self.error(format!("`{}` takes {what}", self.key.escape_debug()))
    }

    pub fn string(self) -> Result<&'a str, Error> {
        self.value.get_ref().as_str().ok_or_else(|| self.expected("a string in quotes"))
    }

    /// A string that is fit to be shown on one line.
    pub fn name(self) -> Result<&'a str, Error> {
        Some(self.string()?).filter(|name| is_name(name)).ok_or_else(|| self.expected(NAME))
    }

    pub fn boolean(self) -> Result<bool, Error> {
        self.value.get_ref().as_bool().ok_or_else(|| self.expected("true or false"))
    }

    /// A string, a number or a Boolean, as it would be typed on a command line.
    pub fn word(self) -> Result<String, Error> {
        match self.value.get_ref() {
            DeValue::String(_) => self.name().map(str::to_owned),
            DeValue::Integer(integer) => i64::from_str_radix(integer.as_str(), integer.radix())
                .map(|integer| integer.to_string())
                .map_err(|_| self.error("this number is too large")),
            DeValue::Float(float) => Ok(float.as_str().to_owned()),
            DeValue::Boolean(truth) => Ok(truth.to_string()),
            _ => Err(self.expected("a single value")),
        }
    }

    /// The elements of an array. Any other value counts as an array of one.
    pub fn elements(self) -> Vec<Self> {
        match self.value.get_ref().as_array() {
            Some(array) => array.iter().map(|value| Self { value, ..self }).collect(),
            None => vec![self],
        }
    }

    /// The entries of a table, in the order of the file.
    pub fn entries(self) -> Result<Vec<Self>, Error> {
        let table = self.value.get_ref().as_table().ok_or_else(|| self.expected("a table"))?;
        let entry = |(key, value): (&'a Spanned<toml::de::DeString<'a>>, _)| Self {
            key: key.get_ref(),
            key_offset: key.span().start,
            value,
            text: self.text,
        };
        let mut entries: Vec<Self> = table.iter().map(entry).collect();
        entries.sort_by_key(|entry| entry.key_offset);
        Ok(entries)
    }

    /// A table that has none but the `known` keys.
    pub fn table(self, known: &[&str]) -> Result<Table<'a>, Error> {
        let entries = self.entries()?;
        match entries.iter().find(|entry| !known.contains(&entry.key)) {
            Some(entry) => {
                let message = format!("unknown key `{}`", entry.key.escape_debug());
                Err(entry.key_error(message).suggest(entry.key, known))
            }
            None => Ok(Table { whole: self, entries }),
        }
    }
}

pub(super) const NAME: &str = "a string that is not empty and has no control characters";

pub(super) fn is_name(text: &str) -> bool {
    !text.trim().is_empty() && !text.contains(char::is_control)
}

pub(super) struct Table<'a> {
    whole: Item<'a>,
    entries: Vec<Item<'a>>,
}

impl<'a> Table<'a> {
    pub fn get(&self, key: &str) -> Option<Item<'a>> {
        self.entries.iter().find(|entry| entry.key == key).copied()
    }

    pub fn require(&self, key: &str) -> Result<Item<'a>, Error> {
        self.get(key).ok_or_else(|| self.whole.error(format!("this table lacks the key `{key}`")))
    }

    /// A string that is empty if it is left out.
    pub fn prose(&self, key: &str) -> Result<String, Error> {
        Ok(self.get(key).map(Item::string).transpose()?.unwrap_or_default().trim().to_owned())
    }

    /// The elements of an array that may be left out.
    pub fn list(&self, key: &str) -> Vec<Item<'a>> {
        self.get(key).map(Item::elements).unwrap_or_default()
    }

    /// The elements of an array that must have some.
    pub fn filled_list(&self, key: &str) -> Result<Vec<Item<'a>>, Error> {
        let item = self.require(key)?;
        Some(item.elements())
            .filter(|it| !it.is_empty())
            .ok_or_else(|| item.expected("at least one entry"))
    }
}
