//! Which line is the header, and what its columns are called.

use std::ops::Range;

use super::guard::unguarded;
use crate::format::settings::Expected;
use crate::value::{Map, Set, number};

/// A header stands within this many lines of the top, unless `header_line` says otherwise.
const TITLE_LINES: usize = 30;

/// One of the first lines of a table.
pub struct Line {
    /// Without its line end.
    pub range: Range<usize>,
    /// For each cell, the byte that it is written with first.
    pub first_bytes: Vec<Option<u8>>,
    pub cells: Vec<String>,
}

impl Line {
    fn filled(&self) -> usize {
        self.cells
            .iter()
            .filter(|cell| !cell.trim().is_empty())
            .count()
    }
}

fn folded(name: &str) -> String {
    name.trim().to_lowercase()
}

/// How many of the `expected` names a line has.
pub fn hits(line: &Line, expected: &[String]) -> usize {
    let cells: Set<String> = line
        .cells
        .iter()
        .filter(|_| !expected.is_empty())
        .map(|cell| folded(cell))
        .collect();
    expected
        .iter()
        .filter(|name| !name.is_empty() && cells.contains(&folded(name)))
        .count()
}

/// The first line that is no title, unless another has clearly more of the `expected` names.
pub fn find_header(text: &str, lines: &[Line], expected: &[String]) -> Option<usize> {
    let first = lines
        .iter()
        .position(|line| line.filled() > 0)
        .or((!lines.is_empty() && expected.iter().any(String::is_empty)).then_some(0))?;
    let candidates = || (first..lines.len()).take(TITLE_LINES);
    if !expected.is_empty()
        && hits(&lines[first], expected) == expected.len()
        && !is_respelt_title(text, &lines[first..], expected)
    {
        return Some(first);
    }
    let by_form = after_titles(text, lines, first).unwrap_or(first);
    let by_names =
        candidates().min_by_key(|&index| std::cmp::Reverse(hits(&lines[index], expected)))?;
    let found = hits(&lines[by_names], expected);
    Some(
        if found > hits(&lines[by_form], expected) && 2 * found >= expected.len() {
            by_names
        } else {
            by_form
        },
    )
}

/// Whether the first of `lines` stands apart, and has the `expected` names only in another spelling.
fn is_respelt_title(text: &str, lines: &[Line], expected: &[String]) -> bool {
    is_set_apart(text, lines) && expected.iter().any(|name| !lines[0].cells.contains(name))
}

/// Whether an empty line follows the first of `lines`.
fn is_set_apart(text: &str, lines: &[Line]) -> bool {
    let [line, next, ..] = lines else {
        return false;
    };
    text[line.range.end..next.range.start]
        .replace("\r\n", "\n")
        .len()
        > 1
        || next.filled() == 0
}

/// One of the lines above the header, which is the last of `lines`, that is more like a row than a title.
pub fn row_above<'l>(text: &str, lines: &'l [Line]) -> Option<&'l Line> {
    let (header, above) = lines.split_last()?;
    let width = header.cells.len();
    let nearest = above
        .len()
        .checked_sub(1)
        .filter(|&last| above[last].filled() > 0 && !is_set_apart(text, &lines[last..]))?;
    above[..=nearest].iter().find(|line| {
        line.cells.len() == width
            && line.filled() >= width.min(2)
            && !line.cells[0].starts_with('#')
    })
}

/// Whether a space follows the separators, as in `id, name`. `lines` begin with the header.
pub fn is_padded(lines: &[Line]) -> bool {
    // An empty cell has no room for the space, and a program that adds quotes may have dropped it.
    let spaces = |lines: &[Line]| {
        let later_cells = lines
            .iter()
            .flat_map(|line| line.first_bytes.iter().skip(1).flatten());
        let is_spaced: Vec<bool> = later_cells
            .filter(|&&byte| byte != b'"')
            .map(|&byte| byte == b' ')
            .collect();
        (
            is_spaced.iter().filter(|&&is_spaced| is_spaced).count(),
            is_spaced.len(),
        )
    };
    let (header, rows) = lines.split_at(lines.len().min(1));
    let ((spaced_names, names), (spaced_cells, cells)) = (spaces(header), spaces(rows));
    names > 0 && spaced_names == names && 2 * spaced_cells >= cells
}

