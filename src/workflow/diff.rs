//! A unified diff from patches. Only the lines around them are compared.

use std::ops::Range;
use std::time::{Duration, Instant};

use similar::{ChangeTag, TextDiff};

use super::blob::Blob;
use crate::format::Patches;

const CONTEXT: usize = 3;

/// Patches that are near each other, with the whole lines around them.
struct Cluster {
    lines: Range<usize>,
    patches: Range<usize>,
}

pub fn unified(name: &str, text: &Blob, patches: &Patches) -> std::io::Result<String> {
    let mut buffer = Vec::new();
    let old = String::from_utf8_lossy(text.read(0..text.len(), &mut buffer)?);
    let mut out = format!("--- {name}\n+++ {name}\n");
    // After this, a diff is still right, but may not be the shortest.
    let deadline = Instant::now() + Duration::from_secs(5);
    let (mut old_line, mut new_line, mut counted) = (0, 0, 0);
    for Cluster {
        lines,
        patches: own,
    } in clusters(old.as_bytes(), patches)
    {
        let skipped = memchr::memchr_iter(b'\n', &old.as_bytes()[counted..lines.start]).count();
        (old_line, new_line, counted) = (old_line + skipped, new_line + skipped, lines.end);
        let new = patches.apply_some(own, &old, lines.clone());
        let [old, new] =
            [&old[lines], &new].map(|text| text.split_inclusive('\n').collect::<Vec<_>>());
        let diff = TextDiff::configure()
            .deadline(deadline)
            .diff_slices(&old, &new);
        for hunk in diff.grouped_ops(CONTEXT) {
            let (Some(first), Some(last)) = (hunk.first(), hunk.last()) else {
                continue;
            };
            let span = |before: usize, start: usize, end: usize| {
                format!(
                    "{},{}",
                    before + start + usize::from(end > start),
                    end - start
                )
            };
            out += &format!(
                "@@ -{} +{} @@\n",
                span(old_line, first.old_range().start, last.old_range().end),
                span(new_line, first.new_range().start, last.new_range().end)
            );
            for change in hunk.iter().flat_map(|op| diff.iter_changes(op)) {
                let sign = match change.tag() {
                    ChangeTag::Equal => " ",
                    ChangeTag::Delete => "-",
                    ChangeTag::Insert => "+",
                };
                out.extend([
                    sign,
                    change.value(),
                    if change.value().ends_with('\n') {
                        ""
                    } else {
                        "\n\\ No newline at end of file\n"
                    },
                ]);
            }
        }
        (old_line, new_line) = (old_line + old.len(), new_line + new.len());
    }
    Ok(out)
}

fn clusters(old: &[u8], patches: &Patches) -> Vec<Cluster> {
    let mut clusters: Vec<Cluster> = Vec::new();
    for (number, patch) in patches.list.iter().enumerate() {
        let reached = clusters.last().map_or(0, |last| last.lines.end);
        // One long line may hold a great many patches.
        if let Some(last) = clusters.last_mut().filter(|_| reached == old.len()) {
            last.patches.end = number + 1;
            continue;
        }
        let start = memchr::memrchr_iter(b'\n', &old[..patch.range.start])
            .nth(CONTEXT)
            .map_or(0, |at| at + 1);
        let end = memchr::memchr_iter(b'\n', &old[patch.range.end..])
            .nth(CONTEXT)
            .map_or(old.len(), |at| patch.range.end + at + 1);
        match clusters.last_mut().filter(|_| start <= reached) {
            Some(last) => (last.lines.end, last.patches.end) = (end, number + 1),
            None => clusters.push(Cluster {
                lines: start..end,
                patches: number..number + 1,
            }),
        }
    }
    clusters
}
