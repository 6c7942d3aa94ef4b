//! Collects the values that an instruction works on from the slots of a frame.

use super::code::{Operands, Program};
use super::ids::Register;
use crate::value::{Arena, Value};

/// The values of `operands`, side by side in `arena`.
#[inline(always)]
pub(super) fn gather<'a>(
    program: &Program,
    arena: &'a Arena,
    slots: &[Value<'a>],
    operands: Operands,
) -> &'a [Value<'a>] {
    let registers = program.operands(operands);
    arena.alloc_slice_fill_with(registers.len(), |position| {
        slots[registers[position] as usize]
    })
}

/// The arguments of a built-in, side by side in `room`.
#[inline(always)]
pub(super) fn pick<'a, 'r>(
    registers: &[Register],
    slots: &[Value<'a>],
    room: &'r mut [Value<'a>; 4],
) -> &'r [Value<'a>] {
    for (value, &register) in room.iter_mut().zip(registers) {
        *value = slots[register as usize];
    }
    &room[..registers.len()]
}
