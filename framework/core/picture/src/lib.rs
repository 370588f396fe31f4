//! Draws heaps and failing runs as SVG, from plain data.
//!
//! A picture is one file without scripts or fonts. It follows the light or dark theme of the page
//! that shows it, and is light anywhere else.
//!
//! ```
//! use tenure_picture::{Heap, Link, Node, Variable};
//!
//! let next = Link { field: "next".into(), target: "NULL".into() };
//! let heap = Heap {
//!     variables: vec![Variable { name: "Top".into(), thread: None, target: "n1".into() }],
//!     nodes: vec![Node { name: "n1".into(), links: vec![next], ..Node::default() }],
//!     notes: Vec::new(),
//! };
//! assert!(heap.draw().to_svg("A stack of one node").contains(">Top</text>"));
//! ```

mod boxes;
pub mod canvas;
mod card;
mod diagram;
mod form;
mod graph;
mod grid;
mod heap;
mod lanes;
mod routes;
mod rows;
mod structs;
mod tree;

pub use canvas::Drawing;
pub use form::Form;
pub use heap::{Heap, Link, Node, NodeKind, Variable};
pub use lanes::{Entry, EntryKind, Run, join_lines};
