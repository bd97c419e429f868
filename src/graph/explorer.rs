//! A system joined to a state table: the graph of numbered states that every search walks.

use std::ops::{ControlFlow, Range};

use super::{Fault, Label, PackedSystem, Stepper, Successors, Visitor};
use crate::interrupt::{self, Interrupt};
use crate::store::{Numbered, Scratch, StateBatch, StateId, StateTable, TableFull};

/// A batch ends once it has this many edges, so that what was prefetched is still in the cache.
const BATCH_EDGES: usize = 256;

/// Why a search ended before it had seen everything.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Stop {
    #[error("the search was stopped")]
    Visitor,
    #[error("the highway search left states out")]
    Partial,
    #[error(transparent)]
    Full(#[from] TableFull),
    #[error(transparent)]
    Interrupted(#[from] Interrupt),
    /// What has happened to another worker of a cluster.
    #[error("{0}")]
    Elsewhere(String),
    /// An error in the model, in the given state or else in the initial one.
    #[error("{message}")]
    Error { message: String, state: Option<StateId> },
}

impl Stop {
    pub fn at(state: Option<StateId>, fault: Fault) -> Self {
        match fault {
            Fault::Model(message) => Self::Error { message, state },
            Fault::Interrupted(reason) => Self::Interrupted(reason),
            Fault::Full(full) => Self::Full(full),
        }
    }

    /// For a search inside a successor function: the fault that this is, unless the search meant to stop.
    pub fn fault(self) -> Result<(), Fault> {
        match self {
            Self::Visitor | Self::Partial => Ok(()),
            Self::Full(full) => Err(full.into()),
            Self::Interrupted(reason) => Err(reason.into()),
            Self::Error { message, .. } | Self::Elsewhere(message) => Err(Fault::Model(message)),
        }
    }

    /// For a stop in a subgraph, whose numbers for states mean nothing outside.
    pub fn unplaced(self) -> Self {
        match self {
            Self::Error { message, .. } => Self::Error { message, state: None },
            other => other,
        }
    }

    /// Turns a visitor's answer into the result of a search step.
    #[inline(always)]
    pub fn unless(flow: ControlFlow<()>) -> Result<(), Self> {
        if flow.is_continue() { Ok(()) } else { Err(Self::Visitor) }
    }
}

impl From<std::io::Error> for Stop {
    /// Searches do no input or output: this is the failure to map memory.
    fn from(_: std::io::Error) -> Self {
        Self::Full(TableFull::Memory)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Edge {
    pub label: Label,
    pub target: StateId,
    /// This edge put its target into the table.
    pub is_new: bool,
}

impl Edge {
    /// Tells a visitor of an edge that enters the system.
    pub(super) fn announce_initial(&self, visitor: &mut impl Visitor<StateId, Label>) -> Result<(), Stop> {
        let label = (self.label != Label::NONE).then_some(&self.label);
        Stop::unless(visitor.discover_initial_state(&self.target, label))
    }
}

/// One thread's view of a system and its table.
pub struct Explorer<'a> {
    stepper: Box<dyn Stepper + 'a>,
    table: &'a StateTable,
    sources: StateBatch,
    successors: Successors,
    /// For each expanded state, where its edges end.
    ends: Vec<usize>,
    scratch: Scratch,
    targets: Vec<Numbered>,
}

impl<'a> Explorer<'a> {
    pub fn new(system: &'a dyn PackedSystem, table: &'a StateTable) -> Self {
        Self::with_stepper(system.stepper(), table)
    }

    pub fn with_stepper(stepper: Box<dyn Stepper + 'a>, table: &'a StateTable) -> Self {
        let (sources, successors) = Default::default();
        Self { stepper, table, sources, successors, ends: Vec::new(), scratch: Scratch::default(), targets: Vec::new() }
    }

    pub fn table(&self) -> &'a StateTable {
        self.table
    }

    /// The edges that enter the system from outside.
    pub fn initial(&mut self) -> Result<Vec<Edge>, Stop> {
        self.successors.truncate(0);
        self.stepper.initial(&mut self.successors).map_err(|fault| Stop::at(None, fault))?;
        self.table.insert(&mut self.successors.states, &mut self.scratch, &mut self.targets)?;
        Ok(self.edges_in(0..self.targets.len()).collect())
    }

    /// Expands the first few of `states`; [`Self::expanded`] tells how many. After an error those
    /// are still good.
    pub fn expand(&mut self, states: impl ExactSizeIterator<Item = usize> + Clone) -> Result<(), Stop> {
        self.ends.clear();
        self.successors.truncate(0);
        interrupt::check()?;
        self.table.load(states.clone(), &mut self.sources);
        let mut outcome = Ok(());
        for (offset, state) in states.enumerate() {
            if let Err(fault) = self.stepper.successors(self.sources.get(offset), &mut self.successors) {
                self.successors.truncate(self.ends.last().copied().unwrap_or(0));
                outcome = Err(Stop::at(Some(StateId::new(state)), fault));
                break;
            }
            self.ends.push(self.successors.len());
            if self.successors.len() >= BATCH_EDGES {
                break;
            }
        }
        if let Err(full) = self.table.insert(&mut self.successors.states, &mut self.scratch, &mut self.targets) {
            self.ends.retain(|&end| end <= self.targets.len());
            return Err(full.into());
        }
        outcome
    }

    /// Expands one state and returns its edges.
    #[inline]
    pub fn edges_of(&mut self, state: StateId) -> Result<impl ExactSizeIterator<Item = Edge> + Clone, Stop> {
        self.expand(state.index()..state.index() + 1)?;
        Ok(self.edges(0))
    }

    #[inline]
    pub fn expanded(&self) -> usize {
        self.ends.len()
    }

    /// The edges of the `offset`th state of the last expansion.
    #[inline]
    pub fn edges(&self, offset: usize) -> impl ExactSizeIterator<Item = Edge> + Clone {
        self.edges_in(offset.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[offset])
    }

    /// Each edge of the last expansion, or each initial one, with its target.
    #[inline]
    pub fn arrivals(&self) -> impl Iterator<Item = (Edge, &[u64])> {
        self.edges_in(0..self.targets.len()).zip(self.successors.iter().map(|edge| edge.1))
    }

    #[inline]
    fn edges_in(&self, range: Range<usize>) -> impl ExactSizeIterator<Item = Edge> + Clone {
        let edge = |(&label, &Numbered { id, is_new })| Edge { label, target: id, is_new };
        self.successors.labels()[range.clone()].iter().zip(&self.targets[range]).map(edge)
    }

    /// The edges of `state`, or the initial ones, that lead to stored states. Stores nothing, so it
    /// also works once the table is full.
    pub fn stored_edges(&mut self, state: Option<StateId>) -> Result<Vec<Edge>, Fault> {
        self.successors.truncate(0);
        match state {
            Some(state) => self.stepper.successors(&self.table.get(state), &mut self.successors)?,
            None => self.stepper.initial(&mut self.successors)?,
        }
        let stored = |(label, words)| Some(Edge { label, target: self.table.find(words)?, is_new: false });
        Ok(self.successors.iter().filter_map(stored).collect())
    }
}
