//! Whether the rules fit the sources. A misspelt column is an error, never an empty view.

use super::Compiled;
use super::get::cell_kind;
use super::shape::{Copied, KindComparison, Path, PatternUse};
use crate::diagnostic::wording::{did_you_mean, names};
use crate::diagnostic::{Error, Result};
use crate::format::{Document, Expected, FixedFields};
use crate::term::{Name, Term};
use crate::value::{Arena, Kind, Kinds, Value};

fn field_names(record: Option<&Term>) -> Vec<String> {
    if let Some(Term::Record(record)) = record {
        record
            .fields
            .iter()
            .map(|field| field.name.to_string())
            .collect()
    } else {
        Vec::new()
    }
}

impl Compiled {
    /// The source fields that `defaults` and `soft_delete` name.
    pub fn filled_fields(&self) -> Vec<String> {
        [
            field_names(Some(&self.file.defaults)),
            field_names(self.file.soft_delete.as_ref()),
        ]
        .concat()
    }

    /// The source and its columns that the key shows as they are, if that is all there is to it.
    pub fn key_columns(&self) -> Option<(usize, Vec<Name>)> {
        let row = self.analysis.view.element();
        let path = |key: &String| {
            let mut copies = row.field(key).copies;
            if copies.len() > 1 {
                return None;
            }
            copies.pop_first().map(|copy| copy.path)
        };
        let paths: Vec<Path> = self.file.keys.iter().map(path).collect::<Option<_>>()?;
        let source = paths.first()?.source;
        if paths.iter().any(|path| path.source != source) {
            return None;
        }
        Some((
            source,
            paths
                .iter()
                .map(|path| path.column().cloned())
                .collect::<Option<_>>()?,
        ))
    }

    /// What a reader should look for in the header of this source.
    pub fn expected(&self, source: usize) -> Expected {
        let named = self
            .analysis
            .named
            .iter()
            .filter(|path| path.source == source)
            .filter_map(Path::column);
        let mut names: Vec<String> = named
            .map(Name::to_string)
            .chain(self.settings(source).columns.into_keys())
            .collect();
        let is_shown_whole = self
            .analysis
            .view
            .all()
            .flat_map(|shape| &shape.copies)
            .any(|copy| copy.path.source == source && copy.path.turns.len() < 2);
        let is_built = |key: &&String| {
            self.analysis.view.all().any(|shape| {
                shape
                    .fields
                    .as_ref()
                    .is_some_and(|fields| fields.contains_key(key.as_str()))
            })
        };
        names.extend(
            self.file
                .keys
                .iter()
                .filter(|key| is_shown_whole && !is_built(key))
                .cloned(),
        );
        if self.entry.arity == 1 {
            names.extend(self.filled_fields());
        }
        let names: indexmap::IndexSet<String> = names.into_iter().collect();
        Expected {
            names: names.into_iter().collect(),
            fields: self.forward.fields().map(String::from).collect(),
            rows_path: self.rows_path(source),
            ..Expected::default()
        }
    }

    /// `sources` may be just the beginnings of their files.
    pub fn fit(&self, sources: &[Document]) -> Result<()> {
        let located = |error: Error| error.within(&self.file.rules);
        self.analysis
            .patterns
            .values()
            .try_for_each(|uses| check_pattern(uses, sources))
            .map_err(located)?;
        self.analysis
            .comparisons
            .iter()
            .try_for_each(|comparison| check_comparison(comparison, sources))
            .map_err(located)?;
        self.check_keys(sources)?;
        let Some(tables) = sources
            .iter()
            .map(|source| source.fixed_fields())
            .collect::<Option<Vec<_>>>()
        else {
            return Ok(());
        };
        let columns = || {
            tables
                .iter()
                .flat_map(|table| table.names())
                .map(String::as_str)
        };
        for (setting, record) in [
            ("defaults", Some(&self.file.defaults)),
            ("put.soft_delete", self.file.soft_delete.as_ref()),
        ] {
            if let Some(unknown) = field_names(record)
                .into_iter()
                .find(|name| columns().all(|column| column != name))
            {
                let error = Error::rules(format!(
                    "`{setting}` in {} names `{unknown}`, and no source has such a column",
                    self.file.rules.name
                ));
                return Err(error.with_optional_hint(did_you_mean(&unknown, columns())));
            }
            let arena = Arena::new();
            for (name, value) in record
                .and_then(|record| record.value(&arena, &mut |_| None))
                .into_iter()
                .flat_map(Value::members)
            {
                if !tables
                    .iter()
                    .any(|table| table.can_hold(name, value, &arena))
                {
                    return Err(Error::rules(format!(
                        "`{setting}` in {} gives `{name}` the value {value}, which is not of that column's type",
                        self.file.rules.name
                    )));
                }
            }
        }
        Ok(())
    }

