//! Deals rows out by a key, in time that grows with their number. `sort_by` and `group_by` rest on it.

use std::hash::Hash;

use crate::value::{Map, Value};

/// The rows that have one key are a class. Classes are numbered in the order in which they first occur.
pub struct Classes {
    /// The class of each row.
    pub of_rows: Vec<u32>,
    /// The first row of each class.
    pub firsts: Vec<u32>,
}

impl Classes {
    /// Those of rows with these `keys`. Two keys are one if they have the same `likeness`.
    pub fn of<'a, K: Hash + Eq>(keys: &[Value<'a>], likeness: impl Fn(Value<'a>) -> K) -> Self {
        let mut numbers = Map::default();
        let mut firsts = Vec::new();
        let class = |(&key, row): (&Value<'a>, u32)| {
            *numbers.entry(likeness(key)).or_insert_with(|| {
                firsts.push(row);
                firsts.len() as u32 - 1
            })
        };
        let of_rows = keys.iter().zip(0..).map(class).collect();
        Self { of_rows, firsts }
    }
}

/// Rows, class after class.
pub struct Dealt {
    /// The positions of all rows. Those of one class keep their order.
    pub positions: Vec<u32>,
    /// Where each class ends among them.
    pub ends: Vec<usize>,
}

/// Deals out rows that are in these `classes`, which are all below `count`.
pub fn by_class(classes: &[u32], count: usize) -> Dealt {
    let mut next = vec![0; count];
    for &class in classes {
        next[class as usize] += 1;
    }
    let mut start = 0;
    for place in &mut next {
        start += std::mem::replace(place, start);
    }
    let mut positions = vec![0; classes.len()];
    for (&class, row) in classes.iter().zip(0..) {
        positions[next[class as usize]] = row;
        next[class as usize] += 1;
    }
    Dealt {
        positions,
        ends: next,
    }
}
