//! Devices and pipes, which are written to and not replaced.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use super::paths::links_from;
use crate::diagnostic::{Error, Result};

const STANDARD_OUTPUT: [&str; 3] = ["/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"];
const STANDARD_ERROR: [&str; 3] = ["/dev/stderr", "/dev/fd/2", "/proc/self/fd/2"];

/// Whether `path` leads to a device, a pipe or an open descriptor.
pub fn is_stream(path: &Path) -> bool {
    leads_into(path, &["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"])
        || fs::metadata(path).is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir())
}

fn leads_into(path: &Path, places: &[&str]) -> bool {
    links_from(path).any(|link| places.iter().any(|place| link.starts_with(place)))
}

/// A device or a pipe that was named as the place for a result.
pub struct Stream(Box<dyn Write>);

impl Stream {
    /// Opens `path`, of which [`is_stream`] holds.
    pub fn open(path: &Path) -> Result<Self> {
        // Opened again, a file would get a second position, and the shell would write over our bytes from the first.
        if leads_into(path, &STANDARD_OUTPUT) {
            return Ok(Self(Box::new(io::stdout())));
        }
        if leads_into(path, &STANDARD_ERROR) {
            return Ok(Self(Box::new(io::stderr())));
        }
        match File::options().append(true).open(path) {
            Ok(file) => Ok(Self(Box::new(file))),
            Err(error) => Err(Error::io(format_args!("write {}", path.display()), &error)),
        }
    }
}

impl Write for Stream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).map_err(as_failure)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush().map_err(as_failure)
    }
}

/// A reader of standard output may stop early, as `head` does. A named destination has to get everything.
fn as_failure(error: io::Error) -> io::Error {
    if error.kind() == io::ErrorKind::BrokenPipe {
        io::Error::other("the program that was reading it has stopped")
    } else {
        error
    }
}
