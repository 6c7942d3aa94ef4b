//! `upd(view, source)`: run the injective `view`, compare the views, run the inverse, patch, and look again.

use super::align::{Aligner, Difference, Regrouping, TableView};
use super::blame::Blame;
use super::fill::Filler;
use super::get::budget;
use super::merge::{Meanwhile, Merger, Versions};
use super::outcome::Outcome;
use super::pairing::{Pairing, Row};
use super::policy::Policy;
use super::report::{Change, Reporter, Summary};
use super::verify::{Problem, Verifier};
use super::{Compiled, Shape};
use crate::diagnostic::{Error, Refusal, RefusalKind, Result};
use crate::format::{Document, Patches, ViewFile};
use crate::limits::Budget;
use crate::machine::{Backward, Caveat, Concern, FunctionId, Machine, Program, Settings, Step};
use crate::term::Form;
use crate::value::{Arena, Edit, Item, ListEdit, Member, Objection, Set, Site, Value};

/// An edited view, as it was read.
#[derive(Clone, Copy)]
pub struct Edited<'a, 'e> {
    pub document: &'e Document<'a>,
    /// The view as it was handed out.
    pub base: Option<&'e Document<'a>>,
    pub file: ViewFile<'e>,
    pub excerpt: Option<SomeRows<'e>>,
}

/// What is known of the whole view, when only some of its rows are here.
#[derive(Clone, Copy)]
pub struct SomeRows<'e> {
    pub pairing: &'e Pairing,
    /// The number of each in the whole view.
    pub numbers: &'e [Row],
    /// The same for the rows of the old view.
    pub old_numbers: &'e [Row],
}

#[derive(Clone, Copy, PartialEq)]
pub enum Thoroughness {
    /// Rows that are as they were do not go through the inverse.
    ChangesOnly,
    /// Everything does, as the laws have it.
    Everything,
}

/// The edited view, merged if there is a base.
struct Prepared<'a> {
    view: Value<'a>,
    /// What is needed to type its cells, if it is a table.
    table: Option<TableView<'a>>,
    meanwhile: Meanwhile,
}

/// A lens and its sources, with the view and the traces computed.
pub struct Session<'a> {
    lens: &'a Compiled,
    arena: &'a Arena,
    sources: Vec<Document<'a>>,
    machine: Machine<'a>,
    entry: FunctionId,
    step: Step<'a>,
    pub thoroughness: Thoroughness,
    /// What carrying an edit back may spend.
    pub budget: Budget,
}

