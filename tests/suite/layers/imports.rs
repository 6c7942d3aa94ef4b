//! Which file of a crate imports from which, read from the text of the files.
//!
//! A name that is imported through a re-export counts as imported from the file that defines it.
//! A `mod x;` or a `pub use` is no import by itself.

use std::collections::{BTreeMap, BTreeSet};

/// For each file, the files that it imports from. A file is named by its path under `src/`.
pub type Graph = BTreeMap<String, BTreeSet<String>>;

/// `["value", "edit", "Edit"]` for `crate::value::edit::Edit`.
type ItemPath = Vec<String>;

#[derive(Default)]
struct Module {
    file: String,
    /// The names that `use` brings in, each with the path that it stands for.
    aliases: BTreeMap<String, ItemPath>,
    /// The paths that its own code needs.
    needs: Vec<ItemPath>,
}

/// The import graph of these files, each given with its text.
pub fn graph(files: &BTreeMap<String, String>) -> Graph {
    let modules: BTreeMap<ItemPath, Module> = files
        .iter()
        .map(|(file, text)| (module_path(file), read_module(file, text)))
        .collect();
    let mut graph = Graph::new();
    for module in modules.values() {
        let homes = module.needs.iter().filter_map(|path| home(path, &modules));
        let others = homes.filter(|file| *file != module.file);
        graph.insert(module.file.clone(), others.collect());
    }
    graph
}

/// Each group of files that import from one another, directly or not.
pub fn cycles(graph: &Graph) -> BTreeSet<Vec<&str>> {
    let reach: BTreeMap<&str, BTreeSet<&str>> = graph
        .keys()
        .map(|file| (file.as_str(), reachable(graph, file)))
        .collect();
    let mut cycles = BTreeSet::new();
    for (file, reached) in &reach {
        if reached.contains(file) {
            let leads_back = |other: &&str| reach[other].contains(file);
            cycles.insert(reached.iter().copied().filter(leads_back).collect());
        }
    }
    cycles
}

fn reachable<'g>(graph: &'g Graph, start: &'g str) -> BTreeSet<&'g str> {
    let mut reached = BTreeSet::new();
    let mut pending = vec![start];
    while let Some(file) = pending.pop() {
        for next in &graph[file] {
            if reached.insert(next.as_str()) {
                pending.push(next);
            }
        }
    }
    reached
}

/// The file that defines what `path` names; none for a module, of which nothing is used yet.
fn home(path: &[String], modules: &BTreeMap<ItemPath, Module>) -> Option<String> {
    let length = (0..=path.len()).rfind(|&length| modules.contains_key(&path[..length]))?;
    let module = &modules[&path[..length]];
    match module.aliases.get(path.get(length)?) {
        Some(target) => home(&[target, &path[length + 1..]].concat(), modules),
        None => Some(module.file.clone()),
    }
}

fn module_path(file: &str) -> ItemPath {
    let mut path: ItemPath = file
        .trim_end_matches(".rs")
        .split('/')
        .map(String::from)
        .collect();
    path.pop_if(|last| ["mod", "lib", "main"].contains(&last.as_str()));
    path
}

fn read_module(file: &str, text: &str) -> Module {
    let tokens = tokens(text);
    let children: Vec<&str> = tokens
        .windows(3)
        .filter(|window| window[0] == "mod" && window[2] == ";")
        .map(|window| window[1])
        .collect();
    let mut module = Module {
        file: file.to_owned(),
        ..Module::default()
    };
    // `super` means something else in the unit tests at the end of a file.
    let mut scope = module_path(file);
    let mut exports = Vec::new();
    let mut mentioned = BTreeSet::new();
    let mut rest = &tokens[..];
    while let [token, after @ ..] = rest {
        let before = &tokens[..tokens.len() - rest.len()];
        if let ["mod", name, end, after @ ..] = rest {
            if *end == "{" {
                scope.push((*name).to_owned());
            }
            rest = after;
            continue;
        }
        if before.last() != Some(&"use") {
            mentioned.insert(*token);
        }
        let is_ours = ["crate", "super", "self"].contains(token)
            || children.contains(token)
            || module.aliases.contains_key(*token);
        if !is_ours || after.first() != Some(&"::") || before.last() == Some(&"::") {
            rest = after;
            continue;
        }
        for (name, relative) in read_tree(&mut rest, Vec::new()) {
            let path = absolute(&relative, &scope);
            match before {
                [.., "pub" | ")", "use"] => exports.push((name.clone(), path.clone())),
                _ => module.needs.push(path.clone()),
            }
            if before.last() == Some(&"use") && scope == module_path(file) {
                module.aliases.insert(name, path);
            }
        }
    }
    exports.retain(|(name, _)| mentioned.contains(name.as_str()));
    module
        .needs
        .extend(exports.into_iter().map(|(_, path)| path));
    module
}

/// Takes `a::{b, c::d as e}` from `rest`, and gives each name with its path.
fn read_tree(rest: &mut &[&str], mut prefix: ItemPath) -> Vec<(String, ItemPath)> {
    while let [segment, "::", after @ ..] = rest {
        prefix.push((*segment).to_owned());
        *rest = after;
    }
    let first = rest.split_off_first().unwrap();
    if *first == "{" {
        let mut leaves = Vec::new();
        while rest[0] != "}" {
            leaves.extend(read_tree(rest, prefix.clone()));
            *rest = rest.strip_prefix(&[","]).unwrap_or(rest);
        }
        *rest = &rest[1..];
        return leaves;
    }
    if *first != "self" {
        prefix.push((*first).to_owned());
    }
    let name = match rest {
        ["as", name, ..] => {
            let name = (*name).to_owned();
            *rest = &rest[2..];
            name
        }
        _ => prefix.last().unwrap().clone(),
    };
    vec![(name, prefix)]
}

fn absolute(relative: &[String], scope: &[String]) -> ItemPath {
    let mut path = scope.to_vec();
    for segment in relative {
        match segment.as_str() {
            // The command is a crate of its own.
            "crate" => path.truncate(usize::from(scope.first().is_some_and(|top| top == "cli"))),
            "super" => _ = path.pop(),
            "self" => {}
            _ => path.push(segment.clone()),
        }
    }
    path
}

/// The words and signs of Rust code, without its comments and literals.
pub fn tokens(text: &str) -> Vec<&str> {
    static TOKEN: std::sync::LazyLock<regex::Regex> = std::sync::LazyLock::new(|| {
        let skipped = r###"//[^\n]*|b?r##".*?"##|b?r#".*?"#|b?r"[^"]*"|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.[^']*)'"###;
        regex::Regex::new(&format!(r"(?s){skipped}|[A-Za-z0-9_]+|::|[^ \n]")).unwrap()
    });
    let is_code = |token: &&str| !token.starts_with("//") && !token.ends_with(['"', '\'', '#']);
    let found = TOKEN.find_iter(text).map(|token| token.as_str());
    found.filter(is_code).collect()
}
