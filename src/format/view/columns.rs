//! A list of records as a table: its columns, and each row's cells in their order.

use indexmap::IndexMap;

use crate::diagnostic::{Error, Result};
use crate::format::{DecimalMark, Expected, Format};
use crate::limits::COLUMNS;
use crate::value::{Kind, Kinds, Value};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Column {
    /// What its cells have been seen to hold.
    pub kinds: Kinds,
    /// What the rules say that they hold, for a column with nothing in it.
    pub expected: Kinds,
    pub is_read_only: bool,
    /// What the rules say that an empty cell means, if they name this column.
    pub empty_cell: Option<EmptyCell>,
    /// How many rows have been seen to have this field.
    pub rows: usize,
    /// Whether one of those has a null or an empty text.
    pub has_blank: bool,
}

/// What a cell means that was cleared, or left empty in a new row.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum EmptyCell {
    /// An empty text or a null, by the column's type.
    #[default]
    Blank,
    /// Null, even among texts.
    Null,
    /// That the row has no such field.
    Absent,
    /// The same in a new row, unless old rows have blanks there. Each cell of a pivot is a record of the source.
    AbsentIfNew,
}

impl Column {
    pub fn kinds(&self) -> Kinds {
        if self.kinds.is_unknown() {
            self.expected
        } else {
            self.kinds
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Columns {
    pub by_name: IndexMap<String, Column>,
    /// The rows are single values, shown in the one column `value`.
    pub are_scalars: bool,
    /// What an empty cell means in a column that the rules do not name.
    pub empty_cell: EmptyCell,
    /// How many rows have been seen.
    pub rows: usize,
}

impl Columns {
    pub const OF_SCALARS: &str = "value";

    /// The header. A table has one even if nothing at all is known of its rows.
    pub fn names(&self) -> Vec<&str> {
        if self.by_name.is_empty() {
            vec![Self::OF_SCALARS]
        } else {
            self.by_name.keys().map(String::as_str).collect()
        }
    }

    /// What an empty cell of `column` means. Where rows have no blanks but may lack the field, a new row lacks it too.
    pub fn empty_cell(&self, column: &Column, is_new_row: bool) -> EmptyCell {
        let is_sparse = !column.has_blank && column.rows < self.rows;
        match column.empty_cell.unwrap_or(self.empty_cell) {
            EmptyCell::Blank if is_new_row && is_sparse => EmptyCell::Absent,
            EmptyCell::AbsentIfNew if is_new_row && !column.has_blank => EmptyCell::Absent,
            EmptyCell::AbsentIfNew => EmptyCell::Blank,
            meaning => meaning,
        }
    }

    /// What to look for in an edited table with these columns.
    pub fn expected(&self, has_empty_row: bool) -> Expected {
        Expected {
            names: self.names().into_iter().map(String::from).collect(),
            is_view: true,
            keeps_empty_rows: has_empty_row,
            ..Expected::default()
        }
    }

    /// Adds the columns and kinds of the list `rows`.
    pub fn learn(&mut self, rows: Value) -> Result<()> {
        if !rows.is_list() {
            return Err(not_rows(rows, Format::Csv));
        }
        let mut rows = rows.elements().peekable();
        while let Some(first) = rows.next() {
            let positions = self.positions(first)?;
            let mut kinds: Vec<Kinds> = first
                .parts()
                .chain((!first.is_record()).then_some(first))
                .map(|cell| Kinds::of(cell.kind()))
                .collect();
            let mut blanks: Vec<bool> = first.parts().map(Value::is_blank).collect();
            let mut count = 1;
            while let Some(row) = rows.next_if(|row| {
                row.layout()
                    .zip(first.layout())
                    .is_some_and(|(own, last)| std::ptr::eq(own, last))
            }) {
                count += 1;
                match row {
                    Value::Record(record) => {
                        for ((kinds, is_blank), cell) in
                            kinds.iter_mut().zip(&mut blanks).zip(record.values)
                        {
                            kinds.add(Kinds::of(cell.kind()));
                            *is_blank |= cell.is_blank();
                        }
                    }
                    Value::Row(row) => row
                        .decoded
                        .iter()
                        .filter(|cell| cell.column < positions.len())
                        .for_each(|cell| _ = kinds[cell.column].add(Kinds::of(cell.value.kind()))),
                    _ => {}
                }
            }
            self.rows += count;
            for (field, (position, kinds)) in positions.into_iter().zip(kinds).enumerate() {
                let Some((name, column)) = self.by_name.get_index_mut(position) else {
                    continue;
                };
                column.kinds.add(kinds);
                column.rows += count;
                column.has_blank |= blanks.get(field) == Some(&true);
                if let Some(kind) = [Kind::List, Kind::Record]
                    .into_iter()
                    .find(|&kind| kinds.has(kind))
                {
                    return Err(not_flat(&format!(
                        "its field `{name}` holds {}",
                        kind.name()
                    )));
                }
            }
        }
        Ok(())
    }

    /// The column of each field of `row`; those that are missing are added.
    fn positions(&mut self, row: Value) -> Result<Vec<usize>> {
        let is_blank_slate = self
            .by_name
            .values()
            .all(|column| column.kinds == Kinds::default());
        if row.kind() == Kind::List {
            return Err(not_flat("its rows are lists"));
        } else if row.is_record() == self.are_scalars {
            if !is_blank_slate {
                return Err(not_flat("some of its rows are records and some are not"));
            }
            *self = Self {
                by_name: IndexMap::new(),
                are_scalars: !row.is_record(),
                ..*self
            };
        }
        let names = row
            .members()
            .map(|(name, _)| name)
            .chain(self.are_scalars.then_some(Self::OF_SCALARS));
        let position = |name: &str| {
            self.by_name.get_index_of(name).unwrap_or_else(|| {
                self.by_name
                    .insert_full(name.to_owned(), Column::default())
                    .0
            })
        };
        let positions = names.map(position).collect();
        if self.by_name.len() > COLUMNS {
            Err(too_wide())
        } else {
            Ok(positions)
        }
    }

    /// Adds what was learnt from later rows.
    pub fn absorb(&mut self, later: &Columns) -> Result<()> {
        let is_used = |columns: &Columns| {
            columns
                .by_name
                .values()
                .any(|column| column.kinds != Kinds::default())
        };
        if self.are_scalars != later.are_scalars && is_used(later) {
            if is_used(self) {
                return Err(not_flat("some of its rows are records and some are not"));
            }
            *self = Self {
                by_name: IndexMap::new(),
                are_scalars: later.are_scalars,
                ..*self
            };
        }
        self.rows += later.rows;
        let later = later
            .by_name
            .iter()
            .filter(|(_, column)| column.kinds != Kinds::default());
        for (name, later) in later {
            let column = self.by_name.entry(name.clone()).or_default();
            column.kinds.add(later.kinds);
            column.rows += later.rows;
            column.has_blank |= later.has_blank;
        }
        if self.by_name.len() > COLUMNS {
            Err(too_wide())
        } else {
            Ok(())
        }
    }

    /// The decimal mark of the first number that leaves no doubt, among the `rows` of an edited table.
    pub fn decimal_mark_in(&self, rows: Value) -> Option<DecimalMark> {
        let numeric = self
            .by_name
            .iter()
            .filter(|(_, column)| column.kinds().is_only(Kind::Number));
        let names: Vec<&String> = numeric.map(|(name, _)| name).collect();
        if names.is_empty() {
            return None;
        }
        let cells = rows
            .elements()
            .flat_map(|row| names.iter().filter_map(move |name| row.field(name)?.cell()));
        DecimalMark::evidence(
            cells.filter(|cell| cell.bytes().any(|byte| matches!(byte, b'.' | b','))),
        )
    }

    pub fn cells(&self) -> Cells<'_> {
        Cells {
            columns: self,
            layout: 0..0,
            fields: Vec::new(),
            fits: true,
            is_in_order: false,
        }
    }
}

fn too_wide() -> Error {
    not_flat(&format!("it has more columns than the limit of {COLUMNS}"))
}

fn not_flat(reason: &str) -> Error {
    Error::usage(format!(
        "this view is not flat, so it cannot be a table: {reason}"
    ))
    .with_hint("use `--to json`, or flatten it in the lens")
}

/// Lays rows out in the columns, working out where their fields go once for each layout.
pub struct Cells<'c> {
    columns: &'c Columns,
    /// The addresses of the last layout's names.
    layout: std::ops::Range<usize>,
    /// For each column, its field in that layout.
    fields: Vec<Option<usize>>,
    /// Every field of that layout has a column.
    fits: bool,
    /// Its fields are just the columns, in their order.
    is_in_order: bool,
}

impl Cells<'_> {
    /// Calls `each` with the value in each column, and null where the row has none.
    /// `false` if the row has a field that no column is for.
    #[inline(always)]
    pub fn for_each<'a>(&mut self, row: &Value<'a>, mut each: impl FnMut(&Value<'a>)) -> bool {
        let Some(names) = row.layout() else {
            let (cells, fits) = self.arrange(*row);
            for cell in &cells {
                each(cell);
            }
            return fits;
        };
        let addresses = names.as_ptr_range();
        if self.layout != (addresses.start as usize..addresses.end as usize) {
            self.adopt(names);
        }
        if let (Value::Record(record), true) = (row, self.is_in_order) {
            for value in record.values {
                each(value);
            }
            return true;
        }
        for field in &self.fields {
            match (field, row) {
                (Some(field), Value::Record(record)) => each(&record.values[*field]),
                (Some(field), _) => each(&row.member_at(*field)),
                (None, _) => each(&Value::Null),
            }
        }
        self.fits
    }

