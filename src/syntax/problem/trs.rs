//! The WST format, with the `CONDITIONTYPE` and `==` of COPS.

use std::collections::BTreeSet;

use super::prefix::{ends_name, print_term};
use super::{Cursor, Problem, Unresolved, assemble, unsupported};
use crate::diagnostic::{Error, Result, Span};
use crate::syntax::Names;
use crate::term::{Condition, Role, Rule, RuleSet, Variables};

pub fn read_trs(text: &str) -> Result<Problem> {
    let mut cursor = Cursor {
        text,
        at: 0,
        comment: None,
    };
    let mut variables = Variables::new();
    // Variables may be declared after the rules that use them.
    let mut rule_sections = Vec::new();
    while !cursor.ahead().is_empty() {
        let start = cursor.start();
        cursor.expect("(")?;
        let section = cursor.name(ends_name).unwrap_or_default();
        let span = cursor.span_from(start);
        let content = cursor.at;
        let first_word = cursor.name(ends_name).unwrap_or_default();
        cursor.at = content;
        match section {
            "RULES" => rule_sections.push(content),
            "VAR" => {
                while !cursor.ahead().starts_with(')') {
                    variables.insert(cursor.name(ends_name)?.into());
                }
            }
            "THEORY" | "EQUATIONS" if !cursor.ahead().starts_with(')') => {
                return Err(unsupported(
                    format!("an equational theory (section {section})"),
                    span,
                ));
            }
            "STRATEGY" | "REPLACEMENT-MAP"
                if section != "STRATEGY" || first_word == "CONTEXTSENSITIVE" =>
            {
                return Err(unsupported(
                    format!("a system with a context-sensitive strategy (section {section})"),
                    span,
                ));
            }
            "CONDITIONTYPE" if first_word != "ORIENTED" => {
                return Err(unsupported(
                    format!(
                        "a system with {} conditions (section {section})",
                        first_word.to_lowercase()
                    ),
                    span,
                ));
            }
            _ => {}
        }
        cursor.skip_to_close()?;
    }
    if rule_sections.is_empty() {
        return Err(Error::rules("there is no RULES section").at(Span::default()));
    }
    let mut rules = Vec::new();
    for start in rule_sections {
        cursor.at = start;
        while !cursor.takes(")") {
            rules.push(rule(&mut cursor, &variables, rules.len() + 1)?);
        }
    }
    Ok(Problem {
        rules: assemble(rules)?,
        variables,
    })
}

fn rule(cursor: &mut Cursor, variables: &Variables, number: usize) -> Result<Unresolved> {
    let start = cursor.start();
    let term = |cursor: &mut Cursor| cursor.prefix_term(variables, &|name| name);
    let left = term(cursor)?;
    if cursor.takes("->=") {
        return Err(unsupported(
            format!("rule {number} is a relative rule, which"),
            cursor.span_from(start),
        ));
    }
    cursor.expect("->")?;
    let right = term(cursor)?;
    let mut conditions = Vec::new();
    while cursor.takes(if conditions.is_empty() { "|" } else { "," }) {
        let start = cursor.start();
        let left = term(cursor)?;
        if cursor.takes("-><-") {
            return Err(unsupported(
                format!("rule {number} has a join condition, which"),
                cursor.span_from(start),
            ));
        }
        if !cursor.takes("==") {
            cursor.expect("->")?;
        }
        conditions.push(Condition {
            left,
            right: term(cursor)?,
            role: Role::Guard,
            span: cursor.span_from(start),
        });
    }
    Ok(Unresolved {
        left,
        right,
        conditions,
        span: cursor.span_from(start),
    })
}

pub fn print_trs(system: &RuleSet, names: &Names) -> String {
    let variables: Variables = system.rules.iter().flat_map(Rule::variables).collect();
    let variables: BTreeSet<&str> = variables.iter().map(|name| names.variable(name)).collect();
    let mut out = format!("(VAR {})\n(RULES\n", Vec::from_iter(variables).join(" "));
    let arrow = |left, right| {
        format!(
            "{} -> {}",
            print_term(left, names),
            print_term(right, names)
        )
    };
    for rule in &system.rules {
        let conditions: Vec<String> = rule
            .conditions
            .iter()
            .map(|condition| arrow(&condition.left, &condition.right))
            .collect();
        let bar = if conditions.is_empty() { "" } else { " | " };
        out += &format!(
            "  {} -> {}{bar}{}\n",
            print_term(&rule.left(), names),
            print_term(&rule.result, names),
            conditions.join(", ")
        );
    }
    out + ")\n"
}
