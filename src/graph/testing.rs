//! Random explicit graphs for property tests.

use petgraph::graph::DiGraph;
use rand::prelude::*;

use super::{Fault, Label, LabelId, PackedSystem, Path, Stepper, Successors};
use crate::store::StateTable;

/// Starts at node 0; a packed state is the node's number.
pub struct RandomGraph {
    pub edges: Vec<Vec<(Label, u64)>>,
}

impl RandomGraph {
    pub const ACTIONS: u32 = 4;

    pub fn new(seed: u64, most_nodes: u64) -> Self {
        let mut rng = StdRng::seed_from_u64(seed);
        let (nodes, most_edges) = (rng.random_range(1..=most_nodes), rng.random_range(1..=5));
        let mut edges_of_a_node = || {
            let count = if rng.random_ratio(1, 10) { 0 } else { rng.random_range(1..=most_edges) };
            let edge = |_| (Label::plain(LabelId(rng.random_range(0..Self::ACTIONS))), rng.random_range(0..nodes));
            (0..count).map(edge).collect()
        };
        Self { edges: (0..nodes).map(|_| edges_of_a_node()).collect() }
    }

    pub fn to_petgraph(&self) -> DiGraph<(), Label> {
        let mut graph = DiGraph::new();
        let nodes: Vec<_> = self.edges.iter().map(|_| graph.add_node(())).collect();
        for (&source, edges) in nodes.iter().zip(&self.edges) {
            for &(label, target) in edges {
                graph.add_edge(source, nodes[target as usize], label);
            }
        }
        graph
    }

    /// Whether `path` starts at node 0 and follows edges.
    pub fn has_path(&self, table: &StateTable, path: &Path) -> bool {
        let states = path.steps.iter().map(|step| step.0).chain([path.last]);
        let nodes: Vec<_> = states.map(|state| table.get(state)[0]).collect();
        let is_edge = |(pair, step): (&[u64], &(_, Label))| self.edges[pair[0] as usize].contains(&(step.1, pair[1]));
        nodes[0] == 0 && nodes.windows(2).zip(&path.steps).all(is_edge)
    }
}

impl PackedSystem for RandomGraph {
    fn stepper(&self) -> Box<dyn Stepper + '_> {
        Box::new(self)
    }
}

impl Stepper for &RandomGraph {
    fn initial(&mut self, out: &mut Successors) -> Result<(), Fault> {
        out.push(Label::NONE, &[0]);
        Ok(())
    }

    fn successors(&mut self, state: &[u64], out: &mut Successors) -> Result<(), Fault> {
        out.states.require_bits(32);
        self.edges[state[0] as usize].iter().for_each(|&(label, target)| out.push(label, &[target]));
        Ok(())
    }
}
