//! Ends a write to several files that was cut short: all of them become new, or all old.

use std::path::Path;
use std::time::Duration;
use std::{fs, io};

use super::journal::{Fingerprint, Journal, JournalEntry, Phase, journal_of};
use super::lock::Lock;
use super::paths::resolve;
use super::temporary::Uninterrupted;
use crate::diagnostic::{Error, ErrorKind, Result, Warning};

/// How long a write that is still running is waited for. It may have thousands of files to sync.
const PATIENCE: Duration = Duration::from_secs(60);

/// Makes sure that `path` is not in the middle of a write to several files.
/// If one is running, this waits for it; if its process is gone, this finishes it or rolls it back, and says so.
pub fn settle(path: &Path) -> Result<Option<Warning>> {
    let Some(journal) = resolve(path).ok().and_then(|target| journal_of(&target)) else {
        return Ok(None);
    };
    let _lock = Lock::wait(&journal, path, PATIENCE)?;
    if !journal.exists() {
        return Ok(None);
    }
    let _turn = Uninterrupted::begin();
    let event = format!(
        "a write to {} and other files was cut short",
        path.display()
    );
    let unresolved = |trouble: String| {
        let hint = format!(
            "{} lists the files and their drafts; to take the files as they are now, delete it",
            journal.display()
        );
        Error::new(
            ErrorKind::Io,
            format!("{event}, and cannot be finished or undone: {trouble}"),
        )
        .with_hint(hint)
    };
    let ending = match Journal::read(&journal).and_then(recover) {
        Ok(RecoveryOutcome::Finished) => "finished",
        Ok(RecoveryOutcome::RolledBack) => "rolled back",
        Ok(RecoveryOutcome::Stuck(trouble)) => return Err(unresolved(trouble)),
        Err(error) => return Err(unresolved(error.to_string())),
    };
    Ok(Some(Warning {
        message: format!("{event}, and has now been {ending}"),
        hint: None,
        location: None,
    }))
}

enum RecoveryOutcome {
    Finished,
    RolledBack,
    /// Either way would lose what somebody has changed since. It says which files those are.
    Stuck(String),
}

fn recover(mut journal: Journal) -> io::Result<RecoveryOutcome> {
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
                return Ok(RecoveryOutcome::Stuck(format!(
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
    Ok(match journal.phase {
        Phase::Replacing => RecoveryOutcome::Finished,
        Phase::Preparing | Phase::Restoring => RecoveryOutcome::RolledBack,
    })
}

/// The first file that does not hold what is `expected` of it.
fn first_changed<'e>(
    entries: &[&'e JournalEntry],
    expected: impl Fn(&JournalEntry) -> Option<Fingerprint>,
) -> io::Result<Option<&'e Path>> {
    for entry in entries {
        if Fingerprint::at(&entry.target)? != expected(entry) {
            return Ok(Some(&entry.target));
        }
    }
    Ok(None)
}

fn finish(waiting: &[&JournalEntry]) -> io::Result<()> {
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
