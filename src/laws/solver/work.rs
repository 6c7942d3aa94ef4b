//! Work is counted and never timed, so that an answer is the same on every run.

/// The steps that may still be taken.
#[derive(Debug)]
pub struct Work {
    left: usize,
}

/// Whether there is a solution.
#[derive(Clone, Debug, PartialEq)]
pub enum Answer<T> {
    Found(T),
    /// There is certainly none.
    Impossible,
    /// The search gave up.
    Unknown,
}

impl Work {
    /// An allowance of so many steps.
    pub fn new(steps: usize) -> Self {
        Self { left: steps }
    }

    /// Takes some steps, and says whether the work may go on.
    pub fn spend(&mut self, steps: usize) -> bool {
        self.left = self.left.saturating_sub(steps);
        !self.is_spent()
    }

    /// Whether no step is left.
    pub fn is_spent(&self) -> bool {
        self.left == 0
    }

    /// Runs `task` with at most `steps` of the steps that are left.
    pub fn limited<T>(&mut self, steps: usize, task: impl FnOnce(&mut Work) -> T) -> T {
        let allowed = steps.min(self.left);
        let mut share = Work::new(allowed);
        let result = task(&mut share);
        self.left -= allowed - share.left;
        result
    }
}

impl<T> Answer<T> {
    /// The answer for a problem that was split in two. `other` solves the second half.
    pub fn or_else(self, other: impl FnOnce() -> Self) -> Self {
        match self {
            Answer::Found(_) => self,
            Answer::Impossible => other(),
            Answer::Unknown => match other() {
                Answer::Impossible => Answer::Unknown,
                answer => answer,
            },
        }
    }

    /// The solution, if one was found.
    pub fn found(self) -> Option<T> {
        match self {
            Answer::Found(solution) => Some(solution),
            _ => None,
        }
    }

    /// Whether there is certainly no solution.
    pub fn is_impossible(&self) -> bool {
        matches!(self, Answer::Impossible)
    }
}
