//! A write to several files is all or nothing. `strace` kills the command, or fails a call, at an exact step.

use std::process::Stdio;

use pretty_assertions::assert_eq;

use crate::command::Folder;

const RENAME: &str = "/^rename";

/// Sources in a folder each, a lens that shows one number from each, and a view that changes them all from 1 to 2.
struct Sources {
    folder: Folder,
    names: Vec<String>,
}

impl Sources {
    fn new(count: usize) -> Self {
        let folder = Folder::new();
        let each = |text: &dyn Fn(usize) -> String| (0..count).map(text).collect::<Vec<_>>();
        let patterns = each(&|n| format!("{{n: n{n}, ..}}")).join(", ");
        let fields = each(&|n| format!("n{n}")).join(", ");
        folder.write(
            "lens.yaml",
            &format!("rules: |\n  view({patterns}) -> {{{fields}}}"),
        );
        let view = each(&|n| format!("\"n{n}\": 2")).join(", ");
        folder.write("v.json", &format!("{{{view}}}"));
        folder.write("one.yaml", "view(all) -> all");
        let sources = Self {
            folder,
            names: each(&|n| format!("d{n}/s.json")),
        };
        for n in 0..count {
            std::fs::create_dir(sources.folder.0.path().join(format!("d{n}"))).unwrap();
            sources.set(n, 1);
        }
        sources
    }

    fn set(&self, position: usize, number: u8) {
        self.folder
            .write(&self.names[position], &format!("{{\"n\": {number}}}"));
    }

    /// The number in each file, read without `putback`.
    fn numbers(&self) -> String {
        let all: String = self
            .names
            .iter()
            .map(|name| self.folder.read(name))
            .collect();
        all.matches(char::is_numeric).collect()
    }

    fn put(&self) -> String {
        format!(
            "putback put lens.yaml {} --view v.json --in-place",
            self.names.join(" ")
        )
    }

    fn open(&self, position: usize) -> String {
        format!("putback get one.yaml {}", self.names[position])
    }

    /// Runs `command` with `fault` injected into the system `call`, and gives its exit status.
    fn with_fault(&self, command: &str, call: &str, fault: &str) -> Option<i32> {
        let script = format!("exec strace -o /dev/null -e inject={call}:{fault} {command}");
        self.folder.script(&script).output().unwrap().status.code()
    }

    fn kill_put_before_rename(&self, number: usize) {
        let fault = format!("signal=KILL:when={number}");
        assert_eq!(self.with_fault(&self.put(), RENAME, &fault), None);
    }

    fn leftovers(&self) -> String {
        let [found, _] = self.folder.run("find . -name '*putback-*'", 0);
        found
    }
}

#[test]
#[ignore = "needs strace"]
fn after_a_kill_at_any_step_opening_any_file_makes_all_old_or_all_new() {
    let mut mixed = 0;
    for call in [RENAME, "/^link", "/^unlink", "fsync", "write"] {
        for step in 1.. {
            let sources = Sources::new(3);
            if sources.with_fault(&sources.put(), call, &format!("signal=KILL:when={step}"))
                == Some(0)
            {
                break;
            }
            let is_mixed = !["111", "222"].contains(&sources.numbers().as_str());
            let [view, _] = sources.folder.run(&sources.open(step % 3), 0);
            let numbers = sources.numbers();
            assert!(
                numbers == "111" || numbers == "222",
                "{call} {step}: {numbers}"
            );
            assert!(view.contains(&numbers[..1]), "{call} {step}: {view}");
            if is_mixed {
                mixed += 1;
                assert_eq!(sources.leftovers(), "");
            }
            sources.folder.run(&sources.put(), 0);
            assert_eq!(sources.numbers(), "222");
        }
    }
    assert_eq!(mixed, 2);
}

#[test]
#[ignore = "needs strace"]
fn a_rename_that_fails_undoes_the_others_with_or_without_hard_links() {
    for links in ["", "-e inject=/^link:error=EPERM"] {
        let sources = Sources::new(3);
        let status = sources.with_fault(
            &format!("{links} {}", sources.put()),
            RENAME,
            "error=EACCES:when=3",
        );
        assert_eq!(
            (status, sources.numbers(), sources.leftovers()),
            (Some(2), "111".into(), "".into())
        );
    }
}

