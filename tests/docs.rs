//! Runs what the README and the book show, so that they cannot drift from the product.
//!
//! Each page gets a folder with copies of `lenses/` and `datasets/`. Its blocks are taken in order:
//!
//! - one marked `file=NAME` is written to that file;
//! - a `yaml` block is a whole lens, and has to load, unless it is marked `invalid`;
//! - in a `console` block, each `$ ` line is run by `sh`, and has to print the lines after it. A line
//!   `...` stands for any lines, and a last line `[exit N]` gives a status other than 0.

#![cfg(all(unix, feature = "cli"))]

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use pretty_assertions::assert_eq;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn pages() -> Vec<PathBuf> {
    let book = fs::read_dir(Path::new(ROOT).join("book/src"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let mut pages: Vec<PathBuf> = book
        .filter(|path| path.extension().is_some_and(|extension| extension == "md"))
        .collect();
    pages.sort();
    pages.push(Path::new(ROOT).join("README.md"));
    pages
}

fn matches(expected: &[&str], actual: &[&str]) -> bool {
    match expected {
        [] => actual.is_empty(),
        ["...", rest @ ..] => (0..=actual.len()).any(|skipped| matches(rest, &actual[skipped..])),
        [line, rest @ ..] => actual.first() == Some(line) && matches(rest, &actual[1..]),
    }
}

fn run_console(page: &Path, folder: &Path, block: &str) -> usize {
    let binary = Path::new(env!("CARGO_BIN_EXE_putback"));
    let path = format!(
        "{}:{}",
        binary.parent().unwrap().display(),
        std::env::var("PATH").unwrap()
    );
    let block = format!("\n{block}");
    let steps: Vec<&str> = block.split("\n$ ").skip(1).collect();
    for step in &steps {
        let (command, expected) = step.split_once('\n').unwrap_or((step, ""));
        let done = Command::new("sh")
            .arg("-c")
            .arg(format!(
                "exec 2>&1; {}",
                command.replace("cargo run -q --", "putback")
            ))
            .env("PATH", &path)
            .env_remove("VISUAL")
            .current_dir(folder)
            .output()
            .unwrap();
        let mut printed = String::from_utf8_lossy(&done.stdout).trim_end().to_owned();
        if !done.status.success() {
            printed += &format!("\n[exit {}]", done.status.code().unwrap_or(-1));
        }
        let [expected, printed] = [expected, &printed].map(|text| {
            text.trim_matches('\n')
                .lines()
                .map(str::trim_end)
                .collect::<Vec<_>>()
        });
        if !matches(&expected, &printed)
            || done.status.success()
                == expected
                    .last()
                    .is_some_and(|last| last.starts_with("[exit "))
        {
            assert_eq!(expected, printed, "{}: $ {command}", page.display());
        }
    }
    steps.len()
}

#[test]
fn every_command_and_lens_in_the_docs_works_as_shown() {
    let mut commands = 0;
    for page in pages() {
        let folder = tempfile::tempdir().unwrap();
        assert!(
            Command::new("cp")
                .current_dir(ROOT)
                .args(["-R", "lenses", "datasets"])
                .arg(folder.path())
                .status()
                .unwrap()
                .success()
        );
        for block in format!("\n{}", fs::read_to_string(&page).unwrap())
            .split("\n```")
            .skip(1)
            .step_by(2)
        {
            let (info, text) = block.split_once('\n').unwrap_or((block, ""));
            let marks: Vec<&str> = info.split([',', ' ']).collect();
            if let Some(name) = marks.iter().find_map(|mark| mark.strip_prefix("file=")) {
                fs::write(folder.path().join(name), format!("{text}\n")).unwrap();
            }
            match marks[0] {
                "yaml" => {
                    assert_eq!(
                        putback::Lens::parse(text).is_err(),
                        marks.contains(&"invalid"),
                        "{}:\n{text}",
                        page.display()
                    )
                }
                "console" => commands += run_console(&page, folder.path(), text),
                _ => {}
            }
        }
    }
    assert!(commands > 40, "only {commands} commands were found");
}
