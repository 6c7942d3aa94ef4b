//! What rule text is read in.

use std::collections::BTreeMap;

use crate::term::{Signature, Term};

/// What rule text may refer to besides its own functions.
#[derive(Clone, Debug, Default)]
pub struct Environment {
    pub builtins: Vec<&'static Signature>,
    pub parameters: BTreeMap<String, Term>,
}
