//! A file that is streamed in tiny pieces must give just what it gives when it is read whole.

use fastrand::Rng;
use pretty_assertions::assert_eq;

use crate::{ChangeKind, Format, Input, Lens, Options};

const LENSES: [&str; 9] = [
    "key: id\ndefaults: {note: new}\nrules: 'view(rs) -> [{id, n} for {kind: \"a\", id, n, ..} in rs]'",
    "put: {allow: [edit, insert]}\nrules: 'view(rs) -> [{id} for {id, ..} in rs]'",
    "rules: 'view(rs) -> [{n} for {n, kind, ..} in rs if kind != \"b\"]'",
    "key: id\nput: {order: ignore, soft_delete: {kind: gone}}\nrules: 'view(rs) -> [{id, n} for {kind: \"a\", id, n, ..} in rs]'",
    "key: k\nrules: 'view(rs) -> [{k: id, n} for {id, n} in [{id, n} for {id, n, kind, ..} in rs if kind == \"a\"] if n != \"3\"]'",
    "key: id\nrules: 'view(rs) -> rs'",
    "key: [id, digit]\nrules: 'view(rs) -> [{id, n, digit} for {id, n, note, ..} in rs for digit in split(note, \"1\")]'",
    "key: id\nrules: 'view(rs, kinds) -> [{id, n, kind, size} for {id, n, kind, ..} in rs if lookup(kinds, \"kind\", kind) ->> {size, ..}]'",
    "key: id\nrules: 'view(rs, kinds) -> [{id, n} for {id, kind, ..} in rs if lookup(kinds, \"kind\", kind) ->> {size: n, ..}]'",
];

