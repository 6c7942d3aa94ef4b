//! The parser against `serde_json`.

use crate::format::Dialect;
use crate::testing::for_all;
use crate::value::{Arena, Value};
use pretty_assertions::assert_eq;
use proptest::prelude::*;

fn document() -> impl Strategy<Value = String> {
    let scalar = r#"null|true|-?(0|[1-9][0-9]{0,3})(\.[0-9]{1,2})?(e-?[0-9])?|"([a-cé ]|\\n|\\"|\\\\|\\u00e9|\\ud83d\\ude00){0,12}""#;
    scalar.prop_recursive(4, 40, 5, |inner| {
        let member = (
            r#" ?"(a|b|\\u0061|a_name_longer_than_sixteen[12])" ?: ?"#,
            inner.clone(),
        )
            .prop_map(|(name, value)| name + &value);
        prop_oneof![
            prop::collection::vec(inner, 0..5)
                .prop_map(|elements| format!("[{} ]", elements.join(",\n"))),
            prop::collection::vec(member, 0..4)
                .prop_map(|members| format!("{{{}}}", members.join(","))),
        ]
    })
}

fn as_serde(value: Value) -> serde_json::Value {
    match value {
        Value::Text(text) => text.into(),
        _ if value.is_list() => value.elements().map(as_serde).collect(),
        _ if value.is_record() => value
            .members()
            .map(|(name, value)| (name, as_serde(value)))
            .collect(),
        _ => serde_json::from_str(&value.to_string()).unwrap(),
    }
}

#[test]
fn agrees_with_serde_json_on_whole_and_damaged_documents() {
    for_all(
        3000,
        (
            document(),
            any::<prop::sample::Index>(),
            r#"|||[,:"\\\]}0 .\n]"#,
            0..2usize,
        ),
        |(text, place, damage, removed)| {
            let mut characters: Vec<char> = text.chars().collect();
            let at = place.index(characters.len());
            characters.splice(at..at + removed, damage.chars());
            let text: String = characters.into_iter().collect();
            let theirs = serde_json::from_str::<serde_json::Value>(&text);
            let (dialect, arena) = (Dialect::json(), Arena::new());
            let ours = dialect.read(&text, &arena).ok();
            match theirs {
                Ok(theirs) => assert_eq!(ours.map(as_serde), Some(theirs), "{text}"),
                // These are what is read here on purpose, and not there.
                Err(error)
                    if [
                        "out of range",
                        "trailing comma",
                        "surrogate",
                        "end of hex escape",
                    ]
                    .iter()
                    .any(|words| error.to_string().contains(words)) => {}
                Err(_) => assert!(ours.is_none(), "{text}"),
            }
        },
    );
}
