//! Runs the flat rules on shapes instead of values, and notes on the way what they ask of the sources.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use indexmap::IndexMap;

use super::{Clearing, Copied, Path, Shape, Turn};
use crate::diagnostic::Span;
use crate::limits::deep;
use crate::term::{
    Application, Head, Literal, Name, RecordTerm, Role, Rule, RuleSet, Symbol, Term,
};
use crate::transform::Traversal;
use crate::value::{Kinds, Value};

/// Rounds that a recursion gets to come to rest, and the depth to which shapes are kept.
const ROUNDS: usize = 4;
const DEPTH: usize = 24;
/// Shapes that may be made in all. After that, calls give unknown ones.
const WORK: usize = 2_000_000;

/// What the rules say about the view and the sources, whatever the data.
#[derive(Debug, Default)]
pub struct Analysis {
    pub view: Shape,
    pub patterns: BTreeMap<Span, PatternUse>,
    pub comparisons: Vec<KindComparison>,
    /// The parts of the sources that each test looks at.
    pub tests: BTreeMap<Span, BTreeSet<Path>>,
    /// The values that literals and equality tests ask for in rows that are shown.
    pub required: BTreeMap<Path, Vec<Literal>>,
    /// Every field that the rules name.
    pub named: BTreeSet<Path>,
    /// The lists that `lookup` searches.
    pub tables: BTreeSet<Path>,
    /// The parts of the sources that are taken apart into their leaves.
    pub flattened: BTreeSet<Path>,
    /// The fields that the rules name as optional.
    pub optional: BTreeSet<Path>,
    /// Where a recursion never came to rest, the fields that are read-only at some depth of it.
    pub read_only_at_depth: BTreeSet<Name>,
}

/// What one record pattern is matched against.
#[derive(Debug)]
pub struct PatternUse {
    pub pattern: Arc<RecordTerm>,
    pub copies: BTreeSet<Copied>,
    /// The fields of the records that rules built, if it meets any.
    pub built: Option<BTreeSet<Name>>,
    /// It also meets records of which nothing is known.
    pub meets_unknown: bool,
    /// A later rule deals with the records that it does not match, so they are not skipped.
    pub has_fallback: bool,
}

/// Two values that must be of one kind for a rule to make sense.
#[derive(Debug, PartialEq)]
pub struct KindComparison {
    pub sides: [Side; 2],
    pub span: Span,
}

/// One side of a comparison in the rules.
#[derive(Debug, PartialEq)]
pub struct Side {
    pub copies: BTreeSet<Path>,
    /// What it may be besides.
    pub kinds: Kinds,
}

impl Analysis {
    /// Follows the sources through the rules, from the function `entry`.
    pub fn of(flat: &RuleSet, traversals: &[Traversal], entry: &Head) -> Self {
        let traversals = traversals
            .iter()
            .map(|traversal| (&traversal.function, traversal))
            .collect();
        let mut analyzer = Analyzer {
            functions: flat.by_function(),
            traversals,
            running: BTreeMap::new(),
            found: Self::default(),
            work: 0,
            guards: 0,
        };
        let view = analyzer.call(
            entry,
            (0..entry.arity)
                .map(|source| Shape::copy(Path::root(source)))
                .collect(),
        );
        Self {
            view,
            ..analyzer.found
        }
    }

    /// Whether the view shows what the list at this `place` of a source holds.
    pub fn shows_list(&self, source: usize, place: &Path) -> bool {
        let elements = place.then(Turn::Element).turns;
        let mut shown = self.view.all().flat_map(Shape::origins);
        shown.any(|path| path.source == source && path.generalized().turns.starts_with(&elements))
    }

    /// For each value that the rules ask of a field, a search for the first record that has it there.
    pub fn searches_for_required<'a>(
        &self,
        sources: &[Value<'a>],
    ) -> impl Iterator<Item = impl Fn() -> Option<Value<'a>>> {
        let asked = self
            .required
            .iter()
            .flat_map(|(path, literals)| literals.iter().map(move |literal| (path, literal)));
        asked.map(move |(path, literal)| {
            move || {
                let mut records = path.generalized();
                let Some(Turn::Field(name)) = records.turns.pop() else {
                    return None;
                };
                records
                    .values(sources[path.source])
                    .find(|record| record.field(&name).is_some_and(|value| literal.is(&value)))
            }
        })
    }
}

/// A call that is being analysed, and may call itself.
struct Running {
    pub(super) arguments: Vec<Shape>,
    result: Shape,
    recurs: bool,
}

pub(super) struct Analyzer<'s> {
    functions: IndexMap<Head, Vec<&'s Rule>>,
    traversals: BTreeMap<&'s Head, &'s Traversal>,
    running: BTreeMap<Head, Running>,
    pub found: Analysis,
    work: usize,
    /// How many tests and read-only values are being analysed, one inside the other.
    guards: usize,
}

