//! The apostrophe that keeps a spreadsheet from running a cell as a formula.

/// Whether a spreadsheet would run this text, or would once its leading apostrophes are gone.
pub fn needs_guard(text: &str) -> bool {
    let text = text.trim_start_matches('\'');
    match text.as_bytes() {
        [b'+' | b'-', digits @ ..]
            if !digits.is_empty() && digits.iter().all(u8::is_ascii_digit) =>
        {
            false
        }
        [b'=' | b'+' | b'-' | b'@' | b'\t' | b'\r', ..] => !crate::value::number::is_number(text),
        _ => false,
    }
}

/// `text` without the apostrophe that guards it, if one does.
pub fn unguarded(text: &str) -> Option<&str> {
    text.strip_prefix('\'').filter(|rest| needs_guard(rest))
}
