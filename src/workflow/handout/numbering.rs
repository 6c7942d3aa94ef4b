//! Gives the rows of a CSV or TSV hand-out their `_row`, once they are written and it is known how many come before.

use super::id::Id;

use crate::value::Appender;

/// The text of each row in `table`, with its line end. Every quote there opens or closes a cell, or is doubled.
fn rows_in(table: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut start = 0;
    let mut is_in_quotes = false;
    memchr::memchr2_iter(b'"', b'\n', table).filter_map(move |at| {
        is_in_quotes ^= table[at] == b'"';
        if is_in_quotes || table[at] == b'"' {
            return None;
        }
        Some(&table[std::mem::replace(&mut start, at + 1)..=at])
    })
}

/// Puts a `_row` in front of the rows of a hand-out, one run of them after the other.
pub struct Numbering {
    /// What each `_row` has before its number.
    prefix: String,
    delimiter: u8,
    count: usize,
}

impl Numbering {
    /// For the hand-out `id`, whose cells have this `delimiter`.
    pub fn new(id: &Id, delimiter: u8) -> Self {
        Self {
            prefix: id.row_prefix(),
            delimiter,
            count: 0,
        }
    }

    /// The bytes `before`, and then the next `rows`, each after its `_row`.
    pub fn after(&mut self, before: Vec<u8>, rows: &[u8]) -> Vec<u8> {
        /// A row of one empty cell needs no quotes once it has a second cell.
        const LONE_EMPTY_CELL: &[u8] = b"\"\"\n";
        let mut out = Appender::after(before);
        for row in rows_in(rows) {
            self.count += 1;
            out.bytes(self.prefix.as_bytes());
            out.text_then(itoa::Buffer::new().format(self.count), "", self.delimiter);
            out.bytes(if row == LONE_EMPTY_CELL { b"\n" } else { row });
        }
        out.finish()
    }
}

#[cfg(test)]
mod tests {
    use pretty_assertions::assert_eq;

    use super::*;

    #[test]
    fn each_row_gets_one_id_whatever_its_cells_hold() {
        let id = Id::parse("bcdfghjk").unwrap();
        let mut numbering = Numbering::new(&id, b',');
        let out = numbering.after(Vec::new(), b"a\n\"b\n\"\"c\"\"\n\"\n");
        let out = numbering.after(out, b"\"\"\n\"\"\"\"\n");
        assert_eq!(
            String::from_utf8(out).unwrap(),
            "bcdfghjk-1,a\nbcdfghjk-2,\"b\n\"\"c\"\"\n\"\nbcdfghjk-3,\nbcdfghjk-4,\"\"\"\"\n"
        );
    }
}
