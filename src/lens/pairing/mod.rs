//! Which row of an edited list continues which old row. Where that is not certain, it says so.

mod keyed;
mod keyless;
mod rename;
mod signatures;
mod signer;

pub use signatures::Signatures;
pub use signer::Signer;

use super::policy::Policy;

/// A position in a list.
pub type Row = u32;

#[derive(Clone, Debug, Default)]
pub struct Pairing {
    /// For each edited row, the old row that it continues.
    pub from: Vec<Option<Row>>,
    pub issues: Vec<Issue>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Issue {
    /// This new row has the key of another row.
    DuplicateKey { new: Row },
    /// This may be one row with a new key, or a row that replaced another.
    KeyChange { old: Row, new: Row },
    /// This changed row is just what another changed row was.
    LooksMoved { old: Row, new: Row },
    /// This edited row has a respelled key, which fits other old rows as well as this one.
    RespelledAlike { old: Row, new: Row },
    /// Rows were added or removed, and from these on it is unclear which.
    Unexplained {
        old: Option<Row>,
        new: Option<Row>,
        is_ambiguous: bool,
    },
}

/// Both versions of one list.
#[derive(Clone, Copy)]
struct Lists<'s> {
    old: &'s Signatures,
    new: &'s Signatures,
}

pub fn pair(old: &Signatures, new: &Signatures, policy: &Policy) -> Pairing {
    let lists = Lists { old, new };
    let mut pairing = Pairing {
        from: vec![None; new.len()],
        issues: Vec::new(),
    };
    let all = |signatures: &Signatures| (0..signatures.len() as Row).collect::<Vec<_>>();
    if policy.pairs_by_position() || lists.are_in_place() {
        pairing
            .from
            .iter_mut()
            .zip(0..old.len() as Row)
            .for_each(|(from, row)| *from = Some(row));
    } else if (old.has_keys || new.has_keys) && !old.has_the_keys_of(new) {
        keyed::pair(lists, policy.key_change, &mut pairing);
    } else {
        keyless::pair(lists, &all(old), &all(new), &mut pairing);
    }
    pairing
}

impl Lists<'_> {
    /// Whether only values were edited, with no sign that a row came, went or moved.
    fn are_in_place(self) -> bool {
        let Self { old, new } = self;
        let keeps_key = |row: Row| old.key(row) == new.key(row);
        let edited = || {
            new.differing(0..new.len() as Row, old, 0)
                .map(|row| keeps_key(row).then_some(row))
                .collect::<Option<Vec<_>>>()
        };
        old.len() == new.len()
            && edited().is_some_and(|edited| keyless::moves(self, &edited, &edited).is_empty())
    }

    #[inline]
    fn are_equal(self, old: Row, new: Row) -> bool {
        self.old.row(old) == self.new.row(new)
    }

    /// Equal, but for what a spreadsheet may have done.
    fn are_alike(self, old: Row, new: Row) -> bool {
        self.new.are_alike(self.old.row(old), self.new.row(new))
    }
}

impl Pairing {
    /// For each edited row, whether it is new or differs from the row that it continues.
    pub fn changed(&self, old: &Signatures, new: &Signatures) -> Vec<bool> {
        let (mut changed, mut start) =
            (self.from.iter().map(Option::is_none).collect::<Vec<_>>(), 0);
        for run in self.from.chunk_by(|&a, &b| a.map(|row| row + 1) == b) {
            let rows = start..start + run.len() as Row;
            start = rows.end;
            if let Some(first) = run[0] {
                new.differing(rows, old, first)
                    .for_each(|row| changed[row as usize] = true);
            }
        }
        changed
    }

    /// For each of `count` old rows, whether some edited row continues it.
    pub fn survivors(&self, count: usize) -> Vec<bool> {
        let mut survives = vec![false; count];
        self.from
            .iter()
            .flatten()
            .for_each(|&row| survives[row as usize] = true);
        survives
    }

    pub fn is_reordered(&self) -> bool {
        !self.from.iter().flatten().is_sorted()
    }

    /// The fewest edited rows that have to be taken out for the others to be in their old order.
    pub fn moved(&self) -> Vec<Row> {
        let old_of = |new: Row| self.from[new as usize];
        let survivors = || (0..self.from.len() as Row).filter(|&new| old_of(new).is_some());
        let (mut ends, mut before) = (Vec::<Row>::new(), vec![None; self.from.len()]);
        for new in survivors() {
            let length = ends.partition_point(|&end| old_of(end) < old_of(new));
            before[new as usize] = length.checked_sub(1).map(|shorter| ends[shorter]);
            if length == ends.len() {
                ends.push(new)
            } else {
                ends[length] = new
            }
        }
        let mut stays = vec![false; self.from.len()];
        std::iter::successors(ends.last().copied(), |&new| before[new as usize])
            .for_each(|new| stays[new as usize] = true);
        survivors().filter(|&new| !stays[new as usize]).collect()
    }
}
