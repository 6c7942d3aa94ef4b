//! Which record of the patched sources continues which old one.

use crate::limits::deep;
use crate::value::{Edit, Fields, ListId, Origins, RecordId, Value};

/// The records before a write and after it.
pub struct Succession<'a, 's> {
    before: &'s Origins<'a>,
    after: &'s Origins<'a>,
    /// For each new record, the old one whose hidden fields it has.
    predecessors: Vec<Option<RecordId>>,
    /// For each old record, whether a new one continues it.
    survives: Vec<bool>,
    /// For each old record, whether something was changed in it.
    edited: Vec<bool>,
    /// The old records that stand in another list now.
    pub displaced: Vec<RecordId>,
}

impl<'a, 's> Succession<'a, 's> {
    /// Knows of no record yet that continues another.
    pub fn new(before: &'s Origins<'a>, after: &'s Origins<'a>) -> Self {
        Self {
            before,
            after,
            predecessors: vec![None; after.record_count()],
            survives: vec![false; before.record_count()],
            edited: vec![false; before.record_count()],
            displaced: Vec::new(),
        }
    }

    /// Follows the `edit` that was written over `old`, and has been read back as `new`.
    pub fn follow(
        &mut self,
        old: Option<Value<'a>>,
        edit: Edit<'a>,
        new: Value<'a>,
    ) -> Option<RecordId> {
        match edit {
            Edit::Kept(kept) => deep(|| self.follow_kept(kept, new)),
            Edit::Record(_) => deep(|| self.follow_record(old, edit, new)),
            Edit::List(_) | Edit::Cons(..) | Edit::Amended(..) => {
                deep(|| self.follow_list(old, edit, new));
                None
            }
            _ => None,
        }
    }

    fn id_before(&self, record: Value) -> Option<RecordId> {
        record.is_record().then(|| self.before.owner(record))?
    }

    fn tie(&mut self, old: RecordId, new: u32) {
        self.predecessors[new as usize] = Some(old);
        self.survives[old.0 as usize] = true;
    }

    fn follow_kept(&mut self, old: Value<'a>, new: Value<'a>) -> Option<RecordId> {
        for (old, new) in old.elements().zip(new.elements()) {
            self.follow(None, Edit::Kept(old), new);
        }
        if matches!(old, Value::Rest(_)) || !old.is_record() {
            return self.follow_record(None, Edit::Kept(old), new);
        }
        let old = self.id_before(old)?;
        let new = self.after.owner(new)?;
        let olds = self.before.with_descendants(old);
        for (old, new) in olds.zip(self.after.with_descendants(new)) {
            self.tie(RecordId(old), new);
        }
        Some(old)
    }

    fn follow_record(
        &mut self,
        old: Option<Value<'a>>,
        edit: Edit<'a>,
        new: Value<'a>,
    ) -> Option<RecordId> {
        if !edit.is_record() || !new.is_record() {
            return None;
        }
        let own = edit.predecessor().and_then(|own| self.id_before(own));
        let predecessor = match old {
            Some(old) if own.is_none() && !edit.is_new_row() => self.id_before(old),
            _ => own,
        };
        if let (Some(old), Some(new)) = (predecessor, self.after.owner(new)) {
            self.tie(old, new.0);
            self.edited[old.0 as usize] = true;
        }
        if !matches!(new, Value::Row(_)) {
            let old = predecessor.map(|id| self.before.record(id).value);
            let old = Fields::new(old.unwrap_or(Value::Null));
            let new = Fields::new(new);
            for member in edit.members().iter() {
                if let Some(new) = new.get(member.name).filter(|new| new.cell().is_none()) {
                    self.follow(old.get(member.name), member.edit, new);
                }
            }
        }
        predecessor
    }

    fn follow_list(&mut self, old: Option<Value<'a>>, edit: Edit<'a>, new: Value<'a>) {
        let list: Option<ListId> = old.and_then(|old| self.before.list_id(old));
        for (item, new) in edit.items().iter().zip(new.elements()) {
            let Some(id) = self.follow(item.slot.map(|slot| *slot.0), item.edit, new) else {
                continue;
            };
            if self
                .before
                .record(id)
                .place
                .is_some_and(|place| Some(place.list) != list)
            {
                self.displaced.push(id);
            }
        }
    }

    /// The old record that a new one continues.
    pub fn predecessor(&self, new: RecordId) -> Option<RecordId> {
        self.predecessors[new.0 as usize]
    }

    /// Whether something was changed in this old record.
    pub fn is_edited(&self, old: RecordId) -> bool {
        self.edited[old.0 as usize]
    }

    /// The records that were removed from a list, without those that went with a record around them.
    pub fn removed(&self) -> impl Iterator<Item = RecordId> {
        let survives = |id: RecordId| self.survives[id.0 as usize];
        self.before.ids().filter(move |&id| {
            let record = self.before.record(id);
            !survives(id)
                && record.place.is_some()
                && record.value.is_record()
                && record.parent.is_none_or(survives)
        })
    }
}
