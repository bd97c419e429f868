//! The graph that the algorithms work on: a model, in step with an automaton.
//!
//! The automaton's state is the top level of a set, but no event touches it: that would give every event the same
//! top, and end saturation. Instead each [`Move`] works on the model's part, and saturates if it is a loop of the
//! automaton. A model on its own has an automaton with one state.

use std::rc::Rc;

use fixedbitset::FixedBitSet;

use super::diagram::{ALL, Computed, EMPTY, Edge, Edges, Forest, Level, Node, Slot};
use super::saturation::{Relations, Saturation};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Forward,
    /// Needs a bound other than [`ALL`].
    Backward,
}

/// The transitions of the model whose labels are in some classes.
pub struct Steps {
    /// None for the repetition of a deadlock.
    pub classes: Option<FixedBitSet>,
    pub forward: Relations,
    pub backward: Relations,
}

impl Steps {
    pub fn new(forest: &mut Forest, classes: Option<FixedBitSet>, relations: Vec<Node>) -> Computed<Rc<Self>> {
        let inverses = relations.iter().map(|&relation| forest.invert(relation)).collect::<Computed<_>>()?;
        let (forward, backward) = (Relations::new(forest, relations), Relations::new(forest, inverses));
        Ok(Rc::new(Self { classes, forward, backward }))
    }
}

/// The automaton goes from `source` to `target`, as the model takes one of `steps` from a state in `guard`.
#[derive(Clone)]
pub struct Move {
    pub source: u32,
    pub target: u32,
    pub guard: Node,
    pub steps: Rc<Steps>,
}

impl Move {
    fn ends(&self, direction: Direction) -> (u32, u32) {
        if direction == Direction::Forward { (self.source, self.target) } else { (self.target, self.source) }
    }

    /// One step from a set of the model's states.
    pub fn step(&self, forest: &mut Forest, direction: Direction, within: Node, set: Node) -> Computed {
        if direction == Direction::Forward {
            let sources = forest.and(set, self.guard)?;
            self.steps.forward.step(forest, within, sources)
        } else {
            let within = forest.and(within, self.guard)?;
            self.steps.backward.step(forest, within, set)
        }
    }

    /// For a loop: any number of steps between states in the guard.
    pub fn repeat(&self, forest: &mut Forest, direction: Direction, within: Node, set: Node) -> Computed {
        let (within, set) = (forest.and(within, self.guard)?, forest.and(set, self.guard)?);
        let events = if direction == Direction::Forward { &self.steps.forward } else { &self.steps.backward };
        Saturation::new(events).saturate(forest, within, set)
    }
}

#[derive(Clone)]
pub struct Graph {
    /// The automaton's level.
    pub top: Level,
    pub moves: Vec<Move>,
}

impl Graph {
    /// A set, from the model's states that go with each state of the automaton.
    pub fn set(&self, forest: &mut Forest, parts: impl IntoIterator<Item = (u32, Node)>) -> Computed {
        forest.gather(Slot::value(self.top), parts.into_iter().map(|(value, child)| Edge { value, child }).collect())
    }

    /// The successors or the predecessors of `set`.
    pub fn step(&self, forest: &mut Forest, direction: Direction, within: Node, set: Node) -> Computed {
        let mut edges = Edges::new();
        for next in &self.moves {
            let (from, to) = next.ends(direction);
            let child = next.step(forest, direction, forest.child(within, to), forest.child(set, from))?;
            edges.push(Edge { value: to, child });
        }
        forest.gather(Slot::value(self.top), edges)
    }

    /// All that `set`, a subset of `within`, reaches or is reached from.
    pub fn reach(&self, forest: &mut Forest, direction: Direction, within: Node, set: Node) -> Computed {
        let mut parts: std::collections::BTreeMap<_, _> =
            forest.edges(set).iter().map(|edge| (edge.value, edge.child)).collect();
        // By move: the set that it was last applied to.
        let (mark, mut applied, mut is_done) = (forest.mark(), vec![EMPTY; self.moves.len()], false);
        while !std::mem::replace(&mut is_done, true) {
            for (number, next) in self.moves.iter().enumerate() {
                let (from, to) = next.ends(direction);
                let Some(mut sources) = parts.get(&from).copied().filter(|&part| part != applied[number]) else {
                    continue;
                };
                let (bound, mut targets) = (forest.child(within, to), parts.get(&to).copied().unwrap_or(EMPTY));
                if from == to {
                    let repeated = next.repeat(forest, direction, bound, sources)?;
                    sources = if next.guard == ALL { repeated } else { forest.union(sources, repeated)? };
                    targets = sources;
                }
                if from != to || next.guard != ALL {
                    let stepped = next.step(forest, direction, bound, sources)?;
                    targets = forest.union(targets, stepped)?;
                }
                parts.insert(to, targets);
                (applied[number], is_done) = (sources, false);
                forest.collect(mark, parts.values_mut().chain(&mut applied));
            }
        }
        self.set(forest, parts)
    }

    /// The component of a state of `within`, and all that the state reaches there.
    pub fn component(&self, forest: &mut Forest, within: Node, state: &[u32]) -> Computed<(Node, Node)> {
        let seed = forest.singleton(state, self.top);
        let reached = self.reach(forest, Direction::Forward, within, seed)?;
        Ok((self.reach(forest, Direction::Backward, reached, seed)?, reached))
    }

    /// Each of `states` paired with each of its successors.
    pub fn edges(&self, forest: &mut Forest, states: Node) -> Computed {
        let identity = forest.identity(states)?;
        forest.map(identity, |forest, row| self.step(forest, Direction::Forward, ALL, row.child))
    }

    /// Each of `states` paired with all that it reaches in one step or more.
    pub fn closure(&self, forest: &mut Forest, states: Node) -> Computed {
        let edges = self.edges(forest, states)?;
        forest.map(edges, |forest, row| self.reach(forest, Direction::Forward, ALL, row.child))
    }

    /// The second states of `pairs`.
    pub fn seconds(&self, forest: &mut Forest, pairs: Node) -> Computed {
        let mask = forest.mask((1..=self.top).map(Slot::value));
        forest.project(pairs, mask)
    }
}
