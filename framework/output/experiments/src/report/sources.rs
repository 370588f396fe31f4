//! Collects the files of a book.

use crate::Hash;
use crate::report::escape::text;
use crate::report::table::Table;
use std::collections::BTreeMap;
use tenure_picture::Drawing;

/// The files of a book. No path holds anything that a user wrote but letters and digits.
#[derive(Clone, Debug, Default)]
pub struct Sources(BTreeMap<String, String>);

impl Sources {
    /// Each relative path, with the file's text.
    pub fn files(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(path, contents)| (path.as_str(), contents.as_str()))
    }

    pub(crate) fn add(&mut self, path: &str, contents: String) {
        self.0.insert(path.to_owned(), contents);
    }

    /// Stores a picture as `pictures/NAME.svg`, and returns that path.
    pub(crate) fn picture(&mut self, name: &str, drawing: &Drawing, title: &str) -> String {
        let path = format!("pictures/{name}.svg");
        self.add(&format!("src/{path}"), drawing.to_svg(title));
        path
    }

    /// Stores a picture that many pages may have in common, and returns a block that shows it.
    pub(crate) fn figure(&mut self, kind: &str, drawing: &Drawing, title: &str) -> String {
        let name = format!("{kind}-{}", Hash::of(drawing.to_svg(title)).short());
        let (path, title) = (self.picture(&name, drawing, title), text(title));
        format!(
            "<p class=\"figure\"><a href=\"{path}\"><img src=\"{path}\" alt=\"{title}\"></a></p>\n\n"
        )
    }

    /// Stores a table as CSV and as LaTeX, and returns a block that links to them.
    pub(crate) fn downloads(&mut self, name: &str, table: &Table) -> String {
        self.add(&format!("src/tables/{name}.csv"), table.to_csv());
        self.add(&format!("src/tables/{name}.tex"), table.to_latex());
        format!(
            "<p class=\"aside\">This table as <a href=\"tables/{name}.csv\">CSV</a> or \
             <a href=\"tables/{name}.tex\">LaTeX</a>.</p>\n\n"
        )
    }
}
