//! Each layer imports only from those below it, and no files import from one another in a circle.

mod imports;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use pretty_assertions::assert_eq;

use self::imports::{Graph, cycles, graph, tokens};

/// Files by their paths under `src/`, each with its text.
type Files = BTreeMap<String, String>;

struct Layer {
    name: &'static str,
    /// The layers below it that it must not import from.
    unknown_layers: &'static [&'static str],
    /// The names that its code must not have.
    unknown_names: &'static [&'static [&'static str]],
}

const RULES: &[&str] = &["term", "syntax", "rewrite", "transform", "machine"];
const FILES: &[&str] = &["fs", "PathBuf"];
const TERMINALS: &[&str] = &["println", "eprintln", "IsTerminal", "indicatif", "anstream"];
const WORDING: &[&str] = &["Sentence", "Vocabulary", "SourceText"];
const FORMATS: &[&str] = &[
    "TableDialect",
    "JsonDialect",
    "JsonLinesDialect",
    "calamine",
];

const fn layer(
    name: &'static str,
    unknown_layers: &'static [&'static str],
    unknown_names: &'static [&'static [&'static str]],
) -> Layer {
    Layer {
        name,
        unknown_layers,
        unknown_names,
    }
}

/// From the bottom up. The command is a crate of its own, so the compiler keeps it to the public API.
const LAYERS: [Layer; 15] = [
    layer("limits", &[], &[FILES, TERMINALS]),
    layer("diagnostic", &[], &[FILES, TERMINALS]),
    layer("value", &[], &[FILES, TERMINALS, WORDING]),
    layer("report", &[], &[FILES, TERMINALS]),
    layer("delta", &["report"], &[FILES, TERMINALS, WORDING]),
    layer("verify", &["report"], &[FILES, TERMINALS, WORDING]),
    layer("term", &["report", "delta", "verify"], &[FILES, TERMINALS]),
    layer(
        "syntax",
        &["report", "delta", "verify"],
        &[FILES, TERMINALS],
    ),
    layer(
        "rewrite",
        &["report", "delta", "verify"],
        &[FILES, TERMINALS],
    ),
    layer(
        "transform",
        &["report", "delta", "verify", "syntax", "rewrite"],
        &[FILES, TERMINALS],
    ),
    layer(
        "machine",
        &["verify", "syntax", "rewrite"],
        &[FILES, TERMINALS, WORDING],
    ),
    layer("format", RULES, &[FILES, TERMINALS, WORDING]),
    layer("lens", &["rewrite"], &[&["fs"], TERMINALS, FORMATS]),
    layer("laws", &["rewrite", "report"], &[FILES, TERMINALS]),
    layer("workflow", &[], &[TERMINALS]),
];

/// What stands outside the layers: the crate's root, the helpers of unit tests, and the command.
const UNLAYERED: [&str; 3] = ["lib", "testing", "cli"];

fn sources() -> Files {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut files = Files::new();
    let mut pending = vec![root.clone()];
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let name = path.strip_prefix(&root).unwrap().to_str().unwrap();
            files.insert(
                name.replace('\\', "/"),
                std::fs::read_to_string(&path).unwrap(),
            );
        }
    }
    files
}

/// The level of the file's layer. A new folder has to be given one.
fn level(file: &str) -> Option<usize> {
    let name = file.split(['/', '.']).next().unwrap();
    let level = LAYERS.iter().position(|layer| layer.name == name);
    assert!(
        level.is_some() || UNLAYERED.contains(&name),
        "{file} is in no layer"
    );
    level
}

/// Each import from a higher layer, and each use of what a layer must not know.
fn offences(files: &Files, graph: &Graph) -> Vec<String> {
    let mut offences = Vec::new();
    for (file, text) in files {
        let Some(own) = level(file) else { continue };
        let is_forbidden =
            |other: usize| other > own || LAYERS[own].unknown_layers.contains(&LAYERS[other].name);
        for import in &graph[file] {
            if level(import).is_some_and(is_forbidden) {
                offences.push(format!("{file} imports from {import}"));
            }
        }
        let words: BTreeSet<&str> = tokens(text).into_iter().collect();
        for name in LAYERS[own].unknown_names.concat() {
            if words.contains(name) {
                offences.push(format!("{file} knows {name}"));
            }
        }
    }
    offences
}

fn planted(files: &[(&str, &str)]) -> Files {
    let owned = |&(file, text): &(&str, &str)| (file.to_owned(), text.to_owned());
    files.iter().map(owned).collect()
}

#[test]
fn the_sources_keep_to_their_layers_and_have_no_cycle() {
    let files = sources();
    let graph = graph(&files);
    assert!(graph["machine/run.rs"].contains("value/data.rs"));
    assert_eq!(offences(&files, &graph), [""; 0]);
    assert_eq!(cycles(&graph), BTreeSet::new());
}

#[test]
fn the_machine_names_no_option_of_the_command() {
    let mut files = sources();
    files.retain(|file, text| file.starts_with("machine/") && text.contains("`--"));
    assert_eq!(Vec::from_iter(files.keys()), [""; 0]);
}

#[test]
fn a_cycle_is_found_through_re_exports_and_inline_paths() {
    let graph = graph(&planted(&[
        (
            "value/mod.rs",
            "mod a; mod b; mod c; pub use a::A; pub use b::{B as Bee};",
        ),
        ("value/a.rs", "use super::{Bee, c}; pub struct A(Bee);"),
        ("value/b.rs", "pub struct B(Box<crate::value::A>);"),
        (
            "value/c.rs",
            "// use super::A;\nconst TEXT: &str = \"super::A\";",
        ),
    ]));
    assert_eq!(cycles(&graph), [vec!["value/a.rs", "value/b.rs"]].into());
}

#[test]
fn a_parent_is_in_a_cycle_only_if_it_uses_its_child() {
    let cycles_with = |parent: &str| {
        let files = [
            ("value/mod.rs", parent),
            ("value/a.rs", "use super::Shared;"),
        ];
        cycles(&graph(&planted(&files))).len()
    };
    assert_eq!(cycles_with("mod a; pub use a::A; struct Shared;"), 0);
    assert_eq!(cycles_with("mod a; pub use a::A; struct Shared(A);"), 1);
    assert_eq!(cycles_with("mod a; struct Shared(a::A);"), 1);
}

#[test]
fn an_upward_import_and_forbidden_knowledge_are_found() {
    let files = planted(&[
        ("value/mod.rs", "use crate::{machine::Machine};"),
        ("machine/mod.rs", "pub struct Machine(std::fs::File);"),
        ("format/mod.rs", "use crate::machine::Machine;"),
    ]);
    assert_eq!(
        offences(&files, &graph(&files)),
        [
            "format/mod.rs imports from machine/mod.rs",
            "machine/mod.rs knows fs",
            "value/mod.rs imports from machine/mod.rs",
        ]
    );
}
