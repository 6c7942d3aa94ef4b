//! Writes that leave files wholly old or wholly new: a temporary file beside each, and a rename.

mod draft;
mod journal;
mod lock;
mod paths;
mod recovery;
mod replace;
mod stamp;
mod stream;
mod temporary;

pub use draft::{Completed, Draft};
pub use paths::{FileIdentity, is_same_file};
pub use recovery::settle;
pub use replace::{Dependency, replace_all};
pub use stamp::Stamp;
pub use stream::{Stream, is_stream};
pub use temporary::{Temporary, discard_unfinished_files};
