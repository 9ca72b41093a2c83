//! Imports run one way.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

type Module = Vec<String>;
type Imports = BTreeMap<Module, BTreeSet<Module>>;

/// Notes the code of each module under `directory`, without its tests and comments.
fn read_modules(directory: &Path, parent: &[String], modules: &mut BTreeMap<Module, String>) {
    for path in fs::read_dir(directory).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let is_parent = name == "mod" || name == "lib";
        let module: Module = parent.iter().cloned().chain((!is_parent).then_some(name)).collect();
        if path.is_dir() {
            read_modules(&path, &module, modules);
        } else if !module.iter().any(|name| name.ends_with("tests")) {
            let mut text = fs::read_to_string(&path).unwrap();
            if path.starts_with(Path::new(env!("CARGO_MANIFEST_DIR")).join("kernels")) {
                text =
                    text.replace("crate::kernels::", "crate::").replace("(in crate::kernels)", "");
            }
            let code = text.lines().take_while(|line| *line != "mod tests {");
            let is_code = |line: &&str| !line.contains("#[doc") && !line.trim().starts_with("//");
            modules.insert(module, code.filter(is_code).collect::<Vec<_>>().join(" "));
        }
    }
}

/// The paths that a tree such as `a::{b, c::D}` names, as far as the second level.
fn paths_in(tree: &str) -> Vec<Module> {
    let end = tree
        .find(|sign: char| !(sign.is_alphanumeric() || "_:".contains(sign)))
        .unwrap_or(tree.len());
    let stem = || tree[..end].split("::").filter(|name| !name.is_empty()).map(String::from);
    match tree[end..].strip_prefix('{').filter(|_| end == 0 || tree[..end].ends_with("::")) {
        Some(list) => {
            let branches = list[..list.find('}').unwrap()]
                .split(',')
                .flat_map(|branch| paths_in(branch.trim()));
            branches.map(|branch| stem().chain(branch).collect()).collect()
        }
        None => vec![stem().collect()],
    }
}

/// Each module depends on the modules that it names, and on its children.
fn imports_of(modules: &BTreeMap<Module, String>) -> Imports {
    let mut imports = Imports::new();
    for (module, code) in modules {
        let parent = &module[..module.len().saturating_sub(1)];
        for (prefix, base) in [("crate::", &[][..]), ("super::", parent)] {
            for path in code.split(prefix).skip(1).flat_map(paths_in) {
                let path = [base, &path].concat();
                let owner = (0..=path.len())
                    .rev()
                    .map(|len| &path[..len])
                    .find(|owner| modules.contains_key(*owner));
                imports.entry(module.clone()).or_default().extend(owner.map(<[String]>::to_vec));
            }
        }
        imports.entry(parent.to_vec()).or_default().insert(module.clone());
    }
    imports
}

fn imports_under(directory: &Path) -> Imports {
    // To `src` the kernels are one module, whose files lie elsewhere.
    let mut modules = BTreeMap::from([(vec!["kernels".to_owned()], String::new())]);
    read_modules(directory, &[], &mut modules);
    imports_of(&modules)
}

/// What is left after dropping, again and again, the modules that import no other that is left.
fn in_circles(mut imports: Imports) -> Imports {
    loop {
        let left = BTreeSet::from_iter(imports.keys().cloned());
        imports.retain(|module, used| {
            used.iter().any(|other| other != module && left.contains(other))
        });
        if imports.len() == left.len() {
            return imports;
        }
    }
}

#[test]
fn a_circle_is_found() {
    let modules = [("", ""), ("a", "use crate::{b, c};"), ("b", "use super::a::A;"), ("c", "")];
    let modules = modules.map(|(name, code)| (paths_in(name).remove(0), code.to_owned()));
    assert_eq!(
        in_circles(imports_of(&modules.into())).into_keys().flatten().collect::<String>(),
        "ab"
    );
}

#[test]
fn no_modules_import_each_other_in_a_circle() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    // The packaged crate comes without the adapter.
    for directory in ["src", "kernels", "arrow/src"]
        .map(|name| root.join(name))
        .into_iter()
        .filter(|path| path.exists())
    {
        let imports = imports_under(&directory);
        assert!(imports.len() > 2);
        assert_eq!(in_circles(imports), Imports::new(), "{directory:?}");
    }
}

/// From the top. Each folder of `src` imports only those after it.
const LAYERS: [&str; 13] = [
    "api", "by_key", "records", "argsort", "segments", "merge", "select", "sort", "plan", "passes",
    "scalar", "base", "kernels",
];

const KERNEL_LAYERS: [&str; 10] = [
    "dispatch", "short", "buckets", "passes", "networks", "memory", "isa", "order", "lane",
    "switches",
];

/// Each import of a higher layer by a lower one. The crate's root is above all layers.
fn upward(layers: &[&str], imports: &Imports) -> Vec<String> {
    let depth = |module: &Module| {
        let listed = |folder| layers.iter().position(|layer| layer == folder);
        module
            .first()
            .map(|folder| listed(folder).unwrap_or_else(|| panic!("{folder} is no layer")))
    };
    let pairs =
        imports.iter().flat_map(|(module, used)| used.iter().map(move |used| (module, used)));
    pairs
        .filter(|(module, used)| depth(used) < depth(module))
        .map(|(module, used)| format!("{} imports {}", module.join("::"), used.join("::")))
        .collect()
}

#[test]
fn an_upward_import_is_found() {
    let modules = [("", ""), ("plan", "use crate::{base, sort};"), ("sort", ""), ("base", "")];
    let modules = modules.map(|(name, code)| (paths_in(name).remove(0), code.to_owned()));
    assert_eq!(upward(&LAYERS, &imports_of(&modules.into())), ["plan imports sort"]);
}

#[test]
fn each_layer_imports_only_those_below_it() {
    for (directory, layers) in [("src", &LAYERS[..]), ("kernels", &KERNEL_LAYERS)] {
        let mut imports = imports_under(&Path::new(env!("CARGO_MANIFEST_DIR")).join(directory));
        let top = imports.remove(&Module::new()).unwrap();
        assert!(layers.iter().all(|layer| top.contains(&paths_in(layer)[0])));
        imports.remove(&paths_in("kernels")[0]);
        assert_eq!(upward(layers, &imports), [""; 0]);
    }
}
