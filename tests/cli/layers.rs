//! The layers of the source, as `docs/contributing.md` describes them.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// The modules that any later one may use, each after those that it uses itself.
const BASE: [&str; 6] = ["error", "statistics", "simd", "dna", "memory", "io"];
/// Each further module, and the earlier ones that it may use beside those.
const LAYERS: [(&str, &str); 18] = [
    ("tree", ""),
    ("plot", "tree"),
    ("tally", ""),
    ("reads", ""),
    ("suffix", ""),
    ("align", "tree"),
    ("index", "reads suffix"),
    ("formats", "reads align index"),
    ("input", "reads index formats"),
    ("analysis", "tree tally reads align index formats"),
    ("query", "tally reads suffix align index formats"),
    ("map", "reads align index formats"),
    ("mapped", "reads align index formats map"),
    ("engine", "reads align index formats map mapped"),
    ("report", "tree plot index formats analysis query map mapped"),
    ("run", "tree plot reads index formats input analysis query map mapped engine report"),
    ("api", "reads align index formats input analysis query map mapped engine run"),
    ("cli", "tree plot reads align index formats analysis query map mapped engine run api"),
];
/// The files at the top, which name all modules or serve the tests of all.
const ROOTS: [&str; 4] = ["lib", "main", "internals", "testing"];

fn files_in(path: &Path) -> Vec<PathBuf> {
    match path.read_dir() {
        Ok(entries) => entries.flat_map(|entry| files_in(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.into()],
    }
}

/// The top modules that a file names, outside its comments and its tests.
fn modules_used_by(file: &Path) -> BTreeSet<String> {
    let text = std::fs::read_to_string(file).unwrap();
    let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let lines = code.lines().filter(|line| !line.trim_start().starts_with("//"));
    let paths = lines.flat_map(|line| line.split("crate::").skip(1));
    paths.map(|path| path.chars().take_while(|&c| c.is_alphanumeric() || c == '_').collect()).collect()
}

#[test]
fn each_folder_uses_only_the_layers_that_it_may() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let order: Vec<_> = BASE.into_iter().chain(LAYERS.map(|(name, _)| name)).collect();
    let mut seen = BTreeSet::new();
    for file in files_in(&source) {
        let inner = file.strip_prefix(&source).unwrap().with_extension("");
        let module = inner.iter().next().unwrap().to_str().unwrap();
        if ROOTS.contains(&module) || inner.iter().any(|part| part == "tests") {
            continue;
        }
        let place = order.iter().position(|&name| name == module).unwrap_or_else(|| panic!("{module} has no layer"));
        let listed = LAYERS.iter().find(|(name, _)| *name == module).map_or("", |(_, uses)| uses);
        let may_use = |used: &str| BASE.contains(&used) || listed.split(' ').any(|name| name == used);
        for used in modules_used_by(&file).into_iter().filter(|used| used != module) {
            assert!(order[..place].contains(&&*used) && may_use(&used), "{} uses {used:?}", file.display());
        }
        seen.insert(place);
    }
    assert_eq!(seen.len(), order.len());
}
