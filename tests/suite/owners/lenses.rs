//! Generates lenses as chains of hand-written recursions, each with a twin in Rust.

use fastrand::Rng;
use putback::Input;

use super::model::{Record, World};

/// A recursion over a list. In its rules `F` is its name, `<a>` the pattern of an element, and `|a|` the row for it.
struct Recursion {
    /// How it is called on the list `LIST`.
    call: &'static str,
    rules: &'static [&'static str],
    /// What it does to the order of the rows.
    twin: fn(&mut Vec<Record>),
}

const KEEPS_ORDER: fn(&mut Vec<Record>) = |_| {};

const RECURSIONS: [Recursion; 9] = [
    Recursion {
        call: "F(LIST)",
        rules: &[
            "F([]) -> []",
            "F([<a>]) -> [|a|]",
            "F([<a>, <b>, ..xs]) -> [|a|, |b|, ..F(xs)]",
        ],
        twin: KEEPS_ORDER,
    },
    Recursion {
        call: "F(LIST)",
        rules: &[
            "F([]) -> []",
            "F([<a>]) -> [|a|]",
            "F([<a>, <b>, ..xs]) -> [|b|, |a|, ..F(xs)]",
        ],
        twin: |rows| rows.chunks_mut(2).for_each(<[Record]>::reverse),
    },
    Recursion {
        call: "F(LIST, [])",
        rules: &[
            "F([], done) -> done",
            "F([<a>, ..xs], done) -> F(xs, [|a|, ..done])",
        ],
        twin: |rows| rows.reverse(),
    },
    Recursion {
        call: "F(LIST)",
        rules: &["F([]) -> []", "F([<a>, ..xs]) -> [..F(xs), |a|]"],
        twin: |rows| rows.reverse(),
    },
    Recursion {
        call: "F(LIST, 1)",
        rules: &[
            "F([], _) -> []",
            "F([<a>, ..xs], n) -> [|a|, ..F(xs, n + 1)]",
        ],
        twin: KEEPS_ORDER,
    },
    Recursion {
        call: "F(LIST, 50)",
        rules: &[
            "F(_, 0) -> []",
            "F([], _) -> []",
            "F([<a>, ..xs], n) -> [|a|, ..F(xs, n - 1)]",
        ],
        twin: KEEPS_ORDER,
    },
    Recursion {
        call: "F(LIST)",
        rules: &[
            "F([]) -> []",
            "F([<a>, ..xs]) -> [|a|, ..F_even(xs)]",
            "F_even([]) -> []",
            "F_even([<b>, ..xs]) -> [|b|, ..F(xs)]",
        ],
        twin: KEEPS_ORDER,
    },
    Recursion {
        call: "F(LIST)",
        rules: &[
            "F([]) -> []",
            "F([<a>, ..xs]) -> [..[|b| for <b> in xs], |a|]",
        ],
        twin: |rows| {
            let steps = rows.len().min(1);
            rows.rotate_left(steps);
        },
    },
    Recursion {
        call: "[|a| for <a> in LIST]",
        rules: &[],
        twin: KEEPS_ORDER,
    },
];

/// How one link of the chain treats an element.
#[derive(Clone, Copy)]
enum Treatment {
    /// It hands it on.
    Whole,
    /// It hides fields through a helper function.
    Helper,
    /// It hides them in its own patterns.
    Inline,
}

impl Treatment {
    fn fill(self, text: &str) -> String {
        let mut text = text.to_owned();
        for name in ["a", "b"] {
            let fields = format!("id: {name}_id, name: {name}_name, desk: {name}_desk");
            let (pattern, row) = match self {
                Treatment::Whole => (name.to_owned(), name.to_owned()),
                Treatment::Helper => (name.to_owned(), format!("one({name})")),
                Treatment::Inline => (format!("{{{fields}, ..}}"), format!("{{{fields}}}")),
            };
            text = text
                .replace(&format!("<{name}>"), &pattern)
                .replace(&format!("|{name}|"), &row);
        }
        text
    }
}

/// What the chain starts from.
#[derive(Clone, Copy, PartialEq)]
enum Start {
    /// The records of one table that a comprehension picks.
    Picked,
    /// The same, picked by a recursion with a counter.
    Counted,
    /// Two tables side by side: one has the ids and names, the other the desks.
    Zipped,
}

/// A lens, and its twin.
pub struct Generated {
    pub text: String,
    start: Start,
    twins: Vec<fn(&mut Vec<Record>)>,
}

