//! A built-in on symbolic values, as far as its guarantee says what it gives.

use super::arithmetic::{calculate, round};
use super::compare::{are_comparable, both_are, equal, in_some_cases, ordered, passes};
use super::patterns::{SymbolicBindings, ground_term, instance};
use super::space::Space;
use super::symbolic::{Evaluated, Mark, Node, Sym, UnknownOrigin};
use crate::diagnostic::Span;
use crate::laws::solver::{Formula, Sort, Sorts, TextPattern};
use crate::limits::deep;
use crate::machine::{Case, Guarantee, Relation, Search, apply_builtin, guarantee_of};
use crate::term::{Application, Symbol};
use crate::value::Kind;

const TEXT: Sorts = Sorts::of(&[Sort::Text]);

/// One call of a built-in.
struct BuiltinCall<'c> {
    space: &'c mut Space,
    symbol: &'c Symbol,
    arguments: &'c [Sym],
}

/// The built-in `symbol` on `arguments`.
pub fn apply(space: &mut Space, symbol: &Symbol, arguments: &[Sym]) -> Evaluated {
    let mut call = BuiltinCall {
        space,
        symbol,
        arguments,
    };
    match (guarantee_of(symbol), arguments) {
        (Guarantee::Same, &[value]) => Evaluated::surely(value),
        (Guarantee::Calculates(operator), &[left, right]) => {
            calculate(call.space, symbol, operator, left, right)
        }
        (Guarantee::Rounds, &[value, places]) => round(call.space, value, places)
            .unwrap_or_else(|| call.opaque(Sorts::from(Sort::Number).or_null())),
        (Guarantee::Compares(relation), &[left, right]) => call.compare(relation, left, right),
        (Guarantee::IsElement, &[value, list]) => {
            let is_element = call.is_element(value, list);
            let is_list = call.space.is(list, Sorts::LIST);
            call.truth(is_element, is_list)
        }
        (guarantee @ (Guarantee::And | Guarantee::Or | Guarantee::Not), _) => call.logic(guarantee),
        (Guarantee::Searches(search), &[whole, wanted]) => call.search(search, whole, wanted),
        (Guarantee::Cased(case), &[text]) => call.in_case(case, text),
        (Guarantee::Converts(kind), &[first, ..]) => call.convert(kind, first),
        (Guarantee::Entries | Guarantee::Unnests, _) => call.list(None),
        (Guarantee::Reorders | Guarantee::Groups | Guarantee::Files, _) => {
            call.list(Some(Mark::Unordered))
        }
        (Guarantee::Numbers, &[list]) => {
            let is_unordered = call.space.marks([list]).contains(&Mark::Unordered);
            call.list(Some(if is_unordered {
                Mark::Unordered
            } else {
                Mark::Holder
            }))
        }
        _ => call.opaque(Sorts::ANY),
    }
}

fn sorts_of(kind: Kind) -> Sorts {
    match kind {
        Kind::Null => Sort::Null.into(),
        Kind::Bool => Sorts::TRUTH,
        Kind::Number => Sort::Number.into(),
        Kind::Text => TEXT,
        Kind::List => Sorts::LIST,
        Kind::Record => Sort::Record.into(),
        Kind::Term => Sort::Term.into(),
    }
}

