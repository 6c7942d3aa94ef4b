//! `join` and `split`. Empty text is the empty list.

use super::guarantee::Guarantee;
use super::request::wrong_result;
use super::undefined::text_of;
use super::{Builtin, Chooser, Flow, InverseRequest, Known, Tools, Undefined};
use crate::machine::batch::Calls;
use crate::value::{Edit, Item, Kind, Misfit, Objection, ResultForm, Unattainable, Value};

/// The built-ins of this file.
pub static ALL: [Builtin; 2] = [
    Builtin::invertible("join", 2, Flow::Join, join, unjoin)
        .on_batches(join_short_texts)
        .guaranteeing(Guarantee::Converts(Kind::Text)),
    Builtin::invertible("split", 2, Flow::Split, split, unsplit)
        .guaranteeing(Guarantee::Converts(Kind::List))
        .tried_on(Value::Text("")),
];

/// Answers the `calls` that join a few short texts.
fn join_short_texts<'a>(tools: &mut Tools<'a>, calls: &mut Calls<'_, 'a>) {
    const MOST_PARTS: usize = 8;
    const LONGEST: usize = 256;
    let short_text = |value: &Value<'a>| match *value {
        Value::Text(text) if text.len() <= LONGEST => Some(text),
        _ => None,
    };
    calls.answer_spelt(
        [0, 1],
        tools.arena,
        Value::Text,
        #[inline(always)]
        |[list, separator], out| {
            let Value::List([first, later @ ..]) = *list else {
                return None;
            };
            let separator = short_text(separator).filter(|_| later.len() < MOST_PARTS)?;
            out.text(short_text(first)?, "");
            for part in later {
                out.text(separator, "");
                out.text(short_text(part)?, "");
            }
            Some(())
        },
    );
}

fn join<'a>(tools: &mut Tools<'a>, values: &[Value<'a>]) -> Result<Value<'a>, Undefined<'a>> {
    let separator = text_of("join", values[1])?;
    let parts = tools.list("join", values[0])?;
    let mut length = 0;
    for &part in parts {
        length += text_of("join", part)?.len() + separator.len();
    }
    tools.make_room(length)?;
    let mut text = bumpalo::collections::String::with_capacity_in(length, tools.arena);
    for (position, &part) in parts.iter().enumerate() {
        if position > 0 {
            text.push_str(separator);
        }
        text.push_str(text_of("join", part)?);
    }
    Ok(Value::Text(text.into_bump_str()))
}

fn unjoin<'a>(
    tools: &mut Tools<'a>,
    request: &InverseRequest<'a, '_>,
) -> Result<Vec<Edit<'a>>, Objection<'a>> {
    let text = request.text()?.ok_or_else(|| wrong_result(Kind::Text))?;
    let separator = request.given_text("join", 1)?;
    let old = request.known(0).old;
    let Some(parts) = request.arguments[0].parts else {
        let list = match separator {
            "" => Value::list(
                tools.arena,
                &split_like(text, old.map_or(&[], |old| old.as_slice(tools.arena))),
            ),
            _ => split(tools, &[Value::Text(text), Value::Text(separator)])?,
        };
        return Ok(match (tools.pairing, old, request.result.site()) {
            (Some(pairing), Some(old), Some(site)) => {
                request.changing(0, pairing.diff(tools.arena, old, list, None, site))
            }
            _ => request.giving(list),
        });
    };
    let mut slots = old.into_iter().flat_map(Value::slots);
    let item = |(text, part): (&'a str, &Known<'a>)| {
        let is_settled = part.settled().whole() == Some(Value::Text(text));
        Item {
            slot: slots.next(),
            edit: if is_settled {
                part.settled()
            } else {
                request.result.part(Value::Text(text))
            },
        }
    };
    let tied = |changes| {
        let mut splits = equal_splits(text, separator, parts, changes)?;
        let choice = tools.ties.choice(
            request.result.site(),
            Chooser::Join(text.len()),
            splits.len(),
        )?;
        Some(splits.swap_remove(choice))
    };
    let items: Vec<Item> = best_split(text, separator, parts, tied)?
        .into_iter()
        .zip(parts)
        .map(item)
        .collect();
    Ok(request.changing(0, Edit::list(tools.arena, &items, request.result)))
}

