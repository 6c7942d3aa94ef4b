//! The ARI format: s-expressions, in which a name that `fun` does not declare is a variable.

use std::collections::BTreeMap;

use indexmap::IndexSet;

use super::cursor::Cursor;
use super::system::{
    ProblemFile, Remark, Unresolved, assemble, remark_on_strategy, several_systems, unsupported,
};
use crate::diagnostic::wording::{count, did_you_mean};
use crate::diagnostic::{Error, Result, Span};
use crate::limits::deep;
use crate::syntax::Names;
use crate::term::{Condition, Role, RuleSet, Symbol, Term, Variables};

const RESERVED: [&str; 7] = [
    "format",
    "fun",
    "sort",
    "rule",
    "theory",
    "define-fun",
    "meta-info",
];

/// These say what the file is or asks, and change nothing in its rules.
const PASSED_OVER: [&str; 4] = ["meta-info", "sort", "entrypoint", "infeasible?"];

struct AriReader<'t> {
    remarks: Vec<Remark>,
    cursor: Cursor<'t>,
    arities: BTreeMap<&'t str, usize>,
}

pub fn read_ari(text: &str) -> Result<ProblemFile> {
    let mut reader = AriReader {
        cursor: Cursor {
            text,
            at: 0,
            comment: Some(';'),
        },
        arities: BTreeMap::new(),
        remarks: Vec::new(),
    };
    let mut rules = Vec::new();
    let mut has_format = false;
    while !reader.cursor.ahead().is_empty() {
        let start = reader.cursor.start();
        reader.cursor.expect("(")?;
        match reader.word()? {
            "format" if has_format => return Err(several_systems(reader.cursor.span_from(start))),
            "format" => has_format = reader.format(start).map(|()| true)?,
            "fun" => reader.declaration(start)?,
            "rule" => rules.push(reader.rule(start, rules.len() + 1)?),
            keyword if PASSED_OVER.contains(&keyword) => reader.cursor.skip_to_close()?,
            unknown => {
                let known = ["format", "fun", "rule"].into_iter().chain(PASSED_OVER);
                return Err(
                    Error::rules(format!("`{unknown}` is no keyword of a TRS or CTRS"))
                        .with_optional_hint(did_you_mean(unknown, known))
                        .at(reader.cursor.span_from(start)),
                );
            }
        }
    }
    if !has_format && rules.is_empty() {
        return Err(Error::rules("there is no `(format ...)` and no rule").at(Span::default()));
    }
    Ok(ProblemFile {
        rules: assemble(rules)?,
        variables: Variables::new(),
        remarks: reader.remarks,
    })
}

