//! Which row is which in a file that has lost its `_row` column: `put`'s pairing decides.

use super::matching::Match;
use crate::delta::{PairingIssue, Policy, Position, RowIdentity, pair};
use crate::diagnostic::RefusalKind;
use crate::format::{Columns, RowEncoder};
use crate::lens::Compiled;
use crate::value::Value;

/// Why the rows cannot be told apart.
pub struct Unpaired {
    /// The position of the file's row at which it shows, if there is one.
    pub row: Option<usize>,
    pub kind: RefusalKind,
    pub reason: &'static str,
    pub hint: &'static str,
}

impl Unpaired {
    /// The file's `row` may be an old one with another key.
    pub fn key_change(row: usize) -> Self {
        Self {
            row: Some(row),
            kind: RefusalKind::KeyChange,
            reason: "a row is gone, and this one is like it but has another key",
            hint: "`--key-change rename` keeps its hidden fields, and `--key-change replace` takes it for a new row",
        }
    }
}

/// What each of the file's `rows` is, given the `base` rows of the hand-out.
pub fn pair_unmarked(
    lens: &Compiled,
    columns: &Columns,
    base: &[Value],
    rows: &[Value],
    policy: &Policy,
) -> Result<Vec<Match>, Vec<Unpaired>> {
    let identity = RowIdentity::new(&lens.schema.keys, lens.schema.root.element());
    let encoder = RowEncoder::new(identity, Some(columns));
    let pairing = pair(&encoder.encode(base, ""), &encoder.encode(rows, ""), policy);
    let unpaired: Vec<Unpaired> = pairing
        .issues
        .iter()
        .filter_map(|&issue| unpaired(issue))
        .collect();
    if !unpaired.is_empty() {
        return Err(unpaired);
    }
    let own =
        |from: &Option<Position>| from.map_or(Match::New, |old| Match::Continues(old as usize));
    Ok(pairing.from.iter().map(own).collect())
}

/// A repeated key is left to `put`, which refuses just that row.
fn unpaired(issue: PairingIssue) -> Option<Unpaired> {
    let row = match issue {
        PairingIssue::DuplicateKey { .. } | PairingIssue::Resemblance { .. } => return None,
        PairingIssue::KeyChange { new, .. } => return Some(Unpaired::key_change(new as usize)),
        PairingIssue::LooksMoved { new, .. } | PairingIssue::RespelledAlike { new, .. } => {
            Some(new)
        }
        PairingIssue::Unexplained { new, .. } => new,
    };
    Some(Unpaired {
        row: row.map(|row| row as usize),
        kind: RefusalKind::UnclearRows,
        reason: "rows have moved, come or gone, and without `_row` there is no telling which is which",
        hint: "make the changes in a file that has its `_row` column; if no row has moved, `--align position`",
    })
}
