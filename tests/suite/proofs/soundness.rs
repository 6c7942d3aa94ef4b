//! No generated lens that is proved has a violation in an exhaustive search of a small domain.
//!
//! The search knows nothing of the prover: it calls `put`, which refuses a violation as `view_differs`.
//! `PUTBACK_PROOF_SEEDS=0..5000 cargo test --test suite soundness` is a long run.

use fastrand::Rng;
use pretty_assertions::assert_eq;
use putback::{Format, Input, Lens, Options, RefusalKind, Verdict};
use serde_json::{Value, json};

/// What is needed to write rules for arguments of one kind.
struct Vocabulary {
    literals: &'static [&'static str],
    /// In these, `X` and `Y` stand for variables.
    tests: &'static [&'static str],
    results: &'static [&'static str],
    cells: fn() -> Vec<Value>,
}

const NUMBERS: Vocabulary = Vocabulary {
    literals: &["0", "1", "2", "null"],
    tests: &[
        "X > 1",
        "X <= 1",
        "X < Y",
        "X >= Y",
        "X == Y",
        "X != Y",
        "X != 0",
        "X == 2",
        "X != null",
        "not (X > 1)",
        "X + Y == 3",
        "X * 2 > 2",
        "X * Y == 2",
        "round(X / 2, 0) == 1",
        "X in [0, 2]",
        "X not in [0, 1]",
        "X < 1 or Y < 1",
        "g(X) == 1",
        "g(X) ->> 1",
        "g(X) ->> _",
    ],
    results: &[
        "X",
        "X",
        "X",
        "X",
        "X * 2",
        "X + Y",
        "X - 1",
        "X + X",
        "g(X) + Y",
        "readonly(X)",
        "g(X)",
        "g(X)",
        "g(X * 2)",
        "round(X / 2, 0)",
        "round(g(X * 1.3), 0)",
        "X + readonly(Y)",
        "g(readonly(X))",
        "text(X)",
    ],
    cells: || vec![json!(0), json!(1), json!(2), json!(null)],
};

const TEXTS: Vocabulary = Vocabulary {
    literals: &["\"\"", "\"a\"", "\"ab\"", "\"B\"", "null"],
    tests: &[
        "X == Y",
        "X != Y",
        "X != \"a\"",
        "X != \"\"",
        "X < Y",
        "X >= Y",
        "X < \"ab\"",
        "X >= \"ab\"",
        "starts_with(X, \"a\")",
        "not starts_with(X, \"a\")",
        "ends_with(lower(X), \"b\")",
        "contains(X, Y)",
        "matches(X, \"^[A-Z]?$\")",
        "upper(X) == \"A\"",
        "X in [\"a\", \"B\"]",
        "g(X) == \"a\"",
        "g(X) ->> \"a\"",
        "g(X) ->> _",
        "split(X, \"b\") ->> [_]",
    ],
    results: &[
        "X",
        "X",
        "X",
        "X",
        "upper(X)",
        "lower(X)",
        "trim(X)",
        "readonly(X)",
        "g(X)",
        "g(X)",
        "g(upper(X))",
        "join([X, Y], \"b\")",
        "join([X, readonly(Y)], \"\")",
    ],
    cells: || vec![json!(""), json!("a"), json!("ab"), json!("B")],
};

/// Each gives rows with `id` and `v`, and perhaps `y`.
const VIEWS: [&str; 15] = [
    "view(rs) -> [{id, v: f(x, y)} for {id, x, y} in rs if count(rs) < 2]",
    "view(rs) -> [{id, v: f(x, y)} for {id, x, y} in rs]",
    "view(rs) -> [{id, v: f(x, y)} for {id, x, y} in rs]",
    "view(rs) -> [{id, v: f(x, y)} for {id, x, y} in rs if TEST]",
    "view(rs) -> [{id, y, v: f(x, y)} for {id, x, y} in rs]",
    "view(rs) -> [{id, y: readonly(y), v: f(x, y)} for {id, x, y} in rs]",
    "view(rs) -> [{id, y, v: f(x, readonly(y))} for {id, x, y} in rs]",
    "view(rs) -> [{id, v: x} for {id, x, y} in rs if f(x, y) ->> _]",
    "view(rs) -> [{id, v} for {id, x, y} in rs if f(x, y) ->> v, v != LITERAL]",
    "view(rs) -> [{id, v: x} for {id, x, y} in [{id, x: y, y: f(x, y)} for {id, x, y} in rs] if TEST]",
    "view(rs) -> sort_by([{id, v: f(x, y)} for {id, x, y} in rs], \"v\")",
    "view(rs) -> [{id, v: f(key, y)} for {key, rows} in group_by(rs, \"x\") for {id, y} in rows]",
    "view([]) -> []\nview([{y: LITERAL, ..}, ..rs]) -> view(rs)\nview([{id, x, ..}, ..rs]) -> [{id, v: g(x)}, ..view(rs)]",
    "view([]) -> []\nview([{id, x, y}, ..rs]) -> [{id, v: f(x, y)}, ..view(rs)] if TEST\nview([{id, x, ..}, ..rs]) -> [{id, v: x}, ..view(rs)]",
    "view(rs) -> [..[{id, v: x} for {id, x, y} in rs if TEST], ..[{id, v: f(x, y)} for {id, x, y} in rs if TEST]]",
];

