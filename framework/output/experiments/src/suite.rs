//! A whole suite.

use crate::{Cell, Publication};
use serde::{Deserialize, Serialize};

/// The cells of one file, and what its report needs to know.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Suite {
    /// The file's name without its extension.
    pub name: String,
    /// The title of the report.
    pub title: String,
    /// Its opening paragraph. It may be empty.
    pub description: String,
    /// The configuration that the others are compared with.
    pub baseline: String,
    /// In the order of the file, with distinct names.
    pub cells: Vec<Cell>,
    /// The published counterparts of cells.
    pub published: Vec<Publication>,
}
