//! Random edits against a plain model. Each source row has a secret, which must never change rows.

use std::collections::BTreeSet;

use fastrand::Rng;
use pretty_assertions::assert_eq;
use putback::{Error, Format, Input, Lens, Options, RefusalKind};
use serde_json::{Value, json};

#[derive(Clone, Debug, PartialEq)]
struct Row {
    id: String,
    text: String,
    is_shown: bool,
    secret: String,
}

#[derive(Clone, Copy, Debug)]
enum Layout {
    Csv,
    Json,
    Lines,
    Nested,
}

impl Layout {
    fn row(
        self,
        Row {
            id,
            text,
            is_shown,
            secret,
        }: &Row,
    ) -> String {
        let kind = if *is_shown { "in" } else { "out" };
        match self {
            Layout::Csv => format!("{id},{kind},{text},{secret}"),
            _ => format!(
                r#"{{"id": "{id}", "kind": "{kind}", "text": "{text}", "secret": "{secret}"}}"#
            ),
        }
    }

    fn text(self, rows: &[Row]) -> String {
        let rows: Vec<String> = rows.iter().map(|row| self.row(row)).collect();
        match self {
            Layout::Csv => rows
                .iter()
                .fold("id,kind,text,secret\r\n".to_owned(), |all, row| {
                    all + row + "\r\n"
                }),
            Layout::Lines => rows.iter().map(|row| format!("{row}\n")).collect(),
            Layout::Json => format!("[\n  {}\n]", rows.join(",\n  ")),
            Layout::Nested => format!("[{{\"g\": 1, \"rows\": [{}], \"x\": 2}}]", rows.join(", ")),
        }
    }

    fn file(self, rows: &[Row]) -> Input {
        let name = match self {
            Layout::Csv => "s.csv",
            Layout::Lines => "s.jsonl",
            Layout::Json | Layout::Nested => "s.json",
        };
        Input::bytes(name, self.text(rows))
    }

    fn lens(self, is_keyed: bool, is_by_hand: bool) -> Lens {
        let view = if let Layout::Nested = self {
            "view(gs) -> [{g, rows: show(rows)} for {g, rows, ..} in gs]"
        } else {
            "view(rs) -> show(rs)"
        };
        let show = match is_by_hand {
            true => {
                "show([]) -> []\n  show([{id, text, kind, ..}, ..rs]) -> [{id, text}, ..show(rs)] if kind == \"in\"\n  show([_, ..rs]) -> show(rs)"
            }
            false => "show(rs) -> [{id, text} for {kind: \"in\", id, text, ..} in rs]",
        };
        Lens::parse(&format!(
            "{}defaults: {{secret: none}}\nrules: |\n  {view}\n  {show}\n",
            if is_keyed { "key: id\n" } else { "" }
        ))
        .unwrap()
    }

    fn put(
        self,
        lens: &Lens,
        rows: &[Row],
        view: &[Row],
        options: Options,
    ) -> Result<String, Error> {
        let view: Value = view
            .iter()
            .map(|row| json!({"id": row.id, "text": row.text}))
            .collect();
        let view = if let Layout::Nested = self {
            json!([{"g": 1, "rows": view}])
        } else {
            view
        };
        let update = lens.put(
            &[self.file(rows)],
            &Input::bytes("v.json", view.to_string()),
            &options.view_format(Format::Json),
        )?;
        Ok(String::from_utf8(update.to_bytes(0)?).unwrap())
    }
}

const LAYOUTS: [Layout; 4] = [Layout::Csv, Layout::Json, Layout::Lines, Layout::Nested];

/// The first row is never shown, so that no list is ever empty.
fn source(random: &mut Rng) -> Vec<Row> {
    let row = |n: usize| Row {
        id: format!("r{n}"),
        text: format!("t{}", random.u8(..3)),
        is_shown: n > 0 && random.u8(..4) > 0,
        secret: format!("s{n}"),
    };
    (0..9).map(row).collect()
}

fn edit(rows: &[Row], random: &mut Rng, kinds: u8) -> Vec<Row> {
    let mut view: Vec<Row> = rows.iter().filter(|row| row.is_shown).cloned().collect();
    for n in 0..random.usize(1..4) {
        let (at, to) = (
            random.usize(..view.len().max(1)),
            random.usize(..view.len().max(1)),
        );
        match random.u8(..kinds) {
            _ if view.is_empty() => {}
            0 => view[at].text = format!("t{}", random.u8(..9)),
            1 => view.insert(
                at + random.usize(..2),
                Row {
                    id: format!("n{n}"),
                    text: format!("t{}", random.u8(..9)),
                    is_shown: true,
                    secret: "none".into(),
                },
            ),
            2 => _ = view.remove(at),
            _ => {
                let row = view.remove(at);
                view.insert(to, row);
            }
        }
    }
    view
}

