//! Patterns against edits. A hole matches every pattern, and leaves holes in its variables.

use super::Backward;
use super::frame::{Frame, argument};
use crate::limits::deep;
use crate::machine::inverse::{InverseRule, Pattern};
use crate::value::{Edit, Extent, Impasse, Kind, Member, Objection, Reason, RecordEdit, Value};

/// The place where an edit is not of a pattern's form.
pub(super) struct Departure<'a> {
    pattern: &'a Pattern,
    pub edit: Edit<'a>,
    field: Option<FieldDeparture<'a>>,
}

enum FieldDeparture<'a> {
    Missing(&'a str),
    Extra(Member<'a>),
}

impl Departure<'_> {
    /// The literal that the pattern has here, as JSON.
    pub fn literal(&self) -> Option<String> {
        if let Pattern::Literal(literal) = self.pattern {
            Some(literal.value().to_string())
        } else {
            None
        }
    }
}

/// Takes each variable of a pattern with its part of the edit.
type Bind<'a, 'b> = &'b mut dyn FnMut(u32, Edit<'a>);

impl<'a> Backward<'a, '_> {
    pub(super) fn mismatch(&self, pattern: &'a Pattern, edit: Edit<'a>) -> Option<Departure<'a>> {
        self.walk(pattern, edit, &mut None).err()
    }

    /// Whether the inverse rule can take this trace.
    pub(super) fn fits_trace(&self, rule: &'a InverseRule, trace: Value<'a>) -> bool {
        self.mismatch(&rule.trace, Edit::Kept(trace)).is_none()
    }

    /// Binds the variables of `pattern`. One that is bound already must come to agree with its new value.
    pub(super) fn bind(
        &mut self,
        frame: &mut Frame<'a>,
        pattern: &'a Pattern,
        edit: Edit<'a>,
    ) -> Result<(), Objection<'a>> {
        let mut repeated = Vec::new();
        let mut bind = |slot: u32, edit: Edit<'a>| match &mut frame.variables[slot as usize].found {
            found @ Edit::Hole => *found = edit,
            _ => repeated.push((slot, edit)),
        };
        let walked = self.walk(pattern, edit, &mut Some(&mut bind));
        walked.map_err(|mismatch| {
            self.objection_to(&mismatch, mismatch.literal().as_slice())
                .at(edit.site())
        })?;
        for (slot, edit) in repeated {
            let variable = &mut frame.variables[slot as usize];
            // Two parts of a new row have nothing to do with the old row in whose place it is undone.
            let is_new = self
                .probe
                .is_some_and(|probe| probe.made(edit) && probe.made(variable.found));
            let old = if is_new { None } else { variable.known.old };
            variable.found = self.merge(old, &[variable.found, edit])?;
        }
        Ok(())
    }

    fn walk(
        &self,
        pattern: &'a Pattern,
        edit: Edit<'a>,
        bind: &mut Option<Bind<'a, '_>>,
    ) -> Result<(), Departure<'a>> {
        let mismatch = Departure {
            pattern,
            edit,
            field: None,
        };
        let arena = self.machine.tools.arena;
        match pattern {
            _ if edit.is_hole() => Ok(()),
            Pattern::Variable(slot) => {
                bind.iter_mut().for_each(|bind| bind(*slot, edit));
                Ok(())
            }
            Pattern::Literal(literal) if edit.whole() == Some(literal.value()) => Ok(()),
            Pattern::Nil if edit.is_list() && edit.uncons(arena).is_none() => Ok(()),
            Pattern::Cons(parts) => {
                let is_open =
                    edit.extent() == Extent::Partial && !matches!(parts[1], Pattern::Variable(_));
                let (head, tail) = if is_open {
                    self.take_fitting(&parts[0], edit)
                } else {
                    let (head, tail) = edit.uncons(arena).ok_or(mismatch)?;
                    (head.edit, tail)
                };
                deep(|| {
                    self.walk(&parts[0], head, bind)?;
                    self.walk(&parts[1], tail, bind)
                })
            }
            Pattern::Term(symbol, parts) if has_constructor(edit, *symbol) => deep(|| {
                for (position, part) in parts.iter().enumerate() {
                    let edit = argument(edit, *symbol, position).unwrap_or(Edit::Hole);
                    self.walk(part, edit, bind)?;
                }
                Ok(())
            }),
            Pattern::Record {
                layout,
                fields,
                rest,
            } if edit.is_record() => {
                let names = self.machine.layouts[*layout];
                deep(|| self.walk_record(mismatch, names, fields, rest.first(), bind))
            }
            _ => Err(mismatch),
        }
    }

    /// Of a list that is only partly known: the first item that fits `pattern`, or a hole, and the other items.
    fn take_fitting(&self, pattern: &'a Pattern, list: Edit<'a>) -> (Edit<'a>, Edit<'a>) {
        let arena = self.machine.tools.arena;
        let mut items = list.items().into_owned();
        let fitting = items
            .iter()
            .position(|item| self.mismatch(pattern, item.edit).is_none());
        let head = fitting.map_or(Edit::Hole, |position| items.remove(position).edit);
        let tail = list.with(arena, |list| list.items = arena.alloc_slice_copy(&items));
        (head, tail)
    }

    /// `here` has the record and its pattern, of which the other arguments are the parts.
    fn walk_record(
        &self,
        here: Departure<'a>,
        names: &'a [&'a str],
        fields: &'a [Pattern],
        rest: Option<&'a Pattern>,
        bind: &mut Option<Bind<'a, '_>>,
    ) -> Result<(), Departure<'a>> {
        let edit = here.edit;
        let in_field = |field| Departure {
            field: Some(field),
            ..here
        };
        for (position, (field, name)) in fields.iter().zip(names).enumerate() {
            let Some(part) = edit.field_near(name, position) else {
                return Err(in_field(FieldDeparture::Missing(name)));
            };
            match (field, &mut *bind) {
                (Pattern::Variable(_), None) => {}
                (Pattern::Variable(slot), Some(bind)) if !part.is_hole() => bind(*slot, part),
                _ => self.walk(field, part, bind)?,
            }
        }
        match (rest, edit) {
            (Some(Pattern::Variable(_)), _) if bind.is_none() => Ok(()),
            (Some(rest), _) => self.walk(rest, self.rest_of(edit, names), bind),
            (None, Edit::Record(record))
                if record.rest.is_none() && record.members.len() == names.len() =>
            {
                Ok(())
            }
            (None, _) => {
                let members = edit.members();
                let extra = members
                    .iter()
                    .copied()
                    .find(|member| !names.contains(&member.name));
                extra.map_or(Ok(()), |extra| Err(in_field(FieldDeparture::Extra(extra))))
            }
        }
    }

    /// The edited record without the fields `names`.
    fn rest_of(&self, edit: Edit<'a>, names: &'a [&'a str]) -> Edit<'a> {
        let arena = self.machine.tools.arena;
        let Edit::Record(record) = edit else {
            return edit
                .whole()
                .map_or(Edit::Hole, |whole| edit.part(whole.without(arena, names)));
        };
        let members: Vec<Member> = record
            .members
            .iter()
            .filter(|member| !names.contains(&member.name))
            .copied()
            .collect();
        let took_all = record.members.len() - members.len() == names.len();
        let rest = record.rest.map(|rest| {
            if took_all {
                rest
            } else {
                deep(|| self.rest_of(rest, names))
            }
        });
        match rest {
            Some(rest) if members.is_empty() => rest,
            _ => Edit::Record(arena.alloc(RecordEdit {
                members: arena.alloc_slice_copy(&members),
                rest,
                base: None,
                ..*record
            })),
        }
    }

    /// `choices` are the literals that some rule has at the place of the mismatch.
    pub(super) fn objection_to(
        &self,
        mismatch: &Departure<'a>,
        choices: &[String],
    ) -> Objection<'a> {
        let found = self.show(mismatch.edit);
        let objection = match (&mismatch.field, mismatch.pattern) {
            (Some(FieldDeparture::Missing(name)), _) => {
                Impasse::MissingField(name).at(mismatch.edit.own_site())
            }
            (Some(FieldDeparture::Extra(Member { name, edit })), _) => {
                Impasse::ExtraField(name).at(edit.own_site())
            }
            (_, Pattern::Literal(_)) => Reason::NeverGives {
                choices: choices.to_vec(),
                found,
            }
            .into(),
            (_, Pattern::Nil | Pattern::Cons(_)) if mismatch.edit.is_list() => {
                let is_emptied = mismatch.edit.extent() == Extent::Emptied;
                Reason::ListLength { is_emptied }.at(mismatch.edit.own_site())
            }
            (_, Pattern::Nil | Pattern::Cons(_)) => Impasse::WrongKind(Kind::List, found).into(),
            (_, Pattern::Record { .. }) => Impasse::WrongKind(Kind::Record, found).into(),
            _ => Impasse::NoRule(found).into(),
        };
        objection.at(mismatch.edit.site())
    }
}

fn has_constructor(edit: Edit, symbol: u32) -> bool {
    match (edit, edit.whole()) {
        (Edit::Term(found, _), _) | (_, Some(Value::Term(found, _))) => found == symbol,
        _ => false,
    }
}
