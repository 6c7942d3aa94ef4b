//! Hand-outs against a model: rows are sent and changed at random while the source changes too.

use std::fs;

use fastrand::Rng;
use pretty_assertions::assert_eq;
use putback::{Absent, Input, Lens, Options, Returned, Store};

/// A record of the source. Only `secret` is never changed, and only the team `a` is shown.
#[derive(Clone, Debug, PartialEq)]
struct Record {
    id: String,
    team: &'static str,
    name: String,
    note: String,
    secret: String,
}

#[derive(Clone, Copy, Debug)]
enum Layout {
    Csv,
    JsonOnOneLine,
    IndentedJson,
    JsonLines,
}

impl Layout {
    fn file(self) -> &'static str {
        match self {
            Layout::Csv => "s.csv",
            Layout::JsonOnOneLine | Layout::IndentedJson => "s.json",
            Layout::JsonLines => "s.jsonl",
        }
    }

    fn text(self, records: &[Record]) -> String {
        let line = |record: &Record| {
            let Record {
                id,
                team,
                name,
                note,
                secret,
            } = record;
            match self {
                Layout::Csv => format!("{id},{team},{name},{note},{secret}"),
                _ => format!(
                    r#"{{"id":"{id}","team":"{team}","name":"{name}","note":"{note}","secret":"{secret}"}}"#
                ),
            }
        };
        let lines: Vec<String> = records.iter().map(line).collect();
        match self {
            Layout::Csv => format!("id,team,name,note,secret\r\n{}\r\n", lines.join("\r\n")),
            Layout::JsonOnOneLine => format!("[{}]", lines.join(",")),
            Layout::IndentedJson => format!("[\n  {}\n]\n", lines.join(",\n  ")),
            Layout::JsonLines => lines.join("\n") + "\n",
        }
    }
}

/// A row of the person's sheet, and the secret of the record that it stands for, if it is old.
struct SheetRow {
    row_id: String,
    record: Record,
}

struct Run {
    rng: Rng,
    words: usize,
    has_key: bool,
}

impl Run {
    /// A word that was not used before.
    fn word(&mut self) -> String {
        self.words += 1;
        format!("w{}x", self.words)
    }

    fn record(&mut self, team: &'static str) -> Record {
        Record {
            id: self.word(),
            team,
            name: self.word(),
            note: self.word(),
            secret: self.word(),
        }
    }

    /// Changes one of the sent rows as a person might, and today's `source` as others might.
    /// `expected` gets both. Gives the rows that come back in its place.
    fn change(
        &mut self,
        sent: SheetRow,
        source: &mut Vec<Record>,
        expected: &mut Vec<Record>,
    ) -> Vec<SheetRow> {
        let secret = sent.record.secret.clone();
        let edit = |records: &mut Vec<Record>, change: &dyn Fn(&mut Record)| {
            records
                .iter_mut()
                .filter(|record| record.secret == secret)
                .for_each(change);
        };
        let mut row = sent;
        let (word, other) = (self.word(), self.word());
        match self.rng.u8(0..8) {
            0 => {
                expected.retain(|record| record.secret != secret);
                return Vec::new();
            }
            1 => {
                row.record.id = word.clone();
                edit(expected, &|record| record.id = word.clone());
            }
            2 | 3 => {
                row.record.name = word.clone();
                edit(expected, &|record| record.name = word.clone());
                if self.has_key && self.rng.bool() {
                    edit(source, &|record| record.note = other.clone());
                    edit(expected, &|record| record.note = other.clone());
                }
            }
            4 => {
                let record = Record {
                    id: word,
                    secret: String::new(),
                    ..row.record.clone()
                };
                let row_id = if self.rng.bool() {
                    row.row_id.clone()
                } else {
                    String::new()
                };
                return vec![row, SheetRow { row_id, record }];
            }
            5 => {
                edit(source, &|record| record.note = other.clone());
                edit(expected, &|record| record.note = other.clone());
            }
            6 => {
                source.retain(|record| record.secret != secret);
                expected.retain(|record| record.secret != secret);
            }
            _ => {}
        }
        vec![row]
    }
}

fn lens(has_key: bool) -> Lens {
    let key = if has_key { "key: id" } else { "" };
    let rule = r#"view(rows) -> [{id, name, note} for {team: "a", id, name, note, ..} in rows]"#;
    Lens::parse(&format!(
        "{key}\ndefaults: {{secret: ''}}\nrules: |\n  {rule}"
    ))
    .unwrap()
}

fn run(seed: u64) {
    let mut run = Run {
        rng: Rng::with_seed(seed),
        words: 0,
        has_key: seed % 8 < 4,
    };
    let layout = [
        Layout::Csv,
        Layout::JsonOnOneLine,
        Layout::IndentedJson,
        Layout::JsonLines,
    ][seed as usize % 4];
    let folder = tempfile::tempdir().unwrap();
    let [path, out] = [layout.file(), "out.csv"].map(|name| folder.path().join(name));
    let teams = ["b", "b", "a", "a", "a", "a", "a", "a", "a"];
    let mut source: Vec<Record> = teams.map(|team| run.record(team)).into();
    run.rng.shuffle(&mut source);
    fs::write(&path, layout.text(&source)).unwrap();
    fs::create_dir(folder.path().join(".putback")).unwrap();
    let store = Store::nearest(folder.path()).unwrap();
    let sent = store
        .send(
            &lens(run.has_key),
            &[Input::path(&path)],
            &out,
            &Options::new(),
        )
        .unwrap();

    let shown: Vec<Record> = source
        .iter()
        .filter(|record| record.team == "a")
        .cloned()
        .collect();
    let theirs = run.record("a");
    source.insert(run.rng.usize(..source.len()), theirs);
    let mut expected = source.clone();
    let mut sheet = Vec::new();
    for (record, number) in shown.into_iter().zip(1..) {
        let row_id = format!("{}-{number}", sent.id);
        sheet.extend(run.change(SheetRow { row_id, record }, &mut source, &mut expected));
    }
    run.rng.shuffle(&mut sheet);
    let mut text = "note,id,_row,name\n".to_owned();
    for SheetRow { row_id, record } in &sheet {
        text += &format!("{},{},{row_id},{}\n", record.note, record.id, record.name);
        expected.extend(record.secret.is_empty().then(|| record.clone()));
    }
    fs::write(&path, layout.text(&source)).unwrap();

    let returned = Returned::new(Input::bytes("back.csv", text)).sent(sent.id);
    for _ in 0..2 {
        let receipt = store.receive(&returned, &Options::new().absent(Absent::Delete));
        let written = receipt.and_then(|receipt| receipt.commit());
        written.unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        let text = fs::read_to_string(&path).unwrap();
        // New rows go at the end, in no particular order.
        expected.sort_by_key(|record| record.secret.is_empty().then(|| text.find(&record.id)));
        assert_eq!(text, layout.text(&expected), "seed {seed}");
    }
    if expected == source {
        return;
    }
    // Half of the time, rows that the write did not touch are changed before it is reverted.
    if run.rng.bool() {
        for record in source
            .iter_mut()
            .chain(&mut expected)
            .filter(|record| record.team == "b")
        {
            record.name += "later";
        }
        fs::write(&path, layout.text(&expected)).unwrap();
    }
    store
        .revert(None)
        .unwrap_or_else(|error| panic!("seed {seed}: {error}"));
    assert_eq!(
        fs::read_to_string(&path).unwrap(),
        layout.text(&source),
        "seed {seed}"
    );
}

#[test]
fn a_handout_ends_as_the_model_says_and_revert_restores_the_bytes() {
    (0..160).for_each(run);
}
