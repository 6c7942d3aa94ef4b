//! The groups of a `group_by` are merged as the rows that they were made of, since a row may change groups.

use indexmap::IndexMap;

use super::{Merger, Spelling, Versions};
use crate::lens::shape::Shape;
use crate::value::{Arena, Map, Site, Step, Value, canonical};

/// How a list shows groups.
struct Layout<'a, 's> {
    arena: &'a Arena,
    group: &'s Shape,
    /// The fields that say which group it is.
    keys: Vec<&'a str>,
    /// Their names in a flat row, where they are no `key` and meet none of the row's own.
    marks: Vec<&'a str>,
    rows: &'a str,
    /// The fields that will be computed again, and so take no part.
    computed: Vec<&'a str>,
}

impl<'a, 's> Layout<'a, 's> {
    fn of(arena: &'a Arena, group: &'s Shape) -> Option<Self> {
        let fields = |is_wanted: fn(&Shape) -> bool| {
            let wanted = group
                .fields
                .iter()
                .flatten()
                .filter(|(_, shape)| is_wanted(shape));
            wanted
                .map(|(name, _)| &*arena.alloc_str(name))
                .collect::<Vec<_>>()
        };
        let keys = Some(fields(|shape| shape.is_group_key && !shape.is_read_only))
            .filter(|keys| !keys.is_empty())?;
        let [rows] = fields(|shape| shape.is_unordered && !shape.is_read_only)[..] else {
            return None;
        };
        let marks = keys
            .iter()
            .map(|key| &*arena.alloc_str(&format!("its group's `{key}`")))
            .collect();
        Some(Self {
            arena,
            group,
            keys,
            marks,
            rows,
            computed: fields(|shape| shape.is_read_only),
        })
    }

    fn flat_shape(&self) -> Shape {
        let mut row = self.group.built_field(self.rows).built_element().clone();
        let marks = self
            .marks
            .iter()
            .zip(&self.keys)
            .map(|(&mark, key)| (mark.into(), self.group.built_field(key).clone()));
        row.fields.get_or_insert_default().extend(marks);
        Shape {
            element: Some(Box::new(row)),
            is_unordered: true,
            ..Shape::default()
        }
    }

    /// The rows of all `groups`, each with its group's marks. `None` unless these are groups of records.
    fn flatten(&self, groups: Value<'a>) -> Option<Value<'a>> {
        let mut rows = Vec::new();
        for group in groups.elements() {
            let keys: Vec<Value> = self
                .keys
                .iter()
                .map(|key| group.field(key))
                .collect::<Option<_>>()?;
            for row in group
                .field(self.rows)
                .filter(|rows| rows.is_list())?
                .elements()
            {
                let marks = self.marks.iter().copied().zip(keys.iter().copied());
                rows.push(
                    row.is_record()
                        .then(|| self.remade(row, row.members().chain(marks)))?,
                );
            }
        }
        groups.is_list().then(|| Value::list(self.arena, &rows))
    }

    /// What a group has besides its rows and what is computed.
    fn heading(&self, group: Value<'a>) -> Value<'a> {
        self.remade(
            group,
            group
                .members()
                .filter(|(name, _)| *name != self.rows && !self.computed.contains(name)),
        )
    }

    /// The group of some flat `rows`. It has no `heading` if each side moved them on another level of groups.
    fn regroup(
        &self,
        rows: &[Value<'a>],
        heading: Option<Value<'a>>,
        current: Option<Value<'a>>,
    ) -> Option<Value<'a>> {
        let first = rows.first()?;
        let keys = self
            .keys
            .iter()
            .zip(&self.marks)
            .filter_map(|(&key, mark)| Some((key, first.field(mark)?)));
        let heading = heading.unwrap_or_else(|| self.remade(*first, keys));
        let computed = self
            .computed
            .iter()
            .filter_map(|&name| Some((name, current?.field(name)?)));
        let unmarked = |&row: &Value<'a>| {
            self.remade(
                row,
                row.members().filter(|(name, _)| !self.marks.contains(name)),
            )
        };
        let rows = Value::List(self.arena.alloc_slice_fill_iter(rows.iter().map(unmarked)));
        Some(self.remade(
            heading,
            heading.members().chain(computed).chain([(self.rows, rows)]),
        ))
    }

    /// A record of `members` that stands where `record` stands in its file.
    fn remade(
        &self,
        record: Value<'a>,
        members: impl Iterator<Item = (&'a str, Value<'a>)>,
    ) -> Value<'a> {
        Value::record_from(
            self.arena,
            &members.collect::<Vec<_>>(),
            record.origin().unwrap_or_default(),
        )
    }
}

