//! One symbolic row stands for all the rows of a list. This works out what it is, from how the list was made.

use std::collections::{BTreeMap, BTreeSet};

use super::compare::equal;
use super::evaluate::{Element, Evaluator};
use super::symbolic::{Mark, Node, Origin, Part, Sym};
use crate::laws::solver::{Formula, Sort, Sorts, Var};
use crate::limits::deep;
use crate::machine::{Guarantee, guarantee_of};
use crate::term::{Head, Name, Symbol};

impl Evaluator<'_> {
    /// Any element of `list`. Each call gives one that is free to differ from the earlier ones.
    pub fn element(&mut self, list: Sym) -> Element {
        let options = match self.space.node(list).clone() {
            _ if !self.space.work.spend(4) => Vec::new(),
            Node::Unknown(var) => return deep(|| self.element_of_unknown(var, false)),
            Node::Marked(mark, inner) => return self.element_of_marked(mark, inner),
            Node::Choice(cases) => cases
                .into_iter()
                .map(|(when, case)| (when, deep(|| self.element(case))))
                .collect(),
            Node::Cons(value, tail) => {
                let is_first = self.space.flag(Origin::Fresh(self.space.unknowns.serial()));
                let exists = Formula::TRUE;
                let later = deep(|| self.element(tail));
                vec![(is_first, Element { value, exists }), (!is_first, later)]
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
        Element {
            exists: self.space.formulas.any(cases.iter().map(|&(when, _)| when)),
            value: self.space.choice(cases),
        }
    }

    fn element_of_marked(&mut self, mark: Mark, list: Sym) -> Element {
        match (mark, self.space.node(list)) {
            (Mark::Unordered | Mark::Holder, &Node::Unknown(var)) => {
                self.element_of_unknown(var, true)
            }
            _ => {
                let element = self.element(list);
                let value = self.space.make(Node::Marked(mark, element.value));
                Element { value, ..element }
            }
        }
    }

    fn element_of_unknown(&mut self, list: Var, may_hold_marks: bool) -> Element {
        let known = match self.space.unknowns.origin(list).clone() {
            Origin::Call(symbol, arguments) => self.element_of_call(symbol, arguments),
            Origin::Group { list, field, key } => Some(self.row_of_group(list, field, key)),
            _ => None,
        };
        known.unwrap_or_else(|| {
            let serial = self.space.unknowns.serial();
            let mut value = self.space.part(list, Part::Element(serial));
            if may_hold_marks {
                value = self.space.make(Node::Marked(Mark::Holder, value));
            }
            let exists = self.is_present(list, serial, Sort::Cons);
            Element { value, exists }
        })
    }

    /// That `whole` has this sort, and the part with this serial number.
    fn is_present(&mut self, whole: Var, serial: usize, sort: Sort) -> Formula {
        let value = self.space.make(Node::Unknown(whole));
        let has_sort = self.space.is(value, sort);
        let is_there = self.space.flag(Origin::Part(whole, Part::Present(serial)));
        self.space.formulas.all([has_sort, is_there])
    }

    fn element_of_call(&mut self, symbol: Symbol, mut arguments: Vec<Sym>) -> Option<Element> {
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
        Some(Element { value, exists })
    }

    fn pair(&mut self, fields: [(&str, Sym); 2]) -> Sym {
        let fields = fields.map(|(name, value)| (Name::from(name), value));
        self.space.record(BTreeMap::from(fields), None)
    }

    fn entry(&mut self, record: Sym) -> Option<Element> {
        let &Node::Unknown(record) = self.space.node(record) else {
            return None;
        };
        let serial = self.space.unknowns.serial();
        let key = self.space.part(record, Part::Key(serial));
        let member = self.space.part(record, Part::Member(serial));
        Some(Element {
            value: self.pair([("key", key), ("value", member)]),
            exists: self.is_present(record, serial, Sort::Record),
        })
    }

    fn numbered(&mut self, list: Sym) -> Element {
        let item = self.element(list);
        let number = self.space.fresh();
        let number = self.space.make(Node::Marked(Mark::ReadOnly, number));
        let value = self.pair([("n", number), ("item", item.value)]);
        Element { value, ..item }
    }

    /// Any of the names with any of the documents, which covers each file.
    fn file(&mut self, names: Sym, documents: Sym) -> Element {
        let (name, data) = (self.element(names), self.element(documents));
        Element {
            value: self.pair([("file", name.value), ("data", data.value)]),
            exists: self.space.formulas.all([name.exists, data.exists]),
        }
    }

    fn group(&mut self, list: Sym, field: Name) -> Element {
        let row = self.element(list);
        let (has_key, key) = self.space.field(row.value, &field);
        let rows = self
            .space
            .unknown(Origin::Group { list, field, key }, Sorts::LIST);
        let key = self.space.make(Node::Marked(Mark::GroupKey, key));
        let rows = self.space.make(Node::Marked(Mark::Unordered, rows));
        let is_record = self.space.is(row.value, Sort::Record);
        Element {
            value: self.pair([("key", key), ("rows", rows)]),
            exists: self.space.formulas.all([row.exists, is_record, has_key]),
        }
    }

    fn row_of_group(&mut self, list: Sym, field: Name, key: Sym) -> Element {
        let row = self.element(list);
        let is_record = self.space.is(row.value, Sort::Record);
        let (has_key, own) = self.space.field(row.value, &field);
        let is_in_group = equal(&mut self.space, own, key);
        Element {
            value: self.space.without(row.value, &BTreeSet::from([field])),
            exists: self
                .space
                .formulas
                .all([row.exists, is_record, has_key, is_in_group]),
        }
    }

    fn child_with_parent(&mut self, families: Sym) -> Element {
        let family = self.element(families);
        let (_, parent) = self.space.field(family.value, &"parent".into());
        let (_, children) = self.space.field(family.value, &"children".into());
        let child = self.element(children);
        Element {
            value: self.pair([("parent", parent), ("child", child.value)]),
            exists: self.space.formulas.all([family.exists, child.exists]),
        }
    }
}
