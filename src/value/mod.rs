//! Run-time data. A value borrows from the input or from an arena, so it is copied freely and never dropped.

mod appender;
mod arrange;
mod canonical;
mod change;
mod collections;
mod data;
mod edit;
mod equal;
mod kind;
mod leaves;
mod text;

mod list;

pub mod number;
mod objection;
mod origin;
mod reason;
mod record;
mod row;
mod show;
mod site;

pub use appender::Appender;
pub use arrange::{Placed, arrange, neighbours};
pub use canonical::{Canonical, canonical};
pub use change::{ChangeKind, Difference};
pub use collections::{Arena, Map, Set};
pub use data::{Decoded, Record, Row, Table, Value};
pub use edit::{Approximate, Edit, Extent, Item, ListEdit, Member, ReadRow, RecordEdit};
pub use equal::Identity;
pub use kind::{Kind, Kinds};
pub use leaves::{LeafPath, LeafStep};
pub use list::{Slot, SlotIndex};
pub use objection::{Ambiguity, Objection};
pub use origin::{Derivations, ListId, ListPlace, Origins, RecordId};
pub use reason::{
    Breach, Cause, Clash, Demand, Deviation, Impasse, Misfit, NonNumber, PathMisfit, Reason,
    ReferenceMisfit, Respelling, ResultForm, TableFlaw, Tidiness, Unattainable, Unclear,
    Unquotable, Unstorable,
};
pub use record::{Fields, same_name};
pub use row::CellType;
pub use show::{Oversize, quote_json};
pub use site::{Site, SiteId, Step};
pub use text::{as_word, offset_in, same_text, word_at};
