//! Made-up records, the changes that people make to them, and what a merge of two people's changes means.

use fastrand::Rng;

/// A record of the source. A view shows its id, name and desk.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Record {
    pub id: u32,
    pub name: String,
    pub desk: String,
    /// Hidden, and different for each old record. A new one has none.
    pub pin: String,
    pub is_shown: bool,
}

/// All records, in the order of the source.
pub type World = Vec<Record>;

fn word(rng: &mut Rng) -> String {
    (0..8).map(|_| rng.lowercase()).collect()
}

impl Record {
    pub fn new(id: u32, rng: &mut Rng) -> Self {
        Self {
            id,
            name: word(rng),
            desk: word(rng),
            pin: String::new(),
            is_shown: true,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Change {
    Insert,
    Delete,
    Move,
    Edit,
}

impl Change {
    pub fn apply(self, records: &mut Vec<Record>, rng: &mut Rng) {
        let position = rng.usize(..records.len().max(1));
        match self {
            Change::Insert => {
                let record = Record::new(rng.u32(1000..), rng);
                records.insert(rng.usize(..=records.len()), record);
            }
            _ if records.is_empty() => {}
            Change::Delete => drop(records.remove(position)),
            Change::Move => {
                let record = records.remove(position);
                records.insert(rng.usize(..=records.len()), record);
            }
            Change::Edit if rng.bool() => records[position].name = word(rng),
            Change::Edit => records[position].desk = word(rng),
        }
    }
}

pub fn view_text(rows: &[Record]) -> String {
    let lines = rows
        .iter()
        .map(|row| format!("{},{},{}\n", row.id, row.name, row.desk));
    "id,name,desk\n".to_owned() + &lines.collect::<String>()
}

/// The rows that the view should have afterwards, in any order. None if there is a conflict.
pub fn merge(base: &[Record], ours: &[Record], today: &[Record]) -> Option<Vec<Record>> {
    let find = |rows: &'_ [Record], id| rows.iter().find(|row| row.id == id).cloned();
    let is_new = |row: &&Record| find(base, row.id).is_none();
    let mut merged: Vec<Record> = ours.iter().chain(today).filter(is_new).cloned().collect();
    for old in base {
        match (find(ours, old.id), find(today, old.id)) {
            (Some(ours), Some(today)) => merged.push(Record {
                name: merge_cell(&old.name, ours.name, today.name)?,
                desk: merge_cell(&old.desk, ours.desk, today.desk)?,
                ..old.clone()
            }),
            (Some(left), None) | (None, Some(left)) if left != *old => return None,
            _ => {}
        }
    }
    Some(merged)
}

fn merge_cell(old: &str, ours: String, today: String) -> Option<String> {
    if ours == old {
        Some(today)
    } else {
        (today == old).then_some(ours)
    }
}
