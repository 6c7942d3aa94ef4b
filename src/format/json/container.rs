//! The commas, white space and comments of a list or record whose children come, go and move.
//!
//! A comment is never removed, unless it is inside a value that is. It moves with the child that it is about.

use super::gap::Gap;
use super::spans::Child;
use crate::format::lines::has_line_end;
use crate::format::patch::Patches;

/// A list or record with at least one child.
pub struct Container<'c> {
    pub text: &'c str,
    /// Where its opening bracket stands.
    pub start: usize,
    pub children: &'c [Child],
    /// The line end of its file.
    pub line_end: &'c str,
}

/// What becomes of the end of a container.
#[derive(Clone, Copy)]
pub struct ContainerEnd {
    /// No child survives from this position on.
    pub kept: usize,
    /// The children from here on are removed together with the space before them, and not that after them.
    pub last_run: usize,
    /// Set if comments are near, to whether the last survivor has to have a comma.
    pub comma_among_comments: Option<bool>,
}

impl Container<'_> {
    /// The gap before the child at `position`, or before the closing bracket.
    pub fn gap(&self, position: usize) -> Gap {
        let start = position
            .checked_sub(1)
            .map_or(self.start + 1, |before| self.children[before].whole.end);
        Gap::at(self.text.as_bytes(), start)
    }

    fn last_gap(&self) -> Gap {
        self.gap(self.children.len())
    }

    fn is_at_line_end(&self, at: usize) -> bool {
        self.text[at..]
            .trim_start_matches([' ', '\t'])
            .starts_with(['\n', '\r'])
    }

    /// `last_survivor` is the old position of the child that takes the last of the `kept` places.
    pub fn ending(&self, kept: usize, last_survivor: Option<usize>, appends: bool) -> ContainerEnd {
        let commented =
            (kept..=self.children.len()).rfind(|&position| !self.gap(position).comments.is_empty());
        let brings_comment = last_survivor.is_some_and(|from| !self.gap(from + 1).trail.is_empty());
        let needs_comma = appends || self.last_gap().comma.is_some();
        ContainerEnd {
            kept,
            last_run: commented.unwrap_or(kept),
            comma_among_comments: (commented.is_some() || brings_comment).then_some(needs_comma),
        }
    }

    /// Removes a child with its comma and the space after it.
    pub fn remove(&self, position: usize, out: &mut Patches) {
        let gap = self.gap(position + 1);
        let end = gap
            .comments
            .first()
            .map_or(gap.range.end, |comment| comment.start);
        out.remove(self.children[position].whole.start..end);
        if let Some(comma) = gap.comma.filter(|&comma| comma > end) {
            out.remove(comma..comma + 1);
        }
    }

    /// Puts the child `from`, with `changes` made to it and with the comments above it, in the place of another.
    pub fn move_child(&self, from: usize, position: usize, changes: &Patches, out: &mut Patches) {
        let place = self.gap(position).lead.start..self.children[position].whole.end;
        out.insert_moved(
            place.start,
            self.gap(from).lead.start..self.children[from].whole.end,
            changes,
        );
        out.remove(place);
    }

    /// Brings along the comment that ends the line of a child that was moved.
    pub fn move_trail(&self, from: usize, position: usize, out: &mut Patches) {
        let (own, place) = (self.gap(from + 1).trail, self.gap(position + 1).trail);
        out.insert_moved(place.start, own.clone(), &Patches::default());
        let needs_line_end = self.text[own].contains("//") && !self.is_at_line_end(place.end);
        out.replace(place, if needs_line_end { self.line_end } else { "" });
    }

    /// Adds or removes the comma after the child at `position`.
    pub fn set_comma(&self, position: usize, is_needed: bool, out: &mut Patches) {
        let gap = self.gap(position + 1);
        match gap.comma {
            None if is_needed => out.insert(gap.range.start, ","),
            Some(comma) if !is_needed => out.remove(comma..comma + 1),
            _ => {}
        }
    }

    /// Removes the last run of children, and has `append` write each of `count` new ones at the offset it is given.
    /// `between` is what separates two children.
    pub fn end(
        &self,
        ending: ContainerEnd,
        count: usize,
        between: &str,
        out: &mut Patches,
        mut append: impl FnMut(usize, usize, &mut Patches),
    ) {
        let (last_gap, first_gap) = (self.last_gap(), self.gap(ending.last_run));
        if ending.comma_among_comments.is_none() {
            // The last children go with the separator before them, since none stands after them.
            let end = last_gap.range.start;
            out.remove(
                if ending.kept == 0 {
                    first_gap.range.end
                } else {
                    first_gap.range.start
                }..end,
            );
            for index in 0..count {
                out.insert(end, if ending.kept + index > 0 { between } else { "" });
                append(index, end, out);
            }
            return;
        }
        let removed = if ending.kept == self.children.len() {
            last_gap.trail.end..last_gap.trail.end
        } else {
            first_gap.content_end()..last_gap.content_end()
        };
        let at = removed.end;
        // What is written here may follow a `//`, and then has to start on a new line.
        let loses_line_end = has_line_end(&self.text[removed.clone()]) && !self.is_at_line_end(at);
        out.remove(removed);
        let space = between.rsplit(',').next().unwrap_or(between);
        if (loses_line_end || (count > 0 && self.is_at_line_end(at)))
            && (count == 0 || !has_line_end(space))
        {
            out.insert(at, self.line_end);
        }
        for index in 0..count {
            out.insert(at, space);
            append(index, at, out);
            out.insert(
                at,
                if index + 1 < count || last_gap.comma.is_some() {
                    ","
                } else {
                    ""
                },
            );
        }
    }
}
