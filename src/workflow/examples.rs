//! Runs the `tests` of a lens.

use super::{Input, Options};
use crate::delta::{Equivalence, Schema, ViewSchema};
use crate::diagnostic::wording::count;
use crate::diagnostic::{Error, ErrorKind, Result};
use crate::format::{Columns, Dialect, Document, Encoding, Format, ViewWriter};
use crate::laws::TestOutcome;
use crate::lens::{Example, Lens};
use crate::term::{Field, Literal, Term};
use crate::value::{Arena, Value};

pub fn run(lens: &Lens) -> Vec<TestOutcome> {
    let outcome = |example: &Example| TestOutcome {
        name: example.name.clone(),
        failure: failure(lens, example).unwrap_or_else(|error| Some(error.to_string())),
    };
    lens.0.file.examples.iter().map(outcome).collect()
}

fn failure(lens: &Lens, example: &Example) -> Result<Option<String>> {
    let sources = inputs(lens, example.source.as_ref(), "source")?;
    // A value written in the test is JSON, whatever the lens says of its files.
    let lens = &without_formats(lens, &sources)?;
    let as_json = Options::new().view_format(Format::Json);
    let view = lens.get(&sources, &as_json)?.into_bytes()?;
    if let Some(expected) = &example.view
        && let Some(failure) = difference(lens, "the view", &view, &input(lens, expected, "view")?)?
    {
        return Ok(Some(failure));
    }
    let Some(edit) = &example.edit else {
        return Ok(None);
    };
    match (
        lens.put(&sources, &input(lens, edit, "edit")?, &Options::new()),
        &example.refused,
    ) {
        (Ok(_), Some(_)) => Ok(Some(
            "the edit was accepted, and should have been refused".to_owned(),
        )),
        (Err(error), Some(words)) if error.kind() == ErrorKind::Refused => {
            let is_there = error
                .to_string()
                .to_lowercase()
                .contains(&words.to_lowercase());
            Ok((!is_there).then(|| format!("the refusal does not say `{words}`: {error}")))
        }
        (Err(error), _) => Err(error),
        (Ok(update), None) => {
            let expected = example
                .result
                .as_ref()
                .map(|result| inputs(lens, Some(result), "result"))
                .transpose()?
                .unwrap_or_default();
            let differ = |(position, (source, expected)): (usize, (&Input, &Input))| {
                let result = Input::bytes(source.name(), update.to_bytes(position)?);
                difference_of_sources(lens, position, &result, expected)
            };
            sources
                .iter()
                .zip(&expected)
                .enumerate()
                .map(differ)
                .find_map(Result::transpose)
                .transpose()
        }
    }
}

fn without_formats(lens: &Lens, sources: &[Input]) -> Result<Lens> {
    let mut file = lens.0.file.clone();
    let mut is_changed = false;
    for (source, _) in file
        .sources
        .iter_mut()
        .zip(sources)
        .filter(|(_, input)| input.as_path().is_none())
    {
        is_changed |=
            source.settings.format.take().is_some() | source.settings.encoding.take().is_some();
    }
    if is_changed {
        Lens::from_file(file, lens.0.folder.clone())
    } else {
        Ok(lens.clone())
    }
}

/// With several sources, a list of them in order, or a mapping by their names.
fn inputs(lens: &Lens, given: Option<&Term>, role: &str) -> Result<Vec<Input>> {
    let (arity, names) = (
        lens.0.entry.arity,
        lens.0
            .file
            .sources
            .iter()
            .filter_map(|source| source.name.as_deref()),
    );
    let parts: Vec<&Term> = match given {
        Some(Term::Record(record)) if arity > 1 => {
            names.filter_map(|name| record.field(name)).collect()
        }
        Some(list) if arity > 1 => list.as_list().0,
        _ => given.into_iter().collect(),
    };
    if parts.len() != arity {
        return Err(Error::rules(format!(
            "`{role}` must give {}, by name or in order",
            count(arity, "source")
        )));
    }
    let mut inputs = Vec::new();
    for (position, part) in parts.into_iter().enumerate() {
        if lens
            .0
            .file
            .source(position)
            .is_some_and(|source| source.is_many)
        {
            inputs.extend(many_inputs(lens, part, role)?);
        } else {
            inputs.push(input(lens, part, role)?);
        }
    }
    Ok(inputs)
}

