//! `cargo bench`: times the command on made-up data, checks every output, and prints the book's tables.
//!
//! `cargo bench -- join` runs the jobs with that word in their names. Polars, DuckDB and Maude take part if they
//! are installed, and then the chart is written too.

mod chart;
mod rewriting;
mod workloads;

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use wait4::Wait4;

use self::chart::Bar;
use self::workloads::{Edit, Workload};

const PUTBACK: &str = env!("CARGO_BIN_EXE_putback");
const PEERS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/bench/peers.py");
const RUNS: usize = 5;

#[derive(Clone, Copy, PartialEq)]
enum Verb {
    Get,
    Put,
}

#[derive(Clone, Copy)]
struct Cost {
    seconds: f64,
    megabytes: u64,
}

/// One way to do a job. It checks its own output.
type Runner<'r> = Box<dyn Fn() -> Cost + 'r>;

/// Runs a command to its end, and gives what it printed.
fn run(command: &mut Command) -> (Cost, String) {
    let (start, mut printed) = (Instant::now(), String::new());

    let mut child = command
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child
        .stdout
        .take()
        .unwrap()
        .read_to_string(&mut printed)
        .unwrap();
    let (said, end) = (
        std::io::read_to_string(child.stderr.take().unwrap()).unwrap(),
        child.wait4().unwrap(),
    );
    assert!(end.status.success(), "{command:?} failed: {said}");
    (
        Cost {
            seconds: start.elapsed().as_secs_f64(),
            megabytes: end.rusage.maxrss >> 20,
        },
        printed,
    )
}

/// The median cost of each. They take turns, after one round to warm up.
fn race(runners: &[Runner], runs: usize) -> Vec<Cost> {
    let rounds: Vec<Vec<Cost>> = (0..=runs)
        .map(|_| runners.iter().map(|runner| runner()).collect())
        .collect();
    let median = |runner: usize| {
        let mut costs: Vec<Cost> = rounds[1..].iter().map(|round| round[runner]).collect();
        costs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        Cost {
            megabytes: costs.iter().map(|cost| cost.megabytes).max().unwrap(),
            ..costs[runs / 2]
        }
    };
    (0..runners.len()).map(median).collect()
}

/// Checks an output, and removes it.
fn take_output(output: &Path, expected: &Path) {
    let [got, wanted] = [output, expected].map(|path| {
        BufReader::new(File::open(path).unwrap())
            .split(b'\n')
            .map(Result::unwrap)
    });
    let [got_size, wanted_size] = [output, expected].map(|path| path.metadata().unwrap().len());
    assert!(
        got_size == wanted_size && got.eq(wanted),
        "{} is not {}",
        output.display(),
        expected.display()
    );
    fs::remove_file(output).unwrap();
}

struct Job<'j> {
    workload: &'j Workload,
    verb: Verb,
    folder: &'j Path,
}

impl Job<'_> {
    fn word(&self) -> &'static str {
        if self.verb == Verb::Get { "get" } else { "put" }
    }

    fn name(&self) -> String {
        format!("{}, {}", self.word(), self.workload.name)
    }

    fn file(&self, stem: &str, is_view: bool) -> PathBuf {
        self.folder.join(stem).with_extension(
            if is_view {
                self.workload.view
            } else {
                self.workload.source
            }
            .extension,
        )
    }

    fn check(&self, output: &Path) {
        take_output(
            output,
            &if self.verb == Verb::Get {
                self.file("view", true)
            } else {
                self.file("updated", false)
            },
        );
    }

    fn putback(&self) -> Cost {
        let (source, output) = (
            self.file("source", false),
            self.file("out", self.verb == Verb::Get),
        );
        let mut command = Command::new(PUTBACK);
        command
            .current_dir(self.folder)
            .args([self.word(), "lens.yaml"])
            .arg(&source)
            .args(self.workload.table.map(|_| "table.csv"));
        if self.verb == Verb::Put {
            command.arg("--view").arg(self.file("edited", true));
        }
        let (cost, _) = run(command.arg("-o").arg(&output));
        if output.is_dir() {
            take_output(&output.join("table.csv"), &self.folder.join("table.csv"));
            self.check(&output.join(source.file_name().unwrap()));
            fs::remove_dir(output).unwrap();
        } else {
            self.check(&output);
        }
        cost
    }

    fn peer(&self, peer: &str) -> Cost {
        let arguments = [
            PEERS,
            &peer.to_lowercase(),
            self.word(),
            self.workload.source.extension,
        ];
        let (cost, printed) = run(Command::new("python3")
            .current_dir(self.folder)
            .args(arguments));
        self.check(&self.file("out", false));
        Cost {
            seconds: printed.trim().parse().unwrap(),
            ..cost
        }
    }
}

fn is_installed(program: &str, arguments: &[&str]) -> bool {
    Command::new(program)
        .args(arguments)
        .output()
        .is_ok_and(|output| output.status.success())
}

/// What there is to say once all has run.
#[derive(Default)]
struct Results {
    growth: Vec<String>,
    races: Vec<String>,
    bars: Vec<Bar>,
}

