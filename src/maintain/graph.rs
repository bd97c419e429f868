//! What the search needs to know of a graph that changes.

use crate::index::index_type;

index_type! {
    /// A state of a [`Graph`]. Tables are as long as the largest one.
    pub struct Node;
}

/// A set of acceptance marks, a bit each.
pub type MarkBits = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Edge {
    pub target: Node,
    pub marks: MarkBits,
}

/// A graph in which a cycle is accepting if its edges have all the required marks.
pub trait Graph {
    type Error;

    fn required(&self) -> MarkBits;

    /// Appends the edges of a node.
    fn edges(&mut self, node: Node, out: &mut Vec<Edge>) -> Result<(), Self::Error>;

    /// The same for a search, whose work is counted and may be limited.
    fn expand(&mut self, node: Node, out: &mut Vec<Edge>) -> Result<(), Self::Error>;

    #[inline]
    fn accepts(&self, marks: MarkBits) -> bool {
        self.required() & !marks == 0
    }
}
