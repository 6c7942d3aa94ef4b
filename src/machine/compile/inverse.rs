//! Inverse rules to the patterns that the backward machine walks. They use the slots of the injective rules.

use super::Derived;
use super::emitter::{Compiler, Registers};
use crate::limits::deep;
use crate::machine::builtins::{Flow, builtin_of, flow_of};
use crate::machine::ids::{FunctionId, Register};
use crate::machine::inverse::{
    Callee, Check, Equality, InverseCall, InverseRule, ParentName, Pattern,
};
use crate::term::{Condition, Form, Literal, Name, Role, Rule, Symbol, Term, Variables};

impl Compiler {
    pub(super) fn inverses(&mut self, derived: &Derived) {
        let mut pairs: Vec<(FunctionId, &Rule, &Rule)> = Vec::new();
        for (injective, inverse) in derived.injective.rules.iter().zip(&derived.inverse.rules) {
            pairs.push((self.function_id(&injective.head()), injective, inverse));
        }
        pairs.sort_by_key(|(function, ..)| function.0);
        for (function, injective, inverse) in pairs {
            // A traversal's own rules were not compiled: its step's are run in a loop instead.
            let Some(registers) = self.registers.remove(&injective.number) else {
                continue;
            };
            let mut rule = self.inverse_rule(injective, inverse, &registers);
            rule.handed_on = rule.find_handed_on();
            let position = self.program.inverses.len();
            self.program.inverses.push(rule);
            let range = &mut self.program.functions[function.0 as usize].inverses;
            *range = if range.start == range.end {
                position
            } else {
                range.start
            }..position + 1;
        }
    }

    fn inverse_rule(
        &mut self,
        injective: &Rule,
        inverse: &Rule,
        registers: &Registers,
    ) -> InverseRule {
        let (undone, rerun) = inverse.conditions.split_at(registers.steps.len());
        let calls = self.inverse_calls(injective, undone, registers);
        let field_names = field_names(injective, registers);
        let constants = self.constants(injective, registers);
        let read_only = injective
            .conditions
            .iter()
            .filter(|condition| condition.left.is_read_only() && !condition.left.is_ground());
        let read_only = slots(
            read_only.filter_map(|condition| condition.right.as_variable()),
            registers,
        );
        let handed_on: Variables = undone
            .iter()
            .flat_map(|condition| condition.left.arguments()[1].variables())
            .collect();
        let mut equalities = Vec::new();
        for test in rerun
            .iter()
            .filter(|condition| condition.role == Role::Test)
        {
            self.equalities(&test.left, registers, &mut equalities);
        }
        InverseRule {
            number: injective.number,
            span: injective.span,
            result: self.pattern(&inverse.patterns[0], registers),
            trace: self.pattern(&inverse.patterns[1], registers),
            arguments: inverse
                .result
                .parts()
                .map(|argument| self.pattern(argument, registers))
                .collect(),
            stored: slots(
                inverse.patterns[1]
                    .occurrences()
                    .filter(|name| !handed_on.contains(*name)),
                registers,
            ),
            checks: (0..rerun.len())
                .filter_map(|last| self.check(inverse, &rerun[..=last], registers))
                .collect(),
            calls,
            constants,
            read_only,
            parent_names: parent_names(injective, registers),
            equalities,
            field_names,
            handed_on: Vec::new(),
        }
    }

    /// The `undone` conditions of an inverse rule, which are the calls of the `injective` one in reverse.
    fn inverse_calls(
        &mut self,
        injective: &Rule,
        undone: &[Condition],
        registers: &Registers,
    ) -> Vec<InverseCall> {
        let callees = injective
            .conditions
            .iter()
            .rev()
            .filter(|condition| condition.is_inverted())
            .filter_map(|condition| condition.left.as_call());
        let mut calls = Vec::new();
        for ((condition, call), &step) in
            undone.iter().zip(callees).zip(registers.steps.iter().rev())
        {
            calls.push(InverseCall {
                callee: builtin_of(&call.symbol).map_or_else(
                    || Callee::Function(self.function_id(&call.head())),
                    Callee::Builtin,
                ),
                result: self.pattern(&condition.left.arguments()[0], registers),
                trace: self.pattern(&condition.left.arguments()[1], registers),
                arguments: condition
                    .right
                    .parts()
                    .map(|argument| self.pattern(argument, registers))
                    .collect(),
                step,
                span: condition.span,
            });
        }
        calls
    }

    /// The variables that hold the result of a constant call, each with a function that gives it.
    fn constants(
        &mut self,
        injective: &Rule,
        registers: &Registers,
    ) -> Vec<(Register, FunctionId)> {
        let constants = injective
            .conditions
            .iter()
            .filter(|condition| condition.left.is_read_only() && condition.left.is_ground());
        let constants = constants.filter_map(|condition| {
            let slot = *registers.variables.get(condition.right.as_variable()?)?;
            Some((
                slot,
                self.helper(
                    injective,
                    &Variables::new(),
                    vec![condition.clone()],
                    condition.right.clone(),
                ),
            ))
        });
        constants.collect()
    }

