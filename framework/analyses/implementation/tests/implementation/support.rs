//! Compiles, proves and searches implementations for the tests.

use std::path::Path;
use tenure_implementation::ProofOptions;
use tenure_ir::ViolationKind;
use tenure_lang::{Dialect, Error, Implementation};
use tenure_results::{Analysis, End};
use tenure_search::{Options, Stop, Violation};
use tenure_smr::Scheme;

/// The text of a bundled implementation.
pub fn bundled(name: &str) -> String {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../smr-specs/implementations");
    std::fs::read_to_string(folder.join(format!("{name}.cola"))).unwrap()
}

/// `text` with a piece, which it must have, replaced everywhere.
#[track_caller]
pub fn edit(text: &str, old: &str, new: &str) -> String {
    assert!(text.contains(old), "no `{old}`");
    text.replace(old, new)
}

/// A bundled scheme, or one in TOML.
pub fn scheme(name_or_text: &str) -> Scheme {
    Scheme::named(name_or_text).unwrap_or_else(|| Scheme::from_toml(name_or_text).unwrap())
}

pub fn dialect(scheme: &Scheme) -> Dialect {
    let calls = scheme.calls().iter().map(|call| (call.name.clone(), call.arity)).collect();
    Dialect { scheme: scheme.name().to_owned(), calls, ..Dialect::default() }
}

pub struct Case {
    pub implementation: Implementation,
    pub scheme: Scheme,
}

impl Case {
    pub fn compile(text: &str, scheme: Scheme) -> Result<Self, Error> {
        let implementation = tenure_lang::parse(text)?.lower_implementation(&dialect(&scheme))?;
        Ok(Self { implementation, scheme })
    }

    #[track_caller]
    pub fn new(text: &str, against: &str) -> Self {
        match Self::compile(text, scheme(against)) {
            Ok(case) => case,
            Err(error) => panic!("{}", error.render("implementation", text)),
        }
    }

    pub fn prove(&self, jobs: usize, views: usize) -> Analysis {
        let options = ProofOptions { jobs, keep_going: &|counts| counts.views < views };
        tenure_implementation::prove(&self.implementation, &self.scheme, options)
    }

    pub fn verdict(&self) -> End {
        self.prove(1, 2_000_000).end
    }

    pub fn search(&self, states: usize) -> tenure_search::Outcome {
        let options = Options { max_states: Some(states), ..Options::default() };
        let outcome = tenure_implementation::search(&self.implementation, &self.scheme, &options);
        assert!(!matches!(outcome.stopped, Some(Stop::NoReplay(_))), "{:?}", outcome.stopped);
        outcome
    }

    /// Requires a proof that is not empty, and that a short search agrees.
    #[track_caller]
    pub fn holds(&self) {
        let outcome = self.prove(1, 2_000_000);
        let End::Proved(proof) = &outcome.end else { panic!("{outcome:#?}") };
        assert!(proof.never_return.is_empty() && outcome.warnings.is_empty(), "{outcome:#?}");
        assert_eq!(self.search(20_000).violation.map(|it| it.to_text(120)), None);
    }

    /// Requires an alarm and a run, both of this kind.
    #[track_caller]
    pub fn fails(&self, kind: ViolationKind) -> Violation {
        let verdict = self.verdict();
        assert!(matches!(&verdict, End::Alarm(it) if it.kind == Some(kind)), "{verdict:#?}");
        self.has_run(kind)
    }

    #[track_caller]
    pub fn has_run(&self, kind: ViolationKind) -> Violation {
        let violation = self.search(1_000_000).violation.expect("a failing run");
        assert_eq!(violation.kind, kind, "{}", violation.to_text(120));
        violation
    }
}
