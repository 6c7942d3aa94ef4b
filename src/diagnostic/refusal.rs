//! One reason why an edit cannot be carried back, in the terms of the view.

use std::fmt;

use serde::{Serialize, Serializer};
use serde_json::value::RawValue;

/// What stands in the way of an edit. The book gives the remedy for each kind.
///
/// ```
/// use putback::{Lens, RefusalKind};
/// use serde_json::json;
///
/// let lens = Lens::parse("rules: 'view({n}) -> {n} if n < 10'")?;
/// let error = lens.put_value(&json!({"n": 1}), &json!({"n": 10})).unwrap_err();
/// assert_eq!(error.refusals()[0].kind, RefusalKind::FailsTest);
/// # Ok::<(), putback::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum RefusalKind {
    /// The view lacks a column, or has one too many.
    Columns,
    /// A value is not of its field's type.
    WrongType,
    /// A spreadsheet seems to have respelled a cell.
    Respelled,
    /// A new row has the key of another row.
    DuplicateKey,
    /// A key may have been renamed, or its row replaced.
    KeyChange,
    /// There is no telling which row is which.
    UnclearRows,
    /// A row that was handed out has not come back, and nothing says whether it was deleted.
    AbsentRow,
    /// The lens or the options forbid this kind of change.
    NotAllowed,
    /// The new value fails a test in the rules.
    FailsTest,
    /// No source has this value in its view.
    NoSource,
    /// More than one source has this value in its view.
    Ambiguous,
    /// A value that the view shows in two places was not edited alike.
    ShownTwice,
    /// A computed value was edited.
    ReadOnly,
    /// A new row leaves a field undetermined that the rules need.
    NeedsDefault,
    /// The source's format or encoding cannot hold the value.
    CannotStore,
    /// The source changed meanwhile, in the same place.
    Conflict,
    /// The new source would have a view other than the edited one.
    ViewDiffers,
}

/// One offending place in an edited view.
///
/// ```
/// use serde_json::json;
///
/// let lens = putback::Lens::parse("key: id\nrules: 'view(rows) -> [r for r in rows if r.n < 10]'")?;
/// let error = lens.put_value(&json!([{"id": 7, "n": 1}]), &json!([{"id": 7, "n": 12}])).unwrap_err();
/// let refusal = &error.refusals()[0];
/// assert_eq!(refusal.key.as_deref(), Some("id 7"));
/// assert_eq!(refusal.field.as_deref(), Some("n"));
/// assert_eq!(refusal.new.as_deref(), Some("12"));
/// # Ok::<(), putback::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Refusal {
    /// What stands in the way.
    pub kind: RefusalKind,
    /// The view's file.
    pub file: String,
    /// The row's line in that file. A deleted row has none.
    pub line: Option<usize>,
    /// The row's position in the edited view, counted from 0. A deleted row has none.
    #[serde(skip)]
    pub row: Option<usize>,
    /// For a deleted row, its position in the view that was handed out.
    #[serde(skip)]
    pub base_row: Option<usize>,
    /// The row's key, such as `id b1`, or its number if there is no key.
    pub key: Option<String>,
    /// The field, as a path from the row.
    pub field: Option<String>,
    /// The value before the edit, written as JSON and shortened if long. It is serialized as that value.
    #[serde(serialize_with = "as_value", skip_serializing_if = "Option::is_none")]
    pub old: Option<String>,
    /// The value after the edit, written likewise.
    #[serde(serialize_with = "as_value", skip_serializing_if = "Option::is_none")]
    pub new: Option<String>,
    /// The rule concerned.
    pub rule: Option<String>,
    /// The file and line of that rule, such as `lens.yaml:7`.
    pub rule_location: Option<String>,
    /// Why the edit cannot be carried back.
    pub reason: String,
    /// What to do about it.
    pub hint: String,
}

impl Refusal {
    pub(crate) fn new(kind: RefusalKind, file: &str, reason: String, hint: String) -> Self {
        Self {
            kind,
            file: file.to_owned(),
            line: None,
            row: None,
            base_row: None,
            key: None,
            field: None,
            old: None,
            new: None,
            rule: None,
            rule_location: None,
            reason,
            hint,
        }
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.file)?;
        self.line
            .iter()
            .try_for_each(|line| write!(out, ":{line}"))?;
        self.key.iter().try_for_each(|key| write!(out, ": {key}"))?;
        self.field
            .iter()
            .try_for_each(|field| write!(out, ": {field}"))?;
        match (&self.old, &self.new) {
            (Some(old), Some(new)) => write!(out, ": {old} changed to {new}")?,
            (None, Some(new)) => write!(out, ": {new}")?,
            (Some(old), None) => write!(out, ": {old} removed")?,
            (None, None) => {}
        }
        write!(out, "\n  why:  {}", self.reason)?;
        if let (Some(rule), Some(location)) = (&self.rule, &self.rule_location) {
            write!(out, "\n  rule: {location}: {rule}")?;
        }
        write!(out, "\n  hint: {}", self.hint)
    }
}

/// Serializes JSON text as the value that it spells. Text that was cut short stays text.
pub(crate) fn as_value<S: Serializer>(json: &Option<String>, out: S) -> Result<S::Ok, S::Error> {
    match json.as_deref().map(serde_json::from_str::<&RawValue>) {
        Some(Ok(value)) => value.serialize(out),
        _ => json.serialize(out),
    }
}
