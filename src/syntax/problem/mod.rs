//! The formats of the public problem sets: WST and COPS (`.trs`), and ARI.

mod ari;
mod cursor;
mod first_order;
mod prefix;
mod resolve;
mod sections;
mod system;
mod trs;

pub use ari::{print_ari, read_ari};
pub use first_order::first_order;
pub use prefix::{print_term, read_term};
pub use system::ProblemFile;
pub use trs::{print_cops, print_trs, read_trs};
