//! Where the rows of an edited list go among the rows that the view does not show.

/// An item of a list that is being arranged, with the position that it had if it is not new.
pub struct Placed<T> {
    pub position: Option<usize>,
    pub item: T,
}

/// Fits `shown` items among the `hidden` ones, which are in order and stay where they are.
///
/// Surviving items fill the places that survivors held, in their new order. A new item goes just
/// before the next survivor, or at the very end.
pub fn arrange<T>(shown: Vec<Placed<T>>, hidden: impl IntoIterator<Item = (usize, T)>) -> Vec<T> {
    let mut places: Vec<usize> = shown.iter().filter_map(|placed| placed.position).collect();
    places.sort_unstable();
    let mut places = places.into_iter().peekable();
    let mut hidden = hidden.into_iter().peekable();
    let mut items = Vec::with_capacity(shown.len());
    for placed in shown {
        let next_place = places.peek().copied().unwrap_or(usize::MAX);
        items.extend(
            std::iter::from_fn(|| hidden.next_if(|&(position, _)| position < next_place))
                .map(|(_, item)| item),
        );
        items.push(placed.item);
        if placed.position.is_some() {
            places.next();
        }
    }
    items.extend(hidden.map(|(_, item)| item));
    items
}

/// For each place of a list, the nearest of the `known` items before it and after it.
pub fn neighbours<T: Copy>(known: &[Option<T>]) -> Vec<[Option<T>; 2]> {
    let mut found = vec![[None; 2]; known.len()];
    for place in 1..known.len() {
        let back = known.len() - 1 - place;
        found[place][0] = known[place - 1].or(found[place - 1][0]);
        found[back][1] = known[back + 1].or(found[back + 1][1]);
    }
    found
}
