//! Comment lines above a header, when the lens does not say what a comment is.

use std::ops::Range;

use crate::format::lines;

const MARKS: [&str; 4] = ["#", "//", "%", "!"];

/// Where to look for the header, past a block of comment lines that begins at `start`. A header may itself start
/// with such a mark, so the block ends early at a line that may be the header.
pub fn skip_block(head: &str, start: usize, delimiter: u8, expected: &[String]) -> usize {
    let lines = || lines::ranges(head, start).filter(|line| !head[line.clone()].trim().is_empty());
    let Some(mark) = lines().next().and_then(|first| {
        MARKS
            .into_iter()
            .find(|mark| head[first.clone()].starts_with(mark))
    }) else {
        return start;
    };
    let block: Vec<_> = lines()
        .take_while(|line| head[line.clone()].starts_with(mark))
        .collect();
    let cells = |line: &Range<usize>| head[line.clone()].split(char::from(delimiter));
    let below: Vec<_> = lines().skip(block.len()).take(2).collect();
    let (next, last) = (below.first(), &block[block.len() - 1]);
    let width = cells(next.unwrap_or(last)).count();
    let is_prose = next.is_some()
        && block
            .iter()
            .all(|line| head[line.start + mark.len()..].starts_with(' '));
    // The last comment may be the header, as in `# x,y`, unless it reads as a sentence or names stand under it.
    let has_digit_cell =
        |line| cells(line).any(|cell| cell.starts_with(|first: char| first.is_ascii_digit()));
    let is_spaced = |line| cells(line).skip(1).any(|cell| cell.starts_with(' '));
    let is_above_header = is_prose
        && match &below[..] {
            [next, ..] if is_spaced(last) && !is_spaced(next) && !has_digit_cell(next) => true,
            [next, row] => !has_digit_cell(next) && has_digit_cell(row),
            _ => false,
        };
    // Rows may start with the mark too, as colours do, and a single line is left to the search for titles.
    let may_be_rows = !is_prose && block.iter().all(|line| cells(line).count() == width);
    if may_be_rows || (block.len() < 2 && !is_above_header) {
        return start;
    }
    let has_names = |line: &&Range<usize>| {
        let is_named =
            |name: &String| cells(line).any(|cell| cell.trim().eq_ignore_ascii_case(name));
        !expected.is_empty() && expected.iter().all(is_named)
    };
    let last =
        Some(last).filter(|last| width > 1 && cells(last).count() == width && !is_above_header);
    let header = block.iter().find(has_names).or(last).or(next);
    header.map_or(head.len(), |line| line.start)
}
