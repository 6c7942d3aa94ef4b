//! One symbolic row stands for all the rows of a list. This works out what it is, from how the list was made.

use std::collections::{BTreeMap, BTreeSet};

use super::compare::equal;
use super::evaluate::{AnyElement, Evaluator};
use super::symbolic::{Mark, Node, Sym, UnknownOrigin, UnknownPart};
use crate::laws::solver::{Formula, Sort, Sorts, Var};
use crate::limits::deep;
use crate::machine::{Guarantee, guarantee_of};
use crate::term::{Head, Name, Symbol};

impl Evaluator<'_> {
    /// Any element of `list`. Each call gives one that is free to differ from the earlier ones.
    pub fn element(&mut self, list: Sym) -> AnyElement {
        let options = match self.space.node(list).clone() {
            _ if !self.space.work.spend(4) => Vec::new(),
            Node::Unknown(var) => return deep(|| self.element_of_unknown(var, false)),
            Node::Marked(mark, inner) => return self.element_of_marked(mark, inner),
            Node::Choice(cases) => cases
                .into_iter()
                .map(|(when, case)| (when, deep(|| self.element(case))))
                .collect(),
            Node::Cons(value, tail) => {
                let is_first = self
                    .space
                    .flag(UnknownOrigin::Fresh(self.space.unknowns.serial()));
                let exists = Formula::TRUE;
                let later = deep(|| self.element(tail));
                vec![(is_first, AnyElement { value, exists }), (!is_first, later)]
            }
            _ => Vec::new(),
        };
        let mut cases = Vec::new();
        for (when, element) in options {
            cases.push((
                self.space.formulas.all([when, element.exists]),
                element.value,
            ));
        }
        AnyElement {
            exists: self.space.formulas.any(cases.iter().map(|&(when, _)| when)),
            value: self.space.choice(cases),
        }
    }

    fn element_of_marked(&mut self, mark: Mark, list: Sym) -> AnyElement {
        match (mark, self.space.node(list)) {
            (Mark::Unordered | Mark::Holder, &Node::Unknown(var)) => {
                self.element_of_unknown(var, true)
            }
            _ => {
                let element = self.element(list);
                let value = self.space.make(Node::Marked(mark, element.value));
                AnyElement { value, ..element }
            }
        }
    }

    fn element_of_unknown(&mut self, list: Var, may_hold_marks: bool) -> AnyElement {
        let known = match self.space.unknowns.origin(list).clone() {
            UnknownOrigin::Call(symbol, arguments) => self.element_of_call(symbol, arguments),
            UnknownOrigin::Group { list, field, key } => Some(self.row_of_group(list, field, key)),
            _ => None,
        };
        known.unwrap_or_else(|| {
            let serial = self.space.unknowns.serial();
            let mut value = self.space.part(list, UnknownPart::Element(serial));
            if may_hold_marks {
                value = self.space.make(Node::Marked(Mark::Holder, value));
            }
            let exists = self.is_present(list, serial, Sort::Cons);
            AnyElement { value, exists }
        })
    }

    /// That `whole` has this sort, and the part with this serial number.
    fn is_present(&mut self, whole: Var, serial: usize, sort: Sort) -> Formula {
        let value = self.space.make(Node::Unknown(whole));
        let has_sort = self.space.is(value, sort);
        let is_there = self
            .space
            .flag(UnknownOrigin::Part(whole, UnknownPart::Present(serial)));
        self.space.formulas.all([has_sort, is_there])
    }

    fn element_of_call(&mut self, symbol: Symbol, mut arguments: Vec<Sym>) -> Option<AnyElement> {
        let first = *arguments.first()?;
        match guarantee_of(&symbol) {
            Guarantee::Reorders => return Some(self.element(first)),
            Guarantee::Entries => return self.entry(first),
            Guarantee::Groups => return Some(self.group(first, self.field_name(&arguments)?)),
            Guarantee::Numbers => return Some(self.numbered(first)),
            Guarantee::Files => return Some(self.file(first, *arguments.get(1)?)),
            Guarantee::Unnests => return Some(self.child_with_parent(first)),
            _ => {}
        }
        let arity = arguments.len();
        let traversal = self.traversal(&Head { symbol, arity })?;
        let input = self.element(arguments[traversal.list]);
        arguments[traversal.list] = input.value;
        let step = self.call(&traversal.step, &arguments);
        let is_kept = self.space.is(step.value, Sort::Cons);
        let [value, _] = self.space.uncons(step.value);
        let exists = self
            .space
            .formulas
            .all([input.exists, is_kept, step.is_defined]);
        Some(AnyElement { value, exists })
    }

    fn pair(&mut self, fields: [(&str, Sym); 2]) -> Sym {
        let fields = fields.map(|(name, value)| (Name::from(name), value));
        self.space.record(BTreeMap::from(fields), None)
    }

    fn entry(&mut self, record: Sym) -> Option<AnyElement> {
        let &Node::Unknown(record) = self.space.node(record) else {
            return None;
        };
        let serial = self.space.unknowns.serial();
        let key = self.space.part(record, UnknownPart::Key(serial));
        let member = self.space.part(record, UnknownPart::Member(serial));
        Some(AnyElement {
            value: self.pair([("key", key), ("value", member)]),
            exists: self.is_present(record, serial, Sort::Record),
        })
    }

    fn numbered(&mut self, list: Sym) -> AnyElement {
        let item = self.element(list);
        let number = self.space.fresh();
        let number = self.space.make(Node::Marked(Mark::ReadOnly, number));
        let value = self.pair([("n", number), ("item", item.value)]);
        AnyElement { value, ..item }
    }

    /// Any of the names with any of the documents, which covers each file.
    fn file(&mut self, names: Sym, documents: Sym) -> AnyElement {
        let (name, data) = (self.element(names), self.element(documents));
        AnyElement {
            value: self.pair([("file", name.value), ("data", data.value)]),
            exists: self.space.formulas.all([name.exists, data.exists]),
        }
    }

    fn group(&mut self, list: Sym, field: Name) -> AnyElement {
        let row = self.element(list);
        let (has_key, key) = self.space.field(row.value, &field);
        let rows = self
            .space
            .unknown(UnknownOrigin::Group { list, field, key }, Sorts::LIST);
        let key = self.space.make(Node::Marked(Mark::GroupKey, key));
        let rows = self.space.make(Node::Marked(Mark::Unordered, rows));
        let is_record = self.space.is(row.value, Sort::Record);
        AnyElement {
            value: self.pair([("key", key), ("rows", rows)]),
            exists: self.space.formulas.all([row.exists, is_record, has_key]),
        }
    }

    fn row_of_group(&mut self, list: Sym, field: Name, key: Sym) -> AnyElement {
        let row = self.element(list);
        let is_record = self.space.is(row.value, Sort::Record);
        let (has_key, own) = self.space.field(row.value, &field);
        let is_in_group = equal(&mut self.space, own, key);
        AnyElement {
            value: self.space.without(row.value, &BTreeSet::from([field])),
            exists: self
                .space
                .formulas
                .all([row.exists, is_record, has_key, is_in_group]),
        }
    }

    fn child_with_parent(&mut self, families: Sym) -> AnyElement {
        let family = self.element(families);
        let (_, parent) = self.space.field(family.value, &"parent".into());
        let (_, children) = self.space.field(family.value, &"children".into());
        let child = self.element(children);
        AnyElement {
            value: self.pair([("parent", parent), ("child", child.value)]),
            exists: self.space.formulas.all([family.exists, child.exists]),
        }
    }
}
