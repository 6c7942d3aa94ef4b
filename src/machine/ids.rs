//! The numbers by which the parts of a program refer to each other.

/// A place in the current frame. A function's arguments are its first slots.
pub type Register = u32;

/// A place in [`Program::code`].
pub type Address = u32;

/// A function, by its position in the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FunctionId(pub(super) u32);
