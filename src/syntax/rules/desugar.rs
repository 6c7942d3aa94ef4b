//! Written rules to core rules: names are resolved, and field accesses become patterns.

use std::collections::BTreeMap;

use super::ast::{Expression, Syntax, WrittenCondition, WrittenField, WrittenRule};
use super::environment::Environment;
use super::scope::{Scope, ScopeMark};
use crate::diagnostic::wording::{count, did_you_mean};
use crate::diagnostic::{Error, Result, Span};
use crate::limits::deep;
use crate::term::{Class, Condition, Field, Form, Fresh, Name, Role, Rule, RuleSet, Symbol, Term};

pub fn system(written: &[WrittenRule], environment: &Environment) -> Result<RuleSet> {
    let mut arities = BTreeMap::new();
    let mut labels = std::collections::BTreeSet::new();
    for rule in written {
        let arity = *arities
            .entry(rule.function.clone())
            .or_insert(rule.patterns.len());
        if arity != rule.patterns.len() {
            let message = format!(
                "`{}` takes {} in its first rule, and {} here",
                rule.function,
                count(arity, "argument"),
                rule.patterns.len()
            );
            return Err(Error::rules(message).at(rule.span));
        }
        if let Some(label) = rule.label.as_ref().filter(|label| !labels.insert(*label)) {
            return Err(Error::rules(format!("two rules have the label `{label}`")).at(rule.span));
        }
    }
    let mut desugarer = Desugarer::new(arities, environment);
    let mut rules = written
        .iter()
        .map(|rule| desugarer.rule(rule))
        .collect::<Result<Vec<_>>>()?;
    rules.append(&mut desugarer.generated);
    Ok(rules
        .into_iter()
        .zip(1..)
        .map(|(rule, number)| Rule { number, ..rule })
        .collect())
}

/// `None` if the expression needs rules of its own.
pub fn ground_term(
    expression: &Expression,
    system: &RuleSet,
    environment: &Environment,
) -> Result<Option<Term>> {
    let arities = system
        .rules
        .iter()
        .map(|rule| (rule.head().name().into(), rule.patterns.len()));
    let mut desugarer = Desugarer::new(arities.collect(), environment);
    let term = desugarer.expression(expression)?;
    Ok((desugarer.generated.is_empty() && desugarer.conditions.is_empty()).then_some(term))
}

pub struct Desugarer<'e> {
    environment: &'e Environment,
    arities: BTreeMap<Name, usize>,
    function_names: Fresh,
    /// The function whose rule is being read.
    pub owner: Name,
    pub scope: Scope,
    /// The conditions, so far, of the rule or comprehension clause that is being read.
    pub conditions: Vec<Condition>,
    /// The rules that comprehensions, optional members and appended lists stand for.
    generated: Vec<Rule>,
}

impl<'e> Desugarer<'e> {
    fn new(arities: BTreeMap<Name, usize>, environment: &'e Environment) -> Self {
        let function_names = Fresh::avoiding(arities.keys().cloned().collect());
        Self {
            environment,
            arities,
            function_names,
            owner: "term".into(),
            scope: Scope::default(),
            conditions: Vec::new(),
            generated: Vec::new(),
        }
    }

    fn rule(&mut self, rule: &WrittenRule) -> Result<Rule> {
        (self.owner, self.scope) = (rule.function.clone(), Scope::default());
        let patterns = rule
            .patterns
            .iter()
            .map(|pattern| self.pattern(pattern, ScopeMark::default()))
            .collect::<Result<Vec<_>>>()?;
        self.read_conditions(&rule.conditions)?;
        let result = self.expression(&rule.result)?;
        let conditions = self.scope.match_accesses(
            &patterns,
            std::mem::take(&mut self.conditions),
            ScopeMark::default(),
        );
        Ok(Rule {
            number: 0,
            label: rule.label.clone(),
            function: Symbol::function(&rule.function),
            patterns,
            result,
            conditions,
            span: rule.span,
        })
    }

    pub fn read_conditions(&mut self, written: &[WrittenCondition]) -> Result<()> {
        for WrittenCondition {
            expression,
            pattern,
        } in written
        {
            let (left, span) = (self.expression(expression)?, expression.span);
            // The conditions that the pattern stands for need what this one binds.
            let position = self.conditions.len();
            let condition = match pattern {
                Some(pattern) => Condition {
                    left,
                    right: self.pattern(pattern, ScopeMark::default())?,
                    role: Role::Guard,
                    span: span.to(pattern.span),
                },
                None => Condition {
                    left,
                    right: Term::TRUE,
                    role: Role::Test,
                    span,
                },
            };
            self.conditions.insert(position, condition);
        }
        Ok(())
    }

