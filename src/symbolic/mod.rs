//! The symbolic engine: sets of states as decision diagrams.
//!
//! `diagram` is the kernel. `saturation` finds the reachable states, while `learn` builds the relations from the
//! parts of the model's rules; `space` holds the result. `components`, `fair` and `path` work on a `graph`, which
//! is the model alone or its `product` with an automaton.

mod components;
mod diagram;
mod fair;
mod graph;
mod learn;
mod order;
mod path;
mod product;
mod saturation;
mod space;
#[cfg(test)]
mod tests;
mod whole;

use dashu_int::UBig;
use fixedbitset::FixedBitSet;

pub use self::components::Method;
use self::diagram::{EMPTY, Halt};
pub use self::fair::CycleSearch;
use self::learn::Classify;
use self::space::Space;
use crate::check::census::{self, Census};
use crate::check::{Atom, Conclusion, Loaded, Outcome, Problem, Run, replay};
use crate::graph::{Fault, Options, Stop};
use crate::successor::{Decomposed, Parts};

/// A conclusion that cuts an analysis short: a limit, or an error in the model.
#[derive(Debug)]
struct Ended(Conclusion);

impl Ended {
    /// For a fault in the last state of `run`.
    fn after(run: Run, fault: Fault) -> Self {
        match fault {
            Fault::Model(message) => Self(Conclusion::Error { message, trace: Some(run) }),
            Fault::Interrupted(_) | Fault::Full(_) => fault.into(),
        }
    }
}

impl From<Stop> for Ended {
    fn from(stop: Stop) -> Self {
        Self(Outcome::from(stop).conclusion)
    }
}

impl From<Halt> for Ended {
    fn from(halt: Halt) -> Self {
        Stop::from(halt).into()
    }
}

impl From<Fault> for Ended {
    fn from(fault: Fault) -> Self {
        Stop::from(fault).into()
    }
}

#[derive(Debug)]
pub struct Finding {
    pub conclusion: Conclusion,
    /// None if the analysis ended before it had them all.
    pub states: Option<UBig>,
}

/// Every analysis first finds all reachable states of the model. Call these on a deep stack.
#[derive(Clone, Copy)]
pub struct Engine<'a> {
    pub loaded: &'a Loaded,
    pub most_states: Option<usize>,
}

impl<'a> Engine<'a> {
    pub fn explore(self) -> Finding {
        self.find(&no_steps, &[], |space, states| {
            *states = Some(space.forest.count(space.states)?);
            Ok(Conclusion::Holds)
        })
    }

    /// Violated by a state without transitions.
    pub fn deadlock(self) -> Finding {
        self.find(&no_steps, &[], |space, states| {
            *states = Some(space.forest.count(space.states)?);
            Ok(match space.deadlocks()? {
                EMPTY => Conclusion::Holds,
                deadlocks => Conclusion::Violated(space.run_to(deadlocks)?),
            })
        })
    }

    /// Looks for a fair run that the automaton accepts. One that is found has been replayed.
    pub fn check(self, problem: &'a Problem<'a>, search: CycleSearch) -> Finding {
        self.find(&problem.classify, problem.atoms, |space, states| {
            let conclusion = product::Product::new(space, problem)?.solve(search, |space, reached| {
                space.check_size(reached, self.most_states)?;
                *states = Some(space.forest.count(reached)?);
                Ok(())
            })?;
            if let Conclusion::Violated(run) = &conclusion {
                replay::verify(problem, run)?;
            }
            Ok(conclusion)
        })
    }

    /// The components, with at most `most_traps` examples; or what stopped the search for them.
    pub fn census(self, method: Option<Method>, most_traps: usize) -> Result<Census, Box<Finding>> {
        let mut census = None;
        let finding = self.find(&no_steps, &[], |space, states| {
            *states = Some(space.forest.count(space.states)?);
            let enumerate = || census::take(self.loaded.model(), &Options::default(), most_traps);
            let found = components::census(space, method, most_traps)?.map_or_else(enumerate, Ok);
            census = Some(found.map_err(|outcome| Ended(outcome.conclusion))?);
            Ok(Conclusion::Holds)
        });
        census.ok_or(Box::new(finding))
    }

    fn find(
        self,
        classify: Classify<'a>,
        atoms: &[Atom],
        analyse: impl FnOnce(&mut Space, &mut Option<UBig>) -> Result<Conclusion, Ended>,
    ) -> Finding {
        let model = self.loaded.model();
        let parts: Box<dyn Decomposed> = if let Loaded::Linear(process) = self.loaded {
            Box::new(Parts::new(process))
        } else {
            let needs = |atom: &Atom| if let Atom::State(predicate) = atom { predicate.index() + 1 } else { 0 };
            Box::new(whole::Whole::new(model, atoms.iter().map(needs).max().unwrap_or(0)))
        };
        let mut states = None;
        let result = Space::explore(model, parts, classify, self.most_states)
            .and_then(|mut space| analyse(&mut space, &mut states));
        Finding { conclusion: result.unwrap_or_else(|ended| ended.0), states }
    }
}

fn no_steps(_: crate::graph::LabelId) -> FixedBitSet {
    FixedBitSet::new()
}
