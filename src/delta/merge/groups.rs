//! The groups of a `group_by` are merged as the rows that they were made of, since a row may change groups.

use indexmap::IndexMap;

use super::row_sets::{Counterparts, RowSets, entries_of};
use super::values::{Merger, Versions};
use crate::delta::diff::{Entry, list_of};
use crate::delta::schema::Schema;
use crate::value::{
    Ambiguity, Clash, Edit, Item, ListEdit, Map, Member, Site, Slot, Step, Value, canonical,
};

/// How a view shows one level of groups.
enum GroupLevel<'s> {
    /// `[{team, members}, ...]`
    Listed {
        group: &'s Schema,
        keys: Vec<&'s str>,
        rows: &'s str,
    },
    /// `{red: [...], blue: [...]}`
    Named { rows: &'s Schema },
}

/// What a group's rows have in common, as canonical bytes.
type Key = Vec<Option<Vec<u8>>>;

#[derive(Clone)]
struct Group<'a> {
    key: Key,
    /// Its element of the list, or its value in the record.
    entry: Entry<'a>,
    /// Its name in the record.
    name: &'a str,
    rows: Edit<'a>,
}

/// A row, with the key of its group on each level.
struct GroupedRow<'a> {
    entry: Entry<'a>,
    path: Vec<Key>,
}

/// The rows of all groups of one view.
#[derive(Default)]
struct Flat<'a> {
    rows: Vec<GroupedRow<'a>>,
    ambiguities: Vec<Ambiguity<'a>>,
    /// A group for each level and key, to copy where the merge makes one that neither side has.
    examples: Map<(usize, Key), Group<'a>>,
}

impl<'s> GroupLevel<'s> {
    fn of(schema: &'s Schema) -> Option<Self> {
        let holds_rows =
            |rows: &Schema| !rows.is_read_only && (rows.is_group || GroupLevel::of(rows).is_some());
        if let Some(rows) = schema.any_field.as_deref() {
            return holds_rows(rows).then_some(GroupLevel::Named { rows });
        }
        let group = schema.element.as_deref()?;
        let keys: Vec<&str> = group
            .names(|field| field.is_group_key && !field.is_read_only)
            .collect();
        match group.names(holds_rows).collect::<Vec<_>>()[..] {
            [rows] if !keys.is_empty() => Some(GroupLevel::Listed { group, keys, rows }),
            _ => None,
        }
    }

    fn rows(&self) -> &'s Schema {
        match self {
            GroupLevel::Listed { group, rows, .. } => group.field(rows),
            GroupLevel::Named { rows } => rows,
        }
    }
}

