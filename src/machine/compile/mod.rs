//! Rules to a [`Program`]: one function at a time, each a chain of rules.

mod emitter;
mod expression;
mod inverse;
mod rule;
mod steady;

use self::emitter::Compiler;
use self::rule::{RuleCompiler, RuleEnding};
use super::builtins::flow_of;
use super::code::{CodeOrigin, Keeps, Loop, Op, Program, Recursion, Sieve, Switch};
use super::ids::{Address, FunctionId, Register};
use crate::term::{Form, Head, Literal, RecordTerm, Rule, RuleSet, Symbol, Term};
use crate::transform::Traversal;
use crate::value::{Map, Set};

/// Below this many rules, trying each in turn is as quick as a table.
const RULES_WORTH_A_SWITCH: usize = 6;

/// What `transform` made of a flat system, rule for rule.
pub struct Derived {
    pub injective: RuleSet,
    pub inverse: RuleSet,
}

impl Program {
    /// For term rewriting: a call that no rule applies to stays in the term.
    pub fn for_rewriting(flat: &RuleSet) -> Self {
        let mut compiler = Compiler::new(Program {
            keeps_stuck_calls: true,
            ..Program::default()
        });
        compiler.functions(flat, flat, &[]);
        compiler.finish()
    }

    /// For a lens: a call that no rule applies to is an error. With `derived`, it also runs backward.
    pub fn for_lens(flat: &RuleSet, traversals: &[Traversal], derived: Option<&Derived>) -> Self {
        let mut compiler = Compiler::new(Program::default());
        compiler.steady = steady::steady_variables(flat, traversals);
        compiler.functions(flat, flat, traversals);
        if let Some(derived) = derived {
            compiler.functions(&derived.injective, flat, traversals);
            compiler.inverses(derived);
            compiler.recursions(flat, traversals);
        }
        compiler.finish()
    }
}

impl Compiler {
    /// The number of the layout with the field names of `record`. It is entered if it is new.
    fn layout(&mut self, record: &RecordTerm) -> usize {
        let names = record.fields.iter().map(|field| field.name.clone());
        let (number, _) = self.program.layouts.insert_full(names.collect());
        number
    }

    /// A function that is called but has lost all its rules still needs an entry.
    fn finish(mut self) -> Program {
        for number in 0..self.program.functions.len() {
            if self.program.functions[number].entry == Address::MAX {
                self.function(FunctionId(number as u32), &[]);
            }
        }
        self.program
    }

    /// Compiles `system`, which is `flat` or was derived from it.
    fn functions(&mut self, system: &RuleSet, flat: &RuleSet, traversals: &[Traversal]) {
        let functions = system.by_function();
        let plain_functions = flat.by_function();
        let traversals: Map<&Head, &Traversal> = traversals
            .iter()
            .map(|traversal| (&traversal.function, traversal))
            .collect();
        for (head, rules) in &functions {
            let id = self.function_id(head);
            self.source = CodeOrigin {
                span: rules[0].span,
                field: None,
            };
            self.program.functions[id.0 as usize].span = rules[0].span;
            let Some(traversal) = traversals.get(&head.in_form(Form::Plain)) else {
                self.function(id, rules);
                continue;
            };
            let form = if *head == traversal.function {
                Form::Plain
            } else {
                Form::Injective
            };
            let step = traversal.step.in_form(form);
            let is_traceless = |rules: &[&Rule]| {
                rules.iter().all(|rule| {
                    rule.result
                        .arguments()
                        .get(1)
                        .is_some_and(|trace| trace.is(&Symbol::Tuple))
                })
            };
            let steps = &functions[&step];
            let skips = steps.iter().any(|rule| {
                rule.result
                    .arguments()
                    .first()
                    .is_some_and(|kept| kept.is(&Symbol::Nil))
            });
            let keeps = match form {
                Form::Plain => Keeps::Nothing,
                _ if makes_lists(system, &step) => Keeps::Steps,
                _ => Keeps::Positions,
            };
            let step_id = self.function_id(&step);
            self.program.functions[step_id.0 as usize].name = traversal.function.name();
            let has_free_length = is_traceless(steps) && !skips;
            let plain = self.function_id(&traversal.step);
            let traversal_loop = Loop {
                list: traversal.list,
                step: step_id,
                keeps,
                sieve: None,
                lockstep: None,
                is_traceless: is_traceless(rules),
                has_free_length,
            };
            self.traversal(id, traversal_loop, plain, &plain_functions[&traversal.step]);
        }
    }

    /// Marks the functions that take lists apart and are no traversals.
    fn recursions(&mut self, flat: &RuleSet, traversals: &[Traversal]) {
        let has_list = |pattern: &Term| pattern.subterms().any(|part| part.is(&Symbol::Cons));
        let looped: Set<&Head> = traversals
            .iter()
            .flat_map(|traversal| [&traversal.function, &traversal.step])
            .collect();
        for (head, rules) in flat.by_function() {
            let is_consumed =
                |position| rules.iter().any(|rule| has_list(&rule.patterns[position]));
            let consumes: Vec<bool> = (0..head.arity).map(is_consumed).collect();
            let mut conditions = rules.iter().flat_map(|rule| &rule.conditions);
            let takes_lists_apart =
                consumes.contains(&true) || conditions.any(|condition| has_list(&condition.right));
            if !takes_lists_apart || looped.contains(&head) {
                continue;
            }
            let calls = rules
                .iter()
                .flat_map(|rule| rule.terms())
                .flat_map(Term::calls);
            let calls_itself = flat
                .reachable(calls.map(|call| call.head()))
                .contains(&head);
            let id = self.function_id(&head.in_form(Form::Injective));
            self.program.functions[id.0 as usize].recursion = Some(Recursion {
                consumes,
                calls_itself,
            });
            self.program.has_recursions = true;
        }
    }