struct Generator {
    random: Rng,
    words: &'static Vocabulary,
}

impl Generator {
    fn literal(&mut self) -> &'static str {
        self.random.choice(self.words.literals).unwrap()
    }

    /// One of `forms` on the `bound` variables. Within `g`, none calls `g`.
    fn on(&mut self, forms: &[&str], bound: &[&str], is_in_g: bool) -> String {
        let forms: Vec<&&str> = forms
            .iter()
            .filter(|form| !(is_in_g && form.contains("g(")))
            .collect();
        let form = self.random.choice(forms).unwrap();
        let first = usize::from(self.random.u8(..4) == 0) % bound.len();
        form.replace('X', bound[first])
            .replace('Y', bound[(first + 1) % bound.len()])
    }

    fn rule(&mut self, function: &str, variables: &[&'static str]) -> String {
        let (mut patterns, mut bound) = (Vec::new(), Vec::new());
        for &variable in variables {
            match self.random.u8(..10) {
                0..=2 => patterns.push(self.literal()),
                3 if !bound.is_empty() => patterns.push(bound[0]),
                _ => {
                    patterns.push(variable);
                    bound.push(variable);
                }
            }
        }
        let is_in_g = function == "g";
        let mut rule = format!("{function}({}) -> ", patterns.join(", "));
        if bound.is_empty() || self.random.u8(..4) == 0 {
            rule += self.literal();
        } else {
            rule += &self.on(self.words.results, &bound, is_in_g);
        }
        if !bound.is_empty() && self.random.u8(..3) > 0 {
            rule += &format!(" if {}", self.on(self.words.tests, &bound, is_in_g));
        }
        rule
    }

    fn lens(&mut self) -> String {
        let mut view = self
            .random
            .choice(VIEWS)
            .unwrap()
            .replace("LITERAL", self.literal());
        while view.contains("TEST") {
            view = view.replacen("TEST", &self.on(self.words.tests, &["x", "y"], false), 1);
        }
        let mut rules = vec![view];
        for _ in 0..self.random.usize(1..=3) {
            rules.push(self.rule("f", &["x", "y"]));
        }
        for _ in 0..self.random.usize(1..=2) {
            rules.push(self.rule("g", &["x"]));
        }
        let settings = match self.random.u8(..8) {
            0 => format!("defaults: {{x: {}, y: {}}}", self.literal(), self.literal()),
            1 => format!("defaults: {{y: {}}}", self.literal()),
            2 => "put: {allow: [edit, delete]}".to_owned(),
            3 => format!("put: {{soft_delete: {{y: {}}}}}", self.literal()),
            _ => String::new(),
        };
        let is_numeric = (self.words.cells)()[0].is_number();
        let types = if is_numeric {
            "source: {columns: {x: number, y: number}}"
        } else {
            ""
        };
        let rules = rules.join("\n").replace('\n', "\n  ");
        format!("key: id\n{types}\n{settings}\nrules: |\n  {rules}\n")
    }
}

/// `rows` as a file with these columns.
fn file(format: Format, columns: &[&str], rows: &[Value]) -> Input {
    if format == Format::Json {
        return Input::bytes("file.json", serde_json::to_vec(rows).unwrap());
    }
    let cell = |value: &Value| match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    };
    let mut text = columns.join(",") + "\n";
    for row in rows {
        let cells: Vec<String> = columns.iter().map(|&name| cell(&row[name])).collect();
        text += &(cells.join(",") + "\n");
    }
    Input::bytes("file.csv", text)
}