impl Generated {
    pub fn new(rng: &mut Rng) -> Self {
        let start = [Start::Picked, Start::Counted, Start::Zipped][rng.usize(..3)];
        let (arguments, mut list, mut rules) = start.rules();
        let length = rng.usize(1..4);
        let hiding_link = rng.usize(..length);
        let mut twins = Vec::new();
        for link in 0..length {
            let recursion = &RECURSIONS[rng.usize(..RECURSIONS.len())];
            let treatments = [Treatment::Helper, Treatment::Inline, Treatment::Whole];
            let treatment = treatments[rng.usize(..if link == hiding_link { 2 } else { 3 })];
            let fill = |text: &str| treatment.fill(text).replace('F', &format!("link{link}"));
            list = fill(recursion.call).replace("LIST", &list);
            rules.extend(recursion.rules.iter().map(|rule| fill(rule)));
            twins.push(recursion.twin);
        }
        rules.push("one({id, name, desk, ..}) -> {id, name, desk}".to_owned());
        let text = format!(
            "key: id\nrules: |\n  view({arguments}) -> {list}\n  {}\n",
            rules.join("\n  ")
        );
        Self { text, start, twins }
    }

    pub fn world(&self, rng: &mut Rng) -> World {
        let record = |id| Record {
            pin: format!("pin{id}"),
            is_shown: id == 1 || self.start == Start::Zipped || rng.u8(..4) > 0,
            ..Record::new(id, &mut rng.fork())
        };
        (1..=7).map(record).collect()
    }

    pub fn view(&self, world: &World) -> Vec<Record> {
        let mut rows: Vec<Record> = world
            .iter()
            .filter(|record| record.is_shown)
            .cloned()
            .collect();
        self.twins.iter().for_each(|twin| twin(&mut rows));
        rows
    }

    pub fn sources(&self, world: &World) -> Vec<Input> {
        let table = |name: &str, header: &str, line: &dyn Fn(&Record) -> String| {
            let lines: String = world.iter().map(|record| line(record) + "\n").collect();
            Input::bytes(name, format!("{header}\n{lines}"))
        };
        if self.start == Start::Zipped {
            return vec![
                table("a.csv", "id,name,pin", &|row| {
                    format!("{},{},{}", row.id, row.name, row.pin)
                }),
                table("b.csv", "desk,pin", &|row| {
                    format!("{},{}", row.desk, row.pin)
                }),
            ];
        }
        let line = |row: &Record| {
            format!(
                "{},{},{},{},{}",
                row.id, row.name, row.pin, row.desk, row.is_shown
            )
        };
        vec![table("s.csv", "id,name,pin,desk,shown", &line)]
    }

    pub fn read(&self, texts: &[Vec<u8>]) -> World {
        let lines = |text: &Vec<u8>| {
            String::from_utf8_lossy(text)
                .lines()
                .skip(1)
                .map(String::from)
                .collect::<Vec<_>>()
        };
        let mut lines_of_first = lines(&texts[0]);
        if let Some(second) = texts.get(1).map(lines) {
            assert_eq!(lines_of_first.len(), second.len());
            for (first, second) in lines_of_first.iter_mut().zip(second) {
                let (desk, pin) = second.split_once(',').unwrap();
                assert!(
                    first.ends_with(&format!(",{pin}")),
                    "the halves of a row parted: {first} and {second}"
                );
                *first += &format!(",{desk},true");
            }
        }
        let record = |line: &String| {
            let [id, name, pin, desk, shown] = line.split(',').collect::<Vec<_>>()[..] else {
                panic!("{line}")
            };
            Record {
                id: id.parse().unwrap(),
                name: name.to_owned(),
                desk: desk.to_owned(),
                pin: pin.to_owned(),
                is_shown: shown.parse().unwrap(),
            }
        };
        lines_of_first.iter().map(record).collect()
    }
}

impl Start {
    /// The arguments of `view`, the first list of the chain, and the rules for it.
    fn rules(self) -> (&'static str, String, Vec<String>) {
        let (arguments, list, rules): (_, _, &[&str]) = match self {
            Start::Picked => ("rows", r#"[r for r in rows if r.shown == "true"]"#, &[]),
            Start::Counted => (
                "rows",
                "pick(rows, 0)",
                &[
                    "pick([], _) -> []",
                    r#"pick([{shown: "true", id, name, desk, ..}, ..xs], n) -> [{id, name, desk}, ..pick(xs, n + 1)]"#,
                    "pick([_, ..xs], n) -> pick(xs, n)",
                ],
            ),
            Start::Zipped => (
                "left, right",
                "zip(left, right)",
                &[
                    "zip([{id, name, ..}, ..xs], [{desk, ..}, ..ys]) -> [{id, name, desk}, ..zip(xs, ys)]",
                    "zip([], []) -> []",
                ],
            ),
        };
        (
            arguments,
            list.to_owned(),
            rules.iter().map(|&rule| rule.to_owned()).collect(),
        )
    }
}
