//! `check` proves PutGet, or shows the edit that breaks it.

mod arithmetic;
mod soundness;
mod verdicts;
