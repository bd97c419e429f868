//! Iterative depth-first search.

use super::{Edge, Explorer, Fault, Label, Path, PathStack, Stop, Visitor};
use crate::store::{Pages, StateId, prefetch};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Colour {
    /// Stored, but not reached by the search yet.
    White = 0,
    /// On the current path.
    Grey = 1,
    Black = 3,
}

pub struct DepthFirst<'a> {
    path: PathStack<'a>,
    /// Two bits a state.
    colours: Pages<u64>,
    transitions: u64,
}

impl<'a> DepthFirst<'a> {
    pub fn new(explorer: Explorer<'a>) -> Result<Self, Stop> {
        Ok(Self { path: PathStack::new(explorer, 0), colours: Pages::zeroed(0)?, transitions: 0 })
    }

    pub fn run(&mut self, visitor: &mut impl Visitor<StateId, Label>) -> Result<(), Stop> {
        let initial = self.path.explorer.initial()?;
        self.colours.reach(self.path.explorer.table().len() / 32)?;
        initial.iter().try_for_each(|edge| edge.announce_initial(visitor))?;
        for Edge { target, .. } in initial {
            if self.colour(target) == Colour::White {
                Stop::unless(visitor.discover_state(&target))?;
                self.enter(target, visitor)?;
                self.unwind(visitor)?;
            }
        }
        Ok(())
    }

    fn unwind(&mut self, visitor: &mut impl Visitor<StateId, Label>) -> Result<(), Stop> {
        while let Some(source) = self.path.top() {
            let Some((label, target)) = self.path.next_edge(|target| anticipate(&self.colours, visitor, target))?
            else {
                self.path.pop();
                self.paint(source, Colour::Black);
                Stop::unless(visitor.finish_state(&source))?;
                continue;
            };
            self.transitions += u64::from(!label.note.continues());
            let colour = self.colour(target);
            if colour == Colour::White {
                Stop::unless(visitor.discover_state(&target))?;
            }
            Stop::unless(visitor.examine_transition(&source, &label, &target))?;
            match colour {
                Colour::White => {
                    Stop::unless(visitor.tree_edge(&source, &label, &target))?;
                    self.enter(target, visitor)?;
                }
                Colour::Grey => Stop::unless(visitor.back_edge(&source, &label, &target))?,
                Colour::Black => Stop::unless(visitor.forward_or_cross_edge(&source, &label, &target))?,
            }
        }
        Ok(())
    }

    fn enter(&mut self, state: StateId, visitor: &mut impl Visitor<StateId, Label>) -> Result<(), Stop> {
        self.paint(state, Colour::Grey);
        Stop::unless(visitor.start_state(&state))?;
        self.path.push(state, |target| anticipate(&self.colours, visitor, target))?;
        Ok(self.colours.reach(self.path.explorer.table().len() / 32)?)
    }

    #[inline(always)]
    fn colour(&self, state: StateId) -> Colour {
        match self.colours[state.index() / 32] >> (state.index() % 32 * 2) & 3 {
            0 => Colour::White,
            1 => Colour::Grey,
            _ => Colour::Black,
        }
    }

    /// Colours only darken.
    #[inline(always)]
    fn paint(&mut self, state: StateId, colour: Colour) {
        self.colours[state.index() / 32] |= (colour as u64) << (state.index() % 32 * 2);
    }

    /// Transitions examined; the outcomes of a distribution count as one.
    pub fn transitions(&self) -> u64 {
        self.transitions
    }

    /// After a stop: the path that the search was on, continued to `last` if that is not its end.
    pub fn path_to(&mut self, last: StateId) -> Result<Path, Fault> {
        let mut states: Vec<_> = self.path.states().take_while(|&state| state != last).collect();
        states.push(last);
        let mut steps = Vec::new();
        for pair in states.windows(2) {
            let edges = self.path.explorer.stored_edges(Some(pair[0]))?;
            steps.push((pair[0], edges.iter().find(|edge| edge.target == pair[1]).expect("it was taken").label));
        }
        Ok(Path { steps, last })
    }
}

#[inline(always)]
fn anticipate(colours: &[u64], visitor: &mut impl Visitor<StateId, Label>, state: StateId) {
    prefetch(colours, state.index() / 32);
    visitor.anticipate_state(&state);
}

#[cfg(test)]
mod tests {
    use std::ops::ControlFlow::{self, Continue};

    use super::*;
    use crate::graph::testing::RandomGraph;
    use crate::store::StateTable;

    type Event = (&'static str, u64, u64);

    struct Log<'a>(&'a StateTable, Vec<Event>);

    impl Log<'_> {
        fn add(&mut self, event: &'static str, source: &StateId, target: &StateId) -> ControlFlow<()> {
            self.1.push((event, self.0.get(*source)[0], self.0.get(*target)[0]));
            Continue(())
        }
    }

    impl Visitor<StateId, Label> for Log<'_> {
        fn tree_edge(&mut self, source: &StateId, _: &Label, target: &StateId) -> ControlFlow<()> {
            self.add("tree", source, target)
        }
        fn back_edge(&mut self, source: &StateId, _: &Label, target: &StateId) -> ControlFlow<()> {
            self.add("back", source, target)
        }
        fn forward_or_cross_edge(&mut self, source: &StateId, _: &Label, target: &StateId) -> ControlFlow<()> {
            self.add("cross", source, target)
        }
        fn finish_state(&mut self, state: &StateId) -> ControlFlow<()> {
            self.add("finish", state, state)
        }
    }

    fn recursive(graph: &RandomGraph, state: u64, colours: &mut [Colour], log: &mut Vec<Event>) {
        colours[state as usize] = Colour::Grey;
        for &(_, target) in &graph.edges[state as usize] {
            match colours[target as usize] {
                Colour::White => {
                    log.push(("tree", state, target));
                    recursive(graph, target, colours, log);
                }
                Colour::Grey => log.push(("back", state, target)),
                Colour::Black => log.push(("cross", state, target)),
            }
        }
        colours[state as usize] = Colour::Black;
        log.push(("finish", state, state));
    }

    #[test]
    fn events_are_those_of_the_recursive_search_even_when_edges_are_forgotten() {
        for seed in 0..300 {
            let graph = RandomGraph::new(seed, 60);
            let mut expected = Vec::new();
            recursive(&graph, 0, &mut vec![Colour::White; graph.edges.len()], &mut expected);
            let table = StateTable::new(None, 1).unwrap();
            let mut log = Log(&table, Vec::new());
            DepthFirst::new(Explorer::new(&graph, &table)).unwrap().run(&mut log).unwrap();
            assert_eq!(log.1, expected, "seed {seed}");
        }
    }
}
