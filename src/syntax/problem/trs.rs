//! The WST format, with the `CONDITIONTYPE` and `==` of COPS.

use std::collections::{BTreeMap, BTreeSet};

use super::cursor::Cursor;
use super::prefix::print_term;
use super::sections::{Section, sections};
use super::system::{
    ProblemFile, Remark, Unresolved, assemble, remark_on_strategy, several_systems, unsupported,
};
use crate::diagnostic::wording::count;
use crate::diagnostic::{Error, Result, Span};
use crate::syntax::Names;
use crate::syntax::bare_name::ends_name;
use crate::term::{Condition, Role, Rule, RuleSet, Term, Variables};

/// The number of arguments of each symbol that a many-sorted `SIG` declares.
type Arities<'t> = BTreeMap<&'t str, usize>;

/// Reads the text of a `.trs` file.
pub fn read_trs(text: &str) -> Result<ProblemFile> {
    let sections = sections(text)?;
    let (mut variables, mut arities, mut remarks) = (Variables::new(), Arities::new(), Vec::new());
    // Variables may be declared after the rules that use them.
    let mut rule_sections: Vec<Section> = Vec::new();
    for (position, &section) in sections.iter().enumerate() {
        check_supported(section)?;
        let next = sections.get(position + 1).map(|next| next.name);
        let starts_again = !rule_sections.is_empty() && !variables.is_empty();
        match (section.name, next) {
            // These belong to the question that an infeasibility problem asks.
            ("VAR", Some("CONDITION")) if !rule_sections.is_empty() => {}
            ("VAR", Some("RULES")) if starts_again => return Err(several_systems(section.span)),
            ("VAR", _) => variables.extend(words(section.content)?.into_iter().map(Into::into)),
            ("SIG", _) => arities.extend(sorted_signature(section.content)?),
            ("RULES", _) => rule_sections.push(section),
            ("STRATEGY", _) => remarks.extend(remark_on_strategy(section.first_word, section.span)),
            _ => {}
        }
    }
    if rule_sections.is_empty() {
        return Err(Error::rules("there is no RULES section").at(Span::default()));
    }
    remarks.extend(rule_sections.get(1).map(|second| Remark {
        message: "the rules of all RULES sections are read as one system".to_owned(),
        hint: "if they are separate systems, give each a file of its own",
        span: second.span,
    }));
    let mut written = rules(&rule_sections, &variables)?;
    if !arities.is_empty() {
        variables.extend(undeclared_names(&written, &arities)?);
        written = rules(&rule_sections, &variables)?;
    }
    Ok(ProblemFile {
        rules: assemble(written)?,
        variables,
        remarks,
    })
}

fn check_supported(section: Section) -> Result<()> {
    let what = match (section.name, section.first_word) {
        ("THEORY" | "EQUATIONS", _) if !{ section.content }.ahead().starts_with(')') => {
            "an equational theory"
        }
        ("REPLACEMENT-MAP", _) | ("STRATEGY", "CONTEXTSENSITIVE") => {
            "a system with a context-sensitive strategy"
        }
        ("CONDITIONTYPE", kind) if kind != "ORIENTED" => {
            &format!("a system with {} conditions", kind.to_lowercase())
        }
        ("PROBLEM", "COMMUTATION") => return Err(several_systems(section.span)),
        _ => return Ok(()),
    };
    Err(unsupported(
        format!("{what} (section {})", section.name),
        section.span,
    ))
}

/// The names up to the next closing bracket.
fn words(mut cursor: Cursor<'_>) -> Result<Vec<&str>> {
    let mut words = Vec::new();
    while !cursor.takes(")") {
        words.push(cursor.name(ends_name)?);
    }
    Ok(words)
}

/// Reads entries such as `(add Nat Nat -> Nat)`. An unsorted one, such as `(add 2)`, says nothing that the rules do not.
fn sorted_signature(mut cursor: Cursor<'_>) -> Result<Arities<'_>> {
    let mut arities = Arities::new();
    while cursor.takes("(") {
        let mut entry = cursor;
        cursor.skip_to_close()?;
        if entry.text[entry.at..cursor.at].contains("->") {
            let name = entry.name(ends_name)?;
            let mut arity = 0;
            while !entry.takes("->") {
                entry.name(ends_name)?;
                arity += 1;
            }
            arities.insert(name, arity);
        }
    }
    Ok(arities)
}

/// Under a many-sorted signature, each name that it lacks is a variable.
fn undeclared_names(written: &[Unresolved], arities: &Arities) -> Result<Variables> {
    let mut variables = Variables::new();
    for rule in written {
        let conditions = rule
            .conditions
            .iter()
            .flat_map(|condition| [&condition.left, &condition.right]);
        let terms = [&rule.left, &rule.right].into_iter().chain(conditions);
        for call in terms
            .flat_map(Term::subterms)
            .filter_map(Term::as_application)
        {
            let (name, found) = (call.head().name(), call.arguments.len());
            let message = match arities.get(name.as_str()) {
                Some(&arity) if arity == found => continue,
                Some(&arity) => format!("`{name}` takes {}, not {found}", count(arity, "argument")),
                None if found > 0 => format!("`{name}` is not declared in SIG"),
                None => {
                    variables.insert(name.as_str().into());
                    continue;
                }
            };
            return Err(Error::rules(message).at(call.span));
        }
    }
    Ok(variables)
}

fn rules(sections: &[Section], variables: &Variables) -> Result<Vec<Unresolved>> {
    let mut rules = Vec::new();
    for section in sections {
        let mut cursor = section.content;
        while !cursor.takes(")") {
            rules.push(rule(&mut cursor, variables, rules.len() + 1)?);
        }
    }
    Ok(rules)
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

/// In the WST format, where a condition is written with `->`.
pub fn print_trs(system: &RuleSet, names: &Names) -> String {
    print(system, names, "->")
}

/// In the COPS format, where a condition is written with `==`, and a header says what that means.
pub fn print_cops(system: &RuleSet, names: &Names) -> String {
    let is_conditional = system.rules.iter().any(|rule| !rule.conditions.is_empty());
    let header = if is_conditional {
        "(CONDITIONTYPE ORIENTED)\n"
    } else {
        ""
    };
    header.to_owned() + &print(system, names, "==")
}

fn print(system: &RuleSet, names: &Names, condition_sign: &str) -> String {
    let variables: Variables = system.rules.iter().flat_map(Rule::variables).collect();
    let variables: BTreeSet<&str> = variables.iter().map(|name| names.variable(name)).collect();
    let mut out = format!("(VAR {})\n(RULES\n", Vec::from_iter(variables).join(" "));
    let show = |term: &Term| print_term(term, names);
    for rule in &system.rules {
        out += &format!("  {} -> {}", show(&rule.left()), show(&rule.result));
        for (position, condition) in rule.conditions.iter().enumerate() {
            let before = if position == 0 { " |" } else { "," };
            let (left, right) = (show(&condition.left), show(&condition.right));
            out += &format!("{before} {left} {condition_sign} {right}");
        }
        out.push('\n');
    }
    out + ")\n"
}
