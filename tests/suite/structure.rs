//! Checks the layering of `src`: a module uses only the modules that `lib.rs` declares before it, and the imports
//! between files have no cycle.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use crate::support::files_under;

/// The path of a module or an item, starting at the root of the crate.
type ItemPath = Vec<String>;

/// The code of each module, without its tests and comments.
fn modules() -> BTreeMap<ItemPath, String> {
    let files = files_under(Path::new("src")).into_iter();
    let sources = files.filter(|(path, _)| path.extension().is_some_and(|end| end == "rs"));
    let modules = sources.map(|(path, bytes)| {
        let names = path.with_extension("");
        let names = names.iter().map(|name| name.to_str().unwrap().to_owned());
        let text = String::from_utf8(bytes).unwrap();
        let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
        let code: Vec<&str> = code.filter(|line| !line.trim_start().starts_with("//")).collect();
        (names.filter(|name| !["mod", "lib"].contains(&name.as_str())).collect::<ItemPath>(), code.join("\n"))
    });
    let is_test = |name: &String| ["tests", "testing", "experiments"].contains(&name.as_str());
    modules.filter(|(module, _)| !module.iter().any(is_test)).collect()
}

/// The paths in a `use` tree such as `a::{b, c::{d, e}}`.
fn flatten(tree: &str) -> Vec<ItemPath> {
    let (mut paths, mut path, mut open) = (Vec::new(), ItemPath::new(), Vec::new());
    for piece in tree.split_inclusive([',', '{', '}', ';']) {
        let names = piece.trim_end_matches([',', '{', '}', ';']).split(" as ").next().unwrap().split("::");
        let before = path.len();
        path.extend(names.map(str::trim).filter(|name| !name.is_empty()).map(str::to_owned));
        if piece.ends_with('{') {
            open.push(path.len());
            continue;
        }
        paths.extend((path.len() > before).then(|| path.clone()));
        open.pop_if(|_| piece.ends_with('}'));
        path.truncate(open.last().copied().unwrap_or(0));
    }
    paths
}

/// The paths that `module` imports, each with whether it is re-exported.
fn imports(module: &ItemPath, code: &str) -> Vec<(ItemPath, bool)> {
    let statements = code.match_indices("use ").filter_map(|(at, _)| {
        let visibility = code[..at].rsplit('\n').next().unwrap();
        let tree = &code[at + "use ".len()..=at + code[at..].find(';')?];
        (visibility.is_empty() || visibility.starts_with("pub")).then_some((tree, !visibility.is_empty()))
    });
    let paths =
        statements.flat_map(|(tree, is_public)| flatten(tree).into_iter().map(move |path| (path, is_public)));
    let absolute = |path: ItemPath| {
        let mut absolute = module.clone();
        for name in path {
            match name.as_str() {
                "crate" => absolute.clear(),
                "super" => _ = absolute.pop(),
                "self" => {}
                _ => absolute.push(name),
            }
        }
        absolute
    };
    paths.map(|(path, is_public)| (absolute(path), is_public)).collect()
}

/// The module that defines the item at `path`, found by following re-exports.
fn home(mut path: ItemPath, modules: &BTreeMap<ItemPath, String>) -> ItemPath {
    loop {
        let depth = (0..=path.len()).rev().find(|&depth| modules.contains_key(&path[..depth])).unwrap();
        let module = path[..depth].to_vec();
        let mut passed = imports(&module, &modules[&module]).into_iter().map(|(path, _)| path);
        match passed.find(|other| other.last() == path.get(depth) && *other != path) {
            Some(other) => path = other,
            None => return module,
        }
    }
}

#[test]
fn each_module_names_only_those_before_it() {
    let modules = modules();
    let declared =
        modules[&ItemPath::new()].lines().filter_map(|line| line.strip_prefix("mod ")?.strip_suffix(';'));
    let order: Vec<&str> = declared.collect();
    let mut violations = Vec::new();
    for (module, code) in &modules {
        let Some(own) = order.iter().position(|name| module.first().is_some_and(|top| top == name)) else {
            continue;
        };
        let paths = code.match_indices("crate::").map(|(at, root)| &code[at + root.len()..]);
        let used = paths.map(|rest| {
            rest.split(|letter: char| !letter.is_alphanumeric() && letter != '_').next().unwrap()
        });
        violations.extend(
            used.filter(|name| !order[..=own].contains(name))
                .map(|name| format!("{module:?} uses crate::{name}")),
        );
    }
    assert!(violations.is_empty(), "import from the module that defines it: {violations:#?}");
    assert_eq!(order, ["base", "program", "sat", "asp", "search", "paper", "api", "store", "testing"]);
}

#[test]
fn the_top_of_the_source_has_nine_folders() {
    let tops: BTreeSet<String> =
        modules().into_keys().filter_map(|module| module.into_iter().next()).collect();
    let expected = ["api", "asp", "base", "cli", "main", "paper", "program", "sat", "search", "store"];
    assert!(tops.iter().eq(expected), "{tops:?}");
}

#[test]
fn the_solver_knows_nothing_of_programs() {
    let solver: Vec<_> =
        modules().into_iter().filter(|(module, _)| module.starts_with(&["sat".to_owned()])).collect();
    assert!(solver.len() > 10);
    solver.iter().for_each(|(module, code)| assert!(!code.contains("crate::program"), "{module:?}"));
}

#[test]
fn no_files_import_each_other() {
    let modules = modules();
    let mut needs: BTreeMap<&ItemPath, BTreeSet<ItemPath>> = BTreeMap::new();
    for (module, code) in &modules {
        let own = imports(module, code).into_iter().filter(|&(_, is_public)| !is_public);
        needs.insert(
            module,
            own.map(|(path, _)| home(path, &modules)).filter(|home| home != module).collect(),
        );
    }
    let trail = ["sat", "trail"].map(str::to_owned).to_vec();
    assert!(needs[&trail].iter().any(|module| module == &["sat", "literal"]), "{:?}", needs[&trail]);
    // Repeatedly remove each file that imports no remaining file, or that none imports. Files on a cycle remain.
    let mut left = 0;
    while std::mem::replace(&mut left, needs.len()) != needs.len() {
        let needed: BTreeSet<ItemPath> = needs.values().flatten().cloned().collect();
        needs.retain(|&module, homes| !homes.is_empty() && needed.contains(module));
        let kept: BTreeSet<&ItemPath> = needs.keys().copied().collect();
        needs.values_mut().for_each(|homes| homes.retain(|home| kept.contains(home)));
    }
    let cycles: Vec<String> =
        needs.iter().map(|(module, homes)| format!("{module:?} -> {homes:?}")).collect();
    assert!(cycles.is_empty(), "{}", cycles.join("\n").replace("\", \"", "::").replace(['"', '[', ']'], ""));
}
