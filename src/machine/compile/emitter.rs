//! The program so far, and the few ways to add to it.

use std::collections::BTreeMap;

use crate::diagnostic::Span;
use crate::machine::code::{CodeOrigin, Function, Op, Operands, Program};
use crate::machine::ids::{Address, FunctionId, Register};
use crate::term::{Form, Head, Name, Variables};
use crate::value::Map;

pub(super) struct Compiler {
    pub(super) program: Program,
    /// The slots of each injective rule, by its number. Its inverse uses the same.
    pub(super) registers: Map<usize, Registers>,
    /// For each rule that runs many times, by its number, the variables that stay the same meanwhile.
    pub(super) steady: Map<usize, Variables>,
    /// What the instructions being emitted stand for.
    pub(super) source: CodeOrigin,
}

impl Compiler {
    pub(super) fn new(program: Program) -> Self {
        Self {
            program,
            registers: Map::default(),
            steady: Map::default(),
            source: CodeOrigin::default(),
        }
    }

    pub(super) fn function_id(&mut self, head: &Head) -> FunctionId {
        if let Some(id) = self.program.function(head) {
            return id;
        }
        let id = FunctionId(self.program.functions.len() as u32);
        let name = head.in_form(Form::Plain).name();
        let stuck_symbol = self.symbol(head.clone());
        let function = Function {
            head: head.clone(),
            name,
            entry: Address::MAX,
            slots: 0,
            stuck_symbol,
            span: Span::default(),
            traversal: None,
            recursion: None,
            inverses: 0..0,
        };
        self.program.functions.push(function);
        self.program.function_ids.insert(head.clone(), id);
        id
    }

    pub(super) fn symbol(&mut self, head: Head) -> u32 {
        self.program.symbols.insert_full(head).0 as u32
    }

    pub(super) fn operands(&mut self, registers: impl IntoIterator<Item = Register>) -> Operands {
        let start = self.program.operands.len() as u32;
        self.program.operands.extend(registers);
        Operands {
            start,
            count: self.program.operands.len() as u32 - start,
        }
    }

    pub(super) fn here(&self) -> Address {
        self.program.code.len() as Address
    }

    pub(super) fn emit(&mut self, op: Op) {
        self.program.code.push(op);
        self.program.sources.push(self.source.clone());
    }
}

/// Where a rule keeps what.
#[derive(Default)]
pub struct Registers {
    pub count: u32,
    pub variables: BTreeMap<Name, Register>,
    /// In an injective rule, the recorded step of each inverted condition.
    pub steps: Vec<Register>,
}
