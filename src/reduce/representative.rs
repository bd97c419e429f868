//! The state that stands for all that confluent steps connect.
//!
//! It is the least state of the first component that Tarjan's algorithm completes on those steps. That component
//! is terminal. The answer depends on the state alone, even if the steps are not confluent after all.

use std::ops::ControlFlow::{self, Break, Continue};

use ahash::AHashMap;

use crate::graph::{
    ComponentVisitor, DepthFirst, Fault, Label, Path, Rooted, Stepper, Stop, Successors, Tarjan, Visitor, significant,
};
use crate::interrupt;
use crate::store::{StateId, StateTable, TableFull, hash_words};

/// States whose representative one thread remembers.
const MOST_REMEMBERED: usize = if cfg!(test) { 8 } else { 1 << 18 };
/// Beyond this many steps, one state in this many is remembered, so that a long way is walked once.
const LONG: usize = if cfg!(test) { 2 } else { 32 };

pub struct Representatives<'a> {
    /// Gives the confluent steps alone.
    steps: Box<dyn Stepper + 'a>,
    /// The most states on the way to a representative.
    limit: usize,
    remembered: AHashMap<Box<[u64]>, Box<[u64]>>,
    edges: Successors,
    current: Vec<u64>,
    checkpoint: Vec<u64>,
}

impl<'a> Representatives<'a> {
    pub fn new(steps: Box<dyn Stepper + 'a>, limit: usize) -> Self {
        let (remembered, edges, current, checkpoint) = Default::default();
        Self { steps, limit, remembered, edges, current, checkpoint }
    }

    /// A depth-first search takes the first step of each state. Until that closes a cycle it needs no memory: a state
    /// without steps is the first component. Brent's method notices the cycle.
    pub fn of(&mut self, state: &[u64]) -> Result<&[u64], Fault> {
        set(&mut self.current, state);
        self.checkpoint.clear();
        let mut passed = Vec::new();
        for length in 1usize.. {
            if !self.remembered.is_empty()
                && let Some(known) = self.remembered.get(&*self.current)
            {
                set(&mut self.current, known);
                break;
            } else if !self.advance()? {
                break;
            } else if self.current == self.checkpoint {
                self.leave_cycle(&mut passed)?;
                break;
            } else if length.is_power_of_two() {
                self.checkpoint.clone_from(&self.current);
            }
            if length > LONG && hash_words(self.current.iter().copied()).is_multiple_of(LONG as u64) {
                interrupt::check()?;
                passed.extend((passed.len() < MOST_REMEMBERED).then(|| self.current.clone()));
            }
            if length > self.limit {
                return Err(TableFull::Limit.into());
            }
        }
        if !passed.is_empty() {
            if self.remembered.len() > MOST_REMEMBERED {
                self.remembered.clear();
            }
            self.remembered.extend(passed.into_iter().map(|state| (state.into(), self.current.as_slice().into())));
        }
        Ok(&self.current)
    }

    /// Takes the first step of the current state, if there is one.
    #[inline]
    fn advance(&mut self) -> Result<bool, Fault> {
        self.edges.truncate(0);
        self.steps.successors(&self.current, &mut self.edges)?;
        Ok(self.edges.iter().next().map(|(_, target)| set(&mut self.current, target)).is_some())
    }

    /// Goes from a cycle of first steps to its representative, and adds states that have the same one to `passed`.
    #[cold]
    fn leave_cycle(&mut self, passed: &mut Vec<Vec<u64>>) -> Result<(), Fault> {
        // Where the cycle was entered must not matter.
        let mut root = self.current.clone();
        while self.advance()? && self.current != self.checkpoint {
            if self.current < root {
                root.clone_from(&self.current);
            }
        }
        let (table, mut tarjan) = (StateTable::new(Some(self.limit), 1)?, Tarjan::new(FirstComponent(Vec::new()))?);
        let rooted = Rooted { stepper: &mut *self.steps, root: &root };
        DepthFirst::new(rooted.explorer(&table)).and_then(|mut search| tarjan.run(&mut search)).or_else(Stop::fault)?;
        let members = || tarjan.visitor.0.iter().map(|&member| significant(&table.get(member)).to_vec());
        self.current = members().min().expect("a component has a state");
        passed.extend(members().take(MOST_REMEMBERED).chain([root]));
        Ok(())
    }

