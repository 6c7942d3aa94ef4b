//! One command on one workload, done by putback or by a peer. Every output is compared with the expected bytes.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, BufWriter, Read, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::measure::{Cost, PUTBACK, run};
use crate::workloads::{Edit, Peer, Verb, Workload};

const PEERS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/bench/peers");

impl Verb {
    fn word(self) -> &'static str {
        match self {
            Verb::Get => "get",
            Verb::Put => "put",
            Verb::Send => "send",
            Verb::Receive => "receive",
        }
    }

    /// What the tables call this command on `workload`.
    pub fn on(self, workload: &Workload) -> String {
        format!("{}, {}", self.word(), workload.name)
    }
}

impl Peer {
    /// Its Python module.
    pub fn module(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

/// A command, and the folder that has the workload's files.
pub struct Job<'j> {
    pub workload: &'j Workload,
    pub verb: Verb,
    pub folder: &'j Path,
}

impl Job<'_> {
    /// The path of a file in the source's format.
    pub fn source(&self, stem: &str) -> PathBuf {
        let path = self.folder.join(stem);
        path.with_extension(self.workload.source.extension)
    }

    fn view(&self, stem: &str) -> PathBuf {
        let path = self.folder.join(stem);
        path.with_extension(self.workload.view.extension)
    }

    /// `putback VERB lens.yaml SOURCE...`
    fn command(&self, verb: Verb, source: &str) -> Command {
        let mut command = Command::new(PUTBACK);
        command.current_dir(self.folder);
        command
            .args([verb.word(), "lens.yaml"])
            .arg(self.source(source));
        command.args(self.workload.table.map(|_| "table.csv"));
        command
    }

    /// Makes the inputs that putback itself has to write.
    pub fn prepare(&self) {
        if self.workload.edit == Edit::InWorkbook {
            run(self
                .command(Verb::Get, "updated")
                .args(["-o", "edited.xlsx"]));
        }
    }

    /// Has putback do the job.
    pub fn by_putback(&self) -> Cost {
        match self.verb {
            Verb::Get => self.get(),
            Verb::Put => self.put(),
            Verb::Send => self.send(),
            Verb::Receive => self.receive(),
        }
    }

    /// Has a peer do the job. Its script reports the time, which leaves out starting Python.
    pub fn by_peer(&self, peer: Peer) -> Cost {
        let mut command = Command::new("python3");
        command.current_dir(self.folder);
        command.arg(format!("{PEERS}/with_{}.py", peer.module()));
        command.args([self.verb.word(), self.workload.recipe]);
        command.args([self.workload.source.extension, self.workload.view.extension]);
        let (cost, printed) = run(&mut command);
        if self.verb == Verb::Get {
            take_output(&self.view("out"), &self.view("view"));
        } else {
            self.take_updated(&self.source("out"), &self.folder.join("out-table.csv"));
        }
        Cost {
            seconds: printed.trim().parse().unwrap(),
            ..cost
        }
    }

    fn get(&self) -> Cost {
        let output = self.view("out");
        let (cost, _) = run(self.command(Verb::Get, "source").arg("-o").arg(&output));
        take_output(&output, &self.view("view"));
        cost
    }

    fn put(&self) -> Cost {
        let is_merged = self.workload.edit == Edit::Merged;
        let mut command = self.command(Verb::Put, if is_merged { "today" } else { "source" });
        if is_merged {
            command.arg("--base").arg(self.view("view"));
        }
        let edited = match self.workload.edit {
            Edit::InWorkbook => self.folder.join("edited.xlsx"),
            _ => self.view("edited"),
        };
        command.arg("--view").arg(edited).arg("-o");
        // Several sources go to a folder.
        let folder = tempfile::tempdir_in(self.folder).unwrap();
        let output = folder
            .path()
            .join(self.source("source").file_name().unwrap());
        let has_table = self.workload.table.is_some();
        let (cost, _) = run(command.arg(if has_table { folder.path() } else { &output }));
        self.take_updated(&output, &folder.path().join("table.csv"));
        cost
    }

    fn take_updated(&self, source: &Path, table: &Path) {
        take_output(source, &self.source("updated"));
        if self.workload.table.is_some() {
            take_output(table, &self.folder.join("updated-table.csv"));
        }
    }

    fn send(&self) -> Cost {
        let cost = self.hand_out("source");
        let sent = self.folder.join("sent.csv");
        let without_ids = lines(&sent).map(|line| line.split_once(',').unwrap().1.to_owned());
        assert!(
            without_ids.eq(lines(&self.view("view"))),
            "another view was sent"
        );
        self.forget_hand_out();
        cost
    }

    /// Sends a copy of the source, which then changes, and receives the edited view in place.
    fn receive(&self) -> Cost {
        let copy = self.source("copy");
        fs::copy(self.source("source"), &copy).unwrap();
        self.hand_out("copy");
        fs::copy(self.source("today"), &copy).unwrap();
        let mut returned = BufWriter::new(File::create(self.folder.join("returned.csv")).unwrap());
        for (sent, edited) in lines(&self.folder.join("sent.csv")).zip(lines(&self.view("edited")))
        {
            writeln!(returned, "{},{edited}", sent.split_once(',').unwrap().0).unwrap();
        }
        returned.flush().unwrap();
        let mut command = Command::new(PUTBACK);
        let (cost, _) = run(command
            .current_dir(self.folder)
            .args(["receive", "returned.csv"]));
        take_output(&copy, &self.source("updated"));
        self.forget_hand_out();
        cost
    }

    fn hand_out(&self, source: &str) -> Cost {
        // Without a folder of its own, the records would go to one further up.
        fs::create_dir(self.folder.join(".putback")).unwrap();
        run(self.command(Verb::Send, source).args(["-o", "sent.csv"])).0
    }

    fn forget_hand_out(&self) {
        fs::remove_file(self.folder.join("sent.csv")).unwrap();
        fs::remove_dir_all(self.folder.join(".putback")).unwrap();
    }
}

fn lines(path: &Path) -> impl Iterator<Item = String> + use<> {
    let file = BufReader::new(File::open(path).unwrap());
    file.lines().map(Result::unwrap)
}

/// Checks an output, and removes it.
fn take_output(output: &Path, expected: &Path) {
    let mut files = [output, expected].map(|path| File::open(path).unwrap());
    let mut blocks = [Vec::new(), Vec::new()];
    loop {
        for (file, block) in files.iter_mut().zip(&mut blocks) {
            block.clear();
            file.take(1 << 18).read_to_end(block).unwrap();
        }
        let [got, wanted] = &blocks;
        assert!(
            got == wanted,
            "{} is not {}",
            output.display(),
            expected.display()
        );
        if got.is_empty() {
            return fs::remove_file(output).unwrap();
        }
    }
}
