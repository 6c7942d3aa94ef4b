//! Hidden data keeps its owner: `put` against a model, on generated lenses.
//!
//! Every record has a pin of its own that no view shows. The model edits records, not rows, so it knows
//! whose pin is whose without pairing anything.

mod lenses;
mod model;

use pretty_assertions::assert_eq;
use putback::{Input, KeyChange, Lens, Options, RefusalKind};

use self::lenses::Generated;
use self::model::{Change, Record, World};

/// Puts `edited` back, and gives the records that are there afterwards.
fn put(
    generated: &Generated,
    today: &World,
    edited: &[Record],
    options: &Options,
) -> Result<World, putback::Error> {
    let lens =
        Lens::parse(&generated.text).unwrap_or_else(|error| panic!("{error}\n{}", generated.text));
    let sources = generated.sources(today);
    let update = lens.put(
        &sources,
        &Input::bytes("view.csv", model::view_text(edited)),
        options,
    )?;
    let texts: Vec<_> = (0..sources.len())
        .map(|source| update.to_bytes(source).unwrap())
        .collect();
    Ok(generated.read(&texts))
}

/// Checks that `after` has just the records that were meant, each with its own pin and in its own file.
fn assert_owners(generated: &Generated, before: &World, meant: &[Record], after: &World) {
    let context = format!("{}\n{before:?}\n{meant:?}", generated.text);
    let skipped = |world: &World| {
        world
            .iter()
            .filter(|record| !record.is_shown)
            .cloned()
            .collect::<Vec<_>>()
    };
    assert_eq!(skipped(after), skipped(before), "{context}");
    let mut shown = generated.view(after);
    let mut meant = meant.to_vec();
    shown.sort();
    meant.sort();
    assert_eq!(shown, meant, "{context}");
}

#[test]
fn any_recursion_takes_a_single_insert_delete_or_move() {
    let mut refused = Vec::new();
    for seed in 0..300 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let generated = Generated::new(rng);
        let world = generated.world(rng);
        let mut edited = generated.view(&world);
        let change = [Change::Insert, Change::Delete, Change::Move][seed as usize % 3];
        change.apply(&mut edited, rng);
        match put(&generated, &world, &edited, &Options::new()) {
            Ok(after) => {
                assert_owners(&generated, &world, &edited, &after);
                assert_eq!(generated.view(&after), edited, "{}", generated.text);
            }
            Err(error) => refused.push(format!(
                "seed {seed}, {change:?}:\n{}{error}",
                generated.text
            )),
        }
    }
    assert_eq!(
        refused.len(),
        0,
        "{}",
        refused[..refused.len().min(4)].join("\n\n")
    );
}

#[test]
fn any_mixture_of_changes_lands_on_its_own_records() {
    for seed in 0..200 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let generated = Generated::new(rng);
        let world = generated.world(rng);
        let mut edited = generated.view(&world);
        for _ in 0..rng.usize(2..6) {
            let changes = [Change::Insert, Change::Delete, Change::Move, Change::Edit];
            changes[rng.usize(..4)].apply(&mut edited, rng);
        }
        let after = put(&generated, &world, &edited, &Options::new());
        let after = after.unwrap_or_else(|error| panic!("seed {seed}:\n{}{error}", generated.text));
        assert_owners(&generated, &world, &edited, &after);
        assert_eq!(generated.view(&after), edited, "{}", generated.text);
    }
}

#[test]
fn a_changed_key_is_found_wherever_the_row_stands() {
    for seed in 0..200 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let generated = Generated::new(rng);
        let world = generated.world(rng);
        let mut edited = generated.view(&world);
        edited[0].id = 999;
        rng.shuffle(&mut edited);
        let error = put(&generated, &world, &edited, &Options::new()).unwrap_err();
        assert_eq!(
            error.refusals()[0].kind,
            RefusalKind::KeyChange,
            "{}{error}",
            generated.text
        );
        let after = put(
            &generated,
            &world,
            &edited,
            &Options::new().key_change(KeyChange::Rename),
        );
        let after = after.unwrap_or_else(|error| panic!("seed {seed}:\n{}{error}", generated.text));
        assert_owners(&generated, &world, &edited, &after);
    }
}

#[test]
fn changes_made_meanwhile_are_merged_record_by_record() {
    let mut conflicts = 0;
    for seed in 0..200 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let generated = Generated::new(rng);
        let world = generated.world(rng);
        let base = generated.view(&world);
        let mut edited = base.clone();
        for _ in 0..rng.usize(1..4) {
            [Change::Insert, Change::Delete, Change::Edit][rng.usize(..3)].apply(&mut edited, rng);
        }
        let mut today = world.clone();
        for _ in 0..rng.usize(1..3) {
            [Change::Insert, Change::Delete, Change::Edit][rng.usize(..3)].apply(&mut today, rng);
        }
        let options = Options::new().base(Input::bytes("base.csv", model::view_text(&base)));
        let meant = model::merge(&base, &edited, &generated.view(&today));
        match (put(&generated, &today, &edited, &options), meant) {
            (Ok(after), Some(meant)) => assert_owners(&generated, &today, &meant, &after),
            (Err(error), None) => {
                assert_eq!(
                    error.refusals()[0].kind,
                    RefusalKind::Conflict,
                    "{}{error}",
                    generated.text
                );
                conflicts += 1;
            }
            (outcome, meant) => panic!("seed {seed}:\n{}{outcome:?}\n{meant:?}", generated.text),
        }
    }
    assert!(conflicts > 10, "only {conflicts} conflicts were tried");
}