impl BuiltinCall<'_> {
    /// The result itself if the arguments are constants, and else an unknown.
    fn opaque(&mut self, sorts: Sorts) -> Evaluated {
        let origin = UnknownOrigin::Call(self.symbol.clone(), self.arguments.to_vec());
        let value = self
            .concrete()
            .unwrap_or_else(|| self.space.unknown(origin, sorts));
        Evaluated::surely(value)
    }

    fn convert(&mut self, kind: Kind, first: Sym) -> Evaluated {
        if kind == Kind::Text && self.space.is(first, Sort::Null) == Formula::FALSE {
            self.opaque(TEXT)
        } else {
            self.opaque(sorts_of(kind).or_null())
        }
    }

    fn concrete(&mut self) -> Option<Sym> {
        let terms = self
            .arguments
            .iter()
            .map(|&value| ground_term(self.space, value));
        let call = Application {
            symbol: self.symbol.clone(),
            arguments: terms.collect::<Option<_>>()?,
            span: Span::default(),
        };
        let result = apply_builtin(&call).ok()??;
        let has_fraction = result.subterms().any(|part| part.is(&Symbol::Fraction));
        (!has_fraction).then(|| instance(self.space, &result, &mut SymbolicBindings::new()))
    }

    /// A list whose elements are worked out when they are asked for.
    fn list(&mut self, mark: Option<Mark>) -> Evaluated {
        let origin = UnknownOrigin::Call(self.symbol.clone(), self.arguments.to_vec());
        let list = self.space.unknown(origin, Sorts::LIST);
        let holds_marks = !self.space.marks(self.arguments.iter().copied()).is_empty();
        Evaluated::surely(match mark.or(holds_marks.then_some(Mark::Holder)) {
            Some(mark) => self.space.make(Node::Marked(mark, list)),
            None => list,
        })
    }

    fn truth(&mut self, holds: Formula, is_defined: Formula) -> Evaluated {
        self.space.wishes.insert(is_defined);
        self.space.misfits += usize::from(is_defined == Formula::FALSE);
        let value = self.space.make(Node::Truth(holds));
        Evaluated { value, is_defined }
    }

    /// `usual`, or that some argument is null.
    fn or_any_null(&mut self, usual: Formula) -> Formula {
        let mut options = vec![usual];
        options.extend(
            self.arguments
                .iter()
                .map(|&value| self.space.is(value, Sort::Null)),
        );
        self.space.formulas.any(options)
    }

    fn compare(&mut self, relation: Relation, left: Sym, right: Sym) -> Evaluated {
        let holds = match relation {
            Relation::Equal => equal(self.space, left, right),
            Relation::Unequal => !equal(self.space, left, right),
            Relation::Less => ordered(self.space, left, right, true),
            Relation::AtLeast => ordered(self.space, left, right, false),
            Relation::Greater => ordered(self.space, right, left, true),
            Relation::AtMost => ordered(self.space, right, left, false),
        };
        if matches!(relation, Relation::Equal | Relation::Unequal) {
            return self.truth(holds, Formula::TRUE);
        }
        let are_comparable = are_comparable(self.space, left, right);
        let is_defined = self.or_any_null(are_comparable);
        self.space.wishes.extend([is_defined, are_comparable]);
        self.truth(holds, is_defined)
    }

    fn is_element(&mut self, value: Sym, list: Sym) -> Formula {
        let mut options = Vec::new();
        for (when, mut case) in self.space.cases(list) {
            let mut places = Vec::new();
            while let Node::Cons(head, tail) = *self.space.node(case) {
                places.push(equal(self.space, value, head));
                case = tail;
            }
            match self.space.node(case) {
                Node::Choice(_) | Node::Marked(..) => {
                    places.push(deep(|| self.is_element(value, case)))
                }
                Node::Unknown(_) => {
                    let origin = UnknownOrigin::Call(Symbol::function("in"), vec![value, case]);
                    let each = [self.space.is(case, Sort::Cons), self.space.flag(origin)];
                    places.push(self.space.formulas.all(each));
                    self.wish_first(value, case, each[1]);
                }
                _ => {}
            }
            let somewhere = self.space.formulas.any(places);
            options.push(self.space.formulas.all([when, somewhere]));
        }
        self.space.formulas.any(options)
    }

    /// Asks of an example that `value` is the first of `list` just if it is said to be in it.
    fn wish_first(&mut self, value: Sym, list: Sym, is_in: Formula) {
        let [first, _] = self.space.uncons(list);
        let is_first = equal(self.space, value, first);
        let formulas = &mut self.space.formulas;
        let options = [
            formulas.all([is_in, is_first]),
            formulas.all([!is_in, !is_first]),
        ];
        let wish = formulas.any(options);
        self.space.wishes.insert(wish);
    }

    /// Whether a second argument that is skipped has a value is left to the caller.
    fn logic(&mut self, guarantee: Guarantee) -> Evaluated {
        let arguments = self.arguments.iter();
        let each: Vec<Formula> = arguments
            .map(|&value| self.space.is(value, Sort::True))
            .collect();
        let holds = match guarantee {
            Guarantee::And => self.space.formulas.all(each),
            Guarantee::Or => self.space.formulas.any(each),
            _ => !self.space.formulas.any(each),
        };
        let is_defined = self.space.is(self.arguments[0], Sorts::TRUTH.or_null());
        self.truth(holds, is_defined)
    }

    fn search(&mut self, search: Search, whole: Sym, wanted: Sym) -> Evaluated {
        let symbol = self.symbol;
        let is_found = in_some_cases(self.space, whole, wanted, &mut |space, whole, wanted| {
            let Node::Text(text) = space.node(wanted).clone() else {
                return space.flag(UnknownOrigin::Call(symbol.clone(), vec![whole, wanted]));
            };
            let pattern = match search {
                Search::Prefix => TextPattern::Prefix(text),
                Search::Suffix => TextPattern::Suffix(text),
                Search::Part => TextPattern::Part(text),
                Search::Expression => TextPattern::Expression(text),
            };
            passes(space, whole, pattern)
        });
        let are_texts = both_are(self.space, whole, wanted, TEXT);
        let in_text = self.space.formulas.all([are_texts, is_found]);
        let mut is_defined = self.or_any_null(are_texts);
        let mut holds = in_text;
        let is_list = self.space.is(whole, Sorts::LIST);
        if search == Search::Part && is_list != Formula::FALSE {
            let in_list = self.is_element(wanted, whole);
            holds = self.space.formulas.any([in_text, in_list]);
            is_defined = self.space.formulas.any([is_defined, is_list]);
        }
        self.space.wishes.extend([is_defined, are_texts]);
        self.truth(holds, is_defined)
    }

    fn in_case(&mut self, letters: Case, text: Sym) -> Evaluated {
        let symbol = self.symbol;
        let cased = self
            .space
            .map_cases(text, |space, case| match *space.node(case) {
                Node::Unknown(var) => Some(space.make(Node::Cased(var, letters))),
                Node::Text(_) | Node::Cased(..) => {
                    let arguments = &[case];
                    Some(
                        BuiltinCall {
                            space,
                            symbol,
                            arguments,
                        }
                        .opaque(TEXT)
                        .value,
                    )
                }
                _ => None,
            });
        let is_text = self.space.is(text, TEXT);
        let is_defined = self.or_any_null(is_text);
        self.space.wishes.extend([is_defined, is_text]);
        let null = self.space.make(Node::Null);
        let value = self.space.choice([(is_text, cased), (!is_text, null)]);
        Evaluated { value, is_defined }
    }
}
