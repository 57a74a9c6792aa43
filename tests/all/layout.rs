//! The source has rooms, and no circle of imports.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use crate::common::{files, project};

type Imports = BTreeMap<String, BTreeSet<String>>;

fn source(file: &Path) -> String {
    let text = std::fs::read_to_string(file).unwrap();
    text.split("#[cfg(test)]\nmod tests {")
        .next()
        .unwrap()
        .to_owned()
}

/// The paths of `use a::{b, c::{d, e}}`, written out.
fn paths(tree: &str) -> Vec<String> {
    let Some((head, rest)) = tree.split_once('{') else {
        return vec![tree.trim().to_owned()];
    };
    let mut depth = 0;
    let parts = rest.trim_end().strip_suffix('}').unwrap().split(|letter| {
        depth += i32::from(letter == '{') - i32::from(letter == '}');
        letter == ',' && depth == 0
    });
    parts
        .flat_map(paths)
        .map(|path| format!("{}{path}", head.trim()))
        .collect()
}

fn used_paths(text: &str, start: &str) -> Vec<String> {
    text.split(start)
        .skip(1)
        .flat_map(|rest| paths(rest.split(';').next().unwrap()))
        .collect()
}

/// The module that a path leads into, following what a room exports from its files.
fn module_of(path: &str, from: &str) -> String {
    let parent = from.rsplit_once("::").map_or("", |(parent, _)| parent);
    let path = path
        .replacen("super::", &format!("crate::{parent}::"), 1)
        .replacen("self::", &format!("crate::{from}::"), 1);
    let mut module = String::new();
    for word in path.split("::").skip(1) {
        let inner = if module.is_empty() {
            word.to_owned()
        } else {
            format!("{module}::{word}")
        };
        if file_of(&inner).is_file() {
            module = inner;
            continue;
        }
        let exported = if module.is_empty() {
            Vec::new()
        } else {
            used_paths(&source(&file_of(&module)), "\npub use ")
        };
        if let Some(origin) = exported
            .iter()
            .find(|origin| origin.ends_with(&format!("::{word}")))
        {
            module = format!("{module}::{}", origin.split("::").next().unwrap());
        }
        break;
    }
    module
}

fn file_of(module: &str) -> std::path::PathBuf {
    project(&format!("src/{}.rs", module.replace("::", "/")))
}

fn imports() -> Imports {
    let mut imports = Imports::new();
    for file in files(&project("src"), "rs") {
        let path = file
            .strip_prefix(project("src"))
            .unwrap()
            .with_extension("");
        let module = path.to_string_lossy().replace(['/', '\\'], "::");
        if module.ends_with("tests") || module == "lib" || module == "main" {
            continue;
        }
        let mut used = used_paths(&source(&file), "\nuse ");
        used.retain(|path| {
            ["crate::", "super::", "self::"]
                .iter()
                .any(|start| path.starts_with(start))
        });
        let mut targets: BTreeSet<String> =
            used.iter().map(|path| module_of(path, &module)).collect();
        // A room's own file names its parts, and they use the type that it defines.
        targets.retain(|target| {
            *target != module && !module.starts_with(&format!("{target}::")) && !target.is_empty()
        });
        imports.insert(module, targets);
    }
    imports
}

/// Takes away whatever imports nothing that is left, or that nothing imports. A circle stays.
fn in_circles(mut imports: Imports) -> Imports {
    loop {
        let left = imports.clone();
        imports.retain(|module, targets| {
            targets.retain(|target| left.contains_key(target));
            !targets.is_empty() && left.values().any(|others| others.contains(module))
        });
        if imports == left {
            return imports;
        }
    }
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let imports = imports();
    assert!(imports["query::frame"].contains("query::context"));
    assert_eq!(in_circles(imports), Imports::new());
}

#[test]
fn each_room_imports_only_from_those_before_it() {
    let lib = source(&project("src/lib.rs"));
    let rooms = |group: &str| {
        group
            .lines()
            .filter_map(|line| line.strip_prefix("mod ")?.strip_suffix(';'))
            .map(str::to_owned)
            .collect::<Vec<_>>()
    };
    let groups: Vec<Vec<String>> = lib.split("\n\n").map(rooms).collect();
    let level = |module: &str| {
        groups.iter().position(|group| {
            group
                .iter()
                .any(|room| module.split("::").next() == Some(room))
        })
    };
    for (module, targets) in imports() {
        for target in targets {
            assert!(
                level(&target) <= level(&module),
                "{module} imports {target}"
            );
        }
    }
}
