//! `put.new_key`: gives a key to each new row that was left without one.

use std::hash::{BuildHasher, RandomState};

use super::session::Session;
use crate::lens::file::NewKey;
use crate::lens::shape::Shape;
use crate::limits::deep;
use crate::value::{Edit, Item, Map, Member, Misfit, Objection, RecordEdit, Site, Step, Value};

/// The highest key so far, such as `41`, `007` or `INV-12`.
#[derive(Clone, Copy)]
struct Counter<'a> {
    prefix: &'a str,
    number: u128,
    /// Digits are padded with zeros to this many.
    width: usize,
    is_text: bool,
}

impl<'a> Counter<'a> {
    fn of(key: Value<'a>) -> Option<Self> {
        let text = key.cell()?.trim();
        let is_text = matches!(key, Value::Text(_));
        // A spreadsheet or a data frame may have made 7 into 7.0.
        let text = text
            .split_once('.')
            .filter(|(_, zeros)| zeros.bytes().all(|digit| digit == b'0'))
            .map_or(text, |(whole, _)| whole);
        let prefix = text.trim_end_matches(|digit: char| digit.is_ascii_digit());
        let digits = &text[prefix.len()..];
        let width = if digits.starts_with('0') {
            digits.len()
        } else {
            0
        };
        let number = digits
            .parse()
            .ok()
            .filter(|&number| number < u128::MAX / 2)?;
        (is_text || prefix.is_empty()).then_some(Self {
            prefix,
            number,
            width,
            is_text,
        })
    }

    /// The highest of `keys`. Without any plain number among them, they have to share the text before their digits.
    fn highest(keys: &[Value<'a>]) -> Option<Self> {
        let mut counters: Vec<Self> = keys.iter().filter_map(|&key| Self::of(key)).collect();
        let first = *counters.first()?;
        if counters.iter().any(|counter| counter.prefix.is_empty()) {
            counters.retain(|counter| counter.prefix.is_empty());
        } else if counters.len() < keys.len()
            || counters
                .iter()
                .any(|counter| counter.prefix != first.prefix)
        {
            return None;
        }
        let width = counters.iter().map(|counter| counter.width).max()?;
        let highest = counters.into_iter().max_by_key(|counter| counter.number)?;
        Some(Self { width, ..highest })
    }
}

/// A random UUID, of version 4. The standard library seeds its hashers from the system.
fn uuid() -> String {
    let [high, low] = [0, 1].map(|half| u128::from(RandomState::new().hash_one(half)));
    let bits = (high << 64 | low) & !(0xf << 76 | 0x3 << 62) | (0x4 << 76 | 0x2 << 62);
    let digits = format!("{bits:032x}");
    [0..8, 8..12, 12..16, 16..20, 20..32]
        .map(|part| &digits[part])
        .join("-")
}

struct KeyGiver<'a, 's> {
    session: &'s Session<'a>,
    kind: NewKey,
    /// The whole edited view, whose own keys count too.
    edited: Value<'a>,
    counters: Map<&'a str, Option<Counter<'a>>>,
    objections: &'s mut Vec<Objection<'a>>,
}

impl<'a> Session<'a> {
    /// `edit` of the view, with a key in each new row that lacks one, if the lens says how to make them.
    pub(super) fn with_new_keys(
        &self,
        edit: Edit<'a>,
        objections: &mut Vec<Objection<'a>>,
    ) -> Edit<'a> {
        let Some(kind) = self.lens.file.new_key else {
            return edit;
        };
        let edited = edit.sketch(self.arena);
        let mut giver = KeyGiver {
            session: self,
            kind,
            edited,
            counters: Map::default(),
            objections,
        };
        giver.value(edit, &self.lens.analysis.view, false)
    }
}

