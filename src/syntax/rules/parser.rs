//! Tokens to written rules, by recursive descent.

use super::ast::{
    Clause, Expression, ListPart, Syntax, WrittenCondition, WrittenField, WrittenRule,
};
use super::lexer::{KEYWORDS, Lexer, Token};
use crate::diagnostic::{Error, Result, Span, wording::shorten};
use crate::limits::{NESTING, deep};
use crate::term::{Literal, Name};

/// Infix operators, from the loosest to the tightest. `not` binds between `and` and the comparisons.
pub const LEVELS: [&[&str]; 5] = [
    &["or"],
    &["and"],
    &["==", "!=", "<", "<=", ">", ">=", "in"],
    &["+", "-"],
    &["*", "/"],
];
pub const COMPARISON: usize = 2;

pub fn rules(text: &str) -> Result<Vec<WrittenRule>> {
    let mut parser = RuleParser::new(text);
    let mut rules = Vec::new();
    while parser.lexer.start_rule() {
        parser.advance()?;
        rules.push(parser.rule()?);
    }
    Ok(rules)
}

/// The expression that `text` starts with, and its length.
pub fn leading_expression(text: &str) -> Result<(Expression, usize)> {
    let mut parser = RuleParser::new(text);
    parser.advance()?;
    Ok((parser.expression()?, parser.previous.end as usize))
}

struct RuleParser<'t> {
    text: &'t str,
    lexer: Lexer<'t>,
    token: Token<'t>,
    span: Span,
    previous: Span,
    depth: usize,
}

impl<'t> RuleParser<'t> {
    fn new(text: &'t str) -> Self {
        Self {
            text,
            lexer: Lexer::new(text),
            token: Token::End,
            span: Span::default(),
            previous: Span::default(),
            depth: 0,
        }
    }

