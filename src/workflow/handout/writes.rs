//! Writes that can be undone. The way back is on the disk before a source is replaced.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

use super::cut_text::CutText;
use super::file_names::{WriteName, WriteState};
use super::folder::LockedFolder;
use super::id::Id;
use super::origin::Origin;
use super::records::{Progress, WriteRecord, now};
use super::way_back::{Obstacle, WayBack};
use crate::diagnostic::{Error, ErrorKind, Refusal, RefusalKind, Result};
use crate::format::{Document, Patches};
use crate::lens::Compiled;
use crate::value::{Arena, Set, Value};
use crate::workflow::load::Sources;
use crate::workflow::streamed::{ViewPiece, Wanted};
use crate::workflow::threads::both;
use crate::workflow::update::Accepted;
use crate::workflow::{Input, Options, Update};

const MOVED: &str = "put it back where it was, and run this again";

/// The hand-out that a write takes something from.
pub struct Reception<'r> {
    pub handout: &'r Id,
    /// The name of the file that came back.
    pub file: &'r str,
    pub progress: &'r Progress,
}

/// Records `update` and commits it. Gives the write's id, unless it changes no source.
pub fn commit(
    folder: &LockedFolder,
    update: &Update,
    reception: Option<Reception>,
) -> Result<Option<Id>> {
    let (lens, options) = update.reading();
    let path = |(path, _): (Option<&Path>, _)| {
        let path = path.map(Path::to_owned);
        path.ok_or_else(|| Error::usage("a source that is not a file cannot be changed in place"))
    };
    let paths = update
        .patched_files()
        .map(path)
        .collect::<Result<Vec<PathBuf>>>()?;
    let (prepared, ways_back) = both(
        options.thread_count(),
        || update.prepare(),
        || ways_back(update, &paths),
    );
    let (ways_back, repeated_keys) = ways_back?;
    let prepared = prepared?;
    let record = WriteRecord {
        time: now(),
        file: reception
            .as_ref()
            .map(|reception| reception.file.to_owned()),
        origin: Origin::new(lens, &paths, options, folder.root())?,
        counts: update.summary().into(),
        ways_back,
        repeated_keys,
        progress: reception
            .as_ref()
            .map_or_else(Progress::default, |own| own.progress.clone()),
    };
    if record.ways_back.is_empty() && reception.is_none() {
        return Ok(None);
    }
    let mut write = WriteName {
        number: folder.writes()?.last().map_or(1, |last| last.number + 1),
        id: folder.new_id()?,
        handout: reception.map(|reception| reception.handout.clone()),
        state: WriteState::Started,
    };
    folder.write(&write.file(), &record)?;
    if let Err(error) = prepared.publish() {
        abandon(folder, write, &error)?;
        return Err(error);
    }
    folder.set_state(&mut write, WriteState::Done)?;
    Ok(Some(write.id).filter(|_| !record.ways_back.is_empty()))
}

/// The way back for each source that changes, and how many repeated keys the update does away with.
fn ways_back(update: &Update, paths: &[PathBuf]) -> Result<(BTreeMap<usize, WayBack>, usize)> {
    let (lens, options) = update.reading();
    let patches: Vec<&Patches> = update.patched_files().map(|(_, patches)| patches).collect();
    let mut ways_back = BTreeMap::new();
    if patches.iter().all(|own| own.is_empty()) {
        return Ok((ways_back, 0));
    }
    let inputs: Vec<Input> = paths.iter().map(Input::path).collect();
    let repeats = Sources::with(&lens.0, &inputs, options, |sources| {
        // The patches fit only the text that they were made for.
        update.check_unchanged()?;
        for (position, file) in sources.files.iter().enumerate() {
            if !patches[position].is_empty() {
                let way_back = WayBack::new(file, patches[position], options);
                update.check_unchanged()?;
                ways_back.insert(position, way_back?);
            }
        }
        if !update.may_take_keys_away() || !may_repeat_keys(sources)? {
            return Ok(0);
        }
        let texts = sources.texts(None)?;
        update.check_unchanged()?;
        let arena = Arena::new();
        let old = sources.documents(&texts, &arena)?;
        let new = old.iter().zip(&patches);
        let new = new.map(|(source, patches)| source.patched(patches, &arena));
        let new = new.collect::<Result<Vec<_>>>()?;
        let before = repeated_keys(sources.lens, &old, &arena)?;
        Ok(before.saturating_sub(repeated_keys(sources.lens, &new, &arena)?))
    })?;
    Ok((ways_back, repeats))
}

