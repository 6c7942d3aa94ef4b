//! A compiled system. Each rule is a run of instructions over numbered slots; a failed match jumps to the next rule.

use std::ops::Range;

use indexmap::IndexSet;

use super::builtins::Builtin;
use super::ids::{Address, FunctionId, Register};
use super::inverse::InverseRule;
use crate::diagnostic::Span;
use crate::term::{Head, Literal, Name};
use crate::value::Map;

/// A range of [`Program::operands`].
#[derive(Clone, Copy, Debug)]
pub struct Operands {
    pub start: u32,
    pub count: u32,
}

impl Operands {
    /// Where they stand among the program's operands.
    #[inline(always)]
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.start as usize + self.count as usize
    }
}

/// One instruction of the forward machine.
#[derive(Clone, Copy, Debug)]
#[repr(u8)]
pub enum Op {
    /// Jumps to the first rule that the value at `from` does not rule out.
    Switch {
        from: Register,
        table: u32,
    },
    /// `Pair(a, b)`: the arguments go to `into` and the slots after it.
    MatchTerm {
        from: Register,
        symbol: u32,
        count: u32,
        into: Register,
        otherwise: Address,
    },
    /// `"text"`
    MatchLiteral {
        from: Register,
        literal: u32,
        otherwise: Address,
    },
    /// A repeated variable.
    MatchSame {
        from: Register,
        other: Register,
        otherwise: Address,
    },
    /// `[]`
    MatchNil {
        from: Register,
        otherwise: Address,
    },
    /// `[x, ..xs]`
    MatchCons {
        from: Register,
        into: Register,
        otherwise: Address,
    },
    /// `{type: "book", ..}`
    MatchFieldLiteral {
        from: Register,
        field: u32,
        literal: u32,
        otherwise: Address,
    },
    /// `{id, price, ..}`: the values go to `into` and the slots after it.
    MatchFields {
        from: Register,
        fields: Operands,
        into: Register,
        otherwise: Address,
    },
    /// `{..}`, or a record with just `count` fields.
    MatchRecord {
        from: Register,
        count: Option<u32>,
        otherwise: Address,
    },
    /// `..rest` in a pattern.
    Rest {
        from: Register,
        without: u32,
        into: Register,
    },
    /// Takes the result and the trace out of a recorded step.
    Open {
        from: Register,
        into: Register,
    },

    Copy {
        from: Register,
        into: Register,
    },
    Literal {
        literal: u32,
        into: Register,
    },
    Term {
        symbol: u32,
        arguments: Operands,
        into: Register,
    },
    List {
        elements: Operands,
        into: Register,
    },
    Cons {
        head: Register,
        tail: Register,
        into: Register,
    },
    Record {
        names: u32,
        values: Operands,
        into: Register,
    },
    /// `..rest` in a result: adds its fields to the record in `into`.
    Extend {
        rest: Register,
        into: Register,
    },

    Builtin {
        builtin: u32,
        arguments: Operands,
        into: Register,
    },
    /// A built-in's inverse, called by name in printed rules.
    Invert {
        builtin: u32,
        arguments: Operands,
        into: Register,
    },
    /// The left side of `and` and `or`.
    JumpIf {
        from: Register,
        truth: bool,
        target: Address,
    },
    /// The callee's frame starts at `into`, which is where its result ends up.
    Call {
        function: FunctionId,
        arguments: Operands,
        into: Register,
        if_stuck: Address,
    },
    /// Skips the call that follows if it was last made with these very arguments, and gives its result.
    Recall {
        arguments: Operands,
        into: Register,
        found: Address,
    },
    /// Keeps the result of a call for the [`Op::Recall`] before it.
    Remember {
        recall: Address,
        arguments: Operands,
        from: Register,
    },
    /// Only in term rewriting, where no call can fail.
    TailCall {
        function: FunctionId,
        arguments: Operands,
        spare: Register,
    },
    Return {
        from: Register,
        rule: u32,
    },
    /// No rule of the function applies.
    NoRule {
        function: FunctionId,
    },
    /// A call in a rule's result was stuck, so this call is too.
    Stuck,

    /// Begins a traversal. A result that is known already goes to slot 0, and the loop is skipped.
    LoopStart {
        function: FunctionId,
        done: Address,
    },
    /// Ends a step's rule: keeps a value or none, and puts the next element in the place of the `list`.
    LoopNext {
        kept: Option<Register>,
        rule: u32,
        list: Register,
        body: Address,
        end: Address,
    },
    /// Keeps a recorded step, and its element if it has one.
    LoopStep {
        from: Register,
    },
    /// Puts the finished list in slot 0, unless what the loop was given is no list.
    LoopEnd {
        otherwise: Address,
    },
}

