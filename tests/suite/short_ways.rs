//! The machine's short ways give what its long ways do. All data is made up.

use fastrand::Rng;
use pretty_assertions::assert_eq;
use putback::{Error, Format, Input, Lens, Options, RefusalKind};

/// `<x>` is a field that the rule only hands on.
const COMPREHENSIONS: [&str; 6] = [
    "[{id, tag: <tag>, note: <note>} for {kind: \"a\", id, tag, note, ..} in rs]",
    "[{id, n, note: <note>} for {id, n, note, ..} in rs if n < 20]",
    "[{id, twice: round(n * 2.5, 0), code: join([kind, tag], \"-\"), note: <note>} for {id, n, kind, tag, note, ..} in rs]",
    "[{id, n: <n>, was: readonly(n + 1), note: <note>} for {id, n, note, ..} in rs]",
    "[{id, tag, size, note: <note>} for {id, tag, note, ..} in rs if lookup(tags, \"tag\", tag) ->> {size, ..}]",
    "[{id, note: <note>} for {id, note, ..} in [row for row in rs if has_kind(row)]]",
];
const TAGS: &str = "tag,size\nt0,1\nt1,2\nt2,3\n";
const HEADER: &str = "id,kind,n,tag,note\n";

/// With `wrapper` for a function's name, each field that is only handed on goes through it.
fn lens(comprehension: &str, wrapper: &str) -> Lens {
    let body = regex::Regex::new(r"<(\w+)>").unwrap();
    let body = body.replace_all(comprehension, format!("{wrapper}($1)"));
    let text = format!(
        "key: id
sources: {{rs: {{columns: {{n: number}}}}, tags: {{}}}}
rules: |
  view(rs, tags) -> {body}
  same(x) -> x
  has_kind({{kind, ..}}) -> kind != \"b\"
"
    );
    Lens::parse(&text).unwrap()
}

fn rows(count: usize, random: &mut Rng) -> Vec<String> {
    let row = |id| {
        let kind = random.choice(["a", "a", "b"]).unwrap();
        let (n, tag) = (random.u8(..30), random.u8(..4));
        format!("r{id},{kind},{n},t{tag},note {id}\n")
    };
    (0..count).map(row).collect()
}

fn sources(rows: &[String]) -> [Input; 2] {
    let table = format!("{HEADER}{}", rows.concat());
    [Input::bytes("s.csv", table), Input::bytes("tags.csv", TAGS)]
}

fn view(lens: &Lens, rows: &[String], format: Format) -> Result<String, Error> {
    let view = lens.get(&sources(rows), &Options::new().view_format(format))?;
    Ok(String::from_utf8(view.into_bytes()?).unwrap())
}

/// A long list runs in lockstep, and a list of three rows does not.
#[test]
fn a_long_list_has_the_views_of_its_short_parts() {
    let rows = rows(300, &mut Rng::with_seed(1));
    for comprehension in COMPREHENSIONS {
        let lens = lens(comprehension, "");
        let part = |rows| view(&lens, rows, Format::Jsonl).unwrap();
        let parts: String = rows.chunks(3).map(part).collect();
        assert!(parts.lines().count() > 100, "{comprehension}");
        assert_eq!(part(&rows), parts, "{comprehension}");
    }
}

