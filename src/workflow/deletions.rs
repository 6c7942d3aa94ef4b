//! Warns of an edit that deletes most rows, as one does when only the changed rows come back.

use crate::diagnostic::Warning;
use crate::lens::{Compiled, Summary};

/// Whether more than half of a view's `old_rows` are deleted.
pub fn are_most(summary: Summary, old_rows: usize) -> bool {
    old_rows > 0 && 2 * summary.deleted > old_rows
}

/// The warning, if it is due.
pub fn warning(lens: &Compiled, summary: Summary, old_rows: usize) -> Option<Warning> {
    if !are_most(summary, old_rows) {
        return None;
    }
    let needs_key = if lens.file.keys.is_empty() {
        ", once the lens has a `key`"
    } else {
        ""
    };
    Some(Warning {
        message: format!(
            "this edit deletes {} of the view's {old_rows} rows",
            summary.deleted.min(old_rows)
        ),
        hint: Some(format!(
            "if only some rows came back, `--absent keep` leaves the others as they are{needs_key}"
        )),
        location: None,
    })
}
