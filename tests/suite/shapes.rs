//! The laws of the forms for everyday data. All data here is made up.
//!
//! Each test changes some sources directly, in a way that the view shows in full. Putting the view of the
//! changed sources back into the old ones has to give just the changed ones, hidden fields included.
//! `check` then tries edits of its own on the old sources.

use fastrand::Rng;
use pretty_assertions::assert_eq;
use putback::{Format, Input, Lens, Options};
use serde_json::{Map, Value, json};

const SEEDS: u64 = 60;
const SEEDS_THAT_ARE_CHECKED: u64 = 3;

/// Sources before and after a change.
struct Change {
    old: Vec<Value>,
    new: Vec<Value>,
}

fn inputs(sources: &[Value]) -> Vec<Input> {
    let input = |(position, source): (usize, &Value)| {
        Input::bytes(&format!("{position}.json"), source.to_string())
    };
    sources.iter().enumerate().map(input).collect()
}

fn view(lens: &Lens, sources: &[Value]) -> Vec<Value> {
    let bytes = lens
        .get(&inputs(sources), &Options::new())
        .unwrap()
        .into_bytes()
        .unwrap();
    serde_json::from_slice(&bytes).unwrap()
}

fn put(lens: &Lens, sources: &[Value], view: &[Value]) -> Vec<Value> {
    let edited = Input::bytes("view.json", json!(view).to_string());
    put_file(lens, sources, &edited, &json!(view).to_string())
}

fn put_file(lens: &Lens, sources: &[Value], view: &Input, text: &str) -> Vec<Value> {
    let update = lens.put(&inputs(sources), view, &Options::new());
    let update = update.unwrap_or_else(|error| panic!("{}\n{text}\n{error}", json!(sources)));
    let source = |position| serde_json::from_slice(&update.to_bytes(position).unwrap()).unwrap();
    (0..sources.len()).map(source).collect()
}

fn assert_well_behaved(lens: &Lens, sources: &[Value], seed: u64) {
    assert_eq!(
        put(lens, sources, &view(lens, sources)),
        sources,
        "GetPut, seed {seed}"
    );
    if seed < SEEDS_THAT_ARE_CHECKED {
        let report = lens
            .check(&inputs(sources), &Options::new().seed(seed).cases(150))
            .unwrap();
        assert!(report.is_ok(), "{}\n{report}", json!(sources));
    }
}

/// `formats` are those in which the view shows every change that `generate` makes.
fn assert_follows(lens: &str, formats: &[Format], generate: impl Fn(&mut Rng) -> Change) {
    let lens = Lens::parse(lens).unwrap();
    for seed in 0..SEEDS {
        let Change { old, new } = generate(&mut Rng::with_seed(seed));
        assert_well_behaved(&lens, &old, seed);
        for &format in formats {
            let bytes = lens
                .get(&inputs(&new), &Options::new().view_format(format))
                .unwrap()
                .into_bytes()
                .unwrap();
            let text = String::from_utf8(bytes).unwrap();
            let edited = Input::bytes(&format!("view.{}", format.extension()), text.clone());
            assert_eq!(
                put_file(&lens, &old, &edited, &text),
                new,
                "seed {seed}\n{}\n{text}",
                json!(old)
            );
        }
    }
}

const BOTH: &[Format] = &[Format::Json, Format::Csv];

fn word(random: &mut Rng) -> Value {
    json!(format!("w{}", random.u32(..1_000_000)))
}

/// Rows with an `id` from `first` on, a `text`, and a `secret` that no view shows.
fn rows(random: &mut Rng, first: usize) -> Vec<Value> {
    let row = |id| json!({"id": id, "text": format!("t{id}"), "secret": format!("s{id}")});
    (first..first + random.usize(2..7)).map(row).collect()
}

/// Edits, deletes, inserts and moves some of `rows`. New ones get ids from `first_new` on.
fn stir(random: &mut Rng, rows: &[Value], first_new: usize) -> Vec<Value> {
    let mut rows = rows.to_vec();
    for id in first_new..first_new + random.usize(1..4) {
        let (here, there) = (random.usize(..rows.len()), random.usize(..rows.len()));
        match random.u8(..4) {
            0 => rows[here]["text"] = word(random),
            1 if rows.len() > 1 => drop(rows.remove(here)),
            2 => rows.insert(here, json!({"id": id, "text": word(random)})),
            _ => rows.swap(here, there),
        }
    }
    rows
}

