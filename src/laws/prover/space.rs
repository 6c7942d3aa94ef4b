//! The store of symbolic values, and the ways to build them and take them apart.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::{IndexMap, IndexSet};

use super::symbolic::{Mark, Node, NumberSpelling, Sym, UnknownOrigin, UnknownPart, UnknownPlace};
use super::unknowns::{SourceKind, Unknowns};
use crate::laws::solver::{Atom, Formula, Formulas, Sort, Sorts, Sum, Var, Work};
use crate::limits::deep;
use crate::term::{Literal, Name};
use crate::value::number;

/// All the values and formulas of one proof.
///
/// Once `work` is spent its answers are no longer right, and nothing may be concluded from them.
pub struct Space {
    pub formulas: Formulas,
    pub unknowns: Unknowns,
    pub work: Work,
    /// What an example had better satisfy, such as that no built-in fails. No proof relies on these.
    pub wishes: IndexSet<Formula>,
    /// How often a value was asked to be of a sort that it cannot have, such as a cell of text to be null.
    pub misfits: usize,
    /// The mark of the last marked value that was looked into.
    pub mark_seen: Option<Mark>,
    nodes: IndexSet<Node>,
}

impl Space {
    /// An empty one, for sources of these kinds.
    pub fn new(sources: Vec<SourceKind>, work: Work) -> Self {
        Self {
            formulas: Formulas::default(),
            unknowns: Unknowns::new(sources),
            work,
            wishes: IndexSet::new(),
            misfits: 0,
            mark_seen: None,
            nodes: IndexSet::new(),
        }
    }

    /// The value with this top.
    pub fn make(&mut self, node: Node) -> Sym {
        self.work.spend(8);
        Sym(self.nodes.insert_full(node).0)
    }

    /// The top of `value`.
    pub fn node(&self, value: Sym) -> &Node {
        &self.nodes[value.0]
    }

    /// The one variable with this origin.
    pub fn var(&mut self, origin: UnknownOrigin, sorts: Sorts) -> Var {
        self.unknowns.var(origin, sorts, &mut self.formulas)
    }

    /// That variable as a value.
    pub fn unknown(&mut self, origin: UnknownOrigin, sorts: Sorts) -> Sym {
        let var = self.var(origin, sorts);
        self.make(Node::Unknown(var))
    }

    /// A value of which nothing is known.
    pub fn fresh(&mut self) -> Sym {
        self.unknown(UnknownOrigin::Fresh(self.unknowns.serial()), Sorts::ANY)
    }

    /// A truth of which nothing is known but its origin.
    pub fn flag(&mut self, origin: UnknownOrigin) -> Formula {
        let var = self.var(origin, Sorts::TRUTH);
        self.formulas.atom(Atom::Is(var, Sort::True.into()))
    }

    /// A part of an unknown.
    pub fn part(&mut self, whole: Var, part: UnknownPart) -> Sym {
        let sorts = match part {
            UnknownPart::Rest(_) => Sort::Record.into(),
            UnknownPart::Tag | UnknownPart::Key(_) => Sort::Text.into(),
            _ => Sorts::ANY,
        };
        self.unknown(UnknownOrigin::Part(whole, part), sorts)
    }

    /// The value of a literal.
    pub fn literal(&mut self, literal: &Literal) -> Sym {
        let node = match literal {
            Literal::Null => Node::Null,
            Literal::Bool(truth) => Node::Truth(Formula::constant(*truth)),
            Literal::Text(text) => Node::Text(text.clone()),
            Literal::Number(spelling) => {
                let exact = number::exact(spelling).filter(|exact| *exact.numer() != i128::MIN);
                let Some(exact) = exact else {
                    return self
                        .unknown(UnknownOrigin::Huge(spelling.clone()), Sort::Number.into());
                };
                Node::Number(Sum::constant(exact), NumberSpelling::As(spelling.clone()))
            }
        };
        self.make(node)
    }

    /// The one of `cases` whose formula holds.
    pub fn choice(&mut self, cases: impl IntoIterator<Item = (Formula, Sym)>) -> Sym {
        let mut by_value = IndexMap::<Sym, Vec<Formula>>::new();
        for (when, value) in cases {
            if when != Formula::FALSE {
                by_value.entry(value).or_default().push(when);
            }
        }
        if let (1, Some((&only, _))) = (by_value.len(), by_value.first()) {
            return only;
        }
        let merged = by_value
            .into_iter()
            .map(|(value, whens)| (self.formulas.any(whens), value));
        let node = Node::Choice(merged.collect());
        self.make(node)
    }

