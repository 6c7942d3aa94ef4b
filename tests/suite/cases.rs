//! Runs the examples in `tests/cases/`. Each is a lens, a source, and what must come of an edit.

use std::collections::BTreeMap;

use pretty_assertions::assert_eq;
use putback::{ErrorKind, Format, Input, Lens, Options};

#[derive(serde::Deserialize)]
#[serde(deny_unknown_fields)]
struct Group {
    lens: String,
    /// By file name, in the order of the names.
    sources: BTreeMap<String, String>,
    /// The view's extension, if not the source's.
    view_as: Option<String>,
    /// An encoding of the source other than UTF-8.
    encoding: Option<String>,
    view: Option<String>,
    /// Words of the error that `get` must give.
    invalid: Option<Vec<String>>,
    /// Words of the warnings that `get` must give. With an empty list, it must give none.
    warns: Option<Vec<String>>,
    #[serde(default)]
    edits: BTreeMap<String, Edit>,
}

#[derive(serde::Deserialize)]
#[serde(deny_unknown_fields)]
struct Edit {
    view: String,
    base: Option<String>,
    /// The sources afterwards, one after the other.
    result: Option<String>,
    refused: Option<Vec<String>>,
    /// Words of the error, if the view cannot even be read.
    invalid: Option<Vec<String>>,
}

fn assert_mentions(error: &putback::Error, words: &[String]) {
    assert!(
        words.iter().all(|word| error.to_string().contains(word)),
        "should mention {words:?}:\n{error}"
    );
}

fn assert_warns(warnings: &[putback::Warning], words: &[String]) {
    let said = format!("{warnings:?}");
    assert_eq!(warnings.is_empty(), words.is_empty(), "{said}");
    assert!(
        words.iter().all(|word| said.contains(word)),
        "should mention {words:?}: {said}"
    );
}

fn run_edit(
    lens: &Lens,
    sources: &[Input],
    options: &Options,
    edit: &Edit,
    encode: &dyn Fn(&str) -> Vec<u8>,
) {
    let options = options
        .clone()
        .base(edit.base.clone().map(|base| Input::bytes("base", base)));
    match (
        lens.put(sources, &Input::bytes("view", edit.view.clone()), &options),
        &edit.result,
    ) {
        (Ok(update), result) => {
            let all: Vec<u8> = (0..sources.len())
                .flat_map(|source| update.to_bytes(source).unwrap())
                .collect();
            assert_eq!(
                Some(all.escape_ascii().to_string()),
                result
                    .as_ref()
                    .map(|result| encode(result).escape_ascii().to_string())
            );
        }
        (Err(error), None) => {
            let words = if error.kind() == ErrorKind::Refused {
                &edit.refused
            } else {
                &edit.invalid
            };
            assert_mentions(&error, words.as_ref().unwrap_or_else(|| panic!("{error}")));
        }
        (Err(error), _) => panic!("{error}"),
    }
}

/// Says whether the group's view, and then each of its edits, came out right.
fn run(name: &str, group: &Group) -> Vec<String> {
    let encoding = group.encoding.as_ref().map_or(encoding_rs::UTF_8, |label| {
        encoding_rs::Encoding::for_label(label.as_bytes()).unwrap()
    });
    let encode = |text: &str| encoding.encode(text).0.into_owned();
    let sources: Vec<Input> = group
        .sources
        .iter()
        .map(|(name, text)| Input::bytes(name, encode(text)))
        .collect();
    let options = Options::new().view_format(
        group
            .view_as
            .as_ref()
            .and_then(|extension| Format::of_path(format!("view.{extension}"))),
    );
    let got = Lens::parse(&group.lens)
        .and_then(|lens| Ok((lens.get(&sources, &options)?.into_bytes()?, lens)));
    let mut failed = Vec::new();
    let mut attempt = |what: &str, test: &dyn Fn()| {
        failed.extend(
            std::panic::catch_unwind(std::panic::AssertUnwindSafe(test))
                .is_err()
                .then(|| format!("{name}: {what}")),
        )
    };
    attempt("the view", &|| match (&got, &group.invalid) {
        (Err(error), Some(words)) => assert_mentions(error, words),
        (Ok((view, lens)), None) => {
            let view = String::from_utf8(view.clone()).unwrap();
            group
                .view
                .iter()
                .for_each(|expected| assert_eq!(&view, expected));
            run_edit(
                lens,
                &sources,
                &options,
                &Edit {
                    view,
                    base: None,
                    result: Some(group.sources.values().cloned().collect()),
                    refused: None,
                    invalid: None,
                },
                &encode,
            );
        }
        _ => panic!(
            "{:?}",
            got.as_ref().map(|(view, _)| String::from_utf8_lossy(view))
        ),
    });
    if let (Ok((_, lens)), Some(words)) = (&got, &group.warns) {
        attempt("the warnings", &|| {
            assert_warns(lens.get(&sources, &options).unwrap().warnings(), words)
        });
    }
    for ((_, lens), (what, edit)) in got
        .iter()
        .flat_map(|got| group.edits.iter().map(move |edit| (got, edit)))
    {
        attempt(what, &|| run_edit(lens, &sources, &options, edit, &encode));
    }
    failed
}

#[test]
fn every_case_comes_out_as_written() {
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases")).unwrap();
    let groups = files.flat_map(|file| {
        toml::from_str::<BTreeMap<String, Group>>(
            &std::fs::read_to_string(file.unwrap().path()).unwrap(),
        )
        .unwrap()
    });
    assert_eq!(
        groups
            .flat_map(|(name, group)| run(&name, &group))
            .collect::<Vec<_>>(),
        [""; 0]
    );
}
