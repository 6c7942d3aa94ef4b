//! Feeds damaged text to every parser. Nothing may panic, and what is read must come back whole.
//!
//! It is brief by default. `PUTBACK_FUZZ_SECONDS=600 cargo test --test fuzz` runs each parser for ten
//! minutes, from a seed of its own that a failure prints.

use std::time::{Duration, Instant};

use fastrand::Rng;
use pretty_assertions::assert_eq;
use putback::{Format, Input, Lens, Notation, Options, Stage, System, Traces};

const QUICK_ROUNDS: usize = 400;

fn mutate(bytes: &mut Vec<u8>, corpus: &[Vec<u8>], words: &[&str], random: &mut Rng) {
    let at = random.usize(..=bytes.len());
    let run = at..bytes.len().min(at + random.usize(..12));
    match random.u8(..8) {
        0 => _ = bytes.drain(run),
        1 => _ = bytes.splice(at..at, [random.u8(..)]),
        2 => _ = bytes.splice(at..at, bytes[run].repeat(random.usize(1..4))),
        3 => {
            let other = random.choice(corpus).unwrap();
            let start = random.usize(..=other.len());
            bytes.splice(
                run,
                other[start..other.len().min(start + random.usize(..40))].to_vec(),
            );
        }
        4 => _ = bytes.splice(run, random.choice(words).unwrap().bytes()),
        _ => _ = bytes.splice(at..at, random.choice(words).unwrap().bytes()),
    }
}

/// `try_input` says whether the input was accepted; such inputs are damaged further.
/// `findings` are inputs that once failed.
fn fuzz(
    seeds: &[&str],
    findings: &[&[u8]],
    words: &[&str],
    try_input: impl Fn(&[u8], &mut Rng) -> bool,
) {
    let seconds = std::env::var("PUTBACK_FUZZ_SECONDS")
        .ok()
        .map(|seconds| Duration::from_secs(seconds.parse().unwrap()));
    let seed = seconds.map_or(1, |_| fastrand::u64(..));
    let (mut random, mut corpus) = (
        Rng::with_seed(seed),
        seeds
            .iter()
            .map(|seed| seed.as_bytes().to_vec())
            .collect::<Vec<_>>(),
    );
    let (mut rounds, mut accepted, mut failures) = (0, 0, Vec::new());
    assert!(
        corpus
            .iter()
            .all(|seed| try_input(seed, &mut Rng::with_seed(1))),
        "a seed is not accepted"
    );
    findings.iter().for_each(|finding| {
        (0..50).for_each(|seed| _ = try_input(finding, &mut Rng::with_seed(seed)))
    });
    let start = Instant::now();
    while seconds.map_or(rounds < QUICK_ROUNDS, |seconds| start.elapsed() < seconds)
        && failures.len() < 20
    {
        let mut input = random.choice(&corpus).unwrap().clone();
        (0..random.usize(1..4)).for_each(|_| mutate(&mut input, &corpus, words, &mut random));
        match std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
            try_input(&input, &mut random.fork())
        })) {
            Ok(true) if input.len() < 600 => {
                accepted += 1;
                corpus.truncate(2000);
                corpus.insert(random.usize(seeds.len()..=corpus.len()), input);
            }
            Ok(_) => {}
            Err(_) => {
                eprintln!("FINDING {}", input.escape_ascii());
                failures.push(input.escape_ascii().to_string());
            }
        }
        rounds += 1;
    }
    println!("{rounds} inputs, {accepted} accepted, seed {seed}");
    assert_eq!(failures, Vec::<String>::new(), "seed {seed}");
    assert!(accepted > 0);
}

