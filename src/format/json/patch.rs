//! An edited JSON value to patches. Only the lists and records on the way to a change are looked into.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::ops::Range;

use super::print::Setting;
use super::spans::{Child, children, skip_space};
use super::style::{Sought, Spacing, Style, Turn, indent_at};
use crate::format::lines::{self, RowWriter};
use crate::format::patch::{Entry, cannot_store, entries, places};
use crate::format::{Document, Patches, bom_length};
use crate::limits::deep;
use crate::value::{Edit, Fields, Item, Map, Member, Objection, Placed, Value};

type Patched<'a> = Result<Patches, Vec<Objection<'a>>>;

pub fn patch_document<'a>(document: &Document<'a>, edit: Edit<'a>) -> Patched<'a> {
    let text = document.text;
    let range =
        skip_space(text.as_bytes(), bom_length(text))..text.trim_end_matches(super::SPACE).len();
    let (mut patcher, mut out) = (
        Patcher::new(document, Style::new(text, vec![range.start], true)),
        Patches::default(),
    );
    patcher.change(range, document.value, edit, true, &mut out);
    patcher.finish(out)
}

pub fn patch_lines<'a>(document: &Document<'a>, rows_start: usize, edit: Edit<'a>) -> Patched<'a> {
    if !edit.is_list() {
        return Err(vec![cannot_store(
            edit,
            "the source is JSON Lines, so it has to stay a list",
            "restore the list",
        )]);
    }
    let (text, bytes) = (document.text, document.text.as_bytes());
    let ends = memchr::memchr2_iter(b'\n', b'\r', bytes).chain([bytes.len()]);
    let lines = ends.scan(rows_start, |start, end| {
        Some(std::mem::replace(start, end + 1)..end)
    });
    let lines: Vec<Range<usize>> = lines
        .filter(|line| {
            !text[line.clone()]
                .trim_start_matches(super::SPACE)
                .is_empty()
        })
        .collect();
    let style = Style::new(
        text,
        lines
            .iter()
            .map(|line| skip_space(bytes, line.start))
            .collect(),
        false,
    );
    let mut writer = Lines {
        patcher: Patcher::new(document, style),
        rows: document.value.elements().collect(),
        lines,
    };
    let patches = lines::patch(
        text,
        rows_start,
        writer.lines.len(),
        &entries(document.value, edit),
        &mut writer,
    );
    writer.patcher.finish(patches)
}

struct Lines<'a, 'd> {
    patcher: Patcher<'a, 'd>,
    rows: Vec<Value<'a>>,
    lines: Vec<Range<usize>>,
}

impl<'a> RowWriter<'a> for Lines<'a, '_> {
    fn range(&self, position: usize) -> Range<usize> {
        self.lines[position].clone()
    }

    fn change(&mut self, position: usize, item: Item<'a>, out: &mut Patches) {
        let (line, text) = (self.range(position), self.patcher.text);
        let value = skip_space(text.as_bytes(), line.start)
            ..text[..line.end].trim_end_matches(super::SPACE).len();
        self.patcher
            .change(value, self.rows[position], item.edit, false, out);
    }

    fn insert(&mut self, at: usize, position: usize, item: Item<'a>, out: &mut Patches) {
        let model = self
            .lines
            .get(position.saturating_sub(1))
            .map(|line| skip_space(self.patcher.text.as_bytes(), line.start));
        self.patcher.print_item(
            item,
            Setting {
                at,
                model,
                indent: None,
            },
            out,
        );
    }
}

pub struct Patcher<'a, 'd> {
    pub document: &'d Document<'a>,
    pub text: &'a str,
    pub style: Style<'a>,
    /// The way from the root to the value at hand.
    pub path: Vec<Turn<'a>>,
    pub objections: Vec<Objection<'a>>,
}

/// An element or a member of an edited container.
#[derive(Clone, Copy)]
struct Part<'a> {
    name: Option<&'a str>,
    item: Item<'a>,
    /// What it replaces; nothing for a member that a later one of its name overrides.
    old: Option<Value<'a>>,
}