impl<'a> Merger<'a, '_> {
    /// `None` unless the three versions are groups.
    pub(super) fn groups(
        &mut self,
        base: Value<'a>,
        ours: Edit<'a>,
        today: Value<'a>,
        site: &'a Site<'a>,
        schema: &Schema,
    ) -> Option<Edit<'a>> {
        let levels: Vec<GroupLevel> =
            std::iter::successors(GroupLevel::of(schema), |level| GroupLevel::of(level.rows()))
                .collect();
        let row_schema = levels.last()?.rows().element();
        let versions = [Edit::Kept(base), ours, Edit::Kept(today)];
        let mut flats = <[Flat; 3]>::default();
        for (version, flat) in versions.into_iter().zip(&mut flats) {
            self.flatten(version, &levels, &[], flat)?;
        }
        let slots = |flat: &Flat<'a>| -> Vec<Slot<'a>> {
            flat.rows
                .iter()
                .filter_map(|row| row.entry.item.slot)
                .collect()
        };
        let sets = RowSets {
            base: &slots(&flats[0]),
            ours: &flats[1]
                .rows
                .iter()
                .map(|row| row.entry)
                .collect::<Vec<_>>(),
            today: &slots(&flats[2]),
            ambiguities: &flats[1].ambiguities,
            is_reordered: false,
            site,
            pairing: None,
            schema: row_schema,
        };
        let mut rows = self.counterparts(&sets);
        rows.sort_by_key(|row| row.today.unwrap_or(usize::MAX));
        let mut merged = Vec::new();
        for row in rows {
            merged.extend(self.grouped_row(&sets, &flats, row));
        }
        let [_, ours_flat, today_flat] = flats;
        let mut examples = today_flat.examples;
        examples.extend(ours_flat.examples);
        let regrouping = Regrouped {
            levels: &levels,
            examples: &examples,
            ambiguities: self.arena.alloc_slice_copy(&ours_flat.ambiguities),
            site,
        };
        Some(self.regroup(&regrouping, 0, versions.map(Some), merged))
    }

    fn groups_in(&self, version: Edit<'a>, level: &GroupLevel) -> Option<Vec<Group<'a>>> {
        let GroupLevel::Listed { keys, rows, .. } = level else {
            let group = |Member { name, edit }| Group {
                key: vec![Some(name.as_bytes().to_vec())],
                entry: Entry {
                    item: Item::new(edit),
                    read: None,
                },
                name,
                rows: edit,
            };
            return version
                .is_record()
                .then(|| version.members().iter().copied().map(group).collect());
        };
        let group = |entry: Entry<'a>| {
            let edit = entry.item.edit;
            let part = |key: &&str| {
                edit.field(key)
                    .map(|part| canonical(part.sketch(self.arena)))
            };
            Some(Group {
                key: keys.iter().map(part).collect(),
                entry,
                name: "",
                rows: edit.field(rows)?,
            })
        };
        version
            .is_list()
            .then(|| entries_of(version).into_iter().map(group).collect())?
    }

    fn flatten(
        &self,
        version: Edit<'a>,
        levels: &[GroupLevel],
        path: &[Key],
        flat: &mut Flat<'a>,
    ) -> Option<()> {
        let Some(level) = levels.get(path.len()) else {
            flat.ambiguities.extend(version.ambiguities());
            for entry in entries_of(version) {
                let path = path.to_vec();
                flat.rows.push(GroupedRow { entry, path });
            }
            return version.is_list().then_some(());
        };
        for group in self.groups_in(version, level)? {
            let inner = [path, std::slice::from_ref(&group.key)].concat();
            self.flatten(group.rows, levels, &inner, flat)?;
            flat.examples.insert((path.len(), group.key.clone()), group);
        }
        Some(())
    }

    /// What becomes of one row. Its group counts as one of its cells.
    fn grouped_row(
        &mut self,
        sets: &RowSets<'a, '_>,
        flats: &[Flat<'a>; 3],
        row: Counterparts,
    ) -> Option<GroupedRow<'a>> {
        let path_in =
            |flat: usize, position: Option<usize>| Some(&flats[flat].rows[position?].path);
        let base = path_in(0, row.base);
        let ours = path_in(1, row.ours);
        let today = path_in(2, row.today);
        let site = self.site_of(sets, row);
        if let (Some(base), None, Some(today)) = (base, ours, today)
            && base != today
            && !self.takes_ours(Clash::Regrouped, site)
        {
            let entry = Entry::unseen(sets.today[row.today?]);
            return Some(GroupedRow {
                entry,
                path: today.clone(),
            });
        }
        if ours.is_some() && base.is_some() && base != ours && today.is_none() {
            self.takes_ours(Clash::Changed(None), site);
        }
        let entry = self.row(sets, row)?;
        let mut path = today.or(ours)?.clone();
        for (level, key) in path.iter_mut().enumerate() {
            let before = base.map(|base| &base[level]);
            let Some(wanted) = ours.map(|ours| &ours[level]) else {
                break;
            };
            let is_our_move = Some(wanted) != before && wanted != key;
            if is_our_move && (before == Some(key) || self.takes_ours(Clash::Regrouped, site)) {
                key.clone_from(wanted);
            }
        }
        Some(GroupedRow { entry, path })
    }

    /// The groups on one level that have the merged `rows`. Today's keep their order.
    fn regroup(
        &mut self,
        all: &Regrouped<'a, '_>,
        depth: usize,
        versions: [Option<Edit<'a>>; 3],
        rows: Vec<GroupedRow<'a>>,
    ) -> Edit<'a> {
        let site = versions[1].and_then(Edit::own_site).unwrap_or(all.site);
        let Some(level) = all.levels.get(depth) else {
            let entries: Vec<Entry> = rows.iter().map(|row| row.entry).collect();
            return self.unordered(&entries, all.ambiguities, site);
        };
        let mut buckets = IndexMap::<Key, Bucket>::new();
        for side in [2, 1, 0] {
            let groups = versions[side].and_then(|version| self.groups_in(version, level));
            for group in groups.into_iter().flatten() {
                let bucket = buckets.entry(group.key.clone()).or_default();
                bucket.versions[side] = Some(group);
            }
        }
        for row in rows {
            buckets
                .entry(row.path[depth].clone())
                .or_default()
                .rows
                .push(row);
        }
        let mut members = Vec::new();
        let mut entries = Vec::new();
        for (key, Bucket { versions, rows }) in buckets {
            if let ([Some(_), Some(ours), None], GroupLevel::Listed { group, rows, .. }) =
                (&versions, level)
            {
                self.check_vanished_group(ours, group, rows);
            }
            // A group that we left empty is ours to answer for, as it would be without a base.
            let is_left_empty = |ours: &Group| ours.rows.is_list() && ours.rows.items().is_empty();
            let is_wanted = !rows.is_empty() || versions[1].as_ref().is_some_and(is_left_empty);
            let (true, Some(example)) = (is_wanted, all.examples.get(&(depth, key))) else {
                continue;
            };
            let inner = versions
                .each_ref()
                .map(|group| group.as_ref().map(|group| group.rows));
            let edit = self.regroup(all, depth + 1, inner, rows);
            match level {
                GroupLevel::Named { .. } => members.push(Member {
                    name: example.name,
                    edit,
                }),
                GroupLevel::Listed { group, rows, .. } => {
                    entries.push(self.heading(&versions, example, group, rows, edit, site));
                }
            }
        }
        match level {
            GroupLevel::Named { .. } => Edit::record(self.arena, &members, None, Some(site)),
            GroupLevel::Listed { .. } => self.unordered(&entries, &[], site),
        }
    }

    /// Others emptied this group, so an edit of its own fields has nothing left to land on.
    fn check_vanished_group(&mut self, ours: &Group<'a>, schema: &Schema, rows_name: &str) {
        for &Member { name, edit } in ours.entry.item.edit.members().iter() {
            if name != rows_name
                && !schema.field(name).is_read_only
                && let Some(site) = edit.own_site().filter(|site| site.old.is_some())
            {
                self.takes_ours(Clash::Changed(None), site);
            }
        }
    }

    fn unordered(
        &self,
        entries: &[Entry<'a>],
        ambiguities: &'a [Ambiguity<'a>],
        site: &'a Site<'a>,
    ) -> Edit<'a> {
        Edit::List(self.arena.alloc(ListEdit {
            ambiguities,
            is_unordered: true,
            ..list_of(self.arena, entries, site)
        }))
    }

    /// A group with `rows` in its field `rows_name`, and its other fields merged.
    fn heading(
        &mut self,
        [base, ours, today]: &[Option<Group<'a>>; 3],
        example: &Group<'a>,
        schema: &Schema,
        rows_name: &str,
        rows: Edit<'a>,
        list: &'a Site<'a>,
    ) -> Entry<'a> {
        let model = today.as_ref().or(ours.as_ref()).unwrap_or(example);
        let field = |group: &Option<Group<'a>>, name| group.as_ref()?.entry.item.edit.field(name);
        let site = ours
            .as_ref()
            .and_then(|ours| ours.entry.item.edit.own_site());
        let mut members = model.entry.item.edit.members().into_owned();
        for member in &mut members {
            let versions = Versions {
                base: field(base, member.name).and_then(Edit::whole),
                ours: field(ours, member.name),
                today: field(today, member.name).and_then(Edit::whole),
            };
            let own = schema.field(member.name);
            let own_site = versions.ours.and_then(Edit::own_site);
            if member.name == rows_name {
                member.edit = rows;
            } else if own.is_read_only && versions.base != versions.today {
                // Whatever we made of it was computed from other rows than the group has now.
                member.edit = Edit::Kept(member.edit.sketch(self.arena));
            } else if let (Some(own_site), Some(_), false) = (own_site, today, own.is_group_key) {
                member.edit = self.merge(versions, own_site, own).unwrap_or(member.edit);
            }
        }
        let slot = today.as_ref().and_then(|today| today.entry.item.slot);
        let old = slot.map(|slot| *slot.0);
        let site = site.unwrap_or_else(|| list.child(self.arena, Step::UnseenRow(0), old, old));
        Entry {
            item: Item {
                slot,
                edit: Edit::record(self.arena, &members, None, Some(site)),
            },
            read: ours.as_ref().and_then(|ours| ours.entry.read),
        }
    }
}

/// What holds for all levels while the merged rows are put into groups again.
struct Regrouped<'a, 'r> {
    levels: &'r [GroupLevel<'r>],
    examples: &'r Map<(usize, Key), Group<'a>>,
    ambiguities: &'a [Ambiguity<'a>],
    site: &'a Site<'a>,
}

/// One group in the base, in ours and today, and the rows that it ends up with.
#[derive(Default)]
struct Bucket<'a> {
    versions: [Option<Group<'a>>; 3],
    rows: Vec<GroupedRow<'a>>,
}
