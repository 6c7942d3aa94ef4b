//! Each dialect, streamed in tiny pieces, must give just what it gives when it is read whole.

use fastrand::Rng;
use pretty_assertions::assert_eq;

use crate::{Format, Input, Lens, Options};

/// A made-up file, in which `#` is a row's number.
struct Sample {
    name: &'static str,
    settings: &'static str,
    opening: &'static str,
    rows: &'static [&'static str],
    ending: &'static str,
}

const SAMPLES: [Sample; 7] = [
    Sample {
        name: "s.csv",
        settings: "{}",
        opening: "id,v,h\n",
        rows: &[
            "#,\"a\\\", b\",x\n",
            "#,\"two\nlines\",\\\\\n",
            "#,a\\\nb,y\n",
        ],
        ending: "z,\"\\\" z\",z",
    },
    Sample {
        name: "s.tsv",
        settings: "{quoting: none}",
        opening: "id\tv\th\r\n",
        rows: &["#\t\"a\tx\r\n", "#\t7\"\t\"y\"\r\n"],
        ending: "",
    },
    Sample {
        name: "s.csv",
        settings: "{comment: '%', footer_lines: 2}",
        opening: "% top\nid,v,h\n",
        rows: &["#,a,x\n", "%,\"open\n#,\"b\n% inside\",y\n"],
        ending: "a long line that sums up,1,2\n\"and another\n",
    },
    Sample {
        name: "s.csv",
        settings: "{columns: {id: number}}",
        opening: "id, v, h\n",
        rows: &["#, a, x\n", "#, \"b,\nc\", y\n"],
        ending: "(the end of the rows)\n",
    },
    Sample {
        name: "s.json",
        settings: "{}",
        opening: "/* top */ [ // rows\n",
        rows: &[
            "  {\"id\": \"#\", \"v\": \"a\"},\n",
            "  // on #, ]\n  {\"id\": \"#\", \"v\": \"//\"}, // \"#\n",
            "  {\"id\": \"#\", /* ] */ \"v\": \"b\", \"h\": NaN},\n",
        ],
        ending: "  {\"id\": \"z\", \"v\": \"z\"} // last\n]\n",
    },
    Sample {
        name: "s.jsonl",
        settings: "{}",
        opening: "",
        rows: &[
            "{\n  \"id\": \"#\",\n  \"v\": \"a\",\n  \"h\": [\n    {}\n    ,\n    {}\n  ]\n}\n",
            "{\n  \"id\": \"#\", // }\n  \"v\":\n  \"b\"\n}\r\n\n",
        ],
        ending: "",
    },
    Sample {
        name: "s.jsonl",
        settings: "{}",
        opening: "",
        rows: &[
            "{\"id\":\"#\",\"v\":\"a\"} // a,\r\n",
            "{\"id\":\"#\",\"v\":\"b\"} /*\n{\"id\":\"no\"}\n{\"id\":\"no\"}\n*/\n",
        ],
        ending: "",
    },
];

fn edit(rows: &mut Vec<serde_json::Value>, random: &mut Rng) {
    for number in 0..random.usize(1..4) {
        let somewhere = random.usize(..rows.len());
        let at = random.choice([0, rows.len() - 1, somewhere]).unwrap();
        match random.u8(..4) {
            0 => _ = rows.remove(at),
            1 => rows.swap(at, somewhere),
            2 => {
                let id = 100 + number;
                let id = if rows[0]["id"].is_number() {
                    id.into()
                } else {
                    serde_json::Value::from(id.to_string())
                };
                rows.insert(
                    at + random.usize(..2),
                    serde_json::json!({"id": id, "v": "new"}),
                );
            }
            _ => rows[at]["v"] = "say \"é\"".into(),
        }
    }
}

#[test]
fn pieces_change_nothing_in_any_dialect() {
    let mut random = Rng::with_seed(1);
    for sample in SAMPLES {
        let rules = "'view(rs) -> [{id, v} for {id, v, ..} in rs]'";
        let lens = Lens::parse(&format!(
            "key: id\nput: {{key_change: replace}}\nsource: {}\nrules: {rules}",
            sample.settings
        ))
        .unwrap();
        for _ in 0..100 {
            let rows = (0..20).map(|id| {
                random
                    .choice(sample.rows)
                    .unwrap()
                    .replace('#', &id.to_string())
            });
            let text = [sample.opening, &rows.collect::<String>(), sample.ending].concat();
            let source = [Input::bytes(sample.name, text.clone())];
            let whole = Options::new().view_format(Format::Json);
            let mut streamed = whole.clone().threads(random.usize(1..3));
            streamed.piece = Some(random.usize(8..60));

            let get = |options| {
                lens.get(&source, options)
                    .unwrap_or_else(|error| panic!("{text}\n{error}"))
                    .into_bytes()
                    .unwrap()
            };
            assert_eq!(get(&streamed), get(&whole), "{text}");
            let mut rows: Vec<serde_json::Value> = serde_json::from_slice(&get(&whole)).unwrap();
            assert!(rows.len() >= 20, "{text}");

            edit(&mut rows, &mut random);
            let view = serde_json::to_string(&rows).unwrap();
            let put = |options| {
                let update = lens.put(&source, &Input::bytes("view", view.clone()), options);
                String::from_utf8(
                    update
                        .unwrap_or_else(|error| panic!("{text}\n{view}\n{error}"))
                        .to_bytes(0)
                        .unwrap(),
                )
                .unwrap()
            };
            assert_eq!(put(&streamed), put(&whole), "{text}\n{view}");
        }
    }
}
