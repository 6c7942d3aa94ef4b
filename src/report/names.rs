//! What messages call a row.

use crate::diagnostic::wording::shorten;
use crate::value::Value;

/// `id 3`, or `order 1, sku a`; none if the row has no key.
pub fn key_of(row: Value, keys: &[String]) -> Option<String> {
    let mut parts = Vec::new();
    for key in keys {
        match row.field(key).map(|value| (value, value.cell())) {
            Some((_, Some(text))) if !text.is_empty() => {
                parts.push(format!("{key} {}", shorten(text, 60)))
            }
            Some((value, _)) => parts.push(format!("{key} {value}")),
            None => {}
        }
    }
    (!parts.is_empty()).then(|| parts.join(", "))
}