impl<'a, 'd> Patcher<'a, 'd> {
    fn new(document: &'d Document<'a>, style: Style<'a>) -> Self {
        Self {
            document,
            text: document.text,
            style,
            path: Vec::new(),
            objections: Vec::new(),
        }
    }

    fn finish(self, patches: Patches) -> Patched<'a> {
        if self.objections.is_empty() {
            Ok(patches)
        } else {
            Err(self.objections)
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
        let indent = has_own_line.then(|| indent_at(self.text, range.start));
        let is_alike = (edit.is_record() && old.is_record()) || (edit.is_list() && old.is_list());
        let children: Vec<Child> = if is_alike {
            children(self.text, range.start).collect()
        } else {
            Vec::new()
        };
        if !is_alike {
            self.print(
                edit,
                None,
                Setting {
                    at: range.start,
                    model: None,
                    indent,
                },
                out,
            );
            return out.remove(range);
        }
        let parts = if old.is_list() {
            elements(old, edit)
        } else {
            members(self.text, &children, old, edit, |name| self.followers(name))
        };
        if children.is_empty() != parts.is_empty() {
            deep(|| {
                self.print_inside(
                    edit,
                    Setting {
                        at: range.start + 1,
                        model: None,
                        indent,
                    },
                    out,
                )
            });
            return out.remove(range.start + 1..range.end - 1);
        }
        let is_map = matches!(edit, Edit::Record(record) if record.ordered);
        deep(|| {
            self.rearrange(
                &Container {
                    start: range.start,
                    children: &children,
                    has_alike_children: old.is_list() || is_map,
                },
                &parts,
                out,
            )
        });
    }

    /// The members that come after this one in a record like that at hand.
    fn followers(&mut self, name: &'a str) -> Vec<Cow<'a, str>> {
        let (text, example) = (
            self.text,
            self.style.example(&self.path, Sought::Member(name)),
        );
        let names = example
            .into_iter()
            .flat_map(|start| children(text, start))
            .map(|child| child.name(text));
        names.skip_while(|other| other != name).skip(1).collect()
    }

    fn rearrange(&mut self, container: &Container, parts: &[Entry<Part<'a>>], out: &mut Patches) {
        let children = container.children;
        let (places, appended) = places(children.len(), parts);
        let kept = places
            .iter()
            .rposition(|place| place.taken_by.is_some())
            .map_or(0, |last| last + 1);
        for place in &places[..kept] {
            let range = children[place.position].whole.clone();
            for entry in place.inserted {
                let spacing =
                    self.insert(container, place.position, entry.content, range.start, out);
                out.insert(
                    range.start,
                    &spacing.map(|spacing| spacing.between).unwrap_or_default(),
                );
            }
            match place
                .taken_by
                .and_then(|entry| entry.from.zip(Some(entry.content)))
            {
                None => out.remove(range.start..children[place.position + 1].whole.start),
                Some((from, part)) if from == place.position => {
                    self.change_child(&children[from], part, out)
                }
                Some((from, part)) => {
                    let mut changes = Patches::default();
                    self.change_child(&children[from], part, &mut changes);
                    out.insert_moved(range.start, children[from].whole.clone(), &changes);
                    out.remove(range);
                }
            }
        }
        // The last children go with the separator before them, since none stands after them.
        let Some(end) = children.last().map(|last| last.whole.end) else {
            return;
        };
        out.remove(
            kept.checked_sub(1)
                .map_or(children[0].whole.start, |last| children[last].whole.end)..end,
        );
        for (index, entry) in appended.iter().enumerate() {
            let spacing = self
                .style
                .spacing(container.start, children, children.len())
                .filter(|_| kept + index > 0);
            out.insert(
                end,
                &spacing.map(|spacing| spacing.between).unwrap_or_default(),
            );
            self.insert(container, children.len(), entry.content, end, out);
        }
    }

    fn change_child(&mut self, child: &Child, part: Part<'a>, out: &mut Patches) {
        let Some(old) = part.old.filter(|&old| !part.item.edit.keeps(old)) else {
            return;
        };
        let has_own_line = self.text[..child.whole.start]
            .trim_end_matches([' ', '\t'])
            .ends_with(['\n', '\r']);
        self.path
            .push(part.name.map_or(Turn::Element, Turn::Member));
        self.change(child.value.clone(), old, part.item.edit, has_own_line, out);
        self.path.pop();
    }

    /// Writes a new child that goes before the old one at `position`, and gives the spacing there.
    fn insert(
        &mut self,
        container: &Container,
        position: usize,
        part: Part<'a>,
        at: usize,
        out: &mut Patches,
    ) -> Option<Spacing> {
        let spacing = self
            .style
            .spacing(container.start, container.children, position)?;
        let model = container
            .children
            .get(position.saturating_sub(1))
            .filter(|_| container.has_alike_children);
        let setting = Setting {
            at,
            model: model.map(|child| child.value.start),
            indent: spacing.indent(),
        };
        match part.name {
            Some(name) => self.print_member(
                Member {
                    name,
                    edit: part.item.edit,
                },
                &spacing,
                setting,
                out,
            ),
            None => {
                self.path.push(Turn::Element);
                self.print_item(part.item, setting, out);
                self.path.pop();
            }
        }
        Some(spacing)
    }
}

struct Container<'c> {
    start: usize,
    children: &'c [Child],
    /// One child is a model for another, as in a list or in a record that is used as a map.
    has_alike_children: bool,
}

fn elements<'a>(old: Value<'a>, edit: Edit<'a>) -> Vec<Entry<Part<'a>>> {
    let index = crate::value::SlotIndex::new(old);
    let part = |Entry { from, content }: Entry<Item<'a>>| Entry {
        from,
        content: Part {
            name: None,
            item: content,
            old: from.map(|position| index.value(position)),
        },
    };
    entries(old, edit).into_iter().map(part).collect()
}

