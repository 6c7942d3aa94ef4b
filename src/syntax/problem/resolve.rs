//! A problem does not mark its functions: they are the symbols that its rules define.

use std::collections::BTreeSet;

use crate::term::{Form, Head, Symbol, Term};

/// Makes functions of the symbols that are `defined`.
pub(super) fn resolve(term: &Term, defined: &BTreeSet<Head>) -> Term {
    let resolved = term.map(|part| resolve(part, defined));
    let Some(application) = resolved.as_application() else {
        return resolved;
    };
    let Symbol::Constructor(name) = &application.symbol else {
        return resolved;
    };
    let function = Head {
        symbol: Symbol::Function(name.clone(), Form::Plain),
        arity: application.arguments.len(),
    };
    if defined.contains(&function) {
        Term::apply_at(
            function.symbol,
            application.arguments.clone(),
            application.span,
        )
    } else {
        resolved
    }
}