    /// Confluent steps from a state to its representative, each with the state that it is taken from.
    pub fn way(&mut self, state: &[u64], representative: &[u64]) -> Result<Vec<(Vec<u64>, Label)>, Fault> {
        if significant(state) == representative {
            return Ok(Vec::new());
        }
        let table = StateTable::new(None, 1)?;
        let rooted = Rooted { stepper: &mut *self.steps, root: state };
        let mut search = DepthFirst::new(rooted.explorer(&table)).map_err(|_| TableFull::Memory)?;
        let mut arrival = Arrival { table: &table, goal: representative, found: None };
        search.run(&mut arrival).or_else(Stop::fault)?;
        let Path { steps, .. } = search.path_to(arrival.found.expect("a state reaches its representative"))?;
        Ok(steps.into_iter().map(|(state, label)| (significant(&table.get(state)).to_vec(), label)).collect())
    }
}

#[inline]
fn set(buffer: &mut Vec<u64>, state: &[u64]) {
    buffer.clear();
    buffer.extend_from_slice(significant(state));
}

struct FirstComponent(Vec<StateId>);

impl ComponentVisitor for FirstComponent {
    type Summary = ();

    fn summarise(&mut self, _: &Label) {}

    fn merge(&mut self, (): (), (): ()) {}

    fn component(&mut self, states: &[StateId], _: Option<()>) -> ControlFlow<()> {
        self.0 = states.to_vec();
        Break(())
    }
}

struct Arrival<'a> {
    table: &'a StateTable,
    goal: &'a [u64],
    found: Option<StateId>,
}

impl Visitor<StateId, Label> for Arrival<'_> {
    fn discover_state(&mut self, state: &StateId) -> ControlFlow<()> {
        self.found = (significant(&self.table.get(*state)) == self.goal).then_some(*state);
        if self.found.is_some() { Break(()) } else { Continue(()) }
    }
}

#[cfg(test)]
mod tests {
    use petgraph::algo::{has_path_connecting, kosaraju_scc};
    use petgraph::graph::NodeIndex;
    use rand::prelude::*;

    use super::*;
    use crate::graph::PackedSystem;
    use crate::graph::testing::RandomGraph;

    #[test]
    fn a_representative_is_least_in_a_terminal_component_whatever_was_asked_before() {
        for seed in 0..300 {
            let graph = RandomGraph::new(seed, 25);
            let oracle = graph.to_petgraph();
            let is_terminal = |nodes: &Vec<NodeIndex>| {
                nodes.iter().all(|&node| oracle.neighbors(node).all(|next| nodes.contains(&next)))
            };
            let least = kosaraju_scc(&oracle).into_iter().filter(is_terminal).flat_map(|it| it.into_iter().min());
            let least: Vec<_> = least.collect();
            let fresh = || Representatives::new(graph.stepper(), usize::MAX);
            let (mut used, mut order) = (fresh(), Vec::from_iter(0..graph.edges.len() as u64));
            order.shuffle(&mut StdRng::seed_from_u64(seed));
            for state in order {
                let found = used.of(&[state, 0]).unwrap().to_vec();
                assert_eq!(found, fresh().of(&[state]).unwrap(), "seed {seed}");
                let [from, to] = [state, found[0]].map(|node| NodeIndex::new(node as usize));
                assert!(least.contains(&to) && has_path_connecting(&oracle, from, to, None), "seed {seed}");
            }
        }
    }
}
