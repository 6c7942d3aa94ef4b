//! What version 0.1.0 read and wrote keeps working. The outputs in `tests/released/0.1.0` are that
//! version's own, on made-up data, and are never written again.

use pretty_assertions::assert_eq;
use serde_json::Value;

use crate::command::Folder;

/// Members whose text is for people, and may be worded anew.
const WORDING: [&str; 4] = ["message", "hint", "reason", "difference"];

fn released() -> Folder {
    let folder = Folder::new();
    let stored = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/released/0.1.0");
    for entry in std::fs::read_dir(stored).unwrap().map(Result::unwrap) {
        std::fs::copy(entry.path(), folder.0.path().join(entry.file_name())).unwrap();
    }
    folder
}

/// Lists what `new` lacks or has changed of `old`. It may have more members. Of the members named
/// in `free`, and all inside them, only the type has to stay.
fn breaks(old: &Value, new: &Value, path: &str, free: &[&str]) -> Vec<String> {
    let is_free = path
        .split('/')
        .any(|name| WORDING.contains(&name) || free.contains(&name));
    match (old, new) {
        (Value::Object(old), Value::Object(new)) => old
            .iter()
            .flat_map(|(name, old)| match new.get(name) {
                Some(new) => breaks(old, new, &format!("{path}/{name}"), free),
                None => vec![format!("{path}/{name} is gone")],
            })
            .collect(),
        (Value::Array(old), Value::Array(new)) if is_free || old.len() == new.len() => old
            .iter()
            .zip(new)
            .flat_map(|(old, new)| breaks(old, new, path, free))
            .collect(),
        (Value::String(_), Value::String(_)) | (Value::Number(_), Value::Number(_)) if is_free => {
            Vec::new()
        }
        _ if old == new => Vec::new(),
        _ => vec![format!("{path} was {old}, and is {new}")],
    }
}

#[test]
fn json_keeps_its_members_and_kinds() {
    // Which edits `check` generates may change.
    let generated = [
        "checked",
        "refused",
        "violations",
        "counterexamples",
        "refusals",
        "warnings",
    ];
    let put = "put seeds.yaml seeds.csv --view";
    let runs: [(&str, &str, i32, &[&str]); 6] = [
        (
            "put-accepted.json",
            &format!("{put} accepted.csv --dry-run"),
            0,
            &[],
        ),
        ("put-refused.json", &format!("{put} refused.csv"), 1, &[]),
        ("put-unreadable.json", &format!("{put} absent.csv"), 2, &[]),
        ("explain.json", "explain seeds.yaml seeds.csv", 0, &[]),
        (
            "check-holds.json",
            "check seeds.yaml seeds.csv --cases 40",
            0,
            &generated,
        ),
        (
            "check-broken.json",
            "check capture.yaml size.json --cases 40",
            1,
            &generated,
        ),
    ];
    let folder = released();
    for (stored, arguments, status, free) in runs {
        let [printed, _] = folder.run(&format!("putback {arguments} --json"), status);
        let [old, new] =
            [folder.read(stored), printed].map(|text| serde_json::from_str(&text).unwrap());
        assert_eq!(breaks(&old, &new, "", free), [""; 0], "{stored}");
    }
}

#[test]
fn lenses_give_the_same_views_and_sources() {
    let folder = released();
    for (stored, arguments) in [
        ("view.csv", "get seeds.yaml seeds.csv"),
        (
            "view-spreadsheet.csv",
            "get seeds.yaml seeds.csv --spreadsheet",
        ),
        ("beds-view.json", "get beds.yaml beds.json plants.jsonl"),
        (
            "put-accepted.csv",
            "put seeds.yaml seeds.csv --view accepted.csv",
        ),
    ] {
        let [printed, _] = folder.run(&format!("putback {arguments}"), 0);
        assert_eq!(printed, folder.read(stored));
    }
}

#[test]
fn views_that_were_handed_out_come_back() {
    let folder = released();
    let source = folder.read("seeds.csv");
    folder.write("later.csv", &source.replace("1,95", "9,99"));
    for view in [
        "view.xlsx",
        "view.csv",
        "view-spreadsheet.csv --spreadsheet",
    ] {
        let [printed, _] = folder.run(
            &format!("putback put seeds.yaml later.csv --view {view}"),
            0,
        );
        assert_eq!(printed, source, "{view}");
    }
    let [printed, _] = folder.run(
        "putback put seeds.yaml seeds.csv --view accepted.csv --base view.xlsx",
        0,
    );
    assert_eq!(printed, folder.read("put-accepted.csv"));
}

#[test]
fn traces_are_undone_and_printed_alike() {
    let folder = released();
    for (rules, stored) in [
        ("firsts.trs", "firsts.trace"),
        ("seeds.yaml", "seeds.trace"),
    ] {
        let undo = format!("putback undo {rules} \"$(head -1 {stored})\" \"$(tail -1 {stored})\"");
        let [printed, _] = folder.run(&format!("putback eval {rules} \"$({undo})\" --trace"), 0);
        assert_eq!(printed, folder.read(stored));
    }
}
