//! Breadth-first search. All workers finish a level before any starts the next, so traces are shortest.

use std::ops::Range;

use super::trace::{self, Trail};
use super::worker::{Node, Pass, Worker};
use crate::check::{BAD_STATE, BAD_STEP, Marks};
use crate::graph::{Fault, Label, Stop};
use crate::store::StateId;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Target {
    Nothing,
    Deadlock,
    /// An edge of the product that is marked as bad.
    BadPrefix,
}

/// What a state of a level can show. The first is preferred.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Find {
    State,
    /// Its trace is one step longer, so the rest of the level is still searched.
    Step,
    Error,
}

/// Where each level starts among this worker's states, and where the last ends.
pub struct Levels(Vec<usize>);

pub enum Reached {
    All(Levels),
    Target(Trail),
    Error(String, Trail),
}

struct Finder {
    target: Target,
    found: Option<(Find, Node)>,
    transitions: u64,
}

impl Levels {
    pub fn states(&self, depth: usize) -> Range<usize> {
        self.0[depth]..self.0[depth + 1]
    }

    pub fn depth_of(&self, state: usize) -> usize {
        self.0.partition_point(|&start| start <= state) - 1
    }

    /// From an initial state to `state`, which is in level `depth`.
    pub fn trail_to(&self, worker: &mut Worker, depth: usize, state: Vec<u64>) -> Result<Trail, Stop> {
        trace::back(worker, depth, |depth| self.states(depth).map(Node::plain), (state, false), &|_| false)
    }
}

pub fn search(worker: &mut Worker, target: Target) -> Result<Reached, Stop> {
    worker.start();
    let (mut levels, mut finder) = (Levels(vec![0]), Finder { target, found: None, transitions: 0 });
    for depth in 0.. {
        levels.0.push(worker.table.len());
        let goes_on = worker.spread(levels.states(depth).map(Node::plain), &mut finder)?;
        worker.transitions = finder.transitions;
        crate::progress::report(worker.totals.states, depth);
        if goes_on && target != Target::BadPrefix {
            continue;
        }
        match worker.elect(finder.found.map(|(find, node)| (find as u64, node)))? {
            Some(found) => {
                let trail = levels.trail_to(worker, depth, found.state)?;
                return explain(worker, found.key, trail);
            }
            None if goes_on => {}
            None => break,
        }
    }
    Ok(Reached::All(levels))
}

/// Looks again at the state in which `trail` ends, since another worker may have made the find.
fn explain(worker: &mut Worker, find: u64, mut trail: Trail) -> Result<Reached, Stop> {
    if find == Find::State as u64 {
        return Ok(Reached::Target(trail));
    }
    let edges = match worker.successors(&trail.last) {
        Err(Fault::Model(message)) => return Ok(Reached::Error(message, trail)),
        edges => edges?,
    };
    let (label, target) = edges.iter().find(|edge| Marks::of(&edge.0) == BAD_STEP).ok_or_else(trace::broken)?;
    trail.steps.push((std::mem::replace(&mut trail.last, target.to_vec()), label));
    Ok(Reached::Target(trail))
}

impl Finder {
    fn record(&mut self, find: Find, node: Node) {
        if self.found.is_none_or(|found| find < found.0) {
            self.found = Some((find, node));
        }
    }
}

impl Pass for Finder {
    const TAGS: usize = 0;
    const ONLY_STORES: bool = true;

    #[inline]
    fn leave(&mut self, source: Node, edges: &[Label], _: &mut Vec<u64>) {
        self.transitions += edges.iter().filter(|label| !label.note.continues()).count() as u64;
        let has = |marks| edges.iter().any(|label| Marks::of(label) == marks);
        match self.target {
            Target::Deadlock if edges.is_empty() => self.record(Find::State, source),
            Target::BadPrefix if has(BAD_STATE) => self.record(Find::State, source),
            Target::BadPrefix if has(BAD_STEP) => self.record(Find::Step, source),
            _ => {}
        }
    }

    #[inline]
    fn arrive(&mut self, _: StateId, _: &[u64]) {}

    fn fail(&mut self, source: Node, fault: Fault) -> Result<(), Stop> {
        let Fault::Model(_) = fault else { return Err(fault.into()) };
        self.record(Find::Error, source);
        Ok(())
    }

    fn is_done(&self) -> bool {
        self.found.is_some_and(|found| found.0 != Find::Step)
    }
}
