//! The bracketed sections that a `.trs` file is made of.

use super::cursor::Cursor;
use crate::diagnostic::{Error, Result, Span};
use crate::syntax::bare_name::ends_name;

/// The sections that bear on what the rules mean. The format allows any other, as free text.
const KEYWORDS: [&str; 10] = [
    "VAR",
    "RULES",
    "SIG",
    "STRATEGY",
    "THEORY",
    "EQUATIONS",
    "CONDITIONTYPE",
    "REPLACEMENT-MAP",
    "PROBLEM",
    "CONDITION",
];

/// `(NAME ...)`
#[derive(Clone, Copy)]
pub struct Section<'t> {
    /// Such as `RULES`.
    pub name: &'t str,
    /// The opening bracket and the name.
    pub span: Span,
    /// What follows the name, if that is a word.
    pub first_word: &'t str,
    /// Just after the name.
    pub content: Cursor<'t>,
}

/// The sections that have a keyword, in order.
pub fn sections(text: &str) -> Result<Vec<Section<'_>>> {
    let mut cursor = Cursor {
        text,
        at: 0,
        comment: None,
    };
    let mut sections = Vec::new();
    // Where the first comment after the last keyword starts.
    let mut last_comment = None;
    while !cursor.ahead().is_empty() {
        let start = cursor.start();
        if cursor.ahead().starts_with("(COMMENT") {
            last_comment.get_or_insert(start);
        }
        match section(&mut cursor) {
            Ok(section) if KEYWORDS.contains(&section.name) => {
                sections.push(section);
                last_comment = None;
            }
            Ok(section) => check_spelling(section)?,
            Err(_) if last_comment.is_some_and(|start| is_free_text(&text[start..])) => break,
            Err(error) => return Err(error),
        }
    }
    Ok(sections)
}

fn section<'t>(cursor: &mut Cursor<'t>) -> Result<Section<'t>> {
    let start = cursor.start();
    cursor.expect("(")?;
    let name = cursor.name(ends_name).unwrap_or("");
    let section = Section {
        name,
        span: cursor.span_from(start),
        first_word: { *cursor }.name(ends_name).unwrap_or(""),
        content: *cursor,
    };
    cursor.skip_to_close()?;
    Ok(section)
}

/// In COPS the last comment runs to the last bracket of the file, whether or not those in it balance.
/// A comment that would swallow a section is taken for a mistake.
fn is_free_text(comment: &str) -> bool {
    let opens_section = |text: &str| {
        let name = text
            .trim_start()
            .split(|next: char| next.is_whitespace() || next == ')')
            .next();
        name.is_some_and(|name| KEYWORDS.contains(&name))
    };
    comment.trim_end().ends_with(')') && !comment.split('(').any(opens_section)
}

/// Passing over `(VARS x)` as free text would silently make `x` a constant.
fn check_spelling(section: Section) -> Result<()> {
    let capitals = section.name.to_uppercase();
    let is_meant = |keyword: &&str| {
        let slips = if capitals == section.name {
            1 + keyword.len() / 8
        } else {
            keyword.len() / 5
        };
        let is_close = capitals.len() < 30 && strsim::osa_distance(&capitals, keyword) <= slips;
        is_close || (*keyword == "VAR" && ["VARS", "VARIABLES"].contains(&capitals.as_str()))
    };
    match KEYWORDS.into_iter().find(is_meant) {
        Some(keyword) => Err(
            Error::rules(format!("there is no section `{}`", section.name))
                .with_hint(format!(
                    "did you mean `{keyword}`? Free text starts with `(COMMENT`"
                ))
                .at(section.span),
        ),
        None => Ok(()),
    }
}