impl<'a> Session<'a> {
    pub fn new(lens: &'a Compiled, sources: &[Document<'a>], arena: &'a Arena) -> Result<Self> {
        Self::with_program(lens, lens.both_ways(), sources, arena)
    }

    pub fn with_program(
        lens: &'a Compiled,
        program: &'a Program,
        sources: &[Document<'a>],
        arena: &'a Arena,
    ) -> Result<Self> {
        let mut machine = Machine::new(program, arena, budget(sources));
        let broken = || Error::rules("the lens has no injective `view`");
        let entry = program
            .function(&lens.entry.in_form(Form::Injective))
            .ok_or_else(broken)?;
        let arguments: Vec<Value> = sources.iter().map(|source| source.value).collect();
        let step = Step::of(
            machine
                .call(entry, &arguments)
                .map_err(|fault| lens.explain_fault(fault, sources))?,
        )
        .ok_or_else(broken)?;
        lens.check_writable(step.result(), sources)?;
        Ok(Self {
            lens,
            arena,
            sources: sources.to_vec(),
            machine,
            entry,
            step,
            thoroughness: Thoroughness::ChangesOnly,
            budget: budget(sources),
        })
    }

    pub fn sources(&self) -> &[Document<'a>] {
        &self.sources
    }

    pub fn view(&self) -> Value<'a> {
        self.step.result()
    }

    pub fn put(&mut self, edited: Edited<'a, '_>, policy: &Policy) -> Outcome<'a> {
        let (arena, lens, old) = (self.arena, self.lens, self.view());
        let (keys, shape) = (&lens.file.keys[..], &lens.analysis.view);
        let mut outcome = Outcome::default();
        let prepared = match self.prepare(edited, policy) {
            Ok(prepared) => prepared,
            Err(objections) => {
                return Outcome {
                    objections,
                    ..outcome
                };
            }
        };
        let regrouping = if self.machine.has_groups() {
            Regrouping::of(old, |slot| self.machine.is_grouped(slot))
        } else {
            Regrouping::default()
        };
        let mut aligner = Aligner {
            table: prepared.table.as_ref(),
            pairing: edited.excerpt.map(|rows| rows.pairing),
            regrouping,
            ..Aligner::new(arena, keys, policy)
        };
        let mut edit = aligner.view(old, prepared.view, shape);
        (outcome.differences, outcome.objections) = (aligner.differences, aligner.objections);
        if outcome.differences.is_empty() && self.thoroughness == Thoroughness::ChangesOnly {
            return Outcome {
                patches: vec![Patches::default(); self.sources.len()],
                sources: self.sources.clone(),
                view: Some(old),
                ..outcome
            };
        }
        // One run names every offending row: those found so far are set aside, and the rest is tried again.
        const ROUNDS: usize = 4;
        let mut set_aside = 0;
        for _ in 0..ROUNDS {
            let new_objections = &outcome.objections[set_aside..];
            if !new_objections.is_empty() {
                let offenders: Set<usize> = new_objections
                    .iter()
                    .filter_map(|objection| objection.site)
                    .map(|site| site.rows().next().unwrap_or(site).address())
                    .collect();
                edit = without(arena, edit, &offenders).unwrap_or(Edit::Kept(old));
            }
            set_aside = outcome.objections.len();
            match self.update(edit, policy) {
                Ok((patches, caveats)) => {
                    return self.look_again(outcome, patches, &caveats, edit, &prepared, policy);
                }
                Err(objections) => outcome.object(objections),
            }
            let is_about_pairing = |objection: &Objection| {
                matches!(
                    objection.kind,
                    RefusalKind::UnclearRows | RefusalKind::KeyChange
                ) || policy.constant_complement
            };
            if outcome.objections[set_aside..].iter().any(is_about_pairing) {
                break;
            }
        }
        outcome
    }

    fn prepare(
        &self,
        edited: Edited<'a, '_>,
        policy: &Policy,
    ) -> Result<Prepared<'a>, Vec<Objection<'a>>> {
        let (arena, current) = (self.arena, self.view());
        let table_of = |document: &Document<'a>| {
            let keys = &self.lens.file.keys;
            let reader = edited.file.reader(arena, keys, document, edited.base)?;
            let columns = reader.columns().cloned();
            Ok::<_, Vec<Objection>>(columns.map(|columns| TableView { columns, reader }))
        };
        let table = table_of(edited.document)?;
        let rows = |document: &Document<'a>, old| match &table {
            Some(table) => table.reader.rows(old, document.value),
            None => document.value,
        };
        let Some(base) = edited.base else {
            return Ok(Prepared {
                view: rows(edited.document, current),
                table,
                meanwhile: Meanwhile::default(),
            });
        };
        let in_base = |objection: Objection<'a>| Objection {
            reason: format!("in {}, {}", base.name, objection.reason),
            ..objection
        };
        table_of(base)
            .map_err(|objections| objections.into_iter().map(in_base).collect::<Vec<_>>())?;
        let base = rows(base, current);
        let mut merger = Merger {
            arena,
            keys: &self.lens.file.keys,
            policy,
            columns: table.as_ref().map(|table| &table.columns),
            meanwhile: Meanwhile::default(),
            objections: Vec::new(),
        };
        let view = merger.view(
            Versions {
                base: Some(base),
                edited: Some(rows(edited.document, base)),
                current: Some(current),
            },
            &self.lens.analysis.view,
        );
        let Merger {
            meanwhile,
            objections,
            ..
        } = merger;
        if objections.is_empty() {
            Ok(Prepared {
                view,
                table,
                meanwhile,
            })
        } else {
            Err(objections)
        }
    }

    /// The paper's `upd`, from an edit of the view to patches of the sources.
    fn update(
        &mut self,
        edit: Edit<'a>,
        policy: &Policy,
    ) -> Result<(Vec<Patches>, Vec<Caveat<'a>>), Vec<Objection<'a>>> {
        let (arena, file) = (self.arena, &self.lens.file);
        let inner = Policy {
            key_change: policy.key_change,
            ..Policy::default()
        };
        let by_position = policy.pairs_by_position();
        let pairer = arena.alloc(
            move |old: Value<'a>, new: Value<'a>, key: Option<&str>, site: &'a Site<'a>| {
                let policy = Policy {
                    constant_complement: by_position && key.is_none(),
                    ..inner.clone()
                };
                Aligner::new(arena, key.map(String::from).as_slice(), &policy).changed(
                    old,
                    new,
                    site,
                    Shape::nothing(),
                )
            },
        );
        let settings = Settings {
            constant_complement: policy.constant_complement,
            skips_unchanged: self.thoroughness == Thoroughness::ChangesOnly,
            defaults: file.defaults_for(&self.sources, arena),
            keys: &file.keys,
            budget: self.budget,

            pairer,
            text: &file.rules,
        };
        let (edits, caveats) =
            Backward::new(&mut self.machine, settings).run(self.entry, self.step, edit)?;
        let (mut patches, mut objections) = (Vec::new(), Vec::new());
        for (source, edit) in self.sources.iter().zip(edits) {
            let mut filler = Filler::new(
                arena,
                source,
                settings.defaults,
                file.soft_delete_for(&self.sources, arena),
            );
            let edit = filler.source(edit);
            match if filler.objections.is_empty() {
                source.patches(edit, arena)
            } else {
                Err(filler.objections)
            } {
                Ok(own) => patches.push(own),
                Err(more) => objections.extend(more),
            }
        }
        if objections.is_empty() {
            Ok((patches, caveats))
        } else {
            Err(objections)
        }
    }

    /// Reads the patched sources as anyone would, and compares their view with `edit`.
    fn look_again(
        &self,
        mut outcome: Outcome<'a>,
        patches: Vec<Patches>,
        caveats: &[Caveat<'a>],
        edit: Edit<'a>,
        Prepared {
            table, meanwhile, ..
        }: &Prepared<'a>,

        policy: &Policy,
    ) -> Outcome<'a> {
        let (arena, lens) = (self.arena, self.lens);
        let looked = self
            .sources
            .iter()
            .zip(&patches)
            .map(|(source, patches)| source.patched(patches, arena))
            .collect::<Result<Vec<_>>>()
            .and_then(|sources| {
                let view = lens.view(&mut lens.machine(&sources, arena), &sources)?;
                Ok((sources, view))
            });
        let (sources, view) = match looked {
            Ok(looked) => looked,
            Err(error) => {
                let is_named = |difference: &&Difference| {
                    difference
                        .site
                        .rows()
                        .next()
                        .and_then(|row| super::key_of(row.new?, &lens.file.keys))
                        .is_some_and(|key| error.message().contains(&format!("{key}:")))
                };
                let site = outcome.differences.iter().find(is_named).or(outcome
                    .differences
                    .first()
                    .filter(|_| Summary::of(&outcome.differences).edited <= 1));
                let reason = format!(
                    "the source would have no view after this: {}",
                    error.message()
                );
                outcome.objections.push(
                    Objection::new(
                        RefusalKind::NoSource,
                        reason,
                        error.hint().unwrap_or("choose another value"),
                    )
                    .at(site.map(|difference| difference.site)),
                );
                return outcome;
            }
        };
        let verifier = Verifier {
            arena,
            analysis: &lens.analysis,
            keys: &lens.file.keys,
            is_table: table.is_some(),
            ignores_order: policy.order == super::Order::Ignore
                || (meanwhile.has_mixed_rows
                    && caveats
                        .iter()
                        .any(|caveat| caveat.concern == Concern::Grouping)),
            mismatches: Vec::new(),
        };
        let mut mismatches = verifier.view(edit, view);
        // A row that the user never saw shows an edited value just as if it had been added afterwards.
        let was_unseen = |row: &Site| {
            row.old
                .is_some_and(|old| meanwhile.added.contains(&old.identity()))
        };
        mismatches.retain(|mismatch| {
            !(matches!(mismatch.problem, Problem::Shows(_)) && mismatch.site.rows().any(was_unseen))
        });

        if !mismatches.is_empty() {
            let entry = lens
                .written
                .rules
                .iter()
                .find(|rule| rule.head() == lens.entry)
                .map(|rule| rule.span)
                .unwrap_or_default();
            let blame = Blame::new(
                &lens.file.rules,
                &lens.file.keys,
                entry,
                caveats,
                &outcome.differences,
            );
            // With some rows set aside, others that were edited alike no longer are.
            let is_partial = !outcome.objections.is_empty();
            let objections = mismatches
                .into_iter()
                .map(|mismatch| blame.objection(mismatch));
            outcome.objections.extend(objections.filter(|objection| {
                !is_partial
                    || matches!(
                        objection.kind,
                        RefusalKind::ReadOnly | RefusalKind::ViewDiffers
                    )
            }));
        }
        Outcome {
            patches,
            sources,
            view: Some(view),
            ..outcome
        }
    }

    fn reporter<'r>(&'r self, edited: Edited<'a, 'r>) -> Reporter<'a, 'r> {
        Reporter {
            view: edited.document,
            keys: &self.lens.file.keys,
            rules: &self.lens.file.rules,
            excerpt: edited.excerpt,
        }
    }

    pub fn refusals(&self, outcome: &Outcome<'a>, edited: Edited<'a, '_>) -> Vec<Refusal> {
        let reporter = self.reporter(edited);
        outcome
            .objections
            .iter()
            .cloned()
            .map(|objection| reporter.refusal(objection))
            .collect()
    }

    pub fn changes(&self, outcome: &Outcome<'a>, edited: Edited<'a, '_>) -> Vec<Change> {
        let reporter = self.reporter(edited);
        outcome
            .differences
            .iter()
            .map(|&difference| reporter.change(difference))
            .collect()
    }
}