/// Whatever `compile` prints can be read again.
fn compiles(text: &[u8], notation: Notation, random: &mut Rng) -> bool {
    let Ok(system) = System::parse(&String::from_utf8_lossy(text), notation) else {
        return false;
    };
    let stage = random
        .choice([Stage::Flat, Stage::Injective, Stage::Inverse])
        .unwrap();
    let traces = random
        .choice([Traces::Paper, Traces::Improved, Traces::Minimal])
        .unwrap();
    if let (Ok(printed), true) = (
        system.compile(stage, traces, None),
        notation != Notation::Rules,
    ) {
        System::parse(&printed, notation).unwrap_or_else(|error| panic!("{error}\n{printed}"));
    }
    let system = system.with_max_steps(200);
    if let Ok(step) = system.eval_traced("f(s(s(0)),0)") {
        assert_eq!(
            system
                .undo(&step.term, &step.trace)
                .unwrap()
                .replace(' ', ""),
            "f(s(s(0)),0)"
        );
    }
    true
}

fn round_trips(name: &str, bytes: &[u8], words: &[&str], random: &mut Rng) -> bool {
    static LENS: std::sync::LazyLock<Lens> =
        std::sync::LazyLock::new(|| Lens::parse("view(x) -> x").unwrap());
    let is_accepted = lens_round_trips(&LENS, name, bytes, words, random);
    if is_accepted {
        Lens::parse(&putback::starter_lens(&Input::bytes(name, bytes), &Options::new()).unwrap())
            .unwrap();
    }
    is_accepted
}

/// The view of all of a file goes back unchanged; a damaged view is refused, or leaves a file that can be read.
fn lens_round_trips(
    lens: &Lens,
    name: &str,
    bytes: &[u8],
    words: &[&str],
    random: &mut Rng,
) -> bool {
    let format = if random.bool() {
        Format::Json
    } else {
        Format::of_path(name).unwrap()
    };
    let (source, options) = (
        [Input::bytes(name, bytes)],
        Options::new().view_format(format),
    );
    let Ok(view) = lens.get(&source, &options) else {
        return false;
    };
    let mut view = view.into_bytes().unwrap();
    assert_eq!(
        lens.put(&source, &Input::bytes("view", view.clone()), &options)
            .unwrap()
            .to_bytes(0)
            .unwrap(),
        bytes
    );
    let original = [view.clone()];
    (0..2).for_each(|_| mutate(&mut view, &original, words, random));
    if let Ok(update) = lens.put(&source, &Input::bytes("view", view), &options) {
        update.diff().unwrap();
        let new = [Input::bytes(name, update.to_bytes(0).unwrap())];
        lens.get(&new, &Options::new().view_format(Format::Json))
            .unwrap();
    }
    true
}

#[test]
fn rules() {
    let seeds = [
        "key: id\nparams: {k: 1.50}\ndefaults: {h: x}\nrules: |\n  view(rs) -> [{id, g: round(n * $k, 2), t: readonly(n + 1)} for {id, n, ..} in rs if n < 9 and not id in [\"z\"]]\n",
        "view(rs) -> [f(r) for r in rs if r.n != 2]\nf({id: \"a\", ..rest}) -> {k: \"A\", ..rest}\nf({id, ..rest}) -> {k: upper(id), ..rest}\n",
        "view(rs) -> [{id, x} for {id, xs, ..} in sort_by(rs, \"n\") for x in xs]\n",
        "view(rs) -> group_by([{id, j: join([id, h], \"-\"), c: count(xs)} for {id, h, xs, ..} in rs], \"c\")\n",
        "view(rs) -> app(rs, [])\napp([], ys) -> ys\napp([x, ..xs], ys) -> [x, ..app(xs, ys)]\n",
        "view(rs) -> [{n, m} for {n, ..} in rs if lookup(rs, \"n\", n) ->> {h: m, ..}, Pair(n, m) ->> Pair(_, m)]\n",
        "view([r, ..]) -> record([{key, value: text(value)} for {key, value} in entries(r) if key != \"xs\"])\n",
    ];
    let words = [
        "(",
        ")",
        "[",
        "]",
        "{",
        "}",
        ",",
        "..",
        ":",
        ".",
        "\"",
        "\n",
        "\n  ",
        " -> ",
        " ->> ",
        " if ",
        " for ",
        " in ",
        " or ",
        "_",
        "-",
        " / ",
        " * ",
        " + ",
        "0",
        "1e40",
        "null",
        "é",
        "#",
        "$",
        "id",
        "n",
        "h",
        "xs",
        "rs",
        "\"a\"",
        "[]",
        "sum(xs)",
        "split(h, \"-\")",
        "number(id)",
        "date(h, \"%d\", \"%j\")",
        "matches(id, \"[a-\")",
        "P(n)",
        "n, ",
    ];
    let source = [Input::bytes(
        "s.json",
        r#"[{"id":"a","n":1,"h":"p-q","xs":[1,2]},{"id":"b","n":2.5,"h":"","xs":[]}]"#,
    )];
    fuzz(&seeds, &[], &words, |text, random| {
        compiles(text, Notation::Rules, random);
        let Ok(lens) = Lens::parse(&String::from_utf8_lossy(text)) else {
            return false;
        };
        // A rule for `view` that calls `view` mostly never ends, and takes its whole budget to say so.
        if text.windows(5).filter(|window| window == b"view(").count() == 1 {
            let _ = lens.explain(&source, &Options::new());
            let report = lens.check(&source, &Options::new().cases(12).seed(random.u64(..)));
            assert!(
                report.is_err()
                    || report
                        .as_ref()
                        .is_ok_and(|report| report.getput.violations == 0),
                "{}",
                report.unwrap()
            );
        }
        true
    });
}

