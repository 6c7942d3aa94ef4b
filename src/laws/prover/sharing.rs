//! A value that the way back reaches along several ways.
//!
//! That does no harm if each way only writes it, since ways that disagree are refused. Nor does it if
//! some ways only calculate with it and the others show it as it is, since those are read first.
//! Otherwise one way may count on the old value while another changes it.

use std::collections::BTreeSet;

use super::evaluate::{Attempt, Evaluator};
use super::patterns::ground_term;
use super::site::{checked_variables, repeated_variables};
use crate::limits::deep;
use crate::machine::{Guarantee, guarantee_of};
use crate::term::{Application, Condition, Head, Name, Rule, Symbol, Term, Variables};

/// What one occurrence of a variable does with its value on the way back.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Use {
    /// It stands in the rule's result, which gives its new value before any call is undone.
    Shown,
    /// A call writes it, and counts on nothing of its old value.
    Written,
    /// A call reads it, and never changes it.
    Read,
    /// A call may keep it and count on that, or change it.
    Mixed,
}

type Uses = BTreeSet<Use>;

/// A rule, and whether its caller does nothing with the result but write it.
#[derive(Clone, Copy)]
pub struct Context<'r> {
    pub rule: &'r Rule,
    pub is_only_written: bool,
}

/// Follows variables into the functions that they are passed to.
pub struct Tracer<'t, 'r> {
    evaluator: &'t mut Evaluator<'r>,
    /// The variables that are being followed, each with its rule's number and `is_only_written`.
    following: Vec<(usize, Name, bool)>,
}

fn only_write(uses: &Uses) -> bool {
    uses.iter()
        .all(|own| matches!(own, Use::Shown | Use::Written))
}

fn count(term: &Term, variable: &Name) -> usize {
    term.occurrences().filter(|&name| name == variable).count()
}

fn has_constant(pattern: &Term) -> bool {
    pattern.subterms().any(Term::is_ground)
}

/// The variables whose values several rows have in common: a parent's, and a looked-up record's.
fn common_variables(rule: &Rule) -> Variables {
    let mut common = Variables::new();
    for pattern in &rule.patterns {
        if let Term::Record(record) = pattern
            && let Some(parent) = record
                .field("parent")
                .filter(|parent| parent.is(&Symbol::Tuple))
        {
            common.extend(parent.variables());
        }
    }
    for condition in &rule.conditions {
        let is_lookup = |call: &Application| guarantee_of(&call.symbol) == Guarantee::LooksUp;
        if condition.left.as_call().is_some_and(is_lookup) {
            common.extend(condition.right.variables());
        }
    }
    common
}

impl<'t, 'r> Tracer<'t, 'r> {
    /// One for the rules of `evaluator`, whose work it spends.
    pub fn new(evaluator: &'t mut Evaluator<'r>) -> Self {
        let following = Vec::new();
        Self {
            evaluator,
            following,
        }
    }

    /// A variable of the attempt's rule that one way may count on while another changes it.
    pub fn contested(&mut self, attempt: &Attempt<'r>, is_only_written: bool) -> Option<Name> {
        let rule = attempt.rule;
        let context = Context {
            rule,
            is_only_written,
        };
        let mut common = common_variables(rule);
        for call in rule.conditions.iter().filter_map(|own| own.left.as_call()) {
            if let Some(traversal) = self.evaluator.traversal(&call.head()) {
                let mut others = call.arguments.clone();
                others.remove(traversal.list);
                common.extend(others.iter().flat_map(Term::variables));
            }
        }
        for (name, &value) in &attempt.bindings {
            let inverted = rule.conditions.iter().filter(|own| own.is_inverted());
            let in_calls: usize = inverted.map(|condition| count(&condition.left, name)).sum();
            let is_shared = in_calls + count(&rule.result, name) > 1 || common.contains(name);
            if !is_shared || ground_term(&self.evaluator.space, value).is_some() {
                continue;
            }
            let ways = self.ways(context, name);
            let uses: Uses = ways.iter().flatten().copied().collect();
            let only_read = uses.iter().all(|own| matches!(own, Use::Shown | Use::Read));
            let has_several = ways.len() > 1 || common.contains(name);
            if has_several && !only_write(&uses) && !only_read {
                return Some(name.clone());
            }
        }
        None
    }

    /// Whether the rule does nothing with the result of the call in `condition` but write it.
    pub fn is_only_written(&mut self, context: Context<'r>, condition: &Condition) -> bool {
        let is_counted_on = |name: &Name| {
            checked_variables(context.rule).contains(name)
                || repeated_variables(context.rule).contains(name)
        };
        let variables = condition.right.variables();
        !has_constant(&condition.right)
            && variables
                .iter()
                .all(|name| !is_counted_on(name) && self.ways(context, name).iter().all(only_write))
    }

