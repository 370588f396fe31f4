//! `plugin new`: writes a crate from a template, with a copy of the SDK.

use super::libraries::file_name;
use super::sdk;
use crate::files;
use clap::{Args, ValueEnum};
use std::path::{Path, PathBuf};
use tenure::{Domains, Failure};
use tenure_smr::Scheme;

#[derive(Args)]
pub struct New {
    /// The name of the part, and of the new folder
    name: String,
    /// What it adds
    #[arg(long, value_enum)]
    kind: Kind,
}

#[derive(Clone, Copy, ValueEnum)]
enum Kind {
    /// Labels on nodes and views, on top of any shape
    Layer,
    /// An abstraction of the links between nodes
    Shape,
    /// A reclamation scheme, as an SMR automaton
    #[value(alias = "smr", alias = "automaton")]
    Scheme,
    /// A data type, as an observer of its histories
    #[value(alias = "spec", alias = "adt")]
    Specification,
}

macro_rules! template {
    ($file:literal) => {
        include_str!(concat!("../../../../embedded/templates/", $file))
    };
}

pub fn new(New { name, kind }: &New) -> Result<String, Failure> {
    check_name(name)?;
    let stack = template!("stack.cola");
    let (source, model, option) = match kind {
        Kind::Layer => (template!("layer.rs"), stack, format!(" --with {name}")),
        Kind::Shape => (template!("shape.rs"), stack, format!(" --shape {name}")),
        Kind::Scheme => (template!("scheme.rs"), template!("pinned-stack.cola"), String::new()),
        Kind::Specification => {
            (template!("specification.rs"), template!("queue.cola"), String::new())
        }
    };
    let library = format!("target/debug/{}", file_name(name));
    let commands = format!(
        "cargo build\ntenure plugin check {library}\ntenure verify model.cola --plugin {library}{option}\n"
    );
    let binary = std::env::current_exe().unwrap_or("tenure".into());
    let binary = toml::Value::from(binary.display().to_string()).to_string();
    let own = [
        ("Cargo.toml", template!("manifest.toml")),
        ("README.md", template!("readme.md")),
        (".gitignore", "/target\n/.cargo/config.toml\n"),
        (".cargo/config.toml", template!("config.toml")),
        ("src/lib.rs", source),
        ("tests/conformance.rs", template!("test.rs")),
        ("model.cola", model),
    ];
    let own = own.map(|(file, text)| {
        let text = text.replace("{{name}}", name).replace("{{commands}}", &commands);
        (PathBuf::from(file), text.replace("{{binary}}", &binary))
    });
    let folder = Path::new(name);
    if folder.symlink_metadata().is_ok() {
        return Err(Failure::file(name, "this exists already; choose another name"));
    }
    files::create_all(folder, &own.into_iter().chain(sdk::files()).collect::<Vec<_>>())?;
    let steps: String = commands.lines().map(|command| format!("  {command}\n")).collect();
    Ok(format!(
        "Wrote the crate tenure-plugin-{name}. Its code is in {name}/src/lib.rs. Next:\n\n  cd {name}\n{steps}"
    ))
}

fn check_name(name: &str) -> Result<(), Failure> {
    if !tenure::is_part_name(name) {
        let help = "use up to 64 lower-case letters, digits, `-` and `_`, and begin with a letter";
        let message = format!("`{}` cannot name a plugin", name.escape_debug());
        return Err(Failure::option(message, Some(help.to_owned())));
    }
    let is_bundled = Domains::bundled().parts().any(|(part, _)| part.name == name)
        || Scheme::named(name).is_some()
        || tenure_lang::data_types().any(|known| known == name);
    if is_bundled {
        return Err(Failure::option(format!("`{name}` is the name of a bundled part"), None));
    }
    Ok(())
}