#[test]
fn trs() {
    let seeds = [
        "(VAR x y z)\n(RULES f(0,y) -> y\n f(s(x),y) -> s(z) | f(x, y) == z, +(z,c()) -> z\n +(x,y) -> x)\n(COMMENT a (b) c)",
        "(RULES |a b| -> f (a, b))(STRATEGY INNERMOST)",
    ];
    let words = [
        "(",
        ")",
        ",",
        " ",
        "->",
        "->=",
        "-><-",
        "==",
        "|",
        "x",
        "y",
        "s(",
        "f(",
        "0",
        "(VAR ",
        "(RULES ",
        "\r\n",
        "é",
        "\"",
        "b1",
        "f_i",
        "}",
        "s(x)",
        " | x -> s(y)",
    ];
    fuzz(
        &seeds,
        &[b"(VAR x y)(RULES f(s(x),y) -> y())"],
        &words,
        |text, random| compiles(text, Notation::Trs, random),
    );
}

#[test]
fn ari() {
    let seeds = [
        "; c\n(format CTRS oriented)\n(fun f 2)(fun s 1)(fun |0| 0)\n(rule (f |0| y) y)\n(rule (f (s x) y) (s z) (= (f x y) z))\n",
    ];
    let words = [
        "(",
        ")",
        " ",
        "|",
        ";",
        "\n",
        "(fun ",
        "(rule ",
        "(= ",
        ":cost ",
        "0",
        "99999999999999999999",
        "x",
        "y",
        "(s x)",
        "é",
        "rule",
        "(fun b1 0)",
        "(= x (s y))",
    ];
    fuzz(
        &seeds,
        &[b"(fun f 2)(fun s 1)(fun |0| 0)(rule (f |0 | y) y)"],
        &words,
        |text, random| compiles(text, Notation::Ari, random),
    );
}

#[test]
fn csv() {
    let seeds = [
        "id,name,n\n1,\"a,\"\"b\",2.5\n2,é,\n",
        "\u{feff}Title;;\r\n\r\na;a;\r\n1,5;\"x\r\ny\";3\r\n;;\r\n7;8",
        "sep=|\nv\n\"\"\nx\r",
    ];
    let words = [
        ",",
        ";",
        "\t",
        "|",
        "\"",
        "\"\"",
        "\n",
        "\r\n",
        "\r",
        " ",
        "a",
        "007",
        "=",
        "é",
        "\u{feff}",
        "\0",
        "sep=",
        "#",
        "\n9,9,9\n",
    ];
    fuzz(
        &seeds,
        &[
            b"\n\xef\xbb\xbfa;b\n1;2\n",
            b"n\n00\n",
            b"a\n1",
            b"\r\nse\r\x00\x01#",
            b"sep=|\nv\n\"\"\0\nx\r",
            b"\nsep=7\n8\n",
            b"\"sep=|\nv\"\nx\n",
            b"\"\tv\"\nx\n",
            b"\xef\xbb\xbf\xc3\xa9a\n\0x\0x\0x\0x\n",
        ],
        &words,
        |bytes, random| round_trips("s.csv", bytes, &words, random),
    );
}

