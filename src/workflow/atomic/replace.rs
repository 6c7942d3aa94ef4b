//! Puts drafts in the place of their files: all or none, and only if the sources are still as they were read.

use std::collections::BTreeMap;
use std::time::Duration;
use std::{fs, io};

use super::draft::{Completed, unwritable};
use super::journal::{self, Fingerprint, Journal, JournalEntry, Phase, journal_of, marker_of};
use super::lock::Lock;
use super::paths::{FileIdentity, folder_of, sync_file};
use super::recovery::{restore, settle};
use super::stamp::Stamp;
use super::temporary::{Temporary, Uninterrupted};
use crate::diagnostic::{Error, ErrorKind, Result};

const PATIENCE: Duration = Duration::from_secs(10);

/// Each lock is an open file, and a process may be allowed as few as 256. Past this number, a file
/// that is replaced is guarded by its marker, and one that was only read is just compared.
const MOST_LOCKS: usize = 32;

/// A file that the new contents were worked out from.
#[derive(Clone, Copy)]
pub struct Dependency<'s> {
    /// How it was then.
    pub stamp: &'s Stamp,
    /// What it held, if that is at hand.
    pub content: Option<&'s [u8]>,
}

/// What one file is to the write.
#[derive(Default)]
struct Roles<'s> {
    dependencies: Vec<Dependency<'s>>,
    drafts: Vec<&'s Completed>,
}

/// Replaces the file of every draft, unless one of the `dependencies` has changed.
pub fn replace_all(drafts: &[Completed], dependencies: &[Dependency]) -> Result<()> {
    let mut group = match drafts {
        [] => return Ok(()),
        [_] => None,
        [first, ..] => Some(GroupWrite::new(first, drafts)?),
    };
    // Everyone locks in this order, so nobody waits in a circle. Files that do not exist yet come first.
    let mut files: BTreeMap<Option<FileIdentity>, Roles> = BTreeMap::new();
    for &dependency in dependencies {
        let roles = files
            .entry(Some(dependency.stamp.identity.clone()))
            .or_default();
        roles.dependencies.push(dependency);
    }
    for draft in drafts {
        let identity = draft
            .old
            .as_ref()
            .map(|old| FileIdentity::of(&draft.target, old));
        files.entry(identity).or_default().drafts.push(draft);
    }
    let changes_a_source = files
        .values()
        .any(|roles| !roles.drafts.is_empty() && !roles.dependencies.is_empty());
    let mut locks = Vec::new();
    for roles in files.values() {
        let source = roles.dependencies.first().filter(|_| changes_a_source);
        let lock = source
            .map(|source| Lock::wait(&source.stamp.path, &source.stamp.path, PATIENCE))
            .transpose()?;
        for dependency in &roles.dependencies {
            settle(&dependency.stamp.path)?;
            dependency.stamp.check_unchanged(dependency.content)?;
        }
        for draft in &roles.drafts {
            settle(&draft.name)?;
            if let Some(group) = &mut group {
                group.mark(draft)?;
            }
        }
        if locks.len() < MOST_LOCKS || (group.is_none() && !roles.drafts.is_empty()) {
            locks.extend(lock);
        }
    }
    match group {
        Some(group) => group.publish(drafts),
        None => drafts.iter().try_for_each(Completed::publish),
    }
}

/// A write to several files, seen from the process that makes it.
struct GroupWrite {
    journal: Journal,
    /// The markers and the backups. They are dropped before the journal and its lock.
    companions: Vec<Temporary>,
    file: Temporary,
    _lock: Lock,
}

impl GroupWrite {
    /// Starts the journal of the `drafts`, beside the `first`.
    fn new(first: &Completed, drafts: &[Completed]) -> Result<Self> {
        let entries = drafts
            .iter()
            .map(|draft| entry_of(draft).map_err(|error| unwritable(&draft.name, &error)));
        let entries = entries.collect::<Result<_>>()?;
        let failed = |error| unwritable(&first.name, &error);
        let (out, file) = Temporary::in_folder(folder_of(&first.target), journal::SUFFIX, false)
            .map_err(failed)?;
        let lock = Lock::wait(file.path(), &first.name, PATIENCE)?;
        let journal = Journal {
            path: file.path().to_owned(),
            entries,
            phase: Phase::Preparing,
        };
        journal.write(out).map_err(failed)?;
        Ok(Self {
            journal,
            companions: Vec::new(),
            file,
            _lock: lock,
        })
    }

    /// From now on, whoever opens the draft's file waits for this write.
    fn mark(&mut self, draft: &Completed) -> Result<()> {
        // A marker without a journal is a leftover.
        if journal_of(&draft.target).is_none_or(|journal| !journal.exists()) {
            let _ = fs::remove_file(marker_of(&draft.target));
        }
        let (_, marker) = Temporary::new(|| Ok(((), self.journal.mark(&draft.target)?)))
            .map_err(|error| unwritable(&draft.name, &error))?;
        self.companions.push(marker);
        Ok(())
    }

    fn publish(mut self, drafts: &[Completed]) -> Result<()> {
        for (entry, draft) in self.journal.entries.iter().zip(drafts) {
            if entry.old.is_some() {
                let (_, backup) = Temporary::new(|| back_up(entry).map(|()| ((), entry.backup())))
                    .map_err(|error| unwritable(&draft.name, &error))?;
                self.companions.push(backup);
            }
        }
        self.journal.sync_folders();
        // From here on the journal says what happens to these files, in this process or in the next.
        let mut turn = Uninterrupted::begin();
        let temporaries = drafts.iter().map(|draft| &draft.temporary);
        for file in temporaries.chain(&self.companions).chain([&self.file]) {
            turn.take_over(file);
        }
        let outcome = self.rename_all(drafts);
        if let Err(failure) = &outcome
            && self.journal.phase != Phase::Preparing
            && let Err(error) = self
                .journal
                .enter(Phase::Restoring)
                .and_then(|()| restore(&self.journal))
        {
            let message = format!(
                "{}; nor could the other files be given their old content back: {error}",
                failure.message()
            );
            return Err(Error::new(ErrorKind::Io, message).with_hint(
                "the next command that opens one of the files finishes this write, or undoes it",
            ));
        }
        self.journal.remove();
        outcome
    }

    fn rename_all(&mut self, drafts: &[Completed]) -> Result<()> {
        self.journal
            .enter(Phase::Replacing)
            .map_err(|error| unwritable(&self.journal.path, &error))?;
        for draft in drafts {
            fs::rename(draft.temporary.path(), &draft.target)
                .map_err(|error| unwritable(&draft.name, &error))?;
        }
        Ok(())
    }
}

fn entry_of(draft: &Completed) -> io::Result<JournalEntry> {
    Ok(JournalEntry {
        target: draft.target.clone(),
        draft: draft.temporary.path().to_owned(),
        old: Fingerprint::at(&draft.target)?,
        new: Fingerprint::at(draft.temporary.path())?,
    })
}

/// Keeps the old content under a second name. Some file systems have no hard links, and need a copy.
fn back_up(entry: &JournalEntry) -> io::Result<()> {
    let backup = entry.backup();
    if fs::hard_link(&entry.target, &backup).is_ok() {
        return Ok(());
    }
    let copied = fs::copy(&entry.target, &backup)
        .and_then(|_| sync_file(&fs::File::options().write(true).open(&backup)?));
    if copied.is_err() {
        let _ = fs::remove_file(&backup);
    }
    copied
}
