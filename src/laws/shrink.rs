//! Makes a counterexample smaller, for as long as it stays one.

use super::checker::Checker;
use super::mutation::{Action, Mutation, ValueTurn, column_of, places};
use super::report::Counterexample;
use super::sample::Sample;
use super::trial::Trial;
use crate::format::Document;
use crate::limits::deep;
use crate::term::{Literal, Term};
use crate::value::{Arena, Edit, Item, Member, Value};

/// Smaller sources that are tried, and the bytes that may be read in trying them.
const ATTEMPTS: usize = 600;
const BYTES: usize = 1 << 30;

/// Takes elements out of the lists of `sample`, in runs that get shorter, while `fails` still finds something.
pub fn sources<T>(
    models: &[Document],
    mut sample: Sample,
    mut found: T,
    fails: impl Fn(&[Document]) -> Option<T>,
) -> (Sample, T) {
    let (mut attempts, mut bytes) = (0, 0);
    'smaller: loop {
        let (arena, current) = (Arena::new(), sample.clone());
        let Ok(documents) = current.documents(models, &arena) else {
            break;
        };
        let lists = documents.iter().enumerate().flat_map(|(source, document)| {
            lists_in(document.value)
                .into_iter()
                .map(move |(path, length)| (source, path, length))
        });
        for (source, path, length) in lists {
            let runs = std::iter::successors(Some(length.div_ceil(2)), |&run| {
                (run > 1).then(|| run.div_ceil(2))
            });
            for cut in runs.flat_map(|run| {
                (0..length)
                    .step_by(run)
                    .map(move |start| start..start + run)
            }) {
                (attempts, bytes) = (attempts + 1, bytes + current.size());
                if attempts > ATTEMPTS || bytes > BYTES {
                    break 'smaller;
                }
                let scratch = Arena::new();
                let smaller = Sample::edited(&documents, &scratch, |position, document| {
                    if position == source {
                        without(&scratch, document.value, &path, &cut)
                    } else {
                        Edit::Kept(document.value)
                    }
                });
                if let Some((smaller, still)) = smaller.and_then(|smaller| {
                    fails(&smaller.documents(models, &scratch).ok()?).map(|still| (smaller, still))
                }) {
                    (sample, found) = (smaller, still);
                    continue 'smaller;
                }
            }
        }
        break;
    }
    (sample, found)
}

/// The lists that are not empty, outer ones first. A long one hides those in it until it is shorter.
fn lists_in(value: Value) -> Vec<(Vec<ValueTurn>, usize)> {
    const LONG: usize = 1000;
    match value.elements().count() {
        length @ LONG.. => vec![(Vec::new(), length)],
        _ => places(value)
            .into_iter()
            .map(|(path, value)| (path, value.elements().count()))
            .filter(|&(_, length)| length > 0)
            .collect(),
    }
}

/// The edit that removes the elements `cut` from the list at `path`.
fn without<'a>(
    arena: &'a Arena,
    value: Value<'a>,
    path: &[ValueTurn],
    cut: &std::ops::Range<usize>,
) -> Edit<'a> {
    let part = |turn: ValueTurn, part: Value<'a>| {
        if path.first() == Some(&turn) {
            deep(|| without(arena, part, &path[1..], cut))
        } else {
            Edit::Kept(part)
        }
    };
    if value.is_record() {
        let members: Vec<Member> = value
            .members()
            .map(|(name, value)| Member {
                name,
                edit: part(ValueTurn::Field(name.into()), value),
            })
            .collect();
        return Edit::record(arena, &members, Some(value), None);
    }
    let kept = value
        .slots()
        .enumerate()
        .filter(|(position, _)| !(path.is_empty() && cut.contains(position)));
    Edit::list(
        arena,
        &kept
            .map(|(position, slot)| Item {
                slot: Some(slot),
                edit: part(ValueTurn::Element(position), *slot.0),
            })
            .collect::<Vec<_>>(),
        Edit::Hole,
    )
}

/// The fewest rows, and then the smallest edit, that still break PutGet.
pub fn edit(
    checker: &Checker,
    documents: &[Document],
    mutation: Mutation,
    found: Counterexample,
) -> Counterexample {
    let breaks = |sources: &[Document], mutation: &Mutation| match checker
        .put_get(sources, &|view, arena| mutation.apply(view, arena))?
    {
        Trial::Violated(found) => Some((mutation.clone(), *found)),
        _ => None,
    };
    // In a smaller source the row has another position, so the edit is tried at each of its sort.
    let breaks_somewhere = |sources: &[Document]| {
        let arena = Arena::new();
        let view = checker
            .lens
            .view(&mut checker.lens.machine(sources, &arena), sources)
            .ok()?;
        let mut alike = places(view)
            .into_iter()
            .filter(|(path, _)| column_of(path) == column_of(&mutation.at));
        alike.find_map(|(at, _)| {
            breaks(
                sources,
                &Mutation {
                    at,
                    ..mutation.clone()
                },
            )
        })
    };
    let (sample, (mut mutation, mut found)) = sources(
        documents,
        Sample::of(documents),
        (mutation.clone(), found),
        breaks_somewhere,
    );
    let arena = Arena::new();
    let Ok(documents) = sample.documents(documents, &arena) else {
        return found;
    };
    for _ in 0..ATTEMPTS {
        let Some(smaller) = simpler(&mutation)
            .iter()
            .find_map(|simpler| breaks(&documents, simpler))
        else {
            break;
        };
        (mutation, found) = smaller;
    }
    found
}

/// The same edit with a cell fewer, or with a shorter value in one.
fn simpler(mutation: &Mutation) -> Vec<Mutation> {
    let Action::Set(cells) = &mutation.action else {
        return Vec::new();
    };
    let with = |position: usize, term: Option<Term>| {
        let mut cells = cells.clone();
        match term {
            Some(term) => cells[position].1 = term,
            None => _ = cells.remove(position),
        }
        Mutation {
            at: mutation.at.clone(),
            action: Action::Set(cells),
        }
    };
    let fewer = (0..cells.len())
        .filter(|_| cells.len() > 1)
        .map(|position| with(position, None));
    let shorter = cells.iter().enumerate().flat_map(|(position, (_, term))| {
        shorter(term)
            .into_iter()
            .map(move |literal| with(position, Some(Term::Literal(literal))))
    });
    fewer.chain(shorter).collect()
}

fn shorter(term: &Term) -> Vec<Literal> {
    let ends = |text: &str| {
        [
            text.char_indices()
                .last()
                .map(|(last, _)| text[..last].to_owned()),
            text.chars()
                .next()
                .map(|first| text[first.len_utf8()..].to_owned()),
        ]
        .into_iter()
        .flatten()
    };
    match term {
        Term::Literal(Literal::Text(text)) => {
            ends(text).map(|text| Literal::Text(text.into())).collect()
        }
        Term::Literal(Literal::Number(spelling)) => {
            let whole = spelling
                .split('.')
                .next()
                .map(String::from)
                .filter(|whole| whole.len() < spelling.len());
            whole
                .into_iter()
                .chain(ends(spelling))
                .filter(|text| crate::value::number::is_plain(text))
                .map(|text| Literal::Number(text.into()))
                .collect()
        }
        _ => Vec::new(),
    }
}
