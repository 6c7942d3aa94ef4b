//! Equality by value: numbers whatever their spelling, records whatever their order.

use super::{Fields, Set, Value, number, same_text};

impl<'a> Value<'a> {
    /// Whether both are the very same value in memory, which implies that they are equal.
    #[inline(always)]
    pub fn is(self, other: Value) -> bool {
        match (self, other) {
            (Value::Text(a), Value::Text(b)) => {
                std::ptr::eq(a, b) || (a.is_empty() && b.is_empty())
            }
            (Value::Null, Value::Null) => true,
            (Value::Bool(a), Value::Bool(b)) => a == b,
            (Value::Term(a, _), Value::Term(b, _)) if a != b => false,
            _ => {
                std::mem::discriminant(&self) == std::mem::discriminant(&other)
                    && self.identity() == other.identity()
            }
        }
    }

    /// Tells apart values of one variant that are stored in different places.
    #[inline]
    pub fn identity(self) -> Identity {
        fn of<T>(parts: &[T]) -> Identity {
            Identity {
                address: if parts.is_empty() {
                    0
                } else {
                    parts.as_ptr() as usize
                },
                length: parts.len(),
            }
        }
        match self {
            Value::Null | Value::Bool(_) => of::<u8>(&[]),
            Value::Number(text) | Value::Text(text) => of(text.as_bytes()),
            Value::Fraction(exact) => of(std::slice::from_ref(exact)),
            Value::List(parts) | Value::Term(_, parts) => of(parts),
            Value::Cons(cell) => of(cell),
            Value::Record(record) => of(std::slice::from_ref(record)),
            Value::Row(row) => of(std::slice::from_ref(row)),
            Value::Rest(rest) => of(std::slice::from_ref(rest)),
        }
    }

    /// The answer, unless it takes a look at the parts.
    #[inline(always)]
    fn equals_at_a_glance(self, other: Value) -> Option<bool> {
        match (self, other) {
            (Value::Text(a), Value::Text(b)) => Some(same_text(a, b)),
            (Value::Number(a), Value::Number(b)) => {
                Some(same_text(a, b) || number::compare(a, b).is_eq())
            }
            (Value::Fraction(a), Value::Fraction(b)) => Some(a == b),
            (Value::Bool(a), Value::Bool(b)) => Some(a == b),
            (Value::Term(a, _), Value::Term(b, _)) if a != b => Some(false),
            (Value::Number(_) | Value::Fraction(_), _) => Some(false),
            _ if self.kind() != other.kind() => Some(false),
            _ => self.is(other).then_some(true),
        }
    }

    fn equals_in_depth(self, other: Value<'a>) -> bool {
        // Remembering the pairs seen keeps this linear on values that share their parts.
        const UNREMEMBERED: usize = 1 << 20;
        let mut seen = Set::default();
        let mut pending = Vec::new();
        let (mut a, mut b) = (self, other);
        for visit in 0.. {
            if visit < UNREMEMBERED || seen.insert([a.identity(), b.identity()]) {
                let mut compare = |a: Value<'a>, b: Value<'a>| {
                    a.equals_at_a_glance(b).unwrap_or_else(|| {
                        pending.push((a, b));
                        true
                    })
                };
                if !parts_agree(a, b, &mut compare) {
                    return false;
                }
            }
            let Some(next) = pending.pop() else { break };
            (a, b) = next;
        }
        true
    }
}

/// Where a value is stored. Copies of one value share it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Identity {
    address: usize,
    length: usize,
}

fn parts_agree<'a>(
    a: Value<'a>,
    b: Value<'a>,
    agree: &mut impl FnMut(Value<'a>, Value<'a>) -> bool,
) -> bool {
    match (a, b) {
        (Value::List(a), Value::List(b)) | (Value::Term(_, a), Value::Term(_, b)) => {
            a.len() == b.len() && a.iter().zip(b).all(|(&a, &b)| agree(a, b))
        }
        _ if a.is_list() => match (a.uncons(), b.uncons()) {
            (Some((a, a_tail)), Some((b, b_tail))) => agree(a_tail, b_tail) && agree(*a.0, *b.0),
            (a, b) => a.is_none() && b.is_none(),
        },
        _ if a.layout().is_some() && a.layout() == b.layout() => {
            (0..a.field_count()).all(|position| agree(a.member_at(position), b.member_at(position)))
        }
        _ if a.field_count() != b.field_count() => false,
        _ => {
            let fields = Fields::new(b);
            a.members()
                .all(|(name, a)| fields.get(name).is_some_and(|b| agree(a, b)))
        }
    }
}

impl PartialEq for Value<'_> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.equals_at_a_glance(*other)
            .unwrap_or_else(|| self.equals_in_depth(*other))
    }
}
