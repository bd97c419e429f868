//! Operations on relations, and on sets of pairs of states.

use super::{ALL, ANY, Computed, EMPTY, Edge, Edges, Forest, Node, Operation, Slot};

impl Forest {
    /// Each state of `set`, paired with itself.
    pub fn identity(&mut self, set: Node) -> Computed {
        if set <= ALL {
            return Ok(set);
        }
        self.cached(Operation::Identity, [set, EMPTY, EMPTY], |forest| {
            let mut edges = forest.copy_edges(set);
            for edge in &mut edges {
                let child = forest.identity(edge.child)?;
                edge.child = forest.make(forest.slot(set), &[Edge { child, ..*edge }]);
            }
            Ok(forest.make(Slot::origin(forest.level(set)), &edges))
        })
    }

    /// Exchanges the two states of each pair.
    pub fn transpose(&mut self, pairs: Node) -> Computed {
        if pairs <= ALL {
            return Ok(pairs);
        }
        self.cached(Operation::Transpose, [pairs, EMPTY, EMPTY], |forest| forest.exchange(pairs, Self::transpose))
    }

    /// The pairs whose first state comes before the second, in the order of their values.
    pub fn ascending(&mut self, pairs: Node) -> Computed {
        if pairs <= ALL {
            return Ok(EMPTY);
        }
        self.cached(Operation::Ascending, [pairs, EMPTY, EMPTY], |forest| {
            forest.map(pairs, |forest, first| {
                forest.map(first.child, |forest, second| match first.value.cmp(&second.value) {
                    std::cmp::Ordering::Less => Ok(second.child),
                    std::cmp::Ordering::Equal => forest.ascending(second.child),
                    std::cmp::Ordering::Greater => Ok(EMPTY),
                })
            })
        })
    }

    /// The relation that leads back, without labels. A value that was overwritten unread can have been any.
    pub fn invert(&mut self, relation: Node) -> Computed {
        let level = self.level(relation);
        if level == 0 {
            return Ok(relation.min(ALL));
        }
        self.cached(Operation::Invert, [relation, EMPTY, EMPTY], |forest| {
            let mut edges = forest.copy_edges(relation);
            if forest.slot(edges[0].child) == Slot::written(level) {
                return forest.exchange(relation, Self::invert);
            }
            for edge in &mut edges {
                edge.child = forest.invert(edge.child)?;
                if forest.slot(relation) == Slot::written(level) {
                    edge.child = forest.make(Slot::written(level), &[Edge { value: ANY, child: edge.child }]);
                }
            }
            Ok(forest.make(Slot::value(level), &edges))
        })
    }

    /// Exchanges the values of the top two slots, and changes what is below them.
    fn exchange(&mut self, node: Node, change: fn(&mut Self, Node) -> Computed) -> Computed {
        let (upper, lower) = (self.slot(node), self.slot(self.edges(node)[0].child));
        let mut paths = Vec::new();
        for first in self.copy_edges(node) {
            for second in self.copy_edges(first.child) {
                paths.push((second.value, Edge { value: first.value, child: change(self, second.child)? }));
            }
        }
        paths.sort_by_key(|path| path.0);
        let mut edges = Edges::new();
        for same in paths.chunk_by(|a, b| a.0 == b.0) {
            let child = self.make(lower, &Edges::from_iter(same.iter().map(|path| path.1)));
            edges.push(Edge { value: same[0].0, child });
        }
        Ok(self.make(upper, &edges))
    }
}
