//! The fields by which the rules look records up.

use super::Compiled;
use crate::limits::deep;
use crate::machine::{Flow, flow_of};
use crate::term::{Application, Head, Rule, Term};

impl Compiled {
    /// The fields by which `lookup` finds records, unless the data say which those are.
    pub fn searched_fields(&self) -> Option<Vec<&str>> {
        let terms = self.flat.rules.iter().flat_map(|rule| rule.terms());
        let calls = terms.flat_map(Term::calls);
        let lookups = calls.filter(|call| flow_of(&call.symbol) == Some(Flow::Lookup));
        lookups
            .map(|call| match call.arguments.get(1)? {
                Term::Literal(field) => field.value().cell(),
                _ => None,
            })
            .collect()
    }

    /// Whether the view reads no source but through `lookup`, apart from the one at `position`.
    pub fn only_searches_besides(&self, position: usize) -> bool {
        let mut others = (0..self.entry.arity).filter(|&other| other != position);
        others.all(|other| self.only_searches(&self.entry, other, &mut Vec::new()))
    }

    /// The same for one argument of a `function`. It is taken to hold for those that are `followed` already.
    fn only_searches(
        &self,
        function: &Head,
        position: usize,
        followed: &mut Vec<(Head, usize)>,
    ) -> bool {
        if function.symbol.builtin().is_some() {
            return flow_of(&function.symbol) == Some(Flow::Lookup) && position == 0;
        }
        let argument = (function.clone(), position);
        if followed.contains(&argument) {
            return true;
        }
        followed.push(argument);
        let mut rules = self
            .flat
            .rules
            .iter()
            .filter(|rule| rule.head() == *function);
        rules.all(|rule| {
            calls_given(rule, &rule.patterns[position]).is_some_and(|calls| {
                let mut calls = calls.into_iter();
                calls.all(|(call, position)| {
                    deep(|| self.only_searches(&call.head(), position, followed))
                })
            })
        })
    }
}

/// The calls that `rule` gives its argument `pattern` to, and as which of theirs. `None` if it does more with it.
fn calls_given<'r>(rule: &'r Rule, pattern: &Term) -> Option<Vec<(&'r Application, usize)>> {
    let name = pattern.as_variable()?;
    let mut given = Vec::new();
    for call in rule.terms().flat_map(Term::calls) {
        let positions = (0..call.arguments.len()).filter(|&at| call.arguments[at] == *pattern);
        given.extend(positions.map(|position| (call, position)));
    }
    let occurrences = rule.terms().flat_map(Term::occurrences);
    // One of those is the pattern itself.
    (occurrences.filter(|other| *other == name).count() == given.len() + 1).then_some(given)
}

#[cfg(test)]
mod tests {
    use pretty_assertions::assert_eq;

    use crate::Lens;

    #[test]
    fn a_table_is_only_searched_if_nothing_else_is_done_with_it() {
        let cases = [
            (
                "{t, n} for {t, ..} in rs if lookup(ts, \"t\", t) ->> {n, ..}",
                true,
            ),
            ("{t, n: n_of(ts, t)} for {t, ..} in rs", true),
            ("{t} for {t, ..} in rs", true),
            (
                "{t, all: count(ts), n: n_of(ts, t)} for {t, ..} in rs",
                false,
            ),
            ("{t, n: n_of([x for x in ts], t)} for {t, ..} in rs", false),
            ("{t, ts} for {t, ..} in rs", false),
        ];
        for (rows, expected) in cases {
            let text = format!(
                "rules: |\n  view(rs, ts) -> [{rows}]\n  n_of(ts, t) -> n if lookup(ts, \"t\", t) ->> {{n, ..}}"
            );
            let lens = Lens::parse(&text).unwrap();
            assert_eq!(lens.0.only_searches_besides(0), expected, "{rows}");
        }
    }
}
