//! Answers a name that is not known.

/// A part, an option or an example that does not exist.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("unknown {what} `{}`", name.escape_debug())]
pub struct UnknownName {
    what: &'static str,
    name: String,
    known: Vec<String>,
}

impl UnknownName {
    pub(crate) fn new(what: &'static str, name: &str, known: Vec<String>) -> Self {
        Self { what, name: name.to_owned(), known }
    }

    /// The known name that is near enough for a typo, or else all of them.
    pub fn help(&self) -> String {
        let name = self.name.to_lowercase();
        let distances = self.known.iter().map(|known| (strsim::osa_distance(&name, known), known));
        match distances.min().filter(|&(distance, _)| distance <= name.len().div_ceil(3)) {
            Some((_, nearest)) => format!("did you mean `{nearest}`?"),
            None if self.known.is_empty() => format!("no plugin with an {} is loaded", self.what),
            None => format!("the {}s are `{}`", self.what, self.known.join("`, `")),
        }
    }
}