    fn advance(&mut self) -> Result<Token<'t>> {
        let (token, span) = self.lexer.next()?;
        self.previous = std::mem::replace(&mut self.span, span);
        Ok(std::mem::replace(&mut self.token, token))
    }

    fn sees(&self, spelling: &str) -> bool {
        matches!(self.token, Token::Mark(text) | Token::Word(text) if text == spelling)
    }

    fn takes(&mut self, spelling: &str) -> Result<bool> {
        Ok(self.sees(spelling) && self.advance().map(|_| true)?)
    }

    fn expect(&mut self, spelling: &str) -> Result<()> {
        if self.takes(spelling)? {
            Ok(())
        } else {
            Err(self.expected(&format!("`{spelling}`")))
        }
    }

    fn expected(&self, wanted: &str) -> Error {
        let found = shorten(
            &self.text[self.span.start as usize..self.span.end as usize],
            30,
        );
        let error = Error::rules(format!("expected {wanted}, found `{found}`"));
        match self.token {
            Token::End => Error::rules(format!("expected {wanted}, but the rule ends here"))
                .with_hint("a rule continues on lines that are indented deeper than its first"),
            Token::Mark("=") => error.with_hint("compare with `==`; a rule's arrow is `->`, and a condition's is `->>`"),
            Token::Mark("?") => error.with_hint("`?` follows the name of a member in a pattern: `{id, note?, ..}`"),
            Token::Mark("->") => {
                error.with_hint("a condition's arrow is `->>`; a new rule starts on its own line, as far left as the last")
            }
            _ => error,
        }
        .at(self.span)
    }

    fn finish(&self, form: Syntax, start: Span) -> Expression {
        Expression {
            form,
            span: start.to(self.previous),
        }
    }

    fn descend(&mut self) -> Result<()> {
        self.depth += 1;
        if self.depth > NESTING {
            return Err(Error::rules(format!(
                "this is nested too deeply: the limit is {NESTING} levels"
            ))
            .at(self.span));
        }
        Ok(())
    }

    fn rule(&mut self) -> Result<WrittenRule> {
        let start = self.span;
        let mut function = self.word("a rule, such as `view(rows) -> rows`")?;
        let mut label = None;
        if self.takes(":")? {
            label = Some(std::mem::replace(
                &mut function,
                self.word("the name of a function")?,
            ));
        }
        if function.starts_with(char::is_uppercase) || KEYWORDS.contains(&&*function) {
            let error = Error::rules(format!("`{function}` cannot be the name of a function"));
            return Err(error
                .with_hint("a function's name starts with a lower-case letter and is no keyword")
                .at(self.previous));
        }
        self.expect("(")?;
        let patterns = self.separated(")", Self::expression)?;
        self.expect("->")?;
        let result = self.expression()?;
        let conditions = self.conditions()?;
        if self.token != Token::End {
            return Err(self.expected("the end of the rule"));
        }
        Ok(WrittenRule {
            label,
            function,
            patterns,
            result,
            conditions,
            span: start.to(self.previous),
        })
    }

    fn word(&mut self, wanted: &str) -> Result<Name> {
        let Token::Word(word) = self.token else {
            return Err(self.expected(wanted));
        };
        self.advance()?;
        Ok(word.into())
    }

    fn conditions(&mut self) -> Result<Vec<WrittenCondition>> {
        let mut conditions = Vec::new();
        while self.takes("if")? || (!conditions.is_empty() && self.takes(",")?) {
            let expression = self.expression()?;
            let pattern = if self.takes("->>")? {
                Some(self.expression()?)
            } else {
                None
            };
            conditions.push(WrittenCondition {
                expression,
                pattern,
            });
        }
        Ok(conditions)
    }

    /// Items with commas between them, up to and including `close`.
    fn separated<T>(
        &mut self,
        close: &str,
        item: impl Fn(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while !self.takes(close)? {
            items.push(item(self)?);
            self.comma_or(close)?;
        }
        Ok(items)
    }

    fn comma_or(&mut self, close: &str) -> Result<()> {
        if self.takes(",")? || self.sees(close) {
            Ok(())
        } else {
            Err(self.expected(&format!("`,` or `{close}`")))
        }
    }

    fn expression(&mut self) -> Result<Expression> {
        self.operators(0)
    }

    /// An expression whose operators are at `level` or tighter.
    fn operators(&mut self, level: usize) -> Result<Expression> {
        let (start, depth) = (self.span, self.depth);
        self.descend()?;
        let mut left = deep(|| self.operand(level))?;
        while let Some((found, operator)) = self.infix().filter(|&(found, _)| found >= level) {
            self.descend()?;
            let negated = self.takes("not")?;
            self.expect(operator)?;
            let right = self.operators(found + 1)?;
            left = self.finish(Syntax::Operator(operator, vec![left, right]), start);
            if negated {
                left = self.finish(Syntax::Operator("not", vec![left]), start);
            }
            if found == COMPARISON && self.infix().is_some_and(|(next, _)| next == COMPARISON) {
                return Err(Error::rules("comparisons cannot be chained")
                    .with_hint("write `a < b and b < c`")
                    .at(self.span));
            }
        }
        self.depth = depth;
        Ok(left)
    }

    fn infix(&self) -> Option<(usize, &'static str)> {
        if self.sees("not") {
            return Some((COMPARISON, "in"));
        }
        LEVELS.iter().enumerate().find_map(|(level, operators)| {
            Some((
                level,
                *operators.iter().find(|operator| self.sees(operator))?,
            ))
        })
    }

    fn operand(&mut self, level: usize) -> Result<Expression> {
        let start = self.span;
        if level <= COMPARISON && self.takes("not")? {
            let operand = self.operators(COMPARISON)?;
            return Ok(self.finish(Syntax::Operator("not", vec![operand]), start));
        }
        let form = if self.takes("-")? {
            self.negation(start)?
        } else {
            self.atom()?
        };
        let mut expression = self.finish(form, start);
        while self.takes(".")? {
            self.descend()?;
            let name = self.field_name()?;
            expression = self.finish(Syntax::Access(Box::new(expression), name), start);
        }
        Ok(expression)
    }

    fn negation(&mut self, sign: Span) -> Result<Syntax> {
        let number = |spelling: &str| Syntax::Literal(Literal::Number(spelling.into()));
        if let Token::Number(digits) = self.token {
            self.advance()?;
            return Ok(number(&format!("-{digits}")));
        }
        Ok(Syntax::Operator(
            "-",
            vec![
                Expression {
                    form: number("0"),
                    span: sign,
                },
                self.operators(LEVELS.len())?,
            ],
        ))
    }

    fn atom(&mut self) -> Result<Syntax> {
        let is_value = match self.token {
            Token::Word(word) => {
                !KEYWORDS.contains(&word) || ["true", "false", "null"].contains(&word)
            }
            Token::Mark(mark) => ["(", "[", "{"].contains(&mark),
            ref other => *other != Token::End,
        };
        if !is_value {
            return Err(self.expected("a value"));
        }
        Ok(match self.advance()? {
            Token::Number(spelling) => Syntax::Literal(Literal::Number(spelling.into())),
            Token::Text(text) => Syntax::Literal(Literal::Text(text.into())),
            Token::Parameter(name) => Syntax::Parameter(name.into()),
            Token::Word("null") => Syntax::Literal(Literal::Null),
            Token::Word(word @ ("true" | "false")) => {
                Syntax::Literal(Literal::Bool(word == "true"))
            }
            Token::Word("_") => Syntax::Wildcard,
            Token::Word(word) => {
                let arguments = if self.takes("(")? {
                    Some(self.separated(")", Self::expression)?)
                } else {
                    None
                };
                match arguments {
                    _ if word.starts_with(char::is_uppercase) => {
                        Syntax::Constructor(word.into(), arguments.unwrap_or_default())
                    }
                    Some(arguments) => Syntax::Call(word.into(), arguments),
                    None => Syntax::Variable(word.into()),
                }
            }
            Token::Mark("[") => self.list()?,
            Token::Mark("{") => self.record()?,
            Token::Mark(_) | Token::End => {
                let mut inner = self.expression()?;
                self.expect(")")?;
                std::mem::replace(&mut inner.form, Syntax::Wildcard)
            }
        })
    }

    /// What follows `..` in a list or record that ends with `close`. That may be nothing.
    fn spread(&mut self, close: &str) -> Result<Expression> {
        if self.sees(close) || self.sees(",") {
            Ok(self.finish(Syntax::Wildcard, self.previous))
        } else {
            self.expression()
        }
    }

    fn list(&mut self) -> Result<Syntax> {
        let mut parts = Vec::new();
        while !self.takes("]")? {
            let is_spread = self.takes("..")?;
            let value = if is_spread {
                self.spread("]")?
            } else {
                self.expression()?
            };
            if parts.is_empty() && !is_spread && self.sees("for") {
                return self.comprehension(value);
            }
            parts.push(ListPart { value, is_spread });
            self.comma_or("]")?;
        }
        Ok(Syntax::List(parts))
    }

    fn comprehension(&mut self, element: Expression) -> Result<Syntax> {
        let mut clauses = Vec::new();
        while self.takes("for")? {
            self.descend()?;
            let pattern = self.operators(COMPARISON + 1)?;
            self.expect("in")?;
            clauses.push(Clause {
                pattern,
                list: self.expression()?,
                conditions: self.conditions()?,
            });
        }
        self.expect("]")?;
        Ok(Syntax::Comprehension(Box::new(element), clauses))
    }

    fn field_name(&mut self) -> Result<Name> {
        if let Token::Text(text) = &self.token {
            let name = text.as_str().into();
            return self.advance().map(|_| name);
        }
        self.word("the name of a field")
    }

    fn record(&mut self) -> Result<Syntax> {
        let mut fields = Vec::new();
        while !self.sees("..") && !self.sees("}") {
            let (span, is_word) = (self.span, matches!(self.token, Token::Word(_)));
            let name = self.field_name()?;
            let is_optional = self.takes("?")?;
            let value = if self.takes(":")? {
                self.expression()?
            } else if is_word
                && !name.starts_with(char::is_uppercase)
                && !KEYWORDS.contains(&&*name)
                && &*name != "_"
            {
                self.finish(Syntax::Variable(name.clone()), span)
            } else {
                let written = &self.text[span.start as usize..span.end as usize];
                let error =
                    Error::rules(format!("`{written}` cannot be the name of a variable too"));
                return Err(error
                    .with_hint(format!(
                        "give the field a variable with a lower-case name: `{written}: x`"
                    ))
                    .at(span));
            };
            fields.push(WrittenField {
                name,
                is_optional,
                value,
                span,
            });
            self.comma_or("}").map_err(|error| match self.token {
                Token::Word(_) | Token::Mark("-") => error
                    .with_hint("a name with spaces or signs goes in quotes: `\"unit price\": p`"),
                _ => error,
            })?;
        }
        let mut rest = None;
        if self.takes("..")? {
            rest = Some(Box::new(self.spread("}")?));
            self.takes(",")?;
        }
        self.expect("}")
            .map_err(|error| error.with_hint("in a record, `..` goes last"))?;
        Ok(Syntax::Record(fields, rest))
    }
}
