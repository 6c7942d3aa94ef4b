//! Writes a new value into a document, after the model of a value that is there.

use super::patch::Patcher;
use super::spans::{Child, children};
use super::style::{Sought, Spacing, Turn, is_model};
use crate::format::Patches;
use crate::format::patch::check_storable;
use crate::limits::deep;
use crate::value::{Edit, Item, Map, Member, Value, number, offset_in, quote_json};

/// Where a new value goes, and what it should look like.
#[derive(Clone, Copy)]
pub struct Setting<'s> {
    pub at: usize,
    /// The start of a value to take the layout from.
    pub model: Option<usize>,
    /// The indentation of its line, unless it has to stay on that line.
    pub indent: Option<&'s str>,
}

impl<'a> Patcher<'a, '_> {
    pub fn print_item(&mut self, item: Item<'a>, setting: Setting, out: &mut Patches) {
        self.print(item.edit, item.slot.map(|slot| *slot.0), setting, out);
    }

    /// A record that stood elsewhere in this document, as `old`, brings its bytes along.
    pub fn print(
        &mut self,
        edit: Edit<'a>,
        old: Option<Value<'a>>,
        setting: Setting,
        out: &mut Patches,
    ) {
        let base = if let Edit::Record(record) = edit {
            record.base
        } else {
            edit.whole()
        };
        if let Some(old @ Value::Record(record)) = base.or(old).filter(|_| edit.is_record())
            && let Some(start) =
                offset_in(self.text, record.origin).filter(|_| !record.origin.is_empty())
        {
            let (range, mut changes) = (start..start + record.origin.len(), Patches::default());
            deep(|| {
                self.change(
                    range.clone(),
                    old,
                    edit,
                    setting.indent.is_some(),
                    &mut changes,
                )
            });
            out.insert_moved(setting.at, range, &changes);
        } else if edit.is_record() || edit.is_list() {
            let [open, close] = if edit.is_record() {
                ["{", "}"]
            } else {
                ["[", "]"]
            };
            out.insert(setting.at, open);
            deep(|| self.print_inside(edit, setting, out));
            out.insert(setting.at, close);
        } else {
            let value = if let Edit::Term(symbol, _) = edit {
                Value::Term(symbol, &[])
            } else {
                edit.whole().unwrap_or(Value::Null)
            };
            self.print_scalar(edit, value, setting.at, out);
        }
    }

    pub fn print_scalar(&mut self, edit: Edit<'a>, value: Value, at: usize, out: &mut Patches) {
        self.objections
            .extend(check_storable(edit, value, self.document.encoding).err());
        match value {
            Value::Text(text) => {
                let mut quoted = Vec::new();
                quote_json(text, &mut quoted);
                out.insert(at, &String::from_utf8_lossy(&quoted));
            }
            Value::Number(spelling) => out.insert(at, &number::plain(spelling)),
            Value::Bool(truth) => out.insert(at, &truth.to_string()),
            _ => out.insert(at, "null"),
        }
    }

    /// What stands between the brackets of a list or record.
    pub fn print_inside(&mut self, edit: Edit<'a>, setting: Setting, out: &mut Patches) {
        /// A list's layout shows in its first elements.
        const MODEL_ELEMENTS: usize = 2;
        let (mut members, items) = (edit.members(), edit.items());
        members.retain(|member| !member.edit.is_hole());
        if members.is_empty() && items.is_empty() {
            return;
        }
        let (text, bracket) = (self.text, if edit.is_record() { b'{' } else { b'[' });
        let model = setting
            .model
            .filter(|&start| is_model(text, start, bracket))
            .or_else(|| self.style.example(&self.path, Sought::Opening(bracket)));
        let mut models: Vec<Child> = model
            .into_iter()
            .flat_map(|start| children(text, start))
            .collect();
        let spacing = model
            .and_then(|start| self.style.spacing(start, &models, 0))
            .unwrap_or_else(|| self.style.plain_spacing(setting.indent));
        let inner = |model: Option<&Child>| Setting {
            at: setting.at,
            model: model.map(|child| child.value.start),
            indent: spacing.indent(),
        };
        out.insert(setting.at, &spacing.after_open);
        let places: Map<_, usize> = models
            .iter()
            .filter(|_| edit.is_record())
            .map(|child| child.name(text))
            .zip(0..)
            .collect();
        if !matches!(edit, Edit::Record(record) if record.ordered) {
            members.sort_by_key(|member| places.get(member.name).copied().unwrap_or(usize::MAX));
        }
        for (position, &member) in members.iter().enumerate() {
            out.insert(setting.at, if position > 0 { &spacing.between } else { "" });
            self.print_member(
                member,
                &spacing,
                inner(places.get(member.name).map(|&place| &models[place])),
                out,
            );
        }
        models.truncate(MODEL_ELEMENTS);
        self.path.push(Turn::Element);
        for (position, &item) in items.iter().enumerate() {
            out.insert(setting.at, if position > 0 { &spacing.between } else { "" });
            self.print_item(item, inner(models.last()), out);
        }
        self.path.pop();
        out.insert(setting.at, &spacing.before_close);
    }

    pub fn print_member(
        &mut self,
        member: Member<'a>,
        spacing: &Spacing,
        setting: Setting,
        out: &mut Patches,
    ) {
        self.print_scalar(member.edit, Value::Text(member.name), setting.at, out);
        out.insert(setting.at, &spacing.after_name);
        self.path.push(Turn::Member(member.name));
        self.print(member.edit, None, setting, out);
        self.path.pop();
    }
}
