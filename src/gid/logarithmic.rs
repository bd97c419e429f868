//! The logarithmic algorithm: keep each tree of the forest as an Euler tour.
//!
//! A tour is a sequence of brackets, a pair for each state, nested as the tree is. Merging a cycle leaves the tour
//! as it is: the members of a component form a connected part of the tree, so the brackets of the topmost member
//! enclose the component and all that leads to it. Only roots are ever linked, so no tour needs rotating.

use super::engine::{Forest, detector};
use super::graph::{Graph, State};
use super::splay::{Sequences, Token};

detector! {
    /// The [`Detector`](super::Detector) with a guarantee: an update takes amortised logarithmic time.
    pub struct Logarithmic(EulerTours);
}

#[derive(Clone, Debug, Default)]
struct EulerTours {
    tours: Sequences,
    /// The topmost member of each unknown component.
    top: Vec<State>,
}

fn opening(state: State) -> Token {
    Token(2 * state.0)
}

fn closing(state: State) -> Token {
    Token(2 * state.0 + 1)
}

impl Forest for EulerTours {
    fn leads_to(&mut self, _graph: &mut Graph, component: State, root: State) -> bool {
        self.tours.together(opening(component), opening(root))
    }

    fn grow(&mut self, states: usize) {
        self.tours.grow(2 * states);
        for state in (self.top.len()..states).map(State::new) {
            self.top.push(state);
            self.tours.join(Some(opening(state)), Some(closing(state)));
        }
    }

    fn link(&mut self, root: State, successor: State) {
        let top = State(self.tours.first(opening(root)).0 / 2);
        self.top[root] = top;
        let rest = self.tours.split_after(opening(successor));
        self.tours.join(Some(opening(successor)), Some(opening(top)));
        self.tours.join(Some(closing(top)), rest);
    }

    fn cut(&mut self, component: State) {
        let top = self.top[component];
        let before = self.tours.split_before(opening(top));
        let after = self.tours.split_after(closing(top));
        self.tours.join(before, after);
    }
}
