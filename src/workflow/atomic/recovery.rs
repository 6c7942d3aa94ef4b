//! Ends a write to several files that was cut short: all of them become new, or all old.

use std::path::Path;
use std::time::Duration;
use std::{fs, io};

use super::journal::{Entry, Fingerprint, Journal, Phase, journal_of};
use super::lock::Lock;
use super::paths::resolve;
use super::temporary::Uninterrupted;
use crate::diagnostic::{Error, ErrorKind, Result};

/// How long a write that is still running is waited for. It may have thousands of files to sync.
const PATIENCE: Duration = Duration::from_secs(60);

/// Makes sure that `path` is not in the middle of a write to several files.
/// If one is running, this waits for it; if its process is gone, this finishes it or rolls it back.
pub fn settle(path: &Path) -> Result<()> {
    let Some(journal) = resolve(path).ok().and_then(|target| journal_of(&target)) else {
        return Ok(());
    };
    let _lock = Lock::wait(&journal, path, PATIENCE)?;
    if !journal.exists() {
        return Ok(());
    }
    let _turn = Uninterrupted::begin();
    let outcome = Journal::read(&journal).and_then(recover);
    let trouble = match outcome {
        Ok(Outcome::Ended) => return Ok(()),
        Ok(Outcome::Stuck(trouble)) => trouble,
        Err(error) => error.to_string(),
    };
    let message = format!(
        "a write to {} and other files was cut short, and cannot be finished or undone: {trouble}",
        path.display()
    );
    let hint = format!(
        "{} lists the files and their drafts; to take the files as they are now, delete it",
        journal.display()
    );
    Err(Error::new(ErrorKind::Io, message).with_hint(hint))
}

enum Outcome {
    Ended,
    /// Either way would lose what somebody has changed since. It says which files those are.
    Stuck(String),
}

fn recover(mut journal: Journal) -> io::Result<Outcome> {
    if journal.phase != Phase::Preparing {
        // Markers are removed only after the last rename, so a file without one needs nothing more.
        let entries = std::mem::take(&mut journal.entries);
        let marked = entries
            .into_iter()
            .filter(|entry| journal.has_marked(entry))
            .collect();
        journal.entries = marked;
    }
    if journal.phase == Phase::Replacing {
        let (mut replaced, mut waiting) = (Vec::new(), Vec::new());
        for entry in &journal.entries {
            // Somebody may have deleted a draft, or put the old content back.
            if entry.is_replaced()
                && (entry.old == entry.new || Fingerprint::at(&entry.target)? != entry.old)
            {
                replaced.push(entry);
            } else {
                waiting.push(entry);
            }
        }
        let blocks_finishing = first_changed(&waiting, |entry| entry.old)?;
        let is_finished = blocks_finishing.is_none() && finish(&waiting).is_ok();
        if !is_finished {
            if let Some(blocks_undoing) = first_changed(&replaced, |entry| entry.new)? {
                let changed = blocks_finishing.into_iter().chain([blocks_undoing]);
                let names: Vec<String> = changed.map(|path| path.display().to_string()).collect();
                return Ok(Outcome::Stuck(format!(
                    "someone has since changed {}",
                    names.join(" and ")
                )));
            }
            journal.enter(Phase::Restoring)?;
        }
    }
    if journal.phase == Phase::Restoring {
        restore(&journal)?;
    }
    journal.remove();
    Ok(Outcome::Ended)
}

/// The first file that does not hold what is `expected` of it.
fn first_changed<'e>(
    entries: &[&'e Entry],
    expected: impl Fn(&Entry) -> Option<Fingerprint>,
) -> io::Result<Option<&'e Path>> {
    for entry in entries {
        if Fingerprint::at(&entry.target)? != expected(entry) {
            return Ok(Some(&entry.target));
        }
    }
    Ok(None)
}

fn finish(waiting: &[&Entry]) -> io::Result<()> {
    for entry in waiting {
        // A power cut may have left a draft without its content.
        if Fingerprint::at(&entry.draft)? != entry.new {
            return Err(io::ErrorKind::InvalidData.into());
        }
        fs::rename(&entry.draft, &entry.target)?;
    }
    Ok(())
}

/// Gives the old content back to each file that holds the new one.
pub fn restore(journal: &Journal) -> io::Result<()> {
    for entry in &journal.entries {
        let has_way_back = entry.old.is_none() || entry.backup().exists();
        if entry.is_replaced() && has_way_back && Fingerprint::at(&entry.target)? == entry.new {
            entry.restore()?;
        }
    }
    Ok(())
}
