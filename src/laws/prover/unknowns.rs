//! The unknowns of a proof, and what the kind of a source says of its parts.

use indexmap::{IndexMap, IndexSet};

use super::symbolic::{UnknownOrigin, UnknownPart, UnknownPlace};
use crate::laws::solver::{Formulas, Numbers, Sort, Sorts, Var};
use crate::value::CellType;

/// What kind of data a source is.
#[derive(Clone, Debug)]
pub enum SourceKind {
    /// A list of rows. A column that is not named here holds text.
    Table(IndexMap<String, CellType>),
    /// Any JSON value.
    Json,
}

/// Each unknown, under the number that the solver gave it.
pub struct Unknowns {
    sources: Vec<SourceKind>,
    origins: IndexSet<UnknownOrigin>,
    places: Vec<UnknownPlace>,
}

/// What a cell of this type may be.
fn cell_sorts(column: Option<&CellType>) -> Sorts {
    match column {
        None | Some(CellType::Text) => Sort::Text.into(),
        Some(CellType::Number) => Sorts::from(Sort::Number).or_null(),
        Some(CellType::Bool) => Sorts::TRUTH.or_null(),
    }
}

impl Unknowns {
    /// None yet, for sources of these kinds.
    pub fn new(sources: Vec<SourceKind>) -> Self {
        Self {
            sources,
            origins: IndexSet::new(),
            places: Vec::new(),
        }
    }

    /// The kind of each source.
    pub fn sources(&self) -> &[SourceKind] {
        &self.sources
    }

    /// The one unknown with this origin. If it is new and no part of a source, it has one of `sorts`.
    pub fn var(&mut self, origin: UnknownOrigin, sorts: Sorts, formulas: &mut Formulas) -> Var {
        if let Some(known) = self.find(&origin) {
            return known;
        }
        let (place, sorts) = self
            .in_source(&origin)
            .unwrap_or((UnknownPlace::Elsewhere, sorts));
        let numbers = match (&origin, place) {
            (UnknownOrigin::Rounded(..), _) => Numbers::Integers,
            (_, UnknownPlace::Elsewhere) => Numbers::Fractions,
            _ => Numbers::Decimals,
        };
        self.origins.insert(origin);
        self.places.push(place);
        formulas.declare(sorts, numbers)
    }

    fn in_source(&self, origin: &UnknownOrigin) -> Option<(UnknownPlace, Sorts)> {
        let record = Sorts::from(Sort::Record);
        let (whole, part) = match origin {
            UnknownOrigin::Part(whole, part) => (self.place(*whole), part),
            UnknownOrigin::Source(source) => {
                return Some(match self.sources.get(*source)? {
                    SourceKind::Table(_) => (UnknownPlace::Table(*source), Sorts::LIST),
                    SourceKind::Json => (UnknownPlace::Json, Sorts::DATA),
                });
            }
            _ => return None,
        };
        Some(match (whole, part) {
            (UnknownPlace::Elsewhere, _) | (_, UnknownPart::Present(_) | UnknownPart::Tag) => {
                return None;
            }
            (_, UnknownPart::Key(_)) => (UnknownPlace::Json, Sort::Text.into()),
            (_, UnknownPart::Rest(_)) => (whole, record),
            (_, UnknownPart::Tail) => (whole, Sorts::LIST),
            (UnknownPlace::Table(source), _) => (UnknownPlace::Row(source), record),
            (UnknownPlace::Row(source), UnknownPart::Field(name)) => match &self.sources[source] {
                SourceKind::Table(columns) => {
                    (UnknownPlace::Cell, cell_sorts(columns.get(&**name)))
                }
                SourceKind::Json => return None,
            },
            (UnknownPlace::Row(_), _) => (
                UnknownPlace::Cell,
                Sorts::DATA.without(Sorts::LIST).without(record),
            ),
            _ => (UnknownPlace::Json, Sorts::DATA),
        })
    }

    /// The unknown with this origin, if there is one so far.
    pub fn find(&self, origin: &UnknownOrigin) -> Option<Var> {
        self.origins.get_index_of(origin).map(Var)
    }

    /// A number that no origin has so far. It is another once an unknown is made.
    pub fn serial(&self) -> usize {
        self.origins.len()
    }

    /// What `var` stands for.
    pub fn origin(&self, var: Var) -> &UnknownOrigin {
        &self.origins[var.0]
    }

    /// Where `var` lives.
    pub fn place(&self, var: Var) -> UnknownPlace {
        self.places[var.0]
    }

    /// Every unknown, the oldest first.
    pub fn all(&self) -> impl Iterator<Item = (Var, &UnknownOrigin)> {
        (0..).map(Var).zip(&self.origins)
    }

    /// The parts of `whole` that have been looked at.
    pub fn parts_of(&self, whole: Var) -> impl Iterator<Item = (&UnknownPart, Var)> {
        self.all().filter_map(move |(var, origin)| match origin {
            UnknownOrigin::Part(own, part) if *own == whole => Some((part, var)),
            _ => None,
        })
    }

    /// Whether one of the two may be a part of the other.
    pub fn overlap(&self, a: Var, b: Var) -> bool {
        self.contains(a, b) || self.contains(b, a)
    }

    /// Whether `inner` is `outer`, or may be a part of it.
    pub fn contains(&self, outer: Var, mut inner: Var) -> bool {
        while inner != outer {
            let UnknownOrigin::Part(whole, part) = self.origin(inner) else {
                return false;
            };
            if let UnknownOrigin::Part(record, UnknownPart::Rest(without)) = self.origin(outer)
                && record == whole
            {
                return !matches!(part, UnknownPart::Field(name) if without.contains(name));
            }
            inner = *whole;
        }
        true
    }
}
