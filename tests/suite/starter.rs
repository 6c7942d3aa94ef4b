//! The lens that is written for a file without one. All data here is made up.

use pretty_assertions::assert_eq;
use putback::{Error, Format, Input, Options, Starter};

const BIRDS: &str = "Ring,Kind,wing (mm),seen\nr1,wren,47,2\nr2,robin,74,2\nr3,wren,49,5\n";

/// The view as CSV, after checking that it goes back unchanged.
fn table(starter: &Starter, name: &str, source: &str) -> Result<String, Error> {
    let sources = [Input::bytes(name, source)];
    let lens = starter.lens(&sources[0], &Options::new())?;
    let view = lens
        .get(&sources, &Options::new().view_format(Format::Csv))?
        .into_bytes()?;
    let update = lens.put(
        &sources,
        &Input::bytes("view.csv", view.clone()),
        &Options::new(),
    )?;
    assert_eq!(update.to_bytes(0)?, source.as_bytes());
    Ok(String::from_utf8(view).unwrap())
}

fn key(starter: &Starter, name: &str, source: &str) -> Option<String> {
    let text = starter
        .text(&Input::bytes(name, source), &Options::new())
        .unwrap();
    text.lines()
        .find_map(|line| line.strip_prefix("key: ").map(String::from))
}

#[test]
fn each_kind_of_json_becomes_a_table() {
    for (source, view) in [
        (r#"[{"id": 1}, {"id": 2, "a.b": "x"}]"#, "id,a.b\n1,\n2,x\n"),
        (
            r#"[{"id": 1, "n": {"a": "x"}, "t": ["p"]}, {"id": 2, "n": {"b": "y"}}]"#,
            "id,n.a,n.b,t[0]\n1,x,,p\n2,,y,\n",
        ),
        (
            r#"[{"id": 1, "long": [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11]}]"#,
            "id\n1\n",
        ),
        (
            r#"{"cells": [{"id": "c", "source": ["a\n", "b"]}]}"#,
            "id,source\nc,\"a\nb\"\n",
        ),
        (
            r#"{"x": {"v": 1}, "y": {"v": 2}, "z": {"v": 3, "key": 4}}"#,
            "key_,v,key\nx,1,\ny,2,\nz,3,4\n",
        ),
        (
            r#"{"x": {"t": "1", "a": "2"}, "y": {"b": "3", "c": "4"}, "z": {"t": "5"}}"#,
            "path,value\nx.t,1\nx.a,2\ny.b,3\ny.c,4\nz.t,5\n",
        ),
        (r#"{"hello": "Hallo"}"#, "path,value\nhello,Hallo\n"),
        (r#"["a", "b"]"#, "value\na\nb\n"),
        ("[[1], [2]]", "path,value\n[0][0],1\n[1][0],2\n"),
    ] {
        assert_eq!(
            table(&Starter::default(), "s.json", source).unwrap(),
            view,
            "{source}"
        );
    }
}

#[test]
fn a_test_names_columns_as_the_header_does() {
    let nested = r#"[{"id": 1, "n": {"a": "x"}, "t": ["p"]}, {"id": 2, "n": {"a": "y"}, "t": []}]"#;
    for (name, source, test, first_column, view) in [
        (
            "s.csv",
            BIRDS,
            r#"Kind == "wren" and seen > 2.5"#,
            "Ring",
            "Ring\nr3\n",
        ),
        ("s.csv", BIRDS, "`wing (mm)` > 48", "Ring", "Ring\nr2\nr3\n"),
        (
            "s.csv",
            BIRDS,
            r#"starts_with(Kind, "ro") or Ring in ["Kind", "r1"]"#,
            "Ring",
            "Ring\nr1\nr2\n",
        ),
        ("s.json", nested, r#"n.a == "y""#, "id", "id\n2\n"),
        ("s.json", nested, "t[0] != null", "id", "id\n1\n"),
    ] {
        let starter = Starter::default().only_where(test).columns([first_column]);
        assert_eq!(table(&starter, name, source).unwrap(), view, "{test}");
    }
}

#[test]
fn a_wrong_name_or_test_is_an_error() {
    for (starter, words) in [
        (
            Starter::default().only_where("Kidn == 1"),
            "did you mean `Kind`?",
        ),
        (
            Starter::default().only_where("Kind == wren"),
            "text goes in double quotes",
        ),
        (
            Starter::default().only_where("Kind == 'wren'"),
            "single quotes",
        ),
        (
            Starter::default().only_where("seen = 2"),
            "compare with `==`",
        ),
        (
            Starter::default().columns(["Ring", "sen"]),
            "did you mean `seen`?",
        ),
        (Starter::default().columns(["Ring", "Ring"]), "twice"),
    ] {
        let error = table(&starter, "s.csv", BIRDS).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn the_key_is_unique_in_the_view() {
    let chosen = Starter::default().columns(["Kind", "seen", "Ring"]);
    assert_eq!(key(&chosen, "s.csv", BIRDS).as_deref(), Some("Ring"));
    let wrens = chosen.only_where(r#"Kind == "wren""#);
    assert_eq!(key(&wrens, "s.csv", BIRDS).as_deref(), Some("seen"));
    let readings = "site,month,mm\nA,may,1\nA,jun,2\nB,may,3\n";
    assert_eq!(
        key(&Starter::default(), "s.csv", readings).as_deref(),
        Some("[site, month]")
    );
}
