//! Transition-based generalised Büchi automata.

use fixedbitset::FixedBitSet;

use super::components::Components;
use super::guard::Guard;
use crate::index::index_type;

index_type! {
    /// A state of an [`Automaton`].
    pub struct AutomatonState;
}

/// An automaton that accepts a word if a run on it takes an edge of each acceptance set infinitely often.
///
/// Every state accepts some word, except the only state of an automaton that accepts nothing. Marks appear only on
/// edges inside a strongly connected component that covers all sets. With no sets, every infinite run is accepting.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Automaton<G = Guard> {
    pub initial: Vec<AutomatonState>,
    /// By source state.
    pub edges: Vec<Vec<AutomatonEdge<G>>>,
    pub acceptance_sets: usize,
}

/// An edge that can be taken at a step where its guard is true.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AutomatonEdge<G = Guard> {
    pub guard: G,
    /// The acceptance sets that the edge is in, with a bit for each set of the automaton.
    pub marks: FixedBitSet,
    pub target: AutomatonState,
}

impl<G> Automaton<G> {
    pub fn states(&self) -> impl DoubleEndedIterator<Item = AutomatonState> + use<G> {
        (0..self.edges.len()).map(AutomatonState::new)
    }

    /// For each state, whether it lies in a strongly connected component that covers all acceptance sets.
    pub fn on_accepting_cycle(&self) -> Vec<bool> {
        let components = Components::of(self);
        self.states().map(|state| components.containing(state).is_accepting).collect()
    }

    /// For each state, whether it is in the *lead-in*: no run is there once it has been in an accepting component.
    pub fn in_lead_in(&self) -> Vec<bool> {
        let mut in_lead_in = vec![true; self.edges.len()];
        let mut todo: Vec<_> = self.states().zip(self.on_accepting_cycle()).filter(|it| it.1).map(|it| it.0).collect();
        while let Some(state) = todo.pop() {
            if std::mem::take(&mut in_lead_in[state]) {
                todo.extend(self.edges[state].iter().map(|edge| edge.target));
            }
        }
        in_lead_in
    }
}

impl Automaton {
    /// Whether `state` is the sink that accepts every word.
    pub fn is_universal(&self, state: AutomatonState) -> bool {
        self.edges[state].iter().any(|edge| edge.target == state && edge.guard.is_true() && edge.marks.is_full())
    }

    /// Whether every accepted word has a run that reaches a universal state, so that a finite prefix proves it.
    pub fn is_guarantee(&self) -> bool {
        self.states().zip(self.on_accepting_cycle()).all(|(state, accepting)| !accepting || self.is_universal(state))
    }
}
