//! What stands between two children of a list or record, or between a child and a bracket.

use std::ops::Range;

use super::spans::comment_end;
use crate::format::lines::has_line_end;

/// White space, comments and at most one comma.
pub struct Gap {
    pub range: Range<usize>,
    pub comma: Option<usize>,
    pub comments: Vec<Range<usize>>,
    /// The comments that end the line of the child before the gap, with the space before them. They are about that
    /// child. If there are none, it is the empty range after the comma.
    pub trail: Range<usize>,
    /// From the first comment after those to the end of the gap. These are about the next child.
    pub lead: Range<usize>,
}

impl Gap {
    /// The gap that begins at `start`.
    pub fn at(bytes: &[u8], start: usize) -> Self {
        let (mut end, mut comma, mut comments) = (start, None, Vec::new());
        loop {
            match bytes.get(end) {
                Some(b' ' | b'\t' | b'\n' | b'\r') => end += 1,
                Some(b',') if comma.is_none() => {
                    comma = Some(end);
                    end += 1;
                }
                _ => {
                    let Some(after) = comment_end(bytes, end) else {
                        break;
                    };
                    comments.push(end..after);
                    end = after;
                }
            }
        }
        let after_comma = comma.map_or(start, |comma| comma + 1);
        let mut trail = after_comma..after_comma;
        for comment in comments
            .iter()
            .filter(|comment| comment.start >= after_comma)
        {
            if has_line_end(&bytes[trail.end..comment.start]) {
                break;
            }
            trail.end = comment.end;
        }
        // In `1, /* two */ 2`, the comment is about what follows it.
        if !trail.is_empty()
            && !has_line_end(&bytes[trail.end..end])
            && !matches!(bytes.get(end), Some(b']' | b'}'))
        {
            trail.end = trail.start;
        }
        let lead = comments
            .iter()
            .find(|comment| comment.start >= trail.end)
            .map_or(end, |comment| comment.start)..end;
        Self {
            range: start..end,
            comma,
            comments,
            trail,
            lead,
        }
    }

    /// Whether a token follows it in `bytes`, which may break off in the gap or in a comment.
    pub fn is_complete(&self, bytes: &[u8]) -> bool {
        !matches!(bytes[self.range.end..], [] | [b'/'] | [b'/', b'*', ..])
    }

    /// Just after its last comment or its comma. Only white space follows.
    pub fn content_end(&self) -> usize {
        self.comments.last().map_or(self.trail.start, |comment| {
            comment.end.max(self.trail.start)
        })
    }

    /// Its text as a model for another gap: without its comments.
    pub fn spacing(&self, text: &str) -> String {
        if self.comments.is_empty() {
            return text[self.range.clone()].to_owned();
        }
        let comma = if self.comma.is_some() { "," } else { "" };
        let before_lead = &text[self.trail.end..self.lead.start];
        let at_end = &text[self.content_end()..self.range.end];
        let space = if has_line_end(at_end) || !has_line_end(before_lead) {
            at_end
        } else {
            before_lead
        };
        // Blank lines around a comment belong to it.
        let last_line = space
            .rfind(['\n', '\r'])
            .map_or(0, |at| at - usize::from(space[..=at].ends_with("\r\n")));
        format!("{comma}{}", &space[last_line..])
    }
}
