//! Patterns against edits. A hole matches every pattern, and leaves holes in its variables.

use super::frame::{Frame, argument};
use super::{Backward, InverseRule, Pattern};
use crate::diagnostic::RefusalKind;

use crate::limits::deep;
use crate::value::{Edit, Extent, Member, Objection, Reason, RecordEdit, Value};

/// The place where an edit is not of a pattern's form.
pub(super) struct Mismatch<'a> {
    pattern: &'a Pattern,
    pub edit: Edit<'a>,
    field: Option<FieldProblem<'a>>,
}

enum FieldProblem<'a> {
    Missing(&'a str),
    Extra(Member<'a>),
}

impl Mismatch<'_> {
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
    pub(super) fn mismatch(&self, pattern: &'a Pattern, edit: Edit<'a>) -> Option<Mismatch<'a>> {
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
    ) -> Result<(), Mismatch<'a>> {
        let mismatch = Mismatch {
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
            Pattern::Cons(parts)
                if edit.extent() == Extent::Partial
                    && !matches!(parts[1], Pattern::Variable(_)) =>
            {
                // The element that this part of the pattern stands for may be any of the items, or none.
                let mut items = edit.items().into_owned();
                let fitting = items
                    .iter()
                    .position(|item| self.mismatch(&parts[0], item.edit).is_none());
                let head = fitting.map_or(Edit::Hole, |position| items.remove(position).edit);
                let tail = edit.with(arena, |list| list.items = arena.alloc_slice_copy(&items));
                deep(|| {
                    self.walk(&parts[0], head, bind)
                        .and_then(|()| self.walk(&parts[1], tail, bind))
                })
            }
            Pattern::Cons(parts) => {
                let (head, tail) = edit.uncons(arena).ok_or(mismatch)?;
                deep(|| {
                    self.walk(&parts[0], head.edit, bind)
                        .and_then(|()| self.walk(&parts[1], tail, bind))
                })
            }
            Pattern::Term(symbol, parts) if matches!(edit, Edit::Term(found, _) | Edit::Kept(Value::Term(found, _)) | Edit::Typed(Value::Term(found, _), _) if found == *symbol) => {
                deep(|| {
                    parts.iter().enumerate().try_for_each(|(position, part)| {
                        self.walk(
                            part,
                            argument(edit, *symbol, position).unwrap_or_default(),
                            bind,
                        )
                    })
                })
            }
            Pattern::Record {
                layout,
                fields,
                rest,
            } if edit.is_record() => deep(|| {
                let names = self.machine.layouts[*layout];
                let problem = |field| Mismatch {
                    pattern,
                    edit,
                    field: Some(field),
                };
                for (field, name) in fields.iter().zip(names) {
                    self.walk(
                        field,
                        edit.field(name)
                            .ok_or_else(|| problem(FieldProblem::Missing(name)))?,
                        bind,
                    )?;
                }
                match rest.first() {
                    Some(Pattern::Variable(_)) if bind.is_none() => Ok(()),
                    Some(rest) => self.walk(rest, self.rest_of(edit, names), bind),
                    None if matches!(edit, Edit::Record(record) if record.rest.is_none() && record.members.len() == names.len()) => {
                        Ok(())
                    }
                    None => edit
                        .members()
                        .into_iter()
                        .find(|member| !names.contains(&member.name))
                        .map_or(Ok(()), |extra| Err(problem(FieldProblem::Extra(extra)))),
                }
            }),
            _ => Err(mismatch),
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
        mismatch: &Mismatch<'a>,
        choices: &[String],
    ) -> Objection<'a> {
        let found = self
            .machine
            .program
            .show(mismatch.edit.sketch(self.machine.tools.arena));
        let restore = "restore it, or make this change in the source";
        let objection = match (&mismatch.field, mismatch.pattern) {
            (Some(FieldProblem::Missing(name)), _) => {
                let objection = Objection::new(
                    RefusalKind::Columns,
                    format!("the field `{name}` is missing, and the view always has it here"),
                    format!("add `{name}`"),
                );
                objection.at(mismatch.edit.own_site())
            }
            (Some(FieldProblem::Extra(Member { name, edit })), _) => Objection::new(
                RefusalKind::Columns,
                format!("the view has no field `{name}` here"),
                format!("remove `{name}`, or show it in the lens"),
            )
            .at(edit.own_site()),
            (_, Pattern::Literal(_)) => Reason::NeverGives {
                choices: choices.to_vec(),
                found,
            }
            .into(),
            (_, Pattern::Nil | Pattern::Cons(_)) if mismatch.edit.is_list() => {
                let is_emptied = mismatch.edit.extent() == Extent::Emptied;
                Reason::ListLength { is_emptied }.at(mismatch.edit.own_site())
            }
            (_, Pattern::Nil | Pattern::Cons(_)) => Objection::new(
                RefusalKind::WrongType,
                format!("the view has a list here, not {found}"),
                restore,
            ),
            (_, Pattern::Record { .. }) => Objection::new(
                RefusalKind::WrongType,
                format!("the view has a record here, not {found}"),
                restore,
            ),
            _ => Objection::new(
                RefusalKind::NoSource,
                format!("no rule gives {found} here"),
                restore,
            ),
        };
        objection.at(mismatch.edit.site())
    }
}