/// A built-in answers a batch itself only where its arguments are of the commonest kind.
#[test]
fn a_batch_of_calls_has_the_results_of_single_ones() {
    const NUMBERS: [&str; 9] = [
        "0",
        "-0.5",
        "7",
        "12.50",
        "99999999",
        "-1e3",
        "",
        "0.00000001",
        "123456789012345678901",
    ];
    const DATES: [&str; 4] = ["2024-02-29", "1999-12-31", "2024-02-29", ""];
    let long_tag = "long".repeat(100);
    let lens = lens(
        "[{id, sum: n + 0.5, less: 1 - n, thrice: n * 3, part: round(n / 8, 2), whole: round(n, 0), \
         day: date(note, \"%Y-%m-%d\", \"%d.%m.%y\"), code: join([kind, tag], \"\"), found: lookup(tags, \"tag\", tag)} \
         for {id, n, note, kind, tag, ..} in rs]",
        "",
    );
    let random = &mut Rng::with_seed(2);
    let row = |id| {
        let kind = random.choice(["é", ""]).unwrap();
        let tag = random.choice(["t0", "t2", "none", "", &long_tag]).unwrap();
        let n = random.choice(NUMBERS).unwrap();
        format!("r{id},{kind},{n},{tag},{}\n", random.choice(DATES).unwrap())
    };
    let rows: Vec<String> = (0..300).map(row).collect();
    let part = |rows| view(&lens, rows, Format::Jsonl).unwrap();
    assert_eq!(part(&rows), rows.chunks(3).map(part).collect::<String>());
}

#[test]
fn the_first_row_that_fails_is_named_though_a_later_one_fails_sooner() {
    let lens = lens(
        "[{id, a: 60 / n, b: number(note)} for {id, n, note, ..} in rs]",
        "",
    );
    let mut rows: Vec<String> = (0..300).map(|id| format!("r{id},a,4,t0,7\n")).collect();
    rows[200] = "r200,a,4,t0,seven\n".to_owned();
    rows[201] = "r201,a,0,t0,7\n".to_owned();
    let error = view(&lens, &rows, Format::Csv).unwrap_err();
    assert!(error.message().contains("seven"), "{error}");
}

/// The new sources, or the kinds of the refusals.
fn put(lens: &Lens, rows: &[String], view: &str) -> Result<[Vec<u8>; 2], Vec<RefusalKind>> {
    let view = Input::bytes("v.csv", view.to_owned());
    match lens.put(&sources(rows), &view, &Options::new()) {
        Ok(update) => Ok([0, 1].map(|source| update.to_bytes(source).unwrap())),
        Err(error) => Err(error.refusals().iter().map(|own| own.kind).collect()),
    }
}

#[test]
fn a_field_that_is_handed_on_comes_back_as_through_a_call() {
    const ROUNDS: u64 = 60;
    for comprehension in COMPREHENSIONS {
        let [direct, through_call] = ["", "same"].map(|wrapper| lens(comprehension, wrapper));
        let mut accepted = 0;
        for seed in 0..ROUNDS {
            let random = &mut Rng::with_seed(seed);
            let rows = rows(12, random);
            let old = view(&direct, &rows, Format::Csv).unwrap();
            let mut lines: Vec<Vec<&str>> =
                old.lines().map(|line| line.split(',').collect()).collect();
            for _ in 0..2 {
                let line = random.usize(1..lines.len());
                let column = random.usize(1..lines[line].len());
                lines[line][column] = random.choice(["5", "25", "t1", "", "\"x, y\""]).unwrap();
            }
            let edited: String = lines.iter().map(|cells| cells.join(",") + "\n").collect();
            let expected = put(&through_call, &rows, &edited);
            assert_eq!(
                put(&direct, &rows, &edited),
                expected,
                "{comprehension}\n{edited}"
            );
            accepted += u64::from(expected.is_ok());
        }
        assert!(
            accepted > ROUNDS / 10,
            "{comprehension}: only {accepted} edits were accepted"
        );
    }
}

#[test]
fn rows_whose_keys_are_equal_but_spelt_apart_keep_their_order() {
    let lens = lens("[{id} for {id, ..} in sort_by(rs, \"n\")]", "");
    let keys = ["2", "", "1.0", "10", "1", "2.00", "1.0"];
    let rows: Vec<String> = keys
        .iter()
        .zip(0..)
        .map(|(n, id)| format!("r{id},a,{n},t0,x\n"))
        .collect();
    let sorted = view(&lens, &rows, Format::Csv).unwrap();
    assert_eq!(sorted, "id\nr2\nr4\nr6\nr0\nr5\nr3\nr1\n");
}
