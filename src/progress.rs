//! How far the running search has come, for a progress display on another thread.

use std::sync::atomic::{AtomicUsize, Ordering};

static STATES: AtomicUsize = AtomicUsize::new(0);
static DEPTH: AtomicUsize = AtomicUsize::new(0);
static NODES: AtomicUsize = AtomicUsize::new(0);

pub fn report(states: usize, depth: usize) {
    STATES.store(states, Ordering::Relaxed);
    DEPTH.store(depth, Ordering::Relaxed);
}

pub fn report_states(states: usize) {
    STATES.store(states, Ordering::Relaxed);
}

pub fn report_nodes(nodes: usize) {
    NODES.store(nodes, Ordering::Relaxed);
}

/// The size of the decision diagrams, if the search has any.
pub fn nodes() -> Option<usize> {
    Some(NODES.load(Ordering::Relaxed)).filter(|&nodes| nodes > 0)
}

/// The states stored, and the depth reached.
pub fn latest() -> (usize, usize) {
    (STATES.load(Ordering::Relaxed), DEPTH.load(Ordering::Relaxed))
}
