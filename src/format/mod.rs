//! Bytes to values, and edits to byte patches. Nothing here opens a file.
//!
//! A format of sources implements [`source::SourceFormat`], and has one line in [`Dialect::detect`].

mod csv;
mod dialect;
mod document;
mod encoding;
mod fixed_fields;
mod json;
mod kind;
mod lines;
mod malformed;
mod patch;
mod repertoire;
mod segments;
mod settings;
mod simd;
mod source;
mod text;
mod view;

pub use self::csv::TableDialect;
pub use dialect::Dialect;
pub use document::Document;
pub use encoding::{Encoding, OffsetMap};
pub use fixed_fields::FixedFields;
pub use kind::{Format, has_gzip_name, refuse_foreign_name};
pub use lines::line_end_at;
pub use patch::{Patch, Patches, Replacement};
pub use segments::{Segment, SegmentCutter};
pub use settings::{DecimalMark, Expected, Quoting, Settings};
pub use source::{Piece, Probe};
pub use text::{HEAD, Text, search_rows};
pub use view::*;
