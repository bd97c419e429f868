//! The first-cut algorithm: find a root by walking to it.

use super::Status;
use super::engine::{Forest, detector};
use super::graph::{Graph, State};

detector! {
    /// The simplest [`Detector`](super::Detector), and the smallest in memory. An update can take linear time.
    pub struct FirstCut(Walk);
}

#[derive(Clone, Debug, Default)]
struct Walk;

impl Forest for Walk {
    fn leads_to(&mut self, graph: &mut Graph, mut component: State, root: State) -> bool {
        while graph.status(component) == Status::Unknown {
            component = graph.successor(component);
        }
        component == root
    }
}
