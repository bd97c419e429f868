//! Strongly connected components: one at a time, or all at once from the transitive closure.
//!
//! After Zhao and Ciardo, *Symbolic Computation of Strongly Connected Components Using Saturation*.

use dashu_int::UBig;

use super::Ended;
use super::diagram::{ALL, Computed, EMPTY, Forest, Node};
use super::graph::Direction::{self, Backward, Forward};
use super::graph::Graph;
use super::space::Space;
use crate::check::census::{Census, Counts, Trap};

/// Work that each method gets in its first turn, besides a multiple of what finding the states took.
const FIRST_TURN: u64 = if cfg!(test) { 1 } else { 1 << 18 };
/// About what the explicit search spends on a state.
const WORK_PER_STATE: u64 = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// Xie and Beerel's: a component is what a seed both reaches and is reached from, each found by saturation.
    XieBeerel,
    /// The transitive closure, by saturation. It does not mind how many components there are.
    Closure,
    /// Breadth-first from a seed in both directions, until one of them is exhausted.
    Lockstep,
}

/// The cyclic components, and the terminal ones.
#[derive(Clone)]
struct Found {
    counts: Counts,
    terminal: Node,
}

/// Without a method, Xie-Beerel and the closure take turns of doubling length until one finishes. There is no
/// result once a turn is more work than it would be to visit the states one by one.
pub fn census(space: &mut Space, method: Option<Method>, most_traps: usize) -> Result<Option<Census>, Ended> {
    let (graph, deadlocks) = (space.graph()?, space.deadlocks()?);
    let forest = &mut space.forest;
    let [initial, states, deadlocks] =
        [space.initial, space.states, deadlocks].map(|set| graph.set(forest, [(0, set)]));
    let (initial, states, deadlocks) = (initial?, states?, deadlocks?);
    let mut splitter = Splitter::new(forest, &graph, states, deadlocks)?;
    let Found { counts, mut terminal } = match method {
        Some(Method::XieBeerel) => splitter.run(forest, false)?,
        Some(Method::Lockstep) => splitter.run(forest, true)?,
        Some(Method::Closure) => by_closure(forest, &graph, states)?,
        None => {
            let (mark, mut turn) = (forest.mark(), FIRST_TURN + if cfg!(test) { 0 } else { 4 * forest.work() });
            loop {
                if let Some(found) = forest.attempt(turn, |forest| splitter.run(forest, false))? {
                    break found;
                } else if let Some(found) = forest.attempt(turn, |forest| by_closure(forest, &graph, states))? {
                    break found;
                } else if turn / WORK_PER_STATE > forest.size(states)? {
                    return Ok(None);
                }
                forest.collect(mark, splitter.roots());
                turn *= 2;
            }
        }
    };
    let (mut traps, mut are_near) = (Vec::new(), true);
    while terminal != EMPTY && traps.len() < most_traps {
        // If the nearest was too far for a shortest path, so are the others.
        let short = if are_near { graph.short_path(&mut space.forest, ALL, initial, terminal)? } else { None };
        are_near = short.is_some();
        let path = short.map_or_else(|| graph.any_path(&mut space.forest, ALL, initial, terminal), Ok)?;
        let (entry, component) = (space.replay(&path)?, space.reached_from(&path.last)?);
        let forest = &mut space.forest;
        traps.push(Trap { entry, states: forest.count(component)?, actions: space.learner.labels(forest, component)? });
        terminal = forest.minus(terminal, component)?;
    }
    traps.sort_by_key(|trap| trap.entry.len());
    Ok(Some(Census { counts: Counts { states: space.forest.count(states)?, ..counts }, traps }))
}

fn by_closure(forest: &mut Forest, graph: &Graph, states: Node) -> Computed<Found> {
    let reaches = graph.closure(forest, states)?;
    let is_reached = forest.transpose(reaches)?;
    let (mutual, one_way) = (forest.and(reaches, is_reached)?, forest.minus(is_reached, reaches)?);
    let (cyclic, transient) = (graph.seconds(forest, mutual)?, graph.seconds(forest, one_way)?);
    let terminal = forest.minus(states, transient)?;
    // Each component has one first state, so counting those counts the components.
    let ascending = forest.ascending(mutual)?;
    let later = graph.seconds(forest, ascending)?;
    let (first_cyclic, first_terminal) = (forest.minus(cyclic, later)?, forest.minus(terminal, later)?);
    let counts = Counts {
        states_on_cycles: forest.count(cyclic)?,
        cyclic_components: forest.count(first_cyclic)?,
        terminal_components: forest.count(first_terminal)?,
        states_in_terminal: forest.count(terminal)?,
        ..Counts::default()
    };
    Ok(Found { counts, terminal })
}

