//! The variables of one inverse rule at work, and terms built from them.

use super::Backward;
use crate::limits::deep;
use crate::machine::builtins::Known;
use crate::machine::ids::Register;
use crate::machine::inverse::{InverseRule, Pattern};
use crate::value::{Edit, Fields, Impasse, Item, Member, Objection, RecordEdit, Site, Value};

#[derive(Clone, Copy, Default)]
pub(super) struct Variable<'a> {
    pub known: Known<'a>,
    /// What the inverse has found for it.
    pub found: Edit<'a>,
    /// A call was told something else about it than turned out later.
    pub is_outdated: bool,
}

impl<'a> Variable<'a> {
    /// Adds what is `known` to what was known before, which goes first.
    fn learn(&mut self, known: Known<'a>) {
        let own = &mut self.known;
        let new = if own.new.is_hole() {
            known.new
        } else {
            own.new
        };
        *own = Known {
            old: own.old.or(known.old),
            new,
            default: own.default.or(known.default),
            is_fixed: own.is_fixed || known.is_fixed,
            producer: own.producer.or(known.producer),
            share: own.share.or(known.share),
        };
    }
}

pub(super) struct Frame<'a> {
    pub rule: &'a InverseRule,
    /// The edited result.
    pub result: Edit<'a>,
    pub variables: Vec<Variable<'a>>,
    /// Set while the literals of the rule are to count as typed there, though the old value has them too.
    pub literals_at: Option<&'a Site<'a>>,
}

impl<'a> Frame<'a> {
    /// The variable in this slot.
    pub fn variable(&self, slot: Register) -> &Variable<'a> {
        &self.variables[slot as usize]
    }

    /// What the inverse has found, or else what the variable was.
    #[inline(always)]
    pub fn current(&self, slot: Register) -> Edit<'a> {
        let Variable { known, found, .. } = self.variable(slot);
        if found.is_hole() {
            known.unchanged()
        } else {
            *found
        }
    }

    /// What is known of its new value, from this rule or from the caller.
    fn expected(&self, slot: Register) -> Edit<'a> {
        let Variable { known, found, .. } = self.variable(slot);
        let is_news = !found.is_hole() && !known.old.is_some_and(|old| found.keeps(old));
        if is_news || known.new.is_hole() {
            *found
        } else {
            known.new
        }
    }
}

