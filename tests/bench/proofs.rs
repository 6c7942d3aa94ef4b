//! Times the proof of PutGet: on each lens of the gallery, and on long tables of codes.

use std::path::{Path, PathBuf};
use std::time::Instant;

use putback::{Input, Lens, Options, Verdict};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const RUNS: usize = 5;
const TABLE_RULES: usize = 1000;

/// Writes one rule of a table, given its number.
type WriteRule = fn(usize) -> String;

const TABLES: [(&str, WriteRule); 3] = [
    ("codes that are numbers", |n| {
        format!("word({n}) -> \"w{n}\"")
    }),
    ("codes that are texts", |n| {
        format!("word(\"c{n}\") -> \"w{n}\"")
    }),
    ("bands of numbers", |n| {
        format!("word(x) -> \"w{n}\" if x >= {n}, x < {}", n + 1)
    }),
];

struct Timed {
    verdict: Verdict,
    seconds: f64,
}

/// The median time to compile a lens and decide it.
fn time(load: impl Fn() -> Lens, sources: &[Input]) -> Timed {
    let once = |_| {
        let start = Instant::now();
        let verdict = load()
            .prove(sources, &Options::new())
            .unwrap()
            .proof
            .verdict;
        let seconds = start.elapsed().as_secs_f64();
        Timed { verdict, seconds }
    };
    let mut runs: Vec<Timed> = (0..RUNS).map(once).collect();
    runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    runs.swap_remove(RUNS / 2)
}

/// The datasets that the command in a lens's first line names.
fn datasets(lens: &Path) -> Vec<Input> {
    let text = std::fs::read_to_string(lens).unwrap();
    let words = text.lines().next().unwrap().split(' ');
    let paths = words.filter(|word| word.starts_with("datasets/"));
    paths
        .map(|path| Input::path(Path::new(ROOT).join(path)))
        .collect()
}

fn gallery() -> String {
    let entries = std::fs::read_dir(Path::new(ROOT).join("lenses")).unwrap();
    let mut paths: Vec<PathBuf> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| {
        path.extension()
            .is_some_and(|extension| extension == "yaml")
    });
    let (mut proved, mut slowest) = (0, 0.0_f64);
    for path in &paths {
        let timed = time(|| Lens::load(path).unwrap(), &datasets(path));
        proved += usize::from(timed.verdict == Verdict::Proved);
        slowest = slowest.max(timed.seconds);
    }
    let (all, milliseconds) = (paths.len(), slowest * 1000.0);
    format!(
        "| the slowest lens of the gallery | {proved} of {all} proved | {milliseconds:.0} ms | |"
    )
}

fn table(name: &str, rule: WriteRule) -> String {
    let [small, large] = [TABLE_RULES / 10, TABLE_RULES].map(|count| {
        let rules: Vec<String> = (0..count).map(rule).collect();
        let text = format!(
            "view(rows) -> [word(code) for {{code, ..}} in rows]\n{}",
            rules.join("\n")
        );
        let timed = time(|| Lens::parse(&text).unwrap(), &[]);
        assert_eq!(timed.verdict, Verdict::Proved, "{name}");
        timed.seconds
    });
    let (milliseconds, growth) = (large * 1000.0, large / small);
    format!("| {TABLE_RULES} rules, {name} | proved | {milliseconds:.0} ms | {growth:.0} |")
}

/// The book's table.
pub fn figures() -> String {
    let head = "| Proof | Verdict | Time | Growth |\n| --- | --- | --: | --: |";
    let mut lines = vec![head.to_owned(), gallery()];
    lines.extend(TABLES.map(|(name, rule)| table(name, rule)));
    lines.join("\n")
}