/// `edit` with the changes at the `offenders` taken back; `None` if that leaves nothing.
fn without<'a>(arena: &'a Arena, edit: Edit<'a>, offenders: &Set<usize>) -> Option<Edit<'a>> {
    if let Some(site) = edit
        .own_site()
        .filter(|site| offenders.contains(&site.address()))
    {
        return site.old.map(Edit::Kept);
    }
    crate::limits::deep(|| match edit {
        Edit::Record(record) => {
            let members: Vec<Member> = record
                .members
                .iter()
                .filter_map(|member| {
                    Some(Member {
                        edit: without(arena, member.edit, offenders)?,
                        ..*member
                    })
                })
                .collect();
            Some(Edit::record(arena, &members, None, record.site))
        }
        Edit::List(list) => {
            let kept = list
                .items
                .iter()
                .zip(list.as_read)
                .filter_map(|(item, &row)| {
                    Some((
                        Item {
                            edit: without(arena, item.edit, offenders)?,
                            ..*item
                        },
                        row,
                    ))
                });
            let (items, as_read): (Vec<Item>, Vec<Value>) = kept.unzip();
            Some(Edit::List(arena.alloc(ListEdit {
                items: arena.alloc_slice_copy(&items),
                as_read: arena.alloc_slice_copy(&as_read),
                ..*list
            })))
        }
        _ => Some(edit),
    })
}
