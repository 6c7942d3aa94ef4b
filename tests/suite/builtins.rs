//! For each built-in: an unchanged result gives the arguments back, and an accepted edit gives
//! arguments whose result is that edit. `check` runs without `put`'s guard, so it can find otherwise.

use fastrand::Rng;
use pretty_assertions::assert_eq;
use putback::Lens;
use serde_json::{Value, json};

const INVERTIBLE: [&str; 28] = [
    "join([text(round(n * 1.8, 1)), \"F\"], \"\")",
    "join([a, readonly(b)], \"-\")",
    "date(day, \"%d/%m/%Y %H:%M\", \"%j\")",
    "n + 1.5",
    "7 - n",
    "n * 1.2",
    "n / 4",
    "round(n, 1)",
    "round(n * 1.2 + 3, 2)",
    "round(n / 7, 2)",
    "round(100 / p, 1)",
    "round(0 - n, 0)",
    "join([a, b], \" \")",
    "join([\"#\", a], \"\")",
    "join(words, \"|\")",
    "split(a, \"b\")",
    "number(digits)",
    "text(n)",
    "upper(a)",
    "lower(a)",
    "trim(a)",
    "date(day, \"%d/%m/%Y %H:%M\", \"%Y-%m-%d\")",
    "entries(map)",
    "record([{key: k, value: v} for {k, v, ..} in rows])",
    "sort_by(rows, \"v\")",
    "group_by(rows, \"v\")",
    "lookup(rows, \"k\", \"k1\")",
    "[{k, t} for {k, tags, ..} in rows for t in tags]",
];
const READ_ONLY: [&str; 5] = [
    "readonly(n)",
    "count(rows)",
    "sum([v for {v, ..} in rows])",
    "min([v for {v, ..} in rows])",
    "max(words)",
];

fn arguments(random: &mut Rng) -> Value {
    let word = |random: &mut Rng| {
        (0..random.usize(1..4))
            .map(|_| random.choice(['a', 'b', 'É', ' ']).unwrap())
            .collect::<String>()
    };
    let row = |n: usize, random: &mut Rng| json!({"k": format!("k{n}"), "v": random.u8(..3), "tags": [word(random)]});
    json!({
        "n": f64::from(random.i16(-999..999)) / 8.0, "p": random.u8(1..), "a": word(random), "b": word(random), "words": [word(random), word(random)],
        "digits": format!("0{}", random.u8(..)), "day": format!("{:02}/02/2024 09:30", random.u8(1..30)), "map": {"x": 1, "y": word(random)},
        "rows": [row(0, random), row(1, random), row(2, random)], "other": 0,
    })
}

#[test]
fn every_built_in_is_well_behaved() {
    let mut random = Rng::with_seed(1);
    for expression in INVERTIBLE.into_iter().chain(READ_ONLY) {
        let key = if expression.contains("rows")
            && !expression.contains("record")
            && !READ_ONLY.contains(&expression)
        {
            "key: k\n"
        } else {
            ""
        };
        let lens = Lens::parse(&format!(
            "{key}rules: |\n  view({{n, p, a, b, words, digits, day, map, rows, other}}) -> {{other, result: {expression}}}"
        ))
        .unwrap();
        let mut accepted = 0;
        for _ in 0..8 {
            let (source, other) = (arguments(&mut random), arguments(&mut random));
            let sources = [putback::Input::bytes("s.json", source.to_string())];
            let report = lens
                .check(
                    &sources,
                    &putback::Options::new().cases(60).seed(random.u64(..)),
                )
                .unwrap();
            assert!(report.is_ok(), "{expression}\n{report}");

            // A result that other arguments have is an edit that the function can produce.
            let wanted: Value = lens.get_value(&other).unwrap();
            if let Ok(updated) = lens.put_value(&source, &wanted) {
                accepted += usize::from(updated != source);
                if !expression.contains("_by") {
                    assert_eq!(
                        lens.get_value::<Value>(&updated).unwrap(),
                        wanted,
                        "{expression}"
                    );
                }
            }
        }
        assert_eq!(
            accepted > 0,
            INVERTIBLE.contains(&expression),
            "{expression}"
        );
    }
}
