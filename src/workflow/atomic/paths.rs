//! Which file a path leads to, and getting changes to files and folders onto the disk.

use std::collections::BTreeSet;
use std::fs::{self, File, Metadata};
use std::io;
use std::path::{Component, Path, PathBuf};

/// The folder that holds `path`.
pub fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

/// `path`, and each place that symbolic links lead to from there.
pub fn links_from(path: &Path) -> impl Iterator<Item = PathBuf> {
    const LINKS: usize = 40;
    let follow = |link: &PathBuf| Some(folder_of(link).join(fs::read_link(link).ok()?));
    std::iter::successors(Some(path.to_owned()), follow).take(LINKS)
}

/// The file's real place, from the root and without symbolic links. Only its folder has to exist.
pub fn resolve(path: &Path) -> io::Result<PathBuf> {
    fs::canonicalize(path).or_else(|error| {
        let last = links_from(path).last().unwrap_or(path.to_owned());
        let name = last.file_name().ok_or(error)?;
        // A path that ends in a slash asks for a folder.
        if !last
            .as_os_str()
            .as_encoded_bytes()
            .ends_with(name.as_encoded_bytes())
        {
            return Err(io::ErrorKind::NotFound.into());
        }
        Ok(fs::canonicalize(folder_of(&last))?.join(name))
    })
}

/// The way from `folder` to `path`, which are both resolved. Between two drives there is only the whole path.
pub fn relative(path: &Path, folder: &Path) -> PathBuf {
    let pairs = path.components().zip(folder.components());
    let shared = pairs.take_while(|(a, b)| a == b).count();
    if shared == 0 {
        return path.to_owned();
    }
    let upward = folder
        .components()
        .skip(shared)
        .map(|_| Component::ParentDir);
    upward.chain(path.components().skip(shared)).collect()
}

/// The reverse of [`relative`].
pub fn follow(way: &Path, folder: &Path) -> PathBuf {
    let mut path = folder.to_owned();
    for step in way.components() {
        if step == Component::ParentDir {
            path.pop();
        } else {
            path.push(step);
        }
    }
    path
}

/// The hidden file beside `path` that has this `role`, such as `.shop.csv.putback-pending`.
pub fn companion(path: &Path, role: &str) -> PathBuf {
    // Most file systems allow 255 bytes.
    const LONGEST_NAME: usize = 200;
    let name = path.file_name().unwrap_or(path.as_os_str());
    let mut hidden = std::ffi::OsString::from(".");
    if name.len() > LONGEST_NAME {
        hidden.push(crc32fast::hash(name.as_encoded_bytes()).to_string());
    } else {
        hidden.push(name);
    }
    hidden.push(format!(".putback-{role}"));
    path.with_file_name(hidden)
}

/// Is equal for all the names of one file.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct FileIdentity {
    #[cfg(unix)]
    device_and_inode: [u64; 2],
    #[cfg(not(unix))]
    real_path: PathBuf,
}

impl FileIdentity {
    /// Of the regular file at `path`, if there is one.
    pub fn at(path: &Path) -> Option<Self> {
        let metadata = fs::metadata(path).ok().filter(Metadata::is_file)?;
        Some(Self::of(path, &metadata))
    }

    /// Of the file at `path`, which has this `metadata`.
    #[cfg(unix)]
    pub fn of(_path: &Path, metadata: &Metadata) -> Self {
        use std::os::unix::fs::MetadataExt;
        Self {
            device_and_inode: [metadata.dev(), metadata.ino()],
        }
    }

    /// Of the file at `path`, which has this `metadata`.
    #[cfg(not(unix))]
    pub fn of(path: &Path, _metadata: &Metadata) -> Self {
        Self {
            real_path: fs::canonicalize(path).unwrap_or(path.to_owned()),
        }
    }
}

/// Whether both are names of one regular file.
pub fn is_same_file(a: &Path, b: &Path) -> bool {
    FileIdentity::at(a).is_some_and(|a| Some(a) == FileIdentity::at(b))
}

/// Waits until the file is on the disk. Some network shares cannot promise that, which is no reason not to write.
pub fn sync_file(file: &File) -> io::Result<()> {
    file.sync_all().or_else(|error| match error.kind() {
        io::ErrorKind::Unsupported | io::ErrorKind::InvalidInput => Ok(()),
        _ => Err(error),
    })
}

/// Syncs the folders of `files`, once each. Not every file system can, and the files are whole either way.
pub fn sync_folders<'p>(files: impl IntoIterator<Item = &'p Path>) {
    let folders: BTreeSet<&Path> = files.into_iter().map(folder_of).collect();
    for folder in folders {
        let _ = File::open(folder).and_then(|folder| folder.sync_all());
    }
}
