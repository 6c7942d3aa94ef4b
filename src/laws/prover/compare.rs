//! Equality, order and the tests on text, as formulas.

use std::collections::BTreeSet;

use num_traits::{One, Signed};

use super::space::Space;
use super::symbolic::{Node, Sym, UnknownOrigin, UnknownPart};
use crate::laws::solver::{Atom, Formula, Sort, Sorts, Sum, TextPattern, TextTest, Var};
use crate::limits::deep;
use crate::machine::Case;
use crate::term::{Head, Name, Symbol};
use crate::value::number::Exact;

/// A formula about two cases.
pub type Relate<'r> = &'r mut dyn FnMut(&mut Space, Sym, Sym) -> Formula;

/// That `relate` holds of the cases that `left` and `right` are.
pub fn in_some_cases(space: &mut Space, left: Sym, right: Sym, relate: Relate) -> Formula {
    space.in_some_case(left, |space, left| {
        space.in_some_case(right, |space, right| relate(space, left, right))
    })
}

/// That both have one of these sorts.
pub fn both_are(space: &mut Space, left: Sym, right: Sym, sorts: Sorts) -> Formula {
    let each = [space.is(left, sorts), space.is(right, sorts)];
    space.formulas.all(each)
}

/// `left == right`
pub fn equal(space: &mut Space, left: Sym, right: Sym) -> Formula {
    if left == right {
        return Formula::TRUE;
    }
    in_some_cases(space, left, right, &mut |space, left, right| {
        if left == right {
            return Formula::TRUE;
        }
        let (left, right) = (left.min(right), left.max(right));
        let common = space.sorts(left).within(space.sorts(right));
        if common.is_empty() && (space.is_stored_in_cell(left) || space.is_stored_in_cell(right)) {
            space.misfits += 1;
        }
        let mut options = Vec::new();
        for sort in Sort::ALL.into_iter().filter(|&sort| common.has(sort)) {
            let same_sort = both_are(space, left, right, sort.into());
            let same_content = deep(|| same_content(space, left, right, sort));
            options.push(space.formulas.all([same_sort, same_content]));
        }
        space.formulas.any(options)
    })
}

/// That two cases are equal, given that both have this sort.
fn same_content(space: &mut Space, left: Sym, right: Sym, sort: Sort) -> Formula {
    match (sort, space.node(left).clone(), space.node(right).clone()) {
        (Sort::Null | Sort::True | Sort::False | Sort::Nil, ..) => Formula::TRUE,
        (Sort::Number, ..) => match difference(space, left, right) {
            Some(sum) => is_zero(space, sum),
            None => undecided(space, "==", left, right),
        },
        (Sort::Text, ..) => same_text(space, left, right),
        (_, Node::Unknown(left), Node::Unknown(right)) => {
            space.flag(UnknownOrigin::Alike(left, right))
        }
        (Sort::Cons, ..) => {
            let pairs = space.uncons(left).into_iter().zip(space.uncons(right));
            all_equal(space, pairs.collect())
        }
        (Sort::Record, Node::Record(fields, rest), _) => {
            equals_record(space, right, fields.into_iter().collect(), rest)
        }
        (Sort::Record, _, Node::Record(fields, rest)) => {
            equals_record(space, left, fields.into_iter().collect(), rest)
        }
        (_, Node::Term(head, arguments), _) => equals_term(space, right, &head, arguments),
        (_, _, Node::Term(head, arguments)) => equals_term(space, left, &head, arguments),
        _ => undecided(space, "==", left, right),
    }
}

fn all_equal(space: &mut Space, pairs: Vec<(Sym, Sym)>) -> Formula {
    let each: Vec<Formula> = pairs
        .into_iter()
        .map(|(left, right)| equal(space, left, right))
        .collect();
    space.formulas.all(each)
}

/// `record == {fields, ..rest}`
fn equals_record(
    space: &mut Space,
    record: Sym,
    fields: Vec<(Name, Sym)>,
    rest: Option<Sym>,
) -> Formula {
    let names: BTreeSet<Name> = fields.iter().map(|(name, _)| name.clone()).collect();
    let mut each = Vec::new();
    for (name, value) in fields {
        let (has, own) = space.field(record, &name);
        each.extend([has, equal(space, own, value)]);
    }
    each.push(match rest {
        None => space.has_only(record, &names),
        Some(rest) => {
            let (ours, theirs) = (space.without(record, &names), space.without(rest, &names));
            equal(space, ours, theirs)
        }
    });
    space.formulas.all(each)
}

fn equals_term(space: &mut Space, term: Sym, head: &Head, arguments: Vec<Sym>) -> Formula {
    let (has_head, own) = as_term(space, term, head);
    let same_arguments = all_equal(space, own.into_iter().zip(arguments).collect());
    space.formulas.all([has_head, same_arguments])
}

/// Whether `value` has this constructor, and its arguments then.
pub fn as_term(space: &mut Space, value: Sym, head: &Head) -> (Formula, Vec<Sym>) {
    let has_head = space.in_some_case(value, |space, case| match space.node(case) {
        Node::Term(own, _) => Formula::constant(own == head),
        &Node::Unknown(var) => {
            let tag = space.part(var, UnknownPart::Tag);
            let name = TextPattern::Equal(format!("{head:?}").into());
            let each = [space.is(case, Sort::Term), passes(space, tag, name)];
            space.formulas.all(each)
        }
        _ => Formula::FALSE,
    });
    let argument = |position: usize| {
        space.map_cases(value, |space, case| match space.node(case) {
            Node::Term(own, arguments) if own == head => Some(arguments[position]),
            &Node::Unknown(var) => Some(space.part(var, UnknownPart::Argument(position))),
            _ => None,
        })
    };
    (has_head, (0..head.arity).map(argument).collect())
}

