//! The machine's instructions, made narrower for a program that has nothing but constructors.

use crate::machine::code::{Op, Operands, Program};
use crate::machine::ids::{Address, FunctionId, Register};

/// Each stands at the address of its [`Op`]. The usual numbers of arguments have forms of their own.
#[derive(Clone, Copy)]
#[repr(u8)]
pub enum Instruction {
    Switch {
        from: Register,
        table: u32,
    },
    Match0 {
        from: Register,
        symbol: u32,
        otherwise: Address,
    },
    Match1 {
        from: Register,
        symbol: u32,
        into: Register,
        otherwise: Address,
    },
    Match2 {
        from: Register,
        symbol: u32,
        into: Register,
        otherwise: Address,
    },
    Match {
        from: Register,
        symbol: u32,
        into: Register,
        otherwise: Address,
    },
    MatchSame {
        from: Register,
        other: Register,
        otherwise: Address,
    },
    Term1 {
        symbol: u32,
        only: Register,
        into: Register,
    },
    Term2 {
        symbol: u32,
        first: Register,
        second: Register,
        into: Register,
    },
    Term {
        symbol: u32,
        arguments: Operands,
        into: Register,
    },
    /// With one argument, that is given twice.
    Call2 {
        callee: CallTarget,
        first: Register,
        second: Register,
        into: Register,
    },
    Call {
        callee: CallTarget,
        arguments: Operands,
        into: Register,
    },
    TailCall2 {
        callee: CallTarget,
        first: Register,
        second: Register,
    },
    TailCall {
        callee: CallTarget,
        arguments: Operands,
        spare: Register,
    },
    Return {
        from: Register,
    },
    NoRule {
        function: FunctionId,
    },
    /// Only a lens has it.
    Other,
}

/// What a call needs to know of its function.
#[derive(Clone, Copy)]
pub struct CallTarget {
    pub function: FunctionId,
    pub entry: Address,
}

/// The program's instructions, in the form that the term machine runs.
pub fn lower(program: &Program) -> Vec<Instruction> {
    let mut rule_start = 0;
    let lower = |(address, &op): (usize, &Op)| {
        let done = &program.code[rule_start..address];
        if matches!(
            op,
            Op::Switch { .. }
                | Op::Return { .. }
                | Op::TailCall { .. }
                | Op::NoRule { .. }
                | Op::Stuck
        ) {
            rule_start = address + 1;
        }
        // What the next rule begins with need not be done again if this one began alike.
        let resume = |next: Address| {
            next + done
                .iter()
                .zip(&program.code[next as usize..])
                .take_while(|(a, b)| are_alike(program, **a, **b))
                .count() as Address
        };
        instruction(program, op, resume)
    };
    program.code.iter().enumerate().map(lower).collect()
}

/// Whether two instructions do the same to the same slots, wherever they go on failure.
fn are_alike(program: &Program, a: Op, b: Op) -> bool {
    let same = |a: Operands, b: Operands| program.operands(a) == program.operands(b);
    match (a, b) {
        (
            Op::MatchTerm {
                from, symbol, into, ..
            },
            Op::MatchTerm {
                from: b_from,
                symbol: b_symbol,
                into: b_into,
                ..
            },
        ) => [from, symbol, into] == [b_from, b_symbol, b_into],
        (
            Op::Term {
                symbol,
                arguments,
                into,
            },
            Op::Term {
                symbol: b_symbol,
                arguments: b_arguments,
                into: b_into,
            },
        ) => [symbol, into] == [b_symbol, b_into] && same(arguments, b_arguments),
        (
            Op::Call {
                function,
                arguments,
                into,
                ..
            },
            Op::Call {
                function: b_function,
                arguments: b_arguments,
                into: b_into,
                ..
            },
        ) => function == b_function && into == b_into && same(arguments, b_arguments),
        _ => false,
    }
}

fn instruction(program: &Program, op: Op, resume: impl Fn(Address) -> Address) -> Instruction {
    let callee = |function| CallTarget {
        function,
        entry: program.definition(function).entry,
    };
    match op {
        Op::Switch { from, table } => Instruction::Switch { from, table },
        Op::MatchTerm {
            from,
            symbol,
            count,
            into,
            otherwise,
        } => match (count, resume(otherwise)) {
            (0, otherwise) => Instruction::Match0 {
                from,
                symbol,
                otherwise,
            },
            (1, otherwise) => Instruction::Match1 {
                from,
                symbol,
                into,
                otherwise,
            },
            (2, otherwise) => Instruction::Match2 {
                from,
                symbol,
                into,
                otherwise,
            },
            (_, otherwise) => Instruction::Match {
                from,
                symbol,
                into,
                otherwise,
            },
        },
        Op::MatchSame {
            from,
            other,
            otherwise,
        } => Instruction::MatchSame {
            from,
            other,
            otherwise: resume(otherwise),
        },
        Op::Term {
            symbol,
            arguments,
            into,
        } => match *program.operands(arguments) {
            [only] => Instruction::Term1 { symbol, only, into },
            [first, second] => Instruction::Term2 {
                symbol,
                first,
                second,
                into,
            },
            _ => Instruction::Term {
                symbol,
                arguments,
                into,
            },
        },
        Op::Call {
            function,
            arguments,
            into,
            ..
        } => match *program.operands(arguments) {
            [first @ second] | [first, second] => Instruction::Call2 {
                callee: callee(function),
                first,
                second,
                into,
            },
            _ => Instruction::Call {
                callee: callee(function),
                arguments,
                into,
            },
        },
        Op::TailCall {
            function,
            arguments,
            spare,
        } => match *program.operands(arguments) {
            [first @ second] | [first, second] => Instruction::TailCall2 {
                callee: callee(function),
                first,
                second,
            },
            _ => Instruction::TailCall {
                callee: callee(function),
                arguments,
                spare,
            },
        },
        Op::Return { from, .. } => Instruction::Return { from },
        Op::NoRule { function } => Instruction::NoRule { function },
        _ => Instruction::Other,
    }
}
