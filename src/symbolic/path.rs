//! Single paths through sets of states.
//!
//! Breadth-first layers give a shortest path, but their diagrams can be far larger than those of saturation. When
//! they take too much work, the path is found by going back over a saturation instead.

use std::rc::Rc;

use super::diagram::{ALL, Computed, EMPTY, Edge, Forest, Level, Node, Slot};
use super::graph::Direction::{Backward, Forward};
use super::graph::{Graph, Move, Steps};
use super::saturation::{Saturation, map_within};

/// Work that the search for a shortest path may take.
const SHORTEST_PATH_WORK: u64 = if cfg!(test) { 300 } else { 1 << 20 };

/// A state has a value at the index of each level.
pub struct Path {
    /// Each state with the steps of which one is taken from it.
    pub steps: Vec<(Vec<u32>, Rc<Steps>)>,
    pub last: Vec<u32>,
}

impl Path {
    pub fn at(last: Vec<u32>) -> Self {
        Self { steps: Vec::new(), last }
    }

    /// `rest` must start where this ends.
    pub fn append(&mut self, rest: Self) {
        self.steps.extend(rest.steps);
        self.last = rest.last;
    }
}

/// Sets that each hold what `next` gives for the one before and no earlier one has, up to the first that `is_last`.
fn layers(
    forest: &mut Forest,
    first: Node,
    mut next: impl FnMut(&mut Forest, Node) -> Computed,
    mut is_last: impl FnMut(&mut Forest, Node) -> Computed<bool>,
) -> Computed<Vec<Node>> {
    let (mark, mut layers, mut seen) = (forest.mark(), vec![first], first);
    while !is_last(forest, layers[layers.len() - 1])? {
        let found = next(forest, layers[layers.len() - 1])?;
        let layer = forest.minus(found, seen)?;
        assert_ne!(layer, EMPTY, "the goal is reachable");
        layers.push(layer);
        seen = forest.union(seen, layer)?;
        forest.collect(mark, layers.iter_mut().chain([&mut seen]));
    }
    Ok(layers)
}

impl Graph {
    /// A path within a set, from a state of `from` to one of `goal`. There must be one.
    pub fn path(&self, forest: &mut Forest, within: Node, from: Node, goal: Node) -> Computed<Path> {
        self.short_path(forest, within, from, goal)?.map_or_else(|| self.any_path(forest, within, from, goal), Ok)
    }

    /// A shortest one, unless that takes too much work.
    pub fn short_path(&self, forest: &mut Forest, within: Node, from: Node, goal: Node) -> Computed<Option<Path>> {
        forest.attempt(SHORTEST_PATH_WORK, |forest| self.path_with(forest, &[], within, from, goal))
    }

    pub fn any_path(&self, forest: &mut Forest, within: Node, from: Node, goal: Node) -> Computed<Path> {
        let loops: Vec<_> = self.moves.iter().filter(|next| next.source == next.target).collect();
        let mut path = self.path_with(forest, &loops, within, from, goal)?;
        if let Some(early) = path.steps.iter().position(|step| forest.contains(goal, &step.0)) {
            path.last = path.steps.drain(early..).next().expect("it was just found").0;
        }
        Ok(path)
    }

    /// One step from `state` into `goal`. There must be one.
    pub fn hop(&self, forest: &mut Forest, state: &[u32], goal: Node) -> Computed<Path> {
        let source = forest.singleton(state, self.top - 1);
        for next in self.moves.iter().filter(|next| next.source == state[self.top]) {
            let targets = next.step(forest, Forward, forest.child(goal, next.target), source)?;
            if targets != EMPTY {
                let mut last = state.to_vec();
                forest.pick_into(targets, &mut last);
                last[self.top] = next.target;
                return Ok(Path { steps: vec![(state.to_vec(), next.steps.clone())], last });
            }
        }
        unreachable!("the state has a successor in the goal")
    }

