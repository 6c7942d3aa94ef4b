//! What the files in `.putback/` are called. The name of a write's file also says how far it has come.

use super::id::Id;

/// How far a write has come.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum WriteState {
    /// Its way back is on disk, and the sources may or may not have been replaced.
    Started,
    Done,
    /// The sources may or may not have been restored.
    Reverting,
    Reverted,
}

impl WriteState {
    const ALL: [Self; 4] = [Self::Started, Self::Done, Self::Reverting, Self::Reverted];

    fn extension(self) -> &'static str {
        match self {
            Self::Started => "started",
            Self::Done => "done",
            Self::Reverting => "reverting",
            Self::Reverted => "reverted",
        }
    }
}

/// What the name of a write's file says.
#[derive(Clone, Debug, PartialEq)]
pub struct WriteName {
    /// Later writes have higher numbers.
    pub number: u64,
    pub id: Id,
    /// The hand-out that was received, if one was.
    pub handout: Option<Id>,
    pub state: WriteState,
}

impl WriteName {
    /// The name of its file.
    pub fn file(&self) -> String {
        let handout = self.handout.as_ref().map_or("none", Id::as_str);
        let state = self.state.extension();
        format!("write-{:06}-{}-{handout}.{state}", self.number, self.id)
    }

    /// What the name `file` says, if it is that of a write.
    pub fn parse(file: &str) -> Option<Self> {
        let (stem, extension) = file.strip_prefix("write-")?.split_once('.')?;
        let [number, id, handout] = stem.split('-').collect::<Vec<_>>()[..] else {
            return None;
        };
        let mut states = WriteState::ALL.into_iter();
        Some(Self {
            number: number.parse().ok()?,
            id: Id::parse(id)?,
            handout: Id::parse(handout),
            state: states.find(|state| state.extension() == extension)?,
        })
    }
}

/// The name of a hand-out's file.
pub fn sent_file(id: &Id) -> String {
    format!("sent-{id}")
}
