//! `cargo bench`: times the command on made-up data, checks every output, and prints the book's tables.
//!
//! Polars, DuckDB and Maude take part if they are installed. `cargo bench --bench speed -- --help` lists the options.

mod chart;
mod files;
mod jobs;
mod measure;
mod proofs;
mod report;
mod rewriting;
mod rows;
mod workloads;

use std::fs;
use std::process::Command;

use clap::Parser;
use tempfile::TempDir;

use self::files::Files;
use self::jobs::Job;
use self::measure::{PUTBACK, Runner, first_line, race, run};
use self::report::{Growth, Outcome, Report};
use self::workloads::{Edit, Peer, Verb, Workload};

/// The view of a third of this many rows still fits a sheet.
const MOST_FOR_A_WORKBOOK: usize = 3_000_000;

#[derive(Parser)]
struct Arguments {
    /// Run only the jobs whose names have one of these in them
    #[arg(value_name = "WORD")]
    words: Vec<String>,
    /// Rows of a source; each job also runs on a tenth of them
    #[arg(long, default_value_t = 1_000_000, value_parser = at_least::<1000>)]
    rows: usize,
    /// How often each job is timed
    #[arg(long, default_value_t = 3, value_parser = at_least::<1>)]
    runs: usize,
    /// Write the figures into the book and the README
    #[arg(long, conflicts_with = "words")]
    publish: bool,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

fn at_least<const LEAST: usize>(text: &str) -> Result<usize, String> {
    let number = text.parse().ok().filter(|&number| number >= LEAST);
    number.ok_or(format!("give a number from {LEAST} up"))
}

/// The options, and the peers that are installed, with their versions.
struct Bench {
    arguments: Arguments,
    peers: Vec<(Peer, String)>,
    maude: Option<String>,
}

impl Bench {
    fn new(arguments: Arguments) -> Self {
        let installed = |peer: Peer| {
            let module = peer.module();
            let needed = if peer == Peer::Polars {
                ", fastexcel"
            } else {
                ""
            };
            let script = format!("import {module}{needed}; print({module}.__version__)");
            Some((peer, first_line("python3", &["-c", &script])?))
        };
        Self {
            arguments,
            peers: [Peer::Polars, Peer::DuckDB]
                .into_iter()
                .filter_map(installed)
                .collect(),
            maude: first_line("maude", &["--version"]),
        }
    }

    fn is_chosen(&self, job: &str) -> bool {
        let words = &self.arguments.words;
        words.is_empty() || words.iter().any(|word| job.contains(word))
    }

    fn time_workload(&self, workload: &Workload) -> Vec<Outcome> {
        let mut verbs = workload.verbs.to_vec();
        verbs.retain(|verb| self.is_chosen(&verb.on(workload)));
        if verbs.is_empty() {
            return Vec::new();
        }
        let mut rows = self.arguments.rows / workload.thinning;
        if workload.edit == Edit::InWorkbook {
            rows = rows.min(MOST_FOR_A_WORKBOOK);
        }
        let folders = [rows / 10, rows].map(|rows| folder_with(workload, rows));
        let time = |verb| {
            self.time_job(folders.each_ref().map(|folder| Job {
                workload,
                verb,
                folder: folder.path(),
            }))
        };
        verbs.into_iter().map(time).collect()
    }

    fn time_job(&self, [small, large]: [Job; 2]) -> Outcome {
        small.prepare();
        large.prepare();
        let mut peers: Vec<Peer> = self.peers.iter().map(|&(peer, _)| peer).collect();
        let has_peers = matches!(large.verb, Verb::Get | Verb::Put);
        peers.retain(|peer| has_peers && large.workload.peers.contains(peer));
        let large = &large;
        let mut runners: Vec<Runner> = vec![
            Box::new(|| small.by_putback()),
            Box::new(|| large.by_putback()),
        ];
        for &peer in &peers {
            runners.push(Box::new(move || large.by_peer(peer)));
        }
        let costs = race(&runners, self.arguments.runs);
        let peers = peers.iter().zip(&costs[2..]);
        announced(Outcome {
            job: large.verb.on(large.workload),
            cost: costs[1],
            peers: peers
                .map(|(peer, cost)| (format!("{peer:?}"), cost.seconds))
                .collect(),
            growth: Some(Growth {
                megabytes: large.source("source").metadata().unwrap().len() >> 20,
                tenth: costs[0],
            }),
        })
    }

