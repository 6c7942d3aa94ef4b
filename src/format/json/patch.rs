//! An edited JSON value to patches. Only the lists and records on the way to a change are looked into.

use std::borrow::Cow;
use std::ops::Range;

use super::container::Container;
use super::gap::Gap;
use super::parts::{ContainerPart, elements, members};
use super::print::{Printed, Printer, Setting};
use super::spans::{Child, children};
use super::style::{Sought, Spacing, StyleModel, StyleTurn, indent_at};
use crate::format::patch::{Patches, SequenceEntry, places};
use crate::limits::deep;
use crate::value::{Edit, Item, Member, Objection, Value};

/// Patches the values of one document.
pub struct Patcher<'a> {
    pub text: &'a str,
    pub printer: Printer<'a>,
}

impl<'a> Patcher<'a> {
    /// The `patches` that were made, unless something could not be stored.
    pub fn finish(self, patches: Patches) -> Result<Patches, Vec<Objection<'a>>> {
        if self.printer.objections.is_empty() {
            Ok(patches)
        } else {
            Err(self.printer.objections)
        }
    }

    /// Patches the value `old` at `range`. It may grow over several lines if it `has_own_line`.
    pub fn change(
        &mut self,
        range: Range<usize>,
        old: Value<'a>,
        edit: Edit<'a>,
        has_own_line: bool,
        out: &mut Patches,
    ) {
        if edit.is_hole() || edit.repeats(old) {
            return;
        }
        let text = self.text;
        let setting = Setting {
            model: None,
            indent: has_own_line.then(|| indent_at(text, range.start)),
        };
        if !(edit.is_record() && old.is_record() || edit.is_list() && old.is_list()) {
            self.printer
                .replacement(edit, &text[range.clone()], setting);
            self.insert_printed(range.start, out);
            return out.remove(range);
        }
        let children: Vec<Child> = children(text, range.start).collect();
        let parts = if old.is_list() {
            elements(old, edit)
        } else {
            members(text, &children, old, edit, |name| self.followers(name))
        };
        let container = Container {
            text,
            start: range.start,
            children: &children,
            line_end: self.printer.style.marks.line_end,
        };
        let has_comments =
            || (0..=children.len()).any(|position| !container.gap(position).comments.is_empty());
        if children.is_empty() && !parts.is_empty() {
            self.fill(container.gap(0), edit, setting, out);
        } else if parts.is_empty() && !children.is_empty() && !has_comments() {
            out.remove(range.start + 1..range.end - 1);
        } else {
            // One child is a model for another in a list, and in a record that is used as a map.
            let has_models =
                old.is_list() || matches!(edit, Edit::Record(record) if record.ordered);
            deep(|| self.rearrange(&container, &parts, has_models, out));
        }
    }

    /// Inserts a value that has no list around it.
    pub fn insert_item(
        &mut self,
        at: usize,
        item: Item<'a>,
        setting: Setting<'a, '_>,
        out: &mut Patches,
    ) {
        self.printer.item(item, setting);
        self.insert_printed(at, out);
    }

    fn insert_printed(&mut self, at: usize, out: &mut Patches) {
        for printed in std::mem::take(&mut self.printer.printed) {
            match printed {
                Printed::Text(text) => out.insert(at, &text),
                Printed::Moved {
                    range,
                    old,
                    edit,
                    path,
                    has_own_line,
                } => {
                    let path_here = std::mem::replace(&mut self.printer.path, path);
                    let mut changes = Patches::default();
                    deep(|| self.change(range.clone(), old, edit, has_own_line, &mut changes));
                    out.insert_moved(at, range, &changes);
                    self.printer.path = path_here;
                }
            }
        }
    }

    /// Gives an empty list or record its first children. They go after any comments `inside` it.
    fn fill(&mut self, inside: Gap, edit: Edit<'a>, setting: Setting<'a, '_>, out: &mut Patches) {
        deep(|| self.printer.inside(edit, setting));
        let at = inside.content_end();
        let starts_a_line = matches!(self.printer.printed.first(), Some(Printed::Text(text)) if text.starts_with(['\n', '\r']));
        let is_in_comment = inside
            .comments
            .last()
            .is_some_and(|comment| self.text[comment.clone()].starts_with("//"));
        if is_in_comment && !starts_a_line {
            out.insert(at, self.printer.style.marks.line_end);
        }
        self.insert_printed(at, out);
        out.remove(at..inside.range.end);
    }

    /// The members that come after this one in a record like that at hand.
    fn followers(&mut self, name: &'a str) -> Vec<Cow<'a, str>> {
        let Some(example) = self
            .printer
            .style
            .example(&self.printer.path, Sought::Member(name))
        else {
            return Vec::new();
        };
        let names = example.children().map(|child| child.name(example.text));
        names.skip_while(|other| other != name).skip(1).collect()
    }

    fn rearrange(
        &mut self,
        container: &Container,
        parts: &[SequenceEntry<ContainerPart<'a>>],
        has_models: bool,
        out: &mut Patches,
    ) {
        let children = container.children;
        let (places, appended) = places(children.len(), parts);
        let last = places.iter().rfind(|place| place.taken_by.is_some());
        let kept = last.map_or(0, |place| place.position + 1);
        let ending = container.ending(
            kept,
            last.and_then(|place| place.taken_by?.from),
            !appended.is_empty(),
        );
        for place in &places[..ending.last_run] {
            let position = place.position;
            for entry in place.inserted {
                let at = container.gap(position).lead.start;
                if let Some(neighbourhood) = self.neighbourhood(container, position, has_models) {
                    self.insert(at, entry.content, &neighbourhood, out);
                    out.insert(at, &neighbourhood.spacing.between);
                }
            }
            let Some(&SequenceEntry {
                from: Some(from),
                content: part,
            }) = place.taken_by
            else {
                container.remove(position, out);
                continue;
            };
            if from == position {
                self.change_child(&children[from], part, out);
            } else {
                let mut changes = Patches::default();
                self.change_child(&children[from], part, &mut changes);
                container.move_child(from, position, &changes, out);
            }
            if let Some(is_needed) = ending.comma_among_comments.filter(|_| position + 1 == kept) {
                container.set_comma(position, is_needed, out);
            }
            if from != position {
                container.move_trail(from, position, out);
            }
        }
        if let Some(neighbourhood) = self.neighbourhood(container, children.len(), has_models) {
            container.end(
                ending,
                appended.len(),
                &neighbourhood.spacing.between,
                out,
                |index, at, out| {
                    self.insert(at, appended[index].content, &neighbourhood, out);
                },
            );
        }
    }

    fn change_child(&mut self, child: &Child, part: ContainerPart<'a>, out: &mut Patches) {
        let Some(old) = part.old.filter(|&old| !part.item.edit.keeps(old)) else {
            return;
        };
        let has_own_line = self.text[..child.whole.start]
            .trim_end_matches([' ', '\t'])
            .ends_with(['\n', '\r']);
        self.printer
            .path
            .push(part.name.map_or(StyleTurn::Element, StyleTurn::Member));
        self.change(child.value.clone(), old, part.item.edit, has_own_line, out);
        self.printer.path.pop();
    }

    /// What a new child looks like that goes before the old one at `position`. `None` if there are no children.
    fn neighbourhood(
        &self,
        container: &Container,
        position: usize,
        has_models: bool,
    ) -> Option<Neighbourhood<'a>> {
        let whole = StyleModel {
            text: self.text,
            start: container.start,
        };
        let neighbour = container.children.get(position.saturating_sub(1))?;
        Some(Neighbourhood {
            spacing: self
                .printer
                .style
                .marks
                .spacing(whole, container.children, position)?,
            model: has_models.then(|| whole.child(neighbour)),
        })
    }

    fn insert(
        &mut self,
        at: usize,
        part: ContainerPart<'a>,
        neighbourhood: &Neighbourhood<'a>,
        out: &mut Patches,
    ) {
        let Neighbourhood { spacing, model } = neighbourhood;
        let setting = Setting {
            model: *model,
            indent: spacing.indent(),
        };
        if let Some(name) = part.name {
            self.printer.member(
                Member {
                    name,
                    edit: part.item.edit,
                },
                spacing,
                setting,
            );
        } else {
            self.printer.path.push(StyleTurn::Element);
            self.printer.item(part.item, setting);
            self.printer.path.pop();
        }
        self.insert_printed(at, out);
    }
}

/// How the children around some place are written.
struct Neighbourhood<'a> {
    spacing: Spacing,
    model: Option<StyleModel<'a>>,
}
