//! The models that ship with Tenure.

const FILES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/models.rs"));

/// The name and the text of each bundled model. Those with a bug are named `broken/...`.
pub fn examples() -> impl Iterator<Item = (&'static str, &'static str)> {
    FILES.iter().filter_map(|&(file, text)| Some((file.strip_suffix(".cola")?, text)))
}

/// The text of the bundled model of this name, such as `treiber`.
pub fn example(name: &str) -> Result<&'static str, crate::UnknownName> {
    examples().find(|it| it.0 == name).map(|it| it.1).ok_or_else(|| {
        crate::UnknownName::new("example", name, examples().map(|it| it.0.to_owned()).collect())
    })
}
