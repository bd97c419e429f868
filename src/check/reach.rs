//! Searches of the system alone: all its states, or a deadlock.

use std::ops::ControlFlow::{self, Break, Continue};

use super::{Conclusion, Outcome, Run};
use crate::graph::{Label, Options, PackedSystem, Stop, Traversal, Visitor};
use crate::store::StateId;

/// Visits all states. `visitor` makes one for each thread.
pub fn explore<V: Visitor<StateId, Label> + Send>(
    system: &dyn PackedSystem,
    options: &Options,
    visitor: impl FnMut() -> V,
) -> Outcome {
    search(system, options, visitor, |_| None)
}

/// Violated by a state without transitions.
pub fn deadlock(system: &dyn PackedSystem, options: &Options) -> Outcome {
    search(system, options, DeadlockFinder::default, |finder| finder.found)
}

fn search<V: Visitor<StateId, Label> + Send>(
    system: &dyn PackedSystem,
    options: &Options,
    visitor: impl FnMut() -> V,
    found: impl Fn(&V) -> Option<StateId>,
) -> Outcome {
    let attempt = || -> Result<Outcome, Stop> {
        let table = options.table()?;
        let mut search = Traversal::new(system, &table, options, visitor)?;
        let result = search.run();
        let (found, transitions) = (search.visitors().iter().find_map(|visitor| found(visitor)), search.transitions());
        let mut run_to = |state| Ok(Run::finite(&search.path_to(state)?, &table, <[u64]>::to_vec));
        let conclusion = match found {
            Some(state) => Conclusion::found(run_to(state)),
            None => Conclusion::of(result, run_to),
        };
        Ok(Outcome { conclusion, states: table.len(), transitions, pruned: 0 })
    };
    attempt().unwrap_or_else(Outcome::from)
}

#[derive(Default)]
struct DeadlockFinder {
    /// The state that was started last, as long as it has shown no transition.
    silent: Option<StateId>,
    found: Option<StateId>,
}

impl Visitor<StateId, Label> for DeadlockFinder {
    fn start_state(&mut self, state: &StateId) -> ControlFlow<()> {
        self.silent = Some(*state);
        Continue(())
    }

    fn examine_transition(&mut self, _: &StateId, _: &Label, _: &StateId) -> ControlFlow<()> {
        self.silent = None;
        Continue(())
    }

    fn finish_state(&mut self, _: &StateId) -> ControlFlow<()> {
        self.found = self.silent;
        if self.found.is_some() { Break(()) } else { Continue(()) }
    }
}