/// A truth that depends on just these two values, in a way that is not worked out.
fn undecided(space: &mut Space, relation: &str, left: Sym, right: Sym) -> Formula {
    space.flag(UnknownOrigin::Call(
        Symbol::function(relation),
        vec![left, right],
    ))
}

/// The number that a case is, if it may be one.
pub fn number_of(space: &Space, case: Sym) -> Option<Sum> {
    match space.node(case) {
        Node::Number(sum, _) => Some(sum.clone()),
        Node::Unknown(var) if space.sorts(case).has(Sort::Number) => Some(Sum::variable(*var)),
        _ => None,
    }
}

/// A positive multiple of `left - right`. `None` on overflow.
fn difference(space: &Space, left: Sym, right: Sym) -> Option<Sum> {
    number_of(space, left)?
        .minus(&number_of(space, right)?)?
        .normalized()
}

/// `sum == 0`, in the one form that `-sum == 0` has too.
pub fn is_zero(space: &mut Space, sum: Sum) -> Formula {
    let starts_negative = sum
        .coefficients
        .values()
        .next()
        .is_some_and(Signed::is_negative);
    let turned = match sum.times(-Exact::one()) {
        Some(negated) if starts_negative => negated,
        _ => sum,
    };
    space.formulas.atom(Atom::Zero(turned))
}

/// The unknown text that a case is, and the letter case that it is put in.
fn unknown_text(space: &Space, case: Sym) -> Option<(Var, Option<Case>)> {
    match *space.node(case) {
        Node::Unknown(var) => Some((var, None)),
        Node::Cased(var, letters) => Some((var, Some(letters))),
        _ => None,
    }
}

/// That a case is in the set `pattern`, given that it is a text.
pub fn passes(space: &mut Space, case: Sym, pattern: TextPattern) -> Formula {
    if let Some((var, case)) = unknown_text(space, case) {
        return space
            .formulas
            .atom(Atom::Passes(var, TextTest { case, pattern }));
    }
    let test = TextTest {
        case: None,
        pattern,
    };
    let passes = matches!(space.node(case), Node::Text(text) if test.holds_of(text) == Some(true));
    Formula::constant(passes)
}

fn same_text(space: &mut Space, left: Sym, right: Sym) -> Formula {
    match (space.node(left).clone(), space.node(right).clone()) {
        (_, Node::Text(text)) => passes(space, left, TextPattern::Equal(text)),
        (Node::Text(text), _) => passes(space, right, TextPattern::Equal(text)),
        (Node::Unknown(left), Node::Unknown(right)) => {
            space.formulas.atom(Atom::SameText(left, right))
        }
        _ => undecided(space, "==", left, right),
    }
}

fn text_before(space: &mut Space, left: Sym, right: Sym) -> Formula {
    match (space.node(left).clone(), space.node(right).clone()) {
        (_, Node::Text(text)) => passes(space, left, TextPattern::Before(text)),
        (Node::Text(text), _) => {
            let before = passes(space, right, TextPattern::Before(text.clone()));
            let same = passes(space, right, TextPattern::Equal(text));
            space.formulas.all([!before, !same])
        }
        (Node::Unknown(left), Node::Unknown(right)) => {
            space.formulas.atom(Atom::TextBefore(left, right))
        }
        _ => undecided(space, "<", left, right),
    }
}

/// The sorts within which values have an order.
const ORDERED: [Sorts; 3] = [
    Sorts::of(&[Sort::Number]),
    Sorts::of(&[Sort::Text]),
    Sorts::TRUTH,
];

/// That one of the two comes first, or they are equal.
pub fn are_comparable(space: &mut Space, left: Sym, right: Sym) -> Formula {
    let options = ORDERED.map(|sorts| both_are(space, left, right, sorts));
    space.formulas.any(options)
}

/// `left < right` if `is_less`, and else `left >= right`. Neither holds of values that are not comparable.
pub fn ordered(space: &mut Space, left: Sym, right: Sym, is_less: bool) -> Formula {
    in_some_cases(space, left, right, &mut |space, left, right| {
        let mut options = Vec::new();
        for sorts in ORDERED {
            let same_sort = both_are(space, left, right, sorts);
            if same_sort != Formula::FALSE {
                let less = less(space, left, right, sorts);
                options.push(
                    space
                        .formulas
                        .all([same_sort, if is_less { less } else { !less }]),
                );
            }
        }
        space.formulas.any(options)
    })
}

/// `left < right` for two cases, given that both have one of `sorts`.
fn less(space: &mut Space, left: Sym, right: Sym, sorts: Sorts) -> Formula {
    if sorts.has(Sort::Text) {
        return text_before(space, left, right);
    }
    if sorts.has(Sort::True) {
        let each = [space.is(left, Sort::False), space.is(right, Sort::True)];
        return space.formulas.all(each);
    }
    match difference(space, left, right) {
        Some(sum) => space.formulas.atom(Atom::Negative(sum)),
        None => undecided(space, "<", left, right),
    }
}
