//! The condensed graph: a union-find structure whose components own the edges of their members.

use std::mem::replace;

use crate::index::index_type;

use super::Status;
use super::lists::{Cursor, Link, List, Lists};

index_type! {
    /// A state. A *component* is a set of merged states, known by the member that [`Graph::find`] returns.
    pub(super) struct State;
}

/// Leaves room to number the two tokens that each state has in an Euler tour.
pub(super) const MAX_STATE: u32 = (1 << 31) - 2;

#[derive(Clone, Debug)]
struct Node {
    parent: State,
    /// The members of a component form a ring.
    next_member: State,
    /// The targets of a component's edges. If the component is unknown, the first is its successor.
    outgoing: List,
    /// The sources of the edges into a component.
    incoming: List,
    /// Kept for every member, so that reading it needs no `find`.
    status: Status,
    closed: bool,
    rank: u8,
}

/// An edge is two cells, one in a list at each end, and each is freed as soon as its own end is done with it.
#[derive(Clone, Debug, Default)]
pub(super) struct Graph {
    nodes: Vec<Node>,
    targets: Lists,
    sources: Lists,
}

impl Graph {
    pub(super) fn len(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn grow(&mut self, states: usize) {
        self.nodes.extend((self.len()..states).map(State::new).map(|state| Node {
            parent: state,
            next_member: state,
            outgoing: List::EMPTY,
            incoming: List::EMPTY,
            status: Status::Open,
            closed: false,
            rank: 0,
        }));
    }

    pub(super) fn status(&self, state: State) -> Status {
        self.nodes.get(state.index()).map_or(Status::Open, |node| node.status)
    }

    pub(super) fn set_status(&mut self, state: State, status: Status) {
        self.nodes[state].status = status;
    }

    pub(super) fn is_closed(&self, state: State) -> bool {
        self.nodes.get(state.index()).is_some_and(|node| node.closed)
    }

    pub(super) fn close(&mut self, state: State) {
        self.nodes[state].closed = true;
    }

    /// The component of `state`.
    pub(super) fn find(&mut self, mut state: State) -> State {
        while self.nodes[state].parent != state {
            let grandparent = self.nodes[self.nodes[state].parent].parent;
            self.nodes[state].parent = grandparent;
            state = grandparent;
        }
        state
    }

    /// Merges two components, and returns the one that remains and the one it absorbed.
    pub(super) fn merge(&mut self, a: State, b: State) -> (State, State) {
        let (kept, absorbed) = if self.nodes[a].rank < self.nodes[b].rank { (b, a) } else { (a, b) };
        let [node, other] = self.nodes.get_disjoint_mut([kept.index(), absorbed.index()]).expect("two components");
        node.rank += u8::from(node.rank == other.rank);
        other.parent = kept;
        std::mem::swap(&mut node.next_member, &mut other.next_member);
        self.targets.prepend(&mut node.outgoing, replace(&mut other.outgoing, List::EMPTY));
        self.sources.prepend(&mut node.incoming, replace(&mut other.incoming, List::EMPTY));
        (kept, absorbed)
    }

    /// The states in the component of `state`.
    pub(super) fn members(&self, state: State) -> impl Iterator<Item = State> {
        std::iter::successors(Some(state), move |&member| Some(self.nodes[member].next_member).filter(|&m| m != state))
    }

    /// Adds an edge from an open state, which is always a component of its own.
    pub(super) fn add_edge(&mut self, from: State, to: State) -> Link {
        let to = self.find(to);
        self.sources.push_front(&mut self.nodes[to].incoming, from);
        self.targets.push_front(&mut self.nodes[from].outgoing, to)
    }

    /// The component that the first edge of `component` leads to.
    pub(super) fn first_target(&mut self, component: State) -> Option<State> {
        self.targets.front(self.nodes[component].outgoing).map(|target| self.find(target))
    }

    /// The parent of an unknown component in the forest.
    pub(super) fn successor(&mut self, component: State) -> State {
        self.first_target(component).expect("an unknown component has a successor")
    }

    pub(super) fn pop_edge(&mut self, component: State) -> Option<(Link, State)> {
        self.targets.pop_front(&mut self.nodes[component].outgoing)
    }

    pub(super) fn pop_source(&mut self, component: State) -> Option<State> {
        self.sources.pop_front(&mut self.nodes[component].incoming).map(|(_, source)| source)
    }

    pub(super) fn clear_edges(&mut self, component: State) {
        self.targets.clear(&mut self.nodes[component].outgoing);
    }

    pub(super) fn edges(&self, component: State) -> Cursor {
        self.nodes[component].outgoing.cursor()
    }

    /// The next edge at `cursor`, and the component it leads to.
    pub(super) fn next_edge(&mut self, cursor: &mut Cursor) -> Option<(Link, State)> {
        self.targets.advance(cursor).map(|(edge, target)| (edge, self.find(target)))
    }

    #[cfg(test)]
    pub(super) fn peak_cells(&self) -> usize {
        self.targets.peak() + self.sources.peak()
    }
}