    /// Variables bound `since` the mark ask for equal values; others of the same name are shadowed.
    pub fn pattern(&mut self, pattern: &Expression, since: ScopeMark) -> Result<Term> {
        match &pattern.form {
            Syntax::Wildcard => Ok(self.scope.fresh.variable("hidden")),
            Syntax::Variable(name) => Ok(Term::Variable(self.scope.bind(name, since))),
            Syntax::Call(..)
            | Syntax::Operator(..)
            | Syntax::Access(..)
            | Syntax::Comprehension(..) => {
                let error = Error::rules("a pattern cannot compute anything").at(pattern.span);
                Err(error.with_hint("match a variable here and test it after `if`; a constructor starts with a capital letter"))
            }
            Syntax::List(parts) => self.list_pattern(parts, pattern.span, since),
            Syntax::Record(fields, rest) if fields.iter().any(|field| field.is_optional) => {
                check_named_once(fields)?;
                deep(|| {
                    self.pattern_with_optional_members(fields, rest.as_deref(), pattern.span, since)
                })
            }
            _ => self.data(pattern, &mut |this, part| this.pattern(part, since)),
        }
    }

    pub fn expression(&mut self, expression: &Expression) -> Result<Term> {
        let span = expression.span;
        match &expression.form {
            Syntax::Wildcard => Err(Error::rules("`_` and a bare `..` belong in patterns")
                .at(span)
                .with_hint("to show the other fields, name them in the pattern and in the result: `{id, ..rest}`")),
            Syntax::Variable(name) => self.scope.find(name, ScopeMark::default()).map(Term::Variable).ok_or_else(|| {
                let error = Error::rules(format!("`{name}` is not bound by any pattern")).at(span);
                let error = error.with_hint(format!("add `{name}` to the pattern, or write \"{name}\" if text is meant"));
                error.with_optional_hint(did_you_mean(name, self.scope.names()))
            }),
            Syntax::Call(name, arguments) => {
                let symbol = self.function(name, arguments.len()).map_err(|error| error.at(span))?;
                self.call(symbol, arguments, span)
            }
            Syntax::Operator(operator, operands) => self.call(self.builtin(operator)?, operands, span),
            Syntax::Access(record, field) => {
                let left = deep(|| self.expression(record))?;
                let variable = left.as_variable().cloned().unwrap_or_else(|| {
                    let variable = self.scope.fresh.numbered("record");
                    self.conditions.push(Condition { left, right: Term::Variable(variable.clone()), role: Role::Guard, span });
                    variable
                });
                Ok(self.scope.access(&variable, field, span))
            }
            Syntax::Comprehension(element, clauses) => deep(|| self.comprehension(element, clauses, span)),
            Syntax::List(parts) => self.list_expression(parts),
            _ => self.data(expression, &mut Self::expression),
        }
    }

    /// The forms that patterns and expressions share.
    fn data(
        &mut self,
        written: &Expression,
        part: &mut dyn FnMut(&mut Self, &Expression) -> Result<Term>,
    ) -> Result<Term> {
        let mut part = |this: &mut Self, written: &Expression| deep(|| part(this, written));
        match &written.form {
            Syntax::Literal(literal) => Ok(Term::Literal(literal.clone())),
            Syntax::Parameter(name) => self
                .environment
                .parameters
                .get(&**name)
                .cloned()
                .ok_or_else(|| {
                    let error =
                        Error::rules(format!("there is no parameter `${name}`")).at(written.span);
                    let error =
                        error.with_hint(format!("give it a default: `params: {{{name}: ...}}`"));
                    error.with_optional_hint(did_you_mean(
                        name,
                        self.environment.parameters.keys().map(String::as_str),
                    ))
                }),
            Syntax::Constructor(name, arguments) => {
                let arguments = arguments
                    .iter()
                    .map(|argument| part(self, argument))
                    .collect::<Result<Vec<_>>>()?;
                Ok(Term::apply_at(
                    constructor(name, &arguments),
                    arguments,
                    written.span,
                ))
            }
            Syntax::Record(written_fields, rest) => {
                check_named_once(written_fields)?;
                let mut fields = Vec::new();
                for WrittenField {
                    name,
                    is_optional,
                    value,
                    span,
                } in written_fields
                {
                    if *is_optional {
                        let error = Error::rules("`?` belongs in a pattern").at(*span);
                        return Err(error.with_hint(
                            "leave it out here: the variable is null where the member is absent",
                        ));
                    }
                    fields.push(Field {
                        name: name.clone(),
                        term: part(self, value)?,
                        span: *span,
                    });
                }
                Ok(Term::record(
                    fields,
                    rest.as_ref().map(|rest| part(self, rest)).transpose()?,
                    written.span,
                ))
            }
            _ => Err(Error::rules("expected data").at(written.span)),
        }
    }

