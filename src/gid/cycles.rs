//! Accepting cycles in a graph that is explored in any order.

use super::engine::Engine;
use super::graph::State;
use super::lazy::Jumps;
use super::marks::Marks;
use super::{Status, UpdateError, sweep};

#[cfg(test)]
mod tests;

/// The lazy detector, with the states on accepting cycles as the terminal ones.
///
/// A cycle is accepting if its edges have a mark of every acceptance set, and it counts once its states are closed.
/// `Dead` is reported at the earliest moment. `Live` can be late, because the forest follows one edge per component
/// and ignores the others while that edge leads to an open state. So all edges are swept each time the number of
/// updates has doubled: a cycle that is complete after `n` updates is found within `2 n`, in linear time overall.
/// Every status is exact after [`sweep`](Self::sweep), and also when no state is open.
#[derive(Clone, Debug)]
pub(crate) struct CycleDetector {
    engine: Engine<Jumps>,
    updates: u64,
    /// The number of updates at the latest sweep.
    swept: u64,
}

impl CycleDetector {
    /// With no acceptance sets, every cycle is accepting.
    pub(crate) fn new(acceptance_sets: usize) -> Self {
        let mut engine = Engine::default();
        engine.marks = Some(Marks::new(acceptance_sets));
        Self { engine, updates: 0, swept: 0 }
    }

    /// Adds an edge that is in set `i` if bit `i % 64` of `marks[i / 64]` is set. Missing words count as zero.
    pub(crate) fn add_edge(&mut self, from: u32, to: u32, marks: &[u64]) -> Result<(), UpdateError> {
        if let (Some(edge), Some(table)) = (self.engine.add_edge(State(from), State(to))?, &mut self.engine.marks) {
            table.set_edge(edge, marks);
        }
        self.count_update();
        Ok(())
    }

    /// Promises that `state` gets no more outgoing edges.
    pub(crate) fn close(&mut self, state: u32) -> Result<(), UpdateError> {
        self.engine.close(State(state))?;
        self.count_update();
        Ok(())
    }

    pub(crate) fn status(&self, state: u32) -> Status {
        self.engine.graph.status(State(state))
    }

    /// The first strongly connected set of closed states found whose inner edges cover every acceptance set.
    /// It need not be maximal.
    #[cfg(test)]
    pub(crate) fn accepting_component(&self) -> Option<Vec<u32>> {
        self.engine.accepted.clone()
    }

    pub(crate) fn has_accepting_cycle(&self) -> bool {
        self.engine.accepted.is_some()
    }

    /// Finds every accepting cycle among the closed states now, in linear time.
    pub(crate) fn sweep(&mut self) {
        self.swept = self.updates;
        let Some(marks) = &self.engine.marks else { return };
        for set in sweep::accepting_sets(&mut self.engine.graph, marks) {
            self.engine.accept(&set);
        }
    }

    /// Closing counts too, since it can complete a cycle without any new edge.
    fn count_update(&mut self) {
        self.updates += 1;
        if self.updates >= 2 * self.swept {
            self.sweep();
        }
    }
}
