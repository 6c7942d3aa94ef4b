//! Unsaved edits outlive an interrupted command, as they do with a text editor.

use super::draft::{Draft, DraftRow};
use super::problem::{Answer, Problem};
use super::table::{Table, write_csv};
use crate::kept_view::{private_folder, say_where_kept};

/// Writes the edited view and its base to a private folder, and says how to put them back.
pub fn keep(table: &Table, draft: &Draft) -> Answer<()> {
    let unwritable = |error| Problem::impossible(format!("cannot write them to a file: {error}"));
    let folder = private_folder().map_err(unwritable)?;
    let write = |name: &str, rows: Vec<DraftRow>| {
        let path = folder.join(name);
        let csv = write_csv(&table.header, rows.iter().map(|row| &*row.cells))?;
        std::fs::write(&path, csv).map_err(unwritable)?;
        Ok::<_, Problem>(path)
    };
    let edited = write("view.csv", draft.edited(table))?;
    let base = write("base.csv", draft.base(table))?;
    say_where_kept(&edited, &base);
    Ok(())
}
