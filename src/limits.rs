//! Every limit in one place. The book's page on limits lists the same figures.

const MEGABYTE: usize = 1 << 20;

/// Levels of nesting in JSON data, in a view and in rule text.
pub const NESTING: usize = 10_000;
/// Bytes in a lens, `.trs` or `.ari` file.
pub const RULE_FILE: usize = 4 * MEGABYTE;
/// Symbols in one rule, once its constructor conditions are solved.
pub const RULE_SIZE: usize = 4_000_000;
/// Bytes in one row of a table or of JSON Lines, and in one computed text.
pub const RECORD: usize = 64 * MEGABYTE;
/// Columns in a table.
pub const COLUMNS: usize = 100_000;
/// Bytes of a file that has to be held in memory whole.
pub const WHOLE_FILE: u64 = u32::MAX as u64 - 1024;
/// Bytes that an xlsx view may unpack to.
pub const XLSX_UNPACKED: u64 = 768 * MEGABYTE as u64;
/// Bytes that any gzip file may unpack to.
pub const GZIP_ALLOWANCE: u64 = 256 * MEGABYTE as u64;
/// Bytes more that each of its own bytes may unpack to.
pub const GZIP_RATIO: u64 = 200;
/// Calls in progress at once while an edit is carried back through a recursion.
pub const BACKWARD_DEPTH: usize = 1_200_000;
/// Conditions in progress at once under `eval --trace`.
pub const CONDITION_DEPTH: usize = 100_000;
/// Bytes of terms that `eval` may have in use at once.
pub const REWRITING_MEMORY: usize = 640 * MEGABYTE;
/// Symbols in the result of `eval`.
pub const RESULT_SYMBOLS: usize = 5_000_000;
/// Symbols in a printed term, and entries in a printed trace.
pub const TERM_SIZE: usize = 20_000_000;
/// Rows that a refusal lists before it gives a count.
pub const LISTED_REFUSALS: usize = 20;

/// What one evaluation may spend.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    pub steps: u64,
    /// Bytes of working memory.
    pub memory: usize,
    /// Bytes that the result would take when written.
    pub result: usize,
}

impl Budget {
    /// A fixed allowance, and more in proportion to the input.
    pub fn for_input(bytes: usize) -> Self {
        Self {
            steps: 100_000_000 + 20 * bytes as u64,
            memory: (384 * MEGABYTE).saturating_add(bytes.saturating_mul(128)),
            result: (128 * MEGABYTE).saturating_add(bytes.saturating_mul(64)),
        }
    }

    /// For one of the thousands of edits that `check` tries: a smaller allowance.
    pub fn for_trial(bytes: usize) -> Self {
        Self {
            steps: 200_000 + 200 * bytes as u64,
            memory: (4 * MEGABYTE).saturating_add(bytes.saturating_mul(1024)),
            ..Self::for_input(bytes)
        }
    }
}

/// Runs `work` with stack to spare, taken from the heap when the thread's own runs low.
/// Every recursion whose depth the input decides goes through here.
#[inline]
pub fn deep<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 * 1024, 4 * MEGABYTE, work)
}
