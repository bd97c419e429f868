//! Checks properties of a system: atoms bound to a model, the product, emptiness, and counterexamples.

pub mod advice;
mod agenda;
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
mod team;
#[cfg(test)]
mod tests;
pub mod walk;

pub use bind::{Binder, Definitions, Property};
pub use checker::{Checker, Counterexample, FormulaError, Verdict};
pub use factors::Factors;
pub use marks::{Acceptance, Marks};
pub use outcome::{Conclusion, Outcome, Run, Step, trimmed};
pub use problem::{Atom, Constraint, Deadlocks, Problem, StepId};
pub use product::{BAD_STATE, BAD_STEP, Goal, Product};
pub use steps::StepMatcher;
pub use subject::{Loaded, Source, Subject};

use crate::graph::{Options, Strategy};

impl Problem<'_> {
    /// Whether every violation shows in a finite prefix.
    pub fn has_bad_prefixes(&self) -> bool {
        // Every finite path extends to a fair run, unless deadlocks end runs that then do not count.
        self.automaton.is_guarantee() && self.deadlocks == Deadlocks::Repeat
    }

    /// Looks for a fair run that the automaton accepts. One that is found has been replayed.
    pub fn solve(&self, options: &Options) -> Outcome {
        let outcome = match options.strategy {
            _ if self.has_bad_prefixes() => safety::check(self, options),
            Some(Strategy::BreadthFirst | Strategy::Highway { .. }) => breadth::check(self, options),
            Some(Strategy::DepthFirst) | None => emptiness::check(self, options),
        };
        self.replayed(outcome.unwrap_or_else(Outcome::from))
    }

    /// Turns a counterexample that is none into an error.
    pub fn replayed(&self, outcome: Outcome) -> Outcome {
        match &outcome.conclusion {
            Conclusion::Violated(run) if let Err(stop) = replay::verify(self, run) => {
                Outcome { conclusion: Outcome::from(stop).conclusion, ..outcome }
            }
            _ => outcome,
        }
    }
}