/// The first line that fills the table's width, if only titles and comments stand above it.
fn after_titles(text: &str, lines: &[Line], first: usize) -> Option<usize> {
    let mut widths = Map::<usize, usize>::default();
    lines[first..]
        .iter()
        .for_each(|line| *widths.entry(line.cells.len()).or_default() += 1);
    let (&width, _) = widths
        .iter()
        .filter(|&(&width, _)| width > 1)
        .max_by_key(|&(&width, &count)| (count, width))?;
    let is_set_apart = |index: usize| is_set_apart(text, &lines[index..]);
    let is_title = |index: usize| {
        let line = &lines[index];
        let is_lone_cell =
            line.filled() == 0 || (line.filled() == 1 && !line.cells[0].trim().is_empty());
        let is_narrow = line.cells.len() < width || 2 * line.filled() <= width;
        is_lone_cell
            || (line.cells[0].starts_with('#') && line.cells.len() != width)
            || (is_narrow
                && (is_set_apart(index) || 2 * line.filled() < width)
                && !line.cells[0].is_empty())
    };
    let header = (first..lines.len())
        .take(TITLE_LINES)
        .find(|&index| !is_title(index))?;
    let (names, rows) = (&lines[header], &lines[header + 1..]);
    let is_regular = 2 * rows
        .iter()
        .filter(|row| row.cells.len() == names.cells.len())
        .count()
        >= rows.len();
    let numbers = names
        .cells
        .iter()
        .filter(|cell| number::is_number(cell.trim()))
        .count();
    // A column of `Doe, Jane` under `name` looks just like two columns under a title, and so do two under `name,`.
    let above = &lines[header.checked_sub(1)?];
    let is_marked = is_set_apart(header - 1) || above.cells[0].starts_with('#');
    let has_numbers_below = || {
        (0..names.cells.len()).any(|column| {
            !rows.is_empty()
                && rows.iter().all(|row| {
                    row.cells
                        .get(column)
                        .is_some_and(|cell| number::is_number(cell.trim()))
                })
        })
    };
    (is_regular
        && (is_marked
            || (numbers == 0
                && (names.filled() > 2 || above.cells.len() > 2 || has_numbers_below()))))
    .then_some(header)
}

/// Distinct names, with the expected spelling for a column that has just one near it.
pub fn column_names(header: &Line, expected: &Expected) -> Vec<String> {
    let wanted: Set<&str> = expected.names.iter().map(String::as_str).collect();
    let written = |cell: &'_ String| {
        unguarded(cell)
            .filter(|_| expected.has_guarded_text)
            .unwrap_or(cell)
            .to_owned()
    };
    let mut names: Vec<String> = header.cells.iter().map(written).collect();
    let present: Set<String> = names.iter().cloned().collect();
    let mut near = Map::<String, Vec<usize>>::default();
    names
        .iter()
        .enumerate()
        .filter(|(_, name)| !wanted.contains(name.as_str()))
        .for_each(|(column, name)| near.entry(folded(name)).or_default().push(column));
    for name in expected
        .names
        .iter()
        .filter(|name| !present.contains(*name))
    {
        if let Some(&[only]) = near.remove(&folded(name)).as_deref() {
            names[only] = name.clone();
        }
    }
    let reserved: Set<String> = names.iter().cloned().collect();
    let mut repeats = Map::<String, usize>::default();
    let mut taken = Set::default();
    for (column, name) in names.iter_mut().enumerate() {
        let is_unnamed = name.trim().is_empty() && !wanted.contains(name.as_str());
        let stem = if is_unnamed {
            format!("column_{}", column + 1)
        } else {
            name.clone()
        };
        let count = repeats.entry(stem.clone()).or_insert(1);
        let mut candidate = stem.clone();
        while taken.contains(&candidate) || (candidate != *name && reserved.contains(&candidate)) {
            *count += 1;
            candidate = format!("{stem}_{count}");
        }
        taken.insert(candidate.clone());
        *name = candidate;
    }
    names
}
