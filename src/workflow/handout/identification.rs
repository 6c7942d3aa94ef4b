//! What each row of a returned table is, or why the file as a whole leaves that unclear.

use super::displaced::{Displaced, displaced_rows};
use super::matching::{Match, Matcher, Naming};
use super::opening::unknown_row;
use super::plan::Planner;
use super::returned_rows::ReturnedRows;
use super::unmarked::{Unpaired, pair_unmarked};
use crate::diagnostic::{Error, RefusalKind, Result};
use crate::format::ROW_COLUMN;
use crate::lens::{Absent, KeyChange};
use crate::value::Value;

impl<'a> Planner<'a, '_> {
    /// What each of `rows` is.
    pub(super) fn matches(&self, rows: ReturnedRows<'_, 'a>) -> Result<Vec<Match>> {
        let namings = self.namings(rows)?;
        let has_unread_rows = (0..rows.rows.len()).any(|row| rows.as_base(row).is_some());
        if !has_unread_rows && rows.values().all(|(_, row)| self.places.id(row).is_empty()) {
            return self.paired_as_by_put(rows);
        }
        let position = |key: &String| {
            self.handout
                .sent
                .columns
                .iter()
                .position(|name| name == key)
        };
        let matcher = Matcher {
            handout: self.handout,
            keys: &self.keys().iter().filter_map(position).collect::<Vec<_>>(),
            rows,
            namings: &namings,
        };
        let mut matches = matcher.matches();
        self.settle_renames(rows, &matcher.renamed(&matches), &mut matches)?;
        self.check_sorted_whole(rows, &displaced_rows(&matcher, &matches))?;
        Ok(matches)
    }

    /// What the `_row` of each row names that was read.
    fn namings(&self, rows: ReturnedRows<'_, 'a>) -> Result<Vec<Naming>> {
        let handout = self.handout;
        let mut refusals = Vec::new();
        let mut namings = Vec::new();
        for (position, row) in rows.values() {
            let text = self.places.id(row);
            let number = handout
                .id
                .number_in(text)
                .filter(|&number| handout.was_sent(number));
            let named = number.and_then(|number| handout.position_of(number));
            // A second header is refused as such, when its cells are read.
            if number.is_none() && !text.is_empty() && text != ROW_COLUMN {
                refusals.push(unknown_row(
                    self.document.name,
                    Some(self.line(row)),
                    text,
                    &handout.id,
                ));
            } else if number.is_some() && named.is_none() {
                let reason = "this row was deleted when the hand-out was received before, and its hidden fields went with it";
                let hint = "`putback revert` brings it back whole; to add it as a new row, clear its `_row`";
                refusals.push(self.at(row, self.refusal(RefusalKind::Conflict, reason, hint)));
            }
            namings.extend(named.map(|named| Naming {
                row: position,
                named,
            }));
        }
        if refusals.is_empty() {
            Ok(namings)
        } else {
            Err(Error::refused(refusals))
        }
    }

    /// A row that the person added has no `_row`, so a change of its key is as unclear as it is for `put`.
    fn settle_renames(
        &self,
        rows: ReturnedRows,
        renamed: &[(usize, usize)],
        matches: &mut [Match],
    ) -> Result<()> {
        let is_harmless = renamed.is_empty() || self.policy.absent == Some(Absent::Keep);
        match self.policy.key_change {
            KeyChange::Rename => {
                for &(row, old) in renamed {
                    matches[row] = Match::Continues(old);
                }
                Ok(())
            }
            KeyChange::Refuse if !is_harmless => {
                let unpaired = renamed.iter().map(|&(row, _)| Unpaired::key_change(row));
                Err(self.unpaired(rows, unpaired.collect()))
            }
            _ => Ok(()),
        }
    }

    fn check_sorted_whole(&self, rows: ReturnedRows, displaced: &[Displaced]) -> Result<()> {
        let refusal = |&Displaced { row, from }: &Displaced| {
            let other = self.handout.id.row(self.handout.base[from].number);
            let reason = format!(
                "this row now has what the row `{other}` had, as if the table was sorted without its `_row` column, or cells were shifted"
            );
            let hint = format!(
                "undo the sort; or delete the column `_row` and receive the file with `--sent {}`",
                self.handout.id
            );
            self.at(
                rows.value(row),
                self.refusal(RefusalKind::UnclearRows, reason, hint),
            )
        };
        if displaced.is_empty() {
            return Ok(());
        }
        Err(Error::refused(displaced.iter().map(refusal).collect()))
    }

    /// Without ids, rows are paired by their keys or their cells.
    fn paired_as_by_put(&self, rows: ReturnedRows<'_, 'a>) -> Result<Vec<Match>> {
        let values: Vec<Value> = rows.values().map(|(_, value)| value).collect();
        pair_unmarked(
            self.lens,
            self.columns,
            &self.base_values(),
            &values,
            self.policy,
        )
        .map_err(|unpaired| self.unpaired(rows, unpaired))
    }

    fn unpaired(&self, rows: ReturnedRows, unpaired: Vec<Unpaired>) -> Error {
        let refusal = |unpaired: Unpaired| {
            let refusal = self.refusal(unpaired.kind, unpaired.reason, unpaired.hint);
            match unpaired.row {
                Some(row) => self.at(rows.value(row), refusal),
                None => refusal,
            }
        };
        Error::refused(unpaired.into_iter().map(refusal).collect())
    }
}
