//! Strongly connected components, as a visitor of the depth-first search.
//!
//! This is Tarjan's algorithm with a stack of candidate roots in place of low-links. It knows each
//! cycle the moment its last edge is examined, which lets an emptiness check stop there.

use std::ops::ControlFlow::{self, Break, Continue};

use super::{Label, Visitor};
use crate::store::{Pages, StateId, TableFull, prefetch};

/// The position of a state whose component is complete.
const COMPLETE: u32 = u32::MAX;

/// Learns of components, and keeps a summary of the edges inside each.
pub trait ComponentVisitor {
    type Summary: Copy;

    fn summarise(&mut self, label: &Label) -> Self::Summary;

    fn merge(&mut self, first: Self::Summary, second: Self::Summary) -> Self::Summary;

    /// An edge was found to lie on a cycle. `states` are strongly connected by edges with this summary.
    fn cycle(&mut self, _states: &[StateId], _summary: Self::Summary) -> ControlFlow<()> {
        Continue(())
    }

    /// A component that no edge leaves, just before it comes to [`Self::component`].
    fn terminal(&mut self, _states: &[StateId], _summary: Option<Self::Summary>) {}

    /// A whole component, after all that it reaches. There is no summary if it has no cycle.
    fn component(&mut self, states: &[StateId], summary: Option<Self::Summary>) -> ControlFlow<()>;
}

struct Root<S> {
    position: u32,
    /// Of the tree edge into the root; an initial state has none.
    entry: Option<S>,
    inner: Option<S>,
}

pub struct Tarjan<C: ComponentVisitor> {
    pub visitor: C,
    /// States whose component is not complete, in the order of discovery.
    open: Vec<StateId>,
    /// By state: its position in `open`.
    positions: Pages<u32>,
    roots: Vec<Root<C::Summary>>,
    entry: Option<C::Summary>,
    /// The states before this position in `open` are known to reach a complete component.
    leaving: usize,
    out_of_memory: bool,
}

impl<C: ComponentVisitor> Tarjan<C> {
    pub fn new(visitor: C) -> Result<Self, TableFull> {
        let positions = Pages::zeroed(0).map_err(|_| TableFull::Memory)?;
        Ok(Self {
            visitor,
            open: Vec::new(),
            positions,
            roots: Vec::new(),
            entry: None,
            leaving: 0,
            out_of_memory: false,
        })
    }

    /// Frees the memory of the search.
    pub fn into_visitor(self) -> C {
        self.visitor
    }

    /// Runs `search` with this visitor.
    pub fn run(&mut self, search: &mut super::DepthFirst) -> Result<(), super::Stop> {
        let outcome = search.run(self);
        if self.out_of_memory { Err(TableFull::Memory.into()) } else { outcome }
    }

    #[inline]
    fn revisit(&mut self, label: &Label, target: StateId) -> ControlFlow<()> {
        let position = self.positions[target.index()];
        if position == COMPLETE {
            self.leaving = self.open.len();
            return Continue(());
        }
        let mut summary = self.visitor.summarise(label);
        loop {
            let root = self.roots.last_mut().expect("an open state has a root");
            summary = root.inner.map_or(summary, |inner| self.visitor.merge(inner, summary));
            if root.position <= position {
                root.inner = Some(summary);
                return self.visitor.cycle(&self.open[root.position as usize..], summary);
            }
            summary = root.entry.map_or(summary, |entry| self.visitor.merge(entry, summary));
            self.roots.pop();
        }
    }
}

impl<C: ComponentVisitor> Visitor<StateId, Label> for Tarjan<C> {
    #[inline]
    fn anticipate_state(&mut self, state: &StateId) {
        prefetch(&self.positions, state.index());
    }

    #[inline]
    fn start_state(&mut self, state: &StateId) -> ControlFlow<()> {
        if self.positions.reach(state.index()).is_err() {
            self.out_of_memory = true;
            return Break(());
        }
        let position = self.open.len() as u32;
        self.positions[state.index()] = position;
        self.open.push(*state);
        self.roots.push(Root { position, entry: self.entry.take(), inner: None });
        Continue(())
    }

