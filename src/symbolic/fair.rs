//! Fair cycles: those that meet every obligation.

use super::diagram::{ALL, Computed, EMPTY, Forest, Node};
use super::graph::Direction::{Backward, Forward};
use super::graph::Graph;
use super::path::Path;

/// How to find the states with a fair cycle.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum CycleSearch {
    /// Removes states that cannot meet an obligation until none is left, by backward saturation.
    #[default]
    Hull,
    /// Reads them off the transitive closure.
    Closure,
}

/// A cycle meets this by taking one of `edges`; or else by having some state outside `owed` if it is weak, and all
/// its states outside if it is strong.
pub struct Obligation {
    pub edges: Graph,
    pub owed: Node,
    pub is_strong: bool,
}

pub struct Fairness<'a> {
    pub graph: &'a Graph,
    pub obligations: Vec<Obligation>,
}

impl Obligation {
    /// The states of `set` with one of the edges into `set`, and those that owe nothing.
    fn ways_to_meet(&self, forest: &mut Forest, set: Node) -> Computed<(Node, Node)> {
        Ok((self.edges.step(forest, Backward, set, set)?, forest.minus(set, self.owed)?))
    }
}

impl Fairness<'_> {
    /// A subset of `states` that holds all their fair cycles, and whose terminal components are all fair.
    /// No edge may leave `states`.
    pub fn search(&self, forest: &mut Forest, states: Node, search: CycleSearch) -> Computed {
        match search {
            CycleSearch::Hull => self.hull(forest, states),
            CycleSearch::Closure => {
                let fair = self.weakly_fair_components(forest, states)?;
                if self.obligations.iter().any(|duty| duty.is_strong) { self.hull(forest, fair) } else { Ok(fair) }
            }
        }
    }

    fn hull(&self, forest: &mut Forest, mut set: Node) -> Computed {
        let (mark, mut before) = (forest.mark(), EMPTY);
        while set != before {
            before = set;
            set = self.graph.step(forest, Backward, set, set)?;
            for obligation in &self.obligations {
                let (taking, free) = obligation.ways_to_meet(forest, set)?;
                let goal = if obligation.is_strong { taking } else { forest.union(taking, free)? };
                let reaching = self.graph.reach(forest, Backward, set, goal)?;
                set = forest.union(reaching, free)?;
                forest.collect(mark, [&mut set, &mut before]);
            }
            forest.collect(mark, [&mut set, &mut before]);
        }
        Ok(set)
    }

    fn weakly_fair_components(&self, forest: &mut Forest, states: Node) -> Computed {
        let reaches = self.graph.closure(forest, states)?;
        let is_reached = forest.transpose(reaches)?;
        let mutual = forest.and(reaches, is_reached)?;
        let mut fair = self.graph.seconds(forest, mutual)?;
        for obligation in self.obligations.iter().filter(|obligation| !obligation.is_strong) {
            let edges = obligation.edges.edges(forest, states)?;
            let inner = forest.and(edges, mutual)?;
            let (entered, free) = (self.graph.seconds(forest, inner)?, forest.minus(states, obligation.owed)?);
            let witnesses = forest.union(entered, free)?;
            let to_witness = forest.and(mutual, witnesses)?;
            let from_witness = forest.transpose(to_witness)?;
            let members = self.graph.seconds(forest, from_witness)?;
            fair = forest.and(fair, members)?;
        }
        Ok(fair)
    }

    /// A way from `initial` to a fair cycle in `found`, a result of [`Self::search`]; and that cycle.
    pub fn lasso(&self, forest: &mut Forest, initial: Node, found: Node) -> Computed<(Path, Path)> {
        let mut prefix = self.graph.path(forest, ALL, initial, found)?;
        let component = self.fair_component(forest, found, prefix.last.clone())?;
        if !forest.contains(component, &prefix.last) {
            prefix = self.graph.path(forest, ALL, initial, component)?;
        }
        let mut cycle = Path::at(prefix.last.clone());
        let walk = |forest: &mut Forest, cycle: &mut Path, goal| {
            let here = forest.singleton(&cycle.last, self.graph.top);
            self.graph.path(forest, component, here, goal).map(|leg| cycle.append(leg))
        };
        for obligation in &self.obligations {
            let (taking, free) = obligation.ways_to_meet(forest, component)?;
            let is_met = match obligation.is_strong {
                true => free == component,
                false => cycle.steps.iter().any(|step| forest.contains(free, &step.0)),
            };
            if !is_met {
                let goal = if obligation.is_strong { taking } else { forest.union(taking, free)? };
                walk(forest, &mut cycle, goal)?;
                if obligation.is_strong || !forest.contains(free, &cycle.last) {
                    cycle.append(obligation.edges.hop(forest, &cycle.last, component)?);
                }
            }
        }
        let start = forest.singleton(&prefix.last, self.graph.top);
        if cycle.steps.is_empty() {
            let successors = self.graph.step(forest, Forward, component, start)?;
            cycle = self.graph.path(forest, component, successors, start)?;
            let second = forest.singleton(cycle.steps.first().map_or(&cycle.last, |step| &step.0), self.graph.top);
            cycle.steps.splice(..0, self.graph.hop(forest, &prefix.last, second)?.steps);
        }
        walk(forest, &mut cycle, start)?;
        Ok((prefix, cycle))
    }

    /// Goes down from `seed` until a component is fair as a whole, as a terminal one is.
    fn fair_component(&self, forest: &mut Forest, mut within: Node, mut seed: Vec<u32>) -> Computed {
        let mark = forest.mark();
        loop {
            let (component, reached) = self.graph.component(forest, within, &seed)?;
            if self.hull(forest, component)? == component {
                return Ok(component);
            }
            within = forest.minus(reached, component)?;
            forest.pick_into(within, &mut seed);
            forest.collect(mark, [&mut within]);
        }
    }
}
