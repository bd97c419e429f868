//! Paths back to the start of a breadth-first search, without a parent for every state.

use std::ops::{Range, RangeInclusive};

use super::{Explorer, Fault, Label};
use crate::store::StateId;

/// A walk through numbered states.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Path {
    /// Each state with the edge taken from it.
    pub steps: Vec<(StateId, Label)>,
    pub last: StateId,
}

/// Which batch of states discovered which: a fraction of a byte a state. A parent is found by
/// expanding its batch again.
#[derive(Default)]
pub struct Trail {
    /// In the order of discovery.
    batches: Vec<(Range<u32>, RangeInclusive<StateId>)>,
}

impl Trail {
    pub fn record(&mut self, sources: Range<usize>, discovered: RangeInclusive<StateId>) {
        self.batches.push((sources.start as u32..sources.end as u32, discovered));
    }

    /// States of the level before `state`, among them its parent if this trail discovered it.
    fn candidates(&self, state: StateId) -> Range<u32> {
        let position = self.batches.partition_point(|(_, discovered)| *discovered.end() < state);
        let batch = self.batches.get(position).filter(|(_, discovered)| discovered.contains(&state));
        batch.map_or(0..0, |(sources, _)| sources.clone())
    }

    /// A shortest path from an initial state to `last`, given the trails of all threads.
    pub fn path(trails: &[&Self], explorer: &mut Explorer, last: StateId) -> Result<Path, Fault> {
        let (mut steps, mut state) = (Vec::new(), last);
        'path: loop {
            for source in trails.iter().flat_map(|trail| trail.candidates(state)).map(StateId) {
                if let Some(edge) = explorer.stored_edges(Some(source))?.iter().find(|edge| edge.target == state) {
                    steps.push((source, edge.label));
                    state = source;
                    continue 'path;
                }
            }
            steps.reverse();
            return Ok(Path { steps, last });
        }
    }
}