    #[inline]
    fn tree_edge(&mut self, _: &StateId, label: &Label, _: &StateId) -> ControlFlow<()> {
        self.entry = Some(self.visitor.summarise(label));
        Continue(())
    }

    #[inline]
    fn back_edge(&mut self, _: &StateId, label: &Label, target: &StateId) -> ControlFlow<()> {
        self.revisit(label, *target)
    }

    #[inline]
    fn forward_or_cross_edge(&mut self, _: &StateId, label: &Label, target: &StateId) -> ControlFlow<()> {
        self.revisit(label, *target)
    }

    #[inline]
    fn finish_state(&mut self, state: &StateId) -> ControlFlow<()> {
        let open = &self.open;
        let Some(root) = self.roots.pop_if(|root| open[root.position as usize] == *state) else {
            return Continue(());
        };
        let members = &self.open[root.position as usize..];
        for member in members {
            self.positions[member.index()] = COMPLETE;
        }
        if self.leaving <= root.position as usize {
            self.visitor.terminal(members, root.inner);
        }
        self.leaving = root.position as usize;
        let flow = self.visitor.component(members, root.inner);
        self.open.truncate(root.position as usize);
        flow
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::graph::testing::RandomGraph;
    use crate::graph::{DepthFirst, Explorer};
    use crate::store::StateTable;

    /// Each component with the set of actions on its inner edges.
    #[derive(Default)]
    struct Collect(Vec<(Vec<StateId>, Option<u32>)>);

    impl ComponentVisitor for Collect {
        type Summary = u32;

        fn summarise(&mut self, label: &Label) -> u32 {
            1 << label.action.0
        }
        fn merge(&mut self, first: u32, second: u32) -> u32 {
            first | second
        }
        fn component(&mut self, states: &[StateId], summary: Option<u32>) -> ControlFlow<()> {
            self.0.push((states.to_vec(), summary));
            Continue(())
        }
    }

    fn components(graph: &RandomGraph) -> BTreeSet<(BTreeSet<u64>, Option<u32>)> {
        let table = StateTable::new(None, 1).unwrap();
        let mut tarjan = Tarjan::new(Collect::default()).unwrap();
        tarjan.run(&mut DepthFirst::new(Explorer::new(graph, &table)).unwrap()).unwrap();
        let nodes = |states: Vec<StateId>| states.into_iter().map(|state| table.get(state)[0]).collect();
        tarjan.visitor.0.into_iter().map(|(states, summary)| (nodes(states), summary)).collect()
    }

    #[test]
    fn components_and_their_edges_agree_with_petgraph() {
        for seed in 0..500 {
            let graph = RandomGraph::new(seed, 40);
            let oracle = graph.to_petgraph();
            let expected = petgraph::algo::kosaraju_scc(&oracle)
                .into_iter()
                .filter(|nodes| petgraph::algo::has_path_connecting(&oracle, 0.into(), nodes[0], None))
                .map(|nodes| {
                    let nodes: BTreeSet<_> = nodes.iter().map(|node| node.index() as u64).collect();
                    let edges = nodes.iter().flat_map(|&node| &graph.edges[node as usize]);
                    let inner = edges.filter(|edge| nodes.contains(&edge.1)).map(|edge| 1 << edge.0.action.0);
                    let summary = inner.reduce(|a, b| a | b);
                    (nodes, summary)
                });
            assert_eq!(components(&graph), expected.collect(), "seed {seed}");
        }
    }

    #[test]
    fn a_long_cycle_needs_no_call_stack() {
        let label = Label::plain(crate::graph::LabelId(0));
        let graph = RandomGraph { edges: (1..=200_000).map(|next| vec![(label, next % 200_000)]).collect() };
        assert_eq!(components(&graph).first().map(|component| component.0.len()), Some(200_000));
    }
}