    /// The last of `conditions` as a function of the rule's variables, with the read-only values that it needs.
    fn check(
        &mut self,
        rule: &Rule,
        conditions: &[Condition],
        registers: &Registers,
    ) -> Option<Check> {
        let (last, earlier) = conditions.split_last()?;
        if last
            .right
            .as_variable()
            .is_some_and(|name| !registers.variables.contains_key(name))
        {
            return None;
        }
        let mut needed: Variables = last
            .left
            .occurrences()
            .chain(last.right.occurrences())
            .cloned()
            .collect();
        let mut body = vec![last.clone()];
        for condition in earlier.iter().rev() {
            if condition
                .right
                .occurrences()
                .any(|name| needed.contains(name) && !registers.variables.contains_key(name))
            {
                needed.extend(condition.left.variables());
                body.insert(0, condition.clone());
            }
        }
        needed.retain(|name| registers.variables.contains_key(name));
        Some(Check {
            function: self.helper(rule, &needed, body, Term::TRUE),
            inputs: slots(&needed, registers),
            span: last.span,
        })
    }

    fn helper(
        &mut self,
        owner: &Rule,
        inputs: &Variables,
        conditions: Vec<Condition>,
        result: Term,
    ) -> FunctionId {
        let function = Symbol::function(&format!("helper {}", self.program.functions.len()));
        let rule = Rule {
            number: 0,
            label: None,
            function,
            patterns: inputs.iter().cloned().map(Term::Variable).collect(),
            result,
            conditions,
            span: owner.span,
        };
        let id = self.function_id(&rule.head());
        self.program.functions[id.0 as usize].name = owner.head().in_form(Form::Plain).name();
        self.function(id, &[&rule]);
        id
    }

    /// What a test says a variable must be.
    fn equalities(&mut self, test: &Term, registers: &Registers, found: &mut Vec<Equality>) {
        let is = |operator| {
            test.as_call()
                .is_some_and(|call| call.symbol.is_operator(operator))
        };
        let sides = match test.arguments() {
            parts if is("and") => {
                return deep(|| {
                    parts
                        .iter()
                        .for_each(|part| self.equalities(part, registers, found))
                });
            }
            [left, right] if is("==") => [left.clone(), right.clone()],
            [left, list] if is("in") => match list.as_list() {
                (only, tail) if only.len() == 1 && tail.is(&Symbol::Nil) => {
                    [left.clone(), only[0].clone()]
                }
                _ => return,
            },
            [operand] if is("not") => [operand.clone(), Term::Literal(Literal::Bool(false))],
            _ => [test.clone(), Term::TRUE],
        };
        for (variable, value) in [(&sides[0], &sides[1]), (&sides[1], &sides[0])] {
            let is_known = value.is_constructor_term()
                && value
                    .occurrences()
                    .all(|name| registers.variables.contains_key(name));
            if is_known
                && let Some(&slot) = variable
                    .as_variable()
                    .and_then(|name| registers.variables.get(name))
            {
                found.push(Equality {
                    slot,
                    value: self.pattern(value, registers),
                });
            }
        }
    }

    fn pattern(&mut self, term: &Term, registers: &Registers) -> Pattern {
        let mut parts: Vec<Pattern> = deep(|| {
            term.parts()
                .map(|part| self.pattern(part, registers))
                .collect()
        });
        match term {
            Term::Variable(name) => {
                Pattern::Variable(registers.variables.get(name).copied().unwrap_or_default())
            }
            Term::Literal(literal) => Pattern::Literal(literal.clone()),
            Term::Record(record) => {
                let layout = self.layout(record);
                let rest = parts.split_off(record.fields.len());
                Pattern::Record {
                    layout,
                    fields: parts.into(),
                    rest: rest.into(),
                }
            }
            Term::Apply(constructor) => match constructor.symbol {
                Symbol::Nil => Pattern::Nil,
                Symbol::Cons => Pattern::Cons(parts.into()),
                _ => Pattern::Term(self.symbol(constructor.head()), parts.into()),
            },
        }
    }
}

fn slots<'n>(names: impl IntoIterator<Item = &'n Name>, registers: &Registers) -> Vec<Register> {
    names
        .into_iter()
        .filter_map(|name| registers.variables.get(name).copied())
        .collect()
}

/// The places where a rule shows an outer field of several `for` under `readonly`.
fn parent_names(rule: &Rule, registers: &Registers) -> Vec<ParentName> {
    let parents = rule
        .patterns
        .iter()
        .flat_map(Term::subterms)
        .filter(|term| {
            term.as_application()
                .is_some_and(|tuple| tuple.symbol == Symbol::Tuple)
        });
    let outer: Variables = parents.flat_map(Term::variables).collect();
    let name = |condition: &Condition| {
        let call = condition
            .left
            .as_call()
            .filter(|call| flow_of(&call.symbol) == Some(Flow::Protect))?;
        let field = call.arguments[0]
            .as_variable()
            .filter(|name| outer.contains(*name))?;
        Some(ParentName {
            shown: *registers.variables.get(condition.right.as_variable()?)?,
            field: *registers.variables.get(field)?,
        })
    };
    rule.conditions.iter().filter_map(name).collect()
}

/// For each slot, the field that its variable matches in the arguments.
fn field_names(injective: &Rule, registers: &Registers) -> Vec<Option<Name>> {
    let mut field_names = vec![None; registers.count as usize];
    for term in injective.patterns.iter().flat_map(Term::subterms) {
        let Term::Record(record) = term else { continue };
        for field in &record.fields {
            slots(field.term.as_variable(), registers)
                .into_iter()
                .for_each(|slot| field_names[slot as usize] = Some(field.name.clone()));
        }
    }
    field_names
}
