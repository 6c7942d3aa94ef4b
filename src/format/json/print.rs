//! Writes a new value after the model of one that is there.

use std::ops::Range;

use super::escapes::{Foreign, quote};
use super::habits::Habits;
use super::parse::NON_FINITE;
use super::spans::Child;
use super::style::{Spacing, Style, StyleModel, StyleTurn};
use crate::format::patch::check_storable;
use crate::format::source::Parsed;
use crate::limits::deep;
use crate::value::{Edit, Item, Map, Member, Objection, Value, number, offset_in};

/// What a new value should look like.
#[derive(Clone, Copy)]
pub struct Setting<'a, 's> {
    pub model: Option<StyleModel<'a>>,
    /// The indentation of its line, unless it has to stay on that line.
    pub indent: Option<&'s str>,
}

/// A part of what was printed.
pub enum Printed<'a> {
    Text(String),
    /// A record that stood elsewhere in this document. It brings its bytes along, once they are patched.
    Moved {
        range: Range<usize>,
        old: Value<'a>,
        edit: Edit<'a>,
        path: Vec<StyleTurn<'a>>,
        has_own_line: bool,
    },
}

/// Prints values for one document.
pub struct Printer<'a> {
    document: Parsed<'a>,
    habits: &'a Habits,
    pub style: Style<'a>,
    /// The way from the root to the value at hand.
    pub path: Vec<StyleTurn<'a>>,
    /// What was printed and not yet taken.
    pub printed: Vec<Printed<'a>>,
    pub objections: Vec<Objection<'a>>,
}

impl<'a> Printer<'a> {
    /// A printer at the root of `document`.
    pub fn new(document: Parsed<'a>, habits: &'a Habits, style: Style<'a>) -> Self {
        Self {
            document,
            habits,
            style,
            path: Vec::new(),
            printed: Vec::new(),
            objections: Vec::new(),
        }
    }

    fn text(&mut self, text: &str) {
        match self.printed.last_mut() {
            Some(Printed::Text(last)) => *last += text,
            _ => self.printed.push(Printed::Text(text.to_owned())),
        }
    }

    /// Prints an element of a list.
    pub fn item(&mut self, item: Item<'a>, setting: Setting<'a, '_>) {
        self.value(item.edit, item.slot.map(|slot| *slot.0), setting);
    }

    /// Prints a value in place of the one that is written as `old`.
    pub fn replacement(&mut self, edit: Edit<'a>, old: &str, setting: Setting<'a, '_>) {
        match edit.whole() {
            // `NaN` is shown as text, but it stands where a number would.
            Some(Value::Text(text))
                if NON_FINITE.contains(&old)
                    && (NON_FINITE.contains(&text) || number::is_plain(text)) =>
            {
                self.text(text)
            }
            Some(Value::Text(text)) if old.starts_with('"') => {
                self.string(text, &old[1..old.len() - 1])
            }
            _ => self.value(edit, None, setting),
        }
    }

    fn value(&mut self, edit: Edit<'a>, old: Option<Value<'a>>, setting: Setting<'a, '_>) {
        let base = if let Edit::Record(record) = edit {
            record.base
        } else {
            edit.whole()
        };
        if let Some(old @ Value::Record(record)) = base.or(old).filter(|_| edit.is_record())
            && let Some(start) =
                offset_in(self.document.text, record.origin).filter(|_| !record.origin.is_empty())
        {
            self.printed.push(Printed::Moved {
                range: start..start + record.origin.len(),
                old,
                edit,
                path: self.path.clone(),
                has_own_line: setting.indent.is_some(),
            });
        } else if edit.is_record() || edit.is_list() {
            let [open, close] = if edit.is_record() {
                ["{", "}"]
            } else {
                ["[", "]"]
            };
            self.text(open);
            deep(|| self.inside(edit, setting));
            self.text(close);
        } else if let Edit::Term(symbol, _) = edit {
            self.scalar(edit, Value::Term(symbol, &[]));
        } else {
            self.scalar(edit, edit.whole().unwrap_or(Value::Null));
        }
    }

    fn scalar(&mut self, edit: Edit<'a>, value: Value) {
        match value {
            Value::Text(text) => self.string(text, ""),
            Value::Number(spelling) => self.text(&number::plain(spelling)),
            Value::Bool(truth) => self.text(&truth.to_string()),
            _ => {
                self.objections
                    .extend(check_storable(edit, value, self.document.encoding).err());
                self.text("null");
            }
        }
    }

    /// A character that the file's encoding lacks can always be escaped.
    fn string(&mut self, text: &str, old: &str) {
        let quoted = quote(text, old, |character| match self.habits.foreign() {
            Foreign::Plain if !self.document.encoding.can_write(character) => Foreign::Escaped,
            way => way,
        });
        self.text(&quoted);
    }

    /// Prints what stands between the brackets of a list or record.
    pub fn inside(&mut self, edit: Edit<'a>, setting: Setting<'a, '_>) {
        /// A list's layout shows in its first elements.
        const MODEL_ELEMENTS: usize = 2;
        let (mut members, items) = (edit.members().into_owned(), edit.items());
        members.retain(|member| !member.edit.is_hole());
        if members.is_empty() && items.is_empty() {
            return;
        }
        let bracket = if edit.is_record() { b'{' } else { b'[' };
        let model = setting
            .model
            .filter(|model| model.opens_with(bracket))
            .or_else(|| self.style.model(&self.path, bracket));
        let mut children: Vec<Child> = model.into_iter().flat_map(StyleModel::children).collect();
        let marks = &self.style.marks;
        let spacing = model.and_then(|model| marks.spacing(model, &children, 0));
        let spacing = spacing.unwrap_or_else(|| marks.plain_spacing(bracket, setting.indent));
        let inner = |child: Option<&Child>| Setting {
            model: model.zip(child).map(|(model, child)| model.child(child)),
            indent: spacing.indent(),
        };
        let places: Map<_, usize> = match model {
            Some(model) if edit.is_record() => children
                .iter()
                .map(|child| child.name(model.text))
                .zip(0..)
                .collect(),
            _ => Map::default(),
        };
        if !matches!(edit, Edit::Record(record) if record.ordered) {
            members.sort_by_key(|member| places.get(member.name).copied().unwrap_or(usize::MAX));
        }
        self.text(&spacing.after_open);
        for (position, &member) in members.iter().enumerate() {
            self.text(if position > 0 { &spacing.between } else { "" });
            self.member(
                member,
                &spacing,
                inner(places.get(member.name).map(|&place| &children[place])),
            );
        }
        children.truncate(MODEL_ELEMENTS);
        self.path.push(StyleTurn::Element);
        for (position, &item) in items.iter().enumerate() {
            self.text(if position > 0 { &spacing.between } else { "" });
            self.item(item, inner(children.last()));
        }
        self.path.pop();
        self.text(&spacing.before_close);
    }

    /// Prints a name and its value.
    pub fn member(&mut self, member: Member<'a>, spacing: &Spacing, setting: Setting<'a, '_>) {
        self.string(member.name, "");
        self.text(&spacing.after_name);
        self.path.push(StyleTurn::Member(member.name));
        self.value(member.edit, None, setting);
        self.path.pop();
    }
}
