//! One rule to instructions: match the arguments, run the conditions, build the result.

use std::collections::BTreeMap;

use super::emitter::{Compiler, Registers};
use crate::limits::deep;
use crate::machine::code::{CodeOrigin, Op};
use crate::machine::ids::{Address, Register};
use crate::term::{
    Application, Condition, Form, Literal, Name, RecordTerm, Role, Rule, Symbol, Term,
};

/// Matched patterns are remembered, so that a result need not build them again; but only so many.
const REMEMBERED_PATTERNS: usize = 32;

/// What a rule does with its result.
#[derive(Clone, Copy)]
pub enum RuleEnding {
    Return,
    /// It is a step inside its loop.
    Next {
        list: Register,
        body: Address,
        end: Address,
    },
}

/// Jumps whose target is not known until the rule's end.
#[derive(Clone, Copy)]
pub(super) enum Exit {
    NextRule,
    Stuck,
}

/// Emits the instructions of one rule.
pub struct RuleCompiler<'c> {
    pub(super) compiler: &'c mut Compiler,
    pub(super) registers: Registers,
    uses: BTreeMap<Name, usize>,
    pub(super) matched: Vec<(Term, Register)>,
    pub(super) exits: Vec<(Address, Exit)>,
    pub(super) if_stuck: Exit,
    /// The rule's number.
    pub(super) number: usize,
}