/// With no separator to go by, the old parts at both ends stay, and what lies between is split into lines.
fn split_like<'a>(mut text: &'a str, mut old: &[Value<'a>]) -> Vec<Value<'a>> {
    let (mut start, mut end) = (Vec::new(), Vec::new());
    while let [first @ Value::Text(part), later @ ..] = old
        && let Some(rest) = text
            .strip_prefix(part)
            .filter(|rest| !later.is_empty() || rest.is_empty() || part.ends_with('\n'))
    {
        start.push(*first);
        (text, old) = (rest, later);
    }
    while let [earlier @ .., last @ Value::Text(part)] = old
        && let Some(rest) = text
            .strip_suffix(part)
            .filter(|rest| !earlier.is_empty() || rest.is_empty() || rest.ends_with('\n'))
    {
        end.push(*last);
        (text, old) = (rest, earlier);
    }
    start
        .into_iter()
        .chain(text.split_inclusive('\n').map(Value::Text))
        .chain(end.into_iter().rev())
        .collect()
}

/// The cheapest ways to read the text so far as some number of parts.
#[derive(Clone, Copy)]
struct Split {
    changes: usize,
    is_tied: bool,
    /// The cut before the last part.
    previous: usize,
}

fn better(a: Option<Split>, b: Option<Split>) -> Option<Split> {
    match (a, b) {
        (Some(a), Some(b)) if a.changes == b.changes => Some(Split { is_tied: true, ..a }),
        _ => a.into_iter().chain(b).min_by_key(|reading| reading.changes),
    }
}

/// The one split into as many texts as there are `parts` that changes the fewest of them.
/// If several do, `settle_tie` is told how many parts they change.
fn best_split<'a>(
    text: &'a str,
    separator: &str,
    parts: &[Known<'a>],
    settle_tie: impl FnOnce(usize) -> Option<Vec<&'a str>>,
) -> Result<Vec<&'a str>, Objection<'a>> {
    let cuts = cuts(text, separator);
    let last = cuts.len() - 1;
    let mut readings = vec![vec![None; cuts.len()]; parts.len() + 1];
    readings[0][0] = Some(Split {
        changes: 0,
        is_tied: false,
        previous: 0,
    });
    for (index, part) in parts.iter().enumerate() {
        let expected = part.settled().whole().and_then(Value::cell);
        let before = readings[index].clone();
        let after = |cut: usize, cost: usize| {
            before[cut].map(|reading| Split {
                changes: reading.changes + cost,
                previous: cut,
                ..reading
            })
        };
        let mut changed = None;
        let mut opened = 0;
        for (end, cut) in cuts.iter().enumerate().skip(1) {
            while opened < last && cuts[opened].end <= cut.start {
                if !part.is_fixed {
                    changed = better(changed, after(opened, 1));
                }
                opened += 1;
            }
            let start = expected
                .filter(|expected| text[..cut.start].ends_with(expected))
                .map(|expected| cut.start - expected.len());
            let starts = start.map_or(0..0, |start| {
                cuts.partition_point(|cut| cut.end < start)
                    ..cuts.partition_point(|cut| cut.end <= start)
            });
            let ends_text = index + 1 == parts.len();
            if (end == last) == ends_text {
                readings[index + 1][end] = starts.map(|cut| after(cut, 0)).fold(changed, better);
            }
        }
    }
    match readings[parts.len()][last] {
        None => Err(Unattainable::NoSplit(parts.len(), separator.to_owned()).into()),
        Some(reading) if reading.is_tied => settle_tie(reading.changes)
            .ok_or_else(|| Unattainable::SeveralSplits(parts.len(), separator.to_owned()).into()),
        Some(_) => {
            let mut end = last;
            let texts = (1..=parts.len()).rev().map(|index| {
                let start = readings[index][end].map_or(0, |reading| reading.previous);
                &text[cuts[start].end..cuts[std::mem::replace(&mut end, start)].start]
            });
            Ok(texts.collect::<Vec<_>>().into_iter().rev().collect())
        }
    }
}

/// All the splits that change just so many parts, unless they are too many to try.
fn equal_splits<'a>(
    text: &'a str,
    separator: &str,
    parts: &[Known<'a>],
    changes: usize,
) -> Option<Vec<Vec<&'a str>>> {
    const MOST_SPLITS: usize = 64;
    const MOST_STEPS: usize = 10_000;
    let mut splits = Vec::new();
    let mut steps = 0;
    let mut pending = vec![(Vec::new(), text, changes)];
    while let Some((texts, rest, changes)) = pending.pop() {
        let part = parts[texts.len()];
        let is_last = texts.len() + 1 == parts.len();
        let is_cut = |&at: &usize| match rest.get(at..) {
            Some(after) if is_last => after.is_empty(),
            after => after.is_some_and(|after| after.starts_with(separator)),
        };
        for at in (0..=rest.len()).filter(is_cut) {
            steps += 1;
            let is_changed = part.settled().whole().and_then(Value::cell) != Some(&rest[..at]);
            if is_changed && part.is_fixed {
                continue;
            }
            let Some(changes) = changes.checked_sub(usize::from(is_changed)) else {
                continue;
            };
            let texts = [&texts[..], &[&rest[..at]]].concat();
            if is_last {
                splits.push(texts);
            } else {
                pending.push((texts, &rest[at + separator.len()..], changes));
            }
        }
        if splits.len() > MOST_SPLITS || steps > MOST_STEPS {
            return None;
        }
    }
    Some(splits)
}

fn split<'a>(tools: &mut Tools<'a>, values: &[Value<'a>]) -> Result<Value<'a>, Undefined<'a>> {
    let text = text_of("split", values[0])?;
    let separator = text_of("split", values[1])?;
    if separator.is_empty() {
        return Err(Undefined::new("text cannot be split at an empty separator"));
    }
    let count = if text.is_empty() {
        0
    } else {
        text.split(separator).count()
    };
    tools.make_room(count * size_of::<Value>())?;
    let mut parts = text.split(separator);
    Ok(Value::List(
        tools
            .arena
            .alloc_slice_fill_with(count, |_| Value::Text(parts.next().unwrap_or_default())),
    ))
}

fn unsplit<'a>(
    tools: &mut Tools<'a>,
    request: &InverseRequest<'a, '_>,
) -> Result<Vec<Edit<'a>>, Objection<'a>> {
    request.list()?;
    let parts = request.result.sketch(tools.arena);
    let separator = request.given(1)?;
    let text = join(tools, &[parts, separator]).map_err(|_| Misfit::Needs(ResultForm::Texts))?;
    if split(tools, &[text, separator])? != parts {
        return Err(Unattainable::SplitsOtherwise { separator, text }.into());
    }
    Ok(request.giving(text))
}

/// Where `text` can be cut. Cut 0 stands before it and the last one after it; the others are its separators.
fn cuts(text: &str, separator: &str) -> Vec<std::ops::Range<usize>> {
    let separators = (0..=text.len()).filter(|&at| {
        text.get(at..)
            .is_some_and(|rest| rest.starts_with(separator))
    });
    let mut cuts: Vec<_> = std::iter::once(0..0)
        .chain(separators.map(|at| at..at + separator.len()))
        .collect();
    cuts.push(text.len()..text.len() + 1);
    cuts
}
