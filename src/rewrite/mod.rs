//! Section 3 of the paper: the forward and the backward relation on terms with traces.
//!
//! This is written to be checked by eye, not to be fast. The tests hold the machine to it.

mod backward;
mod forward;
mod trace;
mod trace_text;

pub use trace::{TermPosition, Trace, TraceTerm};
pub use trace_text::{print_trace, read_trace};

use crate::diagnostic::{Error, Result};
use crate::term::{Application, Condition, Role, Rule, RuleSet, Term};

/// Applies a built-in function to normal forms. One with a stuck argument is stuck too.
pub type Builtins<'r> = &'r dyn Fn(&Application) -> Result<Option<Term>>;

pub struct RewriteRelation<'r> {
    rules: &'r RuleSet,
    builtins: Builtins<'r>,
    max_steps: u64,
    steps: u64,
    /// Entries of the traces that are being held, to bound their memory.
    entries: usize,
    /// How many conditions are being evaluated, one inside the other.
    depth: usize,
}

impl<'r> RewriteRelation<'r> {
    pub fn new(rules: &'r RuleSet, builtins: Builtins<'r>, max_steps: u64) -> Self {
        Self {
            rules,
            builtins,
            max_steps,
            steps: 0,
            entries: 0,
            depth: 0,
        }
    }

    fn count_step(&mut self, function: &Application) -> Result<()> {
        self.steps += 1;
        if self.steps > self.max_steps {
            let message = format!(
                "`{}` was still being rewritten at the limit of {} steps",
                function.head().name(),
                self.max_steps
            );
            return Err(Error::evaluation(message)
                .with_hint("if the term has a normal form, raise `--max-steps`"));
        }
        Ok(())
    }
}

/// A test leaves no trace; every other condition leaves one.
fn is_traced(condition: &Condition) -> bool {
    condition.role != Role::Test
}

fn traced_conditions(rule: &Rule) -> impl DoubleEndedIterator<Item = &Condition> {
    rule.conditions
        .iter()
        .filter(|condition| is_traced(condition))
}

/// A built-in's step stores its arguments under these names.
fn argument_name(position: usize) -> crate::term::Name {
    format!("x{}", position + 1).into()
}