    /// Without `sources`, a field of a source's own records may be anything.
    pub(super) fn check_keys(&self, sources: &[Document]) -> Result<()> {
        let mut shown: Vec<String> = Vec::new();
        for shape in self.analysis.view.all() {
            shown.extend(
                shape
                    .fields
                    .iter()
                    .flatten()
                    .map(|(name, _)| name.to_string()),
            );
            if shape.is_unknown
                || shape.any_field.is_some()
                || (sources.is_empty() && !shape.copies.is_empty() && self.may_be_record(shape))
            {
                return Ok(());
            }
        }
        for key in self.file.keys.iter().filter(|key| !shown.contains(key)) {
            let mut copies = self.analysis.view.all().flat_map(|shape| &shape.copies);
            let mut known = shown.clone();
            if sources.is_empty()
                || !copies
                    .any(|copy| may_have_field(copy, &sources[copy.path.source], key, &mut known))
            {
                let hint =
                    did_you_mean(key, known.iter().map(String::as_str)).unwrap_or_else(|| {
                        "a key is a field of the view, under the name that the view gives it"
                            .to_owned()
                    });
                let error = Error::rules(format!(
                    "the key `{key}` is a field that the view never shows"
                ))
                .with_hint(hint);
                return Err(self
                    .file
                    .keys_at
                    .iter()
                    .cloned()
                    .fold(error, Error::located));
            }
        }
        Ok(())
    }

    /// The field of a source is taken for a plain value if the lens says that the source is a table.
    fn may_be_record(&self, shape: &super::Shape) -> bool {
        shape.copies.iter().any(|copy| {
            let settings = self.settings(copy.path.source);
            copy.path.column().is_none()
                || (settings.columns.is_empty()
                    && !settings.format.is_some_and(|format| format.is_table()))
        })
    }
}

/// Whether a record in or under this part of a source may have the field. Names that it does have go to `known`.
fn may_have_field(copy: &Copied, source: &Document, name: &str, known: &mut Vec<String>) -> bool {
    if let Some(table) = source.fixed_fields() {
        let columns = table
            .names()
            .iter()
            .filter(|column| copy.path.turns.len() < 2 && !copy.without.contains(column.as_str()));
        known.extend(columns.cloned());
        return known.iter().any(|column| column == name);
    }
    let mut pending: Vec<Value> = copy.path.values(source.value).collect();
    // With nothing there yet, there is no telling.
    let mut is_open = pending.is_empty();
    let at_the_top = pending.len();
    while let Some(value) = pending.pop() {
        let is_cut = pending.len() < at_the_top && copy.without.contains(name);
        if value.field(name).is_some() && !is_cut {
            return true;
        }
        is_open |= value.is_list() && value.uncons().is_none();
        known.extend(
            value
                .members()
                .take(1000usize.saturating_sub(known.len()))
                .map(|(name, _)| name.to_owned()),
        );
        pending.extend(value.parts().filter(|part| part.cell().is_none()));
    }
    is_open
}

