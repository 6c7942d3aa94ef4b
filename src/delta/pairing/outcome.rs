//! What pairing found out.

/// The place of a row in its list, from 0.
pub type Position = u32;

/// Which old row each row of a list continues.
#[derive(Clone, Debug, Default)]
pub struct Pairing {
    /// For each new row, the old row that it continues.
    pub from: Vec<Option<Position>>,
    /// What is wrong or unsure about that.
    pub issues: Vec<PairingIssue>,
}

/// Something that is wrong or unsure about a pairing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PairingIssue {
    /// This row has taken the key of another row.
    DuplicateKey { new: Position },
    /// This may be one row with a new key, or a row that replaced another.
    KeyChange { old: Position, new: Position },
    /// The same, on so little evidence that they are taken for two rows.
    Resemblance { old: Position, new: Position },
    /// This changed row is just what another changed row was.
    LooksMoved { old: Position, new: Position },
    /// This edited row has a respelled key, which fits other old rows as well as this one.
    RespelledAlike { old: Position, new: Position },
    /// Rows were added or removed, and from these on it is unclear which.
    Unexplained {
        old: Option<Position>,
        new: Option<Position>,
        /// There are several ways to explain it, as opposed to none.
        is_ambiguous: bool,
    },
}

impl PairingIssue {
    /// Whether it means that rows may be paired with the wrong ones.
    pub fn is_ambiguity(self) -> bool {
        !matches!(self, Self::DuplicateKey { .. } | Self::Resemblance { .. })
    }
}

impl Pairing {
    /// The first row continues the first, and so on.
    pub fn by_position(old_count: usize, new_count: usize) -> Self {
        let from = (0..new_count).map(|row| (row < old_count).then_some(row as Position));
        Self {
            from: from.collect(),
            issues: Vec::new(),
        }
    }

    /// For each of `count` old rows, whether some row continues it.
    pub fn survivors(&self, count: usize) -> Vec<bool> {
        let mut survives = vec![false; count];
        for &row in self.from.iter().flatten() {
            survives[row as usize] = true;
        }
        survives
    }

    /// For each of `count` old rows, the row that continues it.
    pub fn successors(&self, count: usize) -> Vec<Option<Position>> {
        let mut successors = vec![None; count];
        for (&from, row) in self.from.iter().zip(0..) {
            if let Some(from) = from {
                successors[from as usize] = Some(row);
            }
        }
        successors
    }

    /// Whether each row continues the one that stood in its place.
    pub fn is_in_place(&self) -> bool {
        let mut rows = self.from.iter().zip(0..);
        rows.all(|(&from, row)| from == Some(row))
    }

    /// Whether old rows have changed places.
    pub fn is_reordered(&self) -> bool {
        !self.from.iter().flatten().is_sorted()
    }

    /// The fewest rows that have to be taken out for the others to be in their old order.
    pub fn moved(&self) -> Vec<Position> {
        let old_of = |new: Position| self.from[new as usize];
        let survivors = || (0..self.from.len() as Position).filter(|&new| old_of(new).is_some());
        // The longest run of rows in their old order, by patience sorting.
        let mut ends = Vec::<Position>::new();
        let mut before = vec![None; self.from.len()];
        for new in survivors() {
            let length = ends.partition_point(|&end| old_of(end) < old_of(new));
            before[new as usize] = length.checked_sub(1).map(|shorter| ends[shorter]);
            if length == ends.len() {
                ends.push(new);
            } else {
                ends[length] = new;
            }
        }
        let mut stays = vec![false; self.from.len()];
        for new in std::iter::successors(ends.last().copied(), |&new| before[new as usize]) {
            stays[new as usize] = true;
        }
        survivors().filter(|&new| !stays[new as usize]).collect()
    }
}
