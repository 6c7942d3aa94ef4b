//! An accepted edit, and the ways to write it.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;
use std::path::{Component, Path, PathBuf};

use super::atomic::{Completed, Dependency, FileIdentity, Stream, is_stream, replace_all};
use super::gzip;
use super::load::Sources;
use super::patched::Patched;
use super::{Input, Options};
use crate::diagnostic::{Error, Result, Warning};
use crate::format::{Patches, refuse_foreign_name};
use crate::lens::{Change, Lens, Summary};

/// An edit that was accepted and checked. Nothing is written until one of its methods is asked to.
///
/// ```
/// use putback::{Input, Lens, Options};
///
/// let folder = tempfile::tempdir()?;
/// let shop = folder.path().join("shop.csv");
/// std::fs::write(&shop, "id,price,stock\r\nb1,12.50,007\r\n")?;
///
/// let lens = Lens::parse("rules: 'view(rows) -> [{id, price} for {id, price, ..} in rows]'")?;
/// let update = lens.put(&[Input::path(&shop)], &Input::bytes("view.csv", "id,price\nb1,15\n"), &Options::new())?;
/// assert!(update.diff()?.contains("+b1,15,007"));
/// update.commit()?;
/// assert_eq!(std::fs::read(&shop)?, b"id,price,stock\r\nb1,15,007\r\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
#[must_use = "nothing is written until it is committed or saved"]
pub struct Update {
    sources: Vec<Patched>,
    result: Accepted,
    lens: Lens,
    /// The views, which are never written over.
    views: Vec<Input>,
    options: Options,
}

/// What `put` worked out.
#[derive(Debug, Default)]
pub(super) struct Accepted {
    pub patches: Vec<Patches>,
    pub summary: Summary,
    pub changes: Vec<Change>,
    pub new_keys: Vec<Vec<String>>,
    pub warnings: Vec<Warning>,
    /// How many rows the view had.
    pub old_rows: usize,
    /// If the base had marks: for each edited row its mark in the new view, unless it is not there.
    pub marks: Vec<Option<crate::lens::RowMark>>,
}

impl Update {
    pub(super) fn new(
        lens: &Lens,
        sources: &Sources,
        views: Vec<Input>,
        mut result: Accepted,
    ) -> Self {
        let files = sources
            .files
            .iter()
            .zip(sources.snapshots)
            .zip(std::mem::take(&mut result.patches));
        let patched = files.map(|((file, snapshot), patches)| Patched {
            name: file.name.clone(),
            bytes: file.bytes.clone(),
            packed: snapshot.packed.clone(),
            text: file.text.clone(),
            encoding: file.encoding,
            stamp: snapshot.stamp.clone(),
            patches,
        });
        Self {
            sources: patched.collect(),
            result,
            lens: lens.clone(),
            views,
            options: sources.options.clone(),
        }
    }

    /// The lens and the options that the sources were read with.
    pub(super) fn reading(&self) -> (&Lens, &Options) {
        (&self.lens, &self.options)
    }

    /// For each source, its path if it is a file, and the changes to its text.
    pub(super) fn patched_files(&self) -> impl Iterator<Item = (Option<&Path>, &Patches)> {
        self.sources.iter().map(|source| {
            let path = source.stamp.as_ref().map(|stamp| stamp.path.as_path());
            (path, &source.patches)
        })
    }

    /// If the base had marks: for each edited row its mark in the new view, unless it is not there.
    pub(super) fn marks(&self) -> &[Option<crate::lens::RowMark>] {
        &self.result.marks
    }

    /// False if every row of the view is sure to stay, with its key.
    pub(super) fn may_take_keys_away(&self) -> bool {
        let schema = &self.lens.0.schema;
        let follows_others = |key: &String| {
            let field = schema.root.element().field(key);
            field.is_read_only || field.is_partly_read_only || field.is_borrowed()
        };
        self.result.summary.deleted > 0
            || !self.result.new_keys.is_empty()
            || schema.keys.iter().any(follows_others)
    }

    /// Fails if a source is no longer the file that was read.
    pub(super) fn check_unchanged(&self) -> Result<()> {
        let mut stamps = self.sources.iter().flat_map(|source| &source.stamp);
        stamps.try_for_each(|stamp| stamp.check_unchanged(None))
    }

    /// Whether more than half of the view's rows are deleted, as when only some of them came back.
    pub fn deletes_most_rows(&self) -> bool {
        super::deletions::are_most(self.result.summary, self.result.old_rows)
    }

    /// How many rows change.
    pub fn summary(&self) -> Summary {
        self.result.summary
    }

    /// Each change, if [`Options::list_changes`] asked for them.
    pub fn changes(&self) -> &[Change] {
        &self.result.changes
    }

    /// What looked like a mistake on the way.
    pub fn warnings(&self) -> &[Warning] {
        &self.result.warnings
    }

    /// A unified diff of the sources.
    pub fn diff(&self) -> Result<String> {
        let changed = self
            .sources
            .iter()
            .filter(|source| !source.patches.is_empty());
        changed
            .map(|source| {
                super::diff::unified(&source.name, &source.text, &source.patches)
                    .map_err(|error| Error::io(format_args!("read {}", source.name), &error))
            })
            .collect()
    }

