//! Reads Tenure's TOML format. The document is walked by hand so that each error has its place.

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::tokens::{Tokens, Variables};
use crate::definition::{
    AutomatonDefinition, CallDefinition, Definition, EventDefinition, LocationDefinition,
    TransitionDefinition,
};
use crate::error::excerpt;
use crate::source::{Offset, Source, Word};
use crate::{Error, limits};

const FORMAT_VERSION: usize = 1;
const AUTOMATON: Variables =
    Variables { thread: Some("T"), second_thread: None, address: Some("A") };
const WAIT: Variables = Variables { thread: Some("T"), second_thread: Some("U"), address: None };

pub(crate) fn parse(source: Source<'_>) -> Result<DeTable<'_>, Error> {
    DeTable::parse(source.text()).map(Spanned::into_inner).map_err(|error| Error {
        span: error.span().map(|span| source.span(Offset(span.start))),
        ..Error::new(format!("invalid TOML: {}", error.message().trim()))
    })
}

pub(crate) fn definition<'a>(
    source: Source<'a>,
    document: &'a DeTable<'a>,
) -> Result<Definition<'a>, Error> {
    let root = Fields { source, table: document, at: Offset(0), what: "the scheme" };
    // A newer format may have other keys, so the version is judged before them.
    check_version(root)?;
    root.only(&[
        "format_version",
        "name",
        "family",
        "description",
        "reclaims",
        "freed_stays_readable",
        "tagged",
        "calls",
        "automaton",
        "wait",
    ])?;
    let name = scheme_name(root.required("name")?)?;
    let family = root.optional("family").map_or(Ok(name), scheme_name)?;
    let description = root.optional("description").map(Value::word).transpose()?;
    let flag = |key, default| root.optional(key).map_or(Ok(default), Value::boolean);
    let automata = |key, variables| {
        root.optional(key).map_or(Ok(Vec::new()), |all| all.list(|one| automaton(one, variables)))
    };
    Ok(Definition {
        name: name.to_owned(),
        family: family.to_owned(),
        description: description.map_or("", |word| word.text.trim()).to_owned(),
        reclaims: flag("reclaims", true)?,
        freed_stays_readable: flag("freed_stays_readable", false)?,
        tagged: flag("tagged", false)?,
        calls: root.required("calls")?.list(call)?,
        automata: automata("automaton", AUTOMATON)?,
        waits: automata("wait", WAIT)?,
    })
}

fn check_version(root: Fields) -> Result<(), Error> {
    let value = root
        .required("format_version")
        .map_err(|error| error.help(format!("start with `format_version = {FORMAT_VERSION}`")))?;
    match value.number()? {
        FORMAT_VERSION => Ok(()),
        0 => Err(value.error("there is no format version 0").help("the first version is 1")),
        newer => Err(value
            .error(format!("format version {newer} is newer than this Tenure"))
            .help(format!("it reads version {FORMAT_VERSION}; upgrade it to read this file"))),
    }
}

fn scheme_name(value: Value<'_>) -> Result<&str, Error> {
    let text = value.word()?.text;
    let allowed = |c: char| c.is_ascii_alphanumeric() || "-_.".contains(c);
    if (1..=limits::NAME_LENGTH).contains(&text.len()) && text.chars().all(allowed) {
        return Ok(text);
    }
    let help = format!("use 1 to {} ASCII letters, digits, `-`, `_` and `.`", limits::NAME_LENGTH);
    Err(value.error(format!("{} is not a valid {}", excerpt(text), value.key)).help(help))
}

fn call(value: Value<'_>) -> Result<CallDefinition<'_>, Error> {
    let fields = value.fields("a call", &["name", "arity", "retires"])?;
    let name = fields.required("name")?.word()?;
    let retires = match fields.optional("retires") {
        Some(retires) => retires.boolean()?,
        None if super::RETIRING_NAMES.contains(&name.text) => {
            let message = format!("`{}` does not say whether it retires", name.text);
            let help = "add `retires = true`, or its argument is never freed";
            return Err(value.source.error(name.at, message).help(help));
        }
        None => false,
    };
    let arity = fields.optional("arity").map_or(Ok(retires.into()), Value::number)?;
    Ok(CallDefinition { name, arity, retires })
}

fn automaton<'a>(value: Value<'a>, variables: Variables) -> Result<AutomatonDefinition<'a>, Error> {
    let keys = ["name", "locations", "initial", "forbidden", "transitions"];
    let fields = value.fields("an automaton", &keys)?;
    let location =
        |value| Value::word(value).map(|name| LocationDefinition { name, label: name.text });
    Ok(AutomatonDefinition {
        name: fields.required("name")?.word()?,
        locations: fields.required("locations")?.list(location)?,
        initial: fields.required("initial")?.word()?,
        forbidden: fields.required("forbidden")?.one_or_more(Value::word)?,
        transitions: fields.required("transitions")?.list(|one| transition(one, variables))?,
    })
}

