//! The library's face: a graph with accepting states, and its run.

use std::convert::Infallible;

use fixedbitset::FixedBitSet;
use smallvec::SmallVec;

use super::graph::{Edge, Graph, MarkBits, Node};
use super::keeper::Keeper;
use super::route::Hop;
use super::{Algorithm, Heuristic};

/// A graph that keeps an accepting run, or the proof that there is none, while it changes.
///
/// States are numbers. Use small ones: memory grows with the largest. The changes between two calls of
/// [`Self::run`] are one patch.
///
/// ```
/// let mut graph = mc::Maintainer::new(0);
/// graph.add_transition(0, 1);
/// graph.add_transition(1, 2);
/// graph.set_accepting(2, true);
/// assert_eq!(graph.run(), None);
///
/// graph.add_transition(2, 1);
/// let lasso = graph.run().unwrap();
/// assert_eq!((&lasso.prefix[..], &lasso.cycle[..]), (&[0][..], &[1, 2][..]));
///
/// graph.remove_transition(0, 1);
/// assert_eq!(graph.run(), None);
/// ```
pub struct Maintainer {
    graph: Lists,
    keeper: Keeper,
    lasso: Option<Lasso>,
}

/// A run that ends in a cycle. Each state has a transition to the next, and the last to the cycle's first.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lasso {
    /// From the initial state up to the cycle; empty if the cycle starts there.
    pub prefix: Vec<u32>,
    /// It has an accepting state.
    pub cycle: Vec<u32>,
}

/// The edges out of an accepting state have the one mark.
#[derive(Default)]
struct Lists {
    targets: Vec<SmallVec<[Node; 4]>>,
    accepting: FixedBitSet,
    expanded: u64,
}

impl Lists {
    #[inline]
    fn marks(&self, node: Node) -> MarkBits {
        self.accepting.contains(node.index()).into()
    }

    #[inline]
    fn targets(&self, node: Node) -> &[Node] {
        self.targets.get(node.index()).map_or(&[], |targets| targets)
    }
}

impl Graph for Lists {
    type Error = Infallible;

    fn required(&self) -> MarkBits {
        1
    }

    #[inline]
    fn edges(&mut self, node: Node, out: &mut Vec<Edge>) -> Result<(), Infallible> {
        let marks = self.marks(node);
        out.extend(self.targets(node).iter().map(|&target| Edge { target, marks }));
        Ok(())
    }

    #[inline]
    fn expand(&mut self, node: Node, out: &mut Vec<Edge>) -> Result<(), Infallible> {
        self.expanded += 1;
        self.edges(node, out)
    }
}

impl Maintainer {
    /// A graph without transitions or accepting states.
    pub fn new(initial: u32) -> Self {
        Self::with_method(initial, Algorithm::default(), Heuristic::default())
    }

    /// The same with a choice of method. All give the same verdicts.
    pub fn with_method(initial: u32, algorithm: Algorithm, heuristic: Heuristic) -> Self {
        Self { graph: Lists::default(), keeper: Keeper::new(algorithm, heuristic, Node(initial)), lasso: None }
    }

    /// Says whether the transition is new.
    pub fn add_transition(&mut self, source: u32, target: u32) -> bool {
        let (source, target) = (Node(source), Node(target));
        if self.graph.targets.len() <= source.index() {
            self.graph.targets.resize(source.index() + 1, SmallVec::new());
        }
        let is_new = !self.graph.targets[source].contains(&target);
        if is_new {
            self.graph.targets[source].push(target);
            self.keeper.note_addition(source, Edge { target, marks: self.graph.marks(source) });
        }
        is_new
    }

    /// Says whether there was such a transition.
    pub fn remove_transition(&mut self, source: u32, target: u32) -> bool {
        let (source, target) = (Node(source), Node(target));
        let position = self.graph.targets(source).iter().position(|&other| other == target);
        if let Some(position) = position {
            self.graph.targets[source].swap_remove(position);
            self.keeper.note_removal(source, target);
        }
        position.is_some()
    }

    /// Makes a state accepting, or not.
    pub fn set_accepting(&mut self, state: u32, is_accepting: bool) {
        let state = Node(state);
        if self.graph.accepting.contains(state.index()) == is_accepting {
            return;
        }
        self.graph.accepting.grow(state.index() + 1);
        self.graph.accepting.set(state.index(), is_accepting);
        for &target in self.graph.targets(state) {
            // Each edge makes way for one with other marks.
            self.keeper.note_removal(state, target);
            self.keeper.note_addition(state, Edge { target, marks: is_accepting.into() });
        }
    }

    /// An accepting run of the graph as it is now; none if there is none.
    pub fn run(&mut self) -> Option<&Lasso> {
        let Ok(is_new) = self.keeper.settle(&mut self.graph);
        if is_new {
            let states = |hops: &[Hop]| hops.iter().map(|hop| hop.0.0).collect();
            self.lasso =
                self.keeper.route().map(|route| Lasso { prefix: states(&route.prefix), cycle: states(&route.cycle) });
        }
        self.lasso.as_ref()
    }

    /// Drops what is known of the graph, so that the next [`Self::run`] searches from scratch.
    pub fn restart(&mut self) {
        self.keeper.forget();
    }

    /// How many states all searches so far have expanded.
    pub fn expanded(&self) -> u64 {
        self.graph.expanded
    }
}
