//! What depends on the size or the packing of a file, and edits among comments.

use std::io::{Read, Write};

use fastrand::Rng;
use flate2::{Compression, read::GzDecoder, write::GzEncoder};
use pretty_assertions::assert_eq;
use putback::{Format, Input, Lens, Options};

const ALL: &str = "key: id\nrules: 'view(x) -> x'";
/// So many rows make a file that is streamed.
const MANY: usize = 12_000;

fn get(lens: &str, source: &Input, format: Format) -> Result<String, putback::Error> {
    let view = Lens::parse(lens)?.get(
        std::slice::from_ref(source),
        &Options::new().view_format(format),
    )?;
    Ok(String::from_utf8(view.into_bytes()?).unwrap())
}

fn put(lens: &str, source: &Input, view: &str, format: Format) -> Result<Vec<u8>, putback::Error> {
    let options = Options::new().view_format(format);
    Lens::parse(lens)?
        .put(
            std::slice::from_ref(source),
            &Input::bytes("view", view),
            &options,
        )?
        .to_bytes(0)
}

/// A file of `count` rows like `row`, in which `#` is the row's number and `~` some filling.
fn file(opening: &str, row: &str, count: usize, ending: &str) -> String {
    let row = row.replace('~', &"x".repeat(100));
    let rows: String = (0..count)
        .map(|number| row.replace('#', &number.to_string()))
        .collect();
    format!("{opening}{rows}{ending}")
}