    /// What `value` may be, each with the condition for it. None of them is a choice or has a mark.
    pub fn cases(&mut self, value: Sym) -> Vec<(Formula, Sym)> {
        if !self.work.spend(1) {
            return Vec::new();
        }
        match self.node(value) {
            &Node::Marked(mark, inner) => {
                self.mark_seen = Some(mark);
                self.cases(inner)
            }
            Node::Choice(outer) => {
                let mut cases = Vec::new();
                for (when, option) in outer.clone() {
                    for (also, case) in deep(|| self.cases(option)) {
                        cases.push((self.formulas.all([when, also]), case));
                    }
                }
                cases
            }
            _ => vec![(Formula::TRUE, value)],
        }
    }

    /// That `test` holds of the case that `value` is.
    pub fn in_some_case(
        &mut self,
        value: Sym,
        mut test: impl FnMut(&mut Self, Sym) -> Formula,
    ) -> Formula {
        let mut options = Vec::new();
        for (when, case) in self.cases(value) {
            let holds = test(self, case);
            options.push(self.formulas.all([when, holds]));
        }
        self.formulas.any(options)
    }

    /// What `change` makes of the case that `value` is. It gives `None` for one that it does not apply to.
    pub fn map_cases(
        &mut self,
        value: Sym,
        mut change: impl FnMut(&mut Self, Sym) -> Option<Sym>,
    ) -> Sym {
        let mut changed = Vec::new();
        for (when, case) in self.cases(value) {
            changed.extend(change(self, case).map(|new| (when, new)));
        }
        self.choice(changed)
    }

    /// The sorts that one case may have.
    pub fn sorts(&self, case: Sym) -> Sorts {
        match self.node(case) {
            Node::Unknown(var) => self.formulas.declaration(*var).sorts,
            Node::Null => Sort::Null.into(),
            Node::Truth(Formula::TRUE) => Sort::True.into(),
            Node::Truth(Formula::FALSE) => Sort::False.into(),
            Node::Truth(_) => Sorts::TRUTH,
            Node::Number(..) => Sort::Number.into(),
            Node::Text(_) | Node::Cased(..) => Sort::Text.into(),
            Node::Nil => Sort::Nil.into(),
            Node::Cons(..) => Sort::Cons.into(),
            Node::Record(..) => Sort::Record.into(),
            Node::Term(..) => Sort::Term.into(),
            Node::Choice(_) | Node::Marked(..) => Sorts::ANY,
        }
    }

    /// That `value` has one of the `wanted` sorts.
    pub fn is(&mut self, value: Sym, wanted: impl Into<Sorts>) -> Formula {
        let wanted = wanted.into();
        self.in_some_case(value, |space, case| {
            let decided = space.sorts(case).decide(wanted);
            match (decided, space.node(case)) {
                (Some(truth), _) => Formula::constant(truth),
                (_, &Node::Truth(truth)) if wanted.has(Sort::True) => truth,
                (_, &Node::Truth(truth)) => !truth,
                (_, &Node::Unknown(var)) => space.formulas.atom(Atom::Is(var, wanted)),
                (None, _) => unreachable!("every other case has just one sort"),
            }
        })
    }

    /// Where `value` lives, if it is just a part of a source.
    pub fn place(&self, value: Sym) -> UnknownPlace {
        match self.node(value) {
            Node::Unknown(var) => self.unknowns.place(*var),
            _ => UnknownPlace::Elsewhere,
        }
    }

    /// Whether one case is a table's cell, or a text that is handed on to one as it is.
    pub fn is_stored_in_cell(&mut self, case: Sym) -> bool {
        let is_converted_text = match self.node(case) {
            Node::Cased(..) => true,
            Node::Unknown(_) => self.sorts(case) == Sort::Text.into(),
            _ => false,
        };
        let roots = if is_converted_text {
            self.roots([case])
        } else {
            BTreeSet::new()
        };
        self.place(case) == UnknownPlace::Cell
            || roots
                .iter()
                .any(|&var| self.unknowns.place(var) == UnknownPlace::Cell)
    }

    /// The first element and the others, if `value` is a list that has elements.
    pub fn uncons(&mut self, value: Sym) -> [Sym; 2] {
        [UnknownPart::Head, UnknownPart::Tail].map(|part| {
            self.map_cases(value, |space, case| match *space.node(case) {
                Node::Cons(head, _) if part == UnknownPart::Head => Some(head),
                Node::Cons(_, tail) => Some(tail),
                Node::Unknown(var) => Some(space.part(var, part.clone())),
                _ => None,
            })
        })
    }

    /// The record that `var` was cut from, and the fields that it lost.
    fn uncut(&self, var: Var) -> (Var, BTreeSet<Name>) {
        match self.unknowns.origin(var) {
            UnknownOrigin::Part(whole, UnknownPart::Rest(without)) => (*whole, without.clone()),
            _ => (var, BTreeSet::new()),
        }
    }

