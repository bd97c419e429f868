//! What a search concludes.

use crate::graph::{Fault, LabelId, Path, Stop, significant};
use crate::store::{StateId, StateTable};

/// A packed state of the model and the action taken from it; none if a deadlock repeats itself.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    pub state: Vec<u64>,
    pub action: LabelId,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Run {
    pub prefix: Vec<Step>,
    /// Empty if the run is finite.
    pub cycle: Vec<Step>,
    /// Where the prefix ends.
    pub last: Vec<u64>,
}

impl Run {
    /// `project` takes a stored state to that of the model.
    pub fn finite(path: &Path, table: &StateTable, project: impl Fn(&[u64]) -> Vec<u64>) -> Self {
        let state = |id: StateId| trimmed(project(&table.get(id)));
        let prefix = path.steps.iter().map(|&(id, label)| Step { state: state(id), action: label.action }).collect();
        Self { prefix, cycle: Vec::new(), last: state(path.last) }
    }

    /// Writes the same infinite run with as few steps as possible.
    pub fn tighten(&mut self) {
        let repeats = |period: &usize| {
            self.cycle.len().is_multiple_of(*period) && self.cycle[*period..] == self.cycle[..self.cycle.len() - period]
        };
        self.cycle.truncate((1..self.cycle.len()).find(repeats).unwrap_or(self.cycle.len()));
        let shared = self.prefix.iter().rev().zip(self.cycle.iter().rev().cycle()).take_while(|(a, b)| a == b).count();
        self.prefix.truncate(self.prefix.len() - shared);
        let turn = shared % self.cycle.len();
        self.cycle.rotate_right(turn);
        self.last.clone_from(&self.cycle[0].state);
    }

    pub fn len(&self) -> usize {
        self.prefix.len() + self.cycle.len()
    }

    pub fn steps(&self) -> impl Iterator<Item = &Step> {
        self.prefix.iter().chain(&self.cycle)
    }
}

/// Without trailing zero words, so that equal states are equal vectors.
pub fn trimmed(mut state: Vec<u64>) -> Vec<u64> {
    state.truncate(significant(&state).len());
    state
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Conclusion {
    /// The search was complete and found nothing.
    Holds,
    Violated(Run),
    Inconclusive(Stop),
    /// An error in the model, and the way to the state in which it arose.
    Error {
        message: String,
        trace: Option<Run>,
    },
}

#[derive(Clone, Debug)]
pub struct Outcome {
    pub conclusion: Conclusion,
    pub states: usize,
    pub transitions: u64,
    pub pruned: u64,
}

impl Conclusion {
    /// For a search that found nothing. `trace` gives the run to a state.
    pub fn of(result: Result<(), Stop>, trace: impl FnOnce(StateId) -> Result<Run, Stop>) -> Self {
        match result {
            Ok(()) => Self::Holds,
            Err(Stop::Error { message, state }) => {
                Self::Error { message, trace: state.and_then(|state| trace(state).ok()) }
            }
            Err(stop) => Self::Inconclusive(stop),
        }
    }

    /// For a search that found a violation, which `run` spells out unless it is stopped.
    pub fn found(run: Result<Run, Stop>) -> Self {
        run.map_or_else(|stop| Outcome::from(stop).conclusion, Self::Violated)
    }
}

impl From<Stop> for Outcome {
    fn from(stop: Stop) -> Self {
        Self { conclusion: Conclusion::of(Err(stop), |_| Err(Stop::Visitor)), states: 0, transitions: 0, pruned: 0 }
    }
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Self {
        Self::at(None, fault)
    }
}