    /// The uses of each occurrence of `variable` that has any.
    fn ways(&mut self, context: Context<'r>, variable: &Name) -> Vec<Uses> {
        let rule = context.rule;
        let key = (rule.number, variable.clone(), context.is_only_written);
        // A recursion comes back to where it began, and adds nothing to what is found from there.
        if self.following.contains(&key)
            || !self.evaluator.space.work.spend(10 + self.following.len())
        {
            return Vec::new();
        }
        self.following.push(key);
        let shown = if context.is_only_written {
            Use::Shown
        } else {
            Use::Mixed
        };
        let mut ways = vec![Uses::from([shown]); count(&rule.result, variable)];
        for condition in rule.conditions.iter().filter(|own| own.is_inverted()) {
            let Some(call) = condition
                .left
                .as_call()
                .filter(|_| count(&condition.left, variable) > 0)
            else {
                continue;
            };
            let is_only_written = deep(|| self.is_only_written(context, condition));
            for (position, argument) in call.arguments.iter().enumerate() {
                for _ in 0..count(argument, variable) {
                    ways.push(deep(|| {
                        self.in_call(call, position, variable, is_only_written)
                    }));
                }
            }
        }
        self.following.pop();
        ways.retain(|uses| !uses.is_empty());
        ways
    }

    fn in_call(
        &mut self,
        call: &Application,
        position: usize,
        variable: &Name,
        is_only_written: bool,
    ) -> Uses {
        if call.symbol.builtin().is_some() {
            return Uses::from([in_builtin(call, position, is_only_written)]);
        }
        let traversal = self.evaluator.traversal(&call.head());
        let function: Head = traversal.map_or(call.head(), |own| own.step.clone());
        let mut rules = self.evaluator.rules_of(&function).to_vec();
        rules.retain(|rule| traversal.is_none() || !rule.result.is(&Symbol::Nil));
        // What a single rule of a traversal asks of a row decides only whether the row is shown.
        // What it asks of a parent may be about the very list that the row is in.
        let asks_of_parent =
            |rule: &&Rule| !common_variables(rule).is_disjoint(&checked_variables(rule));
        let is_filter =
            traversal.is_some() && rules.len() == 1 && !rules.iter().any(asks_of_parent);
        let is_list = traversal.is_some_and(|own| own.list == position);
        let whole = Term::Variable(variable.clone());
        let argument = if is_list {
            &whole
        } else {
            &call.arguments[position]
        };
        let mut uses = Uses::new();
        for &rule in &rules {
            let context = Context {
                rule,
                is_only_written,
            };
            let (pattern, is_whole) = receiver(argument, &rule.patterns[position], variable);
            let is_whole = is_whole && !is_list;
            let names = pattern.variables();
            let is_asked_of = has_constant(pattern)
                || !names.is_disjoint(&checked_variables(rule))
                || !names.is_disjoint(&repeated_variables(rule));
            if is_asked_of && !is_filter {
                // With nothing else to change, an edited result changes this very value.
                let is_alone = matches!(rule.patterns[..], [Term::Literal(_) | Term::Variable(_)]);
                uses.insert(if is_alone && is_only_written && is_whole {
                    Use::Written
                } else {
                    Use::Mixed
                });
            }
            for name in &names {
                for own in self.ways(context, name).into_iter().flatten() {
                    uses.insert(match own {
                        Use::Shown => Use::Written,
                        Use::Read if !is_whole => Use::Mixed,
                        other => other,
                    });
                }
            }
        }
        uses
    }
}

fn in_builtin(call: &Application, position: usize, is_only_written: bool) -> Use {
    let target = call
        .arguments
        .iter()
        .position(|argument| !argument.is_ground());
    let has_several_parts = call.arguments[position].occurrences().nth(1).is_some();
    match guarantee_of(&call.symbol) {
        // A row whose reference has changed is refused unless it shows the new record.
        Guarantee::LooksUp if position > 0 => Use::Read,
        Guarantee::LooksUp => Use::Written,
        _ if !is_only_written || has_several_parts => Use::Mixed,
        _ if target == Some(position) => Use::Written,
        _ => Use::Read,
    }
}

/// The part of `pattern` that takes `variable` from `argument`, and whether it takes just that, in one piece.
fn receiver<'p>(argument: &Term, pattern: &'p Term, variable: &Name) -> (&'p Term, bool) {
    if let (Term::Record(given), Term::Record(taken), 1) =
        (argument, pattern, count(argument, variable))
        && let Some(field) = given
            .fields
            .iter()
            .find(|field| count(&field.term, variable) == 1)
        && let Some(inner) = taken.field(&field.name)
    {
        return deep(|| receiver(&field.term, inner, variable));
    }
    let is_plain = matches!(pattern, Term::Variable(_) | Term::Literal(_));
    (pattern, is_plain && argument.as_variable().is_some())
}
