//! The lattices and limits of the domain interface.

mod algebra;
mod lengths;
mod setup;

use std::sync::LazyLock;
use tenure_domain::ir::Program;
use tenure_domain::smr::Scheme;
use tenure_domain::{Layout, Setup};
use tenure_lang::{Dialect, parse};

/// A setup for a trivial model.
fn setup(layout: &mut Layout) -> Setup<'_> {
    static PROGRAM: LazyLock<Program> = LazyLock::new(|| {
        parse("#adt \"none\"\nvoid run() {}").unwrap().lower(&Dialect::default()).unwrap()
    });
    static SCHEME: LazyLock<Scheme> = LazyLock::new(|| Scheme::named("gc").unwrap());
    Setup::new(&PROGRAM, &SCHEME, layout)
}