/// Survivors take the places of survivors; a new row goes before the next survivor, or last.
fn model(rows: &[Row], view: &[Row]) -> Vec<Row> {
    let (mut result, mut rest) = (Vec::new(), view);
    for row in rows {
        if !row.is_shown {
            result.push(row.clone());
        } else if view.iter().any(|other| other.secret == row.secret) {
            let next = rest
                .iter()
                .position(|other| other.secret != "none")
                .unwrap();
            result.extend_from_slice(&rest[..=next]);
            rest = &rest[next + 1..];
        }
    }
    [result, rest.to_vec()].concat()
}

#[test]
fn with_a_key_every_row_keeps_its_secret() {
    let mut random = Rng::with_seed(1);
    for (layout, is_by_hand) in LAYOUTS
        .into_iter()
        .flat_map(|layout| [(layout, false), (layout, true)])
    {
        let (lens, mut accepted) = (layout.lens(true, is_by_hand), 0);
        for _ in 0..200 {
            let rows = source(&mut random);
            let view = edit(&rows, &mut random, 4);
            match layout.put(&lens, &rows, &view, Options::new()) {
                Ok(result) => {
                    assert_eq!(result, layout.text(&model(&rows, &view)));
                    accepted += 1;
                }
                Err(error) => assert!(
                    !error.refusals().is_empty()
                        && error
                            .refusals()
                            .iter()
                            .all(|refusal| refusal.kind == RefusalKind::KeyChange),
                    "{error}"
                ),
            }
        }
        assert!(accepted >= 190, "{layout:?}: {accepted} of 200");
    }
}

/// Without a key, only edits of one sort can be told for sure: values, or insertions, or deletions.
#[test]
fn without_a_key_an_edit_is_refused_or_right() {
    let mut random = Rng::with_seed(2);
    for layout in LAYOUTS {
        let (lens, mut accepted) = (layout.lens(false, false), 0);
        for _ in 0..300 {
            let rows = source(&mut random);
            let view = edit(&rows, &mut random, 4);
            let shown: Vec<&Row> = rows.iter().filter(|row| row.is_shown).collect();
            // A row that was replaced, or edited as well as moved, looks like an edited row, and pairs by position.
            let looks_edited = view.len() == shown.len()
                && view
                    .iter()
                    .zip(&shown)
                    .any(|(new, old)| new.id != old.id && !shown.contains(&new));
            match layout.put(&lens, &rows, &view, Options::new()) {
                Ok(_) if looks_edited => {}
                Ok(result) => {
                    assert_eq!(result, layout.text(&model(&rows, &view)));
                    accepted += 1;
                }
                Err(error) => assert!(
                    error
                        .refusals()
                        .iter()
                        .all(|refusal| refusal.kind == RefusalKind::UnclearRows)
                        && error.to_string().contains("`key`"),
                    "{error}"
                ),
            }
        }
        assert!(accepted >= 100, "{layout:?}: {accepted} of 300");
    }
}

#[test]
fn the_default_gives_the_papers_result_on_value_edits() {
    let mut random = Rng::with_seed(3);
    for (layout, is_keyed) in LAYOUTS
        .into_iter()
        .flat_map(|layout| [(layout, false), (layout, true)])
    {
        let lens = layout.lens(is_keyed, !is_keyed);
        for _ in 0..100 {
            let rows = source(&mut random);
            let mut view = edit(&rows, &mut random, 1);
            view.iter_mut()
                .filter(|_| random.u8(..12) == 0)
                .for_each(|row| row.id = "r1".into());
            let paper = layout
                .put(
                    &lens,
                    &rows,
                    &view,
                    Options::new().constant_complement(true),
                )
                .unwrap();
            match layout.put(&lens, &rows, &view, Options::new()) {
                // A row that takes the key of a row that is gone is that row, moved.
                Ok(result) => assert!(
                    result == paper
                        || (is_keyed
                            && view.iter().any(|row| row.id == "r1" && row.secret != "s1")),
                    "{result}\n{paper}"
                ),
                Err(error) => assert!(
                    matches!(
                        error.refusals()[0].kind,
                        RefusalKind::UnclearRows
                            | RefusalKind::KeyChange
                            | RefusalKind::DuplicateKey
                    ),
                    "{error}"
                ),
            }
        }
    }
}