/// Gives each row the member `name`, or takes it away, by chance.
fn sprinkle(random: &mut Rng, rows: &mut [Value], name: &str) {
    for row in rows.iter_mut().filter_map(Value::as_object_mut) {
        match random.u8(..3) {
            0 => drop(row.insert(name.to_owned(), word(random))),
            1 => drop(row.remove(name)),
            _ => {}
        }
    }
}

/// A record of texts, records and lists, none of them empty.
fn tree(random: &mut Rng, depth: usize) -> Value {
    const NAMES: [&str; 6] = ["a", "b", "c d", "e.f", "[g]", ""];
    let mut record = Map::new();
    for _ in 0..random.usize(1..4) {
        let position = random.usize(..NAMES.len());
        // A name always holds one kind of thing, so that two trees can be told apart by their leaves alone.
        let part = match position % 3 {
            0 if depth > 0 => tree(random, depth - 1),
            1 if depth > 0 => (0..random.usize(1..4)).map(|_| word(random)).collect(),
            _ => word(random),
        };
        record.insert(NAMES[position].to_owned(), part);
    }
    Value::Object(record)
}

/// `tree` without the lists that have nothing in them, and without the records that held only those.
fn pruned(tree: &Value) -> Option<Value> {
    match tree {
        Value::Array(list) if list.is_empty() => None,
        Value::Object(record) => {
            let members = record
                .iter()
                .filter_map(|(name, part)| Some((name.clone(), pruned(part)?)));
            Some(members.collect::<Map<_, _>>())
                .filter(|record| !record.is_empty())
                .map(Value::Object)
        }
        other => Some(other.clone()),
    }
}

#[test]
fn optional_members_come_and_go() {
    let lens = r#"
key: id
put: {key_change: replace}
rules: |
  view(rows) -> [{id, text, note, price} for {id, text, note?, "unit price"?: price, ..} in rows]
"#;
    assert_follows(lens, BOTH, |random| {
        let mut old = rows(random, 0);
        sprinkle(random, &mut old, "note");
        let mut new = stir(random, &old, 100);
        sprinkle(random, &mut new, "note");
        sprinkle(random, &mut new, "unit price");
        Change {
            old: vec![json!(old)],
            new: vec![json!(new)],
        }
    });
}

#[test]
fn rows_of_appended_lists_stay_in_their_list() {
    let lens = r#"
key: id
put: {key_change: replace}
rules: |
  view(a, b, c) -> [..side(a, "a"), ..side(b, "b"), ..side(c, "c")]
  side(rows, tag) -> [{id, text, tag} for {id, text, ..} in rows]
"#;
    assert_follows(lens, BOTH, |random| {
        let old = [0, 10, 20].map(|first| rows(random, first));
        let new = [0, 1, 2].map(|side| json!(stir(random, &old[side], 100 + 10 * side)));
        Change {
            old: old.map(Value::from).into(),
            new: new.into(),
        }
    });
}

#[test]
fn any_tree_can_be_made_from_any_other_by_its_leaves() {
    for rules in ["view(doc) -> leaves(doc)", "view(doc) -> [flatten(doc)]"] {
        let lens = Lens::parse(rules).unwrap();
        for seed in 0..SEEDS {
            let random = &mut Rng::with_seed(seed);
            let (old, new) = ([tree(random, 2)], [tree(random, 2)]);
            assert_well_behaved(&lens, &old, seed);
            let result = put(&lens, &old, &view(&lens, &new));
            assert_eq!(
                pruned(&result[0]).as_ref(),
                Some(&new[0]),
                "{rules}, seed {seed}"
            );
        }
    }
}

