//! The unknowns of a formula.

/// An unknown value. It has a sort, and also a number and a text, each of which counts only under its sort.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub usize);

/// What a pattern can tell of a value at a glance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Text,
    Number,
    True,
    False,
    Null,
    /// `[]`
    Nil,
    /// `[x, ..xs]`
    Cons,
    Record,
    /// `Pair(a, b)`
    Term,
}

/// A set of sorts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Sorts(u16);

/// The numbers that a variable ranges over, from the most to the fewest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Numbers {
    Fractions,
    Decimals,
    Integers,
}

impl Sort {
    /// In the order in which an example prefers them.
    pub const ALL: [Sort; 9] = [
        Sort::Text,
        Sort::Number,
        Sort::True,
        Sort::False,
        Sort::Null,
        Sort::Nil,
        Sort::Cons,
        Sort::Record,
        Sort::Term,
    ];
}

impl Sorts {
    /// Every sort.
    pub const ANY: Sorts = Sorts::of(&Sort::ALL);
    /// What a file can hold.
    pub const DATA: Sorts = Sorts::ANY.without(Sorts::of(&[Sort::Term]));
    /// `true` and `false`.
    pub const TRUTH: Sorts = Sorts::of(&[Sort::True, Sort::False]);
    /// Lists, empty or not.
    pub const LIST: Sorts = Sorts::of(&[Sort::Nil, Sort::Cons]);

    /// The set of just these.
    pub const fn of(sorts: &[Sort]) -> Self {
        match sorts {
            [] => Sorts(0),
            [first, others @ ..] => Sorts(1 << *first as u16 | Sorts::of(others).0),
        }
    }

    /// These, and null.
    pub const fn or_null(self) -> Self {
        Sorts(self.0 | 1 << Sort::Null as u16)
    }

    /// Those that are in both sets.
    pub const fn within(self, other: Sorts) -> Self {
        Sorts(self.0 & other.0)
    }

    /// Those that are not in `other`.
    pub const fn without(self, other: Sorts) -> Self {
        Sorts(self.0 & !other.0)
    }

    /// Whether no value has one of these.
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// Whether `sort` is among these.
    pub fn has(self, sort: Sort) -> bool {
        !self.within(sort.into()).is_empty()
    }

    /// Whether a value of one of these sorts has one of the `wanted`, if that is certain.
    pub fn decide(self, wanted: Sorts) -> Option<bool> {
        if self.within(wanted).is_empty() {
            Some(false)
        } else if self.without(wanted).is_empty() {
            Some(true)
        } else {
            None
        }
    }
}

impl From<Sort> for Sorts {
    fn from(sort: Sort) -> Self {
        Sorts::of(&[sort])
    }
}