impl RuleCompiler<'_> {
    pub(super) fn compile(compiler: &mut Compiler, rule: &Rule, ending: RuleEnding) -> Registers {
        let mut uses = BTreeMap::new();
        rule.terms()
            .flat_map(Term::occurrences)
            .for_each(|name| *uses.entry(name.clone()).or_default() += 1);
        let registers = Registers {
            count: rule.patterns.len() as u32,
            ..Registers::default()
        };
        let mut this = RuleCompiler {
            compiler,
            registers,
            uses,
            matched: Vec::new(),
            exits: Vec::new(),
            if_stuck: Exit::NextRule,
            number: rule.number,
        };
        this.rule(rule, ending);
        let stuck = this.compiler.here();
        if this
            .exits
            .iter()
            .any(|(_, exit)| matches!(exit, Exit::Stuck))
        {
            this.compiler.emit(Op::Stuck);
        }
        let next_rule = this.compiler.here();
        for (address, exit) in std::mem::take(&mut this.exits) {
            this.set_target(
                address,
                if matches!(exit, Exit::Stuck) {
                    stuck
                } else {
                    next_rule
                },
            );
        }
        this.registers
    }

    fn rule(&mut self, rule: &Rule, ending: RuleEnding) {
        let is_recorded = rule.function == rule.function.in_form(Form::Injective);
        let fields = fields_fed(
            rule,
            if is_recorded {
                &rule.result.arguments()[0]
            } else {
                &rule.result
            },
        );
        self.compiler.source = CodeOrigin {
            span: rule.span,
            field: None,
        };
        rule.patterns
            .iter()
            .zip(0..)
            .for_each(|(pattern, argument)| self.pattern(pattern, argument));
        for (position, condition) in rule.conditions.iter().enumerate() {
            let field = condition
                .right
                .occurrences()
                .find_map(|name| fields.get(name))
                .cloned();
            self.compiler.source = CodeOrigin {
                span: condition.span,
                field,
            };
            self.if_stuck = if condition.role == Role::Result {
                Exit::Stuck
            } else {
                Exit::NextRule
            };
            let is_last = position + 1 == rule.conditions.len()
                && condition.role == Role::Result
                && condition.right == rule.result;
            match condition.left.as_call() {
                Some(call) if is_last && self.compiler.program.keeps_stuck_calls => {
                    return self.tail_call(call);
                }
                Some(call) if is_recorded && condition.is_inverted() => {
                    self.recorded_call(call, condition)
                }
                _ => {
                    let value = self.build(&condition.left);
                    self.pattern(&condition.right, value);
                }
            }
        }
        self.result(rule, ending, is_recorded);
    }

    fn result(&mut self, rule: &Rule, ending: RuleEnding, is_recorded: bool) {
        self.compiler.source = CodeOrigin {
            span: rule.span,
            field: None,
        };
        if let RuleEnding::Next { list, body, end } = ending {
            let kept = rule
                .result
                .arguments()
                .first()
                .map(|element| self.build(element));
            return self.compiler.emit(Op::LoopNext {
                kept,
                rule: rule.number as u32,
                list,
                body,
                end,
            });
        }
        let from = if is_recorded {
            // The paper's pair of result and trace, followed by the frame that it came from.
            let frame = 0..self.registers.count;
            let pair: Vec<Register> = rule
                .result
                .arguments()
                .iter()
                .map(|part| self.build(part))
                .collect();
            let arguments = self.compiler.operands(pair.into_iter().chain(frame));
            self.produce(|into| Op::Term {
                symbol: rule.number as u32,
                arguments,
                into,
            })
        } else {
            self.build(&rule.result)
        };
        self.compiler.emit(Op::Return {
            from,
            rule: rule.number as u32,
        });
    }

    fn tail_call(&mut self, call: &Application) {
        let arguments = self.build_all(&call.arguments);
        let function = self.compiler.function_id(&call.head());
        let spare = self.allocate(arguments.count);
        self.compiler.emit(Op::TailCall {
            function,
            arguments,
            spare,
        });
    }

    fn recorded_call(&mut self, call: &Application, condition: &Condition) {
        let from = self.application(call);
        self.registers.steps.push(from);
        let into = self.allocate(2);
        self.compiler.emit(Op::Open { from, into });
        condition
            .right
            .arguments()
            .iter()
            .zip(into..)
            .for_each(|(pattern, part)| self.pattern(pattern, part));
    }

    fn allocate(&mut self, count: u32) -> Register {
        self.registers.count += count;
        self.registers.count - count
    }

    pub(super) fn produce(&mut self, op: impl FnOnce(Register) -> Op) -> Register {
        let into = self.allocate(1);
        self.compiler.emit(op(into));
        into
    }

    /// Emits an instruction that moves on to the next rule if it fails.
    fn attempt(&mut self, op: Op) {
        self.exits.push((self.compiler.here(), Exit::NextRule));
        self.compiler.emit(op);
    }

    pub(super) fn set_target(&mut self, address: Address, to: Address) {
        if let Op::MatchTerm {
            otherwise: target, ..
        }
        | Op::MatchLiteral {
            otherwise: target, ..
        }
        | Op::MatchSame {
            otherwise: target, ..
        }
        | Op::MatchNil {
            otherwise: target, ..
        }
        | Op::MatchCons {
            otherwise: target, ..
        }
        | Op::MatchFieldLiteral {
            otherwise: target, ..
        }
        | Op::MatchFields {
            otherwise: target, ..
        }
        | Op::MatchRecord {
            otherwise: target, ..
        }
        | Op::Call {
            if_stuck: target, ..
        }
        | Op::Recall { found: target, .. }
        | Op::JumpIf { target, .. } = &mut self.compiler.program.code[address as usize]
        {
            *target = to;
        }
    }

    pub(super) fn literal(&mut self, literal: &Literal) -> u32 {
        self.compiler.program.literals.push(literal.clone());
        self.compiler.program.literals.len() as u32 - 1
    }

    fn pattern(&mut self, pattern: &Term, from: Register) {
        let otherwise = Address::MAX;
        match pattern {
            Term::Variable(name) => match self.registers.variables.get(name) {
                Some(&other) => self.attempt(Op::MatchSame {
                    from,
                    other,
                    otherwise,
                }),
                None => self.registers.variables.extend([(name.clone(), from)]),
            },
            Term::Literal(literal) => {
                let literal = self.literal(literal);
                self.attempt(Op::MatchLiteral {
                    from,
                    literal,
                    otherwise,
                });
            }
            Term::Record(record) => {
                deep(|| self.record_pattern(record, from));
                self.matched
                    .extend(record.is_original.then(|| (pattern.clone(), from)));
            }
            Term::Apply(constructor) => {
                let into = self.allocate(constructor.arguments.len() as u32);
                let op = match constructor.symbol {
                    Symbol::Nil => Op::MatchNil { from, otherwise },
                    Symbol::Cons => Op::MatchCons {
                        from,
                        into,
                        otherwise,
                    },
                    _ => Op::MatchTerm {
                        from,
                        symbol: self.compiler.symbol(constructor.head()),
                        count: constructor.arguments.len() as u32,
                        into,
                        otherwise,
                    },
                };
                self.attempt(op);
                deep(|| {
                    constructor
                        .arguments
                        .iter()
                        .zip(into..)
                        .for_each(|(argument, part)| self.pattern(argument, part))
                });
                // A record in it may have its fields, and a number its digits, in another order than is written here.
                if self.matched.len() < REMEMBERED_PATTERNS
                    && pattern
                        .subterms()
                        .all(|part| matches!(part, Term::Apply(_) | Term::Variable(_)))
                {
                    self.matched.push((pattern.clone(), from));
                }
            }
        }
    }

    fn record_pattern(&mut self, record: &RecordTerm, from: Register) {
        let otherwise = Address::MAX;
        if record.rest.is_none() || record.fields.is_empty() {
            self.attempt(Op::MatchRecord {
                from,
                count: record.rest.is_none().then_some(record.fields.len() as u32),
                otherwise,
            });
        }
        // Most rows fail at a literal, so those go first.
        let mut numbers = Vec::new();
        let mut patterns = Vec::new();
        for field in &record.fields {
            let number = self
                .compiler
                .program
                .fields
                .insert_full(field.name.clone())
                .0 as u32;
            if let Term::Literal(literal) = &field.term {
                let literal = self.literal(literal);
                self.attempt(Op::MatchFieldLiteral {
                    from,
                    field: number,
                    literal,
                    otherwise,
                });
            } else {
                numbers.push(number);
                patterns.push(&field.term);
            }
        }
        if !numbers.is_empty() {
            let into = self.allocate(numbers.len() as u32);
            let fields = self.compiler.operands(numbers);
            self.attempt(Op::MatchFields {
                from,
                fields,
                into,
                otherwise,
            });
            patterns
                .into_iter()
                .zip(into..)
                .for_each(|(pattern, value)| self.pattern(pattern, value));
        }
        if let Some(rest) = record
            .rest
            .as_ref()
            .filter(|rest| rest.as_variable().is_none_or(|name| self.uses[name] > 1))
        {
            let without = self.layout(record);
            let value = self.produce(|into| Op::Rest {
                from,
                without,
                into,
            });
            self.pattern(rest, value);
        }
    }

    pub(super) fn layout(&mut self, record: &RecordTerm) -> u32 {
        self.compiler.layout(record) as u32
    }
}

/// For each variable, the field of `result` that it ends up in.
fn fields_fed(rule: &Rule, result: &Term) -> BTreeMap<Name, Name> {
    let mut fields = BTreeMap::new();
    for term in result.subterms() {
        if let Term::Record(record) = term {
            // The records that several `for` pass on are not the user's, and have no place in the text.
            let written = record.fields.iter().filter(|field| field.span.end > 0);
            fields.extend(
                written.filter_map(|field| {
                    Some((field.term.as_variable()?.clone(), field.name.clone()))
                }),
            );
        }
    }
    for condition in rule
        .conditions
        .iter()
        .rev()
        .filter(|condition| condition.role == Role::Result)
    {
        if let Some(field) = condition
            .right
            .occurrences()
            .find_map(|name| fields.get(name))
            .cloned()
        {
            fields.extend(
                condition
                    .left
                    .occurrences()
                    .map(|name| (name.clone(), field.clone())),
            );
        }
    }
    fields
}
