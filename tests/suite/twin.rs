//! The lens machine against its plain twin: the printed injective and inverse rules, run step by step
//! by the rewriting relation. The two share the transformations and the built-ins, and nothing else.

use fastrand::Rng;
use pretty_assertions::assert_eq;
use putback::{ErrorKind, Input, Lens, Notation, Options, Stage, System, Traces};
use regex::Regex;
use serde_json::{Value, json};

const WORDS: [&str; 4] = ["p", "q", "r", "low"];

/// Functions from a field to a field. `#` stands for the function's name.
const ON_NUMBERS: [&str; 4] = [
    "#(x) -> x",
    "#(x) -> x + 3",
    "#(0) -> 100\n#(x) -> x",
    "#(x) -> 0 if x < 2\n#(x) -> x",
];
const ON_WORDS: [&str; 4] = [
    "#(x) -> x",
    "#(\"p\") -> \"q\"\n#(\"q\") -> \"r\"\n#(\"r\") -> \"p\"\n#(\"low\") -> \"low\"",
    "#(\"p\") -> \"low\"\n#(x) -> x",
    "#(\"p\") -> \"low\"\n#(\"q\") -> \"low\"\n#(x) -> x",
];

/// Functions from rows to rows, which keep the fields `id`, `n` and `w`.
const ON_ROWS: [&str; 16] = [
    "#(rs) -> [{id, n, w} for {id, n, w, ..} in rs]",
    "#(rs) -> [{id, n: number_of(n), w, ..rest} for {id, n, w, ..rest} in rs]",
    "#(rs) -> [{id, n, w: word_of(w), ..rest} for {id, n, w, ..rest} in rs]",
    "#(rs) -> [r for r in rs if r.n < 6]",
    "#(rs) -> [{id, n, w, ..rest} for {id, n, w, ..rest} in rs if w != \"r\"]",
    "#([]) -> []\n#([{w: \"q\", ..}, ..rs]) -> #(rs)\n#([r, ..rs]) -> [r, ..#(rs)]",
    "#([]) -> []\n#([{id, n: 0, w, ..}, ..rs]) -> [{id, n: 0, w}, ..#(rs)]\n#([{id, n, w, ..}, ..rs]) -> [{id, n, w}, ..#(rs)]",
    "#([a, _, ..rs]) -> [a, ..#(rs)]\n#(rs) -> rs",
    "#([a, b, ..rs]) -> [b, a, ..#(rs)]\n#(rs) -> rs",
    "#([a, b, c, ..]) -> [a, b, c]\n#(rs) -> rs",
    "#([_, ..rs]) -> rs\n#([]) -> []",
    "#(rs) -> #_on(rs, [])\n#_on([], done) -> done\n#_on([r, ..rs], done) -> #_on(rs, [r, ..done])",
    "#([]) -> []\n#([r, ..rs]) -> [r, ..#_odd(rs)]\n#_odd([]) -> []\n#_odd([{id, n, w, ..}, ..rs]) -> [{id, n, w}, ..#(rs)]",
    "#([{id, n, ..}, {w, ..}, ..rs]) -> [{id, n, w}, ..#(rs)]\n#(_) -> []",
    "#([]) -> []\n#([{n: 7, ..}, ..]) -> []\n#([r, ..rs]) -> [r, ..#(rs)]",
    "#(rs) -> [{id, n: m, w} for {id, n, w, ..} in rs if number_of(n) ->> m]",
];

/// The view, from the rows that the other functions give.
const VIEWS: [&str; 4] = [
    "#(rs) -> rs",
    "#(rs) -> [{id, n, w} for {id, n, w, ..} in rs]",
    "#(rs) -> {rows: [{id, both: [n, w]} for {id, n, w, ..} in rs]}",
    "#(rs) -> [{id, n, w, again: n} for {id, n, w, ..} in rs]",
];

fn any_rules(random: &mut Rng) -> String {
    let steps = &["first", "second", "third"][..random.usize(1..=3)];
    let rows = steps
        .iter()
        .fold("rs".to_owned(), |inner, name| format!("{name}({inner})"));
    let mut rules = format!("view(rs) -> shown({rows})\n");
    let mut define = |name: &str, choices: &[&str]| {
        rules += &(random.choice(choices).unwrap().replace('#', name) + "\n");
    };
    define("shown", &VIEWS);
    define("number_of", &ON_NUMBERS);
    define("word_of", &ON_WORDS);
    steps.iter().for_each(|name| define(name, &ON_ROWS));
    rules
}

fn any_source(random: &mut Rng) -> Value {
    let length = random.usize(1..8);
    let row = |id| json!({"id": format!("k{id}"), "n": random.u8(..9), "w": random.choice(WORDS), "pin": format!("h{id}")});
    (0..length).map(row).collect()
}

/// The JSON pointers of all values that are no list, no record and no `id`.
fn cells(value: &Value, path: String) -> Vec<String> {
    match value {
        Value::Array(items) => (0..items.len())
            .flat_map(|at| cells(&items[at], format!("{path}/{at}")))
            .collect(),
        Value::Object(fields) => fields
            .iter()
            .filter(|(name, _)| *name != "id")
            .flat_map(|(name, field)| cells(field, format!("{path}/{name}")))
            .collect(),
        _ => vec![path],
    }
}

/// The view with new values in up to three cells.
fn any_edit(view: &Value, random: &mut Rng) -> Value {
    let (cells, mut edited) = (cells(view, String::new()), view.clone());
    for _ in 0..random.usize(1..=3).min(cells.len()) {
        let cell = edited.pointer_mut(random.choice(&cells).unwrap()).unwrap();
        *cell = match cell {
            Value::Number(_) => json!(random.choice([0, 1, 2, 5, 7, 8, 100])),
            _ => json!(random.choice(WORDS)),
        };
    }
    edited
}

