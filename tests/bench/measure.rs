//! Runs commands in turns, and takes their time and memory.

use std::process::{Command, Stdio};
use std::time::Instant;

use wait4::Wait4;

/// The command that was built with this benchmark.
pub const PUTBACK: &str = env!("CARGO_BIN_EXE_putback");

/// Wall time and peak memory.
#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
    pub megabytes: u64,
}

/// One way to do a job. It checks its own output.
pub type Runner<'r> = Box<dyn Fn() -> Cost + 'r>;

/// Runs a command to its end, and gives what it printed.
pub fn run(command: &mut Command) -> (Cost, String) {
    let messages = tempfile::NamedTempFile::new().unwrap();
    command.stdin(Stdio::null()).stdout(Stdio::piped());
    command.stderr(messages.reopen().unwrap());
    let start = Instant::now();
    let mut child = command.spawn().unwrap();
    let printed = std::io::read_to_string(child.stdout.take().unwrap()).unwrap();
    let end = child.wait4().unwrap();
    let cost = Cost {
        seconds: start.elapsed().as_secs_f64(),
        megabytes: end.rusage.maxrss >> 20,
    };
    let said = std::io::read_to_string(messages).unwrap();
    assert!(end.status.success(), "{command:?} failed: {said}");
    (cost, printed)
}

/// The median time and the highest memory of each. They take turns.
pub fn race(runners: &[Runner], runs: usize) -> Vec<Cost> {
    let rounds: Vec<Vec<Cost>> = (0..runs)
        .map(|_| runners.iter().map(|runner| runner()).collect())
        .collect();
    let median = |runner: usize| {
        let mut costs: Vec<Cost> = rounds.iter().map(|round| round[runner]).collect();
        costs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        Cost {
            megabytes: costs.iter().map(|cost| cost.megabytes).max().unwrap(),
            ..costs[runs / 2]
        }
    };
    (0..runners.len()).map(median).collect()
}

/// The first line that a command prints, if it is there and succeeds.
pub fn first_line(program: &str, arguments: &[&str]) -> Option<String> {
    let output = Command::new(program).args(arguments).output().ok()?;
    let printed = String::from_utf8_lossy(&output.stdout);
    let line = printed.lines().next().filter(|_| output.status.success());
    line.map(String::from)
}
