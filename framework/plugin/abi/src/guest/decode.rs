//! Reads what a host sends, which may be of a later release than this library.
//!
//! Serde skips the fields that it does not know, and a proof that ignores part of the problem could
//! be false. So an unknown field passes only while it is empty, which by convention means that the
//! newer feature is not in use.

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use tenure_domain::{Capability, Fact, Layout, Test, Unsupported};

pub(super) fn decode<T: Serialize + DeserializeOwned>(
    what: &str,
    json: &str,
) -> Result<T, Unsupported> {
    // A host of this release gets back the very same text, which is much quicker to check.
    let is_same = |value: &T| serde_json::to_string(value).is_ok_and(|text| text == json);
    match serde_json::from_str(json).ok().filter(is_same) {
        Some(value) => Ok(value),
        None => from_value(what, &serde_json::from_str(json).unwrap_or_default()),
    }
}

fn from_value<T: Serialize + DeserializeOwned>(what: &str, sent: &Value) -> Result<T, Unsupported> {
    let complete = |value: &T| serde_json::to_value(value).is_ok_and(|read| is_kept(sent, &read));
    T::deserialize(sent).ok().filter(complete).ok_or_else(|| {
        Unsupported(format!(
            "a plugin does not understand the whole {what}: rebuild it against this version of Tenure"
        ))
    })
}

fn is_kept(sent: &Value, read: &Value) -> bool {
    match (sent, read) {
        (Value::Object(sent), Value::Object(read)) => sent.iter().all(|(key, sent)| {
            read.get(key).map_or_else(|| is_empty(sent), |read| is_kept(sent, read))
        }),
        (Value::Array(sent), Value::Array(read)) => {
            sent.len() == read.len()
                && sent.iter().zip(read).all(|(sent, read)| is_kept(sent, read))
        }
        _ => sent == read,
    }
}

fn is_empty(value: &Value) -> bool {
    match value {
        Value::Null => true,
        Value::Bool(value) => !value,
        Value::Number(number) => number.as_u64() == Some(0),
        Value::String(text) => text.is_empty(),
        Value::Array(items) => items.is_empty(),
        Value::Object(fields) => fields.values().all(is_empty),
    }
}

/// The facts and capabilities of a layout that this library has no name for. It cannot ask for them,
/// so they just pass through.
pub(super) struct Foreign(Vec<(&'static str, Value)>);

impl Foreign {
    pub(super) fn decode_layout(json: &str) -> Result<(Layout, Self), Unsupported> {
        fn is_known<T: DeserializeOwned>(item: &Value) -> bool {
            T::deserialize(item).is_ok()
        }
        let (mut sent, mut foreign) =
            (serde_json::from_str::<Value>(json).unwrap_or_default(), Vec::new());
        for (key, is_known) in [
            ("facts", is_known::<(Fact, Test)> as fn(&Value) -> bool),
            ("asked", is_known::<Fact>),
            ("provided", is_known::<Capability>),
            ("needed", is_known::<Capability>),
        ] {
            if let Some(Value::Array(items)) = sent.get_mut(key) {
                foreign
                    .extend(items.extract_if(.., |item| !is_known(item)).map(|item| (key, item)));
            }
        }
        Ok((from_value("stack", &sent)?, Self(foreign)))
    }

    pub(super) fn encode_layout(self, layout: &Layout) -> String {
        let mut value = serde_json::to_value(layout).expect("a layout is plain data");
        for (key, item) in self.0 {
            value[key].as_array_mut().expect("it came from this list").push(item);
        }
        value.to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn layout(from: &str, to: &str) -> String {
        let json = serde_json::to_string(&Layout::default()).unwrap();
        assert!(json.contains(from));
        json.replacen(from, to, 1)
    }

    #[test]
    fn an_unknown_field_passes_only_while_it_is_empty() {
        for place in ["{", r#""hooks":{"#] {
            let with = |value| {
                decode::<Layout>("stack", &layout(place, &format!(r#"{place}"new":{value},"#)))
            };
            assert!(["false", "null", "[]"].into_iter().all(|empty| with(empty).is_ok()));
            assert!(with("true").unwrap_err().0.contains("the whole stack"));
        }
    }

    #[test]
    fn an_unknown_capability_passes_through() {
        let newer = r#""needed":["Locks","Fairness"]"#;
        let (read, foreign) = Foreign::decode_layout(&layout(r#""needed":[]"#, newer)).unwrap();
        assert_eq!(read.needed, [Capability::Locks]);
        assert!(foreign.encode_layout(&read).contains(newer));
    }
}
