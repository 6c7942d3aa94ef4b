//! Reads the patched sources as anyone would, and holds their view to PutGet and Owners.

use super::blame::Blame;
use super::outcome::Outcome;
use super::proposal::Proposal;
use super::request::Request;
use super::session::Session;
use crate::delta::{Policy, RowMark};
use crate::diagnostic::{Error, RefusalKind};
use crate::format::{Document, Patches};
use crate::machine::{Assumed, Assumption, Machine};
use crate::report::key_of;
use crate::value::{
    ChangeKind, Deviation, Difference, Edit, Identity, Map, Objection, Origins, Reason, Set, Site,
    SiteId, Step, Value,
};
use crate::verify::{Marker, Mismatch, Owners, OwnersCheck, Provenance, PutGet, Succession};

/// A proposal, and what speaks against it.
#[derive(Default)]
pub(super) struct Verified<'a> {
    patches: Vec<Patches>,
    sources: Vec<Document<'a>>,
    view: Option<Value<'a>>,
    marks: Vec<Option<RowMark>>,
    namesakes: Vec<&'a Site<'a>>,
    sought: Vec<Value<'a>>,
    pub objections: Vec<Objection<'a>>,
}

/// The patched sources, read again.
struct Reread<'a> {
    sources: Vec<Document<'a>>,
    machine: Machine<'a>,
    view: Value<'a>,
}