#[test]
fn flattened_rows_keep_what_they_hide() {
    let lens = r#"
key: id
put: {key_change: replace}
rules: |
  view(rows) -> [{id, text, first} for row in rows if flatten(row) ->> {id, text, "name.first"?: first, ..}]
"#;
    assert_follows(lens, BOTH, |random| {
        let mut old = rows(random, 0);
        old[0]["name"] = json!({"first": "Ada"});
        let mut new = stir(random, &old, 100);
        for row in new.iter_mut().filter_map(Value::as_object_mut) {
            match random.bool() {
                true => row.insert("name".to_owned(), json!({"first": word(random)})),
                false => row.remove("name"),
            };
        }
        Change {
            old: vec![json!(old)],
            new: vec![json!(new)],
        }
    });
}

#[test]
fn a_translation_is_set_and_cleared_leaf_by_leaf() {
    let lens = Lens::parse(
        "key: path\nrules: |\n  view(all, own) -> [{path, own: leaf(own, path)} for {path, ..} in leaves(all)]",
    )
    .unwrap();
    /// Other texts for some of the leaves of `all`. A list has no gaps.
    fn translation(random: &mut Rng, all: &Value) -> Value {
        match all {
            Value::Array(list) => (0..random.usize(..=list.len()))
                .map(|_| word(random))
                .collect(),
            Value::Object(record) => {
                let mut some = Map::new();
                for (name, part) in record {
                    if random.u8(..4) > 0 {
                        some.insert(name.clone(), translation(random, part));
                    }
                }
                Value::Object(some)
            }
            _ => word(random),
        }
    }
    for seed in 0..3 * SEEDS {
        let random = &mut Rng::with_seed(seed);
        let all = tree(random, 2);
        let mut own = || pruned(&translation(random, &all)).unwrap_or(json!({}));
        let (old, new) = ([all.clone(), own()], [all.clone(), own()]);
        assert_well_behaved(&lens, &old, seed);
        let result = put(&lens, &old, &view(&lens, &new));
        assert_eq!(result[0], all);
        assert_eq!(pruned(&result[1]), pruned(&new[1]), "seed {seed}");
        assert!(
            !result[1].to_string().contains(":{}"),
            "an emptied record stays: {}",
            result[1]
        );
    }
}

#[test]
fn numbers_tell_equal_rows_apart() {
    let lens = Lens::parse(
        "key: n\nrules: |\n  view(rows) -> [{n, text} for {n, item: {text, ..}} in numbered(rows)]",
    )
    .unwrap();
    for seed in 0..SEEDS {
        let random = &mut Rng::with_seed(seed);
        let mut old = rows(random, 1);
        old.iter_mut().for_each(|row| row["text"] = json!("same"));
        let mut new = stir(random, &old, 100);
        let mut edited = Vec::new();
        for row in new.iter_mut().filter_map(Value::as_object_mut) {
            if !row.contains_key("secret") {
                row.remove("id");
            }
            edited.push(json!({"n": row.get("id"), "text": row["text"]}));
        }
        let old = [json!(old)];
        assert_well_behaved(&lens, &old, seed);
        assert_eq!(put(&lens, &old, &edited), [json!(new)], "seed {seed}");
    }
}

#[test]
fn a_label_stores_its_code_and_leaves_the_table_alone() {
    let lens = r#"
key: id
put: {key_change: replace}
rules: |
  view(rows, kinds) -> [{id, text, kind: label(kinds, "id", kind, "text")} for {id, text, kind, ..} in rows]
"#;
    assert_follows(lens, BOTH, |random| {
        let (mut old, kinds) = (rows(random, 0), rows(random, 50));
        let classify = |random: &mut Rng, rows: &mut [Value]| {
            rows.iter_mut()
                .for_each(|row| row["kind"] = kinds[random.usize(..kinds.len())]["id"].clone());
        };
        classify(random, &mut old);
        let mut new = stir(random, &old, 100);
        classify(random, &mut new);
        Change {
            old: vec![json!(old), json!(kinds)],
            new: vec![json!(new), json!(kinds)],
        }
    });
}

