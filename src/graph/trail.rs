//! Paths back to the start of a breadth-first search, without a parent for every state.

use std::ops::{Range, RangeInclusive};

use super::{Explorer, Fault, Label};
use crate::store::StateId;

/// Neighbouring batches are recorded as one, up to this many states.
const MOST_SOURCES: u32 = 256;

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
    batches: Vec<Batch>,
    /// The batches before this position are of earlier levels.
    level_start: usize,
}

struct Batch {
    sources: Range<u32>,
    /// From the lowest number that the sources discovered to the highest.
    discovered: Range<u32>,
}

impl Trail {
    pub fn record(&mut self, sources: Range<usize>, discovered: RangeInclusive<StateId>) {
        let (sources, end) = (sources.start as u32..sources.end as u32, discovered.end().0 + 1);
        match self.batches[self.level_start..].last_mut() {
            Some(last) if last.sources.end == sources.start && sources.end - last.sources.start <= MOST_SOURCES => {
                (last.sources.end, last.discovered.end) = (sources.end, end);
            }
            _ => self.batches.push(Batch { sources, discovered: discovered.start().0..end }),
        }
    }

    pub fn finish_level(&mut self) {
        self.level_start = self.batches.len();
    }

    /// States of the level before `state`, among them its parent if this trail discovered it.
    fn candidates(&self, state: StateId) -> Range<u32> {
        let position = self.batches.partition_point(|batch| batch.discovered.end <= state.0);
        let batch = self.batches.get(position).filter(|batch| batch.discovered.contains(&state.0));
        batch.map_or(0..0, |batch| batch.sources.clone())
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
