//! The words for changes that clash with those of others.

use super::sentence::Sentence;
use crate::value::Clash;

/// What others did meanwhile.
pub fn clash(clash: Clash) -> Sentence {
    let what = match clash {
        Clash::Changed(Some(value)) => format!("in the source, this has become {value}"),
        Clash::Changed(None) => "in the source, this has been removed".to_owned(),
        Clash::DeletedHere(row) => {
            format!("this row was deleted here, and in the source it has become {row}")
        }
        Clash::Redirected(name, value) => {
            format!("this is looked up by `{name}`, which has become {value} in the source")
        }
        Clash::ParentChanged => {
            "the parent that this row joins has been changed in the source".to_owned()
        }
        Clash::Reparented => {
            "its parent's fields were edited here, and in the source this row has gone to another parent".to_owned()
        }
        Clash::Regrouped => "in the source, this row has gone to another group".to_owned(),
        Clash::ParentGone => {
            "the parent or record that this row names has been removed from the source".to_owned()
        }
    };
    Sentence::new(
        format!("conflict: {what} meanwhile"),
        "get the view again and make this change there",
    )
}

/// The warning about an edited row that is taken although others removed it.
pub fn revived() -> Sentence {
    Sentence::new(
        "this row has left the view meanwhile, so it is added as a new row, without the hidden fields that it had",
        "`--conflict keep` leaves such a row out",
    )
}