/// Where a [`Op::Switch`] goes.
#[derive(Debug, Default)]
pub struct Switch {
    pub by_symbol: Map<u32, Address>,
    pub by_text: Map<Box<str>, Address>,
    pub otherwise: Address,
}

/// A compiled function.
#[derive(Debug)]
pub struct Function {
    pub head: Head,
    /// What the user calls it: a step has the name of its traversal.
    pub name: String,
    pub entry: Address,
    pub slots: u32,
    /// Its own symbol, for a call that stays in a term because no rule applies.
    pub stuck_symbol: u32,
    pub span: Span,
    pub traversal: Option<Loop>,
    /// Set if it takes lists apart, and is no traversal.
    pub recursion: Option<Recursion>,
    /// For an injective function: its part of [`Program::inverses`].
    pub inverses: Range<usize>,
}

/// What is known of a function that takes lists apart by rules of its own.
#[derive(Debug)]
pub struct Recursion {
    /// For each argument, whether some rule takes it apart.
    pub consumes: Vec<bool>,
    /// Whether it calls itself, directly or through others.
    pub calls_itself: bool,
}

/// How a traversal runs.
#[derive(Clone, Copy, Debug)]
pub struct Loop {
    /// Which argument is the list.
    pub list: usize,
    /// The step, in the same form as the traversal.
    pub step: FunctionId,
    pub keeps: Keeps,
    pub sieve: Option<Sieve>,
    pub lockstep: Option<Lockstep>,
    /// The traversal was shown to be injective.
    pub is_traceless: bool,
    /// No element leaves a trace, so a list of any length can be undone.
    pub has_free_length: bool,
}

/// A field that has to be a literal for an element not to be skipped. Running through all elements
/// for it first is quicker than finding it out rule by rule, which the processor cannot predict.
#[derive(Clone, Copy, Debug)]
pub struct Sieve {
    pub field: u32,
    pub literal: u32,
}

/// A step of one rule without calls, which skips the elements that it does not fit.
/// Each of its instructions can be run for many elements before the next one is.
#[derive(Clone, Copy, Debug)]
pub struct Lockstep {
    /// Its first instruction.
    pub start: Address,
    /// Its [`Op::LoopNext`].
    pub end: Address,
    /// The slot of the value that it keeps.
    pub kept: Register,
}

/// What a loop keeps besides its result.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Keeps {
    Nothing,
    /// Which elements were kept. A row's step is run again if that row turns out to be edited.
    Positions,
    /// Every step too, because the rows hold lists whose slots an edit will refer to.
    Steps,
}

/// What an instruction stands for in the rules, for messages.
#[derive(Clone, Debug, Default)]
pub struct CodeOrigin {
    pub span: Span,
    /// The field of the rule's result that is being computed.
    pub field: Option<Name>,
}

/// Compiled rules, with the tables that their instructions refer to.
#[derive(Debug, Default)]
pub struct Program {
    pub(super) code: Vec<Op>,
    pub(super) sources: Vec<CodeOrigin>,
    pub(super) operands: Vec<Register>,
    pub(super) functions: Vec<Function>,
    pub(super) function_ids: Map<Head, FunctionId>,
    pub(super) symbols: IndexSet<Head>,
    pub(super) literals: Vec<Literal>,
    pub(super) layouts: IndexSet<Vec<Name>>,
    pub(super) fields: IndexSet<Name>,
    pub(super) switches: Vec<Switch>,
    pub(super) builtins: Vec<&'static Builtin>,
    pub(super) inverses: Vec<InverseRule>,
    /// Whether any function has a [`Recursion`].
    pub(super) has_recursions: bool,
    /// A call that no rule applies to is a normal form, as in term rewriting, and not an error.
    pub(super) keeps_stuck_calls: bool,
}

impl Program {
    /// The function with this name and arity.
    pub fn function(&self, head: &Head) -> Option<FunctionId> {
        self.function_ids.get(head).copied()
    }

    /// The fields that patterns ask for, by number, so that a table can resolve them to columns once.
    pub fn fields(&self) -> impl Iterator<Item = &str> {
        self.fields.iter().map(|name| &**name)
    }

    /// The constructor with this number.
    pub fn symbol(&self, number: u32) -> Option<&Head> {
        self.symbols.get_index(number as usize)
    }

    /// A value for a message, with its constructors named.
    pub fn show(&self, value: crate::value::Value) -> String {
        value.excerpt(120, &|number| {
            self.symbol(number).map(Head::name).unwrap_or_default()
        })
    }

    #[inline]
    pub(super) fn operands(&self, operands: Operands) -> &[Register] {
        &self.operands[operands.range()]
    }

    #[inline]
    pub(super) fn definition(&self, function: FunctionId) -> &Function {
        &self.functions[function.0 as usize]
    }
}