/// The view with a row more or fewer at its end. The printed rules take that only if rows leave no trace.
fn another_length(view: &Value, random: &mut Rng) -> Option<Value> {
    let mut rows = view.as_array()?.clone();
    let mut last = rows.pop()?;
    if random.bool() {
        rows.push(last.clone());
        last["id"] = json!("new");
        rows.push(last);
    }
    Some(rows.into())
}

/// The paper's `get` and `upd`, on the printed rules.
struct Twin {
    injective: System,
    inverse: System,
    field_name: Regex,
}

impl Twin {
    fn new(lens: &str) -> Self {
        let system = System::parse(lens, Notation::Rules).unwrap();
        let printed = |stage| {
            let rules = system.compile(stage, Traces::Minimal, None).unwrap();
            System::parse(&lens_file(&rules), Notation::Rules).unwrap()
        };
        Self {
            injective: printed(Stage::Injective),
            inverse: printed(Stage::Inverse),
            field_name: Regex::new(r"(\w+):").unwrap(),
        }
    }

    /// The view and the trace. `eval_traced` is the evaluation that never uses the machine.
    fn get(&self, source: &Value) -> Option<(Value, String)> {
        let pair = self
            .injective
            .eval_traced(&format!("view_i({source})"))
            .ok()?
            .term;
        let inside = pair.strip_prefix("Tuple2(")?.strip_suffix(')')?;
        let mut depth = 0;
        let comma = inside.find(|mark| {
            depth += i32::from("[{".contains(mark)) - i32::from("]}".contains(mark));
            depth == 0 && mark == ','
        })?;
        Some((self.data(&inside[..comma]), inside[comma + 1..].to_owned()))
    }

    /// The new source, if the inverse gives one and its view is the edited one.
    fn put(&self, edited: &Value, trace: &str) -> Option<Value> {
        let call = format!("view_inv({edited}, {trace})");
        let tuple = self.inverse.eval_traced(&call).ok()?.term;
        let source = self.data(tuple.strip_prefix("Tuple1(")?.strip_suffix(')')?);
        let (view, _) = self.get(&source)?;
        (view == *edited).then_some(source)
    }

    fn data(&self, term: &str) -> Value {
        serde_json::from_str(&self.field_name.replace_all(term, "\"$1\":")).unwrap()
    }
}

fn lens_file(rules: &str) -> String {
    format!("rules: |\n  {}", rules.replace('\n', "\n  "))
}

fn put(lens: &Lens, source: &Value, view: &Value, constant_complement: bool) -> Option<Value> {
    let sources = [Input::bytes("source.json", source.to_string())];
    let view = Input::bytes("view.json", view.to_string());
    match lens.put(
        &sources,
        &view,
        &Options::new().constant_complement(constant_complement),
    ) {
        Ok(update) => Some(serde_json::from_slice(&update.to_bytes(0).unwrap()).unwrap()),
        Err(error) => {
            assert_eq!(error.kind(), ErrorKind::Refused, "{error}");
            None
        }
    }
}

#[test]
fn put_agrees_with_the_printed_rules() {
    let mut random = Rng::with_seed(1);
    let (mut accepted, mut refused) = (0, 0);
    for _ in 0..100 {
        let text = lens_file(&any_rules(&mut random));
        let (lens, twin) = (Lens::parse(&text).unwrap(), Twin::new(&text));
        for _ in 0..5 {
            let source = any_source(&mut random);
            let (view, trace) = twin.get(&source).unwrap();
            let case = format!("{text}\nsource {source}\nview   {view}\nedited");
            assert_eq!(lens.get_value::<Value>(&source).unwrap(), view, "{case}");

            let edited = any_edit(&view, &mut random);
            let plain = twin.put(&edited, &trace);
            assert_eq!(put(&lens, &source, &edited, true), plain, "{case} {edited}");
            if plain.is_some() {
                // The usual `put` accepts more, by changing the trace, but only where it has to.
                assert_eq!(
                    put(&lens, &source, &edited, false),
                    plain,
                    "{case} {edited}"
                );
                accepted += usize::from(edited != view);
            } else {
                refused += 1;
            }

            if let Some(edited) = another_length(&view, &mut random) {
                let plain = twin.put(&edited, &trace);
                assert_eq!(put(&lens, &source, &edited, true), plain, "{case} {edited}");
            }
        }
    }
    assert!(accepted > 100 && refused > 50, "{accepted} {refused}");
}

#[test]
fn around_built_ins_a_constant_complement_does_more_than_the_printed_rules() {
    let times = r#"view({t}) -> [date(t, "%d %H", "%d"), date(t, "%d %H", "%H")]"#;
    for (rules, source, edited, expected) in [
        (
            "view({n}) -> 9 - n",
            json!({"n": 1}),
            json!(2),
            json!({"n": 7}),
        ),
        (
            times,
            json!({"t": "01 10"}),
            json!(["02", "11"]),
            json!({"t": "02 11"}),
        ),
        (
            "view(rs) -> sort_by(rs, \"a\")",
            json!([{"a": 2}, {"a": 1}]),
            json!([{"a": 1}, {"a": 2}, {"a": 3}]),
            json!([{"a": 2}, {"a": 1}, {"a": 3}]),
        ),
    ] {
        let text = lens_file(rules);
        let (lens, twin) = (Lens::parse(&text).unwrap(), Twin::new(&text));
        let (_, trace) = twin.get(&source).unwrap();
        assert_ne!(
            twin.put(&edited, &trace).as_ref(),
            Some(&expected),
            "{rules}"
        );
        assert_eq!(
            put(&lens, &source, &edited, true),
            Some(expected),
            "{rules}"
        );
    }
}
