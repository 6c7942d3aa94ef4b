//! One rule to instructions: match the arguments, run the conditions, build the result.

use std::collections::BTreeMap;

use super::emitter::{Compiler, Registers};
use super::steady::is_steady;
use crate::limits::deep;
use crate::machine::builtins::{Flow, builtin_of, flow_of};
use crate::machine::code::{CodeOrigin, Op, Operands};
use crate::machine::ids::{Address, Register};
use crate::term::{
    Application, Class, Condition, Form, Head, Literal, Name, RecordTerm, Role, Rule, Symbol, Term,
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
enum Exit {
    NextRule,
    Stuck,
}

/// Emits the instructions of one rule.
pub struct RuleCompiler<'c> {
    compiler: &'c mut Compiler,
    registers: Registers,
    uses: BTreeMap<Name, usize>,
    matched: Vec<(Term, Register)>,
    exits: Vec<(Address, Exit)>,
    if_stuck: Exit,
    /// The rule's number.
    number: usize,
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

    fn produce(&mut self, op: impl FnOnce(Register) -> Op) -> Register {
        let into = self.allocate(1);
        self.compiler.emit(op(into));
        into
    }

    /// Emits an instruction that moves on to the next rule if it fails.
    fn attempt(&mut self, op: Op) {
        self.exits.push((self.compiler.here(), Exit::NextRule));
        self.compiler.emit(op);
    }

    fn set_target(&mut self, address: Address, to: Address) {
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

    fn literal(&mut self, literal: &Literal) -> u32 {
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

    fn layout(&mut self, record: &RecordTerm) -> u32 {
        self.compiler
            .program
            .layouts
            .insert_full(
                record
                    .fields
                    .iter()
                    .map(|field| field.name.clone())
                    .collect(),
            )
            .0 as u32
    }

    fn build_all<'t>(&mut self, terms: impl IntoIterator<Item = &'t Term>) -> Operands {
        let registers: Vec<Register> =
            deep(|| terms.into_iter().map(|term| self.build(term)).collect());
        self.compiler.operands(registers)
    }

    fn build(&mut self, term: &Term) -> Register {
        let may_reuse = !matches!(term, Term::Record(record) if !record.is_original);
        if let Some((_, register)) = self
            .matched
            .iter()
            .find(|(pattern, _)| may_reuse && pattern == term)
        {
            return *register;
        }
        match term {
            Term::Variable(name) => self
                .registers
                .variables
                .get(name)
                .copied()
                .unwrap_or_default(),
            Term::Literal(literal) => {
                let literal = self.literal(literal);
                self.produce(|into| Op::Literal { literal, into })
            }
            Term::Record(record) => {
                let values = self.build_all(record.fields.iter().map(|field| &field.term));
                let names = self.layout(record);
                let rest = record.rest.as_ref().map(|rest| deep(|| self.build(rest)));
                let into = self.produce(|into| Op::Record {
                    names,
                    values,
                    into,
                });
                rest.into_iter()
                    .for_each(|rest| self.compiler.emit(Op::Extend { rest, into }));
                into
            }
            Term::Apply(list) if matches!(list.symbol, Symbol::Nil | Symbol::Cons) => {
                self.list(term)
            }
            Term::Apply(application) => self.application(application),
        }
    }

    fn list(&mut self, list: &Term) -> Register {
        let (elements, tail) = list.as_list();
        if tail.is(&Symbol::Nil) {
            let elements = self.build_all(elements);
            return self.produce(|into| Op::List { elements, into });
        }
        let heads: Vec<Register> = deep(|| {
            elements
                .into_iter()
                .map(|element| self.build(element))
                .collect()
        });
        let tail = deep(|| self.build(tail));
        heads.into_iter().rfold(tail, |tail, head| {
            self.produce(|into| Op::Cons { head, tail, into })
        })
    }

    fn application(&mut self, application: &Application) -> Register {
        if let (Some(Class::ShortCircuit(truth)), [left, right]) = (
            application.symbol.builtin().map(|builtin| builtin.class),
            &application.arguments[..],
        ) {
            return deep(|| self.short_circuit(application, truth, left, right));
        }
        let arguments = self.build_all(&application.arguments);
        if !self.is_worth_remembering(application) {
            return self.apply(application, arguments);
        }
        let recall = self.compiler.here();
        let into = self.produce(|into| Op::Recall {
            arguments,
            into,
            found: Address::MAX,
        });
        let from = self.apply(application, arguments);
        self.compiler.emit(Op::Remember {
            recall,
            arguments,
            from,
        });
        self.compiler.emit(Op::Copy { from, into });
        self.set_target(recall, self.compiler.here());
        into
    }

    /// Whether this is a call that each row would make with the same arguments.
    fn is_worth_remembering(&self, call: &Application) -> bool {
        let is_quick = matches!(
            flow_of(&call.symbol),
            Some(Flow::Comparison | Flow::Test | Flow::Protect)
        );
        let Some(steady) = self.compiler.steady.get(&self.number) else {
            return false;
        };
        call.symbol.is_defined()
            && !is_quick
            && call.arguments.iter().all(|term| is_steady(term, steady))
    }

    fn apply(&mut self, application: &Application, arguments: Operands) -> Register {
        match &application.symbol {
            Symbol::Builtin(..) => self.builtin(application, arguments),
            Symbol::Function(..) => {
                let function = self.compiler.function_id(&application.head());
                self.exits.extend(
                    (!self.compiler.program.keeps_stuck_calls)
                        .then_some((self.compiler.here(), self.if_stuck)),
                );
                self.produce(|into| Op::Call {
                    function,
                    arguments,
                    into,
                    if_stuck: Address::MAX,
                })
            }
            _ => {
                let symbol = self.compiler.symbol(application.head());
                self.produce(|into| Op::Term {
                    symbol,
                    arguments,
                    into,
                })
            }
        }
    }

    fn short_circuit(
        &mut self,
        call: &Application,
        truth: bool,
        left: &Term,
        right: &Term,
    ) -> Register {
        let from = self.build(left);
        let into = self.produce(|into| Op::Copy { from, into });
        let jump = self.compiler.here();
        self.compiler.emit(Op::JumpIf {
            from,
            truth,
            target: Address::MAX,
        });
        let right = self.build(right);
        let arguments = self.compiler.operands([from, right]);
        let from = self.builtin(call, arguments);
        self.compiler.emit(Op::Copy { from, into });
        self.set_target(jump, self.compiler.here());
        into
    }

    /// A built-in's injective form has its arguments for a trace.
    fn builtin(&mut self, call: &Application, arguments: Operands) -> Register {
        let builtin = self.compiler.program.builtins.len() as u32;
        self.compiler
            .program
            .builtins
            .extend(builtin_of(&call.symbol));
        self.compiler.source.span = call.span;
        let tuple = |this: &mut Self, arity| {
            this.compiler.symbol(Head {
                symbol: Symbol::Tuple,
                arity,
            })
        };
        match call.symbol {
            Symbol::Builtin(signature, Form::Inverse) => {
                tuple(self, signature.arity);
                self.produce(|into| Op::Invert {
                    builtin,
                    arguments,
                    into,
                })
            }
            Symbol::Builtin(_, Form::Injective) => {
                let pair = [
                    self.produce(|into| Op::Builtin {
                        builtin,
                        arguments,
                        into,
                    }),
                    self.produce(|into| Op::List {
                        elements: arguments,
                        into,
                    }),
                ];
                let symbol = tuple(self, 2);
                let arguments = self.compiler.operands(pair);
                self.produce(|into| Op::Term {
                    symbol,
                    arguments,
                    into,
                })
            }
            _ => self.produce(|into| Op::Builtin {
                builtin,
                arguments,
                into,
            }),
        }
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
