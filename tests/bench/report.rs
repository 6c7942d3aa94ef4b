//! The results as the book and the README have them.

use std::fs;
use std::path::Path;

use crate::chart::{self, Bar};
use crate::measure::Cost;

/// What one job cost.
pub struct Outcome {
    pub job: String,
    pub cost: Cost,
    /// The seconds that each peer took.
    pub peers: Vec<(String, f64)>,
    /// None for a job that has no data.
    pub growth: Option<Growth>,
}

/// The size of a job's source, and what the job cost on a tenth of it.
pub struct Growth {
    pub megabytes: u64,
    pub tenth: Cost,
}

impl Outcome {
    /// How it compares with its fastest peer.
    fn bar(&self) -> Option<Bar> {
        let (peer, seconds) = self.peers.iter().min_by(|a, b| a.1.total_cmp(&b.1))?;
        Some(Bar {
            job: self.job.clone(),
            peer: peer.clone(),
            ratio: seconds / self.cost.seconds,
        })
    }

    /// Its line of the table of peers.
    pub fn race_line(&self) -> Option<String> {
        let Bar { job, ratio, .. } = self.bar()?;
        let peers = self.peers.iter();
        let times: Vec<String> = peers
            .map(|(peer, seconds)| format!("{peer} {seconds:.2} s"))
            .collect();
        let (own, times) = (self.cost.seconds, times.join(", "));
        Some(format!("| {job} | {own:.2} s | {times} | {ratio:.1} |"))
    }

    /// Its line of the table of growth.
    pub fn growth_line(&self) -> Option<String> {
        let Growth {
            megabytes: size,
            tenth,
        } = self.growth.as_ref()?;
        let Cost { seconds, megabytes } = self.cost;
        Some(format!(
            "| {} | {size} MB | {seconds:.2} s | {:.1} | {megabytes} MB | {:.1} |",
            self.job,
            seconds / tenth.seconds,
            megabytes as f64 / tenth.megabytes as f64
        ))
    }
}

/// All that a run has found.
pub struct Report {
    /// The table of the times that proofs take.
    pub proofs: String,
    pub outcomes: Vec<Outcome>,
    /// A sentence on the time for a tiny source.
    pub start_up: String,
    /// Sentences on the size, the machine and the peers.
    pub conditions: String,
}

impl Report {
    /// The range over all jobs on data that have a peer.
    fn headline(&self) -> String {
        let on_data = self
            .outcomes
            .iter()
            .filter(|outcome| outcome.growth.is_some());
        let mut bars: Vec<Bar> = on_data.filter_map(Outcome::bar).collect();
        bars.sort_by(|a, b| a.ratio.total_cmp(&b.ratio));
        let (Some(slowest), Some(fastest)) = (bars.first(), bars.last()) else {
            return String::new();
        };
        format!(
            "Over {} jobs on made-up data, putback is from {:.1} times as fast as the best data-frame engine ({})\nto {:.1} times ({}). It is the slower one in {} of them.",
            bars.len(),
            slowest.ratio,
            slowest.job,
            fastest.ratio,
            fastest.job,
            bars.iter().filter(|bar| bar.ratio < 1.0).count()
        )
    }

    fn table(&self, header: &str, line: fn(&Outcome) -> Option<String>) -> String {
        let lines: Vec<String> = self.outcomes.iter().filter_map(line).collect();
        format!("{header}\n{}", lines.join("\n"))
    }

    /// The parts of the speed page, each with the name of its place there.
    pub fn sections(&self) -> [(&'static str, String); 5] {
        let races = "| Job | putback | Peers | Times as fast |\n| --- | --: | --- | --: |";
        let growth = "| Job | Source | Time | Growth | Peak memory | Growth |\n| --- | --: | --: | --: | --: | --: |";
        let growth = self.table(growth, Outcome::growth_line);
        [
            ("range", self.headline()),
            ("races", self.table(races, Outcome::race_line)),
            ("growth", format!("{growth}\n\n{}", self.start_up)),
            ("proofs", self.proofs.clone()),
            ("conditions", self.conditions.clone()),
        ]
    }

    /// Puts the figures into the speed page and the README, and draws the chart.
    pub fn publish(&self) {
        let root = Path::new(env!("CARGO_MANIFEST_DIR"));
        for (name, text) in self.sections() {
            fill(&root.join("book/src/speed.md"), name, &text);
        }
        fill(&root.join("README.md"), "range", &self.headline());
        let bars: Vec<Bar> = self.outcomes.iter().filter_map(Outcome::bar).collect();
        fs::write(root.join("book/src/speed.svg"), chart::svg(&bars)).unwrap();
    }
}

/// Replaces what stands between `<!-- measured: NAME -->` and the next `<!-- end -->`.
fn fill(path: &Path, name: &str, text: &str) {
    let mut page = fs::read_to_string(path).unwrap();
    let mark = format!("<!-- measured: {name} -->");
    let start = page
        .find(&mark)
        .unwrap_or_else(|| panic!("{} lacks {mark}", path.display()))
        + mark.len();
    let length = page[start..].find("<!-- end -->").unwrap();
    page.replace_range(start..start + length, &format!("\n\n{text}\n\n"));
    fs::write(path, page).unwrap();
}
