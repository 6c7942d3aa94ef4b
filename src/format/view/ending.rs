//! Last rows of an edited table that are no rows: a total, and a row at which the file was cut off.

use super::amounts::plain_amount;
use super::cells::text_of;
use crate::value::{Objection, TableFlaw, Value};

/// What people and spreadsheets call a line of sums.
const LABELS: &str = "total totals subtotal sum sums summe gesamt gesamtsumme ergebnis gesamtergebnis \
    somme totale totaal suma soma summa razem итого всего 合計 合计 总计 average mean count";

/// Whether `text` is what a line of sums is called.
pub fn is_total_label(text: &str) -> bool {
    let text = text.trim().trim_end_matches([':', ' ']).to_lowercase();
    let is_word = |word: &str| LABELS.split_whitespace().any(|label| label == word);
    is_word(text.strip_prefix("grand ").unwrap_or(&text))
}

fn figure(text: &str) -> Option<f64> {
    plain_amount(text)?.parse().ok()
}

/// A quick look at the last `line` of a table: whether it is worth reading all rows for an [`Ending`].
pub fn is_suspect_line(line: &str, delimiter: char, width: usize) -> bool {
    let cells = line.split(delimiter);
    let cells: Vec<&str> = cells.map(|cell| cell.trim().trim_matches('"')).collect();
    let has_only_figures = cells
        .iter()
        .all(|cell| cell.is_empty() || figure(cell).is_some());
    cells.len() < width
        || cells.iter().any(|cell| is_total_label(cell))
        || (has_only_figures && cells.contains(&""))
}

/// The figures in each column of a table, added up.
#[derive(Clone, Default)]
struct Sums {
    columns: Vec<ColumnSum>,
}

#[derive(Clone, Copy, Default)]
struct ColumnSum {
    sum: f64,
    /// How many cells have a figure other than zero.
    terms: usize,
    /// How many cells are filled.
    filled: usize,
}

impl Sums {
    /// Adds the cells that `rows` have in the columns `names`.
    fn add<'a>(&mut self, names: &[String], rows: impl Iterator<Item = Value<'a>>) {
        self.columns.resize(names.len(), ColumnSum::default());
        for row in rows {
            for (name, column) in names.iter().zip(&mut self.columns) {
                let text = cell_of(row, name);
                column.filled += usize::from(!text.is_empty());
                if let Some(figure) = figure(text).filter(|&figure| figure != 0.0) {
                    column.sum += figure;
                    column.terms += 1;
                }
            }
        }
    }
}

/// The last row of an edited table.
pub struct Ending<'a, 'e> {
    /// The view's columns, in the table's order.
    pub names: &'e [String],
    /// The columns of the key.
    pub keys: &'e [String],
    /// The rows before the last.
    pub above: &'e [Value<'a>],
    /// The last row.
    pub last: Value<'a>,
    /// Whether a line end follows it.
    pub has_line_end: bool,
    /// Whether the table is text, in which a row has all its separators unless it was cut.
    pub can_be_cut: bool,
}

