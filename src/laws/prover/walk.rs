//! Goes through every call that an edit can reach, and gathers the doubts.

use std::collections::BTreeMap;

use super::doubt::{Lead, Obstacle, ObstacleKind};
use super::evaluate::{AnyElement, Attempt, Evaluator};
use super::hazards::{Inspection, reason_for};
use super::hidden::{as_stored, takes_every_edit};
use super::leads::Scout;
use super::optional::lacking_member;
use super::overlap::{Asker, Rivals};
use super::patterns::instance;
use super::sharing::{Context, Tracer};
use super::site::{CallSite, Manner, ProofContext};
use super::space::Space;
use super::symbolic::{Sym, UnknownOrigin, UnknownPlace};
use super::unknowns::SourceKind;
use crate::diagnostic::Span;
use crate::laws::solver::{Formula, Solver, Sort, Sorts, Work};
use crate::limits::deep;
use crate::term::{Head, Rule, RuleSet, Symbol};
use crate::transform::Traversal;
use crate::value::Set;

/// The steps that a whole proof may take.
const STEPS: usize = 10_000_000;
/// The walk ends at so many doubts.
const DOUBTS: usize = 24;
/// So many of them get leads.
const FOLLOWED: usize = 4;

struct Walk<'r> {
    evaluator: Evaluator<'r>,
    solver: Solver,
    setting: &'r ProofContext,
    /// The functions that the call in hand is within.
    callers: Vec<Head>,
    /// The recursive calls that were already looked at, for any arguments.
    recursions: Set<(Head, Manner)>,
    doubts: Vec<Obstacle>,
}

/// What stands in the way of proving PutGet for `entry`. If there is nothing, it is proved.
///
/// `rules` is a pure constructor system with the steps of its `traversals`.
pub fn doubts(
    rules: &RuleSet,
    traversals: &[Traversal],
    entry: &Head,
    setting: &ProofContext,
) -> Vec<Obstacle> {
    doubts_within(Work::new(STEPS), rules, traversals, entry, setting)
}

fn doubts_within(
    work: Work,
    rules: &RuleSet,
    traversals: &[Traversal],
    entry: &Head,
    setting: &ProofContext,
) -> Vec<Obstacle> {
    let mut space = Space::new(setting.sources.clone(), work);
    let sources: Vec<Sym> = (0..entry.arity)
        .map(|source| space.unknown(UnknownOrigin::Source(source), Sorts::DATA))
        .collect();
    let mut walk = Walk {
        evaluator: Evaluator::new(rules, traversals, space),
        solver: Solver::default(),
        setting,
        callers: Vec::new(),
        recursions: Set::default(),
        doubts: Vec::new(),
    };
    let span = walk.span_of(entry);
    let site = CallSite::entry(rules);
    // In JSON the marks may also land on the records of any list within a shown value.
    let has_json = setting
        .sources
        .iter()
        .any(|kind| matches!(kind, SourceKind::Json));
    if setting.soft_delete.is_some() && has_json {
        walk.doubt(span, ObstacleKind::SoftDelete, &site, Formula::TRUE);
    }
    walk.visit(entry, sources, site);
    if walk.evaluator.space.work.is_spent() {
        walk.doubts.retain(|doubt| !doubt.leads.is_empty());
        let (reason, leads) = (ObstacleKind::TooMuchWork, Vec::new());
        walk.doubts.push(Obstacle {
            rule: span,
            reason,
            leads,
        });
    }
    walk.doubts
}

/// A step's rule that hides its row is never run backward.
fn is_skip(rule: &Rule, is_step: bool) -> bool {
    is_step && rule.result.is(&Symbol::Nil)
}

impl<'r> Walk<'r> {
    fn span_of(&self, function: &Head) -> Span {
        let first = self.evaluator.rules_of(function).first();
        first.map_or(Span::default(), |rule| rule.span)
    }

    fn is_over(&self) -> bool {
        self.doubts.len() >= DOUBTS || self.evaluator.space.work.is_spent()
    }