    /// Whether the record `value` has a field, and what that is then.
    pub fn field(&mut self, value: Sym, name: &Name) -> (Formula, Sym) {
        let mut found = Vec::new();
        for (when, case) in self.cases(value) {
            let (has, field) = match self.node(case) {
                Node::Record(fields, _) if fields.contains_key(name) => {
                    (Formula::TRUE, fields[name])
                }
                &Node::Record(_, Some(rest)) => deep(|| self.field(rest, name)),
                &Node::Unknown(var) => {
                    let (whole, without) = self.uncut(var);
                    if without.contains(name) {
                        continue;
                    }
                    let has = self.formulas.atom(Atom::Has(whole, name.clone()));
                    (has, self.part(whole, UnknownPart::Field(name.clone())))
                }
                _ => continue,
            };
            found.push((self.formulas.all([when, has]), field));
        }
        let has = self.formulas.any(found.iter().map(|&(when, _)| when));
        (has, self.choice(found))
    }

    /// The record `value` without some fields.
    pub fn without(&mut self, value: Sym, names: &BTreeSet<Name>) -> Sym {
        self.map_cases(value, |space, case| match space.node(case).clone() {
            _ if names.is_empty() => Some(case),
            Node::Record(mut fields, rest) => {
                fields.retain(|name, _| !names.contains(name));
                let rest = rest.map(|rest| deep(|| space.without(rest, names)));
                Some(space.record(fields, rest))
            }
            Node::Unknown(var) => {
                let (whole, without) = space.uncut(var);
                Some(space.part(whole, UnknownPart::Rest(&without | names)))
            }
            _ => None,
        })
    }

    /// That the record `value` has no fields but these.
    pub fn has_only(&mut self, value: Sym, names: &BTreeSet<Name>) -> Formula {
        self.in_some_case(value, |space, case| match space.node(case) {
            Node::Record(fields, _) if fields.keys().any(|name| !names.contains(name)) => {
                Formula::FALSE
            }
            Node::Record(_, None) => Formula::TRUE,
            &Node::Record(_, Some(rest)) => deep(|| space.has_only(rest, names)),
            &Node::Unknown(var) => {
                let (whole, without) = space.uncut(var);
                space.formulas.atom(Atom::Only(whole, &without | names))
            }
            _ => Formula::FALSE,
        })
    }

    /// `{fields, ..rest}`
    pub fn record(&mut self, fields: BTreeMap<Name, Sym>, rest: Option<Sym>) -> Sym {
        match rest {
            Some(rest) if fields.is_empty() => rest,
            _ => self.make(Node::Record(fields, rest)),
        }
    }

    /// `values` and everything in them, each once.
    pub fn within(&mut self, values: impl IntoIterator<Item = Sym>) -> IndexSet<Sym> {
        let mut found: IndexSet<Sym> = values.into_iter().collect();
        let mut next = 0;
        while let Some(&value) = found.get_index(next) {
            found.extend(self.node(value).parts());
            next += 1;
        }
        self.work.spend(found.len());
        found
    }

    /// The marks anywhere in `values`.
    pub fn marks(&mut self, values: impl IntoIterator<Item = Sym>) -> Vec<Mark> {
        let within = self.within(values);
        let mark = |&value| match self.node(value) {
            Node::Marked(mark, _) => Some(*mark),
            _ => None,
        };
        within.iter().filter_map(mark).collect()
    }

    /// The parts of the sources that `values` are made of.
    pub fn roots(&mut self, values: impl IntoIterator<Item = Sym>) -> BTreeSet<Var> {
        let mut pending = Vec::from_iter(values);
        let mut seen = BTreeSet::new();
        while !pending.is_empty() {
            let mut variables = Vec::new();
            for value in self.within(std::mem::take(&mut pending)) {
                match self.node(value) {
                    Node::Unknown(var) | Node::Cased(var, _) => variables.push(*var),
                    Node::Number(sum, _) => variables.extend(sum.coefficients.keys()),
                    _ => {}
                }
            }
            while let Some(var) = variables.pop() {
                if !seen.insert(var) || self.unknowns.place(var) != UnknownPlace::Elsewhere {
                    continue;
                }
                match self.unknowns.origin(var) {
                    UnknownOrigin::Part(whole, _) => variables.push(*whole),
                    UnknownOrigin::Call(_, arguments) => pending.extend(arguments),
                    UnknownOrigin::Group { list, .. } => pending.push(*list),
                    UnknownOrigin::Rounded(sum, _) => variables.extend(sum.coefficients.keys()),
                    _ => {}
                }
            }
        }
        seen.retain(|&var| self.unknowns.place(var) != UnknownPlace::Elsewhere);
        seen
    }
}
