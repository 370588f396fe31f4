//! Has Tenure load the library, and run the conformance suite on it.

use std::env::{self, consts};
use std::process::Command;

#[test]
fn the_plugin_obeys_the_laws() {
    let name = env!("CARGO_PKG_NAME").replace('-', "_");
    let file = format!("{}{name}{}", consts::DLL_PREFIX, consts::DLL_SUFFIX);
    let library = env::current_exe().unwrap().with_file_name(file);
    let output = Command::new(env::var_os("TENURE").unwrap_or("tenure".into()))
        .args(["plugin", "check", "--model", "model.cola"])
        .arg(library)
        .output()
        .expect("cannot run Tenure: put it on your PATH, or correct its path in .cargo/config.toml");
    let report = [output.stdout, output.stderr].concat();
    assert!(output.status.success(), "\n{}", String::from_utf8_lossy(&report));
}
