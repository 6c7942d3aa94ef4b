//! What is said of a lens that works, but perhaps not as it was meant to. All data here is made up.

use pretty_assertions::assert_eq;
use putback::{Format, Input, Lens, Options, Warning};
use serde_json::json;

const ITEMS: &str =
    r#"[{"id": 1, "kind": "a", "note": "x"}, {"id": 2, "kind": "a"}, {"id": 3, "kind": "b"}]"#;

fn messages(warnings: &[Warning]) -> Vec<&str> {
    warnings
        .iter()
        .map(|warning| warning.message.as_str())
        .collect()
}

#[test]
fn get_warns_only_of_what_looks_like_a_mistake() {
    let empty = "the view is empty, although the source is not";
    for (rules, source, expected) in [
        (
            "view(rs) -> [id for {id, ..} in rs if id > 5]",
            ITEMS,
            vec![empty],
        ),
        (
            "view({rs}) -> [id for {id, ..} in rs]",
            r#"{"rs": []}"#,
            vec![],
        ),
        (
            "view(rs) -> [{id, price} for {id, price?, ..} in rs]",
            ITEMS,
            vec![],
        ),
        (
            "view(rs) -> [price(r) for r in rs]\nprice({price, ..}) -> price\nprice(_) -> null",
            ITEMS,
            vec![],
        ),
        (
            "view(rs) -> [{id, ntoe} for {id, ntoe?, ..} in rs]",
            ITEMS,
            vec!["no record of the source has the field `ntoe`, which may be misspelt"],
        ),
    ] {
        let view = Lens::parse(rules)
            .unwrap()
            .get(&[Input::bytes("s.json", source)], &Options::new());
        assert_eq!(messages(view.unwrap().warnings()), expected, "{rules}");
    }
}

#[test]
fn records_that_lack_only_a_member_are_counted() {
    for (clause, expected) in [
        (
            "{id, note, ..} in rs",
            vec!["2 of 3 records lack `note`, and are skipped"],
        ),
        (
            r#"{id, kind: "a", note, ..} in rs"#,
            vec!["1 of 2 records lack `note`, and are skipped"],
        ),
        (
            r#"{id, kind, note, ..} in rs if kind == "a""#,
            vec!["1 of 2 records lack `note`, and are skipped"],
        ),
        ("{id, note?, ..} in rs", vec![]),
    ] {
        let lens = Lens::parse(&format!("view(rs) -> [{{id, note}} for {clause}]")).unwrap();
        let (sources, options) = ([Input::bytes("s.json", ITEMS)], Options::new().cases(1));
        assert_eq!(
            messages(&lens.explain(&sources, &options).unwrap().warnings),
            expected
        );
        assert_eq!(
            messages(&lens.check(&sources, &options).unwrap().warnings),
            expected
        );
    }
}

#[test]
fn taking_the_name_of_another_looked_up_record_suggests_label() {
    let rules = r#"view(a, b) -> [{id, name, land} for {id, town} in a if lookup(b, "code", town) ->> {name, land, ..}]"#;
    let lens = Lens::parse(rules).unwrap();
    let towns = "code,name,land\nt1,Ely,N\nt2,Rye,S\nt3,Hay,S\n";
    let sources = [
        Input::bytes("a.csv", "id,town\n1,t1\n"),
        Input::bytes("b.csv", towns),
    ];
    for (row, warns) in [("1,Rye,N", true), ("1,Wem,N", false), ("1,Ely,S", false)] {
        let view = Input::bytes("view.csv", format!("id,name,land\n{row}\n"));
        let update = lens.put(&sources, &view, &Options::new()).unwrap();
        let suggests_label = |warning: &Warning| warning.to_string().contains("`label`");
        assert_eq!(update.warnings().iter().any(suggests_label), warns, "{row}");
    }
}

/// A table that each row computes anew would pass the limit of memory here.
#[test]
fn a_large_catalogue_is_flattened_once_and_explained_briefly() {
    let rules = r#"
view(en, fr) -> [{path, en: readonly(value), fr: lookup(flat(fr), "path", path).value} for {path, value} in flat(en)]
flat(doc) -> [{path: join([key, path], "/"), value} for {key, value: part} in entries(doc) for {path, value} in below(part)]
below({..members}) -> flat(members)
below(text) -> [{path: "", value: text}]
"#;
    let section = |s| {
        (0..100)
            .map(|k| (format!("k{s}_{k}"), json!("text")))
            .collect::<serde_json::Map<_, _>>()
    };
    let catalogue: serde_json::Map<_, _> = (0..40)
        .map(|s| (format!("s{s}"), json!(section(s))))
        .collect();
    let sources =
        ["en.json", "fr.json"].map(|name| Input::bytes(name, json!(catalogue).to_string()));
    let (lens, options) = (
        Lens::parse(rules).unwrap(),
        Options::new().view_format(Format::Csv),
    );
    let view = lens.get(&sources, &options).unwrap().into_bytes().unwrap();
    assert_eq!(String::from_utf8(view).unwrap().lines().count(), 4001);
    let explanation = lens.explain(&sources, &options).unwrap();
    let fields: Vec<&str> = explanation
        .fields
        .iter()
        .map(|field| field.name.as_str())
        .collect();
    assert_eq!(fields, ["path", "en", "fr"]);
    assert!(
        explanation.to_string().lines().count() < 25,
        "{explanation}"
    );
}