#[test]
fn json() {
    let seeds = [
        "{\n  \"a\": [1, -2.5e3, {\"b\": null, \"b\": true}],\n  \"\\u00e9\\n\": {}, \"c\": [ ]\n}\n",
        "[{\"id\":1,\"t\":\"x\"},{\"id\":2}]",
        "{\"a\":1}\r\n",
    ];
    let words = [
        "{",
        "}",
        "[",
        "]",
        ",",
        ":",
        "\"",
        "\\",
        "\\ud83d",
        " ",
        "\n",
        "0",
        "e",
        ".",
        "-",
        "null",
        "é",
        "\"a\":1,",
        "[],",
        "{\"a\":[2]},",
        "1,",
        "\n{}",
    ];
    fuzz(&seeds, &[], &words, |bytes, random| {
        round_trips("s.json", bytes, &words, random) | round_trips("s.jsonl", bytes, &words, random)
    });
}

#[test]
fn quotings() {
    let seeds = [
        "id\tv\n1\t\"a\n2\t7\"\n",
        "id,v\n1,\"a\\\", b\"\n2,c\\,\\\\\n",
        "# a\n# b,\"\nid, v\n1, \"a, b\"\n2, c\n",
    ];
    let words = [
        ",", "\t", "|", "\"", "\\", "\\\"", "\n", "\r\n", " ", "é", "# ", "\n9\t9\n",
    ];
    fuzz(&seeds, &[], &words, |bytes, random| {
        round_trips("s.csv", bytes, &words, random)
    });
}

#[test]
fn tables_with_settings() {
    let lenses = [
        "{columns: {n: number}}",
        "{comment: '#', footer_lines: 1, quoting: backslash}",
        "{header: false, quoting: none, comment: é}",
        "{columns: {n: number}, decimal: ',', header_line: 1, footer_lines: 1}",
    ]
    .map(|settings| Lens::parse(&format!("source: {settings}\nrules: 'view(x) -> x'")).unwrap());
    let seeds = [
        "n;v\n$1.234,50;a\n(7 %);\"b\"\n12,5-;c\nend\n",
        "n,v\n\"1,234.5 €\",a\n-.5,b\n3,c",
    ];
    let words = [
        ",", ".", ";", "\"", "\\", "\n", "\r", " ", "\u{a0}", "000", "-", "(", ")", "€", "e", "é",
        "#",
    ];
    fuzz(&seeds, &[], &words, |bytes, random| {
        let accepted = lenses
            .iter()
            .filter(|lens| lens_round_trips(lens, "s.csv", bytes, &words, random));
        accepted.count() > 0
    });
}

#[test]
fn json_as_editors_write_it() {
    let seeds = [
        "// a\n[ /* b */ {\"k\": NaN, // c\n\"l\": \"\\ud83d\\u00e9\",},\n-Infinity, [/**/],\n]",
        "{\n  \"a\": [\n    1\n  ]\n} // d\n{\n  \"a\": {}\n}\n",
    ];
    let words = [
        "//", "/*", "*/", "/", "\n", "\r", ",", "\"", "\\", "\\udc00", "é", "1,", "{}", "[", "]",
        "\"z\":0,", "NaN",
    ];
    fuzz(&seeds, &[], &words, |bytes, random| {
        round_trips("s.json", bytes, &words, random) | round_trips("s.jsonl", bytes, &words, random)
    });
}

#[test]
fn gzip() {
    let seeds = ["id,v\n1,a\n"];
    fuzz(&seeds, &[], &[",", "\n", "\""], |bytes, random| {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        std::io::Write::write_all(&mut encoder, bytes).unwrap();
        let mut packed = encoder.finish().unwrap();
        let is_accepted = round_trips("s.csv.gz", &packed, &[","], random);
        mutate(&mut packed, &[bytes.to_vec()], &["\x1f", "\0"], random);
        round_trips("s.csv.gz", &packed, &[","], random);
        is_accepted
    });
}
