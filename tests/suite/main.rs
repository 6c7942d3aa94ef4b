//! The tests that go through the public API and the command. They share one binary, to be quick to build.

mod builtins;
mod cases;
#[cfg(all(unix, feature = "cli"))]
mod command;
mod dates;
mod formats;
mod handout_model;
#[cfg(all(unix, feature = "cli"))]
mod handouts;
mod laws;
mod layers;
mod limits;
#[cfg(all(unix, feature = "cli"))]
mod neighbours;
mod owners;
mod problems;
mod proofs;
#[cfg(all(unix, feature = "cli"))]
mod released;
mod rows;
#[cfg(all(target_os = "linux", feature = "cli"))]
mod several_files;
mod shapes;
mod short_ways;
#[cfg(all(unix, feature = "cli"))]
mod spreadsheet;
mod starter;
mod theorems;
mod twin;
mod warnings;
mod workbooks;
#[cfg(all(unix, feature = "cli"))]
mod writes;

#[test]
fn the_public_types_can_cross_threads() {
    fn can<T: Send + Sync>() {}
    can::<(
        putback::Lens,
        putback::Input,
        putback::Options,
        putback::View,
        putback::Update,
        putback::Store,
        putback::Receipt,
    )>();
    can::<(
        putback::Error,
        putback::Report,
        putback::Explanation,
        putback::System,
    )>();
}
