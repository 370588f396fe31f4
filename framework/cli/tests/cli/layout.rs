//! The flow between the folders that the code map shows.

use crate::{read, root};

#[test]
fn a_folder_depends_on_the_core_and_on_itself() {
    let manifest = |path: &str| read(path).parse::<toml::Table>().unwrap();
    let workspace = manifest("Cargo.toml");
    let mut edges = 0;
    for folder in
        ["framework/core", "framework/analyses", "framework/plugin", "framework/output", "domains"]
    {
        for entry in root().join(folder).read_dir().unwrap() {
            let path = format!("{folder}/{}", entry.unwrap().file_name().display());
            let own = manifest(&format!("{path}/Cargo.toml"));
            for name in own["dependencies"].as_table().unwrap().keys() {
                let Some(target) = workspace["workspace"]["dependencies"][name].get("path") else {
                    continue;
                };
                let target = target.as_str().unwrap();
                let core =
                    if folder == "domains" { "framework/core/domain" } else { "framework/core" };
                let is_offered =
                    (&*path, target) == ("framework/plugin/sdk", "domains/reachability");
                assert!(
                    target.starts_with(core) || target.starts_with(folder) || is_offered,
                    "{path} needs {target}"
                );
                edges += 1;
            }
        }
    }
    assert!(edges > 30);
}
