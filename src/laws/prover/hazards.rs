//! Where the way back may be told something of a value that is not so in the new source.
//!
//! Each of these is a gap in the induction. None need be a fault, but a lens that has one is not proved.

use super::doubt::ObstacleKind;
use super::evaluate::Attempt;
use super::patterns::{SymbolicBindings, all_match, instance, matches};
use super::site::{CallSite, ProofContext, checked_variables, repeated_variables};
use super::space::Space;
use super::symbolic::{Mark, Node, Sym, UnknownOrigin, UnknownPart, UnknownPlace};
use crate::laws::solver::{Formula, Sort};
use crate::machine::{Guarantee, guarantee_of};
use crate::term::{Condition, Field, Role, Symbol, Term, Variables};

/// One rule at one site.
pub struct Inspection<'i> {
    pub space: &'i mut Space,
    pub setting: &'i ProofContext,
    pub site: &'i CallSite,
    pub attempt: &'i Attempt<'i>,
    pub arguments: &'i [Sym],
}

/// What is wrong with counting on a value that has this mark.
pub fn reason_for(mark: Mark) -> ObstacleKind {
    match mark {
        Mark::ReadOnly | Mark::Holder => ObstacleKind::UsesReadOnly,
        Mark::Unordered => ObstacleKind::UsesOrder,
        Mark::GroupKey => ObstacleKind::UsesGroupKey,
    }
}