impl<'a> Verified<'a> {
    /// Completes `outcome`, which has the changes and the objections of earlier rounds.
    pub fn into_outcome(mut self, mut outcome: Outcome<'a>) -> Outcome<'a> {
        // Refused rows were reverted for this round, so rows that share a value with them now disagree. Ignore those.
        if !outcome.objections.is_empty() {
            let stands_alone = [RefusalKind::ReadOnly, RefusalKind::ViewDiffers];
            self.objections.retain(|objection| {
                stands_alone.contains(&objection.kind())
                    || matches!(objection.reason, Reason::NoView(_))
            });
        }
        outcome.object(self.objections);
        Outcome {
            patches: self.patches,
            sources: self.sources,
            view: self.view,
            marks: self.marks,
            namesakes: self.namesakes,
            sought: self.sought,
            ..outcome
        }
    }
}

impl<'a> Session<'a> {
    /// What comes of a request that changes nothing.
    pub(super) fn unchanged(&self, request: &Request<'a>) -> Verified<'a> {
        let mut marks = Vec::new();
        if let Some(count) = request.marked_rows {
            marks = self.marks_of_rows(
                self.provenance(),
                request.edit,
                self.view(),
                &Map::default(),
                count,
            );
        }
        Verified {
            patches: vec![Patches::default(); self.sources.len()],
            sources: self.sources.clone(),
            view: Some(self.view()),
            marks,
            ..Verified::default()
        }
    }

    /// Checks that `proposal` has the view `wanted`, and leaves hidden data with its owners.
    pub(super) fn verify(
        &self,
        proposal: Proposal<'a>,
        wanted: Edit<'a>,
        request: &Request<'a>,
        differences: &[Difference<'a>],
        policy: &Policy,
    ) -> Verified<'a> {
        let Reread {
            sources,
            machine,
            view,
        } = match self.read_again(&proposal.patches, differences) {
            Ok(reread) => reread,
            Err(objection) => {
                return Verified {
                    objections: vec![objection],
                    ..Verified::default()
                };
            }
        };
        let before = self.provenance();
        let origins = Origins::of(sources.iter().map(|source| source.value));
        let after = Provenance {
            origins: &origins,
            derivations: machine.derivations(),
            view: before.view,
        };
        let mut succession = Succession::new(before.origins, &origins);
        for ((old, &edit), new) in self.sources.iter().zip(&proposal.edits).zip(&sources) {
            succession.follow(Some(old.value), edit, new.value);
        }
        let mut put_get = PutGet {
            arena: self.arena,
            equivalence: self.equivalence(request.is_table, policy),
            floating: &floating_rows(&proposal.assumptions),
            old_owner: &|row, schema| before.of_row(row, schema),
            new_owner: &|row, schema| succession.predecessor(after.of_row(row, schema)?),
            mismatches: Vec::new(),
            partners: Map::default(),
        };
        put_get.views(wanted, view);
        let PutGet {
            mismatches,
            partners,
            ..
        } = put_get;
        let mut objections = self.blame(mismatches, &proposal.assumptions, differences);
        // With a constant complement there are no rows to own anything, only places.
        if objections.is_empty() && !policy.constant_complement {
            let facts = Owners {
                arena: self.arena,
                old_view: self.view(),
                before,
                after,
                succession: &succession,
                partners: &partners,
                joining: &request.joining,
                revoked: &sites_of(&proposal.assumptions, Assumed::Revoked),
            };
            objections = OwnersCheck::run(facts, wanted, view);
        }
        let marks = request
            .marked_rows
            .map(|count| self.marks_of_rows(after, wanted, view, &partners, count));
        Verified {
            patches: proposal.patches,
            view: Some(view),
            marks: marks.unwrap_or_default(),
            namesakes: sites_of(&proposal.assumptions, Assumed::Namesake),
            sought: machine.sought().to_vec(),
            sources,
            objections,
        }
    }

    fn read_again(
        &self,
        patches: &[Patches],
        differences: &[Difference<'a>],
    ) -> Result<Reread<'a>, Objection<'a>> {
        let keys = &self.lens.file.keys;
        let no_view = |error: Error, key: Option<String>| {
            let row_of = |site: &'a Site<'a>| site.rows().next();
            let mut sites = differences.iter().map(|difference| difference.site);
            let has_key = |&site: &&'a Site<'a>| {
                key.is_some() && row_of(site).and_then(|row| key_of(row.new?, keys)) == key
            };
            let edits = differences
                .iter()
                .filter(|difference| difference.kind == ChangeKind::Edit);
            let edited_rows: Set<_> = edits.map(|edit| row_of(edit.site).map(Site::id)).collect();
            let only = if edited_rows.len() <= 1 {
                sites.clone().next()
            } else {
                None
            };
            Reason::NoView(error).at(sites.find(has_key).or(only))
        };
        let mut sources = Vec::new();
        for (source, patches) in self.sources.iter().zip(patches) {
            sources.push(
                source
                    .patched(patches, self.arena)
                    .map_err(|error| no_view(error, None))?,
            );
        }
        let mut machine = self.lens.machine(&sources, self.arena);
        machine.note_derivations();
        machine.note_sought();
        let view = self.lens.try_view(&mut machine, &sources);
        let view = view.map_err(|failure| no_view(failure.error, failure.key))?;
        Ok(Reread {
            sources,
            machine,
            view,
        })
    }

    fn blame(
        &self,
        mut mismatches: Vec<Mismatch<'a>>,
        assumptions: &[Assumption<'a>],
        differences: &[Difference<'a>],
    ) -> Vec<Objection<'a>> {
        // A row that the user never saw shows an edited value just as if it had been added afterwards.
        mismatches.retain(|mismatch| {
            let is_unseen = mismatch
                .site
                .rows()
                .any(|row| matches!(row.step, Step::UnseenRow(_)) && row.old == row.new);
            !(is_unseen && matches!(mismatch.deviation, Deviation::Shows(_)))
        });
        if mismatches.is_empty() {
            return Vec::new();
        }
        let lens = self.lens;
        let entry = lens
            .written
            .rules
            .iter()
            .find(|rule| rule.head() == lens.entry);
        let blame = Blame::new(
            &lens.file.keys,
            entry.map(|rule| rule.span),
            assumptions,
            differences,
        );
        mismatches
            .into_iter()
            .map(|mismatch| blame.objection(mismatch))
            .collect()
    }

    /// For each of the `count` rows of the edited view, the mark of the row of `view` that it has become.
    fn marks_of_rows(
        &self,
        provenance: Provenance<'a, '_>,
        wanted: Edit<'a>,
        view: Value<'a>,
        partners: &Map<Identity, Vec<Option<usize>>>,
        count: usize,
    ) -> Vec<Option<RowMark>> {
        let rows = view.as_slice(self.arena);
        let partners = partners.get(&view.identity());
        let mut marks = vec![None; count];
        let mut marker = Marker::new(provenance.view, provenance.derivations);
        for position in 0..wanted.items().len() {
            let partner = partners.map_or(Some(position), |partners| partners[position]);
            if let (Some(read), Some(&row)) = (
                wanted.as_read(position),
                partner.and_then(|row| rows.get(row)),
            ) {
                marks[read.position] = Some(marker.mark(row, provenance));
            }
        }
        marks
    }
}

/// The rows that went to a list of their own, wherever in the view they were typed.
fn floating_rows<'a>(assumptions: &[Assumption<'a>]) -> Set<SiteId> {
    let placed = sites_of(assumptions, Assumed::Placement).into_iter();
    placed
        .filter_map(|site| site.rows().next())
        .map(Site::id)
        .collect()
}

fn sites_of<'a>(assumptions: &[Assumption<'a>], kind: Assumed) -> Vec<&'a Site<'a>> {
    let of_kind = assumptions
        .iter()
        .filter(|assumption| assumption.assumed == kind);
    of_kind.filter_map(|assumption| assumption.site).collect()
}