fn source(format: Format, random: &mut Rng) -> String {
    let end = random.choice(["\n", "\r\n"]).unwrap();
    let row = |id: usize| {
        let kind = random.choice(["a", "a", "b"]).unwrap();
        let n = random.u8(..30);
        match (format, random.u8(..6)) {
            (Format::Csv, 0) => format!("r{id},{kind},{n},\"two{end}\"\"lines\"\", é\""),
            (Format::Csv, 1) => format!("r{id},{kind},{n},5\" nail{end}"),
            (Format::Csv, _) => format!("r{id},{kind},{n},x{id}"),
            (_, 0) => format!(
                r#"{{"id": "r{id}", "kind": "{kind}", "n": "{n}", "note": "],\"", "late{}": 1}}"#,
                id / 9
            ),
            _ => format!(r#"{{"id": "r{id}", "kind": "{kind}", "n": "{n}", "note": "x{id}"}}"#),
        }
    };
    let rows: Vec<String> = (0..30).map(row).collect();
    let last = random.choice(["", end]).unwrap();
    match format {
        Format::Csv => format!("id,kind,n,note{end}{}{last}", rows.join(end)),
        Format::Json => format!("[{end}  {}{end}]{last}", rows.join(&format!(",{end}  "))),
        _ => rows.join(end) + last,
    }
}

/// The same lens for rows that lie two records deep.
fn wrapped_lens(text: &str) -> String {
    text.replace("view(rs", "view({data: {kind: \"list\", rs, ..}, ..}")
}

fn wrapped_source(list: &str, random: &mut Rng) -> String {
    let before = [
        "",
        r#""other": {"rs": [1]}, "#,
        "\"data\": 0, // \"rs\": [\n",
    ];
    let after = [r#""z": "]""#, r#""more": [{"id": 1}, {}] /* ] */"#];
    let before = random.choice(before).unwrap();
    let after = random.choice(after).unwrap();
    format!(r#"{{{before}"data": {{"rs": {list}, "kind": "list"}}, {after}}}"#)
}

#[test]
fn a_list_in_a_record_is_streamed_if_nothing_else_is_shown() {
    let list = format!("[{}]", ["{\"id\": 1}"; 8000].join(", "));
    let plain = format!(r#"{{"n": 1, "a": {{"rs": {list}}}}}"#);
    let overridden = format!(r#"{{"a": {{"rs": {list}, "rs": []}}}}"#);
    let cases = [
        ("view({a: {rs}, ..}) -> [{id} for {id} in rs]", &plain, true),
        ("view({a: {rs}, n: 1}) -> rs", &plain, true),
        ("view({a, ..}) -> rows(a)\nrows({rs}) -> rs", &plain, true),
        (
            "view({a: {rs}, n}) -> [{id, n} for {id} in rs]",
            &plain,
            false,
        ),
        ("view({a: {rs}, ..}) -> {rs}", &plain, false),
        ("view({a: {rs}, ..}) -> rs", &overridden, false),
    ];
    let mut options = Options::new();
    options.piece = Some(16);
    for (rules, text, expected) in cases {
        let lens = Lens::parse(&format!("rules: {:?}", rules.lines().collect::<Vec<_>>())).unwrap();
        let source = [Input::bytes("s.json", text.clone())];
        let is_streamed = super::load::Sources::with(&lens.0, &source, &options, |sources| {
            Ok(sources.row_wise().is_some())
        });
        assert_eq!(is_streamed.unwrap(), expected, "{rules}");
    }
}

fn edit(rows: &mut Vec<serde_json::Value>, random: &mut Rng) {
    for number in 0..random.usize(..6) {
        let at = random
            .choice([0, rows.len() - 1, random.clone().usize(..rows.len())])
            .unwrap();
        let other = random.usize(..rows.len());
        match random.u8(..5) {
            0 => _ = rows.remove(at),
            1 => rows.swap(at, other),
            2 => {
                let mut row = rows[other].clone();
                row.as_object_mut()
                    .unwrap()
                    .iter_mut()
                    .filter(|(name, _)| *name != "kind")
                    .for_each(|(_, value)| *value = format!("new{number}").into());
                rows.insert(at + random.usize(..2), row);
            }
            _ => {
                let id = rows[at].get("id").cloned();
                let n = random.u8(..99).to_string();
                rows[at]["n"] = n.clone().into();
                rows.iter_mut()
                    .filter(|row| {
                        id.is_some() && row.get("id") == id.as_ref() && random.u8(..8) > 0
                    })
                    .for_each(|row| row["n"] = n.clone().into());
            }
        }
    }
}

#[test]
fn pieces_and_threads_change_nothing() {
    compare_with_whole(1600, false);
}

#[test]
fn nor_do_they_for_a_list_in_a_record() {
    compare_with_whole(450, true);
}

fn compare_with_whole(rounds: usize, is_wrapped: bool) {
    let mut random = Rng::with_seed(1);
    let mut accepted = 0;
    let identity = Lens::parse("view(rs) -> rs").unwrap();
    let lenses = LENSES.map(|text| match is_wrapped {
        true => Lens::parse(&wrapped_lens(text)).unwrap(),
        false => Lens::parse(text).unwrap(),
    });
    for round in 0..rounds {
        let formats = [Format::Csv, Format::Json, Format::Jsonl];
        let lens = &lenses[round % LENSES.len()];
        let (format, text) = if is_wrapped {
            let list = source(Format::Json, &mut random);
            (Format::Json, wrapped_source(&list, &mut random))
        } else {
            let format = random.choice(formats).unwrap();
            (format, source(format, &mut random))
        };
        let mut sources = vec![Input::bytes(
            &format!("s.{}", format.extension()),
            text.clone(),
        )];
        sources.extend(
            (lens.0.entry.arity > 1).then(|| Input::bytes("kinds.csv", "kind,size\na,1\nb,2\n")),
        );
        let whole = Options::new()
            .list_changes(true)
            .view_format(random.choice(formats).unwrap());
        let mut streamed = whole.clone().threads(random.usize(1..4));
        streamed.piece = Some(random.usize(8..150));
        let get = |options: &Options| {
            String::from_utf8(lens.get(&sources, options).unwrap().into_bytes().unwrap()).unwrap()
        };
        assert_eq!(get(&streamed), get(&whole), "{text}");

        let mut rows: Vec<serde_json::Value> =
            serde_json::from_str(&get(&Options::new().view_format(Format::Json))).unwrap();
        edit(&mut rows, &mut random);
        rows.truncate(if round % 40 == 0 { 0 } else { usize::MAX });

        let view = identity
            .get(
                &[Input::bytes("v.json", serde_json::to_vec(&rows).unwrap())],
                &whole,
            )
            .unwrap()
            .into_bytes()
            .unwrap();
        let put = |options: &Options| {
            let update = lens
                .put(&sources, &Input::bytes("view", view.clone()), options)
                .map_err(|error| error.to_string())?;
            let all = (0..sources.len())
                .flat_map(|source| update.to_bytes(source).unwrap())
                .collect();
            Ok::<_, String>((
                String::from_utf8(all).unwrap(),
                update.summary(),
                update
                    .changes()
                    .iter()
                    .filter(|change| change.kind != ChangeKind::Move)
                    .cloned()
                    .collect::<Vec<_>>(),
            ))
        };
        assert_eq!(
            put(&streamed),
            put(&whole),
            "{}\n{text}\n{}",
            LENSES[round % LENSES.len()],
            String::from_utf8_lossy(&view)
        );
        accepted += usize::from(put(&whole).is_ok());
    }
    assert!(accepted > rounds / 2, "only {accepted} edits were accepted");
}
