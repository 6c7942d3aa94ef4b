//! Rules as they are written. Patterns and expressions share one form here.

use crate::diagnostic::Span;
use crate::limits::deep;
use crate::term::{Literal, Name};

pub struct WrittenRule {
    pub label: Option<Name>,
    pub function: Name,
    pub patterns: Vec<Expression>,
    pub result: Expression,
    pub conditions: Vec<WrittenCondition>,
    pub span: Span,
}

/// `expression ->> pattern`, or a test
pub struct WrittenCondition {
    pub expression: Expression,
    pub pattern: Option<Expression>,
}

pub struct Expression {
    pub form: Syntax,
    pub span: Span,
}

pub enum Syntax {
    /// `_`, and the nothing after a bare `..`
    Wildcard,
    /// `price`
    Variable(Name),
    /// `$kind`
    Parameter(Name),
    /// `"text"`, `12.5`, `true`, `null`
    Literal(Literal),
    /// `f(x, y)`
    Call(Name, Vec<Expression>),
    /// `Pair(a, b)`, `Zero`
    Constructor(Name, Vec<Expression>),
    /// `a + b`, `not a`
    Operator(&'static str, Vec<Expression>),
    /// `[a, ..xs, b]`
    List(Vec<ListPart>),
    /// `{id, "unit price": p, ..rest}`
    Record(Vec<WrittenField>, Option<Box<Expression>>),
    /// `row.price`
    Access(Box<Expression>, Name),
    /// `[e for p in xs if c for q in ys]`
    Comprehension(Box<Expression>, Vec<Clause>),
}

/// `a` or `..xs`
pub struct ListPart {
    pub value: Expression,
    pub is_spread: bool,
}

/// `id`, `"unit price": p` or `note?`
pub struct WrittenField {
    pub name: Name,
    pub is_optional: bool,
    pub value: Expression,
    pub span: Span,
}

/// `for pattern in list if conditions`
pub struct Clause {
    pub pattern: Expression,
    pub list: Expression,
    pub conditions: Vec<WrittenCondition>,
}

impl Drop for Expression {
    fn drop(&mut self) {
        deep(|| self.form = Syntax::Wildcard);
    }
}
