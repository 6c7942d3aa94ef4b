//! The types of values, as a user thinks of them.

/// The type of a value, as a user thinks of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Kind {
    Null,
    Bool,
    Number,
    Text,
    List,
    Record,
    Term,
}

impl Kind {
    /// What messages call a value of this kind.
    pub fn name(self) -> &'static str {
        match self {
            Kind::Null => "null",
            Kind::Bool => "true or false",
            Kind::Number => "a number",
            Kind::Text => "text",
            Kind::List => "a list",
            Kind::Record => "a record",
            Kind::Term => "a constructor",
        }
    }
}

/// A set of kinds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Kinds(u8);

impl Kinds {
    /// The set of just `kind`.
    pub fn of(kind: Kind) -> Self {
        Self(1 << kind as u8)
    }

    /// Whether `kind` is among them.
    pub fn has(self, kind: Kind) -> bool {
        self.0 & Self::of(kind).0 != 0
    }

    /// Adds `other`, and says whether that was news.
    pub fn add(&mut self, other: Kinds) -> bool {
        let before = self.0;
        self.0 |= other.0;
        self.0 != before
    }

    /// Whether there is no kind here but null.
    pub fn is_unknown(self) -> bool {
        self.0 & !Self::of(Kind::Null).0 == 0
    }

    /// Whether `kind` is the only one here, null apart.
    pub fn is_only(self, kind: Kind) -> bool {
        self.0 & !Self::of(Kind::Null).0 == Self::of(kind).0
    }
}
