//! The command among other programs: pipes, signals, editors, `git apply` and `patch`.

use fastrand::Rng;
use pretty_assertions::assert_eq;
use putback::{Input, Lens, Options};

use crate::command::Folder;

const SOURCE: &str = "id,x,pin\na,1,p\nb,2,q\n";

/// With a source and a view that are more than a pipe holds.
fn long() -> Folder {
    let folder = Folder::new();
    let rows: String = (0..30_000).map(|id| format!("{id},1,p\n")).collect();
    folder.write("s.csv", &format!("id,x,pin\n{rows}"));
    folder.run("putback get lens.yaml s.csv -o v.csv", 0);
    folder
}

fn kept_view(said: &str) -> &str {
    let mut lines = said.lines();
    lines
        .find_map(|line| line.strip_prefix("Your edited view is kept in "))
        .unwrap()
}

#[test]
fn a_closed_pipe_hides_no_refusal() {
    let folder = Folder::new();
    folder.write("v.csv", "id,x\na,1\na,2\n");
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut put = folder.script("putback put lens.yaml s.csv --view v.csv --json");
    assert_eq!(put.stdout(writer).output().unwrap().status.code(), Some(1));
}

#[test]
fn a_named_destination_has_to_take_everything() {
    let folder = long();
    folder.run("mkfifo pipe", 0);
    for command in ["get lens.yaml s.csv", "put lens.yaml s.csv --view v.csv"] {
        let [_, said] = folder.run(&format!("head -1 pipe & putback {command} -o pipe"), 2);
        assert!(said.contains("was reading it has stopped"), "{said}");
    }
}

#[test]
fn standard_output_by_name_keeps_what_the_shell_writes_around_it() {
    let folder = Folder::new();
    folder.run("ln -s /dev/stdout link", 0);
    for name in ["/dev/stdout", "/dev/fd/1", "/dev/stderr", "link"] {
        folder.run(
            &format!(
                "{{ echo before; putback get lens.yaml s.csv -o {name}; echo after; }} > out 2>&1"
            ),
            0,
        );
        assert_eq!(
            folder.read("out"),
            "before\nid,x\na,1\nb,2\nafter\n",
            "{name}"
        );
    }
}

#[test]
fn nohup_protects_it() {
    let folder = Folder::new();
    folder.write(
        "editor",
        "kill -HUP $PPID; sleep 0.2; printf 'id,x\\na,5\\n' > \"$1\"",
    );
    folder.run("EDITOR='sh editor' nohup putback edit lens.yaml s.csv", 0);
    assert_eq!(folder.read("s.csv"), "id,x,pin\na,5,p\n");
}

#[test]
fn ctrl_c_in_the_editor_is_the_editors() {
    let folder = Folder::new();
    folder.write(
        "editor",
        "printf 'id,x\\na,5\\n' > \"$1\"; kill -QUIT $PPID; kill -INT $PPID",
    );
    folder.run("EDITOR='sh editor' putback edit lens.yaml s.csv", 0);
    assert_eq!(folder.read("s.csv"), "id,x,pin\na,5,p\n");
}

#[test]
fn an_editor_that_returns_at_once_still_has_its_file() {
    let folder = Folder::new();
    let [_, said] = folder.run("EDITOR=true putback edit lens.yaml s.csv", 0);
    assert!(said.contains("--wait"), "{said}");
    folder.write(kept_view(&said), "id,x\na,5\n");
    let (_, arguments) = said.split_once("`putback put` with: ").unwrap();
    folder.run(&format!("putback put lens.yaml s.csv {arguments}"), 0);
    assert_eq!(folder.read("s.csv"), "id,x,pin\na,5,p\n");
}

#[test]
fn edit_keeps_what_others_changed_meanwhile() {
    let folder = Folder::new();
    folder.write(
        "an editor",
        "sed \"$1\" \"$2\" > new && cat new > \"$2\"; sed s/b,2/b,5/ s.csv > new && mv new s.csv",
    );
    folder.run(
        "EDITOR=\"sh 'an editor' s/a,1/a,9/\" putback edit lens.yaml s.csv",
        0,
    );
    assert_eq!(folder.read("s.csv"), "id,x,pin\na,9,p\nb,5,q\n");
    assert_eq!(folder.names(), ["an editor", "lens.yaml", "s.csv"]);
}

/// Repeats a key the first time, and mends that the second.
const CLUMSY_EDITOR: &str =
    "if grep -q a,7 \"$1\"; then printf 'id,x\\na,7\\n' > \"$1\"; else echo a,7 >> \"$1\"; fi";