impl<'a> Ending<'a, '_> {
    /// Why the last row is no row. `old_rows` gives the view that the table was edited from, and is
    /// called only if that decides.
    pub fn objection<'o, E>(
        &self,
        old_rows: impl FnOnce() -> Result<Vec<Value<'o>>, E>,
    ) -> Result<Option<Objection<'a>>, E> {
        let may_be_cut = self.can_be_cut && (self.is_short() || !self.has_line_end);
        let total = self.total();
        if total.is_none() && !may_be_cut && !self.has_label() {
            return Ok(None);
        }
        let old = old_rows()?;
        if may_be_cut && self.is_cut(&old) {
            return Ok(Some(TableFlaw::CutOff.into()));
        }
        if old.iter().any(|&row| self.continues(row)) {
            return Ok(None);
        }
        // The sum may be from before the rows were edited.
        let column = total.or_else(|| self.summed_column(old.iter().copied()));
        Ok(self.total_objection(column))
    }

    fn cells(&self) -> impl Iterator<Item = (&String, &'a str)> {
        let cell = |name| (name, text_of(self.last, String::as_str(name)).trim());
        self.names.iter().map(cell)
    }

    fn has_label(&self) -> bool {
        self.cells().any(|(_, text)| is_total_label(text))
    }

    fn total(&self) -> Option<&String> {
        self.summed_column(self.above.iter().copied())
    }

    /// A column in which the last row has the sum of `rows`, if it has little else.
    fn summed_column<'r>(&self, rows: impl Iterator<Item = Value<'r>>) -> Option<&String> {
        if !self.has_label() && self.cells().all(|(_, text)| !text.is_empty()) {
            return None;
        }
        let mut sums = Sums::default();
        sums.add(self.names, rows);
        let mut summed = None;
        let mut lacks_a_cell = false;
        for ((name, text), column) in self.cells().zip(&sums.columns) {
            let is_sum = |figure: f64| (figure - column.sum).abs() <= 0.005 + 1e-12 * figure.abs();
            if text.is_empty() {
                lacks_a_cell |= column.filled >= self.above.len();
            } else if column.terms >= 2 && figure(text).is_some_and(is_sum) {
                // Row 3 below the rows 1 and 2 is no sum.
                summed = summed.or(Some(name).filter(|name| !self.keys.contains(name)));
            } else if !self.has_label() {
                return None;
            }
        }
        summed.filter(|_| lacks_a_cell || self.has_label())
    }

    fn total_objection(&self, summed: Option<&String>) -> Option<Objection<'a>> {
        let is_figure_or_blank = |text: &str| text.is_empty() || figure(text).is_some();
        if summed.is_none() {
            // With a filter on, a total is the sum of no whole column.
            let has_gap = self.cells().any(|(_, text)| text.is_empty());
            let has_figure = self.cells().any(|(_, text)| figure(text).is_some());
            let has_no_more = self
                .cells()
                .all(|(_, text)| is_total_label(text) || is_figure_or_blank(text));
            if !(self.has_label() && has_gap && has_figure && has_no_more) {
                return None;
            }
        }
        let empty_key = self
            .keys
            .iter()
            .find(|key| text_of(self.last, key).is_empty());
        let total = TableFlaw::Total {
            summed: summed.cloned(),
            empty_key: empty_key.cloned(),
        };
        Some(total.into())
    }

    /// Whether the last row is the `old` one, perhaps with other figures.
    fn continues(&self, old: Value) -> bool {
        if !self.keys.is_empty() {
            let is_same = |key: &String| cell_of(old, key) == text_of(self.last, key);
            return self.keys.iter().all(is_same);
        }
        self.cells().all(|(name, text)| {
            let was = cell_of(old, name).trim();
            was == text || (figure(was).is_some() && figure(text).is_some())
        })
    }

    /// The columns that the last row has a cell in.
    fn written(&self) -> Vec<&'a str> {
        let Value::Row(row) = self.last else {
            return Vec::new();
        };
        let names = row.table.names.iter().take(row.ends.len()).copied();
        names
            .filter(|name| self.names.iter().any(|own| own == name))
            .collect()
    }

    fn is_short(&self) -> bool {
        self.written().len() < self.names.len()
    }

    fn is_cut(&self, old: &[Value]) -> bool {
        let written = self.written();
        let Some((&stump, whole)) = written.split_last() else {
            return false;
        };
        let is_same = |row: Value, name: &str| cell_of(row, name) == text_of(self.last, name);
        let is_whole = |row: Value| self.names.iter().all(|name| is_same(row, name));
        if old.iter().any(|&row| is_whole(row)) {
            return false;
        }
        let begins_like = |row: Value| {
            whole.iter().all(|name| is_same(row, name))
                && cell_of(row, stump).starts_with(text_of(self.last, stump))
        };
        if !self.is_short() {
            // A last cell that got shorter is an edit, unless the rows after it are gone as well.
            let next = old
                .get(self.above.len())
                .is_some_and(|&row| begins_like(row));
            return next && !whole.is_empty() && self.above.len() + 1 < old.len();
        }
        let is_short =
            |row: &Value| matches!(row, Value::Row(row) if row.ends.len() < row.table.names.len());
        // Some programs leave out the empty cells at the end of every row.
        if self.has_line_end && self.above.iter().any(is_short) {
            return false;
        }
        let has_key =
            !self.keys.is_empty() && self.keys.iter().all(|key| written.contains(&key.as_str()));
        let loses_a_cell = |row: Value| {
            let mut unwritten = self
                .names
                .iter()
                .filter(|name| !written.contains(&name.as_str()));
            unwritten.any(|name| !cell_of(row, name).is_empty())
        };
        old.iter().any(|&row| {
            let is_prefix = begins_like(row) && (!self.has_line_end || !whole.is_empty());
            is_prefix || (has_key && self.continues(row) && loses_a_cell(row))
        })
    }
}

/// What a row of a view shows in a column. A row that is a single value shows that.
fn cell_of<'a>(row: Value<'a>, name: &str) -> &'a str {
    row.cell().unwrap_or_else(|| text_of(row, name))
}
