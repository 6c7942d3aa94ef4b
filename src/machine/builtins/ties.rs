//! A value that can be taken back in several ways. A rule around it that has tests tries each.

use crate::machine::ids::FunctionId;
use crate::value::{Site, SiteId};

/// One choice between equally good ways back.
#[derive(Clone, Copy, PartialEq)]
pub struct Tie {
    /// The edited value.
    site: Option<SiteId>,
    chooser: Chooser,
    /// How many ways there are.
    pub options: usize,
}

/// Who meets a tie.
#[derive(Clone, Copy, PartialEq)]
pub enum Chooser {
    /// `join`, between splits of a text this long.
    Join(usize),
    /// The rules of a function.
    Rules(FunctionId),
}

/// The ties of one backward run.
#[derive(Default)]
pub struct Ties {
    /// The ways that are being tried.
    pub chosen: Vec<(Tie, usize)>,
    /// The tie that made the latest call fail, and how many rules have failed to settle it.
    pub open: Option<(Tie, usize)>,
}

impl Ties {
    /// Which of so many ways is being tried. If none is, the tie is left open.
    pub fn choice(
        &mut self,
        site: Option<&Site>,
        chooser: Chooser,
        options: usize,
    ) -> Option<usize> {
        let tie = Tie {
            site: site.map(Site::id),
            chooser,
            options,
        };
        let chosen = self.chosen.iter().find(|(other, _)| *other == tie);
        if chosen.is_none() {
            self.open = Some((tie, 0));
        }
        chosen.map(|&(_, choice)| choice)
    }
}