impl<'a> KeyGiver<'a, '_> {
    fn value(&mut self, edit: Edit<'a>, shape: &Shape, is_new_row: bool) -> Edit<'a> {
        let arena = self.session.arena;
        match edit {
            Edit::List(list) => {
                let element = shape.element();
                let items = list.items.iter().map(|item| Item {
                    edit: deep(|| self.value(item.edit, &element, item.slot.is_none())),
                    ..*item
                });
                let items = arena.alloc_slice_copy(&items.collect::<Vec<_>>());
                edit.with(arena, |list| list.items = items)
            }
            Edit::Record(record) => {
                let mut members = record.members.to_vec();
                for member in members
                    .iter_mut()
                    .filter(|member| member.edit.whole().is_none())
                {
                    member.edit =
                        deep(|| self.value(member.edit, &shape.field(member.name), false));
                }
                if let (true, Some(site)) = (is_new_row, record.site) {
                    self.give_keys(&mut members, shape, site);
                }
                let members = arena.alloc_slice_copy(&members);
                Edit::Record(arena.alloc(RecordEdit { members, ..*record }))
            }
            _ => edit,
        }
    }

    fn give_keys(&mut self, members: &mut Vec<Member<'a>>, row: &Shape, site: &'a Site<'a>) {
        let arena = self.session.arena;
        let keys = &self.session.lens.file.keys;
        for name in keys {
            let field = row.field(name);
            let position = members.iter().position(|member| member.name == name);
            let is_empty = match position {
                Some(position) => members[position].edit.whole().is_some_and(Value::is_blank),
                // A list whose rows have no such field has another key, or none.
                None => {
                    row.fields
                        .as_ref()
                        .is_some_and(|fields| fields.contains_key(name.as_str()))
                        || !self.source_keys(&field).is_empty()
                }
            };
            if !is_empty || field.is_read_only || field.is_outer || !field.references.is_empty() {
                continue;
            }
            let Some(key) = self.next(name, &field) else {
                self.objections.push(Misfit::NoNextKey(name).at(site));
                continue;
            };
            let edit = Edit::Typed(key, site.child(arena, Step::Field(name), None, Some(key)));
            match position {
                Some(position) => members[position].edit = edit,
                None => members.insert(0, Member { name, edit }),
            }
        }
    }

    fn next(&mut self, name: &'a str, field: &Shape) -> Option<Value<'a>> {
        let arena = self.session.arena;
        if self.kind == NewKey::Uuid {
            return Some(Value::text(arena, &uuid()));
        }
        if !self.counters.contains_key(name) {
            let counter = self.first_counter(name, field);
            self.counters.insert(name, counter);
        }
        let counter = self.counters.get_mut(name)?.as_mut()?;
        counter.number += 1;
        let Counter {
            prefix,
            number,
            width,
            is_text,
        } = *counter;
        let key = arena.alloc_str(&format!("{prefix}{number:0width$}"));
        Some(if is_text {
            Value::Text(key)
        } else {
            Value::Number(key)
        })
    }

    fn first_counter(&self, name: &str, field: &Shape) -> Option<Counter<'a>> {
        let mut keys = self.source_keys(field);
        let mut pending = vec![self.edited];
        let stored_kind = keys.first().map(|key| key.kind());
        while let Some(value) = pending.pop() {
            keys.extend(value.field(name).filter(|key| !key.is_blank()));
            pending.extend(value.parts().filter(|part| !part.is_leaf()));
        }
        let is_text_column = field.copies.iter().any(|copy| {
            let table = self.session.sources[copy.path.source].fixed_fields();
            let kind = table
                .zip(copy.path.column())
                .and_then(|(table, column)| table.type_of(column));
            kind == Some(crate::value::CellType::Text)
        });
        if keys.is_empty() {
            return Some(Counter {
                prefix: "",
                number: 0,
                width: 0,
                is_text: is_text_column,
            });
        }
        let highest = Counter::highest(&keys)?;
        // A key that the rules convert has the type that the view shows.
        let is_text = match stored_kind {
            _ if !field.computed.is_unknown() => field.computed.has(crate::value::Kind::Text),
            Some(kind) => kind == crate::value::Kind::Text,
            None => highest.is_text,
        };
        Some(Counter {
            is_text: is_text || !highest.prefix.is_empty(),
            ..highest
        })
    }

    /// The keys of all records of the sources that this field comes from, also of those that the view skips.
    fn source_keys(&self, field: &Shape) -> Vec<Value<'a>> {
        let mut keys = Vec::new();
        let own = field.origins();
        // A table that the key is looked up in, or excepted by, may name records that are gone.
        let mut paths = own.clone();
        for comparison in &self.session.lens.analysis.comparisons {
            if comparison
                .sides
                .iter()
                .any(|side| !side.copies.is_disjoint(&own))
            {
                paths.extend(
                    comparison
                        .sides
                        .iter()
                        .flat_map(|side| side.copies.iter().cloned()),
                );
            }
        }
        for path in paths {
            let source = self.session.sources[path.source].value;
            keys.extend(
                path.generalized()
                    .values(source)
                    .filter(|key| !key.is_blank()),
            );
        }
        keys
    }
}
