//! Spares the search the product states from which no run is accepted.
//!
//! The dead-state detector finds them in small abstractions of the product (`abstraction`, on a `sketch` of the
//! process). The `prospector` chooses those, and its work is a small share of the search's (`attempt`).

mod abstraction;
mod attempt;
mod dead;
mod prospector;
mod sketch;
#[cfg(test)]
mod tests;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use attempt::{Attempt, Budget};
use fixedbitset::FixedBitSet;
use prospector::Prospector;

use super::{Conclusion, Deadlocks, Outcome, Problem, Property};
use crate::graph::{Options, Stop};
use crate::store::TableFull;
use crate::successor::CompiledProcess;

/// Ticks of the prospector before the search starts.
const HEAD_START: u64 = 50_000;
/// Up to this many more, it gets half as many as the search: they are too few to be noticed.
const EARLY_TICKS: u64 = 150_000;
/// Besides, it gets this part of the ticks of compiling and searching.
const SHARE: u64 = 64;
/// What it gets when a search that cost less than this has run into the limit on states.
const LAST_RESORT: u64 = 2_000_000;

/// As [`Problem::solve`], for a `problem` that `property` poses on `process`.
pub fn solve(problem: &Problem, process: &CompiledProcess, property: &Property, options: &Options) -> Outcome {
    let budget = |search: u64| HEAD_START + EARLY_TICKS.min(search / 2) + (process.ticks_to_compile() + search) / SHARE;
    solve_within(&budget, problem, process, property, options)
}

fn solve_within(
    budget: Budget,
    problem: &Problem,
    process: &CompiledProcess,
    property: &Property,
    options: &Options,
) -> Outcome {
    let (interest, expanded) = (sketch::interest(property), AtomicU64::new(0));
    let mut prospector = Prospector::new(process, property, &interest, problem.deadlocks);
    prospector.work_until(budget(0));
    let (mut violation, mut has_last_resort) = (None, true);
    let is_short = || expanded.load(Relaxed) * process.ticks_per_state() < LAST_RESORT;
    loop {
        let known = prospector.dead.entries();
        if known == 0 && prospector.is_exhausted() {
            return problem.solve(options);
        }
        let attempt = Attempt::new(process, &mut prospector, &expanded, budget);
        let outcome = Problem { pruner: Some(&attempt), ..*problem }.solve(options);
        match (&outcome.conclusion, attempt.is_abandoned()) {
            // The interrupt came while the run was being shortened.
            (Conclusion::Violated(_), true) => violation = Some(outcome),
            (Conclusion::Inconclusive(_), true) => {}
            (Conclusion::Inconclusive(Stop::Full(TableFull::Limit)), _)
                if has_last_resort && is_short() && violation.is_none() =>
            {
                has_last_resort = false;
                prospector.work_until(LAST_RESORT);
                if prospector.dead.entries() == known {
                    return outcome;
                }
            }
            (Conclusion::Inconclusive(_), _) => return violation.unwrap_or(outcome),
            _ => return outcome,
        }
    }
}

/// Steps of `property` that `process` never takes, as far as small abstractions show.
pub fn impossible_steps(process: &CompiledProcess, property: &Property) -> FixedBitSet {
    let interest = sketch::interest(property);
    Prospector::new(process, property, &interest, Deadlocks::Ignore).impossible_steps(HEAD_START + EARLY_TICKS)
}
