//! The command's own behaviour, and the folder in which other tests run it.

use std::process::{Command, Output, Stdio};

use pretty_assertions::assert_eq;

pub struct Folder(pub tempfile::TempDir);

impl Folder {
    /// With a keyed lens that hides `pin`, and a source for it.
    pub fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.write(
            "lens.yaml",
            "key: id\nrules: 'view(rs) -> [{id, x} for {id, x, ..} in rs]'",
        );
        folder.write("s.csv", "id,x,pin\na,1,p\nb,2,q\n");
        folder
    }

    pub fn write(&self, name: &str, text: &str) {
        std::fs::write(self.0.path().join(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    pub fn names(&self) -> Vec<String> {
        let mut names: Vec<String> = std::fs::read_dir(self.0.path())
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    /// A shell script, in which `putback` is the command under test.
    pub fn script(&self, script: &str) -> Command {
        let binaries = std::path::Path::new(env!("CARGO_BIN_EXE_putback"))
            .parent()
            .unwrap();
        let mut command = Command::new("sh");
        command
            .args(["-c", script])
            .current_dir(self.0.path())
            .stdin(Stdio::null())
            .env_remove("VISUAL")
            .env("TMPDIR", self.0.path());
        command.env(
            "PATH",
            format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap()),
        );
        command
    }

    /// Checks the exit status, and gives standard output and standard error.
    pub fn run(&self, script: &str, status: i32) -> [String; 2] {
        let Output {
            status: found,
            stdout,
            stderr,
        } = self.script(script).output().unwrap();
        let printed = [stdout, stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(found.code(), Some(status), "{script}\n{}", printed[1]);
        printed
    }
}

#[test]
fn an_error_in_a_lens_shows_the_line_a_caret_and_a_suggestion() {
    let folder = Folder::new();
    folder.write(
        "lens.yaml",
        "about: x\nrules: |\n  view(rs) -> [{prise} for {price, ..} in rs]\n",
    );
    let expected = "error: `prise` is not bound by any pattern
 --> lens.yaml:3:17
  |
3 |   view(rs) -> [{prise} for {price, ..} in rs]
  |                 ^^^^^
  |
  = hint: did you mean `price`?
";
    assert_eq!(folder.run("putback get lens.yaml s.csv", 2), ["", expected]);
}

#[test]
fn a_refused_put_prints_no_data_and_scripts_can_read_why() {
    let folder = Folder::new();
    folder.write("v.csv", "id,x\na,1\nb,2\nb,3\n");
    assert_eq!(
        folder.run("putback put lens.yaml s.csv --view v.csv", 1)[0],
        ""
    );
    let account: serde_json::Value =
        serde_json::from_str(&folder.run("putback put lens.yaml s.csv --view v.csv --json", 1)[0])
            .unwrap();
    assert_eq!(
        [
            &account["ok"],
            &account["refusals"][0]["kind"],
            &account["refusals"][0]["line"]
        ],
        [
            &false.into(),
            &"duplicate_key".into(),
            &serde_json::json!(4)
        ]
    );
}

#[test]
fn scripts_get_changed_values_whole() {
    let (folder, long) = (Folder::new(), "\u{7f}\"".repeat(9000));
    folder.write(
        "s.json",
        r#"[{"id": 1, "x": null, "pin": 7}, {"id": 2, "x": 1.50, "pin": 8}]"#,
    );
    folder.write(
        "v.json",
        &serde_json::json!([{"id": 1, "x": long}]).to_string(),
    );
    let [printed, _] = folder.run("putback put lens.yaml s.json --view v.json --json", 0);
    assert_eq!(
        serde_json::from_str::<serde_json::Value>(&printed).unwrap()["changes"],
        serde_json::json!([
            {"kind": "edit", "line": 1, "key": "id 1", "field": "x", "old": null, "new": long},
            {"kind": "delete", "line": null, "key": "id 2", "field": null, "old": {"id": 2, "x": 1.5}},
        ])
    );
}

#[test]
fn standard_input_and_a_closed_pipe() {
    let folder = Folder::new();
    folder.write(
        "s.csv",
        &(0..100_000).fold("id,x,pin\n".to_owned(), |all, id| {
            all + &format!("{id},1,p\n")
        }),
    );
    assert_eq!(
        folder.run(
            "cat s.csv | putback get lens.yaml - --from csv | head -2",
            0
        ),
        ["id,x\n0,1\n", ""]
    );
}

#[test]
fn the_portable_scanner_and_one_thread_give_the_same_bytes() {
    let folder = Folder::new();
    folder.write(
        "s.csv",
        &(0..60_000).fold("id,x,pin\n".to_owned(), |all, id| {
            all + &format!("{id},\"a,\"\"\n{id}\",5\" p\n")
        }),
    );
    let [usual, plain] = ["putback", "PUTBACK_PORTABLE=1 putback"]
        .into_iter()
        .zip([3, 1])
        .map(|(start, threads)| {
            folder.run(
                &format!("{start} get lens.yaml s.csv --threads {threads}"),
                0,
            )
        })
        .collect::<Vec<_>>()
        .try_into()
        .unwrap();
    assert!(usual == plain && usual[0].ends_with("59999,\"a,\"\"\n59999\"\n"));
}

#[test]
fn a_large_file_whose_encoding_shows_late_is_read_again() {
    let folder = Folder::new();
    let ascii = (0..150_000).fold("id,x,pin\n".to_owned(), |all, id| {
        all + &format!("{id},1,p\n")
    });
    std::fs::write(
        folder.0.path().join("s.csv"),
        [ascii.as_bytes(), b"z,Gr\xf6\xdfe f\xfcr M\xfcller,p\n"].concat(),
    )
    .unwrap();
    assert!(folder.run("putback get lens.yaml s.csv", 0)[0].ends_with("z,Größe für Müller\n"));
}

#[test]
fn a_decimal_mark_that_shows_late_is_read_and_written() {
    let folder = Folder::new();
    folder.write(
        "lens.yaml",
        "source: {columns: {n: number}}\nrules: 'view(rs) -> rs'",
    );
    let between: String = (0..20_000).map(|id| format!("{id}\t1\n")).collect();
    folder.write("s.tsv", &format!("id\tn\na\t1,234\n{between}z\t1,5\n"));
    folder.run("putback get lens.yaml s.tsv --to csv | sed s/^a,1.234/a,2.5/ > v.csv; putback put lens.yaml s.tsv --view v.csv --in-place", 0);
    assert!(folder.read("s.tsv") == format!("id\tn\na\t2,5\n{between}z\t1,5\n"));
}

#[test]
fn every_command_has_an_example_in_its_help() {
    for command in [
        "get",
        "put",
        "edit",
        "check",
        "explain",
        "init",
        "compile",
        "eval",
        "undo",
        "completions",
    ] {
        assert!(
            Folder::new().run(&format!("putback {command} --help"), 0)[0]
                .contains(&format!("putback {command} ")),
            "{command}"
        );
    }
}

#[test]
fn a_source_on_standard_input_is_not_overwritten_by_its_view() {
    let folder = Folder::new();
    assert!(
        folder.run("putback get lens.yaml - --from csv -o s.csv < s.csv", 2)[1]
            .contains("overwrite")
    );
    assert_eq!(folder.read("s.csv"), "id,x,pin\na,1,p\nb,2,q\n");
}

#[test]
fn a_table_that_may_be_misread_is_warned_of() {
    let folder = Folder::new();
    folder.write("lens.yaml", "view(rs) -> rs");
    for (source, words) in [
        ("Made,2024\na,b,c\n1,2,3\n", "header_line"),
        ("a,b\n1, \"x, y\"\n", "space before a quote"),
        ("a, b\n1, \"x, y\"\n", "space after each"),
        ("a, b\n1, x\n", "space after each"),
        ("id,a|b|c\n1,x|y|z\n", "source.delimiter"),
    ] {
        folder.write("s.csv", source);
        assert!(
            folder.run("putback get lens.yaml s.csv", 0)[1].contains(words),
            "{source}"
        );
    }
}

#[test]
fn a_default_that_looks_misspelt_is_warned_of() {
    let folder = Folder::new();
    folder.write(
        "s.json",
        r#"[{"id": 1, "stock": 2}, {"id": 2, "stocks": 3}]"#,
    );
    for (name, is_warned) in [
        ("stok", true),
        ("stock", false),
        ("stocks", false),
        ("colour", false),
    ] {
        folder.write(
            "lens.yaml",
            &format!("defaults: {{{name}: 0}}\nrules: 'view(rs) -> [{{id}} for {{id, ..}} in rs]'"),
        );
        assert_eq!(
            folder.run("putback get lens.yaml s.json", 0)[1].contains("did you mean `stock`?"),
            is_warned,
            "{name}"
        );
    }
}

#[test]
fn a_new_row_with_the_key_of_a_hidden_row_is_warned_of() {
    let folder = Folder::new();
    folder.write(
        "lens.yaml",
        "key: k\nrules: 'view(rs) -> [{k: id} for {id, x: \"1\", ..} in rs]'",
    );
    for (view, is_warned) in [("k\na\nb\n", true), ("k\na\nc\n", false)] {
        folder.write("v.csv", view);
        assert_eq!(
            folder.run("putback put lens.yaml s.csv --view v.csv", 0)[1]
                .contains("s.csv:3: a new or renamed row has the key b"),
            is_warned
        );
    }
}

#[test]
fn init_takes_commas_for_decimals_only_where_most_cells_have_one() {
    let folder = Folder::new();
    folder.write("s.csv", "price,units\n\"1,50\",\"2,4\"\n\"2,25\",2\n3,0\n");
    let [lens, _] = folder.run("putback init s.csv", 0);
    assert!(
        lens.contains("price: number") && !lens.contains("units: number"),
        "{lens}"
    );
}
