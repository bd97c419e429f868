//! The graph classes of Stanford and Veanes's evaluation.

use rand::prelude::*;

use super::Update;

#[derive(Clone, Copy, Debug)]
pub enum Shape {
    Line,
    Cycle,
    Complete,
    /// Each state has an edge to every later one.
    Acyclic,
    /// Each state has an edge to every state of the other half.
    Bipartite,
    /// Each state has this many edges, to random states.
    Sparse(u32),
    /// Each edge is present with a probability of this many percent.
    Dense(u32),
}

/// What becomes of the last state.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ending {
    /// It is closed like the others, so all are dead.
    Dead,
    /// It gets an edge to a state that stays open.
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Order {
    Forwards,
    Backwards,
}

#[derive(Clone, Copy, Debug)]
pub struct Case(pub Shape, pub Order, pub Ending);

impl Case {
    pub fn all() -> impl Iterator<Item = Self> {
        use Shape::*;
        [Line, Cycle, Complete, Acyclic, Bipartite, Sparse(2), Sparse(10), Dense(2)].into_iter().flat_map(|shape| {
            [Order::Forwards, Order::Backwards]
                .into_iter()
                .flat_map(move |order| [Ending::Dead, Ending::Unknown].map(|ending| Self(shape, order, ending)))
        })
    }

    /// About `size` updates that give each state its edges and then close it.
    pub fn updates(self, size: u32) -> Vec<Update> {
        let Self(shape, order, ending) = self;
        let states = shape.states(size).max(2);
        let mut rng = StdRng::seed_from_u64(1);
        let mut updates = Vec::new();
        for step in 0..states {
            let from = if order == Order::Forwards { step } else { states - 1 - step };
            updates.extend(shape.targets(from, states, &mut rng).into_iter().map(|to| Update::Edge(from, to)));
            if ending == Ending::Unknown && from == states - 1 {
                updates.push(Update::Edge(from, states));
            }
            updates.push(Update::Close(from));
        }
        updates
    }
}

impl Shape {
    fn states(self, updates: u32) -> u32 {
        match self {
            Self::Line | Self::Cycle => updates / 2,
            Self::Complete => updates.isqrt(),
            Self::Acyclic | Self::Bipartite => updates.saturating_mul(2).isqrt(),
            Self::Sparse(degree) => updates / (degree + 1),
            Self::Dense(percent) => updates.saturating_mul(100 / percent).isqrt(),
        }
    }

    fn targets(self, from: u32, states: u32, rng: &mut StdRng) -> Vec<u32> {
        match self {
            Self::Line => (from + 1..states).take(1).collect(),
            Self::Cycle => vec![(from + 1) % states],
            Self::Complete => (0..states).filter(|&to| to != from).collect(),
            Self::Acyclic => (from + 1..states).collect(),
            Self::Bipartite => if from < states / 2 { states / 2..states } else { 0..states / 2 }.collect(),
            Self::Sparse(degree) => (0..degree).map(|_| rng.random_range(0..states)).collect(),
            Self::Dense(percent) => (0..states).filter(|_| rng.random_ratio(percent, 100)).collect(),
        }
    }
}
