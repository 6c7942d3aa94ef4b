//! What an inverse is asked: the edited result, and what is known of the arguments.

use super::undefined::text_of;
use crate::machine::history::ForwardStep;
use crate::machine::ids::FunctionId;
use crate::value::{
    Edit, Kind, Misfit, Objection, ReferenceMisfit, ResultForm, Unattainable, Value,
};

/// What is known about an argument before the inverse runs.
#[derive(Clone, Copy, Debug, Default)]
pub struct Known<'a> {
    /// What it was. A new row has no such thing.
    pub old: Option<Value<'a>>,
    /// What it becomes, if the view says so somewhere else.
    pub new: Edit<'a>,
    /// What the lens's `defaults` would make it.
    pub default: Option<Value<'a>>,
    /// It is a constant of the rules, so it cannot take an edit.
    pub is_fixed: bool,
    /// The call that made it, if it is a list and a recursion may have to ask what that list can hold.
    pub(in crate::machine) producer: Option<&'a Producer<'a>>,
    /// Set if it is an argument that a traversal hands to each of its rows.
    pub(in crate::machine) share: Option<Share>,
}

/// An argument of a traversal that is being undone, other than its list.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::machine) struct Share {
    /// The traversal, by how many calls are in progress around it.
    pub traversal: usize,
    pub position: usize,
}

/// A call of the forward run that gave a list.
#[derive(Debug)]
pub(in crate::machine) struct Producer<'a> {
    pub function: FunctionId,
    pub step: ForwardStep<'a>,
    pub arguments: &'a [Known<'a>],
}

impl<'a> Known<'a> {
    /// An argument of which only the old value is known.
    pub fn old(old: Value<'a>) -> Self {
        Self {
            old: Some(old),
            ..Self::default()
        }
    }

    /// The argument as it was; a hole for a new row.
    pub fn unchanged(&self) -> Edit<'a> {
        self.old.map_or(Edit::Hole, Edit::Kept)
    }

    /// The argument as it will be if this function leaves it alone.
    pub fn settled(&self) -> Edit<'a> {
        if self.new.whole().is_some() {
            self.new
        } else {
            self.old.or(self.default).map_or(Edit::Hole, Edit::Kept)
        }
    }
}

/// One argument of a built-in that is being undone.
#[derive(Clone, Copy, Debug)]
pub struct Argument<'a> {
    pub known: Known<'a>,
    /// The elements, if the rule writes this argument out as `[a, b]`.
    pub parts: Option<&'a [Known<'a>]>,
}

/// One call of a built-in that is to be undone.
pub struct InverseRequest<'a, 'r> {
    pub result: Edit<'a>,
    pub old_result: Option<Value<'a>>,
    pub arguments: &'r [Argument<'a>],
}

impl<'a> InverseRequest<'a, '_> {
    /// What is known of the argument at `position`.
    pub fn known(&self, position: usize) -> Known<'a> {
        self.arguments[position].known
    }

    /// The arguments as they were.
    pub fn unchanged(&self) -> Vec<Edit<'a>> {
        self.arguments
            .iter()
            .map(|argument| argument.known.unchanged())
            .collect()
    }

    /// The arguments with `edit` at `position`, and the others as they were going to be.
    pub fn changing(&self, position: usize, edit: Edit<'a>) -> Vec<Edit<'a>> {
        self.arguments
            .iter()
            .enumerate()
            .map(|(index, argument)| {
                if index == position {
                    edit
                } else {
                    argument.known.settled()
                }
            })
            .collect()
    }

    /// The arguments with `value`, which follows from the edited result, as the first.
    pub fn giving(&self, value: Value<'a>) -> Vec<Edit<'a>> {
        self.changing(0, Edit::typed(value, self.result.site()))
    }

    /// The value of an argument that the edit does not go to.
    pub fn given(&self, position: usize) -> Result<Value<'a>, Objection<'a>> {
        self.known(position)
            .settled()
            .whole()
            .ok_or_else(|| Unattainable::MissingArgument.into())
    }

    /// The table that is the argument at `position`, as it was.
    pub fn table(&self, position: usize) -> Result<Value<'a>, Objection<'a>> {
        self.known(position)
            .old
            .ok_or_else(|| ReferenceMisfit::NoTable.into())
    }

    /// The same as [`Self::given`], for an argument that `function` needs to be text.
    pub fn given_text(&self, function: &str, position: usize) -> Result<&'a str, Objection<'a>> {
        Ok(text_of(function, self.given(position)?)?)
    }

    /// The edited result, which has to be text or null.
    pub fn text(&self) -> Result<Option<&'a str>, Objection<'a>> {
        match self.result.whole() {
            Some(Value::Text(text)) => Ok(Some(text)),
            Some(Value::Null) => Ok(None),
            _ => Err(wrong_result(Kind::Text)),
        }
    }

    /// The edited result, which has to be a list.
    pub fn list(&self) -> Result<std::borrow::Cow<'a, [crate::value::Item<'a>]>, Objection<'a>> {
        if self.result.is_list() {
            Ok(self.result.items())
        } else {
            Err(wrong_result(Kind::List))
        }
    }
}

/// The objection to an edited result that is not of this kind.
pub fn wrong_result<'a>(kind: Kind) -> Objection<'a> {
    Misfit::Needs(ResultForm::Kind(kind)).into()
}