    /// Writes the new content of the source at this position, compressed if the source is.
    pub fn write_to(&self, source: usize, out: impl Write) -> Result<()> {
        let source = self
            .sources
            .get(source)
            .ok_or_else(|| Error::usage(format!("there is no source number {source}")))?;
        source.check_still_readable()?;
        source
            .write_stored(out, source.packed.is_some(), &self.options)
            .map_err(|error| Error::io(format_args!("write the new {}", source.name), &error))?;
        source.check_still_readable()
    }

    /// The new content of the source at this position.
    pub fn to_bytes(&self, source: usize) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.write_to(source, &mut bytes).map(|()| bytes)
    }

    /// Replaces the source files that change. Either all are replaced or none, and none is
    /// if one of them has changed since it was read. If the process is killed halfway, the next
    /// one to open any of the files finishes the write or rolls it back.
    pub fn commit(&self) -> Result<()> {
        self.prepare()?.publish()
    }

    /// The first half of [`Self::commit`], which leaves the sources as they are.
    pub(super) fn prepare(&self) -> Result<Prepared<'_>> {
        let path = |source: &Patched| source.stamp.as_ref().map(|stamp| stamp.path.clone());
        let paths = self.sources.iter().map(|source| {
            path(source).ok_or_else(|| {
                Error::usage(format!(
                    "{} is not a file, so it cannot be changed in place",
                    source.name
                ))
            })
        });
        self.draft_files(&paths.collect::<Result<Vec<_>>>()?)
    }

    /// Writes the new source to `path`. With several sources that is a folder, and each keeps its name.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        if let [source] = &self.sources[..] {
            if Path::new(&source.name).extension() != path.extension() {
                refuse_foreign_name(path)?;
            }
            return if is_stream(path) {
                self.write_to(0, Stream::open(path)?)
            } else {
                self.draft_files(&[path.to_owned()])?.publish()
            };
        }
        let names: Vec<&Path> = self
            .sources
            .iter()
            .map(|source| Path::new(&source.name))
            .collect();
        let paths = paths_in_folder(path, &names)?;
        for folder in paths.iter().filter_map(|path| path.parent()) {
            std::fs::create_dir_all(folder).map_err(|error| {
                Error::io(format_args!("make the folder {}", folder.display()), &error)
            })?;
        }
        self.draft_files(&paths)?.publish()
    }

    /// Writes each source beside the path at its position.
    fn draft_files(&self, paths: &[PathBuf]) -> Result<Prepared<'_>> {
        let mut sources_in: BTreeMap<FileIdentity, Vec<&Patched>> = BTreeMap::new();
        let mut dependencies = Vec::new();
        for source in &self.sources {
            let Some(stamp) = &source.stamp else { continue };
            dependencies.push(Dependency {
                stamp,
                content: source.packed.as_ref().unwrap_or(&source.bytes).in_memory(),
            });
            if let Some(file) = FileIdentity::at(&stamp.path) {
                sources_in.entry(file).or_default().push(source);
            }
        }
        let mut drafts = Vec::new();
        for (source, path) in self.sources.iter().zip(paths) {
            let there = FileIdentity::at(path).and_then(|file| sources_in.get(&file));
            let (own, others): (Vec<&Patched>, Vec<&Patched>) = there
                .into_iter()
                .flatten()
                .partition(|&&other| std::ptr::eq(other, source));
            let is_in_place = !own.is_empty();
            if is_in_place && source.patches.is_empty() {
                continue;
            }
            // One file may be given twice, as long as only one of the two changes.
            let mut in_the_way: Vec<Input> = others
                .iter()
                .filter(|other| !is_in_place || !other.patches.is_empty())
                .filter_map(|other| other.stamp.as_ref())
                .map(|stamp| Input::path(&stamp.path))
                .collect();
            if !is_in_place {
                in_the_way.extend(self.views.iter().cloned());
            }
            self.lens.protect(&in_the_way, path)?;
            let is_packed = if is_in_place {
                source.packed.is_some()
            } else {
                gzip::suits(path, source.packed.is_some())
            };
            drafts.push(source.draft(path, is_packed, &self.options)?.complete()?);
        }
        Ok(Prepared {
            drafts,
            dependencies,
        })
    }
}

/// New files that are written, and not yet in their places.
pub(super) struct Prepared<'u> {
    drafts: Vec<Completed>,
    dependencies: Vec<Dependency<'u>>,
}

impl Prepared<'_> {
    /// Puts all in their places, or none.
    pub fn publish(self) -> Result<()> {
        replace_all(&self.drafts, &self.dependencies)
    }
}

/// Where the sources with these `names` go in `folder`. If two have one file name, all keep the folders that they are in.
fn paths_in_folder(folder: &Path, names: &[&Path]) -> Result<Vec<PathBuf>> {
    let repeated = |paths: &[PathBuf]| {
        let mut seen = BTreeSet::new();
        paths.iter().find(|&path| !seen.insert(path)).cloned()
    };
    let by_file_name = |name: &&Path| folder.join(name.file_name().unwrap_or_default());
    let mut paths: Vec<PathBuf> = names.iter().map(by_file_name).collect();
    let stays_inside = |name: &&Path| {
        name.components()
            .all(|part| matches!(part, Component::Normal(_) | Component::CurDir))
    };
    if repeated(&paths).is_some() && names.iter().all(stays_inside) {
        paths = names.iter().map(|name| folder.join(name)).collect();
    }
    match repeated(&paths) {
        Some(path) => {
            let error = Error::usage(format!(
                "two sources would both be written to {}",
                path.display()
            ));
            Err(error
                .with_hint("use `--in-place`, or name the sources from a folder that has them all"))
        }
        None => Ok(paths),
    }
}
