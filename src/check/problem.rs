//! A system, and the runs of it that are looked for.

use fixedbitset::FixedBitSet;

use crate::graph::{LabelId, PackedSystem, PredicateId};
use crate::index::index_type;
use crate::interrupt::Interrupt;
use crate::logic::{Automaton, AutomatonState, Ltl};

index_type! {
    /// A description of steps, such as `send(d1, _)`.
    pub struct StepId;
}

/// What an atom of the automaton says of a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    Constant(bool),
    Step(StepId),
    /// The source state has such a step.
    Enabled(StepId),
    Deadlock,
    State(PredicateId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Constraint {
    pub strong: bool,
    pub step: StepId,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Deadlocks {
    /// A deadlocked state repeats for ever, with no action.
    #[default]
    Repeat,
    /// Only runs that go on by themselves count.
    Ignore,
}

#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub system: &'a dyn PackedSystem,
    /// The `StepId`s that a label answers to. A bit beyond its length is clear.
    pub classify: &'a (dyn Fn(LabelId) -> FixedBitSet + Sync),
    /// Accepts the runs that are looked for.
    pub automaton: &'a Automaton,
    /// The same runs as a formula, if there is one, to verify what is found.
    pub formula: Option<&'a Ltl>,
    /// By `AtomId`.
    pub atoms: &'a [Atom],
    pub fairness: &'a [Constraint],
    pub deadlocks: Deadlocks,
    pub pruner: Option<&'a dyn Pruner>,
}

/// Knows product states from which no run is accepted. Its answers never change.
pub trait Pruner: Sync {
    /// For one thread of a search, which it may interrupt.
    fn sieve(&self) -> Box<dyn Sieve + '_>;

    /// One that never interrupts; none if no sieve has met a dead state.
    fn census(&self) -> Option<Box<dyn Sieve + '_>>;
}

pub trait Sieve: Send {
    fn is_dead(&mut self, automaton: AutomatonState, system: &[u64]) -> Result<bool, Interrupt>;
}
