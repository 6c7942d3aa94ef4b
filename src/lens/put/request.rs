//! What an edited view asks of today's view: the diff, merged with what others did meanwhile.

use super::edited::{Edited, Lineup};
use super::outcome::Outcome;
use super::session::Session;
use crate::delta::{
    Diff, Differ, Equivalence, Merger, Order, Pairing, Policy, Position, Respelled, RowIdentity,
    TableReading, pair_by_marks, pair_with_today, signatures_of,
};
use crate::format::{Document, ViewReading};
use crate::value::{Edit, Objection, Reason, Set, Site, SiteId, Value};

/// The edit that today's view has to take.
pub(super) struct Request<'a> {
    pub edit: Edit<'a>,
    /// Whether it was read from a table.
    pub is_table: bool,
    /// The rows whose parent or looked-up record has to be an old one.
    pub joining: Set<SiteId>,
    /// How many rows the edited view has, if the caller wants their marks.
    pub marked_rows: Option<usize>,
}

/// The view that was handed out, with the types of today's.
struct Base<'a> {
    view: Value<'a>,
    /// Which of its rows each of today's continues, if that was worked out for typing them.
    today: Option<Pairing>,
}

type Objections<'a> = Vec<Objection<'a>>;

impl<'a> Session<'a> {
    /// The request, and an outcome that has its changes and all that speaks against them so far.
    pub(super) fn request(
        &self,
        edited: Edited<'a, '_>,
        policy: &Policy,
    ) -> Result<(Request<'a>, Outcome<'a>), Objections<'a>> {
        let reading = self.reading(edited, edited.document, policy.respelled)?;
        let is_table = reading.as_table().is_some();
        let base = edited
            .base
            .map(|base| self.base(edited, base))
            .transpose()?
            .flatten();
        let old = base.as_ref().map_or(self.view(), |base| base.view);
        let mut diff = self.diff(edited, &reading, old, policy);
        let mut joining = Set::default();
        let mut revived = Vec::new();
        if let Some(base) = base {
            let schema = self.lens.schema.root.element();
            let list_of = |row| self.provenance().list_of(row, schema);
            let merger = Merger::new(
                self.arena,
                self.equivalence(is_table, policy),
                policy,
                &list_of,
            );
            let merged = merger
                .paired(base.today.as_ref())
                .views(old, diff, self.view());
            joining = merged.joining.into_iter().map(Site::id).collect();
            revived = merged.revived;
            diff = merged.diff;
        }
        for difference in diff
            .differences
            .iter()
            .filter(|difference| !policy.allows(difference.kind))
        {
            diff.objections
                .push(Reason::NotAllowed(difference.kind).at(difference.site));
        }
        diff.edit = self.with_new_keys(diff.edit, &mut diff.objections);
        let row_count = || edited.document.value.elements().count();
        let request = Request {
            edit: diff.edit,
            is_table,
            joining,
            marked_rows: edited.wants_marks().then(row_count),
        };
        let outcome = Outcome {
            revived,
            ..Outcome::of(diff)
        };
        Ok((request, outcome))
    }

    pub(super) fn equivalence(&self, is_table: bool, policy: &Policy) -> Equivalence<'a> {
        Equivalence {
            view: &self.lens.schema,
            is_table,
            ignores_order: policy.order == Order::Ignore,
        }
    }

    fn reading(
        &self,
        edited: Edited<'a, '_>,
        document: &Document<'a>,
        respelled: Respelled,
    ) -> Result<ViewReading<'a>, Objections<'a>> {
        let reader = edited
            .file
            .reader(self.arena, &self.lens.file.keys, document, edited.base)?;
        Ok(ViewReading::new(self.arena, reader, respelled))
    }

    fn diff(
        &self,
        edited: Edited<'a, '_>,
        reading: &ViewReading<'a>,
        old: Value<'a>,
        policy: &Policy,
    ) -> Diff<'a> {
        let table = reading.as_table();
        let mut new = edited.document.value;
        let lined_up = edited
            .lineup
            .map(|lineup| self.line_up(lineup, table, old, new));
        if !edited.has_counted_rows() {
            new = reading.rows(old, new);
        }
        Differ::new(self.arena, &self.lens.schema, policy)
            .reading(table)
            .paired(lined_up.as_ref())
            .knowing(edited.excerpt.map(|rows| rows.known))
            .views(old, new)
    }

    fn line_up(
        &self,
        lineup: &Lineup,
        table: Option<&dyn TableReading<'a>>,
        old: Value<'a>,
        new: Value<'a>,
    ) -> Pairing {
        let schema = &self.lens.schema;
        let identity = RowIdentity::new(&schema.keys, schema.root.element());
        let [old, new] =
            [old, new].map(|rows| signatures_of(table, rows.as_slice(self.arena), &identity));
        lineup.pairing(&old, &new)
    }

    /// None if the base is still today's view, so that there is nothing to merge.
    fn base(
        &self,
        edited: Edited<'a, '_>,
        document: &Document<'a>,
    ) -> Result<Option<Base<'a>>, Objections<'a>> {
        let in_base = |objection: Objection<'a>| Objection {
            reason: Reason::InBase(document.name, Box::new(objection.reason)),
            ..objection
        };
        let reading = self.reading(edited, document, Respelled::Take);
        let reading = reading
            .map_err(|objections| objections.into_iter().map(in_base).collect::<Vec<_>>())?;
        let marks = edited
            .lineup
            .and_then(|lineup| lineup.base_marks.as_deref());
        let mut base = Base {
            view: document.value,
            today: match edited.excerpt {
                Some(rows) => rows.today.cloned(),
                None => marks.map(|marks| pair_by_marks(marks, &self.marks())),
            },
        };
        if !edited.has_counted_rows() {
            base.view = reading.rows(self.view(), base.view);
        }
        if let Some(table) = reading.as_table() {
            base = self.typed(base, table);
        }
        let is_in_place = base.today.as_ref().is_none_or(Pairing::is_in_place);
        // Some rows come with a base only if the whole of it is no longer today's view.
        let is_today = edited.excerpt.is_none() && is_in_place && base.view == self.view();
        Ok((!is_today).then_some(base))
    }

    /// Reads each row of a table against the row that it is today.
    fn typed(&self, base: Base<'a>, table: &dyn TableReading<'a>) -> Base<'a> {
        let schema = &self.lens.schema;
        let [rows, today] = [base.view, self.view()].map(|rows| rows.as_slice(self.arena));
        let pairing = base.today.unwrap_or_else(|| {
            let identity = RowIdentity::across_time(&schema.keys, schema.root.element());
            let [rows, today] = [rows, today].map(|rows| table.signatures(rows, &identity));
            pair_with_today(&rows, &today)
        });
        let site = Site::root(self.arena, None, base.view);
        let typed = |(&row, successor): (&Value<'a>, Option<Position>)| {
            let today = successor.map(|position| today[position as usize]);
            // Nothing of the base is stored, so what is wrong with its cells harms nobody.
            table
                .typed(today, row, site, &mut Vec::new())
                .or(today)
                .unwrap_or(row)
        };
        let rows = rows.iter().zip(pairing.successors(rows.len())).map(typed);
        Base {
            view: Value::list(self.arena, &rows.collect::<Vec<_>>()),
            today: Some(pairing),
        }
    }
}
