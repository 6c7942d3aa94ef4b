//! Chooses the inverse rule: the recorded one, then any other that the trace fits, then any at all.

use super::matching::Departure;
use super::past::Past;
use super::{Backward, Call, Objections, Undone};
use crate::diagnostic::RefusalKind;
use crate::machine::builtins::{Assumption, Chooser, agrees};
use crate::machine::inverse::{InverseRule, Pattern};
use crate::value::{Arena, Edit, Extent, Impasse, Objection};

struct Candidate<'a> {
    rule: &'a InverseRule,
    arguments: Vec<Edit<'a>>,
    assumptions: Vec<Assumption<'a>>,
}

impl<'a> Backward<'a, '_> {
    pub(super) fn rules_of(&self, call: &Call) -> &'a [InverseRule] {
        let program = self.machine.program;
        &program.inverses[program.definition(call.function).inverses.clone()]
    }

    pub(super) fn recorded_rule(&self, call: &Call) -> Option<&'a InverseRule> {
        let rules = self.rules_of(call);
        let number = call.step?.number;
        rules
            .binary_search_by_key(&number, |rule| rule.number)
            .ok()
            .map(|position| &rules[position])
    }

    pub(super) fn invert_by_rules(&mut self, call: &Call<'a, '_>) -> Undone<'a> {
        let mut first_failure = None;
        if let Some(recorded) = self.recorded_rule(call) {
            match self.attempt(recorded, call, Past::Recorded) {
                Some(Ok(arguments)) => return Ok(arguments),
                // The parent of such a list goes with its rows, rather than become something else.
                None if call.result.extent() == Extent::Emptied => {
                    return Err(vec![self.no_rule(call)]);
                }
                // Another rule would not know any better which row is which.
                Some(Err(objections))
                    if objections
                        .iter()
                        .any(|objection| objection.kind() == RefusalKind::UnclearRows) =>
                {
                    return Err(objections);
                }
                failure => first_failure = failure.and_then(Result::err),
            }
        }
        self.invert_by_other_rules(call, first_failure)
    }

    #[inline(never)]
    fn invert_by_other_rules(
        &mut self,
        call: &Call<'a, '_>,
        mut first_failure: Option<Objections<'a>>,
    ) -> Undone<'a> {
        let recorded = call.step.map(|step| step.number);
        let others = self
            .rules_of(call)
            .iter()
            .filter(|rule| Some(rule.number) != recorded);
        // Which of two rules with one literal result shares the old label is chance, so the trace settles no such tie.
        let is_literal = |rule: &InverseRule| matches!(rule.result, Pattern::Literal(_));
        let mut givers = others
            .clone()
            .filter(|rule| is_literal(rule) && self.mismatch(&rule.result, call.result).is_none());
        let is_tied = self.recorded_rule(call).is_some_and(is_literal) && givers.nth(1).is_some();
        let mut unfitting = Vec::new();
        for rule in others {
            if is_tied || !call.trace.is_some_and(|trace| self.fits_trace(rule, trace)) {
                unfitting.push(rule);
                continue;
            }
            match self.attempt(rule, call, Past::Traced) {
                Some(Ok(arguments)) => return Ok(arguments),
                Some(Err(objections)) => {
                    first_failure.get_or_insert(objections);
                    unfitting.push(rule);
                }
                None => {}
            }
        }
        let mut candidates = Vec::new();
        if self.settings.constant_complement {
            unfitting.clear();
        }
        for rule in unfitting {
            let before = self.machine.tools.assumptions.len();
            match self.attempt(rule, call, Past::Untraced) {
                Some(Ok(arguments)) => candidates.push(Candidate {
                    rule,
                    arguments,
                    assumptions: self.machine.tools.assumptions.split_off(before),
                }),
                Some(Err(objections)) => _ = first_failure.get_or_insert(objections),
                None => {}
            }
        }
        if candidates.is_empty() || self.is_exhausted() {
            return Err(first_failure.unwrap_or_else(|| vec![self.no_rule(call)]));
        }
        self.break_tie(call, candidates)
    }

    /// `None` if the rule's result does not even have the form of the edit.
    fn attempt(
        &mut self,
        rule: &'a InverseRule,
        call: &Call<'a, '_>,
        past: Past,
    ) -> Option<Undone<'a>> {
        self.mismatch(&rule.result, call.result).is_none().then(|| {
            let before = self.machine.tools.assumptions.len();
            let undone = self.undo_through_ties(rule, call, past);
            let assumptions = &mut self.machine.tools.assumptions;
            if undone.is_err() {
                assumptions.truncate(before);
            }
            assumptions[before..]
                .iter_mut()
                .rev()
                .take_while(|assumption| assumption.rule.is_none())
                .for_each(|assumption| assumption.rule = Some(rule.span));
            undone.map_err(|objections| {
                objections
                    .into_iter()
                    .map(|objection| objection.in_rule(rule.span))
                    .collect()
            })
        })
    }

    fn break_tie(&mut self, call: &Call<'a, '_>, mut candidates: Vec<Candidate<'a>>) -> Undone<'a> {
        let arena = self.machine.tools.arena;
        keep_likeliest(arena, call, &mut candidates);
        let is_default = |candidate: &Candidate<'a>| self.has_defaults(call, &candidate.arguments);
        if candidates.len() > 1 && candidates.iter().any(is_default) {
            candidates.retain(is_default);
        }
        if candidates.len() > 1 {
            let ties = &mut self.machine.tools.ties;
            if let Some(choice) = ties.choice(
                call.result.site(),
                Chooser::Rules(call.function),
                candidates.len(),
            ) {
                candidates = vec![candidates.swap_remove(choice)];
            }
        }
        if candidates.len() > 1 {
            let rules = candidates.iter().map(|candidate| candidate.rule.span);
            return Err(vec![
                Impasse::SeveralRules(rules.collect())
                    .at(call.result.site())
                    .in_rule(candidates[0].rule.span),
            ]);
        }
        let Candidate {
            arguments,
            assumptions,
            ..
        } = candidates.swap_remove(0);
        self.machine.tools.assumptions.extend(assumptions);
        Ok(arguments)
    }

    /// Whether some of the values that a rule would store have `defaults`, and all those are the defaults.
    fn has_defaults(&self, call: &Call<'a, '_>, arguments: &[Edit<'a>]) -> bool {
        let mut pairs = Vec::new();
        for (known, &edit) in call.arguments.iter().zip(arguments) {
            pairs.extend(known.default.map(|default| (default, edit)));
            pairs.extend(edit.members().iter().filter_map(|member| {
                Some((self.settings.defaults.field(member.name)?, member.edit))
            }));
        }
        pairs.retain(|(_, edit)| matches!(edit, Edit::Typed(..)));
        !pairs.is_empty() && pairs.iter().all(|&(default, edit)| agrees(edit, default))
    }

    /// Says what the rules can give at the place where the edit departs from them.
    fn no_rule(&self, call: &Call<'a, '_>) -> Objection<'a> {
        let recorded = self.recorded_rule(call);
        let rules = recorded.into_iter().chain(self.rules_of(call));
        let mismatches: Vec<(&InverseRule, Departure)> = rules
            .filter_map(|rule| Some((rule, self.mismatch(&rule.result, call.result)?)))
            .collect();
        let is_skip =
            |rule: &InverseRule| matches!(rule.result, Pattern::Nil) && mismatches.len() > 1;
        let nearest = mismatches.iter().find(|(rule, _)| !is_skip(rule));
        let (Some((rule, first)), false) = (nearest, self.needs_other_rule(call)) else {
            let objection = Impasse::ComplementRule.at(call.result.site());
            return recorded
                .into_iter()
                .fold(objection, |objection, rule| objection.in_rule(rule.span));
        };
        let same_place = mismatches.iter().filter(|(_, other)| {
            other
                .edit
                .whole()
                .zip(first.edit.whole())
                .is_some_and(|(a, b)| a.is(b))
        });
        let mut choices: Vec<String> = same_place
            .filter_map(|(_, other)| other.literal())
            .collect();
        choices.sort();
        choices.dedup();
        self.objection_to(first, &choices)
            .at(call.result.site())
            .in_rule(rule.span)
    }

    fn needs_other_rule(&self, call: &Call<'a, '_>) -> bool {
        self.settings.constant_complement
            && self
                .rules_of(call)
                .iter()
                .any(|rule| self.mismatch(&rule.result, call.result).is_none())
    }
}

