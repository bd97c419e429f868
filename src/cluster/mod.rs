//! Searches whose state table is spread over several processes, on timely dataflow.
//!
//! `connect`, `watch` and `mesh` give rounds of messages between all workers. `codec` decides who owns a state and
//! translates it. `worker` sends edges to the owners of their targets, and each algorithm is a few passes of that.

mod codec;
mod connect;
mod export;
mod lasso;
mod mesh;
mod owcty;
mod reach;
mod recent;
mod tabulation;
#[cfg(test)]
mod tests;
mod trace;
mod watch;
mod wire;
mod worker;

use std::time::Duration;

pub use codec::Packing;
pub use connect::Seat;
pub use export::Collector;
pub use mesh::Mesh;
use reach::{Levels, Reached, Target};
use worker::Worker;

use crate::check::{Conclusion, Factors, Goal, Loaded, Outcome, Problem, Product, Run};
use crate::graph::{PackedSystem, Stop};
use crate::interrupt::Interrupt;
use crate::successor::Codes;

/// Why the workers cannot work together.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Failure {
    #[error("rank {} did not arrive within {} s", list(.0), .1.as_secs())]
    Absent(Vec<usize>, Duration),
    #[error("rank {0} has died, or its connection broke")]
    Lost(usize),
    #[error("rank {0} has been silent for {seconds} s", seconds = .1.as_secs())]
    Silent(usize, Duration),
    #[error("rank {} differ in their {what}", list(.ranks))]
    Differs { ranks: [usize; 2], what: &'static str },
    #[error("the workers cannot be connected: {0}")]
    Network(String),
    #[error(transparent)]
    Interrupted(#[from] Interrupt),
}

fn list(ranks: &[usize]) -> String {
    ranks.iter().map(usize::to_string).collect::<Vec<_>>().join(" and rank ")
}

impl From<std::io::Error> for Failure {
    fn from(error: std::io::Error) -> Self {
        Self::Network(error.to_string())
    }
}

impl From<Failure> for Stop {
    fn from(failure: Failure) -> Self {
        Self::Elsewhere(failure.to_string())
    }
}

/// Over all workers.
#[derive(Clone, Copy, Default)]
struct Totals {
    states: usize,
    transitions: u64,
    bytes_sent: u64,
}

impl<'a> Packing<'a> {
    pub fn of(model: &'a Loaded) -> Self {
        match model {
            Loaded::Linear(process) => Self { fixed_bits: 0, codes: Some(Codes(process)) },
            Loaded::Explicit(system) => Self { fixed_bits: system.bits(), codes: None },
        }
    }
}

/// One worker's part in a search. All must call the same method, on the same model and property.
pub struct Cluster<'a> {
    pub mesh: &'a mut Mesh,
    pub packing: Packing<'a>,
    /// Of all workers together. It is looked at after each round.
    pub max_states: Option<usize>,
}

/// The outcome, and the bytes that all workers sent for it.
pub type Finding = (Outcome, u64);

impl Cluster<'_> {
    pub fn explore(self, system: &dyn PackedSystem, collector: Option<Collector>) -> Finding {
        self.search(system, Target::Nothing, &<[u64]>::to_vec, |worker, levels| {
            collector.map_or(Ok(()), |collector| export::collect(worker, levels, collector)).map(|()| None)
        })
    }

    pub fn deadlock(self, system: &dyn PackedSystem) -> Finding {
        self.search(system, Target::Deadlock, &<[u64]>::to_vec, |_, _| Ok(None))
    }

    /// Looks for a fair run that the automaton accepts. Rank 0 has replayed one that it returns.
    pub fn solve(mut self, problem: &Problem) -> Finding {
        assert!(problem.fairness.iter().all(|constraint| !constraint.strong), "strong fairness must be refused");
        let (goal, target) = match problem.has_bad_prefixes() {
            true => (Goal::BadPrefix, Target::BadPrefix),
            false => (Goal::AcceptingCycle, Target::Nothing),
        };
        let (product, rank) = (Product::new(problem, goal), self.mesh.rank());
        let project = &|state: &[u64]| product.project(state);
        self.packing.fixed_bits += product.shift();
        let (outcome, bytes_sent) = self.search(&product, target, project, |worker, levels| {
            if goal == Goal::BadPrefix {
                return Ok(None);
            }
            let Some(alive) = owcty::survivors(worker, &product.acceptance)? else { return Ok(None) };
            let (prefix, cycle) = lasso::find(worker, levels, &product.acceptance, alive)?;
            let mut run = Run { cycle: cycle.to_run(project).prefix, ..prefix.to_run(project) };
            run.tighten();
            Ok(Some(run))
        });
        (if rank == 0 { problem.replayed(outcome) } else { outcome }, bytes_sent)
    }

    /// If no state is a `target`, goes on with `then`, which may find a violation after all.
    fn search(
        self,
        system: &dyn PackedSystem,
        target: Target,
        project: &dyn Fn(&[u64]) -> Vec<u64>,
        then: impl FnOnce(&mut Worker, &Levels) -> Result<Option<Run>, Stop>,
    ) -> Finding {
        let mut worker = match Worker::new(self.mesh, system, self.packing, self.max_states) {
            Ok(worker) => worker,
            Err(stop) => return (stop.into(), 0),
        };
        let conclusion = reach::search(&mut worker, target).and_then(|reached| {
            Ok(match reached {
                Reached::All(levels) => then(&mut worker, &levels)?.map_or(Conclusion::Holds, Conclusion::Violated),
                Reached::Target(trail) => Conclusion::Violated(trail.to_run(project)),
                Reached::Error(message, trail) => Conclusion::Error { message, trace: Some(trail.to_run(project)) },
            })
        });
        let conclusion = conclusion.unwrap_or_else(|stop| Outcome::from(stop).conclusion);
        let Totals { states, transitions, bytes_sent } = worker.totals;
        (Outcome { conclusion, states, transitions, pruned: 0 }, bytes_sent)
    }
}
