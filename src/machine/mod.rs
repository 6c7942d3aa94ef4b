//! Compiles pure constructor rules and runs them: forward on values, and backward on edits.

mod backward;
mod builtins;
mod code;

mod compile;
mod fault;
mod history;
mod loops;
mod records;
mod run;
mod terms;

pub use backward::{Backward, Settings};
pub use builtins::{
    Assumed, Assumption, Flow, apply_builtin, check_constants, flow_of, signatures,
};
pub use builtins::{Case, Guarantee, Operator, Relation, Search, guarantee_of};
pub use code::{FunctionId, Program};
pub use compile::Derived;
pub use fault::Fault;
pub use history::Step;
pub use run::Machine;
pub use terms::normal_form;