/// Puts the record of a write right, after replacing the sources has failed with `error`.
fn abandon(folder: &LockedFolder, mut write: WriteName, error: &Error) -> Result<()> {
    let changed_nothing = error.kind() == ErrorKind::SourceChanged;
    match write.state {
        WriteState::Started if changed_nothing => folder.remove(&write.file()),
        WriteState::Reverting if changed_nothing => folder.set_state(&mut write, WriteState::Done),
        _ => settle(folder, write).map(drop),
    }
}

/// The writes that are `wanted`, each either done or reverted, the oldest first.
pub fn settled_writes(
    folder: &LockedFolder,
    wanted: impl Fn(&WriteName) -> bool,
) -> Result<Vec<WriteName>> {
    let writes = folder.writes()?.into_iter().filter(wanted);
    writes
        .filter_map(|write| settle(folder, write).transpose())
        .collect()
}

/// Tells from the sources how a write or a revert that was cut short has ended. None if it never happened.
pub fn settle(folder: &LockedFolder, mut write: WriteName) -> Result<Option<WriteName>> {
    if matches!(write.state, WriteState::Done | WriteState::Reverted) {
        return Ok(Some(write));
    }
    let record: WriteRecord = folder.read(&write.file())?;
    let lens = record.origin.lens()?;
    let inputs = record.origin.inputs(folder.root(), MOVED)?;
    let options = record.origin.options(&Options::new());
    let is_in_sources = Sources::with(&lens.0, &inputs, &options, |sources| {
        Ok(reverse_patches(sources, &record)?
            .iter()
            .all(Undoing::is_ok))
    })?;
    match write.state {
        _ if is_in_sources => folder.set_state(&mut write, WriteState::Done)?,
        WriteState::Reverting => folder.set_state(&mut write, WriteState::Reverted)?,
        _ => return folder.remove(&write.file()).map(|()| None),
    }
    Ok(Some(write))
}

/// The patches that undo a write to one source, or why there are none.
type Undoing = std::result::Result<Patches, Obstacle>;

/// For each source, what undoes a write.
fn reverse_patches(sources: &Sources, record: &WriteRecord) -> Result<Vec<Undoing>> {
    let mut all = Vec::new();
    for (position, file) in sources.files.iter().enumerate() {
        let Some(way_back) = record.ways_back.get(&position) else {
            all.push(Ok(Patches::default()));
            continue;
        };
        // Only what is well formed can be cut.
        file.document(&file.whole_text()?, &Arena::new())?;
        let text = CutText::whole(file, sources.options)?;
        all.push(way_back.patches(&text));
        text.check_was_read()?;
    }
    Ok(all)
}

/// Undoes a write that is done.
pub fn revert(folder: &LockedFolder, mut write: WriteName, record: &WriteRecord) -> Result<()> {
    let lens = record.origin.lens()?;
    let inputs = record.origin.inputs(folder.root(), MOVED)?;
    let options = record.origin.options(&Options::new());
    let update = Sources::with(&lens.0, &inputs, &options, |sources| {
        let mut patches = Vec::new();
        for (file, own) in sources.files.iter().zip(reverse_patches(sources, record)?) {
            patches.push(own.map_err(|obstacle| blocked(obstacle, &file.name, &write.id))?);
        }
        check_result(sources, &patches, record)?;
        let accepted = Accepted {
            patches,
            ..Accepted::default()
        };
        Ok(Update::new(&lens, sources, Vec::new(), accepted))
    })?;
    folder.set_state(&mut write, WriteState::Reverting)?;
    if let Err(error) = update.commit() {
        abandon(folder, write, &error)?;
        return Err(error);
    }
    folder.set_state(&mut write, WriteState::Reverted)
}

