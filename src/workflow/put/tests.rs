//! Merges, moves and looked-up records: a source that is streamed in tiny pieces must give just what it gives whole.

use std::sync::{Arc, LazyLock};

use fastrand::Rng;
use pretty_assertions::assert_eq;
use serde_json::Value as Json;

use super::{Views, large};
use crate::lens::{Lineup, RowMark, Session};
use crate::value::Arena;
use crate::workflow::load::Sources;
use crate::{Absent, Conflict, Format, Input, KeyChange, Lens, Options, Order};

const FILTER: &str =
    "key: id\nrules: 'view(rs) -> [{id, n, tag} for {kind: \"a\", id, n, tag, ..} in rs]'";
const JOIN: &str = "key: id\nrules: 'view(rs, tags) -> [{id, n, tag, size} for {id, n, tag, ..} in rs \
    if lookup(tags, \"tag\", tag) ->> {size, ..} if size != \"0\"]'";
const SPLIT: &str = "key: [id, part]\nrules: 'view(rs) -> [{id, n, part} for {id, n, note, ..} in rs \
    for part in split(note, \"-\")]'";
const LENSES: [&str; 11] = [
    "key: id\nrules: 'view(rs, tags) -> [{id, n, tag, size} for {id, n, tag, ..} in rs if lookup(tags, \"tag\", lower(tag)) ->> {size, ..}]'",
    "key: id\nrules: 'view(rs, tags) -> [{id, n, tag, size} for {kind: \"a\", id, n, tag, ..} in rs if lookup(tags, \"tag\", tag) ->> {size, ..}]'",
    FILTER,
    JOIN,
    SPLIT,
    "key: id\nrules: 'view(rs) -> rs'",
    "rules: 'view(rs) -> [{id, n} for {id, n, kind, ..} in rs if kind != \"b\"]'",
    "key: id\ndefaults: {note: new}\nput: {soft_delete: {kind: gone}}\nrules: 'view(rs) -> [{id, n} for {kind: \"a\", id, n, ..} in rs]'",
    "key: id\nrules: 'view(rs) -> [{id, n, was: readonly(n)} for {id, n, ..} in rs if n != \"7\"]'",
    "key: id\nrules: 'view(rs, tags) -> [{id, tag, size} for {id, tag, ..} in rs if lookup(tags, \"tag\", tag) ->> {size, ..} if size != \"3\"]'",
    "key: id\nrules: 'view(rs) -> [{id, n, parts: [{part} for part in split(note, \"-\")]} for {id, n, note, ..} in rs]'",
];
const TAGS: &str = "tag,size,colour\nt0,1,red\nt1,2,tan\nt2,3,blue\nt3,0,grey\nt4,5,pink\n";
const FORMATS: [Format; 3] = [Format::Csv, Format::Json, Format::Jsonl];

/// Made-up rows. Some files have comments, blank lines or line ends of both kinds.
fn source(format: Format, is_untidy: bool, random: &mut Rng) -> String {
    let usual_end = random.choice(["\n", "\r\n"]).unwrap();
    let mut text = match format {
        Format::Csv => format!("id,kind,n,tag,note{usual_end}"),
        Format::Json => format!("[{usual_end}"),
        _ => String::new(),
    };
    let count = 24;
    for id in 0..count {
        let kind = random.choice(["a", "a", "b"]).unwrap();
        let n = random.u8(..30);
        let tag = random.u8(..5);
        let is_last = id + 1 == count;
        let is_odd = is_untidy && random.u8(..8) == 0;
        let record = format!(
            r#"{{"id": "r{id}", "kind": "{kind}", "n": "{n}", "tag": "t{tag}", "note": "p{id}-q{id}"}}"#
        );
        match format {
            Format::Csv => text += &format!("r{id},{kind},{n},t{tag},p{id}-q{id}"),
            Format::Json => {
                text += &format!("  {record}{}", if is_last { "" } else { "," });
                text += if is_odd { " // seen" } else { "" };
            }
            _ => text += &record,
        }
        if is_odd && format != Format::Json {
            text += random.choice(["\n", "\r\n", "\n\n"]).unwrap();
        } else if !is_last || format == Format::Json || random.bool() {
            text += usual_end;
        }
    }
    text + if format == Format::Json { "]" } else { "" }
}

fn inputs(lens: &Lens, format: Format, text: String) -> Vec<Input> {
    let mut sources = vec![Input::bytes(&format!("s.{}", format.extension()), text)];
    if lens.0.entry.arity > 1 {
        sources.push(Input::bytes("tags.csv", TAGS));
    }
    sources
}

