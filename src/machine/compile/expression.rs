//! The instructions that build a term: its constructors, records and calls.

use super::rule::RuleCompiler;
use super::steady::is_steady;
use crate::limits::deep;
use crate::machine::builtins::{Flow, builtin_of, flow_of};
use crate::machine::code::{Op, Operands};
use crate::machine::ids::{Address, Register};
use crate::term::{Application, Class, Form, Head, Symbol, Term};

impl RuleCompiler<'_> {
    pub(super) fn build_all<'t>(&mut self, terms: impl IntoIterator<Item = &'t Term>) -> Operands {
        let registers: Vec<Register> =
            deep(|| terms.into_iter().map(|term| self.build(term)).collect());
        self.compiler.operands(registers)
    }

    pub(super) fn build(&mut self, term: &Term) -> Register {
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

    pub(super) fn list(&mut self, list: &Term) -> Register {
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

    pub(super) fn application(&mut self, application: &Application) -> Register {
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
