//! The acceptance marks of edges and of components.

use std::ops::Range;

use super::graph::State;
use super::lists::Link;

/// Bitsets in flat tables. They are rows of bytes because nearly all automata have at most eight sets.
#[derive(Clone, Debug)]
pub(super) struct Marks {
    /// The row that has every set.
    all: Vec<u8>,
    edges: Vec<u8>,
    /// The marks of the edges that were dropped when each component was merged.
    components: Vec<u8>,
}

impl Marks {
    pub(super) fn new(sets: usize) -> Self {
        let all = (0..sets).step_by(8).map(|first| u8::MAX >> (first + 8).saturating_sub(sets)).collect();
        Self { all, edges: Vec::new(), components: Vec::new() }
    }

    pub(super) fn grow(&mut self, states: usize) {
        self.components.resize(states * self.all.len(), 0);
    }

    /// Missing words count as zero, and bits beyond the last set are ignored.
    pub(super) fn set_edge(&mut self, edge: Link, words: &[u64]) {
        let row = self.row(edge.index());
        if self.edges.len() < row.end {
            self.edges.resize(row.end, 0);
        }
        for (index, (byte, all)) in self.edges[row].iter_mut().zip(&self.all).enumerate() {
            *byte = words.get(index / 8).map_or(0, |word| word.to_le_bytes()[index % 8] & all);
        }
    }

    pub(super) fn absorb_edge(&mut self, component: State, edge: Link) {
        let (component, edge) = (self.row(component.index()), self.row(edge.index()));
        unite(&mut self.components[component], &self.edges[edge]);
    }

    pub(super) fn absorb_component(&mut self, kept: State, absorbed: State) {
        for (to, from) in self.row(kept.index()).zip(self.row(absorbed.index())) {
            self.components[to] |= self.components[from];
        }
    }

    /// Whether a component that is known to have a cycle has every set.
    pub(super) fn is_accepting(&self, component: State) -> bool {
        self.components[self.row(component.index())] == self.all
    }

    /// Whether `components` and `edges` have every set between them.
    pub(super) fn cover(&self, components: &[State], edges: impl Iterator<Item = Link>) -> bool {
        let mut seen = smallvec::SmallVec::<[u8; 16]>::from_elem(0, self.all.len());
        components.iter().for_each(|component| unite(&mut seen, &self.components[self.row(component.index())]));
        edges.for_each(|edge| unite(&mut seen, &self.edges[self.row(edge.index())]));
        *seen == self.all
    }

    fn row(&self, index: usize) -> Range<usize> {
        index * self.all.len()..(index + 1) * self.all.len()
    }
}

fn unite(row: &mut [u8], other: &[u8]) {
    row.iter_mut().zip(other).for_each(|(byte, other)| *byte |= other);
}