impl<'a> Backward<'a, '_> {
    /// Hands what is known of a value to the variables of a pattern, as far as the pattern fits it.
    pub(super) fn spread(&self, frame: &mut Frame<'a>, pattern: &'a Pattern, known: Known<'a>) {
        if let Pattern::Variable(slot) = pattern {
            frame.variables[*slot as usize].learn(known);
            return;
        } else if known.old.is_none() && known.new.is_hole() {
            return;
        }
        let arena = self.machine.tools.arena;
        let part = |old, new: Option<Edit<'a>>| Known {
            old,
            new: new.unwrap_or_default(),
            is_fixed: known.is_fixed,
            ..Known::default()
        };
        deep(|| match pattern {
            Pattern::Record {
                layout,
                fields,
                rest,
            } => {
                let names = self.machine.layouts[*layout];
                for (field, name) in fields.iter().zip(names) {
                    let old = known.old.and_then(|old| old.field(name));
                    self.spread(frame, field, part(old, known.new.field(name)));
                }
                if let Some(rest) = rest.first() {
                    let old = known.old.filter(|old| old.is_record());
                    let old_rest = old.map(|old| old.without(arena, names));
                    self.spread(frame, rest, part(old_rest, None));
                }
            }
            Pattern::Cons(parts) => {
                let (old_head, old_tail) = known.old.and_then(Value::uncons).unzip();
                let (new_head, new_tail) = known.new.uncons(arena).unzip();
                let head = part(old_head.map(|head| *head.0), new_head.map(|head| head.edit));
                self.spread(frame, &parts[0], head);
                self.spread(frame, &parts[1], part(old_tail, new_tail));
            }
            Pattern::Term(symbol, parts) => {
                for (position, pattern) in parts.iter().enumerate() {
                    let old = old_argument(known.old, *symbol, position);
                    let new = argument(known.new, *symbol, position);
                    self.spread(frame, pattern, part(old, new));
                }
            }
            _ => {}
        });
    }

    /// What is known of the value that `pattern` stands for. `old` is that value, if a step has it.
    pub(super) fn known(
        &self,
        frame: &Frame<'a>,
        pattern: &'a Pattern,
        old: Option<Value<'a>>,
    ) -> Known<'a> {
        if let Pattern::Variable(slot) = pattern {
            let known = frame.variable(*slot).known;
            return Known {
                old: old.or(known.old),
                new: frame.expected(*slot),
                ..known
            };
        }
        let built = |variable: &dyn Fn(Register) -> Edit<'a>| {
            self.build(frame, pattern, old, variable)
                .unwrap_or_default()
        };
        let old = old.or_else(|| {
            built(&|slot| frame.variable(slot).known.unchanged()).value(self.machine.tools.arena)
        });
        let has_news = pattern.has_variable(&|slot| !frame.expected(slot).is_hole());
        let new = if has_news {
            built(&|slot| frame.expected(slot))
        } else {
            Edit::Hole
        };
        let is_fixed = !pattern.has_variable(&|slot| !frame.variable(slot).known.is_fixed);
        Known {
            old,
            new,
            is_fixed,
            ..Known::default()
        }
    }

    /// The edit that `pattern` stands for, as a change to `old`.
    pub(super) fn build(
        &self,
        frame: &Frame<'a>,
        pattern: &'a Pattern,
        old: Option<Value<'a>>,
        variable: &dyn Fn(Register) -> Edit<'a>,
    ) -> Result<Edit<'a>, Objection<'a>> {
        let constant = |value: Value<'a>| {
            old.filter(|&old| old == value)
                .map_or_else(|| Edit::typed(value, frame.result.site()), Edit::Kept)
        };
        match pattern {
            Pattern::Variable(slot) => Ok(variable(*slot)),
            Pattern::Literal(literal) => Ok(match frame.literals_at {
                Some(site) => Edit::Typed(literal.value(), site),
                None => constant(literal.value()),
            }),
            Pattern::Nil => Ok(constant(Value::List(&[]))),
            Pattern::Record {
                layout,
                fields,
                rest,
            } => deep(|| {
                self.build_record(
                    frame,
                    self.machine.layouts[*layout],
                    fields,
                    rest.first(),
                    old,
                    variable,
                )
            }),
            Pattern::Cons(parts) => deep(|| self.build_cons(frame, parts, old, variable)),
            Pattern::Term(symbol, parts) => {
                deep(|| self.build_term(frame, *symbol, parts, old, variable))
            }
        }
    }

    fn build_cons(
        &self,
        frame: &Frame<'a>,
        parts: &'a [Pattern],
        old: Option<Value<'a>>,
        variable: &dyn Fn(Register) -> Edit<'a>,
    ) -> Result<Edit<'a>, Objection<'a>> {
        let arena = self.machine.tools.arena;
        let (slot, old_tail) = old.and_then(Value::uncons).unzip();
        let edit = self.build(frame, &parts[0], slot.map(|slot| *slot.0), variable)?;
        let tail = self.build(frame, &parts[1], old_tail, variable)?;
        // If the whole old list follows, then this element is not its first.
        let is_prepended = old.is_some_and(|old| tail.keeps(old));
        let slot = if is_prepended { None } else { slot };
        let head = Item { slot, edit };
        Ok(match old {
            Some(old) if head.is_untouched() && old_tail.is_some_and(|old| tail.keeps(old)) => {
                Edit::Kept(old)
            }
            _ => Edit::Cons(arena.alloc(head), arena.alloc(tail)),
        })
    }

    fn build_term(
        &self,
        frame: &Frame<'a>,
        symbol: u32,
        parts: &'a [Pattern],
        old: Option<Value<'a>>,
        variable: &dyn Fn(Register) -> Edit<'a>,
    ) -> Result<Edit<'a>, Objection<'a>> {
        let mut edits = Vec::new();
        let mut is_kept = true;
        for (position, part) in parts.iter().enumerate() {
            let old_part = old_argument(old, symbol, position);
            let edit = self.build(frame, part, old_part, variable)?;
            is_kept &= old_part.is_some_and(|old| edit.keeps(old));
            edits.push(edit);
        }
        Ok(match old {
            Some(old @ Value::Term(same, _)) if same == symbol && is_kept => Edit::Kept(old),
            _ => Edit::Term(symbol, self.machine.tools.arena.alloc_slice_copy(&edits)),
        })
    }

    fn build_record(
        &self,
        frame: &Frame<'a>,
        names: &'a [&'a str],
        fields: &'a [Pattern],
        rest: Option<&'a Pattern>,
        old: Option<Value<'a>>,
        variable: &dyn Fn(Register) -> Edit<'a>,
    ) -> Result<Edit<'a>, Objection<'a>> {
        let arena = self.machine.tools.arena;
        let base = old.filter(|old| old.is_record());
        let members = arena.alloc_slice_fill_iter(names.iter().map(|&name| Member {
            name,
            edit: Edit::Hole,
        }));
        let old_fields = Fields::new(base.unwrap_or(Value::Null));
        for (member, field) in members.iter_mut().zip(fields) {
            member.edit = match field {
                Pattern::Variable(slot) => variable(*slot),
                _ => self.build(frame, field, old_fields.get(member.name), variable)?,
            };
        }
        // Old fields have to be searched for, so the quick test goes first.
        let keeps_old = |member: &Member| {
            old_fields
                .get(member.name)
                .is_some_and(|old| member.edit.keeps(old))
        };
        let is_kept = members
            .iter()
            .all(|member| matches!(member.edit, Edit::Kept(_)))
            && members.iter().all(keeps_old);
        let old_rest = match rest {
            None | Some(Pattern::Variable(_)) => None,
            Some(_) => base.map(|base| base.without(arena, names)),
        };
        let rest = rest
            .map(|rest| self.build(frame, rest, old_rest, variable))
            .transpose()?;
        let is_own_rest = match (rest, base) {
            (Some(Edit::Kept(rest)), Some(base)) => rest.is_rest_of(base, names),
            _ => false,
        };
        if let Some(base) = base
            && is_kept
            && (is_own_rest || (rest.is_none() && base.field_count() == names.len()))
        {
            return Ok(Edit::Kept(base));
        }
        if !is_own_rest && let Some(rest) = rest {
            for name in names {
                if let Some(clash) = rest.field(name).filter(|edit| !edit.is_hole()) {
                    return Err(Impasse::HiddenField(name).at(clash.site()));
                }
            }
        }
        let site = if base.is_none() {
            frame.result.site()
        } else {
            None
        };
        Ok(Edit::Record(arena.alloc(RecordEdit {
            members,
            rest,
            base,
            ordered: false,
            site,
        })))
    }
}

/// An argument of an edited term that has this constructor.
pub(super) fn argument(edit: Edit<'_>, symbol: u32, position: usize) -> Option<Edit<'_>> {
    match (edit, edit.whole()) {
        (Edit::Term(found, arguments), _) if found == symbol => arguments.get(position).copied(),
        (_, Some(Value::Term(found, arguments))) if found == symbol => {
            arguments.get(position).map(|&value| edit.part(value))
        }
        _ => None,
    }
}

/// An argument of an old term that has this constructor.
pub(super) fn old_argument(
    old: Option<Value<'_>>,
    symbol: u32,
    position: usize,
) -> Option<Value<'_>> {
    argument(Edit::Kept(old?), symbol, position)?.whole()
}
