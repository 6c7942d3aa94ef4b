//! Function symbols and constructors.

use std::sync::Arc;

/// The name of a variable, a function, a constructor or a field.
pub type Name = Arc<str>;

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Symbol {
    /// `Pair`, `s`
    Constructor(Name),
    /// `[]`
    Nil,
    /// `[x, ..xs]`
    Cons,
    /// `Fraction(1, 3)`: a quotient that no decimal equals.
    Fraction,
    /// The paper's angle brackets.
    Tuple,
    /// The paper's β, with the number of a rule.
    Label(usize),
    /// A function that rules define.
    Function(Name, Form),
    Builtin(&'static Signature, Form),
}

/// Which of the paper's three versions of a function is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Form {
    Plain,
    Injective,
    Inverse,
}

/// What rules need to know of a built-in function.
#[derive(Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Signature {
    pub name: &'static str,
    /// How it is written, if that is not as a call.
    pub operator: Option<&'static str>,
    pub arity: usize,
    pub class: Class,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Class {
    /// Has an injective form and an inverse.
    Invertible,
    /// Takes no edit: a comparison, an aggregate or `readonly`.
    ReadOnly,
    /// Read-only, and skips its second argument when the first has this value.
    ShortCircuit(bool),
}

/// A symbol with its number of arguments. Some problem sets use one name with several.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Head {
    pub symbol: Symbol,
    pub arity: usize,
}

impl Form {
    pub fn suffix(self) -> &'static str {
        match self {
            Form::Plain => "",
            Form::Injective => "_i",
            Form::Inverse => "_inv",
        }
    }
}

impl Symbol {
    pub fn function(name: &str) -> Self {
        Symbol::Function(name.into(), Form::Plain)
    }

    pub fn is_defined(&self) -> bool {
        matches!(self, Symbol::Function(..) | Symbol::Builtin(..))
    }

    pub fn is_read_only(&self) -> bool {
        self.builtin()
            .is_some_and(|builtin| builtin.class != Class::Invertible)
    }

    pub fn builtin(&self) -> Option<&'static Signature> {
        if let Symbol::Builtin(signature, _) = self {
            Some(signature)
        } else {
            None
        }
    }

    pub fn is_operator(&self, operator: &str) -> bool {
        self.builtin()
            .is_some_and(|builtin| builtin.operator == Some(operator))
    }

    pub fn in_form(&self, form: Form) -> Self {
        match self {
            Symbol::Function(name, _) => Symbol::Function(name.clone(), form),
            Symbol::Builtin(signature, _) => Symbol::Builtin(signature, form),
            constructor => constructor.clone(),
        }
    }
}

impl Head {
    pub fn in_form(&self, form: Form) -> Self {
        Self {
            symbol: self.symbol.in_form(form),
            arity: self.arity,
        }
    }

    /// The name that it is printed under, unless that is taken.
    pub fn name(&self) -> String {
        match &self.symbol {
            Symbol::Constructor(name) => name.to_string(),
            Symbol::Nil => "nil".to_owned(),
            Symbol::Cons => "cons".to_owned(),
            Symbol::Fraction => "fraction".to_owned(),
            Symbol::Tuple => format!("tuple{}", self.arity),
            Symbol::Label(number) => format!("b{number}"),
            Symbol::Function(name, form) => format!("{name}{}", form.suffix()),
            Symbol::Builtin(signature, form) => format!("{}{}", signature.name, form.suffix()),
        }
    }
}