/// Takes out one component after another. If it runs out of work, it can go on later.
struct Splitter<'a> {
    graph: &'a Graph,
    /// Still to be split; each is a union of components.
    pieces: Vec<Node>,
    found: Found,
}

impl<'a> Splitter<'a> {
    fn new(forest: &mut Forest, graph: &'a Graph, states: Node, deadlocks: Node) -> Computed<Self> {
        let count = forest.count(deadlocks)?;
        let counts = Counts { terminal_components: count.clone(), states_in_terminal: count, ..Counts::default() };
        Ok(Self { graph, pieces: vec![states], found: Found { counts, terminal: deadlocks } })
    }

    fn roots(&mut self) -> impl Iterator<Item = &mut Node> {
        self.pieces.iter_mut().chain([&mut self.found.terminal])
    }

    fn run(&mut self, forest: &mut Forest, in_lockstep: bool) -> Computed<Found> {
        let mark = forest.mark();
        while let Some(&piece) = self.pieces.last() {
            // A state without a successor or a predecessor in its piece is on no cycle, and needs no search.
            let sources = self.graph.step(forest, Backward, piece, piece)?;
            let trimmed = self.graph.step(forest, Forward, sources, sources)?;
            let rest = match trimmed == piece && piece != EMPTY {
                true => self.split(forest, piece, in_lockstep)?,
                false => [trimmed, EMPTY],
            };
            self.pieces.pop();
            self.pieces.extend(rest.into_iter().filter(|&piece| piece != EMPTY));
            forest.collect(mark, self.roots());
        }
        Ok(self.found.clone())
    }

    /// Records one component of `piece`, and gives the pieces that remain.
    fn split(&mut self, forest: &mut Forest, piece: Node, in_lockstep: bool) -> Computed<[Node; 2]> {
        let seed = forest.pick(piece);
        let (component, closed) = match in_lockstep {
            true => self.lockstep(forest, piece, &seed)?,
            false => self.graph.component(forest, piece, &seed)?,
        };
        let successors = self.graph.step(forest, Forward, ALL, component)?;
        let (inner, size) = (forest.and(successors, component)?, forest.count(component)?);
        let rest = [forest.minus(piece, closed)?, forest.minus(closed, component)?];
        // Nothing may fail once the first count has changed.
        let Found { counts, terminal } = &mut self.found;
        if inner == successors {
            *terminal = forest.union(*terminal, component)?;
            counts.terminal_components += UBig::ONE;
            counts.states_in_terminal += &size;
        }
        if inner != EMPTY {
            counts.cyclic_components += UBig::ONE;
            counts.states_on_cycles += size;
        }
        Ok(rest)
    }

    /// The component of `seed`, and the set of whichever search ended first.
    fn lockstep(&self, forest: &mut Forest, piece: Node, seed: &[u32]) -> Computed<(Node, Node)> {
        let seed = forest.singleton(seed, self.graph.top);
        let start = |direction| Wave { direction, seen: seed, front: seed };
        let (mark, mut ahead, mut behind) = (forest.mark(), start(Forward), start(Backward));
        while ahead.front != EMPTY {
            std::mem::swap(&mut ahead, &mut behind);
            ahead.advance(forest, self.graph, piece)?;
            forest.collect(mark, [&mut ahead.seen, &mut ahead.front, &mut behind.seen, &mut behind.front]);
        }
        while behind.front != EMPTY {
            behind.advance(forest, self.graph, ahead.seen)?;
            forest.collect(mark, [&mut ahead.seen, &mut behind.seen, &mut behind.front]);
        }
        Ok((forest.and(ahead.seen, behind.seen)?, ahead.seen))
    }
}

/// A breadth-first search.
struct Wave {
    direction: Direction,
    seen: Node,
    front: Node,
}

impl Wave {
    fn advance(&mut self, forest: &mut Forest, graph: &Graph, within: Node) -> Computed<()> {
        let next = graph.step(forest, self.direction, within, self.front)?;
        self.front = forest.minus(next, self.seen)?;
        self.seen = forest.union(self.seen, self.front)?;
        Ok(())
    }
}
