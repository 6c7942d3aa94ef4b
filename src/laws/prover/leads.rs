//! Turns a doubt into sources to try. Nothing here has to be right, since every lead is replayed.

use super::compare::equal;
use super::doubt::Lead;
use super::example::ModelReader;
use super::hidden::hidden_variables;
use super::overlap::{Capture, Rivals};
use super::site::CallSite;
use super::space::Space;
use super::symbolic::{Node, NumberSpelling, UnknownOrigin, UnknownPart, UnknownPlace};
use crate::laws::solver::{Formula, Model, Solver, Sort, Sum, Var, Work};
use crate::term::Term;

/// The steps for all the leads of one doubt, and for one question among them. They are not the proof's.
const STEPS: usize = 3_000_000;
const QUESTION_STEPS: usize = 300_000;
/// The most wishes that are tried one by one.
const WISHES: usize = 120;
/// Other rules that an edit is tried from.
const OTHER_RULES: usize = 3;

/// Looks for sources that reach one site.
pub struct Scout<'s> {
    space: &'s mut Space,
    solver: &'s mut Solver,
    site: &'s CallSite,
    work: Work,
}

impl<'s> Scout<'s> {
    /// One with a fresh allowance of work.
    pub fn new(space: &'s mut Space, solver: &'s mut Solver, site: &'s CallSite) -> Self {
        let work = Work::new(STEPS);
        Self {
            space,
            solver,
            site,
            work,
        }
    }

    /// A source of which `formula` holds, to make edits of.
    pub fn reaching(&mut self, formula: Formula) -> Vec<Lead> {
        let Some(model) = self.model(formula, &[]) else {
            return Vec::new();
        };
        let sources = self.sources(&model);
        vec![Lead {
            before: vec![sources.clone()],
            after: sources,
            without_rule: None,
        }]
    }

    /// For each way of the capture: the new source, and old ones from which an edit may lead there.
    pub fn capturing(&mut self, rivals: &Rivals, later: usize, capture: &Capture) -> Vec<Lead> {
        let attempt = &rivals.attempts[later];
        let others = (0..rivals.attempts.len()).filter(|&other| other != later);
        let old_rules: Vec<usize> = [later]
            .into_iter()
            .chain(others.take(OTHER_RULES))
            .collect();
        let hidden = hidden_variables(self.space, self.site, attempt);
        let hidden: Vec<Var> = hidden.into_iter().map(|(_, var)| var).collect();
        let mut leads = Vec::new();
        for &way in &capture.ways {
            let Some(model) = self.model(way, &[]) else {
                continue;
            };
            let likeness = self.likeness(&model, &hidden);
            let mut before = Vec::new();
            for old in old_rules.iter().map(|&old| &rivals.attempts[old]) {
                let is_chosen = self.space.formulas.all([old.succeeds, old.is_reached]);
                let old_model = self.model(is_chosen, &likeness);
                before.extend(old_model.map(|model| self.sources(&model)));
            }
            before.extend(self.without_a_row(&model));
            leads.push(Lead {
                before,
                after: self.sources(&model),
                without_rule: Some(rivals.attempts[capture.earlier].rule.number),
            });
        }
        leads
    }

    fn sources(&self, model: &Model) -> Vec<Term> {
        ModelReader::new(self.space, model).sources()
    }

    /// The sources of `model`, each time with one of its rows left out.
    fn without_a_row(&self, model: &Model) -> Vec<Vec<Term>> {
        let mut smaller = Vec::new();
        for (&var, sorts) in &model.sorts {
            let origin = self.space.unknowns.origin(var);
            if matches!(origin, UnknownOrigin::Part(_, UnknownPart::Present(_)))
                && sorts.has(Sort::True)
            {
                let mut model = model.clone();
                model.sorts.insert(var, Sort::False.into());
                smaller.push(self.sources(&model));
            }
        }
        smaller
    }

    /// That a number or text of the sources is as in `model`, for each of them. The `hidden` ones come first.
    fn likeness(&mut self, model: &Model, hidden: &[Var]) -> Vec<Formula> {
        let numbers = model.numbers.iter().map(|(&var, &number)| {
            (
                var,
                Node::Number(Sum::constant(number), NumberSpelling::Fewest),
            )
        });
        let texts = model
            .texts
            .iter()
            .map(|(&var, text)| (var, Node::Text(text.clone())));
        let mut values: Vec<(Var, Node)> = numbers.chain(texts).collect();
        values.retain(|&(var, _)| self.space.unknowns.place(var) != UnknownPlace::Elsewhere);
        values.sort_by_key(|&(var, _)| {
            !hidden
                .iter()
                .any(|&own| self.space.unknowns.contains(own, var))
        });
        let is_as_in_model = |(var, node)| {
            let (own, value) = (self.space.make(Node::Unknown(var)), self.space.make(node));
            equal(self.space, own, value)
        };
        values.into_iter().map(is_as_in_model).collect()
    }

    /// A model of `formula` at the site, with as many of the wishes granted as is easy. `last` count least.
    fn model(&mut self, formula: Formula, last: &[Formula]) -> Option<Model> {
        let mut granted = self.space.formulas.all([formula, self.site.facts]);
        let mut model = self.solve(granted)?;
        let general = self
            .space
            .wishes
            .iter()
            .filter(|&&wish| wish != Formula::TRUE);
        let needs = self.site.needs.iter();
        let wishes: Vec<Formula> = needs
            .chain(general.take(WISHES))
            .chain(last)
            .copied()
            .collect();
        for wish in wishes {
            let more = self.space.formulas.all([granted, wish]);
            if let Some(better) = self.solve(more) {
                (granted, model) = (more, better);
            }
        }
        Some(model)
    }

    fn solve(&mut self, formula: Formula) -> Option<Model> {
        let solve = |work: &mut Work| self.solver.solve(formula, &self.space.formulas, work);
        self.work.limited(QUESTION_STEPS, solve).found()
    }
}
