//! The events of a search.

use std::ops::ControlFlow::{self, Continue};

/// Reacts to the events of a search over states `S` and actions `A`.
///
/// Every method does nothing by default, and costs nothing then. Returning `Break` stops the search.
#[expect(unused_variables, reason = "the names document the defaults")]
pub trait Visitor<S, A> {
    /// A run can start in `state`; this comes before any state is started. `action` is absent unless the
    /// system has something to say about the choice, such as its probability.
    fn discover_initial_state(&mut self, state: &S, action: Option<&A>) -> ControlFlow<()> {
        Continue(())
    }

    /// `state` is seen for the first time.
    fn discover_state(&mut self, state: &S) -> ControlFlow<()> {
        Continue(())
    }

    /// The transitions of `state` are about to be examined.
    fn start_state(&mut self, state: &S) -> ControlFlow<()> {
        Continue(())
    }

    /// Called once for every transition, after its target has been discovered.
    fn examine_transition(&mut self, source: &S, action: &A, target: &S) -> ControlFlow<()> {
        Continue(())
    }

    /// The search reaches `target` through the transition just examined.
    fn tree_edge(&mut self, source: &S, action: &A, target: &S) -> ControlFlow<()> {
        Continue(())
    }

    /// Depth-first only: the transition just examined closes a cycle on the current path.
    fn back_edge(&mut self, source: &S, action: &A, target: &S) -> ControlFlow<()> {
        Continue(())
    }

    /// Depth-first only: the transition just examined leads to a finished state.
    fn forward_or_cross_edge(&mut self, source: &S, action: &A, target: &S) -> ControlFlow<()> {
        Continue(())
    }

    /// All transitions of `state` have been examined; depth-first, all states below it too.
    fn finish_state(&mut self, state: &S) -> ControlFlow<()> {
        Continue(())
    }

    /// Breadth-first only: all states at one distance from the start are finished.
    fn finish_level(&mut self) -> ControlFlow<()> {
        Continue(())
    }

    /// A hint that a transition to `state` will be examined soon: time to prefetch what is kept on it.
    fn anticipate_state(&mut self, state: &S) {}
}

/// The visitor that only lets the search run.
impl<S, A> Visitor<S, A> for () {}