/// A row of a view, and the position of the row that it continues.
type Row = (Json, Option<usize>);

fn view_of(lens: &Lens, sources: &[Input]) -> Vec<Row> {
    let view = lens.get(sources, &Options::new().view_format(Format::Json));
    let rows: Vec<Json> = serde_json::from_slice(&view.unwrap().into_bytes().unwrap()).unwrap();
    rows.into_iter().zip((0..).map(Some)).collect()
}

fn file_of(name: &str, rows: &[Row], format: Format) -> Input {
    let rows: Vec<&Json> = rows.iter().map(|(row, _)| row).collect();
    let json = Input::bytes("v.json", serde_json::to_vec(&rows).unwrap());
    static IDENTITY: LazyLock<Lens> = LazyLock::new(|| Lens::parse("view(rs) -> rs").unwrap());
    let view = IDENTITY.get(&[json], &Options::new().view_format(format));
    Input::bytes(name, view.unwrap().into_bytes().unwrap())
}

/// Sets `field` in the row `at`, and mostly in the rows that share its `owner` too.
fn set_shared(rows: &mut [Row], at: usize, [field, owner]: [&str; 2], random: &mut Rng) {
    let shared = rows[at].0.get(owner).cloned();
    let value = random.u8(1..9).to_string();
    let is_thorough = random.u8(..6) > 0;
    for (position, (row, _)) in rows.iter_mut().enumerate() {
        let is_sharing = is_thorough && row.get(owner) == shared.as_ref();
        if (position == at || is_sharing)
            && let Some(cell) = row.get_mut(field)
        {
            *cell = value.clone().into();
        }
    }
}

fn edit(rows: &mut Vec<Row>, random: &mut Rng) {
    for _ in 0..random.usize(..5) {
        let Some(last) = rows.len().checked_sub(1) else {
            return;
        };
        let anywhere = random.usize(..=last);
        let other = random.usize(..=last);
        let at = random.choice([0, last, anywhere, anywhere]).unwrap();
        match random.u8(..14) {
            0 | 1 => _ = rows.remove(at),
            2 => rows.truncate(rows.len().saturating_sub(3).max(1)),
            3 => rows.swap(at, other),
            4 => random.shuffle(rows),
            5 | 6 => {
                let mut row = rows[other].0.clone();
                row["id"] = format!("new{}", random.u8(..4)).into();
                rows.insert(at + random.usize(..2), (row, None));
            }
            7 => rows[at].0["id"] = format!("new{}", random.u8(..4)).into(),
            8 | 9 => set_shared(rows, at, ["size", "tag"], random),
            10 => (0..=last).for_each(|at| set_shared(rows, at, ["n", "id"], random)),
            11 => {
                let model = rows[other].0.clone();
                for field in ["tag", "size"]
                    .into_iter()
                    .filter(|&own| model.get(own).is_some())
                {
                    rows[at].0[field] = model[field].clone();
                }
            }
            _ => set_shared(rows, at, ["n", "id"], random),
        }
    }
}

fn marks_of(lens: &Lens, inputs: &[Input]) -> Vec<RowMark> {
    let marks = Sources::with(&lens.0, inputs, &Options::new(), |sources| {
        let texts = sources.texts(None)?;
        let arena = Arena::new();
        let documents = sources.documents(&texts, &arena)?;
        Ok(Session::new(sources.lens, &documents, &arena)?.marks())
    });
    marks.unwrap()
}

/// The sources after someone else has edited their view, if that edit is taken.
fn changed_by_others(lens: &Lens, sources: &[Input], random: &mut Rng) -> Option<Vec<Input>> {
    let mut rows = view_of(lens, sources);
    edit(&mut rows, random);
    let options = Options::new().key_change(KeyChange::Rename);
    let update = lens
        .put(sources, &file_of("v.json", &rows, Format::Json), &options)
        .ok()?;
    let changed = |(source, position): (&Input, usize)| {
        Input::bytes(source.name(), update.to_bytes(position).unwrap())
    };
    Some(sources.iter().zip(0..).map(changed).collect())
}

fn policies(random: &mut Rng) -> Options {
    let conflicts = [Conflict::Refuse, Conflict::Keep, Conflict::Take];
    let key_changes = [KeyChange::Refuse, KeyChange::Rename, KeyChange::Replace];
    Options::new()
        .list_changes(random.bool())
        .conflict(random.choice(conflicts))
        .key_change(random.choice(key_changes))
        .order((random.u8(..4) == 0).then_some(Order::Ignore))
        .absent((random.u8(..6) == 0).then_some(Absent::Keep))
}