fn transition<'a>(
    value: Value<'a>,
    variables: Variables,
) -> Result<TransitionDefinition<'a>, Error> {
    let fields = value.fields("a transition", &["from", "on", "to"])?;
    Ok(TransitionDefinition {
        from: fields.required("from")?.one_or_more(Value::word)?,
        on: fields.required("on")?.one_or_more(|one| event(one, variables))?,
        to: fields.required("to")?.word()?,
    })
}

fn event<'a>(value: Value<'a>, variables: Variables) -> Result<EventDefinition<'a>, Error> {
    let mut tokens = Tokens::new(value.source, value.word()?)?;
    let event = tokens.event(variables)?;
    if !tokens.at_end() {
        return Err(tokens.expected("the end of the event").help("put several events in an array"));
    }
    Ok(event)
}

/// A table of the document.
#[derive(Clone, Copy)]
struct Fields<'a> {
    source: Source<'a>,
    table: &'a DeTable<'a>,
    at: Offset,
    what: &'static str,
}

impl<'a> Fields<'a> {
    fn only(self, keys: &[&str]) -> Result<Self, Error> {
        let unknown = self.table.keys().filter(|key| !keys.contains(&key.get_ref().as_ref()));
        match unknown.min_by_key(|key| key.span().start) {
            None => Ok(self),
            Some(key) => {
                let message = format!("unknown key {} in {}", excerpt(key.get_ref()), self.what);
                let error = self.source.error(Offset(key.span().start), message);
                Err(error.suggest(key.get_ref(), keys.iter().copied()))
            }
        }
    }

    fn optional(self, key: &'static str) -> Option<Value<'a>> {
        self.table.get(key).map(|value| Value { source: self.source, key, value })
    }

    fn required(self, key: &'static str) -> Result<Value<'a>, Error> {
        let missing = || self.source.error(self.at, format!("{} needs the key `{key}`", self.what));
        self.optional(key).ok_or_else(missing)
    }
}

/// The value of a key, or an element of it.
#[derive(Clone, Copy)]
struct Value<'a> {
    source: Source<'a>,
    key: &'static str,
    value: &'a Spanned<DeValue<'a>>,
}

impl<'a> Value<'a> {
    fn at(self) -> Offset {
        Offset(self.value.span().start)
    }

    fn error(self, message: impl Into<String>) -> Error {
        self.source.error(self.at(), message)
    }

    fn expected(self, what: &str) -> Error {
        let (key, found) = (self.key, self.value.get_ref().type_str());
        self.error(format!("expected {what} in `{key}`, found this {found}"))
    }

    fn word(self) -> Result<Word<'a>, Error> {
        let text = self.value.get_ref().as_str().ok_or_else(|| self.expected("a string"))?;
        // Places count from the opening quote. After an escape they are approximate.
        Ok(Word { text, at: Offset(self.at().0 + 1) })
    }

    fn boolean(self) -> Result<bool, Error> {
        self.value.get_ref().as_bool().ok_or_else(|| self.expected("`true` or `false`"))
    }

    fn number(self) -> Result<usize, Error> {
        let integer = self.value.get_ref().as_integer();
        integer
            .and_then(|integer| usize::from_str_radix(integer.as_str(), integer.radix()).ok())
            .ok_or_else(|| self.expected("a small whole number, 0 or more,"))
    }

    fn fields(self, what: &'static str, keys: &[&str]) -> Result<Fields<'a>, Error> {
        let table = self.value.get_ref().as_table().ok_or_else(|| self.expected("a table"))?;
        Fields { source: self.source, table, at: self.at(), what }.only(keys)
    }

    fn list<T>(self, read: impl Fn(Self) -> Result<T, Error>) -> Result<Vec<T>, Error> {
        let array = self.value.get_ref().as_array().ok_or_else(|| self.expected("an array"))?;
        array.iter().map(|value| read(Self { value, ..self })).collect()
    }

    fn one_or_more<T>(self, read: impl Fn(Self) -> Result<T, Error>) -> Result<Vec<T>, Error> {
        match self.value.get_ref().as_array() {
            None => Ok(vec![read(self)?]),
            Some(array) if array.is_empty() => Err(self.error(format!("`{}` is empty", self.key))),
            Some(_) => self.list(read),
        }
    }
}
