//! Core rules to rule text.

use super::lexer::{KEYWORDS, is_identifier};
use super::parser::{COMPARISON, LEVELS};
use crate::limits::deep;
use crate::syntax::Names;
use crate::term::{Application, Form, Literal, RecordTerm, Role, RuleSet, Symbol, Term};

pub fn print_system(system: &RuleSet, names: &Names) -> String {
    let mut printer = RulePrinter {
        names,
        out: String::new(),
    };
    for rule in &system.rules {
        printer.term(&rule.left());
        printer.out += " -> ";
        printer.term(&rule.result);
        for (position, condition) in rule.conditions.iter().enumerate() {
            printer.out += if position == 0 { " if " } else { ", " };
            printer.term(&condition.left);
            if condition.role != Role::Test {
                printer.out += " ->> ";
                printer.term(&condition.right);
            }
        }
        printer.out += "\n";
    }
    printer.out
}

pub fn print_term(term: &Term, names: &Names) -> String {
    let mut printer = RulePrinter {
        names,
        out: String::new(),
    };
    printer.term(term);
    printer.out
}

struct RulePrinter<'n> {
    names: &'n Names,
    out: String,
}

fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

impl RulePrinter<'_> {
    fn term(&mut self, term: &Term) {
        self.operand(term, 0);
    }

    /// Prints `term` where only operators of `level` or tighter may stand without brackets.
    fn operand(&mut self, term: &Term, level: usize) {
        deep(|| match term {
            Term::Variable(name) => self.out += self.names.variable(name),
            Term::Literal(Literal::Null) => self.out += "null",
            Term::Literal(Literal::Bool(truth)) => self.out += &truth.to_string(),
            Term::Literal(Literal::Number(spelling)) => {
                self.out += &crate::value::number::plain(spelling)
            }
            Term::Literal(Literal::Text(text)) => self.out += &quoted(text),
            Term::Record(record) => self.record(record),
            Term::Apply(call) => match &call.symbol {
                Symbol::Nil | Symbol::Cons => self.list(term),
                Symbol::Builtin(builtin, Form::Plain) => match builtin.operator {
                    Some(operator) => self.operation(operator, &call.arguments, level),
                    None => self.application(call),
                },
                _ => self.application(call),
            },
        });
    }

    fn operation(&mut self, operator: &str, operands: &[Term], outer: usize) {
        let level = LEVELS
            .iter()
            .position(|operators| operators.contains(&operator))
            .unwrap_or(COMPARISON);
        self.out += if level < outer { "(" } else { "" };
        if let [left, _] = operands {
            self.operand(
                left,
                if level == COMPARISON {
                    level + 1
                } else {
                    level
                },
            );
            self.out += " ";
        }
        self.out += operator;
        self.out += " ";
        operands
            .last()
            .into_iter()
            .for_each(|right| self.operand(right, level + 1));
        self.out += if level < outer { ")" } else { "" };
    }

    fn application(&mut self, call: &Application) {
        self.out += &self.names.symbol(&call.head());
        if call.symbol.is_defined() || !call.arguments.is_empty() {
            self.bracketed(['(', ')'], &call.arguments, None, |this, argument| {
                this.term(argument)
            });
        }
    }

    fn list(&mut self, list: &Term) {
        let (elements, tail) = list.as_list();
        self.bracketed(
            ['[', ']'],
            &elements,
            Some(tail).filter(|tail| !tail.is(&Symbol::Nil)),
            |this, element| this.term(element),
        );
    }

    fn record(&mut self, record: &RecordTerm) {
        self.bracketed(
            ['{', '}'],
            &record.fields,
            record.rest.as_ref(),
            |this, field| {
                let is_word = is_identifier(&field.name) && !KEYWORDS.contains(&&*field.name);
                this.out += &if is_word {
                    field.name.to_string()
                } else {
                    quoted(&field.name)
                };
                if field
                    .term
                    .as_variable()
                    .is_none_or(|name| this.names.variable(name) != &*field.name)
                {
                    this.out += ": ";
                    this.term(&field.term);
                }
            },
        );
    }

    fn bracketed<T>(
        &mut self,
        [open, close]: [char; 2],
        items: &[T],
        rest: Option<&Term>,
        print: impl Fn(&mut Self, &T),
    ) {
        self.out.push(open);
        for (position, item) in items.iter().enumerate() {
            self.out += if position > 0 { ", " } else { "" };
            print(self, item);
        }
        if let Some(rest) = rest {
            self.out += if items.is_empty() { ".." } else { ", .." };
            self.term(rest);
        }
        self.out.push(close);
    }
}
