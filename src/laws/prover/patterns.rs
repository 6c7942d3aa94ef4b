//! Constructor terms against symbolic values: matching one, and building one.

use std::collections::{BTreeMap, BTreeSet};

use super::compare::{as_term, equal};
use super::space::Space;
use super::symbolic::{Node, NumberSpelling, Sym};
use crate::laws::solver::{Formula, Sort};
use crate::limits::deep;
use crate::term::{Literal, Name, RecordTerm, Symbol, Term};

/// The value of each variable of a rule.
pub type SymbolicBindings = BTreeMap<Name, Sym>;

/// That `value` matches `pattern`. Its variables are bound, and one that is bound already has to be equal.
pub fn matches(
    space: &mut Space,
    pattern: &Term,
    value: Sym,
    bindings: &mut SymbolicBindings,
) -> Formula {
    let application = match pattern {
        Term::Variable(name) => {
            let bound = *bindings.entry(name.clone()).or_insert(value);
            return equal(space, bound, value);
        }
        Term::Literal(literal) => {
            let literal = space.literal(literal);
            return equal(space, value, literal);
        }
        Term::Record(record) => return deep(|| matches_record(space, record, value, bindings)),
        Term::Apply(application) => application,
    };
    let (has_form, parts) = match application.symbol {
        Symbol::Nil => (space.is(value, Sort::Nil), Vec::new()),
        Symbol::Cons => (space.is(value, Sort::Cons), space.uncons(value).to_vec()),
        // A fraction is a number, which no constructor of the solver stands for.
        Symbol::Fraction => {
            let truth = space.fresh();
            (
                space.is(truth, Sort::True),
                vec![space.fresh(), space.fresh()],
            )
        }
        _ => as_term(space, value, &application.head()),
    };
    let parts_match = deep(|| all_match(space, &application.arguments, &parts, bindings));
    space.formulas.all([has_form, parts_match])
}

/// That each of the `values` matches its pattern.
pub fn all_match(
    space: &mut Space,
    patterns: &[Term],
    values: &[Sym],
    bindings: &mut SymbolicBindings,
) -> Formula {
    let mut each = Vec::new();
    for (pattern, &value) in patterns.iter().zip(values) {
        each.push(matches(space, pattern, value, bindings));
    }
    space.formulas.all(each)
}

fn matches_record(
    space: &mut Space,
    pattern: &RecordTerm,
    value: Sym,
    bindings: &mut SymbolicBindings,
) -> Formula {
    let mut each = vec![space.is(value, Sort::Record)];
    for field in &pattern.fields {
        let (has, own) = space.field(value, &field.name);
        each.extend([has, matches(space, &field.term, own, bindings)]);
    }
    let names: BTreeSet<Name> = pattern
        .fields
        .iter()
        .map(|field| field.name.clone())
        .collect();
    each.push(match &pattern.rest {
        None => space.has_only(value, &names),
        Some(rest) => {
            let others = space.without(value, &names);
            matches(space, rest, others, bindings)
        }
    });
    space.formulas.all(each)
}

/// The value of a term without calls. A variable that is not bound may be anything, and is bound to that.
pub fn instance(space: &mut Space, term: &Term, bindings: &mut SymbolicBindings) -> Sym {
    if let Term::Variable(name) = term {
        return *bindings
            .entry(name.clone())
            .or_insert_with(|| space.fresh());
    }
    let parts = term
        .parts()
        .map(|part| deep(|| instance(space, part, bindings)))
        .collect();
    construct(space, term, parts)
}

/// The value with the constructor or literal at the top of `term`, and these parts.
pub fn construct(space: &mut Space, term: &Term, parts: Vec<Sym>) -> Sym {
    match term {
        Term::Literal(literal) => space.literal(literal),
        Term::Record(record) => {
            let names = record.fields.iter().map(|field| field.name.clone());
            let rest = parts.get(record.fields.len()).copied();
            space.record(names.zip(parts).collect(), rest)
        }
        Term::Apply(_) if term.is(&Symbol::Fraction) => space.fresh(),
        Term::Apply(application) => space.make(match (&application.symbol, &parts[..]) {
            (Symbol::Nil, _) => Node::Nil,
            (Symbol::Cons, &[head, tail]) => Node::Cons(head, tail),
            _ => Node::Term(application.head(), parts),
        }),
        Term::Variable(_) => space.fresh(),
    }
}

/// The term of a value that is made of literals alone.
pub fn ground_term(space: &Space, value: Sym) -> Option<Term> {
    let literal = match space.node(value) {
        Node::Null => Literal::Null,
        Node::Truth(Formula::TRUE) => Literal::Bool(true),
        Node::Truth(Formula::FALSE) => Literal::Bool(false),
        Node::Number(_, NumberSpelling::As(spelling)) => Literal::Number(spelling.clone()),
        Node::Text(text) => Literal::Text(text.clone()),
        Node::Nil => return Some(Term::nil()),
        &Node::Cons(head, tail) => {
            let tail = deep(|| ground_term(space, tail))?;
            // Only plain elements are taken, because lists within lists may share their parts without bound.
            let is_plain = space.node(head).parts().is_empty();
            let head = is_plain.then(|| ground_term(space, head))??;
            return Some(Term::list(vec![head], tail));
        }
        _ => return None,
    };
    Some(Term::Literal(literal))
}