/// Deleting the row of `view`, giving it each of `rows` instead, and adding each of those.
fn edits(view: &[Value], rows: &[Value]) -> Vec<Vec<Value>> {
    let mut edits = vec![Vec::new()];
    for row in rows {
        let mut added = row.clone();
        added["id"] = json!("new");
        edits.push([view, &[added]].concat());
        if view.len() == 1 {
            edits.push(vec![row.clone()]);
        }
    }
    edits
}

/// A source of at most one row and an edit that break PutGet, or else how many edits were accepted.
fn search(lens: &Lens, format: Format, cells: &[Value], shows_y: bool) -> Result<usize, String> {
    let mut sources = vec![Vec::new()];
    for x in cells {
        sources.extend(
            cells
                .iter()
                .map(|y| vec![json!({"id": "old", "x": x, "y": y})]),
        );
    }
    let as_json = Options::new().view_format(Format::Json);
    let (mut viewed, mut values) = (Vec::new(), cells.to_vec());
    for rows in sources {
        let source = [file(format, &["id", "x", "y"], &rows)];
        if let Ok(bytes) = lens
            .get(&source, &as_json)
            .and_then(|view| view.into_bytes())
        {
            let view: Vec<Value> = serde_json::from_slice(&bytes).unwrap();
            let new: Vec<Value> = view.iter().map(|row| row["v"].clone()).collect();
            values.extend(
                new.into_iter()
                    .filter(|value| !values.contains(value))
                    .collect::<Vec<_>>(),
            );
            viewed.push((rows, source, view));
        }
    }
    let mut rows: Vec<Value> = values
        .iter()
        .map(|v| json!({"id": "old", "v": v}))
        .collect();
    let mut columns = vec!["id", "v"];
    if shows_y {
        columns.push("y");
        let with_y = |v| {
            cells
                .iter()
                .map(move |y| json!({"id": "old", "v": v, "y": y}))
        };
        rows = values.iter().flat_map(with_y).collect();
    }
    let mut accepted = 0;
    for (old, source, view) in viewed {
        for edit in edits(&view, &rows) {
            let Err(error) = lens.put(&source, &file(format, &columns, &edit), &Options::new())
            else {
                accepted += 1;
                continue;
            };
            let mut kinds = error
                .refusals()
                .iter()
                .map(|refusal| refusal.kind)
                .peekable();
            if kinds.peek().is_some() && kinds.all(|kind| kind == RefusalKind::ViewDiffers) {
                return Err(format!("{} edited to {}: {error}", json!(old), json!(edit)));
            }
        }
    }
    Ok(accepted)
}

fn seeds() -> std::ops::Range<u64> {
    let given = std::env::var("PUTBACK_PROOF_SEEDS").unwrap_or("0..60".to_owned());
    let (first, end) = given.split_once("..").unwrap();
    first.parse().unwrap()..end.parse().unwrap()
}

#[test]
fn no_proved_lens_has_a_violation() {
    let (mut proved, mut broken, mut seen_broken, mut open) = (0, 0, 0, 0);
    let mut unsound = Vec::new();
    for seed in seeds() {
        let words = if seed % 2 == 0 { &NUMBERS } else { &TEXTS };
        let format = if seed % 4 < 2 {
            Format::Csv
        } else {
            Format::Json
        };
        let text = Generator {
            random: Rng::with_seed(seed),
            words,
        }
        .lens();
        let lens = Lens::parse(&text).unwrap_or_else(|error| panic!("{text}{error}"));
        let Ok(report) = lens.prove(&[file(format, &["id", "x", "y"], &[])], &Options::new())
        else {
            continue;
        };
        let search = || {
            search(
                &lens,
                format,
                &(words.cells)(),
                text.contains("{id, y, v") || text.contains("y: readonly"),
            )
        };
        match report.proof.verdict {
            Verdict::Proved => match search() {
                Ok(accepted) => proved += u64::from(accepted > 0),
                Err(violation) => {
                    println!("seed {seed}:\n{text}{violation}\n");
                    unsound.push(seed);
                }
            },
            Verdict::Broken => {
                broken += 1;
                seen_broken += u64::from(search().is_err());
            }
            _ => open += 1,
        }
    }
    println!(
        "{proved} proved with accepted edits, {broken} broken ({seen_broken} in the small domain), {open} open"
    );
    assert_eq!(unsound, [0_u64; 0]);
    // The search is worth something only if it finds the faults that are known to be there.
    // These lenses use one value in several ways on purpose, so over half of them are open.
    let count = seeds().count() as u64;
    assert!(proved > count / 10 && seen_broken > count / 20);
}
