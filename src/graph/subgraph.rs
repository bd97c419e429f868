//! A part of an explored graph, as a system of its own that any search can run on.

use super::{Edge, Explorer, Fault, Label, Stepper, Successors};
use crate::store::{StateId, StateTable};

/// The stored edges that `keep` accepts, from the states `roots`. A packed state is the number that
/// the state has in the whole graph.
pub struct Subgraph<'a, 'b, F> {
    pub whole: &'a mut Explorer<'b>,
    pub roots: &'a [StateId],
    pub keep: F,
}

impl<'a, 'b: 'a, F: FnMut(&Edge) -> bool + Send + 'a> Subgraph<'a, 'b, F> {
    pub fn explorer(self, table: &'a StateTable) -> Explorer<'a> {
        Explorer::with_stepper(Box::new(self), table)
    }
}

impl StateTable {
    /// In the table of a [`Subgraph`]: the number that `state` has in the whole graph.
    pub fn outer(&self, state: StateId) -> StateId {
        StateId(self.get(state)[0] as u32)
    }
}

impl<F: FnMut(&Edge) -> bool + Send> Stepper for Subgraph<'_, '_, F> {
    fn initial(&mut self, out: &mut Successors) -> Result<(), Fault> {
        out.states.require_bits(32);
        self.roots.iter().for_each(|root| out.push(Label::NONE, &[root.0.into()]));
        Ok(())
    }

    fn successors(&mut self, state: &[u64], out: &mut Successors) -> Result<(), Fault> {
        out.states.require_bits(32);
        for edge in self.whole.stored_edges(Some(StateId(state[0] as u32)))? {
            if (self.keep)(&edge) {
                out.push(edge.label, &[edge.target.0.into()]);
            }
        }
        Ok(())
    }
}