/// What one rule knows of its variables.
#[derive(Default)]
pub(super) struct RuleScope {
    pub(super) variables: BTreeMap<Name, Shape>,
    pub(super) originals: BTreeMap<Span, Shape>,
    /// The parts of the sources that decide whether the rule applies.
    pub(super) deciders: BTreeSet<Path>,
    pub(super) required: Vec<(Path, Literal)>,
    /// A later rule gives a result where this one does not apply.
    pub(super) has_fallback: bool,
}

impl Analyzer<'_> {
    fn call(&mut self, function: &Head, mut arguments: Vec<Shape>) -> Shape {
        self.work += 1 + arguments.iter().flat_map(Shape::all).count();
        if self.work > WORK {
            return Shape {
                is_unknown: true,
                ..Shape::default()
            };
        } else if let Some(traversal) = self.traversals.get(function) {
            let step = traversal.step.clone();
            let list = arguments[traversal.list].clone();
            arguments[traversal.list] = list.element();
            let element = self.call(&step, arguments).built_element().clone();
            return Shape {
                is_unordered: list.is_unordered,
                is_files: list.is_files,
                is_group: list.is_group,
                is_read_only: list.is_read_only,
                ..Shape::list(element, true)
            };
        } else if let Some(running) = self.running.get_mut(function) {
            running.recurs = true;
            running
                .arguments
                .iter_mut()
                .zip(&arguments)
                .for_each(|(known, new)| known.join(new));
            return running.result.clone();
        }
        self.running.insert(
            function.clone(),
            Running {
                arguments: arguments.clone(),
                result: Shape::default(),
                recurs: false,
            },
        );
        self.iterate(function, arguments);
        self.running
            .remove(function)
            .map(|running| running.result)
            .unwrap_or_default()
    }

    /// Runs the rules of a function that may call itself, until its shapes stop changing or the rounds are up.
    fn iterate(&mut self, function: &Head, mut arguments: Vec<Shape>) {
        for round in 1..=ROUNDS {
            let mut result = deep(|| self.rules(function, &arguments));
            result.truncate(DEPTH);
            self.work += result.all().count();
            let Some(running) = self.running.get_mut(function) else {
                break;
            };
            result.can_grow |= running.recurs && result.element.is_some();
            running.arguments.iter_mut().for_each(widen);
            let is_at_rest =
                !running.recurs || (running.result == result && running.arguments == arguments);
            if !is_at_rest && round == ROUNDS {
                let fields = result
                    .all()
                    .filter_map(|shape| shape.fields.as_ref())
                    .flatten();
                self.found.read_only_at_depth.extend(
                    fields
                        .filter(|(_, shape)| shape.is_read_only)
                        .map(|(name, _)| name.clone()),
                );
            }
            (running.result, arguments) = (result, running.arguments.clone());
            if is_at_rest {
                break;
            }
        }
    }

    /// What any of the function's rules gives.
    fn rules(&mut self, function: &Head, arguments: &[Shape]) -> Shape {
        let rules = self.functions.get(function).cloned().unwrap_or_default();
        if let [present, .., absent] = rules[..]
            && matches!(&present.patterns[..], [Term::Record(pattern)] if pattern.is_optional)
        {
            return self.optional_member(present, absent, arguments);
        }
        let is_step = self
            .traversals
            .values()
            .any(|traversal| traversal.step == *function);
        let last_to_give = rules
            .iter()
            .rposition(|rule| !(is_step && rule.result.is(&Symbol::Nil)));
        let mut result = Shape::default();
        for (position, rule) in rules.into_iter().enumerate() {
            let has_fallback = last_to_give > Some(position);
            result.join(&self.rule(rule, arguments, has_fallback).unwrap_or_default());
        }
        result
    }

    /// The member that `name?` stands for, and the other members. Its test is none that an edit has to pass.
    fn optional_member(&mut self, present: &Rule, absent: &Rule, arguments: &[Shape]) -> Shape {
        self.guards += 1;
        let mut result = self.rule(present, arguments, true).unwrap_or_default();
        self.guards -= 1;
        let parts = result
            .terms
            .values_mut()
            .filter_map(|parts| parts.first_mut());
        for (member, instead) in parts.zip(absent.result.arguments()) {
            if let Term::Literal(literal) = instead {
                member.literals.push(literal.clone());
            }
            member.clearing = Clearing::GivesNull;
            self.found
                .optional
                .extend(member.copies.iter().map(|copy| copy.path.generalized()));
        }
        result
    }

    /// `None` if the rule cannot apply.
    fn rule(&mut self, rule: &Rule, arguments: &[Shape], has_fallback: bool) -> Option<Shape> {
        let mut scope = RuleScope {
            has_fallback,
            ..RuleScope::default()
        };
        for (pattern, argument) in rule.patterns.iter().zip(arguments) {
            self.bind(&mut scope, pattern, argument, rule.span)?;
        }
        let is_shown = self.guards == 0 && !rule.result.is(&Symbol::Nil);
        for condition in &rule.conditions {
            self.guards += usize::from(!condition.is_inverted());
            let value = self.build(&mut scope, &condition.left);
            self.guards -= usize::from(!condition.is_inverted());
            self.bind(&mut scope, &condition.right, &value, condition.span)?;
            if condition.role == Role::Test {
                let inputs = value.dependencies();
                scope.deciders.extend(inputs.iter().cloned());
                self.found
                    .tests
                    .extend(is_shown.then_some((condition.span, inputs)));
                self.note_equalities(&mut scope, &condition.left);
            }
        }
        let required = std::mem::take(&mut scope.required);
        if is_shown {
            for (path, literal) in required {
                let known = self.found.required.entry(path).or_default();
                if !known.contains(&literal) {
                    known.push(literal);
                }
            }
        }
        Some(self.build(&mut scope, &rule.result))
    }

    fn note_equalities(&mut self, scope: &mut RuleScope, test: &Term) {
        let Some(call) = test.as_call() else { return };
        if call.symbol.is_operator("and") {
            deep(|| {
                call.arguments
                    .iter()
                    .for_each(|part| self.note_equalities(scope, part))
            });
        } else if call.symbol.is_operator("==")
            && call.arguments.iter().all(Term::is_constructor_term)
        {
            let sides: Vec<Shape> = call
                .arguments
                .iter()
                .map(|side| self.build(scope, side))
                .collect();
            for (field, value) in [(&sides[0], &sides[1]), (&sides[1], &sides[0])] {
                scope.required.extend(field.copies.iter().flat_map(|copy| {
                    value
                        .literals
                        .iter()
                        .map(|literal| (copy.path.clone(), literal.clone()))
                }));
            }
        }
    }

    fn build(&mut self, scope: &mut RuleScope, term: &Term) -> Shape {
        if let Term::Record(record) = term
            && record.is_original
            && let Some(original) = scope.originals.get(&record.span)
        {
            return original.clone();
        }
        let (elements, tail) = term.as_list();
        if !elements.is_empty() {
            let mut list = deep(|| self.build(scope, tail));
            elements.into_iter().for_each(|element| {
                list.element
                    .get_or_insert_default()
                    .join(&deep(|| self.build(scope, element)))
            });
            return list;
        }
        let mut parts: Vec<Shape> =
            deep(|| term.parts().map(|part| self.build(scope, part)).collect());
        parts.iter_mut().for_each(|part| part.truncate(DEPTH));
        match term {
            Term::Variable(name) => scope.variables.get(name).cloned().unwrap_or_default(),
            Term::Literal(literal) => Shape {
                literals: vec![literal.clone()],
                deciders: scope.deciders.clone(),
                ..Shape::default()
            },
            Term::Record(record) => {
                let rest = parts.split_off(record.fields.len());
                let mut shape = Shape::record(
                    record
                        .fields
                        .iter()
                        .map(|field| field.name.clone())
                        .zip(parts),
                );
                let names: Vec<Name> = record
                    .fields
                    .iter()
                    .map(|field| field.name.clone())
                    .collect();
                for mut rest in rest {
                    rest.copies = rest.without(&names).copies;
                    shape.join(&rest);
                }
                shape
            }
            Term::Apply(application) => self.apply(application, parts),
        }
    }

    fn apply(&mut self, application: &Application, arguments: Vec<Shape>) -> Shape {
        match application.symbol {
            Symbol::Nil => Shape::list(Shape::default(), false),
            Symbol::Function(..) => self.call(&application.head(), arguments),
            Symbol::Builtin(..) => self.builtin(application, &arguments),
            _ => Shape {
                terms: BTreeMap::from([(application.head(), arguments)]),
                ..Shape::default()
            },
        }
    }
}

/// A list that a recursion walks down is at no one position.
fn widen(shape: &mut Shape) {
    shape.truncate(DEPTH);
    let walked: BTreeSet<Path> = shape
        .copies
        .iter()
        .filter(|copy| copy.skipped != Some(0))
        .map(|copy| copy.path.clone())
        .collect();
    let widened = |copy: Copied| Copied {
        skipped: if walked.contains(&copy.path) {
            None
        } else {
            copy.skipped
        },
        ..copy
    };
    shape.copies = std::mem::take(&mut shape.copies)
        .into_iter()
        .map(widened)
        .collect();
}
