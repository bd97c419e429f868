//! An accepting lasso through the states that OWCTY has left.
//!
//! The earliest of them is tried as the knot: for as long as a mark is missing, a shortest walk from the knot back to
//! it collects one. If there is no such walk, all that the knot reaches is dropped. That spares every top component,
//! and those are accepting, so some knot will do.

use std::mem::take;

use fixedbitset::FixedBitSet;

use super::owcty::Window;
use super::reach::Levels;
use super::trace::{self, Trail};
use super::worker::{Elected, Node, Pass, Worker};
use crate::check::Acceptance;
use crate::graph::{Label, Stop};
use crate::store::StateId;

/// A breadth-first search in which a node's flag says that the way to it has a wanted edge.
struct Walk<'a> {
    alive: &'a FixedBitSet,
    wanted: &'a dyn Fn(&Label) -> bool,
    knot: Option<StateId>,
    /// By flag.
    seen: [FixedBitSet; 2],
    next: Vec<Node>,
    is_back: bool,
}

/// The prefix and the cycle.
pub fn find(
    worker: &mut Worker,
    levels: &Levels,
    acceptance: &Acceptance,
    mut alive: FixedBitSet,
) -> Result<(Trail, Trail), Stop> {
    let windows = Window::all(acceptance);
    loop {
        let earliest = alive.minimum().map(|state| (levels.depth_of(state) as u64, Node::plain(state)));
        let knot = worker.elect(earliest)?.ok_or_else(trace::broken)?;
        if let Some(cycle) = cycle(worker, &knot, &windows, &mut alive)? {
            return Ok((levels.trail_to(worker, knot.key as usize, knot.state)?, cycle));
        }
    }
}

fn cycle(
    worker: &mut Worker,
    knot: &Elected,
    windows: &[Window],
    alive: &mut FixedBitSet,
) -> Result<Option<Trail>, Stop> {
    let mut cycle = Trail { steps: Vec::new(), last: knot.state.clone() };
    loop {
        let lack = |window: &Window| cycle.steps.iter().fold(window.full(), |lack, step| lack & !window.of(&step.1));
        // Workers may have picked different edges between the same two states. The run of rank 0 is the one reported.
        let missing = worker.round(&windows.iter().map(|it| lack(it).into()).collect::<Vec<_>>())?.swap_remove(0);
        let is_complete = missing.iter().all(|&marks| marks == 0);
        if is_complete && !cycle.steps.is_empty() {
            return Ok(Some(cycle));
        }
        let wanted = |label: &Label| {
            is_complete || windows.iter().zip(&missing).any(|(window, &marks)| window.of(label) & marks as u32 != 0)
        };
        let Some(walk) = closed_walk(worker, knot, &wanted, alive)? else { return Ok(None) };
        cycle.steps.extend(walk.steps);
    }
}

/// From the knot back to it, with a wanted edge. If there is no such walk, what the knot reaches leaves `alive`.
fn closed_walk(
    worker: &mut Worker,
    knot: &Elected,
    wanted: &dyn Fn(&Label) -> bool,
    alive: &mut FixedBitSet,
) -> Result<Option<Trail>, Stop> {
    let seen = [(); 2].map(|()| FixedBitSet::with_capacity(alive.len()));
    let mut walk = Walk { alive, wanted, knot: knot.id, seen, next: Vec::new(), is_back: false };
    knot.id.into_iter().for_each(|knot| walk.arrive(knot, &[0]));
    let mut levels = vec![take(&mut walk.next)];
    while worker.spread(levels[levels.len() - 1].iter().copied(), &mut walk)? {
        levels.push(take(&mut walk.next));
    }
    if worker.any(walk.is_back)? {
        let level = |depth: usize| levels[depth].iter().copied();
        return trace::back(worker, levels.len() - 1, level, (knot.state.clone(), true), wanted).map(Some);
    }
    let Walk { seen, .. } = walk;
    seen.iter().for_each(|seen| alive.difference_with(seen));
    Ok(None)
}

impl Pass for Walk<'_> {
    const TAGS: usize = 1;

    fn leave(&mut self, source: Node, edges: &[Label], tags: &mut Vec<u64>) {
        self.is_back |= source.flag && Some(source.id) == self.knot;
        tags.extend(edges.iter().map(|label| u64::from(source.flag || (self.wanted)(label))));
    }

    fn arrive(&mut self, target: StateId, tags: &[u64]) {
        if self.alive[target.index()] && !self.seen[tags[0] as usize].put(target.index()) {
            self.next.push(Node { id: target, flag: tags[0] == 1 });
        }
    }

    fn is_done(&self) -> bool {
        self.is_back
    }
}
