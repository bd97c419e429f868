//! The update logic that all the algorithms share.
//!
//! Each unknown component follows one of its edges, to its *successor*. These edges form a forest whose roots are
//! the open states, which proves that no unknown state is dead. The other edges wait until the successor dies.
//! The algorithms differ only in how they tell that an edge would close a cycle in the forest.

use super::graph::{Graph, MAX_STATE, State};
use super::lists::Link;
use super::marks::Marks;
use super::{Status, UpdateError};

/// An index on the forest of successors. All the states passed to it are components.
pub(super) trait Forest {
    /// Whether the successors from `component` lead to `root`, which is another component and has no successor.
    fn leads_to(&mut self, graph: &mut Graph, component: State, root: State) -> bool;

    /// The graph now has this many states.
    fn grow(&mut self, _states: usize) {}

    /// `root` gets a successor in another tree.
    fn link(&mut self, _root: State, _successor: State) {}

    /// `component` becomes a root, because its successor died.
    fn cut(&mut self, _component: State) {}

    /// The path from `component` to its root is of no more use: it was merged with that root, or is live.
    fn forget(&mut self, _component: State) {}
}

#[derive(Clone, Debug, Default)]
pub(super) struct Engine<F> {
    pub(super) graph: Graph,
    pub(super) forest: F,
    /// Present if accepting cycles are terminal.
    pub(super) marks: Option<Marks>,
    /// The states of the first accepting set that was found.
    pub(super) accepted: Option<Vec<u32>>,
    /// The states that the latest update decided.
    pub(super) decided: Vec<u32>,
    /// Closed components that need a successor. They count as open while they wait, since they are roots.
    unsettled: Vec<State>,
    cycle: Vec<State>,
}

impl<F: Forest> Engine<F> {
    /// Returns the edge's cell, unless the edge cannot matter later and is not stored.
    pub(super) fn add_edge(&mut self, from: State, to: State) -> Result<Option<Link>, UpdateError> {
        self.require_unclosed(from)?;
        self.begin_update(from.max(to))?;
        match (self.graph.status(from), self.graph.status(to)) {
            (Status::Live, _) | (_, Status::Dead) => {}
            (_, Status::Live) => self.make_live(from),
            _ => return Ok(Some(self.graph.add_edge(from, to))),
        }
        Ok(None)
    }

    pub(super) fn mark_terminal(&mut self, state: State) -> Result<(), UpdateError> {
        self.require_unclosed(state)?;
        self.begin_update(state)?;
        self.make_live(state);
        Ok(())
    }

    pub(super) fn close(&mut self, state: State) -> Result<(), UpdateError> {
        self.begin_update(state)?;
        self.graph.close(state);
        self.unsettled.push(state);
        while let Some(root) = self.unsettled.pop() {
            if self.graph.status(root) == Status::Open {
                self.settle(root);
            }
        }
        Ok(())
    }

    /// Makes terminal a strongly connected set of components whose inner edges cover every acceptance set.
    pub(super) fn accept(&mut self, components: &[State]) {
        let states = components.iter().flat_map(|&component| self.graph.members(component));
        self.accepted.get_or_insert_with(|| states.map(|state| state.0).collect());
        self.make_live(components[0]);
    }

    fn require_unclosed(&self, state: State) -> Result<(), UpdateError> {
        if self.graph.is_closed(state) { Err(UpdateError::Closed(state.0)) } else { Ok(()) }
    }

    fn begin_update(&mut self, largest: State) -> Result<(), UpdateError> {
        if largest.0 > MAX_STATE {
            return Err(UpdateError::TooLarge(largest.0));
        }
        let states = largest.index() + 1;
        if states > self.graph.len() {
            self.graph.grow(states);
            self.forest.grow(states);
            if let Some(marks) = &mut self.marks {
                marks.grow(states);
            }
        }
        self.decided.clear();
        Ok(())
    }

    /// Finds a successor for a closed root, merging the cycles met on the way, or else decides it.
    fn settle(&mut self, mut root: State) {
        while let Some(target) = self.graph.first_target(root) {
            if self.graph.status(target) == Status::Dead {
                self.graph.pop_edge(root);
            } else if target == root || self.forest.leads_to(&mut self.graph, target, root) {
                root = self.merge_cycle(root);
                if self.marks.as_ref().is_some_and(|marks| marks.is_accepting(root)) {
                    return self.accept(&[root]);
                }
            } else {
                self.graph.set_status(root, Status::Unknown);
                return self.forest.link(root, target);
            }
        }
        self.make_dead(root);
    }

    /// Merges the cycle of first edges through `root` into one new root, and drops those edges.
    fn merge_cycle(&mut self, mut root: State) -> State {
        let mut component = root;
        loop {
            let (edge, target) = self.graph.pop_edge(component).expect("a component on a cycle has an edge");
            if let Some(marks) = &mut self.marks {
                marks.absorb_edge(root, edge);
            }
            component = self.graph.find(target);
            if component == root {
                break;
            }
            self.cycle.push(component);
        }
        self.graph.set_status(root, Status::Unknown);
        for component in self.cycle.drain(..) {
            self.forest.forget(component);
            let (kept, absorbed) = self.graph.merge(root, component);
            if let Some(marks) = &mut self.marks {
                marks.absorb_component(kept, absorbed);
            }
            root = kept;
        }
        self.graph.set_status(root, Status::Open);
        root
    }

    fn make_dead(&mut self, root: State) {
        self.decide(root, Status::Dead);
        while let Some(source) = self.graph.pop_source(root) {
            let source = self.graph.find(source);
            if self.graph.status(source) == Status::Unknown && self.graph.successor(source) == root {
                self.graph.set_status(source, Status::Open);
                self.forest.cut(source);
                self.unsettled.push(source);
            }
        }
    }

    fn make_live(&mut self, state: State) {
        // The newly decided states double as the queue of a backward search.
        let mut next = self.decided.len();
        self.decide(state, Status::Live);
        while let Some(state) = self.decided.get(next).copied().map(State) {
            next += 1;
            self.forest.forget(state);
            self.graph.clear_edges(state);
            while let Some(source) = self.graph.pop_source(state) {
                self.decide(source, Status::Live);
            }
        }
    }

    /// Gives the component of `state` a final status, and reports its members unless they have it already.
    fn decide(&mut self, state: State, status: Status) {
        if self.graph.status(state) != status {
            let start = self.decided.len();
            self.decided.extend(self.graph.members(state).map(|member| member.0));
            for &member in &self.decided[start..] {
                self.graph.set_status(State(member), status);
            }
        }
    }
}

/// Declares a public detector: the engine with the given [`Forest`], both hidden.
macro_rules! detector {
    ($(#[$attribute:meta])* pub struct $name:ident($forest:ty);) => {
        $(#[$attribute])*
        #[derive(Clone, Debug, Default)]
        pub struct $name(super::engine::Engine<$forest>);

        impl super::Detector for $name {
            fn add_edge(&mut self, from: u32, to: u32) -> Result<&[u32], super::UpdateError> {
                self.0.add_edge(State(from), State(to))?;
                Ok(&self.0.decided)
            }

            fn mark_terminal(&mut self, state: u32) -> Result<&[u32], super::UpdateError> {
                self.0.mark_terminal(State(state))?;
                Ok(&self.0.decided)
            }

            fn close(&mut self, state: u32) -> Result<&[u32], super::UpdateError> {
                self.0.close(State(state))?;
                Ok(&self.0.decided)
            }

            fn status(&self, state: u32) -> super::Status {
                self.0.graph.status(State(state))
            }
        }
    };
}

pub(super) use detector;
