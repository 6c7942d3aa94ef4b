//! What `explain` has to say, as data and in words.

use std::fmt;

use crate::diagnostic::Warning;
use crate::diagnostic::wording::list;

/// The most fields that are printed, and the most hidden ones. The data has them all.
const MOST_FIELDS: usize = 200;
const MOST_HIDDEN: usize = 60;
/// The most places that one field is said to come from.
const MOST_ORIGINS: usize = 6;

/// What a view shows and what it accepts. Its `Display` is what `putback explain` prints.
///
/// ```
/// let lens = putback::Lens::parse("rules: 'view(rows) -> [{cost: price} for {price, ..} in rows if price < 20]'")?;
/// let explanation = lens.explain(&[], &putback::Options::new())?;
/// assert_eq!(explanation.fields[0].from, ["price"]);
/// assert_eq!(explanation.fields[0].tests, ["price < 20"]);
/// # Ok::<(), putback::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Explanation {
    /// The lens's `about`.
    pub about: Option<String>,
    /// The view's fields.
    pub fields: Vec<FieldExplanation>,
    /// The sources' fields that the view does not show. Without sources, only those that the rules name.
    pub hidden: Vec<String>,
    /// Whether rows can be added.
    pub can_insert: bool,
    /// Whether rows can be removed.
    pub can_delete: bool,
    /// What the hidden fields of a new row get.
    pub new_row: Vec<NewField>,
    /// The records that a pattern skips only because they lack a member.
    pub warnings: Vec<Warning>,
}

/// One field of a view.
///
/// ```
/// let lens = putback::Lens::parse("rules: 'view({xs}) -> {n: count(xs)}'")?;
/// assert_eq!(lens.explain(&[], &putback::Options::new())?.fields[0].access, putback::Access::ReadOnly);
/// # Ok::<(), putback::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct FieldExplanation {
    /// Its path in the view, such as `items[].qty`.
    pub name: String,
    /// The source fields that it comes from.
    pub from: Vec<String>,
    /// The built-in functions that it goes through.
    pub through: Vec<String>,
    /// Whether it takes edits.
    pub access: Access,
    /// Whether it is a part of the key.
    pub is_key: bool,
    /// The tests that an edited row has to pass, as they are written.
    pub tests: Vec<String>,
    /// If it can only have certain values, those, as JSON.
    pub values: Vec<String>,
}

/// Whether a field of a view takes edits.
///
/// ```
/// let lens = putback::Lens::parse("rules: 'view({n}) -> {n}'")?;
/// assert_eq!(lens.explain(&[], &putback::Options::new())?.fields[0].access, putback::Access::Editable);
/// # Ok::<(), putback::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Access {
    /// It does, within its tests and values if it has any.
    Editable,
    /// It is computed or constant, or the lens allows no edits.
    ReadOnly,
}

/// What one hidden field of a new row gets.
///
/// ```
/// let lens = putback::Lens::parse("defaults: {stock: 0}\nrules: 'view(rows) -> [{id} for {id, ..} in rows]'")?;
/// let field = &lens.explain(&[], &putback::Options::new())?.new_row[0];
/// assert_eq!((field.name.as_str(), field.value.as_deref()), ("stock", Some("0")));
/// # Ok::<(), putback::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct NewField {
    /// Its path in the source.
    pub name: String,
    /// Its value as JSON; with none, it is an empty cell or absent.
    pub value: Option<String>,
    /// The tests that this value has to pass.
    pub tests: Vec<String>,
}

impl FieldExplanation {
    fn edits(&self) -> String {
        let mut text = match (self.access, &self.values[..]) {
            (Access::ReadOnly, [only]) => format!("read-only, always {only}"),
            (Access::ReadOnly, _) => "read-only".to_owned(),
            (Access::Editable, []) => "editable".to_owned(),
            (Access::Editable, values) => {
                format!("editable, as {}", list(values.iter().cloned(), "or"))
            }
        };
        if !self.tests.is_empty() {
            text += &format!(
                " within {}",
                list(self.tests.iter().map(|test| format!("`{test}`")), "and")
            );
        }
        text + if self.is_key { " (key)" } else { "" }
    }

    fn origin(&self) -> String {
        let from = if self.from.is_empty() {
            "the lens".to_owned()
        } else {
            abridged(&self.from, MOST_ORIGINS).join(", ")
        };
        if self.through.is_empty() {
            from
        } else {
            format!("{from} (computed)")
        }
    }
}

/// The first of `names`, and how many more there are.
fn abridged(names: &[String], most: usize) -> Vec<String> {
    if names.len() <= most + 1 {
        return names.to_vec();
    }
    [
        &names[..most],
        &[format!("and {} more", names.len() - most)],
    ]
    .concat()
}

/// Names with commas between them, over as many lines as it takes.
fn wrapped(names: &[String]) -> String {
    const WIDTH: usize = 92;
    let mut lines: Vec<String> = Vec::new();
    for name in names {
        match lines
            .last_mut()
            .filter(|line| line.len() + name.len() < WIDTH)
        {
            Some(line) => *line += &format!(", {name}"),
            None => lines.push(name.clone()),
        }
    }
    lines.join(",\n        ")
}

impl Explanation {
    fn write_fields(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let mut rows = vec![["Field", "Comes from", "Edits"].map(String::from)];
        let listed = self.fields.iter().take(MOST_FIELDS);
        rows.extend(listed.map(|field| [field.name.clone(), field.origin(), field.edits()]));
        let width = |column: usize| {
            let widths = rows.iter().map(|row| row[column].chars().count());
            widths.max().unwrap_or(0).min(72)
        };
        let name_width = width(0);
        let origin_width = width(1);
        for [name, origin, edits] in &rows {
            writeln!(out, "{name:name_width$}  {origin:origin_width$}  {edits}")?;
        }
        if self.fields.len() > MOST_FIELDS {
            writeln!(
                out,
                "and {} more, which `--json` lists",
                self.fields.len() - MOST_FIELDS
            )?;
        }
        Ok(())
    }

    fn write_new_row(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let given = |field: &NewField| Some(format!("{} = {}", field.name, field.value.as_ref()?));
        let given: Vec<String> = self.new_row.iter().filter_map(given).collect();
        if !given.is_empty() {
            writeln!(out, "A new row gets {}.", list(given, "and"))?;
        }
        let empty: Vec<&NewField> = self
            .new_row
            .iter()
            .filter(|field| field.value.is_none())
            .collect();
        if !empty.is_empty() {
            let names = list(empty.iter().map(|field| field.name.clone()), "and");
            writeln!(
                out,
                "Unless the rules determine them, a new row leaves out {names}."
            )?;
        }
        for NewField { name, tests, .. } in empty {
            for test in tests {
                writeln!(
                    out,
                    "It is refused if `{test}` fails without {name}; `defaults` can give that a value."
                )?;
            }
        }
        Ok(())
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if let Some(about) = &self.about {
            write!(out, "{about}\n\n")?;
        }
        self.write_fields(out)?;
        if self.hidden.is_empty() {
            writeln!(out, "\nHidden: none that is known")?;
        } else {
            writeln!(
                out,
                "\nHidden: {}",
                wrapped(&abridged(&self.hidden, MOST_HIDDEN))
            )?;
        }
        let ability = |can: bool| if can { "can" } else { "cannot" };
        writeln!(
            out,
            "Rows {} be added, and {} be deleted.",
            ability(self.can_insert),
            ability(self.can_delete)
        )?;
        self.write_new_row(out)?;
        for warning in &self.warnings {
            writeln!(out, "\n{warning}")?;
        }
        Ok(())
    }
}