impl<'t> AriReader<'t> {
    fn word(&mut self) -> Result<&'t str> {
        self.cursor.name(|ahead, _| {
            ahead.starts_with(|next: char| next.is_whitespace() || "();|".contains(next))
        })
    }

    fn format(&mut self, start: usize) -> Result<()> {
        let format = self.word()?;
        let conditions = if format == "CTRS" {
            self.word()?
        } else {
            "oriented"
        };
        let what = match format {
            "TRS" | "CTRS" if conditions == "oriented" => return self.format_attributes(start),
            "CTRS" => &format!("a system with {conditions} conditions"),
            "ETRS" => "an equational theory",
            "CSTRS" | "CSCTRS" => "a system with a context-sensitive strategy",
            _ => "a system of this kind",
        };
        Err(unsupported(
            format!("{what} (format {format})"),
            self.cursor.span_from(start),
        ))
    }

    /// Such as `:number 2`.
    fn format_attributes(&mut self, start: usize) -> Result<()> {
        while self.cursor.takes(":") {
            let (name, value) = (self.word()?, self.word().unwrap_or(""));
            let span = self.cursor.span_from(start);
            match name {
                "number" if value != "1" => return Err(several_systems(span)),
                "strategy" => self.remarks.extend(remark_on_strategy(value, span)),
                _ => {}
            }
        }
        self.cursor.skip_to_close()
    }

    fn declaration(&mut self, start: usize) -> Result<()> {
        let name = self.word()?;
        let arity = self.word()?.parse().map_err(|_| {
            Error::rules(format!("`{name}` needs a number of arguments"))
                .at(self.cursor.span_from(start))
        })?;
        self.arities.insert(name, arity);
        for (attribute, what) in [
            (":theory", "an equational theory"),
            (":replacement-map", "a context-sensitive strategy"),
        ] {
            if self.cursor.takes(attribute) {
                return Err(unsupported(
                    format!("`{name}` has {what}, which"),
                    self.cursor.span_from(start),
                ));
            }
        }
        self.cursor.expect(")")
    }

    fn rule(&mut self, start: usize, number: usize) -> Result<Unresolved> {
        let (left, right) = (self.term()?, self.term()?);
        let mut conditions = Vec::new();
        while !self.cursor.takes(")") {
            let condition = self.cursor.start();
            if self.cursor.takes(":cost") {
                if self.word()? == "0" {
                    return Err(unsupported(
                        format!("rule {number} is a relative rule (`:cost 0`), which"),
                        self.cursor.span_from(start),
                    ));
                }
                continue;
            }
            if self.cursor.takes(":index") {
                if self.word()? != "1" {
                    return Err(several_systems(self.cursor.span_from(condition)));
                }
                continue;
            }
            self.cursor.expect("(")?;
            self.cursor.expect("=")?;
            let (left, right) = (self.term()?, self.term()?);
            self.cursor.expect(")")?;
            conditions.push(Condition {
                left,
                right,
                role: Role::Guard,
                span: self.cursor.span_from(condition),
            });
        }
        Ok(Unresolved {
            left,
            right,
            conditions,
            span: self.cursor.span_from(start),
        })
    }

    fn term(&mut self) -> Result<Term> {
        let start = self.cursor.start();
        let is_application = self.cursor.takes("(");
        let name = self.word()?;
        let mut arguments = Vec::new();
        while is_application && !self.cursor.takes(")") {
            arguments.push(deep(|| self.term())?);
        }
        let span = self.cursor.span_from(start);
        match self.arities.get(name) {
            Some(&arity) if arity == arguments.len() => Ok(Term::apply_at(
                Symbol::Constructor(name.into()),
                arguments,
                span,
            )),
            Some(&arity) => Err(Error::rules(format!(
                "`{name}` takes {}, not {}",
                count(arity, "argument"),
                arguments.len()
            ))
            .at(span)),
            None if is_application => Err(Error::rules(format!("`{name}` is not declared"))
                .with_hint(format!("add `(fun {name} {})`", arguments.len()))
                .at(span)),
            None => Ok(Term::Variable(name.into())),
        }
    }
}

fn quoted(name: &str) -> String {
    let is_simple = name
        .chars()
        .all(|letter| letter.is_ascii_alphanumeric() || "~!@$%^&*_-+<>.?/".contains(letter));
    let is_bare = is_simple
        && name.starts_with(|first: char| !first.is_ascii_digit())
        && !RESERVED.contains(&name);
    if is_bare {
        name.to_owned()
    } else {
        format!("|{name}|")
    }
}

fn write(term: &Term, names: &Names, out: &mut String) {
    out.push(' ');
    let Term::Apply(application) = term else {
        return out.extend(term.as_variable().map(|name| quoted(names.variable(name))));
    };
    out.extend(application.arguments.first().map(|_| '('));
    out.push_str(&quoted(&names.symbol(&application.head())));
    deep(|| {
        application
            .arguments
            .iter()
            .for_each(|argument| write(argument, names, out))
    });
    out.extend(application.arguments.first().map(|_| ')'));
}

pub fn print_ari(system: &RuleSet, names: &Names) -> String {
    let is_conditional = system.rules.iter().any(|rule| !rule.conditions.is_empty());
    let mut out = format!(
        "(format {})\n",
        if is_conditional {
            "CTRS oriented"
        } else {
            "TRS"
        }
    );
    let mut heads = IndexSet::new();
    for rule in &system.rules {
        heads.insert(rule.head());
        heads.extend(
            rule.terms()
                .flat_map(Term::subterms)
                .filter_map(Term::as_application)
                .map(|term| term.head()),
        );
    }
    out.extend(
        heads
            .iter()
            .map(|head| format!("(fun {} {})\n", quoted(&names.symbol(head)), head.arity)),
    );
    for rule in &system.rules {
        out += "(rule";
        write(&rule.left(), names, &mut out);
        write(&rule.result, names, &mut out);
        for condition in &rule.conditions {
            out += " (=";
            write(&condition.left, names, &mut out);
            write(&condition.right, names, &mut out);
            out += ")";
        }
        out += ")\n";
    }
    out
}
