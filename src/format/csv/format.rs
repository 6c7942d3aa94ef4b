//! Tables as a format of sources.

use super::table::TableDialect;
use super::{detect, patch, read, scan};
use crate::format::malformed::{Malformed, PossibleMisreading};
use crate::format::patch::Patches;
use crate::format::source::{Parsed, Piece, Probe, SourceFormat};
use crate::value::{Arena, Edit, Objection};

impl SourceFormat for TableDialect {
    fn detect(probe: &Probe) -> Result<Option<Self>, Malformed> {
        detect::detect(probe)
    }

    fn misgivings(&self) -> Vec<PossibleMisreading> {
        let footer = self.is_footer_guessed.then_some(PossibleMisreading {
            reason: "ends with a short last line that fits no column's type, and that closing text is passed over",
            hint: "`source.footer_lines` says how many of the last lines are no rows",
        });
        self.misgiving.into_iter().chain(footer).collect()
    }

    fn rows_start(&self) -> Option<usize> {
        Some(self.rows_start)
    }

    fn footer(&self) -> &str {
        &self.footer
    }

    fn last_cut(&self, bytes: &[u8]) -> Option<usize> {
        scan::last_cut(bytes, &self.syntax)
    }

    fn read_piece<'a>(
        &'a self,
        text: &'a str,
        start: usize,
        _: bool,
        arena: &'a Arena,
    ) -> Result<Piece<'a>, Malformed> {
        Ok(Piece {
            rows: read::read_rows(self, text, start, arena)?,
            starts: Vec::new(),
        })
    }

    fn patch<'a>(
        &'a self,
        old: Parsed<'a>,
        edit: Edit<'a>,
        arena: &'a Arena,
    ) -> Result<Patches, Vec<Objection<'a>>> {
        patch::patch(old, self, edit, arena)
    }
}
