//! Garbage collection, by scope.
//!
//! A loop takes a [`Mark`] when it starts. Its callers can only hold nodes that are older than that, so between
//! rounds it may free every younger node that its own variables do not reach. Nothing counts references.

use super::{EMPTY, Forest, Node};

/// Fewer young edges than this are not worth the cached results that go with them.
const LEAST_GARBAGE: usize = 1 << 23;

/// A moment in the life of a forest.
#[derive(Clone, Copy)]
pub struct Mark {
    nodes: usize,
    edges: usize,
}

impl Forest {
    pub fn mark(&self) -> Mark {
        Mark { nodes: self.nodes.len(), edges: self.edges.len() }
    }

    /// If it is worth the time, frees the nodes since `mark` that `roots` do not reach, and renames the others.
    #[inline]
    pub fn collect<'a>(&mut self, mark: Mark, roots: impl IntoIterator<Item = &'a mut Node>) {
        let young = self.edges.len() - mark.edges;
        // Tests collect often, and at scattered moments, so that a forgotten root shows.
        let is_due = match cfg!(test) {
            true => young > 16 && self.work.is_multiple_of(1 + self.work / 256),
            false => young > LEAST_GARBAGE.max(mark.edges) && self.edges.len() > 2 * self.survivors,
        };
        if is_due {
            self.compact(mark, roots.into_iter().collect());
        }
    }

    #[cold]
    fn compact(&mut self, mark: Mark, roots: Vec<&mut Node>) {
        let age = |node: Node| node.index().checked_sub(mark.nodes);
        let mut is_live = vec![false; self.nodes.len() - mark.nodes];
        roots.iter().filter_map(|root| age(**root)).for_each(|young| is_live[young] = true);
        for young in (0..is_live.len()).rev() {
            if is_live[young] {
                let edges = self.edges(Node::new(mark.nodes + young));
                edges.iter().filter_map(|edge| age(edge.child)).for_each(|child| is_live[child] = true);
            }
        }
        let mut names = vec![EMPTY; is_live.len()];
        let name = |names: &[Node], node| age(node).map_or(node, |young| names[young]);
        let (mut nodes, mut edges) = (mark.nodes, mark.edges);
        for young in (0..is_live.len()).filter(|&young| is_live[young]) {
            let mut header = self.nodes[mark.nodes + young];
            let (start, len) = (header.start as usize, header.len as usize);
            self.edges.copy_within(start..start + len, edges);
            let moved = &mut self.edges[edges..edges + len];
            moved.iter_mut().for_each(|edge| edge.child = name(&names, edge.child));
            (header.start, header.hash) = (edges as u32, super::hash_node(header.slot, moved));
            (self.nodes[nodes], names[young]) = (header, Node::new(nodes));
            (nodes, edges) = (nodes + 1, edges + len);
        }
        self.nodes.truncate(nodes);
        self.edges.truncate(edges);
        self.sizes.truncate(mark.nodes);
        self.survivors = edges;
        self.index_nodes();
        self.cache.rename(|node| age(node).is_none_or(|young| is_live[young]).then(|| name(&names, node)));
        roots.into_iter().for_each(|root| *root = name(&names, *root));
    }
}
