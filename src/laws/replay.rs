//! Writes the prover's leads out as files, and puts their edits back as a user would.
//! Only what `upd` then really does counts, so a false alarm is impossible.

use indexmap::IndexSet;

use super::capture::{difference, view_by, without_rule};
use super::checker::Checker;
use super::prover::{Lead, Obstacle};
use super::report::{Counterexample, Report};
use super::shrink;
use super::trial::Trial;
use crate::format::{Columns, Dialect, Document, Encoding, Format, Settings, ViewWriter};
use crate::lens::Compiled;
use crate::term::Term;
use crate::value::{Arena, CellType, Value};

/// Edits that are generated for a lead's source, if its own edit shows nothing.
const CASES: usize = 300;

/// A made-up source.
struct SourceFile {
    name: String,
    text: String,
    dialect: Dialect,
}

/// The first counterexample that one of the leads of `doubts` gives.
pub fn replay(checker: &Checker, doubts: &[Obstacle]) -> Option<Counterexample> {
    let mut checkers = vec![checker.clone()];
    // A table does not show every difference, and any view can be asked for as JSON.
    if checker.chosen_format.is_none() && checker.source_formats[0].is_table() {
        let chosen_format = Some(Format::Json);
        checkers.push(Checker {
            chosen_format,
            ..checker.clone()
        });
    }
    let leads = || doubts.iter().flat_map(|doubt| &doubt.leads);
    let aimed = |checker| leads().find_map(|lead| aimed_edit(checker, lead));
    let generated = || {
        doubts
            .iter()
            .find_map(|doubt| generated_edits(checker, doubt.leads.first()?))
    };
    checkers.iter().find_map(aimed).or_else(generated)
}

/// Tries the edit that gives what the lead's new source would show, were it not for the earlier rule.
fn aimed_edit(checker: &Checker, lead: &Lead) -> Option<Counterexample> {
    let lens = checker.lens;
    let arena = Arena::new();
    let program = without_rule(lens, lead.without_rule?);
    let new_files = write(checker, &lead.after)?;
    let new_sources = read(lens, &new_files, &arena)?;
    let new_values: Vec<Value> = new_sources.iter().map(|source| source.value).collect();
    let wanted = view_by(lens, &program, &new_values, &arena)?;
    lead.before.iter().find_map(|before| {
        let files = write(checker, before)?;
        let arena = Arena::new();
        let sources = read(lens, &files, &arena)?;
        let view = lens
            .view(&mut lens.machine(&sources, &arena), &sources)
            .ok()?;
        let mutation = difference(view, wanted)?;
        match checker.put_get(&sources, &|view, arena| mutation.apply(view, arena))? {
            Trial::Violated(found) => Some(shrink::edit(checker, &sources, mutation, *found)),
            _ => None,
        }
    })
}

/// Tests the lead's source as though it were the user's data.
fn generated_edits(checker: &Checker, lead: &Lead) -> Option<Counterexample> {
    let files = write(checker, lead.before.first()?)?;
    let arena = Arena::new();
    let sources = read(checker.lens, &files, &arena)?;
    let examination = checker.examine(&sources, &|_| true).ok()?;
    let mut report = Report::default();
    checker.try_generated_edits(&sources, &examination, &[], Some(CASES), &mut report);
    report.counterexamples.into_iter().next()
}

/// `None` if they are no sources for this lens.
fn read<'a>(
    lens: &Compiled,
    files: &'a [SourceFile],
    arena: &'a Arena,
) -> Option<Vec<Document<'a>>> {
    let read_one = |file: &'a SourceFile| {
        Document::new(&file.name, &file.text, &file.dialect, Encoding::UTF_8)
            .read(arena)
            .ok()
    };
    let sources: Vec<Document> = files.iter().map(read_one).collect::<Option<_>>()?;
    lens.fit(&sources).is_ok().then_some(sources)
}

fn write(checker: &Checker, sources: &[Term]) -> Option<Vec<SourceFile>> {
    let lens = checker.lens;
    let arena = Arena::new();
    let mut files = Vec::new();
    for (position, (term, &format)) in sources.iter().zip(&checker.source_formats).enumerate() {
        let value = term.value(&arena, &mut |_| None)?;
        let (format, text) = if format.is_table() {
            (Format::Csv, table_text(lens, position, value)?)
        } else {
            let (bytes, _) = ViewWriter::new(format, &Columns::default())
                .file(value)
                .ok()?;
            (format, String::from_utf8(bytes).ok()?)
        };
        let given = lens.settings(position);
        let settings = Settings {
            columns: given.columns,
            missing: given.missing,
            delimiter: Some(b','),
            header_line: Some(1),
            ..Settings::default()
        };
        let dialect = Dialect::of_text(format, &text, &settings, &lens.expected(position)).ok()?;
        let name = format!("source-{}.{}", position + 1, format.extension());
        files.push(SourceFile {
            name,
            text,
            dialect,
        });
    }
    Some(files)
}

/// `rows` as CSV, with every column that the lens names.
fn table_text(lens: &Compiled, source: usize, rows: Value) -> Option<String> {
    let types = lens.settings(source).columns;
    let expected = lens.expected(source).names;
    let own = rows
        .elements()
        .flat_map(Value::members)
        .map(|(name, _)| name);
    let names: IndexSet<&str> = own.chain(expected.iter().map(String::as_str)).collect();
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(&names).ok()?;
    for row in rows.elements() {
        let cell = |&name: &&str| match (row.field(name), types.get(name)) {
            (Some(value), _) => value.cell(),
            (None, Some(CellType::Number)) => Some("1"),
            (None, Some(CellType::Bool)) => Some("true"),
            (None, _) => Some("a"),
        };
        let cells: Vec<&str> = names.iter().map(cell).collect::<Option<_>>()?;
        writer.write_record(cells).ok()?;
    }
    String::from_utf8(writer.into_inner().ok()?).ok()
}
