//! A unified diff from patches. Only the lines that they touch are compared.

use std::ops::Range;
use std::time::{Duration, Instant};

use similar::{Algorithm, DiffOp};

use super::blob::Blob;
use crate::format::Patches;

/// Unchanged lines on each side of a change. `git apply` takes a hunk with none after it for the end of the file.
const CONTEXT: usize = 3;

/// Patches that are near each other.
struct Cluster {
    /// The whole lines that they touch, in bytes.
    lines: Range<usize>,
    patches: Range<usize>,
}

/// Whole lines of the old text, and what takes their place.
struct LineChange {
    /// In bytes.
    old: Range<usize>,
    new: String,
}

/// The diff that makes the `patches` to `text`, for `git apply -p0` and `patch -p0`.
pub fn unified(name: &str, text: &Blob, patches: &Patches) -> std::io::Result<String> {
    let mut buffer = Vec::new();
    let old = String::from_utf8_lossy(text.read(0..text.len(), &mut buffer)?);
    // After this, a diff is still right, but may not be the shortest.
    let deadline = Instant::now() + Duration::from_secs(5);
    let mut changes = Vec::new();
    for cluster in clusters(old.as_bytes(), patches) {
        let new = patches.apply_some(cluster.patches, &old, cluster.lines.clone());
        compare(
            &old[cluster.lines.clone()],
            &new,
            cluster.lines.start,
            deadline,
            &mut changes,
        );
    }
    if changes.is_empty() {
        return Ok(String::new());
    }
    let name = header_name(name);
    Ok(format!("--- {name}\n+++ {name}\n") + &hunks(&old, &changes))
}

fn clusters(old: &[u8], patches: &Patches) -> Vec<Cluster> {
    let mut clusters: Vec<Cluster> = Vec::new();
    for (number, patch) in patches.list.iter().enumerate() {
        let Range { start, end } = patch.range;
        match clusters.last_mut() {
            Some(last) if start <= last.lines.end || is_near(&old[last.lines.end..start]) => {
                last.patches.end = number + 1;
                // One long line may hold a great many patches.
                if end >= last.lines.end {
                    last.lines.end = after_lines(old, end, 1);
                }
            }
            _ => clusters.push(Cluster {
                lines: before_lines(old, start, 0)..after_lines(old, end, 1),
                patches: number..number + 1,
            }),
        }
    }
    clusters
}

/// Whether the changes on both sides of this text share their context.
fn is_near(between: &[u8]) -> bool {
    memchr::memchr_iter(b'\n', between)
        .nth(2 * CONTEXT)
        .is_none()
}

/// The start of the line that is `count` lines above that of the offset `at`.
fn before_lines(text: &[u8], at: usize, count: usize) -> usize {
    memchr::memrchr_iter(b'\n', &text[..at])
        .nth(count)
        .map_or(0, |end| end + 1)
}

/// The offset after `count` more line ends, which is at least one.
fn after_lines(text: &[u8], at: usize, count: usize) -> usize {
    memchr::memchr_iter(b'\n', &text[at..])
        .nth(count - 1)
        .map_or(text.len(), |end| at + end + 1)
}

/// Adds the changes from `old`, which starts at the offset `at`, to `new`.
fn compare(old: &str, new: &str, mut at: usize, deadline: Instant, changes: &mut Vec<LineChange>) {
    let [old, new] = [old, new].map(|text| text.split_inclusive('\n').collect::<Vec<_>>());
    let steps = similar::capture_diff_slices_deadline(Algorithm::Myers, &old, &new, Some(deadline));
    // Only the lengths of the steps are used: among repeated lines, their positions are not reliable.
    let (mut old, mut new) = (old.into_iter(), new.into_iter());
    for step in steps {
        let start = at;
        at += old
            .by_ref()
            .take(step.old_range().len())
            .map(str::len)
            .sum::<usize>();
        let added = new.by_ref().take(step.new_range().len());
        if matches!(step, DiffOp::Equal { .. }) {
            added.for_each(drop);
        } else {
            changes.push(LineChange {
                old: start..at,
                new: added.collect(),
            });
        }
    }
}

/// The changes with their context, which is always taken from the whole of `old`.
fn hunks(old: &str, changes: &[LineChange]) -> String {
    let bytes = old.as_bytes();
    let mut out = String::new();
    let (mut old_line, mut new_line, mut at) = (0, 0, 0);
    for hunk in changes.chunk_by(|a, b| is_near(&bytes[a.old.end..b.old.start])) {
        let start = before_lines(bytes, hunk[0].old.start, CONTEXT);
        let skipped = memchr::memchr_iter(b'\n', &bytes[at..start]).count();
        let mut body = String::new();
        let (mut kept, mut removed, mut added) = (0, 0, 0);
        at = start;
        for change in hunk {
            kept += push_lines(' ', &old[at..change.old.start], &mut body);
            removed += push_lines('-', &old[change.old.clone()], &mut body);
            added += push_lines('+', &change.new, &mut body);
            at = change.old.end;
        }
        let end = after_lines(bytes, at, CONTEXT);
        kept += push_lines(' ', &old[at..end], &mut body);
        at = end;
        let old_span = span(old_line + skipped, kept + removed);
        let new_span = span(new_line + skipped, kept + added);
        out += &format!("@@ -{old_span} +{new_span} @@\n{body}");
        old_line += skipped + kept + removed;
        new_line += skipped + kept + added;
    }
    out
}

/// An empty span is numbered by the line before it.
fn span(lines_before: usize, length: usize) -> String {
    format!("{},{length}", lines_before + usize::from(length > 0))
}

/// Appends each line of `text` after `sign`, and counts them.
fn push_lines(sign: char, text: &str, out: &mut String) -> usize {
    let mut count = 0;
    for line in text.split_inclusive('\n') {
        out.push(sign);
        out.push_str(line);
        if !line.ends_with('\n') {
            out.push_str("\n\\ No newline at end of file\n");
        }
        count += 1;
    }
    count
}

/// A file's name as git writes it: a tab ends one with spaces, and odder ones are quoted as in C.
fn header_name(name: &str) -> String {
    let name = name.replace(std::path::MAIN_SEPARATOR, "/");
    let needs_escape = |letter: char| letter.is_ascii_control() || "\"\\".contains(letter);
    if !name.contains(needs_escape) && name.trim() == name {
        return if name.contains(' ') {
            name + "\t"
        } else {
            name
        };
    }
    let mut quoted = String::from('"');
    for letter in name.chars() {
        if needs_escape(letter) {
            quoted += &format!("\\{:03o}", u32::from(letter));
        } else {
            quoted.push(letter);
        }
    }
    quoted + "\""
}
