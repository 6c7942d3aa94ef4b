//! A hand-out that is sent and received in tiny pieces must give just what it gives whole. All data is made up.

use std::fs;

use fastrand::Rng;
use pretty_assertions::assert_eq;

use crate::{Absent, Input, Lens, Options, Refused, Returned, Store};

const LENSES: [&str; 3] = [
    "key: id\nrules: 'view(rs) -> [{id, n, note} for {kind: \"a\", id, n, note, ..} in rs]'",
    "rules: 'view(rs) -> [{note, n} for {n, note, ..} in rs]'",
    "key: id\nrules: 'view(rs) -> [{id: upper(id), n, note} for {id, n, note, ..} in rs]'",
];
const ROWS: usize = 30;

fn source(random: &mut Rng) -> String {
    let mut text = "id,kind,n,note,secret\n".to_owned();
    let notes: &[&str] = match random.bool() {
        true => &["x", "", "a longer note"],
        false => &["x", "=1+1", "\"a,\nb\"", "'"],
    };
    for id in 0..ROWS {
        let kind = random.choice(["a", "a", "b"]).unwrap();
        let note = random.choice(notes).unwrap();
        text += &format!("r{id},{kind},{},{note},s{id}\n", 100 + id);
    }
    text
}

/// What a person may make of a `table`.
fn edited(table: &str, random: &mut Rng) -> String {
    // A row with a line break in a cell is edited as one line.
    let table = table.replace("\"a,\n", "\"a,\u{1}");
    let mut lines: Vec<String> = table.lines().map(String::from).collect();
    for _ in 0..random.usize(..5) {
        let [at, other] = [(); 2].map(|()| random.usize(1..lines.len()));
        match random.u8(..10) {
            0 => _ = lines.remove(at),
            1 => lines.insert(at, lines[other].clone()),
            2 => lines.insert(at, String::new()),
            3 => lines.swap(at, other),
            4 if !lines[0].ends_with("remark") => {
                lines.iter_mut().for_each(|line| line.push(','));
                lines[0] += "remark";
                lines[at] += "seen";
            }
            5 => lines.push(",Total,3,".to_owned()),
            _ => lines[at] = lines[at].replacen(",1", ",7", 1),
        }
    }
    let line_end = random.choice(["\n", "\r\n"]).unwrap();
    let mut text = lines.join(line_end).replace('\u{1}', "\n") + line_end;
    if random.u8(..10) == 0 {
        text.truncate(text.len() - 6);
    }
    text
}

/// All that comes of one hand-out, without its id.
fn outcome(seed: u64, options: &Options) -> String {
    let random = &mut Rng::with_seed(seed);
    let lens = Lens::parse(LENSES[seed as usize % LENSES.len()]).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let [path, sheet] = ["s.csv", "sent.csv"].map(|name| folder.path().join(name));
    let old = source(random);
    fs::write(&path, &old).unwrap();
    let store = Store::nearest(folder.path()).unwrap();
    let sent = store
        .send(&lens, &[Input::path(&path)], &sheet, options)
        .unwrap();
    let table = fs::read_to_string(&sheet).unwrap();
    let today = old
        .replace(",s7\n", ",changed\n")
        .replace("r9,", "theirs,a,1,x,s\nr9,");
    fs::write(&path, &today).unwrap();

    let back = edited(&table, random);
    let returned = Returned::new(Input::bytes("back.csv", back.clone())).refused(Refused::Skip);
    let told = match store.receive(&returned, &options.clone().absent(Absent::Delete)) {
        Err(error) => format!("{error} {:?}", error.refusals()),
        Ok(receipt) => {
            for change in receipt
                .changes()
                .iter()
                .filter(|own| own.field.as_deref() == Some("n"))
            {
                let line = back.lines().nth(change.line.unwrap() - 1).unwrap();
                assert!(
                    line.starts_with(&sent.id),
                    "seed {seed}: {change:?}\n{back}"
                );
            }
            let write = receipt.commit().ok().flatten();
            let new = fs::read_to_string(&path).unwrap();
            if write.is_some() {
                store.revert(None).unwrap();
                assert_eq!(fs::read_to_string(&path).unwrap(), today, "seed {seed}");
            }
            let (changes, refusals, notes) =
                (receipt.changes(), receipt.refusals(), receipt.notes());
            format!(
                "{changes:#?}\n{refusals:#?}\n{notes:#?}\nwritten: {}\n{new}",
                write.is_some()
            )
        }
    };
    let place = folder.path().display().to_string();
    format!("{table}\n{told}")
        .replace(&sent.id, "ID")
        .replace(&place, "")
}

#[test]
fn pieces_and_threads_change_no_handout() {
    const ROUNDS: u64 = 150;
    let mut written = 0;
    for seed in 0..ROUNDS {
        let mut streamed = Options::new().threads(1 + seed as usize % 2);
        streamed.piece = Some(40 + 2 * seed as usize);
        let whole = outcome(seed, &Options::new());
        assert_eq!(outcome(seed, &streamed), whole, "seed {seed}");
        written += u64::from(whole.contains("written: true"));
    }
    assert!(
        written > ROUNDS / 3,
        "only {written} files were written back"
    );
}

#[test]
fn a_column_that_only_a_late_row_has_is_handed_out() {
    let lens = Lens::parse("key: id\nrules: 'view(rs) -> rs'").unwrap();
    let folder = tempfile::tempdir().unwrap();
    let [path, sheet] = ["s.jsonl", "sent.csv"].map(|name| folder.path().join(name));
    let early: String = (0..ROWS)
        .map(|id| format!("{{\"id\":\"r{id}\"}}\n"))
        .collect();
    fs::write(&path, format!("{early}{{\"id\":\"z\",\"late\":1}}\n")).unwrap();
    let mut options = Options::new();
    options.piece = Some(64);
    let store = Store::nearest(folder.path()).unwrap();
    let sent = store
        .send(&lens, &[Input::path(&path)], &sheet, &options)
        .unwrap();
    assert_eq!((sent.rows, store.log().unwrap().len()), (ROWS + 1, 1));

    let back = fs::read_to_string(&sheet).unwrap().replace(",z,1", ",z,2");
    let returned = Returned::new(Input::bytes("back.csv", back));
    store
        .receive(&returned, &options)
        .unwrap()
        .commit()
        .unwrap();
    let expected = format!("{early}{{\"id\":\"z\",\"late\":2}}\n");
    assert_eq!(fs::read_to_string(&path).unwrap(), expected);
}
