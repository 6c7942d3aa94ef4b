//! A flat view as cells of text. It goes to and from the library as CSV.

use super::problem::{Answer, Problem};

/// The cells of one row, in the order of the header.
pub type Cells = Vec<String>;

/// A header, and rows that are each as long as it.
#[derive(serde::Serialize)]
pub struct Table {
    /// The columns' names.
    pub header: Cells,
    /// The rows below them.
    pub rows: Vec<Cells>,
}

impl Table {
    /// Reads a view that `get` wrote as CSV.
    pub fn read(view: &[u8]) -> Answer<Self> {
        let cells = |record: &csv::StringRecord| record.iter().map(str::to_owned).collect();
        let mut reader = csv::Reader::from_reader(view);
        let header = cells(reader.headers().map_err(Problem::internal)?);
        let mut rows = Vec::new();
        let mut record = csv::StringRecord::new();
        while reader.read_record(&mut record).map_err(Problem::internal)? {
            rows.push(cells(&record));
        }
        Ok(Self { header, rows })
    }

    /// Its rows, laid out under another header. A column that it lacks is empty.
    pub fn into_columns(self, header: &[String]) -> Vec<Cells> {
        if self.header == header {
            return self.rows;
        }
        let own_position = |name| self.header.iter().position(|own| own == name);
        let positions: Vec<Option<usize>> = header.iter().map(own_position).collect();
        let lay_out = |row: &Cells| {
            let cell =
                |position: &Option<usize>| position.map_or_else(String::new, |at| row[at].clone());
            positions.iter().map(cell).collect()
        };
        self.rows.iter().map(lay_out).collect()
    }
}

/// Writes a view for `put`. Every cell is quoted, so that there is but one way to read it.
pub fn write_csv<'c>(
    header: &'c [String],
    rows: impl Iterator<Item = &'c [String]>,
) -> Answer<Vec<u8>> {
    let mut writer = csv::WriterBuilder::new()
        .quote_style(csv::QuoteStyle::Always)
        .from_writer(Vec::new());
    for row in std::iter::once(header).chain(rows) {
        writer.write_record(row).map_err(Problem::internal)?;
    }
    writer.into_inner().map_err(Problem::internal)
}
