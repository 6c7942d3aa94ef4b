//! The arena, and hash tables with a quick hasher.

/// A hash map.
pub type Map<K, V> = std::collections::HashMap<K, V, foldhash::fast::RandomState>;

/// A hash set.
pub type Set<K> = std::collections::HashSet<K, foldhash::fast::RandomState>;

/// The memory that values borrow from. It is freed all at once.
pub type Arena = bumpalo::Bump;
