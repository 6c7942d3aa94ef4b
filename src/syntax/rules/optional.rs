//! An optional member is a call of three rules, which take it out of what the pattern left over.
//!
//! ```text
//! {id, note?, ..rest}   is   {id, ..others} if optional_note(others) ->> <note, rest>
//!
//! optional_note({note: value, ..rest}) -> <value, rest> if value != null
//! optional_note({note: value, ..rest}) -> <value, rest>
//! optional_note(rest) -> <null, rest>
//! ```
//!
//! The second rule keeps a null that the source spells out. A cleared member fails the first rule's
//! test, and then the third wins over the second, as a literal result does over a variable.

use super::ast::{Expression, Syntax, WrittenField};
use super::desugar::Desugarer;
use super::scope::ScopeMark;
use crate::diagnostic::{Result, Span};
use crate::term::{Condition, Field, Literal, Role, Symbol, Term};

const NULL: Term = Term::Literal(Literal::Null);

fn empty_record() -> Term {
    Term::record(Vec::new(), None, Span::default())
}

/// Whether this is a record pattern that asks for no member, and so matches `{}`.
fn needs_no_member(pattern: &Expression) -> bool {
    match &pattern.form {
        Syntax::Record(fields, _) => fields.iter().all(|field| field.is_optional),
        _ => false,
    }
}

impl Desugarer<'_> {
    /// A record pattern with optional members. What it asks of those is added to the conditions.
    pub fn pattern_with_optional_members(
        &mut self,
        written: &[WrittenField],
        rest: Option<&Expression>,
        span: Span,
        since: ScopeMark,
    ) -> Result<Term> {
        let mut fields = Vec::new();
        for field in written.iter().filter(|field| !field.is_optional) {
            fields.push(Field {
                name: field.name.clone(),
                term: self.pattern(&field.value, since)?,
                span: field.span,
            });
        }
        let mut others = self.scope.fresh.variable("others");
        let pattern = Term::record(fields, Some(others.clone()), span);

        let mut optional = written.iter().filter(|field| field.is_optional).peekable();
        while let Some(field) = optional.next() {
            // What the member's own pattern asks for comes after the call that binds it.
            let position = self.conditions.len();
            let member = self.pattern(&field.value, since)?;
            let remaining = match (optional.peek(), rest) {
                (Some(_), _) => self.scope.fresh.variable("others"),
                (None, Some(rest)) => self.pattern(rest, since)?,
                (None, None) => empty_record(),
            };
            let function = self.member_function(field)?;
            let condition = Condition {
                left: Term::apply_at(function, vec![others], field.span),
                right: Term::tuple(vec![member, remaining.clone()]),
                role: Role::Guard,
                span: field.span,
            };
            self.conditions.insert(position, condition);
            others = remaining;
        }
        Ok(pattern)
    }

    /// Writes the three rules. For `address?: {city?, ..}` an absent or null member is `{}`, so that the row is shown.
    fn member_function(&mut self, field: &WrittenField) -> Result<Symbol> {
        let span = field.span;
        let letters = field.name.chars().filter(char::is_ascii_alphanumeric);
        let stem: String = letters.take(20).collect();
        let function = self.helper(&format!("optional_{stem}"));
        let [value, rest] = ["value", "rest"].map(|name| Term::Variable(name.into()));
        let member = Field {
            name: field.name.clone(),
            term: value.clone(),
            span,
        };
        let giving = |member: Term| Term::tuple(vec![member, rest.clone()]);

        let mut tests = vec![self.differs(&value, NULL, span)?];
        let (mut blank, mut absent) = (value.clone(), NULL);
        if needs_no_member(&field.value) {
            tests.push(self.differs(&value, empty_record(), span)?);
            blank = Term::apply_at(self.null_as_record(span), vec![value.clone()], span);
            absent = empty_record();
        }
        let filled = Term::optional_member(member.clone(), rest.clone());
        let present = Term::record(vec![member], Some(rest.clone()), Span::default());
        self.define(&function, vec![filled], giving(value), tests, span);
        self.define(&function, vec![present], giving(blank), Vec::new(), span);
        self.define(
            &function,
            vec![rest.clone()],
            giving(absent),
            Vec::new(),
            span,
        );
        Ok(function)
    }

    /// `f(null) -> {}` and `f(x) -> x`
    fn null_as_record(&mut self, span: Span) -> Symbol {
        let function = self.helper("null_as_record");
        let other = Term::Variable("other".into());
        self.define(&function, vec![NULL], empty_record(), Vec::new(), span);
        self.define(&function, vec![other.clone()], other, Vec::new(), span);
        function
    }

    /// The test `value != other`.
    fn differs(&self, value: &Term, other: Term, span: Span) -> Result<Condition> {
        Ok(Condition {
            left: Term::apply_at(self.builtin("!=")?, vec![value.clone(), other], span),
            right: Term::TRUE,
            role: Role::Test,
            span,
        })
    }
}
