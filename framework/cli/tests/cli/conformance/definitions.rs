//! Schemes and data types that are wrong, or that try to pass for bundled ones.

use super::breaks;
use tenure::{Domains, Law};
use tenure_sdk::prelude::*;

/// A scheme with a name, whose text is fixed.
struct Text(&'static str, String);

impl SchemeFactory for Text {
    fn name(&self) -> &str {
        self.0
    }

    fn description(&self) -> &str {
        ""
    }

    fn create(&self, _: &Options) -> Result<String, Unsupported> {
        Ok(self.1.clone())
    }
}

/// A protection that begins with any call, and never ends.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Forever(bool);

impl Protection for Forever {
    fn enter(&self, _: &str, _: &[bool]) -> Self {
        Self(true)
    }

    fn exit(&self, _: &str) -> Self {
        self.clone()
    }

    fn retire(&self) -> Self {
        self.clone()
    }

    fn allows_free(&self) -> bool {
        !self.0
    }
}

fn forever(name: &str) -> String {
    SchemeBuilder::new(name).call("hold", 0).build(Forever(false)).unwrap()
}

/// A data type with a name that allows every take, or none.
#[derive(Clone, Debug, PartialEq)]
struct Blunt(&'static str, bool);

impl Observer for Blunt {
    fn put(&self, _: Datum) -> Self {
        self.clone()
    }

    fn take(&self, _: Datum) -> Result<Self, &'static str> {
        if self.1 { Ok(self.clone()) } else { Err("no") }
    }

    fn allows_empty(&self) -> bool {
        self.1
    }
}

impl SpecificationFactory for Blunt {
    fn name(&self) -> &str {
        self.0
    }

    fn description(&self) -> &str {
        ""
    }

    fn create(&self, _: &Options) -> Result<Specification, Unsupported> {
        Specification::new(self.0, ["push", "pop"], self.clone()).map_err(Unsupported)
    }
}

#[test]
fn each_fault_breaks_its_law() {
    breaks(plugin!(schemes: [Text("wrong", forever("wrong"))]), Law::Release, "to a free");
    breaks(
        plugin!(schemes: [Text("wrong", "format_version = ?".into())]),
        Law::Definition,
        "invalid TOML",
    );
    breaks(plugin!(specifications: [Blunt("wrong", true)]), Law::Strictness, "any earlier value");
    breaks(plugin!(specifications: [Blunt("wrong", false)]), Law::Totality, "no result after []");
}

#[test]
fn no_definition_takes_a_bundled_name() {
    let refusal = |plugin| Domains::bundled().add(plugin).unwrap_err().to_string();
    assert!(refusal(plugin!(schemes: [Text("hp", forever("hp"))])).contains("bundled scheme"));
    assert!(refusal(plugin!(schemes: [Text("validity", String::new())])).contains("bundled layer"));
    assert!(refusal(plugin!(specifications: [Blunt("stack", true)])).contains("bundled data type"));
    assert!(refusal(plugin!(specifications: [Blunt("Stack", true)])).contains("no valid name"));

    let mut domains = Domains::bundled();
    domains.add(plugin!(schemes: [Text("mine", forever("hp"))])).unwrap();
    assert!(domains.scheme("mine").unwrap_err().to_string().contains("has the name `hp`"));
}

#[test]
fn a_lax_data_type_applies_only_where_it_is_named() {
    let mut domains = Domains::bundled();
    domains.add(plugin!(specifications: [Blunt("lax", true)])).unwrap();
    let text = tenure::example("treiber").unwrap();
    let adt = |text: &str| domains.problem(text, None).unwrap().program.adt;
    assert_eq!(
        [adt(text), adt(&format!("#adt \"lax\"\n{text}"))],
        [ir::Adt::Stack, ir::Adt::Plugin]
    );
}
