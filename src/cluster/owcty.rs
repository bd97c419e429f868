//! Accepting cycles by "One Way Catch Them Young" (Černá and Pelánek), for several acceptance sets on edges.
//!
//! A state on an accepting cycle has a predecessor, and can be reached from an edge with each mark. States that lack
//! either are removed until none does. What is left is empty, or each of its top components is accepting.

use std::mem::take;

use fixedbitset::FixedBitSet;

use super::worker::{Node, Pass, Worker};
use crate::check::{Acceptance, Marks};
use crate::graph::{Label, Stop};
use crate::store::StateId;

/// Thirty-two of the required marks. A set of many marks is a number that only its own process knows, so marks
/// travel as their bits in a window.
#[derive(Clone, Copy)]
pub struct Window<'a> {
    acceptance: &'a Acceptance,
    first: usize,
    is_plain: bool,
}

impl<'a> Window<'a> {
    /// At least one.
    pub fn all(acceptance: &'a Acceptance) -> Vec<Self> {
        let window = |first| Self { acceptance, first, is_plain: acceptance.is_plain() };
        (0..acceptance.required().max(1)).step_by(32).map(window).collect()
    }

    pub fn full(self) -> u32 {
        ((1u64 << (self.acceptance.required() - self.first).min(32)) - 1) as u32
    }

    #[inline]
    pub fn of(self, label: &Label) -> u32 {
        if self.is_plain {
            return Marks::of(label).0;
        }
        let marks = self.acceptance.decode(Marks::of(label));
        (0..32).filter(|bit| marks.contains(self.first + bit)).map(|bit| 1 << bit).sum()
    }
}

/// Carries marks forwards.
struct Flood<'a> {
    window: Window<'a>,
    /// By state: the marks from which it can be reached.
    marks: Vec<u32>,
    /// To be filled in, while every edge passes for the first time.
    predecessors: Option<&'a mut [u64]>,
    /// States that have gained a mark since they last passed theirs on.
    queue: Vec<Node>,
    is_stale: FixedBitSet,
}

/// Takes away the edges of removed states.
struct Eliminate<'a> {
    alive: &'a mut FixedBitSet,
    predecessors: &'a mut [u64],
    queue: Vec<Node>,
}

/// This worker's states that are left, if any worker has some. All reachable states must be stored.
pub fn survivors(worker: &mut Worker, acceptance: &Acceptance) -> Result<Option<FixedBitSet>, Stop> {
    let states = worker.table.len();
    let (mut alive, mut predecessors) = (FixedBitSet::with_capacity(states), vec![0; states]);
    alive.insert_range(..);
    let (windows, mut calm) = (Window::all(acceptance), 0);
    for (turn, &window) in windows.iter().cycle().enumerate() {
        let marks = flood(worker, window, &alive, (turn == 0).then_some(&mut predecessors[..]))?;
        let is_doomed = |&state: &usize| marks[state] != window.full() || predecessors[state] == 0;
        let queue: Vec<_> = alive.ones().filter(is_doomed).map(Node::plain).collect();
        queue.iter().for_each(|node| alive.remove(node.id.index()));
        if !worker.any(!alive.is_clear())? {
            return Ok(None);
        }
        let mut pass = Eliminate { alive: &mut alive, predecessors: &mut predecessors, queue };
        calm += 1;
        while worker.spread(take(&mut pass.queue).into_iter(), &mut pass)? {
            calm = 0;
        }
        if calm == windows.len() {
            break;
        }
    }
    Ok(Some(alive))
}

/// No edge leaves the states that are `alive`: whatever is removed, its predecessors are too.
fn flood<'a>(
    worker: &mut Worker,
    window: Window<'a>,
    alive: &FixedBitSet,
    predecessors: Option<&'a mut [u64]>,
) -> Result<Vec<u32>, Stop> {
    let mut pass =
        Flood { window, marks: vec![0; alive.len()], predecessors, queue: Vec::new(), is_stale: alive.clone() };
    worker.spread(alive.ones().map(Node::plain), &mut pass)?;
    pass.predecessors = None;
    while worker.spread(take(&mut pass.queue).into_iter(), &mut pass)? {}
    Ok(pass.marks)
}

impl Pass for Flood<'_> {
    const TAGS: usize = 1;

    fn leave(&mut self, source: Node, edges: &[Label], tags: &mut Vec<u64>) {
        self.is_stale.remove(source.id.index());
        tags.extend(edges.iter().map(|label| u64::from(self.marks[source.id.index()] | self.window.of(label))));
    }

    fn arrive(&mut self, target: StateId, tags: &[u64]) {
        let target = target.index();
        if let Some(predecessors) = &mut self.predecessors {
            predecessors[target] += 1;
        }
        if tags[0] as u32 & !self.marks[target] != 0 {
            self.marks[target] |= tags[0] as u32;
            if !self.is_stale.put(target) {
                self.queue.push(Node::plain(target));
            }
        }
    }
}

impl Pass for Eliminate<'_> {
    const TAGS: usize = 0;

    fn leave(&mut self, _: Node, _: &[Label], _: &mut Vec<u64>) {}

    fn arrive(&mut self, target: StateId, _: &[u64]) {
        let target = target.index();
        self.predecessors[target] -= 1;
        if self.predecessors[target] == 0 && self.alive[target] {
            self.alive.remove(target);
            self.queue.push(Node::plain(target));
        }
    }
}
