//! Checks properties of a system: atoms bound to a model, the product, emptiness, and counterexamples.

pub mod advice;
mod bind;
mod breadth;
pub mod census;
mod checker;
mod components;
mod emptiness;
mod factors;
mod lasso;
mod marks;
mod outcome;
mod parallel;
pub mod paths;
mod problem;
mod product;
pub mod prune;
pub mod reach;
pub mod replay;
mod safety;
mod shared_sets;
mod steps;
mod subject;
#[cfg(test)]
mod tests;
pub mod walk;

pub use bind::{Binder, Definitions, Property};
pub use checker::{Checker, Counterexample, FormulaError, Verdict};
pub use outcome::{Conclusion, Outcome, Run, Step, trimmed};
pub use problem::{Atom, Deadlocks, Problem, StepId};
pub use steps::StepMatcher;
pub use subject::{Loaded, Subject};

use crate::graph::{Options, Strategy};

impl Problem<'_> {
    /// Looks for a fair run that the automaton accepts. One that is found has been replayed.
    pub fn solve(&self, options: &Options) -> Outcome {
        // Every finite path extends to a fair run, unless deadlocks end runs that then do not count.
        let outcome = match options.strategy {
            _ if self.automaton.is_guarantee() && self.deadlocks == Deadlocks::Repeat => safety::check(self, options),
            Some(Strategy::BreadthFirst | Strategy::Highway { .. }) => breadth::check(self, options),
            Some(Strategy::DepthFirst) | None => emptiness::check(self, options),
        };
        let outcome = outcome.unwrap_or_else(Outcome::from);
        match &outcome.conclusion {
            Conclusion::Violated(run) if let Err(stop) = replay::verify(self, run) => {
                Outcome { conclusion: Outcome::from(stop).conclusion, ..outcome }
            }
            _ => outcome,
        }
    }
}
