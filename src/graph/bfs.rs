//! Breadth-first search, level by level, on one thread or several.
//!
//! States are numbered as they are discovered, so a level is a range of numbers and needs no queue.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::trail::Trail;
use super::{Explorer, Fault, Highway, Label, Path, Stop, Visitor};
use crate::stack;
use crate::store::StateId;

/// States that a thread takes from a level at once.
const CHUNK: usize = 256;
/// The most states that are expanded together.
const BATCH: usize = 64;
/// A thread is worth starting for this many states of a level.
const STATES_PER_THREAD: usize = if cfg!(test) { 2 } else { 1024 };

/// Which states of each level are expanded.
pub enum Frontier {
    All,
    Sample(Box<Highway>),
}

/// A breadth-first search over an empty table, with a visitor for each thread.
pub struct BreadthFirst<'a, V> {
    workers: Vec<Worker<'a, V>>,
    depth: usize,
}

/// Aligned so that threads do not write to one cache line.
#[repr(align(128))]
struct Worker<'a, V> {
    explorer: Explorer<'a>,
    visitor: V,
    trail: Trail,
    transitions: u64,
}

impl<'a, V: Visitor<StateId, Label>> BreadthFirst<'a, V> {
    /// One thread for each of `workers`, whose explorers share a table. The first sees the initial states.
    pub fn new(workers: impl IntoIterator<Item = (Explorer<'a>, V)>) -> Self {
        let worker = |(explorer, visitor)| Worker { explorer, visitor, trail: Trail::default(), transitions: 0 };
        Self { workers: workers.into_iter().map(worker).collect(), depth: 0 }
    }

    /// Searches with the first worker alone, on this thread.
    pub fn run_here(&mut self, frontier: Frontier) -> Result<(), Stop> {
        self.run_levels(frontier, |workers, states| workers[0].expand(states))
    }

    /// Searches with all workers. Levels stay in step, so paths are still shortest.
    pub fn run(&mut self, frontier: Frontier) -> Result<(), Stop>
    where
        V: Send,
    {
        self.run_levels(frontier, |workers, states| {
            let threads = (states.len() / STATES_PER_THREAD).clamp(1, workers.len());
            let (first, others) = workers[..threads].split_first_mut().expect("there is a worker");
            if others.is_empty() {
                return first.expand(states);
            }
            let next = &AtomicUsize::new(states.start);
            let chunk = CHUNK.min(STATES_PER_THREAD);
            std::thread::scope(|scope| {
                let start = |worker| stack::spawn(scope, move || Worker::share(worker, next, states.end, chunk));
                let others: Vec<_> = others.iter_mut().map(start).collect();
                let own = first.share(next, states.end, chunk);
                // What a visitor found outranks a limit that another thread ran into.
                let stops = others.into_iter().map(stack::join).chain([own]).filter_map(Result::err);
                stops.min_by_key(|stop| *stop != Stop::Visitor).map_or(Ok(()), Err)
            })
        })
    }

    fn run_levels(
        &mut self,
        mut frontier: Frontier,
        expand: impl Fn(&mut [Worker<'a, V>], Range<usize>) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let table = self.workers[0].explorer.table();
        self.workers[0].start()?;
        let mut level = 0..table.len();
        while !level.is_empty() {
            crate::progress::report(table.len(), self.depth);
            match &mut frontier {
                Frontier::All => expand(&mut self.workers, level.clone())?,
                Frontier::Sample(highway) => {
                    highway.choose(level.clone()).into_iter().try_for_each(|run| expand(&mut self.workers, run))?;
                }
            }
            for worker in &mut self.workers {
                worker.trail.finish_level();
                Stop::unless(worker.visitor.finish_level())?;
            }
            level = level.end..table.len();
            self.depth += 1;
        }
        match frontier {
            Frontier::Sample(highway) if highway.dropped_states() => Err(Stop::Partial),
            _ => Ok(()),
        }
    }

    /// Transitions examined; the outcomes of a distribution count as one.
    pub fn transitions(&self) -> u64 {
        self.workers.iter().map(|worker| worker.transitions).sum()
    }

    pub fn visitors(&mut self) -> impl Iterator<Item = &mut V> {
        self.workers.iter_mut().map(|worker| &mut worker.visitor)
    }

    pub fn into_workers(self) -> impl Iterator<Item = (Explorer<'a>, V)> {
        self.workers.into_iter().map(|worker| (worker.explorer, worker.visitor))
    }

    /// A shortest path to a discovered state.
    pub fn path_to(&mut self, state: StateId) -> Result<Path, Fault> {
        let (first, others) = self.workers.split_first_mut().expect("there is a worker");
        let trails: Vec<_> = others.iter().map(|worker| &worker.trail).chain([&first.trail]).collect();
        Trail::path(&trails, &mut first.explorer, state)
    }
}

impl<V: Visitor<StateId, Label>> Worker<'_, V> {
    fn start(&mut self) -> Result<(), Stop> {
        for edge in self.explorer.initial()? {
            edge.announce_initial(&mut self.visitor)?;
            if edge.is_new {
                Stop::unless(self.visitor.discover_state(&edge.target))?;
            }
        }
        Ok(())
    }

    /// Takes chunks of a level until it is used up, or until any thread stops.
    fn share(&mut self, next: &AtomicUsize, end: usize, chunk: usize) -> Result<(), Stop> {
        loop {
            let start = next.fetch_add(chunk, Ordering::Relaxed);
            if start >= end {
                return Ok(());
            }
            self.expand(start..end.min(start + chunk)).inspect_err(|_| next.store(end, Ordering::Relaxed))?;
        }
    }

    fn expand(&mut self, mut states: Range<usize>) -> Result<(), Stop> {
        while !states.is_empty() {
            let outcome = self.explorer.expand(states.start..states.end.min(states.start + BATCH));
            let sources = states.start..states.start + self.explorer.expanded();
            if sources.start / 4096 != sources.end / 4096 {
                crate::progress::report_states(self.explorer.table().len());
            }
            let mut discovered = (u32::MAX, 0);
            let visited = self.visit(sources.clone(), &mut discovered);
            if discovered.0 <= discovered.1 {
                self.trail.record(sources.clone(), StateId(discovered.0)..=StateId(discovered.1));
            }
            visited.and(outcome)?;
            states.start = sources.end;
        }
        Ok(())
    }

    /// Sends the events of a batch, widening `discovered` to the lowest and highest new number.
    #[inline]
    fn visit(&mut self, sources: Range<usize>, discovered: &mut (u32, u32)) -> Result<(), Stop> {
        let Self { explorer, visitor, transitions, .. } = self;
        for (offset, source) in sources.map(|source| StateId(source as u32)).enumerate() {
            Stop::unless(visitor.start_state(&source))?;
            for edge in explorer.edges(offset) {
                *transitions += u64::from(!edge.label.note.continues());
                // Without a branch: whether a state is new cannot be predicted.
                let new = u32::from(edge.is_new).wrapping_neg();
                *discovered = (discovered.0.min(edge.target.0 | !new), discovered.1.max(edge.target.0 & new));
                if edge.is_new {
                    Stop::unless(visitor.discover_state(&edge.target))?;
                }
                Stop::unless(visitor.examine_transition(&source, &edge.label, &edge.target))?;
                if edge.is_new {
                    Stop::unless(visitor.tree_edge(&source, &edge.label, &edge.target))?;
                }
            }
            Stop::unless(visitor.finish_state(&source))?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::testing::RandomGraph;
    use crate::store::StateTable;

    #[test]
    fn paths_are_as_short_as_petgraph_finds_them_on_any_number_of_threads() {
        for seed in 0..120 {
            let graph = RandomGraph::new(seed, 60);
            let distances = petgraph::algo::dijkstra(&graph.to_petgraph(), 0.into(), None, |_| 1);
            let table = StateTable::new(None, 1).unwrap();
            let mut search = BreadthFirst::new((0..=seed % 3).map(|_| (Explorer::new(&graph, &table), ())));
            search.run(Frontier::All).unwrap();
            assert_eq!(table.len(), distances.len());
            let edges: usize = distances.keys().map(|node| graph.edges[node.index()].len()).sum();
            assert_eq!(search.transitions(), edges as u64);
            for (node, distance) in distances {
                let path = search.path_to(table.find(&[node.index() as u64]).unwrap()).unwrap();
                assert_eq!(path.steps.len(), distance, "seed {seed}");
                assert!(graph.has_path(&table, &path), "seed {seed}");
            }
        }
    }

    #[test]
    fn a_highway_is_reproducible_and_admits_what_it_drops() {
        let mut partial = 0;
        for seed in 0..100 {
            let graph = RandomGraph::new(seed, 60);
            let explore = |frontier| {
                let table = StateTable::new(None, 1).unwrap();
                let outcome = BreadthFirst::new([(Explorer::new(&graph, &table), ())]).run(frontier);
                (outcome, (0..table.len()).map(|id| table.get(StateId::new(id))).collect::<Vec<_>>())
            };
            let highway = || explore(Frontier::Sample(Box::new(Highway::new(3, seed))));
            assert_eq!(highway(), highway());
            match highway() {
                (Ok(()), states) => assert_eq!(states, explore(Frontier::All).1),
                (stop, _) => partial += usize::from(stop == Err(Stop::Partial)),
            }
        }
        assert!((20..100).contains(&partial), "{partial}");
    }
}
