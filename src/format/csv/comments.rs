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
    let next = lines().nth(block.len());
    let width = cells(next.as_ref().unwrap_or(&block[0])).count();
    // Rows may start with the mark too, as colours do, and a single line is left to the search for titles.
    let is_prose = block
        .iter()
        .all(|line| head[line.start + mark.len()..].starts_with(' '))
        && next.is_some();
    if block.len() < 2 || (!is_prose && block.iter().all(|line| cells(line).count() == width)) {
        return start;
    }
    let has_names = |line: &&Range<usize>| {
        let is_named =
            |name: &&String| cells(line).any(|cell| cell.trim().eq_ignore_ascii_case(name));
        !expected.is_empty() && expected.iter().filter(is_named).count() == expected.len()
    };
    let last = block
        .last()
        .filter(|last| width > 1 && cells(last).count() == width);
    let header = block.iter().find(has_names).or(last).or(next.as_ref());
    header.map_or(head.len(), |line| line.start)
}