/// Recursions that are no traversals may refuse much, but may never hand a secret to another row.
#[test]
fn no_recursion_gives_a_secret_away() {
    const HELPERS: &str = "
  shown(rs) -> [{id, text} for {kind: \"in\", id, text, ..} in rs]
  whole(rs) -> [r for r in rs if r.kind == \"in\"]
  cut({id, text, ..}) -> {id, text}
  same({id, text}) -> {id, text}
  rev([], done) -> done
  rev([r, ..rs], done) -> rev(rs, [r, ..done])
  rev_cut([], done) -> done
  rev_cut([r, ..rs], done) -> rev_cut(rs, [cut(r), ..done])
  rev_same([], done) -> done
  rev_same([r, ..rs], done) -> rev_same(rs, [same(r), ..done])
  back([]) -> []
  back([r, ..rs]) -> append(back(rs), [r])
  back_cut([]) -> []
  back_cut([{id, text, ..}, ..rs]) -> append(back_cut(rs), [{id, text}])
  append([], ys) -> ys
  append([x, ..xs], ys) -> [x, ..append(xs, ys)]
  pairs([a, b, ..rs]) -> [b, a, ..pairs(rs)]
  pairs(rs) -> rs
  pairs_cut([{id: a, text: s, ..}, {id: b, text: t, ..}, ..rs]) -> [{id: b, text: t}, {id: a, text: s}, ..pairs_cut(rs)]
  pairs_cut(rs) -> [cut(r) for r in rs]
  first_last([r, ..rs]) -> append(rs, [r])
  first_last([]) -> []
  sorted([]) -> []
  sorted([r, ..rs]) -> insert(r, sorted(rs))
  insert(r, [s, ..ss]) -> [s, ..insert(r, ss)] if r.text > s.text
  insert(r, ss) -> [r, ..ss]";
    let mut random = Rng::with_seed(4);
    for view in [
        "rev(shown(rs), [])",
        "shown(rev(rs, []))",
        "rev_cut(whole(rs), [])",
        "rev_same(shown(rs), [])",
        "back(shown(rs))",
        "back_cut(whole(rs))",
        "pairs(shown(rs))",
        "pairs_cut(whole(rs))",
        "first_last(shown(rs))",
        "sorted(shown(rs))",
        "rev(sort_by(shown(rs), \"text\"), [])",
        "append([r for r in shown(rs) if r.text == \"t0\"], [r for r in shown(rs) if r.text != \"t0\"])",
        "[same(r) for r in rev([same(r) for r in shown(rs)], [])]",
    ] {
        let lens = Lens::parse(&format!(
            "key: id\ndefaults: {{secret: none}}\nrules: |\n  view(rs) -> {view}{HELPERS}"
        ))
        .unwrap();
        let mut accepted = 0;
        for _ in 0..400 {
            let mut rows = source(&mut random);
            rows.truncate(6);
            let got: Vec<Value> = serde_json::from_slice(
                &lens
                    .get(&[Layout::Json.file(&rows)], &Options::new())
                    .unwrap()
                    .into_bytes()
                    .unwrap(),
            )
            .unwrap();
            let shown: Vec<Row> = got
                .iter()
                .map(|shown| {
                    rows.iter()
                        .find(|row| shown["id"] == row.id)
                        .unwrap()
                        .clone()
                })
                .collect();
            let edited = edit(&shown, &mut random, 4);
            let Ok(result) = Layout::Json.put(&lens, &rows, &edited, Options::new()) else {
                continue;
            };
            accepted += 1;
            let secrets = |rows: &mut dyn Iterator<Item = &Row>| {
                rows.map(|row| [row.id.clone(), row.secret.clone()])
                    .collect::<BTreeSet<_>>()
            };
            let found = serde_json::from_str::<Vec<Value>>(&result)
                .unwrap()
                .into_iter()
                .map(|row| {
                    ["id", "secret"].map(|name| row[name].as_str().unwrap_or("none").to_owned())
                });
            assert_eq!(
                found.collect::<BTreeSet<_>>(),
                secrets(&mut rows.iter().filter(|row| !row.is_shown).chain(&edited)),
                "{view}\n{}\n{}",
                Layout::Csv.text(&rows),
                Layout::Csv.text(&edited)
            );
        }
        assert!(accepted >= 25, "{view}: {accepted} of 400");
    }
}