#[test]
fn a_difference_loses_no_row_of_its_list() {
    let lens = r#"
key: id
put: {order: ignore, key_change: replace}
rules: |
  view(rows, done) -> [{id, text} for {id, text, ..} in except(rows, done, "id")]
"#;
    assert_follows(lens, BOTH, |random| {
        let all = rows(random, 0);
        let (mut old, mut kept, mut added) = (Vec::new(), Vec::new(), Vec::new());
        for row in &all {
            let signed = json!({"id": row["id"], "by": word(random)});
            match (random.bool(), random.bool()) {
                (true, true) => {
                    old.push(signed.clone());
                    kept.push(signed);
                }
                (true, false) => old.push(signed),
                (false, true) => added.push(json!({"id": row["id"]})),
                (false, false) => {}
            }
        }
        Change {
            old: vec![json!(all), json!(old)],
            new: vec![json!(all), json!([kept, added].concat())],
        }
    });
}

#[test]
fn a_new_key_is_above_every_key_of_the_source() {
    let rules = r#"view(rows) -> [{id, text} for {id, text, secret: "s0", ..} in rows]"#;
    let lens = Lens::parse(&format!(
        "key: id\nput: {{new_key: next}}\nrules: '{rules}'"
    ))
    .unwrap();
    for seed in 0..SEEDS {
        let random = &mut Rng::with_seed(seed);
        let mut new = rows(random, 0);
        let highest = new.len() - 1;
        random.shuffle(&mut new);
        let old = [json!(new)];
        let mut edited = view(&lens, &old);
        for id in highest + 1..highest + random.usize(2..5) {
            let text = word(random);
            edited.push(json!({"id": null, "text": text}));
            new.push(json!({"id": id, "text": text, "secret": "s0"}));
        }
        assert_well_behaved(&lens, &old, seed);
        assert_eq!(put(&lens, &old, &edited), [json!(new)], "seed {seed}");
    }
}

#[test]
fn each_of_many_files_gets_its_own_rows() {
    let lens = r#"
source: {many: true}
key: [file, id]
put: {key_change: replace}
rules: |
  view(files) -> [{file, id, text} for {file, data} in files for {id, text, ..} in data]
"#;
    assert_follows(lens, BOTH, |random| {
        let old: Vec<_> = (0..random.usize(1..6)).map(|_| rows(random, 0)).collect();
        let new = old
            .iter()
            .map(|rows| json!(stir(random, rows, 100)))
            .collect();
        Change {
            old: old.into_iter().map(Value::from).collect(),
            new,
        }
    });
}

#[test]
fn each_new_row_gets_a_uuid_of_its_own() {
    let lens = Lens::parse("key: id\nput: {new_key: uuid}\nrules: 'view(rows) -> rows'").unwrap();
    let edited = vec![json!({"id": null}); 50];
    let result = put(&lens, &[json!([])], &edited);
    let ids: std::collections::BTreeSet<&str> = (0..50)
        .map(|row| result[0][row]["id"].as_str().unwrap())
        .collect();
    let form =
        regex::Regex::new("^[0-9a-f]{8}-[0-9a-f]{4}-4[0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}$")
            .unwrap();
    assert_eq!(ids.len(), 50);
    assert!(ids.iter().all(|id| form.is_match(id)), "{ids:?}");
}

#[cfg(feature = "cli")]
#[test]
fn files_of_one_name_keep_their_folders_when_written_elsewhere() {
    let folder = tempfile::tempdir().unwrap();
    let lens = "source: {many: true}\nrules: 'view(files) -> [data for {data, ..} in files]'";
    for (name, text) in [
        ("a/v.json", "1"),
        ("b/v.json", "2"),
        ("lens.yaml", lens),
        ("view.json", "[1, 3]"),
    ] {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    let done = std::process::Command::new(env!("CARGO_BIN_EXE_putback"))
        .args("put lens.yaml a/v.json b/v.json --view view.json -o new".split(' '))
        .current_dir(folder.path())
        .output()
        .unwrap();
    assert!(done.status.success(), "{done:?}");
    let read = |name| std::fs::read_to_string(folder.path().join(name)).unwrap();
    assert_eq!(
        ["new/a/v.json", "new/b/v.json", "b/v.json"].map(read),
        ["1", "3", "2"]
    );
}
