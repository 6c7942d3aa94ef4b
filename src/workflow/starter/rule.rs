//! Writes the rule that shows the rows.

use super::filter;
use super::outline::{StarterColumn, StarterColumns};
use super::rows::{RowChoice, RowForm};
use super::spelling::quoted;
use crate::diagnostic::wording::{did_you_mean, names};
use crate::diagnostic::{Error, Result};
use crate::syntax::{KEYWORDS, is_identifier};
use crate::term::{Fresh, Name};

const WIDTH: usize = 96;

/// A column, and the part that it plays in the rule.
struct BoundColumn<'c> {
    column: &'c StarterColumn<'c>,
    variable: Name,
    is_used: bool,
}

/// The rule for some rows, as far as it has been put together.
pub struct RuleWriter<'c> {
    rows: &'c RowChoice<'c>,
    is_nested: bool,
    /// For a map, the first is that of its names.
    bindings: Vec<BoundColumn<'c>>,
    /// The fields of the result.
    shown: Vec<String>,
    test: Option<String>,
}

impl<'c> RuleWriter<'c> {
    /// A rule that shows nothing yet.
    pub fn new(rows: &'c RowChoice<'c>, columns: &'c StarterColumns<'c>) -> Self {
        let taken = KEYWORDS.into_iter().chain(["_", "row", "rows"]);
        let mut fresh = Fresh::avoiding(taken.map(Into::into).collect());
        let binding = |column: &'c StarterColumn| BoundColumn {
            column,
            variable: fresh.like(&variable_stem(&column.name)),
            is_used: false,
        };
        Self {
            rows,
            is_nested: columns.is_nested,
            bindings: columns.shown.iter().map(binding).collect(),
            shown: Vec::new(),
            test: None,
        }
    }

    /// Adds a column to the view.
    pub fn show(&mut self, name: &str) -> Result<()> {
        let position = self.position(name).ok_or_else(|| self.unknown(name))?;
        let expression = self.expression(position);
        self.shown.push(field(name, "", &expression));
        Ok(())
    }

    /// Shows only the rows that pass `test`.
    pub fn require(&mut self, test: &str) -> Result<()> {
        let column = |name: &str| {
            let by_variable = || {
                self.bindings
                    .iter()
                    .position(|binding| &*binding.variable == name)
            };
            match self.position(name).or_else(by_variable) {
                Some(position) => Ok(self.expression(position)),
                None => Err(self.unknown(name)),
            }
        };
        self.test = Some(filter::translate(test, column)?);
        Ok(())
    }

    fn position(&self, name: &str) -> Option<usize> {
        self.bindings
            .iter()
            .position(|binding| binding.column.name == name)
    }

    fn unknown(&self, name: &str) -> Error {
        let known = || {
            self.bindings
                .iter()
                .map(|binding| binding.column.name.as_str())
        };
        let near = did_you_mean(name, known())
            .unwrap_or_else(|| format!("the columns are {}.", names(known())));
        let hint = format!(
            "{near} In a test, text goes in double quotes, and a name with spaces in backticks"
        );
        Error::usage(format!("there is no column {}", names([name]))).with_hint(hint)
    }

    /// The value of a column, which the pattern now has to bind.
    fn expression(&mut self, position: usize) -> String {
        let binding = &mut self.bindings[position];
        binding.is_used = true;
        if binding.column.is_lines {
            format!(r#"join({}, "")"#, binding.variable)
        } else {
            binding.variable.to_string()
        }
    }

    /// The rule, indented for a lens file.
    pub fn finish(&self) -> String {
        let source = self
            .rows
            .path
            .iter()
            .rfold("rows".to_owned(), |inner, name| {
                format!("{{{}: {inner}, ..}}", spelt(name))
            });
        let (result, clause) = match self.rows.form {
            RowForm::Values => ("value".to_owned(), "for value in rows".to_owned()),
            RowForm::Leaves => (
                record(&self.shown, 6),
                "for {path, value} in leaves(rows)".to_owned(),
            ),
            RowForm::List | RowForm::Map => (record(&self.shown, 6), self.clause()),
        };
        let test = self.test.as_ref().map(|test| format!("\n      if {test}"));
        format!(
            "  view({source}) ->\n    [{result}\n      {clause}{}]\n",
            test.unwrap_or_default()
        )
    }

    /// `for pattern in rows`, for records.
    fn clause(&self) -> String {
        let (key, bindings) = match self.bindings.split_first() {
            Some((key, others)) if self.rows.form == RowForm::Map => (Some(key), others),
            _ => (None, &self.bindings[..]),
        };
        let (mut members, mut leaves) = (Vec::new(), Vec::new());
        for BoundColumn {
            column, variable, ..
        } in bindings.iter().filter(|binding| binding.is_used)
        {
            let mark = if column.absences > 0 { "?" } else { "" };
            let place = if self.is_nested && !column.is_lines {
                &mut leaves
            } else {
                &mut members
            };
            place.push(field(&column.name, mark, variable));
        }
        let (mut pattern, mut flattening) = ("row".to_owned(), String::new());
        if leaves.is_empty() || !members.is_empty() {
            members.push(if leaves.is_empty() { ".." } else { "..row" }.to_owned());
            pattern = record(&members, 11);
        }
        if !leaves.is_empty() {
            leaves.push("..".to_owned());
            flattening = format!(
                "\n      if flatten(row) ->>\n          {}",
                record(&leaves, 11)
            );
        }
        match key {
            Some(key) => {
                let key = field("key", "", &key.variable);
                format!("for {{{key}, value: {pattern}}} in entries(rows){flattening}")
            }
            None => format!("for {pattern} in rows{flattening}"),
        }
    }
}

fn is_word(name: &str) -> bool {
    is_identifier(name) && !KEYWORDS.contains(&name)
}

fn spelt(name: &str) -> String {
    if is_word(name) {
        name.to_owned()
    } else {
        quoted(name)
    }
}

/// `name`, `name?` or `"the name": value`
fn field(name: &str, mark: &str, value: &str) -> String {
    if value == name && is_word(name) {
        format!("{name}{mark}")
    } else {
        format!("{}{mark}: {value}", spelt(name))
    }
}

/// `Body Mass (g)` gives `body_mass_g`.
fn variable_stem(name: &str) -> String {
    let is_variable = |text: &str| is_identifier(text) && !text.starts_with(char::is_uppercase);
    if is_word(name) && is_variable(name) {
        return name.to_owned();
    }
    let words = name.split(|letter: char| !letter.is_alphanumeric());
    let words: Vec<String> = words
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect();
    let plain = words.join("_");
    if is_variable(&plain) {
        plain
    } else {
        format!(
            "field_{}",
            plain.replace(|letter: char| !letter.is_ascii_alphanumeric(), "")
        )
    }
}

/// A record of `fields`, over as many lines as it takes.
fn record(fields: &[String], indent: usize) -> String {
    let (mut text, mut column) = (String::new(), indent);
    for field in fields {
        let width = field.chars().count() + 2;
        if !text.is_empty() && column + width > WIDTH {
            text += &format!(",\n{:indent$}", "");
            column = indent;
        } else if !text.is_empty() {
            text += ", ";
        }
        text += field;
        column += width;
    }
    format!("{{{text}}}")
}
