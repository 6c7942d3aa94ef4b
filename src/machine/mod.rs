//! Compiles pure constructor rules and runs them: forward on values, and backward on edits.

mod backward;
mod batch;
mod builtins;
mod code;
mod ids;
mod inverse;
mod looping;
mod state;

mod compile;
mod fault;
mod history;
mod lockstep;
mod loops;
mod neighbours;
mod operands;
mod records;
mod run;
mod terms;

pub use backward::{Backward, BackwardSettings};
pub use builtins::{
    Assumed, Assumption, Case, Flow, Guarantee, Indexes, Operator, Relation, Search, apply_builtin,
    check_constants, flow_of, guarantee_of, signatures,
};
pub use code::Program;
pub use compile::Derived;
pub use fault::RunError;
pub use history::ForwardStep;
pub use ids::FunctionId;
pub use state::Machine;
pub use terms::normal_form;
