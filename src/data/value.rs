//! Evaluated data, in one machine word.

/// A term in normal form.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Value(u64);
