//! `upd(view, source)`, checked:
//!
//! ```text
//! edited view -> diff -> merge with others' changes -> inverse rules -> fill -> byte patches
//!             -> read again -> PutGet and Owners
//! ```

mod account;
mod blame;
mod edited;
mod fill;
mod keys;
mod outcome;
mod proposal;
mod request;
mod session;
mod set_aside;
mod verification;

pub use account::{Change, ChangeRank, Summary};
pub use edited::{Edited, Lineup, SomeRows};
pub use outcome::{BrokenLaw, Outcome};
pub use session::{Session, Thoroughness};

use self::proposal::RowStrategy;
use self::request::Request;
use self::verification::Verified;
use crate::delta::Policy;
use crate::diagnostic::RefusalKind;
use crate::value::{Edit, Objection, Reason};

/// One run names every offending row: those found so far are set aside, and the rest is tried again, so many times.
const ROUNDS: usize = 4;

impl<'a> Session<'a> {
    /// Carries an edited view back, or says what stands in the way.
    pub fn put(&mut self, edited: Edited<'a, '_>, policy: &Policy) -> Outcome<'a> {
        let (request, mut outcome) = match self.request(edited, policy) {
            Ok(requested) => requested,
            Err(objections) => return Outcome::refused(objections),
        };
        if outcome.differences.is_empty() && self.thoroughness == Thoroughness::ChangesOnly {
            return self.unchanged(&request).into_outcome(outcome);
        }
        let mut edit = request.edit;
        let mut set_aside = 0;
        for _ in 0..ROUNDS {
            edit = set_aside::without(
                self.arena,
                edit,
                self.view(),
                &outcome.objections[set_aside..],
            );
            set_aside = outcome.objections.len();
            match self.attempt(edit, &request, &outcome, policy) {
                Ok(verified) => return verified.into_outcome(outcome),
                Err(objections) => outcome.object(objections),
            }
            if policy.constant_complement
                || outcome.objections[set_aside..].iter().any(is_about_pairing)
            {
                break;
            }
        }
        outcome
    }

    /// Proposes new sources and verifies them. An error if the inverse rules find none.
    fn attempt(
        &mut self,
        edit: Edit<'a>,
        request: &Request<'a>,
        outcome: &Outcome<'a>,
        policy: &Policy,
    ) -> Result<Verified<'a>, Vec<Objection<'a>>> {
        let run = |session: &mut Self, rows: RowStrategy| {
            let proposal = session.propose(edit, rows, policy)?;
            Ok(session.verify(proposal, edit, request, &outcome.differences, policy))
        };
        let first: Result<Verified, Vec<Objection>> = run(self, RowStrategy::Followed);
        let objections = first
            .as_ref()
            .map_or_else(|objections| objections, |verified| &verified.objections);
        if objections.is_empty()
            || objections.iter().any(is_about_pairing)
            || !self.machine.has_followed_rows()
        {
            return first;
        }
        // Moving the elements of a recursion did not give the view. Its inverse rules alone still may.
        match run(self, RowStrategy::ByPosition) {
            Ok(second) if second.objections.is_empty() => Ok(second),
            _ => first,
        }
    }
}

/// Trying again would not know any better which row is which.
fn is_about_pairing(objection: &Objection) -> bool {
    matches!(objection.reason, Reason::SeveralLists)
        || matches!(
            objection.kind(),
            RefusalKind::UnclearRows | RefusalKind::KeyChange
        )
}
