//! The stack of a depth-first search: the states of the current path, each with the edges still to examine.

use super::{Explorer, Label, Stop};
use crate::store::StateId;

/// The most unexamined edges that are kept. A path can hold most states of a model; the edges of its
/// older part are dropped, and computed again on the way back.
const KEPT_EDGES: usize = if cfg!(test) { 8 } else { 1 << 19 };

#[derive(Clone, Copy)]
struct Frame {
    state: StateId,
    /// How many of its edges, the last ones, are still to be examined.
    remaining: u32,
}

/// Aligned so that threads do not write to one cache line.
#[repr(align(128))]
pub struct PathStack<'a> {
    pub explorer: Explorer<'a>,
    frames: Vec<Frame>,
    /// The remaining edges of the frames from `first_kept` on, next edge last.
    pending: Vec<(Label, StateId)>,
    first_kept: usize,
    /// The most edges that any state had.
    widest: usize,
    /// How far the edges of each state are rotated, in 256ths.
    turn: u8,
    pushes: u32,
}

impl<'a> PathStack<'a> {
    /// With `variation` 0, edges come in the order of the system. Any other starts elsewhere among them,
    /// but keeps to that order, since caches reward a regular search.
    pub fn new(explorer: Explorer<'a>, variation: u8) -> Self {
        Self {
            explorer,
            frames: Vec::new(),
            pending: Vec::new(),
            first_kept: 0,
            widest: 0,
            turn: variation.reverse_bits(),
            pushes: 0,
        }
    }

    pub fn depth(&self) -> usize {
        self.frames.len()
    }

    pub fn states(&self) -> impl Iterator<Item = StateId> {
        self.frames.iter().map(|frame| frame.state)
    }

    #[inline]
    pub fn top(&self) -> Option<StateId> {
        self.frames.last().map(|frame| frame.state)
    }

    /// The state that is on top after `pops` pops.
    #[inline]
    pub fn below_top(&self, pops: usize) -> Option<StateId> {
        self.frames.iter().nth_back(pops).map(|frame| frame.state)
    }

    /// Extends the path, and says how many edges `state` has. `anticipate` is told of their targets.
    #[inline]
    pub fn push(&mut self, state: StateId, anticipate: impl FnMut(StateId)) -> Result<usize, Stop> {
        // A state with very many edges must not compute them again after each one.
        if self.pending.len() > KEPT_EDGES.max(2 * self.widest) {
            self.forget_older_edges();
        }
        // Not at the first state: a small search inside a larger one has nothing to report.
        self.pushes = self.pushes.wrapping_add(1);
        if self.pushes.is_multiple_of(4096) {
            crate::progress::report(self.explorer.table().len(), self.frames.len());
        }
        self.frames.push(Frame { state, remaining: 0 });
        let count = self.queue_edges(state, usize::MAX, anticipate)?;
        self.frames.last_mut().expect("just pushed").remaining = count as u32;
        self.widest = self.widest.max(count);
        Ok(count)
    }

    /// The next edge of the top state.
    #[inline]
    pub fn next_edge(&mut self, anticipate: impl FnMut(StateId)) -> Result<Option<(Label, StateId)>, Stop> {
        let top = self.frames.len() - 1;
        let Frame { state, remaining } = self.frames[top];
        if remaining == 0 {
            return Ok(None);
        } else if top < self.first_kept {
            self.first_kept = top;
            self.queue_edges(state, remaining as usize, anticipate)?;
        }
        self.frames[top].remaining -= 1;
        Ok(self.pending.pop())
    }

    /// Removes the top state, with any edges that it has left.
    #[inline]
    pub fn pop(&mut self) {
        let remaining = self.frames.pop().map_or(0, |frame| frame.remaining as usize);
        self.pending.truncate(self.pending.len().saturating_sub(remaining));
        self.first_kept = self.first_kept.min(self.frames.len());
    }

    /// Puts at most `count` edges of `state`, the last ones, on `pending`, and says how many.
    #[inline]
    fn queue_edges(
        &mut self,
        state: StateId,
        count: usize,
        mut anticipate: impl FnMut(StateId),
    ) -> Result<usize, Stop> {
        let start = self.pending.len();
        self.pending.extend(self.explorer.edges_of(state)?.map(|edge| (edge.label, edge.target)));
        let edges = &mut self.pending[start..];
        edges.iter().for_each(|edge| anticipate(edge.1));
        edges.reverse();
        edges.rotate_left((edges.len() * usize::from(self.turn)).div_ceil(256).min(edges.len().saturating_sub(1)));
        self.pending.truncate(start.saturating_add(count));
        Ok(self.pending.len() - start)
    }

    #[cold]
    fn forget_older_edges(&mut self) {
        let mut forgotten = 0;
        while forgotten < self.pending.len() / 2 {
            forgotten += self.frames[self.first_kept].remaining as usize;
            self.first_kept += 1;
        }
        self.pending.drain(..forgotten);
    }
}