impl Results {
    /// `costs` are putback's, and then those of the `peers`.
    fn add_race(&mut self, job: String, peers: &[&'static str], costs: &[Cost]) {
        let others = || peers.iter().zip(&costs[1..]);
        let Some((peer, best)) = others().min_by(|a, b| a.1.seconds.total_cmp(&b.1.seconds)) else {
            return;
        };
        let times = others()
            .map(|(peer, cost)| format!("{peer} {:.2} s", cost.seconds))
            .collect::<Vec<_>>()
            .join(", ");
        let ratio = best.seconds / costs[0].seconds;
        self.races.push(format!(
            "| {job} | {:.2} s | {times} | {ratio:.1} |",
            costs[0].seconds
        ));
        self.bars.push(Bar { job, peer, ratio });
    }

    fn add_workload(&mut self, workload: &Workload, peers: &[&'static str]) {
        let [small, large] = [1, 10].map(|scale| {
            let folder = tempfile::tempdir().unwrap();
            workload
                .write(scale * workload.rows, folder.path())
                .unwrap();
            folder
        });
        let peers = if workload.has_peers { peers } else { &[] };
        for verb in [Verb::Get, Verb::Put]
            .into_iter()
            .filter(|&verb| verb == Verb::Put || workload.edit == Edit::OneInAHundred)
        {
            let [small, large] = &[&small, &large].map(|folder| Job {
                workload,
                verb,
                folder: folder.path(),
            });
            let mut runners: Vec<Runner> =
                vec![Box::new(|| small.putback()), Box::new(|| large.putback())];
            runners.extend(
                peers
                    .iter()
                    .map(|peer| Box::new(move || large.peer(peer)) as Runner),
            );
            let costs = race(&runners, RUNS);
            let (size, [once, tenfold]) = (
                large.file("source", false).metadata().unwrap().len() >> 20,
                [costs[0], costs[1]],
            );
            let line = format!(
                "| {} | {size} MB | {:.2} s | {:.1} | {} MB | {:.1} |",
                large.name(),
                tenfold.seconds,
                tenfold.seconds / once.seconds,
                tenfold.megabytes,
                tenfold.megabytes as f64 / once.megabytes as f64
            );
            eprintln!("{line}");
            self.growth.push(line);
            self.add_race(large.name(), peers, &costs[1..]);
        }
    }

    fn add_system(&mut self, system: &rewriting::System, has_maude: bool) {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("system.trs"), system.as_trs()).unwrap();
        fs::write(folder.path().join("system.maude"), system.as_maude()).unwrap();
        let answering = |program: &str, arguments: &[&str], prefix: &str| {
            let (cost, printed) = run(Command::new(program)
                .args(arguments)
                .current_dir(folder.path()));
            assert!(
                printed
                    .lines()
                    .any(|line| line.strip_prefix(prefix) == Some(system.answer)),
                "{program} printed {printed:.200}"
            );
            cost
        };
        let putback = || {
            answering(
                PUTBACK,
                &[
                    "eval",
                    "system.trs",
                    &system.term(),
                    "--max-steps",
                    "1000000000",
                ],
                "",
            )
        };
        let maude = || {
            answering(
                "sh",
                &[
                    "-c",
                    "ulimit -s unlimited; exec maude -no-banner -no-prelude system.maude",
                ],
                "result S: ",
            )
        };
        let runners: [Runner; 2] = [Box::new(putback), Box::new(maude)];
        let costs = race(&runners[..1 + usize::from(has_maude)], RUNS);
        eprintln!("eval, {}: {:.2} s", system.name, costs[0].seconds);
        self.add_race(format!("eval, {}", system.name), &["Maude"], &costs);
    }
}

fn start_up() -> String {
    let (workload, folder) = (&workloads::SMALL, tempfile::tempdir().unwrap());
    workload.write(workload.rows, folder.path()).unwrap();
    let [get, put] = [Verb::Get, Verb::Put].map(|verb| {
        1000.0
            * race(
                &[Box::new(|| {
                    Job {
                        workload,
                        verb,
                        folder: folder.path(),
                    }
                    .putback()
                })],
                51,
            )[0]
            .seconds
    });
    format!(
        "On {}, from start to finish, `get` takes {get:.1} ms and `put` {put:.1} ms.",
        workload.name
    )
}

fn main() {
    let word = std::env::args()
        .skip(1)
        .find(|argument| !argument.starts_with('-'))
        .unwrap_or_default();
    let mut peers = vec!["Polars", "DuckDB"];
    peers.retain(|peer| {
        is_installed(
            "python3",
            &["-c", &format!("import {}", peer.to_lowercase())],
        )
    });
    let (mut results, has_maude) = (Results::default(), is_installed("maude", &["--version"]));
    for workload in workloads::ALL
        .iter()
        .filter(|workload| workload.name.contains(&word))
    {
        results.add_workload(workload, &peers);
    }
    for system in rewriting::ALL
        .iter()
        .filter(|system| format!("eval, {}", system.name).contains(&word))
    {
        results.add_system(system, has_maude);
    }
    println!(
        "\n| Job | putback | Peers | Times as fast |\n| --- | --: | --- | --: |\n{}",
        results.races.join("\n")
    );
    println!(
        "\n| Job | Source | Time | Growth | Peak memory | Growth |\n| --- | --: | --: | --: | --: | --: |\n{}",
        results.growth.join("\n")
    );
    println!("\n{}", start_up());
    if !results.bars.is_empty() {
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("speed.svg");
        fs::write(&path, chart::svg(&results.bars)).unwrap();
        println!("\nThe chart is {}", path.display());
    }
}