impl Inspection<'_> {
    /// The hazards of a rule that decides whether a row is shown, but is never run backward.
    pub fn of_skipping(&mut self) -> Option<ObstacleKind> {
        let conditions = self.attempt.rule.conditions.iter();
        let inputs = conditions.flat_map(|own| own.left.variables()).collect();
        self.marked_match().or_else(|| self.first_mark(&inputs))
    }

    /// The hazards of a rule that is run backward.
    pub fn of_running_backward(&mut self) -> Vec<ObstacleKind> {
        let mut reasons = vec![
            self.marked_match(),
            self.marked_check(),
            self.unordered_tail(),
            self.rounded_check(),
            self.table_outside_traversal(),
            self.misfit(),
        ];
        for condition in &self.attempt.rule.conditions {
            reasons.push(self.builtin_call(condition));
        }
        if self.site.manner.may_lack_trace() {
            reasons.push(self.hidden_condition());
            reasons.push(self.hidden_repeat());
            reasons.push(self.hidden_group_key());
            reasons.push(self.foreign_default());
        }
        reasons.into_iter().flatten().collect()
    }

    fn values(&self, names: &Variables) -> Vec<Sym> {
        let bound = names
            .iter()
            .filter_map(|name| self.attempt.bindings.get(name));
        bound.copied().collect()
    }

    fn first_mark(&mut self, names: &Variables) -> Option<ObstacleKind> {
        let marks = self.space.marks(self.values(names));
        marks.first().copied().map(reason_for)
    }

    /// Matches the patterns that the way back builds its values from, for what the space notes meanwhile.
    fn match_again(&mut self) {
        let rule = self.attempt.rule;
        let mut bindings = SymbolicBindings::new();
        all_match(self.space, &rule.patterns, self.arguments, &mut bindings);
        for stage in self
            .attempt
            .stages
            .iter()
            .filter(|stage| stage.condition.is_inverted())
        {
            matches(
                self.space,
                &stage.condition.right,
                stage.outcome.value,
                &mut bindings,
            );
        }
    }

    /// A pattern looks into a value that is computed or ordered afresh.
    fn marked_match(&mut self) -> Option<ObstacleKind> {
        self.space.mark_seen = None;
        self.match_again();
        self.space.mark_seen.map(reason_for)
    }

    /// The rule may write a constant to a cell that stores it as something else, as a text cell does with null.
    fn misfit(&mut self) -> Option<ObstacleKind> {
        let before = self.space.misfits;
        self.match_again();
        (self.space.misfits > before || self.attempt.is_misfit).then_some(ObstacleKind::Misfit)
    }

    /// A test is run again on such a value. The rule's own read-only values are computed again for it.
    fn marked_check(&mut self) -> Option<ObstacleKind> {
        let rule = self.attempt.rule;
        let mut told = rule.left().variables();
        for condition in rule.conditions.iter().filter(|own| own.is_inverted()) {
            told.extend(condition.right.variables());
        }
        self.first_mark(&(&checked_variables(rule) & &told))
    }

    /// `[x, ..sort_by(xs, "f")]` is neither in order nor out of it.
    fn unordered_tail(&mut self) -> Option<ObstacleKind> {
        let terms = self.attempt.rule.terms().flat_map(Term::subterms);
        let tails = terms
            .filter(|term| term.is(&Symbol::Cons))
            .map(|list| &list.arguments()[1]);
        let tails = tails.filter_map(Term::as_variable).cloned().collect();
        let marks = self.space.marks(self.values(&tails));
        marks
            .contains(&Mark::Unordered)
            .then_some(ObstacleKind::UsesOrder)
    }

    fn builtin_call(&mut self, condition: &Condition) -> Option<ObstacleKind> {
        let call = condition
            .left
            .as_call()
            .filter(|_| condition.is_inverted())?;
        let name = call.symbol.builtin()?.name;
        let mut marks = self.space.marks(self.values(&condition.left.variables()));
        match guarantee_of(&call.symbol) {
            Guarantee::Unstated => return Some(ObstacleKind::Unstated(name)),
            // These hand the rows on, whatever is in them.
            Guarantee::Reorders | Guarantee::Numbers => {
                marks.retain(|&mark| mark == Mark::ReadOnly)
            }
            Guarantee::Unnests => marks.retain(|&mark| mark != Mark::Holder),
            _ => {}
        }
        marks.first().copied().map(reason_for)
    }

    /// Under `round` a test sees one number of a range, and the source may get the one that gives another.
    fn rounded_check(&mut self) -> Option<ObstacleKind> {
        let rule = self.attempt.rule;
        let compared = &checked_variables(rule) | &repeated_variables(rule);
        let values = self.values(&(&compared & &self.site.rounded_variables(rule)));
        let within = self.space.within(values);
        let is_calculated = |&value: &Sym| match self.space.node(value) {
            Node::Number(sum, _) => sum.as_constant().is_none(),
            Node::Unknown(_) => {
                self.space.place(value) == UnknownPlace::Elsewhere
                    && self.space.sorts(value).has(Sort::Number)
            }
            _ => false,
        };
        within
            .iter()
            .any(is_calculated)
            .then_some(ObstacleKind::TestsBeforeRounding)
    }

    /// Only a traversal can skip the rows that are deleted softly.
    fn table_outside_traversal(&mut self) -> Option<ObstacleKind> {
        self.setting.soft_delete.as_ref()?;
        let rule = self.attempt.rule;
        let mut exposed = rule.result.variables();
        for condition in &rule.conditions {
            let is_harmless = condition.left.as_call().is_some_and(|call| {
                let is_lookup = guarantee_of(&call.symbol) == Guarantee::LooksUp;
                condition.is_inverted() && (is_lookup || call.symbol.builtin().is_none())
            });
            if !is_harmless && (condition.is_inverted() || condition.role != Role::Result) {
                exposed.extend(condition.left.variables());
            }
        }
        let mut values = self.values(&exposed);
        let patterns = rule.patterns.iter().zip(self.arguments);
        let taken_apart = patterns.filter(|(pattern, _)| pattern.as_variable().is_none());
        values.extend(taken_apart.map(|(_, &argument)| argument));
        let within = self.space.within(values);
        let is_table = |&value: &Sym| matches!(self.space.place(value), UnknownPlace::Table(_));
        within
            .iter()
            .any(is_table)
            .then_some(ObstacleKind::SoftDelete)
    }

    /// The variables whose values the edited view always gives.
    fn shown_variables(&self) -> Variables {
        if self.site.manner.is_shown {
            self.attempt.rule.result.variables()
        } else {
            Variables::new()
        }
    }

    /// A call whose whole result is hidden is not run backward, so nothing sees to it that it has one.
    fn hidden_condition(&mut self) -> Option<ObstacleKind> {
        let shown = self.shown_variables();
        let mut stages = self.attempt.stages.iter();
        let may_fail = stages.any(|stage| {
            let Condition {
                left, right, role, ..
            } = stage.condition;
            stage.condition.is_inverted()
                && (*role == Role::Guard || self.site.manner.is_in_guard)
                && left
                    .as_call()
                    .is_some_and(|call| call.symbol.builtin().is_none())
                && right
                    .as_variable()
                    .is_some_and(|name| !shown.contains(name))
                && stage.outcome.is_defined != Formula::TRUE
        });
        may_fail.then_some(ObstacleKind::HiddenCondition)
    }

    /// Hidden places of one variable agree in a new row only if all of them are simply left empty.
    fn hidden_repeat(&mut self) -> Option<ObstacleKind> {
        let hidden = &repeated_variables(self.attempt.rule) - &self.shown_variables();
        let name = hidden.first()?;
        let binds_by_call = self
            .attempt
            .rule
            .conditions
            .iter()
            .any(|condition| !condition.right.variables().is_disjoint(&hidden));
        let roots = self.space.roots(self.arguments.iter().copied());
        let is_shared = roots.iter().any(|&own| {
            let mut shared = self.site.shared.iter();
            shared.any(|&other| self.space.unknowns.overlap(own, other))
        });
        let within = self.space.within(self.arguments.iter().copied());
        let is_computed = within.iter().any(|&value| {
            let is_whole = self.space.node(value).parts().is_empty();
            is_whole && self.space.place(value) == UnknownPlace::Elsewhere
        });
        let are_left_empty =
            self.setting.defaults.is_empty() && !(binds_by_call || is_shared || is_computed);
        (!are_left_empty).then(|| ObstacleKind::HiddenRepeat(name.clone()))
    }

    /// A new group that does not say its key may fall together with another.
    fn hidden_group_key(&mut self) -> Option<ObstacleKind> {
        let stored = self.attempt.rule.stored_variables(Condition::is_inverted);
        let marks = self.space.marks(self.values(&stored));
        marks
            .contains(&Mark::GroupKey)
            .then_some(ObstacleKind::UsesGroupKey)
    }

    /// Tests take a hidden variable for the default of the field that it matches, so that has to be the source's field.
    fn foreign_default(&mut self) -> Option<ObstacleKind> {
        let rule = self.attempt.rule;
        let used: Variables = rule
            .conditions
            .iter()
            .flat_map(|own| own.left.variables())
            .collect();
        let used = &used - &self.shown_variables();
        let records = rule.patterns.iter().flat_map(Term::subterms);
        let mut fields = records.flat_map(|term| match term {
            Term::Record(record) => &record.fields[..],
            _ => &[],
        });
        let foreign = fields.find(|field| {
            let name = field.term.as_variable().filter(|&name| used.contains(name));
            let value = name.and_then(|name| self.attempt.bindings.get(name));
            value.is_some_and(|&value| !self.gets_own_default(field, value))
        });
        foreign.map(|field| ObstacleKind::ForeignDefault(field.name.clone()))
    }

    fn gets_own_default(&mut self, field: &Field, value: Sym) -> bool {
        let defaults: Vec<&Field> = self.setting.defaults_for(&field.name).collect();
        let Some(default) = defaults.iter().find(|default| default.name == field.name) else {
            return true;
        };
        let &Node::Unknown(var) = self.space.node(value) else {
            return false;
        };
        let is_that_field = matches!(
            self.space.unknowns.origin(var),
            UnknownOrigin::Part(_, UnknownPart::Field(name)) if *name == field.name
        );
        let default = instance(self.space, &default.term, &mut SymbolicBindings::new());
        let is_storable = !self
            .space
            .sorts(default)
            .within(self.space.sorts(value))
            .is_empty();
        defaults.len() == 1 && is_that_field && is_storable
    }
}