    fn adopt(&mut self, names: &[&str]) {
        (self.fields, self.fits) = (
            vec![None; self.columns.by_name.len().max(1)],
            !self.columns.are_scalars,
        );
        for (field, name) in names.iter().enumerate() {
            match self.columns.by_name.get_index_of(*name) {
                Some(column) => self.fields[column] = Some(field),
                None => self.fits = false,
            }
        }
        self.is_in_order = self.fits && self.fields.iter().copied().eq((0..names.len()).map(Some));
        self.layout = names.as_ptr_range().start as usize..names.as_ptr_range().end as usize;
    }

    /// The cells of a row that shares no layout, and whether it fits the columns.
    fn arrange<'a>(&self, row: Value<'a>) -> (Vec<Value<'a>>, bool) {
        if !row.is_record() {
            return (vec![row], self.columns.are_scalars);
        }
        let mut cells = vec![Value::Null; self.columns.by_name.len().max(1)];
        let mut fits = true;
        for (name, value) in row.members() {
            match self.columns.by_name.get_index_of(name) {
                Some(column) => cells[column] = value,
                None => fits = false,
            }
        }
        (cells, fits)
    }
}

/// The error for a `view` that is no list, in a `format` that needs one.
pub fn not_rows(view: Value, format: Format) -> Error {
    let form = if format.is_table() {
        "a table"
    } else {
        "JSON Lines"
    };
    Error::usage(format!(
        "this view is {}, not a flat list of rows, so it cannot be written as {form}",
        view.kind().name()
    ))
    .with_hint("use `--to json`")
}