/// A source of many files is a mapping from their names to their values or paths.
fn many_inputs(lens: &Lens, given: &Term, role: &str) -> Result<Vec<Input>> {
    let Term::Record(files) = given else {
        return Err(Error::rules(format!(
            "`{role}` must give each of the many files under its name"
        )));
    };
    let named = |file: &Field| Ok(input(lens, &file.term, role)?.named(&file.name));
    files.fields.iter().map(named).collect()
}

/// Text with the extension of a data file is a path; anything else is the value itself.
fn input(lens: &Lens, given: &Term, role: &str) -> Result<Input> {
    if let Term::Literal(Literal::Text(text)) = given
        && (Format::of_path(&**text).is_some() || lens.0.folder.join(&**text).is_file())
    {
        return Ok(Input::path(lens.0.folder.join(&**text)));
    }
    let arena = Arena::new();
    let columns = Columns::default();
    Ok(Input::bytes(
        &format!("{role}.json"),
        ViewWriter::new(Format::Json, &columns)
            .file(given.value(&arena, &mut |_| None).unwrap_or(Value::Null))?
            .0,
    ))
}

/// The value in a file as JSON, read as the lens reads the source at `position`, or else as a view.
fn as_json(lens: &Lens, position: Option<usize>, input: &Input) -> Result<Vec<u8>> {
    let mut identity = crate::lens::LensFile::parse("identity", "view(data) -> data")?;
    identity.sources.extend(
        position
            .and_then(|position| lens.0.file.source(position))
            .cloned(),
    );
    for source in &mut identity.sources {
        source.is_many = false;
    }
    Lens::from_file(identity, Default::default())?
        .get(
            std::slice::from_ref(input),
            &Options::new().view_format(Format::Json),
        )?
        .into_bytes()
}

fn difference_of_sources(
    lens: &Lens,
    position: usize,
    result: &Input,
    expected: &Input,
) -> Result<Option<String>> {
    let settings = expected.as_path().map(|_| position);
    compare(
        "the new source",
        &as_json(lens, Some(position), result)?,
        &as_json(lens, settings, expected)?,
        false,
    )
}

fn difference(lens: &Lens, what: &str, got: &[u8], expected: &Input) -> Result<Option<String>> {
    compare(
        what,
        got,
        &as_json(lens, None, expected)?,
        Format::of_path(expected.name()).is_some_and(Format::is_table),
    )
}

/// A table has no types, so against one, `is_table`, values are compared as cells.
fn compare(what: &str, got: &[u8], expected: &[u8], is_table: bool) -> Result<Option<String>> {
    let (arena, dialect) = (Arena::new(), Dialect::json());
    let texts = [got, expected].map(String::from_utf8_lossy);
    let read = |text| {
        Document::new(what, text, &dialect, Encoding::UTF_8)
            .read(&arena)
            .map(|document| document.value)
    };
    let (got, expected) = (read(&texts[0])?, read(&texts[1])?);
    let equivalence = Equivalence {
        view: &ViewSchema::default(),
        is_table,
        ignores_order: false,
    };
    // A table shows a list of plain values as rows of one cell.
    let is_same_row = |(got, expected): (Value, Value)| {
        if got.is_record() {
            got.members()
                .all(|(name, _)| expected.field(name).is_some())
                && equivalence.are_same(Some(got), Some(expected), Schema::plain())
        } else {
            expected
                .parts()
                .all(|cell| equivalence.are_same_cell(got, cell))
        }
    };
    let is_same = if is_table {
        got.elements().count() == expected.elements().count()
            && got.elements().zip(expected.elements()).all(is_same_row)
    } else {
        equivalence.are_same(Some(got), Some(expected), Schema::plain())
    };
    Ok((!is_same).then(|| format!("{what} is {got:.400}\n  and should be {expected:.400}")))
}