/// Whether `a` has a literal at some place that `b` leaves to a variable.
fn has_literal_for_variable(a: &Pattern, b: &Pattern) -> bool {
    crate::limits::deep(|| match (a, b) {
        (Pattern::Literal(_) | Pattern::Nil, Pattern::Variable(_)) => true,
        (_, Pattern::Variable(_)) => {
            !a.has_variable(&|_| true) || a.parts().any(|part| has_literal_for_variable(part, b))
        }
        (Pattern::Record { layout: ours, .. }, Pattern::Record { layout: theirs, .. })
            if ours != theirs =>
        {
            false
        }
        _ => a
            .parts()
            .zip(b.parts())
            .any(|(a, b)| has_literal_for_variable(a, b)),
    })
}

/// Prefers rules that agree with what is known of the arguments, and then literals to variables.
fn keep_likeliest<'a>(arena: &'a Arena, call: &Call<'a, '_>, candidates: &mut Vec<Candidate<'a>>) {
    let respects_known = |candidate: &Candidate| {
        let expected = call.arguments.iter().map(|known| match known.new.whole() {
            None if known.is_fixed => known.old,
            new => new,
        });
        expected.zip(&candidate.arguments).all(|(expected, found)| {
            expected
                .zip(found.whole())
                .is_none_or(|(expected, found)| expected == found)
        })
    };
    if candidates.iter().any(respects_known) {
        candidates.retain(respects_known);
    }
    let rules: Vec<&InverseRule> = candidates.iter().map(|candidate| candidate.rule).collect();
    let beats = |a: &InverseRule, b: &InverseRule| {
        has_literal_for_variable(&a.result, &b.result)
            && !has_literal_for_variable(&b.result, &a.result)
    };
    if rules
        .iter()
        .any(|rule| !rules.iter().any(|other| beats(other, rule)))
    {
        candidates.retain(|candidate| !rules.iter().any(|other| beats(other, candidate.rule)));
    }
    candidates.dedup_by(|a, b| {
        a.arguments
            .iter()
            .zip(&b.arguments)
            .all(|(a, b)| a.sketch(arena) == b.sketch(arena))
    });
}
