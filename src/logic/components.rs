//! The strongly connected components of an automaton.

use fixedbitset::FixedBitSet;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::automaton::{Automaton, AutomatonState};

pub struct Component {
    pub states: Vec<AutomatonState>,
    pub is_cyclic: bool,
    /// A cycle in it covers all acceptance sets.
    pub is_accepting: bool,
    /// It reaches an accepting component.
    pub is_useful: bool,
}

pub struct Components {
    /// Each comes after all those that it reaches.
    pub list: Vec<Component>,
    position: Vec<usize>,
}

impl Components {
    pub fn of<G>(automaton: &Automaton<G>) -> Self {
        let mut graph = DiGraph::<(), ()>::new();
        let nodes: Vec<NodeIndex> = automaton.states().map(|_| graph.add_node(())).collect();
        for state in automaton.states() {
            graph.extend_with_edges(automaton.edges[state].iter().map(|edge| (nodes[state], nodes[edge.target])));
        }
        let mut components = Self { list: Vec::new(), position: vec![usize::MAX; nodes.len()] };
        for (position, members) in kosaraju_scc(&graph).into_iter().enumerate() {
            let states: Vec<_> = members.iter().map(|node| AutomatonState::new(node.index())).collect();
            states.iter().for_each(|&state| components.position[state] = position);
            let mut marks = FixedBitSet::with_capacity(automaton.acceptance_sets);
            let (mut is_cyclic, mut has_useful_exit) = (false, false);
            for edge in states.iter().flat_map(|&state| &automaton.edges[state]) {
                if components.position[edge.target] == position {
                    is_cyclic = true;
                    marks.union_with(&edge.marks);
                } else {
                    has_useful_exit |= components.containing(edge.target).is_useful;
                }
            }
            let is_accepting = is_cyclic && marks.is_full();
            let is_useful = is_accepting || has_useful_exit;
            components.list.push(Component { states, is_cyclic, is_accepting, is_useful });
        }
        components
    }

    pub fn containing(&self, state: AutomatonState) -> &Component {
        &self.list[self.position[state]]
    }

    pub fn are_together(&self, a: AutomatonState, b: AutomatonState) -> bool {
        self.position[a] == self.position[b]
    }
}