#[test]
#[ignore = "needs strace"]
fn a_change_since_the_kill_is_never_lost() {
    // The first two files were replaced, and the third was not.
    for (changed, expected, words) in [(0, "722", "been finished"), (2, "117", "been rolled back")]
    {
        let sources = Sources::new(3);
        sources.kill_put_before_rename(3);
        sources.set(changed, 7);
        // The recovery is itself killed, and resumed.
        assert_eq!(
            sources.with_fault(&sources.open(1), RENAME, "signal=KILL:when=1"),
            None
        );
        let [_, said] = sources.folder.run(&sources.open(1), 0);
        assert!(said.contains(words), "{said}");
        assert_eq!(
            (sources.numbers(), sources.leftovers()),
            (expected.into(), "".into())
        );
    }
}

#[test]
#[ignore = "needs strace"]
fn changes_on_both_sides_are_left_to_the_user() {
    let sources = Sources::new(3);
    sources.kill_put_before_rename(3);
    sources.set(0, 7);
    sources.set(2, 8);
    let [_, said] = sources.folder.run(&sources.open(1), 2);
    assert!(
        said.contains("d0/s.json") && said.contains("d2/s.json"),
        "{said}"
    );
    assert_eq!(sources.numbers(), "728");
    sources
        .folder
        .run(&format!("rm d0/.putback-*.journal && {}", sources.put()), 0);
    assert_eq!(sources.numbers(), "222");
}

#[test]
#[ignore = "needs strace"]
fn a_copy_of_the_folders_is_mended_by_itself_even_without_its_drafts() {
    let sources = Sources::new(3);
    sources.kill_put_before_rename(2);
    let script = "mkdir copy && cp -r d? copy && rm copy/d2/.putback-*.tmp &&
        putback get one.yaml copy/d1/s.json > /dev/null && cat copy/d?/s.json";
    assert_eq!(sources.folder.run(script, 0)[0], "{\"n\": 1}".repeat(3));
    assert_eq!(sources.numbers(), "211");
}

#[test]
#[ignore = "needs strace"]
fn a_reader_waits_for_a_write_that_is_running() {
    let sources = Sources::new(3);
    let slowly = format!(
        "exec strace -o /dev/null -e inject={RENAME}:delay_enter=500ms:when=2 {}",
        sources.put()
    );
    let mut put = sources
        .folder
        .script(&slowly)
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    while sources.numbers() == "111" && put.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    assert!(sources.folder.run(&sources.open(2), 0)[0].contains('2'));
    assert!(put.wait().unwrap().success());
}

#[test]
fn a_reader_never_sees_one_file_old_and_another_new() {
    let sources = Sources::new(2);
    sources
        .folder
        .write("three.yaml", "rules: 'view(a, pause, b) -> [a.n, b.n]'");
    // The reader has read the first file by the time that it opens the pipe, and waits there during the write.
    let script = format!(
        "mkfifo pause.json; putback get three.yaml d0/s.json pause.json d1/s.json &
        {{ {}; echo 0; }} > pause.json; wait",
        sources.put()
    );
    let [view, _] = sources.folder.run(&script, 0);
    assert_eq!(view.split_whitespace().collect::<String>(), "[2,2]");
}

#[test]
#[ignore = "needs strace"]
fn a_file_system_that_cannot_sync_is_written_to() {
    let sources = Sources::new(2);
    assert_eq!(
        sources.with_fault(&sources.put(), "fsync", "error=EINVAL"),
        Some(0)
    );
    assert_eq!(sources.numbers(), "22");
}

#[test]
fn more_files_are_written_than_can_be_open() {
    let sources = Sources::new(200);
    sources
        .folder
        .run(&format!("ulimit -n 64; {}", sources.put()), 0);
    assert_eq!(
        (sources.numbers(), sources.leftovers()),
        ("2".repeat(200), "".into())
    );
}

#[test]
fn of_two_writes_at_once_one_wins_whole() {
    let sources = Sources::new(40);
    sources.folder.run("sed 's/: 2/: 3/g' v.json > w.json", 0);
    for _ in 0..5 {
        let (first, second) = (sources.put(), sources.put().replace("v.json", "w.json"));
        sources.folder.run(&format!("{first} & {second}; wait"), 0);
        let numbers = sources.numbers();
        assert!(
            numbers == "2".repeat(40) || numbers == "3".repeat(40),
            "{numbers}"
        );
        assert_eq!(sources.leftovers(), "");
        (0..40).for_each(|position| sources.set(position, 1));
    }
}
