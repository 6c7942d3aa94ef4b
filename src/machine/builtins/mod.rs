//! The built-in functions. Each is one [`Builtin`], with its two directions side by side;
//! a new one is written in one of these files and added to that file's list.

mod aggregates;
mod arithmetic;
mod assumption;
mod builtin;
mod classes;
mod compare;
mod date;
mod entries;
mod except;
mod families;
mod files;
mod flatten;
mod flow;
mod group_by;
mod guarantee;
mod index;
mod join;
mod label;
mod leaf;
mod leaves;
mod lookup;
mod numbered;
mod pair;
mod paths;
mod record;
mod request;
mod sort_by;
mod source_order;
mod table_search;
mod terms;
mod undefined;

mod text;
mod ties;
mod tools;
mod unnest;

pub use assumption::{Assumed, Assumption};
pub use builtin::Builtin;
pub use flow::Flow;
pub use guarantee::{Case, Guarantee, Operator, Relation, Search};
pub use index::Indexes;
pub(super) use index::agrees;
pub(super) use leaf::set_leaves;
pub use request::{Argument, InverseRequest, Known};
pub(super) use request::{Producer, Share};
pub use terms::{apply_builtin, check_constants};
pub(super) use ties::Chooser;
pub use tools::Tools;
pub use undefined::Undefined;

use crate::term::{Signature, Symbol};

fn all() -> impl Iterator<Item = &'static Builtin> {
    static LISTS: &[&[Builtin]] = &[
        &arithmetic::ALL,
        &compare::ALL,
        &text::ALL,
        &join::ALL,
        &date::ALL,
        &aggregates::ALL,
        &entries::ALL,
        &record::ALL,
        &sort_by::ALL,
        &group_by::ALL,
        &lookup::ALL,
        &unnest::ALL,
        &leaves::ALL,
        &flatten::ALL,
        &leaf::ALL,
        &files::ALL,
        &numbered::ALL,
        &label::ALL,
        &except::ALL,
    ];
    LISTS.iter().copied().flatten()
}

/// What rule text needs to know of each built-in.
pub fn signatures() -> Vec<&'static Signature> {
    all().map(|builtin| &builtin.signature).collect()
}

/// The built-in that `symbol` names, in any of its forms.
pub fn builtin_of(symbol: &Symbol) -> Option<&'static Builtin> {
    let signature = symbol.builtin()?;
    all().find(|builtin| builtin.signature.name == signature.name)
}

/// How values flow through the built-in `symbol`.
pub fn flow_of(symbol: &Symbol) -> Option<Flow> {
    builtin_of(symbol).map(|builtin| builtin.flow)
}

/// What the built-in `symbol` promises to the proof of PutGet.
pub fn guarantee_of(symbol: &Symbol) -> Guarantee {
    builtin_of(symbol).map_or(Guarantee::Unstated, |builtin| builtin.guarantee)
}