    fn time_system(&self, system: &rewriting::System) -> Option<Outcome> {
        let job = format!("eval, {}", system.name);
        if !self.is_chosen(&job) || self.maude.is_none() {
            return None;
        }
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("system.trs"), system.as_trs()).unwrap();
        fs::write(folder.path().join("system.maude"), system.as_maude()).unwrap();
        let answering = |program: &str, arguments: &[&str], prefix: &str| {
            let (cost, printed) = run(Command::new(program)
                .args(arguments)
                .current_dir(folder.path()));
            let is_answer = |line: &str| line.strip_prefix(prefix) == Some(system.answer);
            assert!(
                printed.lines().any(is_answer),
                "{program} printed {printed:.200}"
            );
            cost
        };
        let term = system.term();
        let own = ["eval", "system.trs", &term, "--max-steps", "1000000000"];
        let theirs = [
            "-c",
            "ulimit -s unlimited; exec maude -no-banner -no-prelude system.maude",
        ];
        let runners: [Runner; 2] = [
            Box::new(|| answering(PUTBACK, &own, "")),
            Box::new(|| answering("sh", &theirs, "result S: ")),
        ];
        let costs = race(&runners, self.arguments.runs);
        Some(announced(Outcome {
            job,
            cost: costs[0],
            peers: vec![("Maude".to_owned(), costs[1].seconds)],
            growth: None,
        }))
    }

    fn conditions(&self) -> String {
        let Arguments { rows, runs, .. } = self.arguments;
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let processors = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
        let name = processors
            .lines()
            .find_map(|line| line.strip_prefix("model name"));
        let name = name.map_or(std::env::consts::ARCH, |name| {
            name.trim_start_matches([':', ' ', '\t'])
        });
        let peers = self
            .peers
            .iter()
            .map(|(peer, version)| format!(", {peer:?} {version}"));
        let maude = self
            .maude
            .iter()
            .map(|version| format!(", Maude {version}"));
        format!(
            "These figures are for `--rows {rows} --runs {runs}`, on {cores} cores ({name}),\nwith {}{}.",
            std::env::consts::OS,
            peers.chain(maude).collect::<String>()
        )
    }
}

/// Shows an outcome while the others are still to come.
fn announced(outcome: Outcome) -> Outcome {
    for line in outcome.race_line().into_iter().chain(outcome.growth_line()) {
        eprintln!("{line}");
    }
    outcome
}

fn folder_with(workload: &Workload, rows: usize) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    Files { workload, rows }.write(folder.path()).unwrap();
    folder
}

fn start_up() -> String {
    const ROWS: usize = 100;
    let workload = &workloads::FILTER;
    let folder = folder_with(workload, ROWS);
    let [get, put] = [Verb::Get, Verb::Put].map(|verb| {
        let job = Job {
            workload,
            verb,
            folder: folder.path(),
        };
        1000.0 * race(&[Box::new(|| job.by_putback())], 51)[0].seconds
    });
    format!("On {ROWS} rows, from start to finish, `get` takes {get:.1} ms and `put` {put:.1} ms.")
}

fn main() {
    let bench = Bench::new(Arguments::parse());
    let has_polars = bench.peers.iter().any(|&(peer, _)| peer == Peer::Polars);
    if bench.arguments.publish && !has_polars {
        eprintln!("the book's figures need Polars: pip install polars fastexcel");
        std::process::exit(2);
    }
    let on_data = workloads::ALL
        .iter()
        .flat_map(|workload| bench.time_workload(workload));
    let on_terms = rewriting::ALL
        .iter()
        .filter_map(|system| bench.time_system(system));
    let report = Report {
        outcomes: on_data.chain(on_terms).collect(),
        proofs: if bench.is_chosen("proofs") {
            proofs::figures()
        } else {
            String::new()
        },
        start_up: start_up(),
        conditions: bench.conditions(),
    };
    for (_, text) in report.sections() {
        println!("\n{text}");
    }
    if bench.arguments.publish {
        report.publish();
    }
}