    /// A function of the desugarer's own, named after `stem`. It hides none of the lens's, nor a built-in.
    pub fn helper(&mut self, stem: &str) -> Symbol {
        Symbol::function(&self.function_names.numbered(stem))
    }

    /// Adds a rule for such a function.
    pub fn define(
        &mut self,
        function: &Symbol,
        patterns: Vec<Term>,
        result: Term,
        conditions: Vec<Condition>,
        span: Span,
    ) {
        self.generated.push(Rule {
            number: 0,
            label: None,
            function: function.clone(),
            patterns,
            result,
            conditions,
            span,
        });
    }

    pub fn builtin(&self, spelling: &str) -> Result<Symbol> {
        let found = self
            .environment
            .builtins
            .iter()
            .find(|builtin| builtin.operator.unwrap_or(builtin.name) == spelling);
        found
            .map(|builtin| Symbol::Builtin(builtin, Form::Plain))
            .ok_or_else(|| Error::rules(format!("there is no function `{spelling}`")))
    }

    /// A lens's own function hides a built-in one, so that a new built-in never breaks a lens.
    fn function(&self, name: &Name, given: usize) -> Result<Symbol> {
        let derived = self
            .environment
            .builtins
            .iter()
            .filter(|builtin| builtin.class == Class::Invertible)
            .find_map(|builtin| {
                let form = [Form::Injective, Form::Inverse]
                    .into_iter()
                    .find(|form| name.strip_prefix(builtin.name) == Some(form.suffix()))?;
                Some((
                    Symbol::Builtin(builtin, form),
                    if form == Form::Inverse {
                        2
                    } else {
                        builtin.arity
                    },
                ))
            });
        let plain = self.builtin(name).map(|symbol| {
            (
                symbol.clone(),
                symbol.builtin().map_or(0, |builtin| builtin.arity),
            )
        });
        let own = self
            .arities
            .get(name)
            .map(|&arity| (Symbol::function(name), arity));
        let (symbol, arity) = own.or(derived).map_or(plain, Ok).map_err(|error| {
            let builtins =
                self.environment.builtins.iter().filter(|builtin| builtin.operator.is_none()).map(|builtin| builtin.name);
            let error = error.with_hint("write a rule for it, or start the name with a capital letter if a constructor is meant");
            error.with_optional_hint(did_you_mean(name, self.arities.keys().map(|name| &**name).chain(builtins)))
        })?;
        if arity != given {
            return Err(Error::rules(format!(
                "`{name}` takes {}, not {given}",
                count(arity, "argument")
            )));
        }
        Ok(symbol)
    }

    fn call(&mut self, symbol: Symbol, written: &[Expression], span: Span) -> Result<Term> {
        let arguments = deep(|| {
            written
                .iter()
                .map(|argument| self.expression(argument))
                .collect::<Result<Vec<_>>>()
        })?;
        self.protected_call(symbol, arguments, span)
    }

    /// What is computed from constants and read-only values alone has nowhere to send an edit.
    pub fn protected_call(
        &self,
        symbol: Symbol,
        mut arguments: Vec<Term>,
        span: Span,
    ) -> Result<Term> {
        let read_only = self.builtin("readonly")?;
        let protect = |term: Term| Term::apply_at(read_only.clone(), vec![term], span);
        let is_invertible = !symbol.is_read_only() && symbol == symbol.in_form(Form::Plain);
        if is_invertible && symbol.builtin().is_some() {
            let is_constant_call =
                |term: &Term| term.as_call().is_some() && !term.is_read_only() && term.is_ground();
            arguments = arguments
                .into_iter()
                .map(|term| {
                    if is_constant_call(&term) {
                        protect(term)
                    } else {
                        term
                    }
                })
                .collect();
        }
        let parts = || {
            arguments.iter().flat_map(|argument| {
                let (elements, tail) = argument.as_list();
                elements.into_iter().chain([tail])
            })
        };
        let is_derived = parts().any(Term::is_read_only)
            && parts().all(|term| term.is_read_only() || term.is_ground());
        let call = Term::apply_at(symbol, arguments, span);
        Ok(if is_invertible && is_derived {
            protect(call)
        } else {
            call
        })
    }
}

fn check_named_once(fields: &[WrittenField]) -> Result<()> {
    let mut names = crate::value::Set::default();
    match fields.iter().find(|field| !names.insert(&field.name)) {
        Some(WrittenField { name, span, .. }) => {
            Err(Error::rules(format!("the field `{name}` is named twice")).at(*span))
        }
        None => Ok(()),
    }
}

/// Printed rules name the machine's own tuples, and those must be read back as such.
fn constructor(name: &Name, arguments: &[Term]) -> Symbol {
    if **name == format!("Tuple{}", arguments.len()) {
        Symbol::Tuple
    } else {
        Symbol::Constructor(name.clone())
    }
}