#[test]
fn a_refused_edit_is_kept_and_a_script_keeps_its_input() {
    let folder = Folder::new();
    folder.write("editor", CLUMSY_EDITOR);
    let script = "echo y | { EDITOR='sh editor' putback edit lens.yaml s.csv; echo $?; cat; }";
    let [printed, said] = folder.run(script, 0);
    assert_eq!(printed, "1\ny\n");
    assert_eq!(folder.read(kept_view(&said)), "id,x\na,1\nb,2\na,7\n");
    assert_eq!(folder.read("s.csv"), SOURCE);
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs `script` from util-linux"]
fn on_a_terminal_the_editor_is_offered_again() {
    let folder = Folder::new();
    folder.write("editor", CLUMSY_EDITOR);
    folder.run(
        "echo y | EDITOR='sh editor' script -qec 'putback edit lens.yaml s.csv' /dev/null",
        0,
    );
    assert_eq!(folder.read("s.csv"), "id,x,pin\na,7,p\n");
}

/// A table of few different lines, an edit of it, and the diff and the new source that `put` gives.
fn any_diff(name: &str, random: &mut Rng) -> Option<[String; 3]> {
    let lens = Lens::parse("view(rs) -> rs").unwrap();
    let any_row = |random: &mut Rng| ["a,1", "a,1", "a,1", "b,2", "c,\"3\n3\""][random.usize(..5)];
    let mut rows: Vec<&str> = (0..random.usize(..30)).map(|_| any_row(random)).collect();
    let line_end = ["\n", "\r\n"][random.usize(..2)];
    let start = ["k,v", "\u{feff}k,v"][random.usize(..2)];
    let mut old = [&[start], &rows[..]].concat().join(line_end);
    if random.bool() {
        old += line_end;
    }
    for _ in 0..random.usize(1..5) {
        if random.bool() && !rows.is_empty() {
            rows.remove(random.usize(..rows.len()));
        }
        if random.bool() {
            rows.insert(random.usize(..=rows.len()), any_row(random));
        }
    }
    let view = Input::bytes("v.csv", format!("k,v\n{}\n", rows.join("\n")));
    let update = lens
        .put(&[Input::bytes(name, old.clone())], &view, &Options::new())
        .ok()?;
    let new = String::from_utf8(update.to_bytes(0).unwrap()).unwrap();
    Some([old, update.diff().unwrap(), new])
}

#[test]
#[ignore = "needs git and patch"]
fn a_diff_always_applies() {
    let (folder, mut random) = (Folder::new(), Rng::with_seed(1));
    std::fs::create_dir(folder.0.path().join("a folder")).unwrap();
    let names = ["s", "two words", "a folder/é", " \"quoted\"", "tab\tand\\"];
    let files: Vec<(String, [String; 3])> = (0..1000)
        .filter_map(|number| {
            let name = format!("{}{number}.csv", names[number % names.len()]);
            any_diff(&name, &mut random).map(|texts| (name, texts))
        })
        .collect();
    assert!(files.len() > 700, "{}", files.len());
    let diffs: String = files
        .iter()
        .map(|(_, [_, diff, _])| diff.as_str())
        .collect();
    folder.write("all.diff", &diffs);
    for apply in ["git apply -p0 all.diff", "patch -p0 --fuzz=0 < all.diff"] {
        for (name, [old, _, _]) in &files {
            folder.write(name, old);
        }
        let [printed, _] = folder.run(&format!("GIT_CEILING_DIRECTORIES=\"$PWD/..\" {apply}"), 0);
        assert!(!printed.contains("offset"), "{printed}");
        for (name, [_, diff, new]) in &files {
            assert_eq!(&folder.read(name), new, "{apply}\n{diff}");
        }
    }
}

#[test]
fn a_diff_has_its_context_among_repeated_lines() {
    let source = Input::bytes(
        "my list.csv",
        "k,v\nb,2\n".to_owned() + &"a,1\n".repeat(9) + "c,3\n",
    );
    let view = Input::bytes("v.csv", "k,v\n".to_owned() + &"a,1\n".repeat(9) + "c,3\n");
    let update = Lens::parse("view(rs) -> rs")
        .unwrap()
        .put(&[source], &view, &Options::new());
    assert_eq!(
        update.unwrap().diff().unwrap(),
        "--- my list.csv\t\n+++ my list.csv\t\n@@ -1,5 +1,4 @@\n k,v\n-b,2\n a,1\n a,1\n a,1\n"
    );
}