#[test]
fn the_last_rows_of_a_large_file_decide_as_those_of_a_small_one() {
    let numbers = "key: id\nsource: {columns: {id: number, v: number}}\nrules: 'view(x) -> x'";
    // The lens, the file, an edit of the view, and what that does to the file.
    for (lens, [name, opening, row, ending], in_view, in_file) in [
        (
            ALL,
            ["s.csv", "id,v,h\n", "#,a,~\n", "z,\"5\\\", b\",h\n"],
            [r#"5\", b"#, r#"6\", b"#],
            ["5\\\"", "6\\\""],
        ),
        (
            ALL,
            [
                "s.tsv",
                "id\tv\th\n",
                "#\t\"a\"\t~\n",
                "y\t\"b\th\nz\t7\"\th\n",
            ],
            [r#"7\""#, r#"8\""#],
            ["7\"", "8\""],
        ),
        (
            numbers,
            ["s.csv", "id,v,h\n", "#,1.250,~\n", "-1,\"2,5\",h\n(done)\n"],
            ["2.5", "1250.5"],
            ["2,5", "1.250,5"],
        ),
        (
            ALL,
            [
                "s.json",
                "[\n",
                "  {\n    \"id\": \"#~\"\n  },\n",
                "  {\n    \"id\": \"z\"\n  }\n]",
            ],
            ["\"z\"", "\"z\",\"n\":{\"a\":1}"],
            ["\"z\"", "\"z\",\n    \"n\": {\n      \"a\": 1\n    }"],
        ),
        (
            ALL,
            [
                "s.jsonl",
                "",
                "{\"id\":\"#~\"}\n",
                "{\"id\":\"\\u00e9\"}\n{\"id\":\"z\",\"v\":\"q\"}\n",
            ],
            ["\"q\"", "\"ü\""],
            ["\"q\"", "\"\\u00fc\""],
        ),
    ] {
        for count in [3, MANY] {
            let text = file(opening, row, count, ending);
            let source = Input::bytes(name, text.clone());
            let view = get(lens, &source, Format::Jsonl).unwrap();
            assert_eq!(view.matches(in_view[0]).count(), 1, "{name}, {count} rows");
            let new = put(
                lens,
                &source,
                &view.replace(in_view[0], in_view[1]),
                Format::Jsonl,
            )
            .unwrap();
            let expected = text.replace(in_file[0], in_file[1]);
            assert!(
                new == expected.as_bytes(),
                "{name}, {count} rows: {}",
                new[new.len() - 80..].escape_ascii()
            );
        }
    }
}

#[test]
fn check_warns_alike_at_any_size() {
    let lens =
        Lens::parse("defaults: {colour: red}\nrules: 'view(rs) -> [{id} for {id, ..} in rs]'")
            .unwrap();
    for (last, is_warned_of) in [("", true), ("{\"id\":0,\"colour\":1}\n", false)] {
        for count in [3, MANY] {
            let source = Input::bytes("s.jsonl", file("", "{\"id\":\"#~\"}\n", count, last));
            let report = lens.check(&[source], &Options::new().cases(1)).unwrap();
            assert_eq!(
                report
                    .warnings
                    .iter()
                    .any(|warning| warning.message.contains("colour")),
                is_warned_of,
                "{count} rows"
            );
        }
    }
}

#[test]
fn check_counts_skipped_records_at_any_size() {
    let lens = Lens::parse("view(rs) -> [{id} for {id, ..} in rs]").unwrap();
    for count in [3, MANY] {
        let source = Input::bytes("s.jsonl", file("", "{\"id\":\"#~\"}\n", count, "{}\n"));
        let report = lens.check(&[source], &Options::new().cases(1)).unwrap();
        let words = format!("1 of {} records", count + 1);
        let is_counted =
            |warning: &putback::Warning| warning.message.replace(',', "").contains(&words);
        assert!(
            report.warnings.iter().any(is_counted),
            "{:?}",
            report.warnings
        );
    }
}

#[test]
fn any_number_of_comment_lines_may_stand_above_the_header() {
    for count in [2, 40, 3000] {
        let source = Input::bytes(
            "s.csv",
            file("", "% note #, \"~, and more\n", count, "id,v\n1,a\n"),
        );
        assert_eq!(
            get("view(x) -> x", &source, Format::Csv).unwrap(),
            "id,v\n1,a\n"
        );
    }
}

/// Each comment is numbered, so that it can be told whether it is still there.
fn commented_list(random: &mut Rng, count: usize) -> String {
    let mut comments = 0;
    let mut gap = |random: &mut Rng| -> String {
        let spaces = [
            "",
            "",
            " ",
            "\n",
            "\n  ",
            "\r\n\t",
            " // @, ]\n",
            "\n// @ \"\n",
            "/* @ */",
            " /* @\n, */ ",
        ];
        let parts = (0..random.usize(..3)).map(|_| {
            comments += 1;
            random
                .choice(spaces)
                .unwrap()
                .replace('@', &format!("<{comments}>"))
        });
        parts.collect()
    };
    let mut text = gap(random) + "[" + &gap(random);
    for id in 0..count {
        text += &format!("{{\"id\":{id}}}{}", gap(random));
        if id + 1 < count || random.bool() {
            text += &format!(",{}", gap(random));
        }
    }
    text + "]" + &gap(random)
}

#[test]
fn any_edit_among_comments_is_accepted_and_keeps_them_all() {
    let mut random = Rng::with_seed(1);
    let comments = |text: &str| {
        let mut found: Vec<String> = text
            .split('<')
            .skip(1)
            .map(|rest| rest.split('>').next().unwrap().to_owned())
            .collect();
        found.sort();
        found
    };
    for _ in 0..1500 {
        let count = random.usize(..5);
        let text = commented_list(&mut random, count);
        let mut ids: Vec<usize> = (0..count).filter(|_| random.u8(..3) > 0).collect();
        if random.bool() {
            random.shuffle(&mut ids);
        }
        for new in 0..random.usize(..3) {
            ids.insert(random.usize(..=ids.len()), 10 + new);
        }
        let view: String = ids.iter().map(|id| format!("{{\"id\":{id}}}\n")).collect();
        let lens = "key: id\nput: {key_change: replace}\nrules: 'view(x) -> x'";
        let new = put(
            lens,
            &Input::bytes("s.json", text.clone()),
            &format!("{view}\n"),
            Format::Jsonl,
        );
        let new =
            String::from_utf8(new.unwrap_or_else(|error| panic!("{text:?}\n{ids:?}\n{error}")))
                .unwrap();
        assert_eq!(comments(&new), comments(&text), "{text:?}\n{new:?}");
        assert_eq!(
            get(lens, &Input::bytes("s.json", new), Format::Jsonl).unwrap(),
            view
        );
    }
}

fn pack(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::best());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn unpack(path: &std::path::Path) -> String {
    let mut text = String::new();
    GzDecoder::new(&std::fs::read(path).unwrap()[..])
        .read_to_string(&mut text)
        .unwrap();
    text
}

#[test]
fn gzip_is_read_and_written_back() {
    let (folder, lens, options) = (
        tempfile::tempdir().unwrap(),
        Lens::parse(ALL).unwrap(),
        Options::new(),
    );
    let [source, view, plain] =
        ["s.csv.gz", "v.tsv.gz", "plain.csv"].map(|name| folder.path().join(name));
    let packed = [pack(b"id,v\r\n"), pack(b"1,a\r\n")].concat();
    std::fs::write(&source, &packed).unwrap();
    let sources = [Input::path(&source)];
    lens.get_to_file(&sources, &view, &options).unwrap();
    assert_eq!(unpack(&view), "id\tv\n1\ta\n");
    assert_eq!(
        lens.put(&sources, &Input::path(&view), &options)
            .unwrap()
            .to_bytes(0)
            .unwrap(),
        packed
    );

    std::fs::write(&view, pack(b"id\tv\n1\tb\n")).unwrap();
    let update = lens.put(&sources, &Input::path(&view), &options).unwrap();
    update.save(&plain).unwrap();
    assert_eq!(std::fs::read_to_string(plain).unwrap(), "id,v\r\n1,b\r\n");
    update.commit().unwrap();
    assert_eq!(unpack(&source), "id,v\r\n1,b\r\n");
}

#[test]
fn gzip_that_is_cut_short_or_endless_is_refused() {
    let packed = pack(b"id,v\n1,a\n");
    let endless = pack(&vec![b'\n'; 1 << 20]).repeat(10_000);
    for (bytes, words) in [
        (&packed[..packed.len() - 3], "cut short"),
        (&endless, "past the limit"),
    ] {
        let error = get(ALL, &Input::bytes("s.csv.gz", bytes), Format::Csv).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
}

#[test]
fn nothing_is_written_under_the_name_of_a_format_that_putback_lacks() {
    let (folder, lens, options) = (
        tempfile::tempdir().unwrap(),
        Lens::parse(ALL).unwrap(),
        Options::new(),
    );
    let table = [Input::bytes("s.csv", "id\n1\n")];
    for (name, format) in [
        ("v.yml", "YAML"),
        ("v.ods", "ods"),
        ("v.XLS", "xls"),
        ("v.toml.gz", "TOML"),
    ] {
        let path = folder.path().join(name);
        let of_get = lens.get_to_file(&table, &path, &options).unwrap_err();
        let of_put = lens
            .put(&table, &table[0], &options)
            .unwrap()
            .save(&path)
            .unwrap_err();
        assert!(
            of_get.message().contains(format)
                && of_put.message().contains(format)
                && !path.exists()
        );
    }
}