fn check_pattern(uses: &PatternUse, sources: &[Document]) -> Result<()> {
    if uses.pattern.is_optional {
        return Ok(());
    }
    let mut first_problem = None;
    for copy in &uses.copies {
        let source = &sources[copy.path.source];
        match source
            .fixed_fields()
            .and_then(|table| mismatch(uses, copy, table, source.name))
        {
            Some(problem) => _ = first_problem.get_or_insert(problem),
            None => return Ok(()),
        }
    }
    match first_problem {
        Some(problem) if uses.built.is_none() && !uses.meets_unknown => Err(problem),
        _ => Ok(()),
    }
}

/// Why no part of `table` at this place can match the pattern.
fn mismatch(
    uses: &PatternUse,
    copy: &Copied,
    table: &dyn FixedFields,
    file: &str,
) -> Option<Error> {
    let pattern = &uses.pattern;
    if !copy.path.is_row() {
        let found = if copy.path.turns.is_empty() {
            "a list of rows"
        } else {
            "a plain value in each cell"
        };
        let error = Error::rules(format!(
            "this pattern asks for a record, where {file} has {found}"
        ));
        return Some(
            error
                .with_hint("rows are matched one by one: `[... for {id, ..} in rows]`")
                .at(pattern.span),
        );
    }
    let columns = || {
        table
            .names()
            .iter()
            .map(String::as_str)
            .filter(|name| !copy.without.contains(*name))
    };
    let present: crate::value::Set<&str> = columns().collect();
    if let Some(field) = pattern
        .fields
        .iter()
        .find(|field| !present.contains(&*field.name))
    {
        let hint = did_you_mean(&field.name, columns())
            .unwrap_or_else(|| format!("its columns are {}", names(columns())));
        return Some(
            Error::rules(format!(
                "{file} has no column `{}`, so no row can match",
                field.name
            ))
            .with_hint(hint)
            .at(field.span),
        );
    }
    (pattern.rest.is_none() && present.len() > pattern.fields.len()).then(|| {
        let others = names(columns().filter(|name| pattern.field(name).is_none()));
        let error = Error::rules(format!(
            "no row of {file} can match, because its rows also have {others}"
        ));
        error
            .with_hint("end the pattern with `..` to hide the other columns")
            .at(pattern.span)
    })
}

/// Text is never quietly taken for a number, nor the other way round.
fn check_comparison(comparison: &KindComparison, sources: &[Document]) -> Result<()> {
    let kind_of = |path: &Path| {
        sources[path.source]
            .fixed_fields()?
            .type_of(path.column()?)
            .map(cell_kind)
    };
    let kinds = comparison.sides.each_ref().map(|side| {
        side.copies.iter().try_fold(side.kinds, |mut kinds, path| {
            kinds.add(Kinds::of(kind_of(path)?));
            Some(kinds)
        })
    });
    let [Some(a), Some(b)] = kinds else {
        return Ok(());
    };
    let only = |kinds: Kinds| {
        [Kind::Text, Kind::Number, Kind::Bool]
            .into_iter()
            .find(|&kind| kinds.is_only(kind))
    };
    let (Some(a), Some(b)) = (only(a), only(b)) else {
        return Ok(());
    };
    let mut sides = [(&comparison.sides[0], a, b), (&comparison.sides[1], b, a)];
    sides.sort_by_key(|&(_, own, _)| own != Kind::Text);
    if a == b {
        return Ok(());
    }
    let Some((column, own, other)) = sides
        .iter()
        .find_map(|&(side, own, other)| Some((side.copies.first()?.column()?, own, other)))
    else {
        return Ok(());
    };
    let hint = match (own, other) {
        (Kind::Text, Kind::Number) => {
            format!("give it its type under `source.columns`: `columns: {{{column}: number}}`")
        }
        (Kind::Text, _) => {
            format!("give it its type under `source.columns`: `columns: {{{column}: bool}}`")
        }
        _ => "`source.columns` gives it that type; its empty cells are `null`".to_owned(),
    };
    Err(Error::rules(format!(
        "the column `{column}` holds {}, and is used here as {}",
        own.name(),
        other.name()
    ))
    .with_hint(hint)
    .at(comparison.span))
}