/// The refusal to revert the write `id`, which has this `obstacle` in `file`.
fn blocked(obstacle: Obstacle, file: &str, id: &Id) -> Error {
    match obstacle {
        Obstacle::Rows => {
            let reason = format!(
                "rows that the write {id} changed, or those around them, have been changed since"
            );
            cannot_revert(file, reason)
        }
        Obstacle::Layout => {
            let reason = format!(
                "the table has other columns or another separator than it had at the write {id}, so its old rows would be misread"
            );
            refused(
                file,
                reason,
                "give the table its old columns and separator back first, or change the rows back by hand",
            )
        }
    }
}

fn cannot_revert(file: &str, reason: String) -> Error {
    let hint =
        "revert any later writes first, which `putback log` lists, or change the rows back by hand";
    refused(file, reason, hint)
}

fn refused(file: &str, reason: String, hint: &str) -> Error {
    Error::refused(vec![Refusal::new(
        RefusalKind::Conflict,
        file,
        reason,
        hint.to_owned(),
    )])
}

/// Refuses patches that do not go with what was changed since: a key used again, or a new reference to a row.
fn check_result(sources: &Sources, patches: &[Patches], record: &WriteRecord) -> Result<()> {
    let texts = sources.texts(None)?;
    let arena = Arena::new();
    let now = sources.documents(&texts, &arena)?;
    let name = &sources.files[0].name;
    let clash = |error: Error| {
        let reason = "together with the changes since, the old rows would give a broken source";
        cannot_revert(name, format!("{reason}: {}", error.message()))
    };
    let patched = now
        .iter()
        .zip(patches)
        .map(|(source, patches)| source.patched(patches, &arena));
    let reverted = patched.collect::<Result<Vec<_>>>().map_err(clash)?;
    // If the sources have no view as they are, reverting cannot make that worse.
    let Ok(repeats) = repeated_keys(sources.lens, &now, &arena) else {
        return Ok(());
    };
    if repeated_keys(sources.lens, &reverted, &arena).map_err(clash)?
        > repeats + record.repeated_keys
    {
        let reason = "a row that would be restored has a key that another row has taken since";
        return Err(cannot_revert(name, reason.to_owned()));
    }
    Ok(())
}

/// False if no two rows of the view have one key. Of a large source that is found out piece by piece.
fn may_repeat_keys(sources: &Sources) -> Result<bool> {
    let keys = &sources.lens.file.keys;
    if keys.is_empty() {
        return Ok(false);
    }
    let digest = |row: &Value| {
        let mut hasher = foldhash::quality::FixedState::default().build_hasher();
        for key in keys {
            row.field(key).and_then(Value::cell).hash(&mut hasher);
        }
        hasher.finish()
    };
    let work = |piece: ViewPiece| Ok(piece.rows.iter().map(digest).collect());
    let add = |all: &mut Vec<u64>, more: Vec<u64>| all.extend(more);
    let gathered = sources.with_streamed(|own| own.gather_view(Wanted::default(), work, add))?;
    let Some(mut digests) = gathered.map(|gathered| gathered.all) else {
        return Ok(true);
    };
    digests.sort_unstable();
    Ok(digests.windows(2).any(|pair| pair[0] == pair[1]))
}

/// How many rows of the view have the key of an earlier one.
fn repeated_keys<'a>(
    lens: &'a Compiled,
    sources: &[Document<'a>],
    arena: &'a Arena,
) -> Result<usize> {
    let view = lens.view(&mut lens.machine(sources, arena), sources)?;
    let mut seen = Set::default();
    let mut repeats = 0;
    for row in view.elements().filter(|_| !lens.file.keys.is_empty()) {
        let cell = |key: &String| row.field(key)?.cell();
        let key: Vec<Option<&str>> = lens.file.keys.iter().map(cell).collect();
        repeats += usize::from(!seen.insert(key));
    }
    Ok(repeats)
}
