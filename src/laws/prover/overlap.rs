//! Whether an earlier rule can take the arguments that the way back finds with a later one.
//!
//! ```text
//! the later rule's patterns and conditions hold of new;  the earlier one is the first to apply to new;
//! their results differ;  and new has the hidden values of the old arguments, or those of a new row
//! ```

use super::compare::equal;
use super::evaluate::{Attempt, Evaluator};
use super::hidden::{as_before, as_new};
use super::site::{CallSite, ProofContext};
use super::symbolic::{Sym, UnknownPlace};
use crate::laws::solver::{Bounds, Formula, Solver};

/// The steps that one question to the solver may take.
pub const QUESTION_STEPS: usize = 2_000_000;

/// The rules of a function, tried on the arguments at one site.
pub struct Rivals<'r> {
    pub attempts: Vec<Attempt<'r>>,
    pub arguments: Vec<Sym>,
    bounds: Vec<Bounds>,
}

/// A rule that may take what a later one gives.
pub struct Capture {
    /// Its position among the rivals.
    pub earlier: usize,
    /// The ways in which it may happen, the likeliest first.
    pub ways: Vec<Formula>,
}

/// What it takes to ask about one site.
pub struct Asker<'a, 'r> {
    pub evaluator: &'a mut Evaluator<'r>,
    pub solver: &'a mut Solver,
    pub setting: &'a ProofContext,
    pub site: &'a CallSite,
}

impl<'r> Rivals<'r> {
    /// `attempts` are those on `arguments`.
    pub fn new(evaluator: &Evaluator, attempts: Vec<Attempt<'r>>, arguments: Vec<Sym>) -> Self {
        let of = |attempt: &Attempt| Bounds::of(attempt.applies, &evaluator.space.formulas);
        let bounds = attempts.iter().map(of).collect();
        Self {
            attempts,
            arguments,
            bounds,
        }
    }
}

impl Asker<'_, '_> {
    /// Whether `formula` is not known to be impossible.
    pub fn may_hold(&mut self, formula: Formula) -> bool {
        let space = &mut self.evaluator.space;
        let solve = |work: &mut _| self.solver.solve(formula, &space.formulas, work);
        !space.work.limited(QUESTION_STEPS, solve).is_impossible()
    }

    /// The earlier rules that may take what the rule at `later` gives, `most` of them at most.
    pub fn captures(&mut self, rivals: &Rivals, later: usize, most: usize) -> Vec<Capture> {
        self.evaluator.space.work.spend(later / 4);
        let overlapping: Vec<usize> = (0..later)
            .filter(|&earlier| !rivals.bounds[earlier].exclude(&rivals.bounds[later]))
            .collect();
        let mut captures = Vec::new();
        for (count, &earlier) in overlapping.iter().enumerate() {
            if captures.len() == most || !self.evaluator.space.work.spend(count / 4) {
                break;
            }
            let differs = self.differs(rivals, earlier, later);
            if !self.may_hold(differs) {
                continue;
            }
            let before = overlapping[..count]
                .iter()
                .filter(|&&other| !rivals.bounds[other].exclude(&rivals.bounds[earlier]));
            let not_before = before.map(|&other| !rivals.attempts[other].applies);
            let each = [differs]
                .into_iter()
                .chain(not_before)
                .chain([self.site.facts]);
            let is_captured = self.evaluator.space.formulas.all(each);
            let ways = self.ways(&rivals.attempts[later], is_captured);
            if !ways.is_empty() {
                captures.push(Capture { earlier, ways });
            }
        }
        captures
    }

    /// That both rules succeed, with different results.
    fn differs(&mut self, rivals: &Rivals, earlier: usize, later: usize) -> Formula {
        let (first, second) = (&rivals.attempts[earlier], &rivals.attempts[later]);
        let space = &mut self.evaluator.space;
        let is_same = equal(space, first.result, second.result);
        let mut each = vec![first.succeeds, second.succeeds, !is_same];
        if let (Some(member), &[record]) = (&self.site.lacks, &rivals.arguments[..])
            && second.rule.patterns[0].as_variable().is_some()
            && space
                .roots([record])
                .iter()
                .all(|&var| space.unknowns.place(var) == UnknownPlace::Json)
        {
            each.push(!space.field(record, member).0);
        }
        space.formulas.all(each)
    }

    /// Those ways to come by the hidden values of `later` under which `is_captured` may hold.
    fn ways(&mut self, later: &Attempt, is_captured: Formula) -> Vec<Formula> {
        if !self.may_hold(is_captured) {
            return Vec::new();
        }
        let mut hidden = vec![as_before(self.evaluator, self.site, later)];
        if self.site.manner.may_lack_trace() {
            hidden.push(as_new(
                &mut self.evaluator.space,
                self.setting,
                self.site,
                later,
            ));
        }
        // What a switch from another rule leaves in the hidden variables may be anything.
        if self.site.manner.may_switch {
            hidden.push(Formula::TRUE);
        }
        let mut ways = Vec::new();
        for values in hidden {
            let way = self.evaluator.space.formulas.all([is_captured, values]);
            if !ways.contains(&way) && self.may_hold(way) {
                ways.push(way);
            }
        }
        ways
    }
}