    fn asker<'a>(&'a mut self, site: &'a CallSite) -> Asker<'a, 'r> {
        Asker {
            evaluator: &mut self.evaluator,
            solver: &mut self.solver,
            setting: self.setting,
            site,
        }
    }

    /// Notes a doubt, with what `find` finds of leads if it is among the first.
    fn doubt_with(
        &mut self,
        rule: Span,
        reason: ObstacleKind,
        site: &CallSite,
        find: impl FnOnce(&mut Scout) -> Vec<Lead>,
    ) {
        let is_known = |doubt: &&Obstacle| doubt.rule == rule && doubt.reason == reason;
        let known = self.doubts.iter().filter(is_known).count();
        let is_followed = self.doubts.len() < FOLLOWED && !self.is_over();
        if known > 0 && !is_followed {
            return;
        }
        let mut leads = Vec::new();
        if is_followed {
            leads = find(&mut Scout::new(
                &mut self.evaluator.space,
                &mut self.solver,
                site,
            ));
        }
        self.doubts.push(Obstacle {
            rule,
            reason,
            leads,
        });
    }

    /// Notes a doubt whose lead is a source of which `reaches` holds.
    fn doubt(&mut self, rule: Span, reason: ObstacleKind, site: &CallSite, reaches: Formula) {
        self.doubt_with(rule, reason, site, |scout| scout.reaching(reaches));
    }

    fn visit(&mut self, function: &Head, arguments: Vec<Sym>, site: CallSite) {
        if self.is_over() {
            return;
        }
        if self.callers.contains(function) {
            return self.visit_recursion(function, &arguments, site);
        }
        self.callers.push(function.clone());
        deep(|| self.visit_function(function, arguments, site));
        self.callers.pop();
    }

    fn visit_function(&mut self, function: &Head, arguments: Vec<Sym>, site: CallSite) {
        match self.evaluator.traversal(function) {
            Some(traversal) => self.visit_traversal(traversal, arguments, site),
            None => self.visit_rules(function, arguments, &site, false),
        }
    }

    /// A function that calls itself is looked at once more, with arguments that may be anything.
    fn visit_recursion(&mut self, function: &Head, arguments: &[Sym], mut site: CallSite) {
        let space = &mut self.evaluator.space;
        if let Some(&mark) = space.marks(arguments.iter().copied()).first() {
            return self.doubt(
                self.span_of(function),
                reason_for(mark),
                &site,
                Formula::TRUE,
            );
        }
        site.facts = Formula::TRUE;
        site.lacks = None;
        site.manner.may_switch = true;
        if self.recursions.insert((function.clone(), site.manner)) {
            let anything = arguments.iter().map(|_| space.fresh()).collect();
            deep(|| self.visit_function(function, anything, site));
        }
    }

    fn visit_traversal(
        &mut self,
        traversal: &Traversal,
        mut arguments: Vec<Sym>,
        mut site: CallSite,
    ) {
        let list = arguments.remove(traversal.list);
        let row = self.evaluator.element(list);
        let space = &mut self.evaluator.space;
        let is_outer = space.roots([list]).iter().any(|&own| {
            site.outer
                .iter()
                .any(|&outer| space.unknowns.overlap(outer, own))
        });
        let common = space.roots(arguments.iter().copied());
        let reads_itself = space.roots([list]).iter().any(|&own| {
            common
                .iter()
                .any(|&other| space.unknowns.overlap(other, own))
        });
        let is_table = matches!(space.place(list), UnknownPlace::Table(_));
        site.facts = space.formulas.all([site.facts, row.exists]);
        site.shared.extend(&common);
        site.outer.extend(common);
        let span = self.span_of(&traversal.step);
        if reads_itself {
            self.doubt(span, ObstacleKind::ReadsOwnList, &site, Formula::TRUE);
        }
        // After a switch, the rows that the list shows cannot be worked out if another argument is not known.
        let is_unknown = site.manner.may_switch && !arguments.is_empty();
        if is_unknown || (is_outer && site.manner.may_lack_trace()) {
            self.doubt(span, ObstacleKind::OuterList, &site, Formula::TRUE);
        }
        // `allow` guards only the rows that the view shows as rows of its own.
        let is_guarded = site.manner.is_shown && !site.manner.is_in_row;
        site.manner.may_be_new |= self.setting.allows_inserts || !is_guarded;
        site.manner.is_in_row = true;
        arguments.insert(traversal.list, row.value);
        if is_table {
            self.check_soft_delete(traversal, &arguments, row, &site);
        }
        self.visit_rules(&traversal.step, arguments, &site, true);
    }

    /// A shown row has to be skipped once it has the marks of a deleted one.
    fn check_soft_delete(
        &mut self,
        traversal: &Traversal,
        arguments: &[Sym],
        row: AnyElement,
        site: &CallSite,
    ) {
        let Some(marks) = &self.setting.soft_delete else {
            return;
        };
        let space = &mut self.evaluator.space;
        let mut fields = BTreeMap::new();
        for mark in marks {
            let (_, cell) = space.field(row.value, &mark.name);
            fields.insert(mark.name.clone(), as_stored(space, &mark.term, cell));
        }
        let others = space.without(row.value, &fields.keys().cloned().collect());
        let mut marked = arguments.to_vec();
        marked[traversal.list] = space.record(fields, Some(others));
        let mut each = vec![site.facts];
        for arguments in [arguments, &marked] {
            let step = self.evaluator.call(&traversal.step, arguments);
            each.extend([
                self.evaluator.space.is(step.value, Sort::Cons),
                step.is_defined,
            ]);
        }
        let stays = self.evaluator.space.formulas.all(each);
        if self.asker(site).may_hold(stays) {
            self.doubt(
                self.span_of(&traversal.step),
                ObstacleKind::SoftDelete,
                site,
                stays,
            );
        }
    }

    fn visit_rules(
        &mut self,
        function: &Head,
        arguments: Vec<Sym>,
        site: &CallSite,
        is_step: bool,
    ) {
        let attempts = self.evaluator.attempts(function, &arguments);
        let rivals = Rivals::new(&self.evaluator, attempts, arguments);
        let may_be_left = |rule: &Rule| !is_skip(rule, is_step) && !takes_every_edit(rule);
        let leavable = rivals
            .attempts
            .iter()
            .filter(|own| may_be_left(own.rule))
            .count();
        for (position, attempt) in rivals.attempts.iter().enumerate() {
            if self.is_over() {
                return;
            }
            let mut site = site.clone();
            site.manner.may_switch |= leavable > usize::from(may_be_left(attempt.rule));
            let is_skip = is_skip(attempt.rule, is_step);
            if !is_skip {
                self.check_overlap(&rivals, position, &site);
                self.visit_calls(attempt, &site);
            }
            self.check_hazards(attempt, &rivals.arguments, &site, is_skip);
        }
    }

    fn check_overlap(&mut self, rivals: &Rivals, later: usize, site: &CallSite) {
        let most = DOUBTS.saturating_sub(self.doubts.len());
        for capture in self.asker(site).captures(rivals, later, most) {
            let by = rivals.attempts[capture.earlier].rule.span;
            let rule = rivals.attempts[later].rule.span;
            self.doubt_with(rule, ObstacleKind::Captured { by }, site, |scout| {
                scout.capturing(rivals, later, &capture)
            });
        }
    }

    fn check_hazards(
        &mut self,
        attempt: &Attempt,
        arguments: &[Sym],
        site: &CallSite,
        is_skip: bool,
    ) {
        let mut inspection = Inspection {
            space: &mut self.evaluator.space,
            setting: self.setting,
            site,
            attempt,
            arguments,
        };
        let reasons = if is_skip {
            Vec::from_iter(inspection.of_skipping())
        } else {
            inspection.of_running_backward()
        };
        for reason in reasons {
            let reaches = match reason {
                ObstacleKind::Misfit => Formula::TRUE,
                _ => attempt.succeeds,
            };
            self.doubt(attempt.rule.span, reason, site, reaches);
        }
    }

    fn visit_calls(&mut self, attempt: &Attempt<'r>, site: &CallSite) {
        let (rule, is_only_written) = (attempt.rule, site.manner.is_only_written);
        if let Some(name) = Tracer::new(&mut self.evaluator).contested(attempt, is_only_written) {
            self.doubt(
                rule.span,
                ObstacleKind::Contested(name),
                site,
                attempt.succeeds,
            );
        }
        let context = Context {
            rule,
            is_only_written,
        };
        for (position, condition) in attempt.rule.conditions.iter().enumerate() {
            let Some(call) = condition.left.as_call() else {
                continue;
            };
            if !condition.is_inverted() || call.symbol.builtin().is_some() {
                continue;
            }
            let space = &mut self.evaluator.space;
            let mut bindings = attempt.bindings.clone();
            let arguments = call.arguments.iter();
            let arguments = arguments
                .map(|term| instance(space, term, &mut bindings))
                .collect();
            let mut inner = site.within(space, attempt, position);
            inner.lacks = lacking_member(&self.evaluator, self.setting, attempt.rule, position);
            inner.manner.is_only_written =
                Tracer::new(&mut self.evaluator).is_only_written(context, condition);
            self.visit(&call.head(), arguments, inner);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Lens;

    #[test]
    fn a_broken_lens_is_not_proved_wherever_the_work_runs_out() {
        let lens =
            Lens::parse("view(rs) -> [f(n) for {n, ..} in rs]\nf(n) -> 0 if n > 9\nf(n) -> n")
                .unwrap()
                .0;
        let setting = ProofContext {
            sources: vec![SourceKind::Json],
            allows_inserts: true,
            defaults: Vec::new(),
            soft_delete: None,
        };
        let last_reason = |steps| {
            let doubts = doubts_within(
                Work::new(steps),
                &lens.flat,
                &lens.traversals,
                &lens.entry,
                &setting,
            );
            doubts.last().expect("it is proved").reason.clone()
        };
        let reasons: Vec<ObstacleKind> = (0..5000).step_by(23).map(last_reason).collect();
        assert_eq!(reasons[0], ObstacleKind::TooMuchWork);
        assert!(matches!(
            reasons.last(),
            Some(ObstacleKind::Captured { .. })
        ));
    }
}