    fn function(&mut self, id: FunctionId, rules: &[&Rule]) {
        let entry = self.here();
        let slots = self.rules(id, rules, RuleEnding::Return);
        let function = &mut self.program.functions[id.0 as usize];
        (function.entry, function.slots) = (entry, slots);
    }

    /// Emits the rules of a function, one after the other, and gives the slots that they need.
    fn rules(&mut self, id: FunctionId, rules: &[&Rule], ending: RuleEnding) -> u32 {
        let indexed = (0..rules.first().map_or(0, |rule| rule.patterns.len()))
            .map(|argument| {
                (
                    rules
                        .iter()
                        .take_while(|rule| is_indexable(&rule.patterns[argument]))
                        .count(),
                    argument,
                )
            })
            .max()
            .filter(|&(count, _)| count >= RULES_WORTH_A_SWITCH);
        if let Some((_, argument)) = indexed {
            self.emit(Op::Switch {
                from: argument as Register,
                table: self.program.switches.len() as u32,
            });
        }
        let mut slots = self.program.definition(id).head.arity as u32 + 1;
        let mut starts = Vec::new();
        for rule in rules {
            starts.push(self.here());
            let registers = RuleCompiler::compile(self, rule, ending);
            slots = slots.max(registers.count);
            if rule.function == rule.function.in_form(Form::Injective) {
                self.registers.insert(rule.number, registers);
            }
        }
        starts.push(self.here());
        self.emit(Op::NoRule { function: id });
        if let Some((count, argument)) = indexed {
            self.switch(
                rules[..count].iter().map(|rule| &rule.patterns[argument]),
                &starts[..=count],
            );
        }
        slots
    }

    /// `starts` has the address of each pattern's rule, and then that of the rule after them.
    fn switch<'r>(&mut self, patterns: impl Iterator<Item = &'r Term>, starts: &[Address]) {
        let mut switch = Switch {
            otherwise: starts[starts.len() - 1],
            ..Switch::default()
        };
        for (pattern, &start) in patterns.zip(starts) {
            if let Term::Literal(Literal::Text(text)) = pattern {
                switch.by_text.entry((**text).into()).or_insert(start);
            } else if let Some(constructor) = pattern.as_application() {
                switch
                    .by_symbol
                    .entry(self.symbol(constructor.head()))
                    .or_insert(start);
            }
        }
        self.program.switches.push(switch);
    }

    /// The step's plain rules stand right in the loop, unless its injective form has to be called for each element.
    fn traversal(
        &mut self,
        id: FunctionId,
        traversal: Loop,
        plain_step: FunctionId,
        plain_rules: &[&Rule],
    ) {
        let entry = self.here();
        let list = traversal.list as Register;
        let arity = self.program.definition(id).head.arity as Register;
        let [end, done, stuck, body] = [2, 3, 4, 5].map(|offset| entry + offset);
        let next = Op::LoopNext {
            kept: None,
            rule: 0,
            list,
            body,
            end,
        };
        self.emit(Op::LoopStart { function: id, done });
        self.emit(next);
        self.emit(Op::LoopEnd { otherwise: stuck });
        self.emit(Op::Return { from: 0, rule: 0 });
        self.emit(Op::Stuck);
        let slots = if traversal.keeps == Keeps::Steps {
            let arguments = self.operands(0..arity);
            self.emit(Op::Call {
                function: traversal.step,
                arguments,
                into: arity,
                if_stuck: stuck,
            });
            self.emit(Op::LoopStep { from: arity });
            self.emit(next);
            arity + 1
        } else {
            self.rules(
                plain_step,
                plain_rules,
                RuleEnding::Next { list, body, end },
            )
        };
        let sieve = match self.program.code[body as usize] {
            Op::MatchFieldLiteral {
                from,
                field,
                literal,
                otherwise,
            } if from == list => matches!(
                self.program.code[otherwise as usize],
                Op::LoopNext { kept: None, .. }
            )
            .then_some(Sieve { field, literal }),
            _ => None,
        };
        let lockstep = self.program.lockstep_at(body);
        let function = &mut self.program.functions[id.0 as usize];
        function.entry = entry;
        function.slots = slots;
        function.traversal = Some(Loop {
            sieve,
            lockstep,
            ..traversal
        });
    }
}

fn is_indexable(pattern: &Term) -> bool {
    matches!(pattern, Term::Literal(Literal::Text(_)))
        || pattern
            .as_application()
            .is_some_and(|root| !matches!(root.symbol, Symbol::Nil | Symbol::Cons))
}

/// Whether a row that the injective `step` gives may hold a list that was built along the way.
fn makes_lists(injective: &RuleSet, step: &Head) -> bool {
    let reached = injective.reachable([step.clone()]);
    let is_list = |term: &Term| {
        term.is(&Symbol::Cons)
            || term
                .as_call()
                .and_then(|call| flow_of(&call.symbol))
                .is_some_and(|flow| flow.makes_lists())
    };
    injective
        .rules
        .iter()
        .filter(|rule| reached.contains(&rule.head()))
        .any(|rule| {
            // The brackets around a step's own result do not count.
            let result = if rule.head() == *step {
                rule.result.arguments()[0].arguments()
            } else {
                rule.result.arguments()
            };
            let calls = rule
                .conditions
                .iter()
                .filter(|condition| condition.is_inverted())
                .map(|condition| &condition.left);
            result
                .iter()
                .chain(calls)
                .flat_map(Term::subterms)
                .any(is_list)
        })
}
