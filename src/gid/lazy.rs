//! The lazy algorithm: walk to the root along shortcuts that double in length.
//!
//! A path of successors only ever breaks at its root end, when the root dies. So a shortcut is valid for as long as
//! its target is not dead, and a stale one is noticed and dropped when it is next used.

use super::Status;
use super::engine::{Forest, detector};
use super::graph::{Graph, State};
use super::lists::{List, Lists};

detector! {
    /// The [`Detector`](super::Detector) to use by default: fast in practice, though with no proven bound.
    pub struct Lazy(Jumps);
}

/// Jump `k` of an unknown component passes at least 2^k states. Jump 0 is the successor, and is not stored.
#[derive(Clone, Debug, Default)]
pub(super) struct Jumps {
    cells: Lists,
    /// Each component's jumps, longest first.
    jumps: Vec<List>,
    /// The number of each component's longest jump, which is also the length of its list.
    longest: Vec<u8>,
    path: Vec<State>,
}

impl Jumps {
    /// Takes the longest jump that is still valid.
    fn leap(&mut self, graph: &mut Graph, component: State) -> State {
        while let Some(target) = self.cells.front(self.jumps[component]) {
            if graph.status(target) != Status::Dead {
                return graph.find(target);
            }
            self.cells.pop_front(&mut self.jumps[component]);
            self.longest[component] -= 1;
        }
        graph.successor(component)
    }

    /// Adds jumps that shorten the path just walked.
    ///
    /// Extending every jump, as the paper does, gives each state of a long chain a logarithmic number of them.
    /// Jumps that first grow and then shrink already make a short path, so this extends only the others: one that
    /// is as long as the next, or shorter than both its neighbours.
    fn shorten_path(&mut self, graph: &mut Graph) {
        while let [.., component, landing] = self.path[..] {
            self.path.truncate(self.path.len() - 2);
            let (own, next) = (self.longest[component], self.longest[landing]);
            if own == next || own < next && self.path.last().is_some_and(|&previous| own < self.longest[previous]) {
                self.extend(graph, component, landing);
            } else {
                self.path.push(component);
            }
        }
    }

    /// Doubles the longest jump of `component`, by following it with the jump of the same length from `landing`.
    fn extend(&mut self, graph: &mut Graph, component: State, landing: State) {
        let longer = self.longest[landing] - self.longest[component];
        let mut cursor = self.jumps[landing].cursor();
        let stored = std::iter::from_fn(|| self.cells.advance(&mut cursor)).nth(longer.into());
        let target = stored.map_or_else(|| graph.successor(landing), |(_, target)| target);
        self.cells.push_front(&mut self.jumps[component], target);
        self.longest[component] += 1;
    }
}

impl Forest for Jumps {
    fn leads_to(&mut self, graph: &mut Graph, mut component: State, root: State) -> bool {
        self.path.clear();
        while graph.status(component) == Status::Unknown {
            self.path.push(component);
            component = self.leap(graph, component);
        }
        // A path to `root` is about to be merged, so new jumps would be wasted.
        if component != root {
            self.shorten_path(graph);
        }
        component == root
    }

    fn grow(&mut self, states: usize) {
        self.jumps.resize(states, List::EMPTY);
        self.longest.resize(states, 0);
    }

    fn cut(&mut self, component: State) {
        self.forget(component);
    }

    fn forget(&mut self, component: State) {
        self.cells.clear(&mut self.jumps[component]);
        self.longest[component] = 0;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::gid::Detector;

    #[test]
    fn a_chain_read_backwards_needs_few_jumps_and_short_walks() {
        const STATES: u32 = 1 << 14;
        let mut lazy = Lazy::default();
        for state in 1..STATES {
            lazy.add_edge(state, state - 1).unwrap();
            lazy.close(state).unwrap();
        }
        let engine = &mut lazy.0;
        assert!(engine.forest.cells.peak() <= 2 * STATES as usize);
        let walk = std::iter::successors(Some(State(STATES - 1)), |&state| {
            (state != State(0)).then(|| engine.forest.leap(&mut engine.graph, state))
        });
        assert!(walk.count() <= 3 * STATES.ilog2() as usize);
    }
}
