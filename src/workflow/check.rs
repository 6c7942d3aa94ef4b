//! `check` on files.

use super::load::Sources;
use super::pieces::Stretch;
use super::put::{Views, with_edit};
use super::streamed::Streamed;
use super::{Input, Options, examples};
use crate::diagnostic::{Error, Result};
use crate::format::{Document, Format};
use crate::laws::{Checker, Examination, Inquiry, Report, presumed_formats};
use crate::lens::{Compiled, Lens};
use crate::value::Arena;

impl Lens {
    /// Runs the lens's `tests`, tries to prove PutGet, and checks the laws on `sources` if there are any.
    pub fn check(&self, sources: &[Input], options: &Options) -> Result<Report> {
        let mut report = Report {
            seed: options.seed,
            tests: examples::run(self),
            ..Report::default()
        };
        if sources.is_empty() {
            if let Some(view) = &options.edit_to_check {
                return Err(Error::usage(format!(
                    "checking the edit in {} needs the source too",
                    view.name()
                )));
            }
            prove_alone(&self.0, presumed_formats(&self.0), options, &mut report);
            return Ok(report);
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
    ///
    /// ```
    /// let lens = putback::Lens::parse("rules: ['view(n) -> 9 if n > 9', 'view(n) -> n']")?;
    /// let report = lens.prove(&[], &putback::Options::new())?;
    /// assert_eq!(report.proof.verdict, putback::Verdict::Broken);
    /// assert_eq!(report.proof.mends[0].test, "not (n > 9)");
    /// # Ok::<(), putback::Error>(())
    /// ```
    pub fn prove(&self, sources: &[Input], options: &Options) -> Result<Report> {
        let formats = if sources.is_empty() {
            presumed_formats(&self.0)
        } else {
            Sources::with(&self.0, sources, options, |sources| Ok(formats_of(sources)))?
        };
        let mut report = Report::default();
        prove_alone(&self.0, formats, options, &mut report);
        Ok(report)
    }
}

fn formats_of(sources: &Sources) -> Vec<Format> {
    sources.files.iter().map(|file| file.format).collect()
}

/// The proof without any data, for sources of these formats.
fn prove_alone(lens: &Compiled, formats: Vec<Format>, options: &Options, report: &mut Report) {
    let chosen = options.view_format.or(lens.file.view_format);
    let checker = Checker::new(lens, options.policy(&lens.file.policy), chosen, formats);
    let inquiry = Inquiry::new(&checker);
    inquiry.follow_leads(report);
    inquiry.conclude(report);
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
        formats_of(sources),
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
    report
        .warnings
        .extend(sources.member_warnings(&documents, streamed)?);
    checker.report_examination(&examination, &mut report);
    let inquiry = Inquiry::new(&checker);
    match views {
        Some(views) => with_edit(sources, &documents, views, |session, edited| {
            checker.try_given_edit(session, edited, &mut report);
            Ok(())
        })
        .map(drop)?,
        None => {
            let aims = inquiry.aims();
            checker.try_generated_edits(
                &documents,
                &examination,
                &aims,
                options.cases,
                &mut report,
            );
            inquiry.follow_leads(&mut report);
        }
    }
    inquiry.conclude(&mut report);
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
