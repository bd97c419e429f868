//! Incremental detection of live and dead states in a graph that is still being explored.
//!
//! A state is *live* once it reaches a terminal state, and *dead* once no further update can make it live.
//! Feed a [`Detector`] the graph as you discover it, and it reports each state at the update that decides it.
//! [`Lazy`] is the one to use, unless you need the guaranteed bound of [`Logarithmic`].
//!
//! The algorithms are those of Stanford and Veanes, *Incremental Dead State Detection in Logarithmic Time*,
//! who call such a sequence of updates a guided incremental digraph.

mod cycles;
mod engine;
mod first_cut;
mod graph;
mod lazy;
mod lists;
mod logarithmic;
mod marks;
mod splay;
mod sweep;

pub(crate) use cycles::CycleDetector;
pub use first_cut::FirstCut;
pub use lazy::Lazy;
pub use logarithmic::Logarithmic;

/// Classifies the states of a growing graph.
///
/// Number the states densely from 0: memory is proportional to the largest number, which must be below
/// 2<sup>31</sup> − 1. A state needs no declaration. Each update returns the states it decided, in no particular
/// order, so that no state is returned twice. A refused update changes nothing.
///
/// ```
/// use mc::gid::{Detector, Lazy, Status, UpdateError};
///
/// let mut graph = Lazy::default();
/// graph.add_edge(0, 1)?;
/// graph.add_edge(0, 2)?;
/// graph.close(0)?;
///
/// // State 1 can only loop, but 0 may still get somewhere through 2.
/// graph.add_edge(1, 1)?;
/// assert_eq!(graph.close(1)?, [1]);
/// assert_eq!(graph.status(1), Status::Dead);
/// assert_eq!(graph.status(0), Status::Unknown);
///
/// assert_eq!(graph.mark_terminal(2)?.len(), 2);
/// assert_eq!(graph.status(0), Status::Live);
///
/// assert_eq!(graph.add_edge(1, 2), Err(UpdateError::Closed(1)));
/// # Ok::<(), UpdateError>(())
/// ```
pub trait Detector {
    /// Adds an edge, and returns the states that became live. Fails if `from` is closed.
    fn add_edge(&mut self, from: u32, to: u32) -> Result<&[u32], UpdateError>;

    /// Makes `state` terminal, and returns the states that became live. Fails if `state` is closed.
    fn mark_terminal(&mut self, state: u32) -> Result<&[u32], UpdateError>;

    /// Promises that `state` gets no more outgoing edges and will not be made terminal, and returns the states that
    /// became dead. Closing a state again does nothing.
    fn close(&mut self, state: u32) -> Result<&[u32], UpdateError>;

    /// What is known of `state`. One that no update has mentioned is open.
    fn status(&self, state: u32) -> Status;
}

/// What is known of a state. The four cases are disjoint and cover every state; `Live` and `Dead` are final.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Status {
    /// Neither closed nor live.
    Open,
    /// Closed and not live, but it reaches an open state.
    Unknown,
    /// It reaches a terminal state.
    Live,
    /// Every state it reaches, itself included, is closed and not terminal.
    Dead,
}

/// Why an update was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum UpdateError {
    /// The update would give a closed state an outgoing edge, or make it terminal.
    #[error("state {0} is closed, so it cannot get a new edge or become terminal")]
    Closed(u32),
    /// The state's number is 2<sup>31</sup> − 1 or more.
    #[error("state number {0} is too large: the limit is {max}", max = graph::MAX_STATE)]
    TooLarge(u32),
}
