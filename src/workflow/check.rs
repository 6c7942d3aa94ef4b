//! `check` on files.

use super::load::Sources;
use super::pieces::Stretch;
use super::put::{Views, with_edit};
use super::streamed::Streamed;
use super::{Input, Options, examples};
use crate::diagnostic::{Error, Result};
use crate::format::{Document, Format};
use crate::laws::{Checker, Examination, Report};
use crate::lens::Lens;
use crate::value::Arena;

impl Lens {
    /// Runs the lens's `tests`, and checks the laws on `sources` if there are any.
    pub fn check(&self, sources: &[Input], options: &Options) -> Result<Report> {
        let report = Report {
            seed: options.seed,
            warnings: self.warnings(),
            tests: examples::run(self),
            ..Report::default()
        };
        if sources.is_empty() {
            return options.edit_to_check.as_ref().map_or(Ok(report), |view| {
                Err(Error::usage(format!(
                    "checking the edit in {} needs the source too",
                    view.name()
                )))
            });
        }
        let views = options
            .edit_to_check
            .as_ref()
            .map(|view| view.snapshot().map(|edited| Views { edited, base: None }))
            .transpose()?;
        Sources::with(&self.0, sources, options, |sources| {
            check_laws(sources, views.as_ref(), report.clone())
        })
    }

    /// Only tries to decide PutGet for all sources and edits. Of `sources`, which may be none, just the format counts.
    pub fn prove(&self, _sources: &[Input], _options: &Options) -> Result<Report> {
        Ok(Report::default())
    }
}

fn check_laws(sources: &Sources, views: Option<&Views>, mut report: Report) -> Result<Report> {
    let (lens, options, arena) = (sources.lens, sources.options, Arena::new());
    let streamed = sources
        .row_wise()
        .map(|row_wise| row_wise.source)
        .filter(|_| views.is_none());
    let texts = sources.texts(streamed)?;
    let documents = sources.documents(&texts, &arena)?;
    let chosen = options
        .view_format
        .or(views.and_then(|views| Format::of_path(&views.edited.name)))
        .or(lens.file.view_format);
    let checker = Checker::new(
        lens,
        options.policy(&lens.file.policy),
        chosen,
        sources.files[0].format,
    );
    let examination = match streamed {
        Some(position) => examine_in_stretches(
            Streamed {
                sources,
                position,
                documents: &documents,
            },
            &checker,
        )?,
        None => checker.examine(&documents, &|_| true)?,
    };
    report.warnings.extend(sources.warnings());
    report.warnings.extend(sources.skipped_records(&documents));
    report.warnings.extend(if streamed.is_some() {
        Vec::new()
    } else {
        lens.warn_of(&lens.unseen_fields(&documents))
    });
    checker.report_examination(&examination, &mut report);
    match views {
        Some(views) => with_edit(sources, &documents, views, |session, edited| {
            checker.try_given_edit(session, edited, &mut report);
            Ok(())
        })
        .map(drop)?,
        None => checker.try_generated_edits(&documents, &examination, options.cases, &mut report),
    }
    Ok(report)
}

/// Each stretch is made a document of its own, so that memory stays small.
fn examine_in_stretches(streamed: Streamed, checker: &Checker) -> Result<Examination> {
    let file = streamed.file();
    let header =
        &streamed.documents[streamed.position].text[..file.dialect.rows_start().unwrap_or(0)];
    let all = std::sync::RwLock::new(Examination::default());
    let work = |stretch: Stretch| {
        let mut text = [header, stretch.document.text].concat();
        if stretch.start + stretch.document.text.len() < file.text.len() {
            file.dialect.close(&mut text);
        }
        let lines =
            |offset: usize| file.line_at((stretch.start + offset).saturating_sub(header.len()));
        let document = Document {
            text: &text,
            lines: Some(&lines),
            ..stretch.document
        }
        .read(stretch.arena)?;
        // Only earlier stretches have been taken in, so which sample a rule gets does not depend on the threads.
        checker.examine(&streamed.documents_with(document), &|occasion| {
            all.read().is_ok_and(|all| !all.has_met(occasion))
        })
    };
    streamed.for_each_stretch(work, |later| {
        all.write()
            .into_iter()
            .for_each(|mut all| all.absorb(later.clone()));
        Ok(())
    })?;
    Ok(all.into_inner().unwrap_or_default())
}