/// Members stay where they are, unless their order was edited too. A new one goes before its `followers`, or else last.
fn members<'a>(
    text: &str,
    children: &[Child],
    old: Value<'a>,
    edit: Edit<'a>,
    mut followers: impl FnMut(&'a str) -> Vec<Cow<'a, str>>,
) -> Vec<Entry<Part<'a>>> {
    let (old_fields, names): (_, Vec<_>) = (
        Fields::new(old),
        children.iter().map(|child| child.name(text)).collect(),
    );
    let positions: Map<&str, usize> = names.iter().map(|name| &**name).zip(0..).collect();
    let mut is_present = vec![edit.is_open(); children.len()];
    let mut shown = Vec::new();
    for Member { name, edit } in edit.members() {
        let position = positions.get(name).copied();
        position
            .into_iter()
            .for_each(|position| is_present[position] = true);
        if position.is_some() || !edit.is_hole() {
            shown.push(Placed {
                position,
                item: Entry {
                    from: position,
                    content: Part {
                        name: Some(name),
                        item: Item::new(edit),
                        old: old_fields.get(name),
                    },
                },
            });
        }
    }
    if !matches!(edit, Edit::Record(record) if record.ordered) {
        // A record that gains many members is a map, where others are no model.
        const MOST_SEARCHES: usize = 32;
        let mut searches = 0..MOST_SEARCHES;
        shown.sort_by_cached_key(|placed| {
            let name = placed
                .item
                .content
                .name
                .filter(|_| placed.position.is_none() && searches.next().is_some());
            let later = name.map(&mut followers).unwrap_or_default();
            let next = later
                .iter()
                .find_map(|name| positions.get(&**name).copied());
            (
                placed.position.or(next).unwrap_or(usize::MAX),
                placed.position.is_some(),
                Reverse(later.len()),
            )
        });
    }
    let mut is_shown = vec![false; children.len()];
    shown
        .iter()
        .filter_map(|placed| placed.position)
        .for_each(|position| is_shown[position] = true);
    let untouched = (0..children.len())
        .filter(|&position| !is_shown[position] && is_present[positions[&*names[position]]]);
    crate::value::arrange(
        shown,
        untouched.map(|position| {
            (
                position,
                Entry {
                    from: Some(position),
                    content: Part {
                        name: None,
                        item: Item::new(Edit::Hole),
                        old: None,
                    },
                },
            )
        }),
    )
}
