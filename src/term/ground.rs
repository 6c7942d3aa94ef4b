//! Ground terms as values, and values as ground terms.

use super::{Field, Head, Literal, Symbol, Term};
use crate::diagnostic::Span;
use crate::limits::deep;
use crate::value::number::Exact;
use crate::value::{Arena, Value};

impl Term {
    /// The ground term of `value`. `constructor` says which symbol has which number.
    pub fn of_value(value: Value, constructor: &dyn Fn(u32) -> Symbol) -> Term {
        let parts = || {
            deep(|| {
                value
                    .parts()
                    .map(|part| Term::of_value(part, constructor))
                    .collect::<Vec<_>>()
            })
        };
        match value {
            Value::Null => Term::Literal(Literal::Null),
            Value::Bool(truth) => Term::Literal(Literal::Bool(truth)),
            Value::Number(spelling) => Term::Literal(Literal::Number(spelling.into())),
            Value::Text(text) => Term::Literal(Literal::Text(text.into())),
            Value::Fraction(exact) => {
                let part =
                    |number: &i128| Term::Literal(Literal::Number(number.to_string().into()));
                Term::apply(
                    Symbol::Fraction,
                    vec![part(exact.numer()), part(exact.denom())],
                )
            }
            Value::Term(symbol, _) => Term::apply(constructor(symbol), parts()),
            Value::List(_) | Value::Cons(_) => Term::list(parts(), Term::nil()),
            Value::Record(_) | Value::Row(_) | Value::Rest(_) => {
                let field = |((name, _), term): ((&str, _), _)| Field {
                    name: name.into(),
                    term,
                    span: Span::default(),
                };
                Term::record(
                    value.members().zip(parts()).map(field).collect(),
                    None,
                    Span::default(),
                )
            }
        }
    }

    /// The value of a ground term. `constructor` says which number a symbol has.
    pub fn value<'a>(
        &self,
        arena: &'a Arena,
        constructor: &mut dyn FnMut(Head) -> Option<u32>,
    ) -> Option<Value<'a>> {
        let mut values = |terms: Vec<&Term>| {
            deep(|| {
                terms
                    .iter()
                    .map(|term| term.value(arena, constructor))
                    .collect::<Option<Vec<_>>>()
            })
        };
        Some(match self {
            Term::Variable(_) => return None,
            Term::Literal(Literal::Null) => Value::Null,
            Term::Literal(Literal::Bool(truth)) => Value::Bool(*truth),
            Term::Literal(Literal::Number(spelling)) => Value::Number(arena.alloc_str(spelling)),
            Term::Literal(Literal::Text(text)) => Value::text(arena, text),
            Term::Record(record) => {
                let parts = values(self.parts().collect())?;
                let names = record
                    .fields
                    .iter()
                    .map(|field| &*arena.alloc_str(&field.name));
                let rest = parts[record.fields.len()..]
                    .iter()
                    .flat_map(|rest| rest.members());
                Value::record(
                    arena,
                    &names
                        .zip(parts.iter().copied())
                        .chain(rest)
                        .collect::<Vec<_>>(),
                )
            }
            Term::Apply(call) => match (&call.symbol, self.as_list()) {
                (Symbol::Nil | Symbol::Cons, (elements, tail)) => tail
                    .is(&Symbol::Nil)
                    .then_some(Value::list(arena, &values(elements)?))?,
                (Symbol::Fraction, _) => {
                    let parts = values(self.parts().collect())?;
                    let part = |position: usize| parts.get(position)?.cell()?.parse::<i128>().ok();
                    Value::Fraction(
                        arena.alloc(Exact::new(part(0)?, part(1).filter(|&below| below > 0)?)),
                    )
                }
                _ => {
                    let arguments = arena.alloc_slice_copy(&values(self.parts().collect())?);
                    Value::Term(constructor(call.head())?, arguments)
                }
            },
        })
    }
}
