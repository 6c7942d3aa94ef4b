//! The names that `.trs` files can have without bars around them.

/// Whether a name stops before `ahead`, when it is `length` bytes long so far.
pub fn ends_name(ahead: &str, length: usize) -> bool {
    let inner_equals =
        length > 0 && ahead.starts_with("==") && !ahead.trim_start_matches('=').starts_with('(');
    ahead.starts_with(|next: char| next.is_whitespace() || "(),|".contains(next))
        || ahead.starts_with("->")
        || inner_equals
}

pub fn is_bare_name(name: &str) -> bool {
    !name.is_empty()
        && !name
            .char_indices()
            .any(|(at, _)| ends_name(&name[at..], at))
}
