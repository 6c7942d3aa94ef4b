//! Terms as runs of cells, with a copying collector.

use crate::limits::deep;
use crate::machine::code::Program;
use crate::term::{Symbol, Term};
use crate::value::Set;

/// Cells that are filled between two collections, at least.
const NURSERY: usize = 1 << 20;
/// In place of a symbol, this marks a term that was copied, and has its new index in the other bits.
const MOVED: u32 = 1 << 31;

/// The index of a term's symbol, which its arguments follow.
pub type Handle = u32;

/// The terms of one rewriting.
pub struct Heap {
    pub cells: Vec<u32>,
    /// By symbol.
    arities: Vec<u32>,
    collect_at: usize,
}

impl Heap {
    /// Handle 0 is a term of a symbol that no rule has, so that a slot never written holds a term too.
    pub fn new(program: &Program) -> Self {
        let arities: Vec<u32> = program
            .symbols
            .iter()
            .map(|head| head.arity as u32)
            .chain([0])
            .collect();
        Self {
            cells: vec![arities.len() as u32 - 1],
            arities,
            collect_at: NURSERY,
        }
    }

    /// `cells` are a symbol and its arguments.
    #[inline(always)]
    pub fn add(&mut self, cells: impl IntoIterator<Item = u32>) -> Handle {
        let term = self.cells.len() as Handle;
        self.cells.extend(cells);
        term
    }

    /// The arguments of a term.
    pub fn arguments(&self, term: Handle) -> &[Handle] {
        &self.cells[term as usize + 1..]
            [..self.arities[self.cells[term as usize] as usize] as usize]
    }

    /// Whether both are the same term.
    #[inline(never)]
    pub fn are_equal(&self, a: Handle, b: Handle) -> bool {
        // Remembering the pairs seen keeps this linear on terms that share their parts.
        const UNREMEMBERED: usize = 1 << 20;
        let mut pending = vec![[a, b]];
        let mut seen = Set::default();
        let mut visits = 0;
        while let Some([a, b]) = pending.pop() {
            visits += 1;
            if self.cells[a as usize] != self.cells[b as usize] {
                return false;
            } else if a != b && (visits < UNREMEMBERED || seen.insert([a, b])) {
                pending.extend(
                    self.arguments(a)
                        .iter()
                        .zip(self.arguments(b))
                        .map(|(&a, &b)| [a, b]),
                );
            }
        }
        true
    }

    /// Cheney's algorithm: copies what the first `live` slots of the stack can reach, and drops the rest.
    #[inline(never)]
    pub fn collect_if_due(&mut self, stack: &mut [Handle], live: usize) {
        if self.cells.len() < self.collect_at {
            return;
        }
        let mut old = std::mem::replace(
            &mut self.cells,
            Vec::with_capacity(self.collect_at + NURSERY / 8),
        );
        let mut copy = |cells: &mut Vec<u32>, term: Handle| {
            let term = term as usize;
            if old[term] & MOVED == 0 {
                let symbol = old[term];
                let new = cells.len() as u32;
                cells.extend_from_slice(&old[term..=term + self.arities[symbol as usize] as usize]);
                old[term] = MOVED | new;
            }
            old[term] & !MOVED
        };
        copy(&mut self.cells, 0);
        let (roots, dead) = stack.split_at_mut(live);
        roots
            .iter_mut()
            .for_each(|root| *root = copy(&mut self.cells, *root));
        dead.fill(0);
        let mut scanned = 0;
        while let Some(&symbol) = self.cells.get(scanned) {
            for argument in scanned + 1..=scanned + self.arities[symbol as usize] as usize {
                let term = self.cells[argument];
                self.cells[argument] = copy(&mut self.cells, term);
            }
            scanned += 1 + self.arities[symbol as usize] as usize;
        }
        self.collect_at = NURSERY + 2 * self.cells.len() + stack.len();
    }

    /// `None` if it has more symbols than there is `room` for.
    pub fn term(&self, program: &Program, term: Handle, room: &mut usize) -> Option<Term> {
        *room = room.checked_sub(1)?;
        let arguments = deep(|| {
            self.arguments(term)
                .iter()
                .map(|&argument| self.term(program, argument, room))
                .collect::<Option<_>>()
        })?;
        Some(Term::apply(
            program
                .symbol(self.cells[term as usize])
                .map_or(Symbol::Tuple, |head| head.symbol.clone()),
            arguments,
        ))
    }
}
