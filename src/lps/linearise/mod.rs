//! From a specification to a linear process.
//!
//! The initial process is a `network` of sequential components under `||` and the operators on actions. Each
//! component becomes a graph of control points (`stack`, `unfold`, `control`), which is made smaller (`merge`,
//! `constants`) and then written as steps on the component's own parameters (`component`). Steps are combined
//! (`parallel`, `cluster`) only as far as the operators above have a `demand` for them, and then pass through
//! those operators (`compose`, `communicate`).

mod advice;
mod alphabet;
mod cluster;
mod communicate;
mod component;
mod compose;
mod constants;
mod control;
mod demand;
mod facts;
mod finish;
mod linear;
mod merge;
mod names;
mod nested;
mod network;
mod parallel;
mod recursion;
mod stack;
mod step;
mod terms;
mod time;
mod unfold;

use super::LinearProcess;
use super::specification::{NodeId, Process, Processes, Specification};
use crate::source::TextError;

/// The most steps that one composition, or one sequential component, may have.
const MOST_STEPS: usize = 300_000;
/// The most expressions that may be unfolded, and combinations of steps tried, in all.
const MOST_WORK: usize = 30_000_000;

type Outcome<T> = Result<T, TextError>;

pub struct Linearised {
    pub process: LinearProcess,
    /// What is legal, but is probably a slip.
    pub warnings: Vec<TextError>,
}

/// A linear process that is strongly bisimilar to `specification`. One that is linear already stays as it is.
pub fn linearise(specification: Specification) -> Outcome<Linearised> {
    let Specification { data, actions, globals, processes, initial } = match linear::recognise(specification) {
        Ok(process) => return Ok(Linearised { process, warnings: Vec::new() }),
        Err(specification) => *specification,
    };
    let facts = facts::Facts::new(&processes, &data);
    let reachable = recursion::check(&processes, &facts, initial)?;
    let too_deep =
        |error: crate::data::TooDeep| TextError::new(processes.nodes[initial].span.clone(), error.to_string());
    let mut lineariser = Lineariser {
        terms: terms::Terms::new(data).map_err(too_deep)?,
        alphabet: alphabet::Alphabet::new(actions),
        advice: advice::Advice::default(),
        is_timed: reachable.iter().any(|&node| matches!(processes.nodes[node].process, Process::At(..))),
        work: 0,
        processes,
        facts,
    };
    let system = lineariser.system(initial, terms::Bindings::default(), &demand::Demand::default())?;
    let warnings = lineariser.advice.warnings(&lineariser.alphabet);
    Ok(Linearised { process: lineariser.finish(system, globals), warnings })
}

/// What the passes share.
struct Lineariser {
    processes: Processes,
    facts: facts::Facts,
    terms: terms::Terms,
    alphabet: alphabet::Alphabet,
    advice: advice::Advice,
    is_timed: bool,
    work: usize,
}

impl Lineariser {
    fn error(&self, node: NodeId, message: impl Into<String>) -> TextError {
        TextError::new(self.processes.nodes[node].span.clone(), message)
    }

    /// Accounts for work on `node`, which has given `steps` steps so far, and ends what would take too long.
    fn spend(&mut self, node: NodeId, work: usize, steps: usize) -> Outcome<()> {
        self.work += work;
        if crate::stack::is_exhausted() {
            return Err(self.error(node, "this process is nested too deeply"));
        }
        if self.work <= MOST_WORK && steps <= MOST_STEPS {
            return Ok(());
        }
        let error = self.error(node, "this process has too many different steps to be linearised");
        Err(match self.processes.nodes[node].process.is_composition() {
            true => error.with_help(
                "any steps of parallel processes can happen together, hidden ones too: \
                 name those that may with `allow`, and put `hide` outside it",
            ),
            false => error,
        })
    }
}
