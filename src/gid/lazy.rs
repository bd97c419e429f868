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

    /// Doubles the longest jump of `component`, which lands on `landing`, if a jump as long starts there.
    fn extend(&mut self, graph: &mut Graph, component: State, landing: State) {
        let Some(longer) = self.longest[landing].checked_sub(self.longest[component]) else { return };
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
        if component == root {
            // The path is about to be merged, so new jumps would be wasted.
            return true;
        }
        for step in (1..self.path.len()).rev() {
            self.extend(graph, self.path[step - 1], self.path[step]);
        }
        false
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