/// All that a caller learns from a `put`.
fn outcome(
    lens: &Lens,
    sources: &[Input],
    view: &Input,
    options: &Options,
) -> Result<String, String> {
    let update = lens.put(sources, view, options);
    let update = update.map_err(|error| format!("{error}\n{:#?}", error.refusals()))?;
    let text = |source| String::from_utf8(update.to_bytes(source).unwrap()).unwrap();
    let texts: String = (0..sources.len()).map(text).collect();
    let told = (
        update.summary(),
        update.changes(),
        update.warnings(),
        update.marks(),
    );
    Ok(format!("{texts}\n{told:#?}"))
}

fn text_of(input: &Input) -> String {
    let bytes = input.snapshot().unwrap().bytes;
    String::from_utf8_lossy(bytes.in_memory().unwrap()).into_owned()
}

#[test]
fn pieces_and_threads_change_no_merge_or_move() {
    const ROUNDS: u64 = 1320;
    let lenses = LENSES.map(|text| Lens::parse(text).unwrap());
    let mut accepted = 0;
    for seed in 0..ROUNDS {
        let random = &mut Rng::with_seed(seed);
        let number = seed as usize % LENSES.len();
        let lens = &lenses[number];
        let format = random.choice(FORMATS).unwrap();
        let mut sources = inputs(lens, format, source(format, random.u8(..4) == 0, random));
        let base = view_of(lens, &sources);
        let mut rows = base.clone();
        edit(&mut rows, random);
        let is_flat = !LENSES[number].contains("parts");
        let view_format = random
            .choice(&FORMATS[usize::from(!is_flat)..])
            .copied()
            .unwrap();
        let mut whole = policies(random).view_format(view_format);
        let has_base = random.u8(..3) > 0;
        if random.u8(..3) == 0 {
            whole.lineup = Some(Arc::new(Lineup {
                continues: rows.iter().map(|&(_, from)| from).collect(),
                base_marks: has_base.then(|| marks_of(lens, &sources)),
            }));
        }
        let base = file_of("base", &base, view_format);
        if has_base {
            whole = whole.base(base.clone());
            sources = changed_by_others(lens, &sources, random).unwrap_or(sources);
        }
        let mut streamed = whole.clone().threads(random.usize(1..4));
        streamed.piece = Some(random.usize(8..150));
        let view = file_of("view", &rows, view_format);
        let expected = outcome(lens, &sources, &view, &whole);
        let [source, base, edited] = [&sources[0], &base, &view].map(text_of);
        let lens_text = LENSES[number];
        let policy = whole.policy(&lens.0.file.policy);
        assert_eq!(
            outcome(lens, &sources, &view, &streamed).unwrap_or_else(|error| error),
            expected.clone().unwrap_or_else(|error| error),
            "seed {seed}\n{lens_text}\n{policy:?}\n{source}\n{base}\n{edited}"
        );
        accepted += u64::from(expected.is_ok());
    }
    assert!(accepted > ROUNDS / 2, "only {accepted} edits were accepted");
}

#[test]
fn an_edit_stays_in_its_row_when_a_distant_one_is_deleted() {
    let lens = Lens::parse("key: id\nrules: 'view(rs) -> rs'").unwrap();
    let rows: String = (0..400).map(|id| format!(",r{id}\n")).collect();
    let old = format!("note,id\n{rows}");
    let new = old.replace(",r5\n", "").replace(",r90\n", "seen,r90\n");
    let mut options = Options::new();
    options.piece = Some(1024);
    let view = Input::bytes("v.csv", new.clone());
    let update = lens
        .put(&[Input::bytes("s.csv", old)], &view, &options)
        .unwrap();
    assert_eq!(String::from_utf8(update.to_bytes(0).unwrap()).unwrap(), new);
}

#[test]
fn everyday_edits_do_not_need_the_whole_source() {
    type Edit = fn(&mut Vec<Row>);
    let resize: Edit = |rows| {
        let sharing = rows.iter_mut().filter(|(row, _)| row["tag"] == "t1");
        sharing.for_each(|(row, _)| row["size"] = "9".into());
    };
    let cases: [(&str, Edit); 5] = [
        (FILTER, |rows| rows.reverse()),
        (FILTER, |rows| rows.truncate(3)),
        (FILTER, |rows| rows[0].0["n"] = "99".into()),
        (SPLIT, |rows| _ = rows.remove(4)),
        (JOIN, resize),
    ];
    for (number, (text, edit)) in cases.into_iter().enumerate() {
        let lens = Lens::parse(text).unwrap();
        let old = source(Format::Csv, false, &mut Rng::with_seed(1));
        let base = view_of(&lens, &inputs(&lens, Format::Csv, old.clone()));
        let mut rows = base.clone();
        edit(&mut rows);
        let snapshot = |rows| file_of("v.csv", rows, Format::Csv).snapshot().unwrap();
        let views = Views {
            edited: snapshot(&rows),
            base: Some(snapshot(&base)),
        };
        let added = if text == SPLIT {
            ""
        } else {
            "theirs,a,1,t0,x\n"
        };
        let today = inputs(
            &lens,
            Format::Csv,
            old.replacen("r5,", &format!("{added}r5,"), 1),
        );
        let mut options = Options::new();
        options.piece = Some(64);
        let put = Sources::with(&lens.0, &today, &options, |sources| {
            large::put(sources, &views)
        });
        assert!(put.unwrap().is_some(), "case {number}");
    }
}