    /// One layer follows another by a step, or by repeating one of `loops`.
    fn path_with(&self, forest: &mut Forest, loops: &[&Move], within: Node, from: Node, goal: Node) -> Computed<Path> {
        let repeat = |forest: &mut Forest, next: &Move, layer| {
            next.repeat(forest, Forward, forest.child(within, next.source), forest.child(layer, next.source))
        };
        let expand = |forest: &mut Forest, layer| {
            let repeated = loops.iter().map(|next| Ok((next.source, repeat(forest, next, layer)?)));
            let repeated = repeated.collect::<Computed<Vec<_>>>()?;
            let (repeated, stepped) = (self.set(forest, repeated)?, self.step(forest, Forward, within, layer)?);
            forest.union(repeated, stepped)
        };
        let mut layers = layers(forest, from, expand, |forest, layer| Ok(forest.and(layer, goal)? != EMPTY))?;
        let ends = forest.and(layers.pop().expect("there is a first"), goal)?;
        let mut way = Way { state: forest.pick(ends), tails: vec![ALL], steps: Vec::new() };
        let last = way.state.clone();
        'layers: for layer in layers.into_iter().rev() {
            let (here, target) = (way.state[self.top], way.tail(forest, self.top - 1));
            for next in self.moves.iter().filter(|next| next.target == here) {
                let sources = next.step(forest, Backward, forest.child(layer, next.source), target)?;
                if sources != EMPTY {
                    way.state[self.top] = next.source;
                    way.back_to(forest, sources, &next.steps);
                    continue 'layers;
                }
            }
            for next in loops.iter().filter(|next| next.source == here) {
                let repeated = repeat(forest, next, layer)?;
                if forest.contains(repeated, &way.state) {
                    let within = forest.and(forest.child(within, here), next.guard)?;
                    let from = forest.and(forest.child(layer, here), next.guard)?;
                    way.retrace(forest, &next.steps, self.top - 1, within, from)?;
                    continue 'layers;
                }
            }
            unreachable!("a state of a layer comes from the layer before");
        }
        way.steps.reverse();
        Ok(Path { steps: way.steps, last })
    }
}

/// A path that grows backwards.
struct Way {
    /// Where it starts.
    state: Vec<u32>,
    /// By level: the set of just the state from there down, as far as that was needed. A step changes few levels.
    tails: Vec<Node>,
    /// The last one first.
    steps: Vec<(Vec<u32>, Rc<Steps>)>,
}

impl Way {
    fn back_to(&mut self, forest: &Forest, sources: Node, steps: &Rc<Steps>) {
        let mut before = self.state.clone();
        forest.pick_into(sources, &mut before);
        let kept = (1..self.tails.len()).take_while(|&level| before[level] == self.state[level]).count();
        self.tails.truncate(kept + 1);
        self.state.clone_from(&before);
        self.steps.push((before, steps.clone()));
    }

    /// The result is kept, so this must not be called inside a loop that collects garbage.
    fn tail(&mut self, forest: &mut Forest, top: Level) -> Node {
        for level in self.tails.len()..=top {
            let edge = Edge { value: self.state[level], child: self.tails[level - 1] };
            self.tails.push(forest.make(Slot::value(level), &[edge]));
        }
        self.tails[top]
    }

    /// Goes back to a member of `from`, whose saturation holds the state. Changes nothing above `level`.
    ///
    /// A layer here is one event with its top at `level`, and then any number of lower ones. Those are retraced in
    /// the same way.
    fn retrace(
        &mut self,
        forest: &mut Forest,
        steps: &Rc<Steps>,
        level: Level,
        within: Node,
        from: Node,
    ) -> Computed<()> {
        // Unlike a walk down the diagram, this is cached, so it is not repeated on every level.
        let tail = self.tail(forest, level);
        let has_state = |forest: &mut Forest, set| Ok(forest.and(set, tail)? != EMPTY);
        if has_state(forest, from)? {
            return Ok(());
        }
        let enter = |forest: &mut Forest, layer| steps.forward.step_at_top(forest, within, layer);
        let lower = |forest: &mut Forest, set| {
            map_within(forest, within, set, |forest, within, child| {
                Saturation::new(&steps.forward).saturate(forest, within, child)
            })
        };
        let expand = |forest: &mut Forest, layer| enter(forest, layer).and_then(|entered| lower(forest, entered));
        let first = lower(forest, from)?;
        let layers = layers(forest, first, expand, has_state)?;
        for before in layers.into_iter().rev().skip(1).map(Some).chain([None]) {
            let (entered, value) = (before.map_or(Ok(from), |before| enter(forest, before))?, self.state[level]);
            self.retrace(forest, steps, level - 1, forest.child(within, value), forest.child(entered, value))?;
            if let Some(before) = before {
                let target = self.tail(forest, level);
                let sources = steps.backward.step_at_top(forest, before, target)?;
                self.back_to(forest, sources, steps);
            }
        }
        Ok(())
    }
}
