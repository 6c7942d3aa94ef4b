//! Tables that a person takes away and brings back, and writes that can be undone.
//!
//! ```text
//! send:     view -> `_row` for each row -> file, and a record in .putback/
//! receive:  file -> its hand-out -> which row is which -> typed cells -> put with a base -> way back -> write
//! ```

mod carrier;
mod cells;
mod cut_text;
mod displaced;
mod envelope;
mod file_names;
mod folder;
mod hash_index;
mod held_rows;
mod history;
mod id;
mod identification;
mod landmark;
mod last_row;

mod log;
mod matching;
mod numbering;
mod opening;
mod origin;
mod outgoing;
mod plan;
mod receipt;
mod receive;
mod records;
mod replaced;
mod reply;
mod returned;
mod returned_rows;
mod segment_list;
mod send;
mod sent_rows;
mod sifting;
mod store;
mod table;
#[cfg(test)]
mod tests;
mod unmarked;
mod way_back;
mod writes;

pub use log::{LogEntry, LogEvent};
pub use receipt::Receipt;
pub use returned::{Note, Refused, Returned};
pub use send::Sent;
pub use store::Store;
