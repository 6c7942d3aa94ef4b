//! The columns that some records have between them, nested ones by their paths.

use indexmap::IndexMap;

use crate::limits::deep;
use crate::value::{LeafPath, LeafStep, Value};

/// A list that is longer than this is no set of columns.
const LONGEST_LIST: usize = 10;
/// The most columns that a list may give.
const WIDEST_LIST: usize = 30;
/// The most columns that a record may give whose members are in few of the rows.
const WIDEST_SPARSE_RECORD: usize = 8;
/// A cell of a spreadsheet holds no more characters than this.
const LONGEST_TEXT: usize = 32_767;
/// The most columns that some rows lack.
const MOST_OPTIONAL: usize = 300;

/// A column of the view.
#[derive(Clone)]
pub struct StarterColumn<'a> {
    /// Its name in the view.
    pub name: String,
    /// Where a record has it.
    pub path: LeafPath<'a>,
    /// How many records lack it.
    pub absences: usize,
    /// It is a text that the source holds as a list of lines, as a notebook does.
    pub is_lines: bool,
}

/// What a table can and cannot show of some records.
#[derive(Default)]
pub struct StarterColumns<'a> {
    pub shown: Vec<StarterColumn<'a>>,
    /// The parts that would give too many columns, or too long a cell.
    pub left_out: Vec<String>,
    /// Some record has a list or a record in it, so the columns are those of `flatten`.
    pub is_nested: bool,
}

/// Everything that was found at one place of the records.
#[derive(Default)]
struct PlaceOutline<'a> {
    /// How many records have anything here.
    occurrences: usize,
    /// How many of those have a single value.
    leaves: usize,
    parts: IndexMap<LeafStep<'a>, PlaceOutline<'a>>,
    /// There is a list or a text here that is too long for a table.
    is_too_long: bool,
}

impl<'a> PlaceOutline<'a> {
    fn add(&mut self, value: Value<'a>) {
        self.occurrences += 1;
        if let Some(cell) = value.cell() {
            self.is_too_long |= cell.len() > LONGEST_TEXT && cell.chars().count() > LONGEST_TEXT;
            self.leaves += 1;
        } else if value.elements().nth(LONGEST_LIST).is_some() {
            self.is_too_long = true;
        } else {
            for (step, part) in value.steps() {
                deep(|| self.parts.entry(step).or_default().add(part));
            }
        }
    }

    fn width(&self) -> usize {
        usize::from(self.leaves > 0) + deep(|| self.parts.values().map(Self::width).sum::<usize>())
    }

    fn has_long_part(&self) -> bool {
        self.is_too_long || deep(|| self.parts.values().any(Self::has_long_part))
    }

    /// Whether a table of this many records is better off without this part of them.
    fn is_bulky(&self, records: usize) -> bool {
        if self.parts.contains_key(&LeafStep::Element(0)) {
            return self.has_long_part() || self.width() > WIDEST_LIST;
        }
        let members: usize = self.parts.values().map(|part| part.occurrences).sum();
        let is_sparse = 10 * members < self.parts.len() * records;
        self.is_too_long || (is_sparse && self.width() > WIDEST_SPARSE_RECORD)
    }
}

impl<'a> StarterColumns<'a> {
    /// Columns that every row has, under these names.
    pub fn named(names: impl IntoIterator<Item = &'a str>) -> Self {
        Self {
            shown: names.into_iter().map(StarterColumn::member).collect(),
            ..Self::default()
        }
    }

    /// The columns of JSON records.
    pub fn of(records: &[Value<'a>]) -> Self {
        let mut outline = PlaceOutline::default();
        records.iter().for_each(|&record| outline.add(record));
        let mut columns = Self::default();
        for (&step, part) in &outline.parts {
            match step {
                LeafStep::Member(name) if holds_lines(records, name) => {
                    columns.shown.push(StarterColumn {
                        is_lines: true,
                        ..StarterColumn::member(name)
                    });
                }
                _ => {
                    columns.is_nested |= part.leaves < part.occurrences;
                    columns.collect(part, LeafPath(vec![step]), records.len());
                }
            }
        }
        if !columns.is_nested {
            for column in &mut columns.shown {
                if let [LeafStep::Member(name)] = column.path.0[..] {
                    name.clone_into(&mut column.name);
                }
            }
        }
        columns
    }

    fn collect(&mut self, outline: &PlaceOutline<'a>, path: LeafPath<'a>, records: usize) {
        if outline.leaves > 0 && !outline.is_too_long {
            self.shown.push(StarterColumn {
                name: path.to_string(),
                path: path.clone(),
                absences: records - outline.leaves,
                is_lines: false,
            });
        }
        if outline.is_bulky(records) {
            self.left_out.push(path.to_string());
            return;
        }
        for (&step, part) in &outline.parts {
            deep(|| self.collect(part, path.then(step), records));
        }
    }

    /// Leaves out the rarest columns, if there are very many that some rows lack.
    pub fn drop_rarest(&mut self) {
        let mut optional: Vec<usize> = (0..self.shown.len())
            .filter(|&position| self.shown[position].absences > 0)
            .collect();
        optional.sort_by_key(|&position| self.shown[position].absences);
        let rare: crate::value::Set<usize> = optional.into_iter().skip(MOST_OPTIONAL).collect();
        for (position, column) in std::mem::take(&mut self.shown).into_iter().enumerate() {
            if rare.contains(&position) {
                self.left_out.push(column.name);
            } else {
                self.shown.push(column);
            }
        }
    }
}

impl<'a> StarterColumn<'a> {
    fn member(name: &'a str) -> Self {
        Self {
            name: name.to_owned(),
            path: LeafPath(vec![LeafStep::Member(name)]),
            absences: 0,
            is_lines: false,
        }
    }
}

/// Whether each record has under this name a list of texts, all but the last of which end a line.
fn holds_lines(records: &[Value], name: &str) -> bool {
    let ends_line = |line: &Value| matches!(line, Value::Text(text) if text.ends_with('\n'));
    let mut has_line_end = false;
    let are_lines = records.iter().all(|record| match record.field(name) {
        Some(Value::List([])) => true,
        Some(Value::List([earlier @ .., Value::Text(_)])) => {
            has_line_end |= !earlier.is_empty();
            earlier.iter().all(ends_line)
        }
        _ => false,
    });
    are_lines && has_line_end
}