/// What comes of an edit, which has to be the same in tiny pieces as whole.
fn at_any_size(lens: &str, source: Input, view: Input) -> Result<String, String> {
    let lens = Lens::parse(lens).unwrap();
    let mut streamed = Options::new();
    streamed.piece = Some(64);
    let sources = [source];
    let whole = outcome(&lens, &sources, &view, &Options::new());
    assert_eq!(outcome(&lens, &sources, &view, &streamed), whole);
    whole
}

#[test]
fn a_distant_row_of_the_view_tells_its_decimal_mark() {
    let lens = "key: id\nsource: {columns: {n: number}}\nrules: 'view(rs) -> rs'";
    let rows: String = (0..40).map(|id| format!("r{id},{id}\n")).collect();
    let old = format!("id,n\n{rows}");
    let new = old
        .replace("r2,2\n", "r2,\"1,250\"\n")
        .replace("r30,30\n", "r30,\"0,5\"\n");
    let put = at_any_size(lens, Input::bytes("s.csv", old), Input::bytes("v.csv", new));
    assert!(put.unwrap().contains("r2,1.250\n"));
}

#[test]
fn a_record_may_have_traded_places_with_a_distant_row() {
    let lens = "key: id\nrules: 'view(rs) -> [{id, next} for {id, next, ..} in rs]'";
    let row = |id: String, next: &str| format!("{{\"id\":\"{id}\",\"next\":{next}}}\n");
    let rows: String = (0..40).map(|id| row(format!("r{id}"), "null")).collect();
    let with_next = |id: &str| row("head".to_owned(), row(id.to_owned(), "null").trim_end());
    let old = with_next("spare") + &rows;
    let new = with_next("r20") + &rows.replace(&row("r20".to_owned(), "null"), "");
    let put = at_any_size(
        lens,
        Input::bytes("s.jsonl", old),
        Input::bytes("v.jsonl", new),
    );
    assert!(put.unwrap_err().contains("UnclearRows"));
}

/// A row that is sent to another record has to show that as it will be, though other rows change it.
#[test]
fn a_row_may_turn_to_a_record_that_distant_rows_change() {
    let lens = Lens::parse(JOIN).unwrap();
    let row = |id: usize| format!("r{id},a,1,t{},x\n", id % 3);
    let source = format!(
        "id,kind,n,tag,note\n{}",
        (0..30).map(row).collect::<String>()
    );
    let sources = inputs(&lens, Format::Csv, source);
    for (size, is_taken) in [("9", true), ("2", false)] {
        let mut rows = view_of(&lens, &sources);
        let sharing = rows.iter_mut().filter(|(row, _)| row["tag"] == "t1");
        sharing.for_each(|(row, _)| row["size"] = "9".into());
        rows[0].0["tag"] = "t1".into();
        rows[0].0["size"] = size.into();
        let view = file_of("v.csv", &rows, Format::Csv);
        let mut streamed = Options::new();
        streamed.piece = Some(64);
        let whole = outcome(&lens, &sources, &view, &Options::new());
        assert_eq!(whole.is_ok(), is_taken, "{whole:?}");
        assert_eq!(outcome(&lens, &sources, &view, &streamed), whole);
    }
}

#[test]
fn a_row_that_is_added_last_gets_the_line_end_of_its_neighbours() {
    let rows: String = (1..40).map(|id| format!("r{id},x\r\n")).collect();
    let old = format!("id,n\nr0,x\n{rows}last,x");
    let new = format!("{old}\nnew,y\n");
    let lens = "key: id\nrules: 'view(rs) -> rs'";
    let put = at_any_size(lens, Input::bytes("s.csv", old), Input::bytes("v.csv", new));
    assert!(put.unwrap().contains("last,x\r\nnew,y"));
}