fn spelling(record: Value, fields: &[&str]) -> Spelling {
    fields
        .iter()
        .map(|name| record.field(name).map(canonical))
        .collect()
}

impl<'a> Merger<'a, '_> {
    /// `None` unless the three `versions` are groups: a list of them, or a record that has one for each member.
    pub(super) fn groups(
        &mut self,
        versions: [Value<'a>; 3],
        site: &'a Site<'a>,
        shape: &Shape,
    ) -> Option<Value<'a>> {
        let arena = self.arena;
        let Some(rows) = shape.any_field.as_deref().filter(|rows| rows.is_unordered) else {
            return self.listed_groups(versions, site, &Layout::of(arena, shape.built_element())?);
        };
        let name = Shape {
            is_group_key: true,
            ..Shape::default()
        };
        let group = Shape {
            fields: Some([("name".into(), name), ("rows".into(), rows.clone())].into()),
            ..Shape::default()
        };
        let lists = Some(versions)
            .filter(|versions| versions.iter().all(|version| version.is_record()))?
            .map(|record| {
                let groups = record.members().map(|(name, rows)| {
                    Value::record(arena, &[("name", Value::Text(name)), ("rows", rows)])
                });
                Value::list(arena, &groups.collect::<Vec<_>>())
            });
        let merged = self.listed_groups(lists, site, &Layout::of(arena, &group)?)?;
        let members = merged
            .elements()
            .filter_map(|group| group.field("name")?.cell().zip(group.field("rows")));
        Some(Value::record(arena, &members.collect::<Vec<_>>()))
    }

    fn listed_groups(
        &mut self,
        versions: [Value<'a>; 3],
        site: &'a Site<'a>,
        layout: &Layout<'a, '_>,
    ) -> Option<Value<'a>> {
        let [base, edited, current] = versions.map(|groups| layout.flatten(groups));
        let flat = Versions {
            base: Some(base?),
            edited: Some(edited?),
            current: Some(current?),
        };
        let merged = self.merge(flat, site, &layout.flat_shape())?;

        // Today's groups keep their order.
        let known = versions[2].elements().chain(versions[1].elements());
        let mut rows: IndexMap<Spelling, Vec<Value>> = known
            .map(|group| (spelling(group, &layout.keys), Vec::new()))
            .collect();
        merged.elements().for_each(|row| {
            rows.entry(spelling(row, &layout.marks))
                .or_default()
                .push(row)
        });

        let by_key = versions.map(|all| {
            all.elements()
                .map(|group| (spelling(group, &layout.keys), group))
                .collect::<Map<_, _>>()
        });
        let mut groups = Vec::new();
        for (position, (key, rows)) in rows.iter().enumerate() {
            let found = by_key.each_ref().map(|groups| groups.get(key).copied());
            let [base, edited, current] =
                found.map(|group| group.map(|group| layout.heading(group)));
            let mut heading = current.filter(|_| !rows.is_empty());
            if base.is_some() && edited.is_some() {
                let site = site.child(self.arena, Step::Row(position), base, edited);
                heading = self.merge(
                    Versions {
                        base,
                        edited,
                        current: heading,
                    },
                    site,
                    layout.group,
                );
            }
            groups.extend(layout.regroup(rows, heading.or(edited), found[2]));
        }
        Some(Value::list(self.arena, &groups))
    }
}
