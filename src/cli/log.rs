//! `putback log`

use putback::{LogEntry, LogEvent, Store};

use crate::grid::grid;
use crate::output::{Outcome, print, print_json, say};

/// List what was sent and received
#[derive(clap::Args)]
#[command(after_help = "Example:\n  putback log --forget kqzvmtbr")]
pub struct Log {
    /// Print the list as JSON
    #[arg(long)]
    json: bool,
    /// Drop a hand-out with its writes, or the way back from one write; the sources stay as they are
    #[arg(long, value_name = "ID")]
    forget: Option<String>,
}

impl Log {
    pub fn run(self) -> Outcome {
        let store = Store::nearest(".")?;
        if let Some(id) = &self.forget {
            store.forget(id)?;
            say(format_args!("forgot {id}"));
            if !self.json {
                return Ok(());
            }
        }
        let entries = store.log()?;
        if self.json {
            return print_json(&entries);
        }
        if entries.is_empty() {
            say("nothing has been sent from here");
            return Ok(());
        }
        let heading = ["Id", "When", "What", "Sources"].map(String::from);
        let rows: Vec<_> = std::iter::once(heading)
            .chain(entries.iter().map(row))
            .collect();
        print(grid(&rows, usize::MAX) + "\n")
    }
}

fn row(entry: &LogEntry) -> [String; 4] {
    let time = entry
        .time
        .as_ref()
        .and_then(|time| time.parse::<jiff::Timestamp>().ok());
    let local = time.map(|time| time.to_zoned_datetime(jiff::tz::TimeZone::system()));
    let when = local.map(|time| time.strftime("%Y-%m-%d %H:%M").to_string());
    [
        entry.id.clone(),
        when.unwrap_or_default(),
        what(entry),
        entry.sources.join(", "),
    ]
}

fn what(entry: &LogEntry) -> String {
    let file = entry.file.as_deref().unwrap_or_default();
    match &entry.event {
        LogEvent::Sent { rows } => {
            let mut text = format!(
                "sent {file}: {rows} row{}",
                if *rows == 1 { "" } else { "s" }
            );
            for (name, value) in &entry.parameters {
                text += &format!(", {name}={value}");
            }
            text
        }
        LogEvent::Write {
            handout,
            summary,
            reverted,
        } => {
            let cause = handout
                .as_ref()
                .map_or("saved".to_owned(), |id| format!("received {file} for {id}"));
            format!(
                "{cause}: {summary}{}",
                if *reverted { " (reverted)" } else { "" }
            )
        }
        LogEvent::Unreadable { reason } => reason.clone(),
        _ => String::new(),
    }
}
