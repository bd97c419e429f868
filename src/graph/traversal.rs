//! The searches behind one face, for applications that work under any of them.

use super::{BreadthFirst, DepthFirst, Explorer, Fault, Frontier, Highway, Label, PackedSystem, Path, Stop, Visitor};
use crate::store::{StateId, StateTable, TableFull};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strategy {
    BreadthFirst,
    DepthFirst,
    Highway { width: usize, seed: u64 },
}

/// How to search.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// None leaves the choice to the application.
    pub strategy: Option<Strategy>,
    pub threads: usize,
    pub max_states: Option<usize>,
}

impl Default for Options {
    fn default() -> Self {
        Self { strategy: None, threads: 1, max_states: None }
    }
}

impl Options {
    pub fn table(&self) -> Result<StateTable, TableFull> {
        StateTable::new(self.max_states, self.threads)
    }

    /// The states of each level to expand. A search that is not by levels has all.
    pub fn frontier(&self) -> Frontier {
        match self.strategy {
            Some(Strategy::Highway { width, seed }) => Frontier::Sample(Box::new(Highway::new(width, seed))),
            _ => Frontier::All,
        }
    }
}

/// A search of a whole system; breadth-first unless the options say otherwise.
pub enum Traversal<'a, V> {
    ByLevels(BreadthFirst<'a, V>, Options),
    ByPaths(Box<DepthFirst<'a>>, V),
}

impl<'a, V: Visitor<StateId, Label> + Send> Traversal<'a, V> {
    /// `visitor` makes one for each thread.
    pub fn new(
        system: &'a dyn PackedSystem,
        table: &'a StateTable,
        options: &Options,
        mut visitor: impl FnMut() -> V,
    ) -> Result<Self, Stop> {
        let threads = match options.strategy {
            Some(Strategy::DepthFirst) => {
                return Ok(Self::ByPaths(DepthFirst::new(Explorer::new(system, table))?.into(), visitor()));
            }
            // The sample is drawn from the order of discovery, which must not depend on a race.
            Some(Strategy::Highway { .. }) => 1,
            _ => options.threads,
        };
        Ok(Self::ByLevels(BreadthFirst::new((0..threads).map(|_| (Explorer::new(system, table), visitor()))), *options))
    }

    pub fn run(&mut self) -> Result<(), Stop> {
        match self {
            Self::ByLevels(search, options) => search.run(options.frontier()),
            Self::ByPaths(search, visitor) => search.run(visitor),
        }
    }

    pub fn transitions(&self) -> u64 {
        match self {
            Self::ByLevels(search, _) => search.transitions(),
            Self::ByPaths(search, _) => search.transitions(),
        }
    }

    pub fn visitors(&mut self) -> Vec<&mut V> {
        match self {
            Self::ByLevels(search, _) => search.visitors().collect(),
            Self::ByPaths(_, visitor) => vec![visitor],
        }
    }

    /// A path from the start to the state at which the search stopped.
    pub fn path_to(&mut self, state: StateId) -> Result<Path, Fault> {
        match self {
            Self::ByLevels(search, _) => search.path_to(state),
            Self::ByPaths(search, _) => search.path_to(state),
        }
    }
}
