//! Searches of the system alone: all its states, or those of some kind.

use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::atomic::{AtomicUsize, Ordering};

use super::{Conclusion, Outcome, Run};
use crate::graph::{ByLabel, Label, LabelId, Options, PackedSystem, Path, Stop, Strategy, Traversal, Visitor};
use crate::store::{StateId, StateTable, hash_words};

/// What a search looks for.
#[derive(Clone, Copy)]
pub enum Target<'a> {
    /// A state without transitions.
    Deadlock,
    /// A state from which one label leads to different states. The run ends with one of those transitions.
    Nondeterminism,
    /// A transition with such a label. The run ends with it.
    Step(&'a (dyn Fn(LabelId) -> bool + Sync)),
}

pub struct Findings {
    /// Violated by the first find.
    pub outcome: Outcome,
    pub others: Vec<Run>,
    /// Why there may be more, if the search found some but fewer than were asked for.
    pub cut_short: Option<String>,
}

/// Visits all states. `visitor` makes one for each thread.
pub fn explore<V: Visitor<StateId, Label> + Send>(
    system: &dyn PackedSystem,
    options: &Options,
    visitor: impl FnMut() -> V,
) -> Outcome {
    options.table().map_or_else(|full| Stop::from(full).into(), |table| explore_in(&table, system, options, visitor))
}

/// The same in an empty table of the caller's. The visitors are dropped before it returns.
pub fn explore_in<V: Visitor<StateId, Label> + Send>(
    table: &StateTable,
    system: &dyn PackedSystem,
    options: &Options,
    visitor: impl FnMut() -> V,
) -> Outcome {
    Traversal::new(system, table, options, visitor).map_or_else(Outcome::from, |mut search| {
        let conclusion = Conclusion::of(search.run(), |state| Ok(run(&search.path_to(state)?, table)));
        Outcome { conclusion, states: table.len(), transitions: search.transitions(), pruned: 0 }
    })
}

/// Looks for at most `most` of the target, each with a run to it. Breadth-first, they are the nearest.
pub fn find(system: &dyn PackedSystem, options: &Options, target: Target, most: usize) -> Findings {
    let findings = match target {
        Target::Deadlock => collect(system, options, most, NoTransition::default),
        Target::Nondeterminism => collect(system, options, most, RepeatedLabel::default),
        Target::Step(is_wanted) => collect(system, options, most, || WantedLabel(is_wanted, ByLabel::default())),
    };
    findings.unwrap_or_else(|stop| Outcome::from(stop).into())
}

impl From<Outcome> for Findings {
    fn from(outcome: Outcome) -> Self {
        Self { outcome, others: Vec::new(), cut_short: None }
    }
}

fn run(path: &Path, table: &StateTable) -> Run {
    Run::finite(path, table, <[u64]>::to_vec)
}

fn collect<D: Detector>(
    system: &dyn PackedSystem,
    options: &Options,
    most: usize,
    detector: impl Fn() -> D,
) -> Result<Findings, Stop> {
    let (table, count) = (options.table()?, &AtomicUsize::new(0));
    let keeps_way = options.strategy == Some(Strategy::DepthFirst) && most > 1;
    let finder = || Finder { detector: detector(), most, count, way: keeps_way.then(Vec::new), hits: Vec::new() };
    let mut search = Traversal::new(system, &table, options, finder)?;
    let result = search.run();
    let mut hits: Vec<_> = search.visitors().into_iter().flat_map(|finder| std::mem::take(&mut finder.hits)).collect();
    hits.sort_by_key(|hit| hit.state);
    let (mut runs, mut stop) = (Vec::new(), result.clone().err());
    for Hit { state, way, last_step } in hits.into_iter().take(most) {
        match way.map_or_else(|| search.path_to(state), |steps| Ok(Path { steps, last: state })) {
            Ok(mut path) => {
                if let Some((label, target)) = last_step {
                    path.steps.push((std::mem::replace(&mut path.last, target), label));
                }
                runs.push(run(&path, &table));
            }
            Err(fault) if runs.is_empty() => return Err(fault.into()),
            Err(fault) => stop = Some(fault.into()),
        }
    }
    let cut_short = stop.filter(|_| (1..most).contains(&runs.len())).map(|stop| stop.to_string());
    let mut runs = runs.into_iter();
    let conclusion = match runs.next() {
        Some(first) => Conclusion::Violated(first),
        None => Conclusion::of(result, |state| Ok(run(&search.path_to(state)?, &table))),
    };
    let outcome = Outcome { conclusion, states: table.len(), transitions: search.transitions(), pruned: 0 };
    Ok(Findings { outcome, others: runs.collect(), cut_short })
}

/// The transition with which the run to a find goes on, if it does.
type LastStep = Option<(Label, StateId)>;

/// Recognises the target. Depth-first, the events of the states below come between those of a state.
trait Detector: Send {
    fn start(&mut self) {}

    /// Whether the transition is a find.
    fn transition(&mut self, label: Label, target: StateId) -> bool;

    /// Something if the state that ends here is a find.
    fn finish(&mut self) -> Option<LastStep> {
        None
    }
}

struct Hit {
    state: StateId,
    way: Option<Vec<(StateId, Label)>>,
    last_step: LastStep,
}

struct Finder<'a, D> {
    detector: D,
    most: usize,
    /// The finds of all threads.
    count: &'a AtomicUsize,
    /// The path to the current state, for a depth-first search that will not stop there.
    way: Option<Vec<(StateId, Label)>>,
    hits: Vec<Hit>,
}

impl<D> Finder<'_, D> {
    #[cold]
    fn record(&mut self, state: StateId, last_step: LastStep) -> ControlFlow<()> {
        self.hits.push(Hit { state, way: self.way.clone(), last_step });
        if self.count.fetch_add(1, Ordering::Relaxed) + 1 < self.most { Continue(()) } else { Break(()) }
    }
}

impl<D: Detector> Visitor<StateId, Label> for Finder<'_, D> {
    #[inline]
    fn start_state(&mut self, _: &StateId) -> ControlFlow<()> {
        self.detector.start();
        Continue(())
    }

    #[inline]
    fn examine_transition(&mut self, source: &StateId, label: &Label, target: &StateId) -> ControlFlow<()> {
        let is_find = self.detector.transition(*label, *target);
        if is_find { self.record(*source, Some((*label, *target))) } else { Continue(()) }
    }

    #[inline]
    fn tree_edge(&mut self, source: &StateId, label: &Label, _: &StateId) -> ControlFlow<()> {
        self.way.iter_mut().for_each(|way| way.push((*source, *label)));
        Continue(())
    }

    #[inline]
    fn finish_state(&mut self, state: &StateId) -> ControlFlow<()> {
        let flow = self.detector.finish().map_or(Continue(()), |last_step| self.record(*state, last_step));
        self.way.as_mut().and_then(Vec::pop);
        flow
    }
}

/// Whether the state that was started last has shown no transition so far.
#[derive(Default)]
struct NoTransition(bool);

impl Detector for NoTransition {
    fn start(&mut self) {
        self.0 = true;
    }

    fn transition(&mut self, _: Label, _: StateId) -> bool {
        self.0 = false;
        false
    }

    fn finish(&mut self) -> Option<LastStep> {
        std::mem::take(&mut self.0).then_some(None)
    }
}

struct WantedLabel<'a>(&'a (dyn Fn(LabelId) -> bool + Sync), ByLabel<bool>);

impl Detector for WantedLabel<'_> {
    fn transition(&mut self, Label { action, note }: Label, _: StateId) -> bool {
        !note.continues() && *self.1.get(action, || self.0(action))
    }
}

#[derive(Default)]
struct RepeatedLabel {
    /// Of the states under way: the first outcome of each transition, and a sum that stands for all its outcomes.
    transitions: Vec<(Label, StateId, u64)>,
    starts: Vec<usize>,
}

impl Detector for RepeatedLabel {
    fn start(&mut self) {
        self.starts.push(self.transitions.len());
    }

    fn transition(&mut self, label: Label, target: StateId) -> bool {
        let outcome = match label.note.payload() {
            0 => target.0.into(),
            probability => hash_words([probability.into(), target.0.into()]),
        };
        match self.transitions.last_mut() {
            Some(last) if label.note.continues() => last.2 = last.2.wrapping_add(outcome),
            _ => self.transitions.push((label, target, outcome)),
        }
        false
    }

    fn finish(&mut self) -> Option<LastStep> {
        let start = self.starts.pop().expect("the state was started");
        let own = &mut self.transitions[start..];
        own.sort_unstable_by_key(|transition| (transition.0.action, transition.1));
        let differ = |pair: &&[(Label, StateId, u64)]| pair[0].0.action == pair[1].0.action && pair[0].2 != pair[1].2;
        let found = own.windows(2).find(differ).map(|pair| Some((pair[0].0, pair[0].1)));
        self.transitions.truncate(start);
        found
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::graph::testing::RandomGraph;

    #[test]
    fn every_search_finds_what_a_scan_of_the_reachable_nodes_finds() {
        for seed in 0..150 {
            let graph = RandomGraph::new(seed, 40);
            let distances = petgraph::algo::dijkstra(&graph.to_petgraph(), 0.into(), None, |_| 1);
            let edges = |node: u64| &graph.edges[node as usize];
            let is_forked = |node| edges(node).iter().any(|a| edges(node).iter().any(|b| a.0 == b.0 && a.1 != b.1));
            let is_wanted = |label| label == LabelId(2);
            let cases: [(Target, &dyn Fn(u64) -> bool); 3] = [
                (Target::Deadlock, &|node| edges(node).is_empty()),
                (Target::Nondeterminism, &is_forked),
                (Target::Step(&is_wanted), &|node| edges(node).iter().any(|edge| is_wanted(edge.0.action))),
            ];
            let strategy = Some(if seed % 2 == 0 { Strategy::BreadthFirst } else { Strategy::DepthFirst });
            let options = Options { strategy, threads: 1 + seed as usize % 3, ..Options::default() };
            for (target, is_find) in cases {
                let expected: BTreeSet<_> =
                    distances.keys().map(|it| it.index() as u64).filter(|&it| is_find(it)).collect();
                // The length of the way to each find, and its node.
                let found = |most| -> Vec<(usize, u64)> {
                    let Findings { outcome, others, .. } = find(&graph, &options, target, most);
                    let first = if let Conclusion::Violated(run) = outcome.conclusion { Some(run) } else { None };
                    let place = |run: Run| {
                        let nodes: Vec<_> = run.steps().map(|step| step.state[0]).chain([run.last[0]]).collect();
                        let is_edge = |(step, &next): (&crate::check::Step, _)| {
                            edges(step.state[0]).contains(&(Label::plain(step.action), next))
                        };
                        assert!(nodes[0] == 0 && run.steps().zip(&nodes[1..]).all(is_edge), "seed {seed}");
                        let length = run.len() - usize::from(!matches!(target, Target::Deadlock));
                        (length, nodes[length])
                    };
                    first.into_iter().chain(others).map(place).collect()
                };
                let (all, two) = (found(usize::MAX), found(2));
                assert_eq!(all.iter().map(|find| find.1).collect::<BTreeSet<_>>(), expected, "seed {seed}");
                assert!(two.len() == all.len().min(2) && two.iter().all(|it| is_find(it.1)), "seed {seed}");
                assert_eq!(found(1).len(), all.len().min(1));
                if seed % 2 == 0 {
                    assert!(all.iter().all(|&(length, node)| length == distances[&petgraph::graph::NodeIndex::new(node as usize)]));
                    assert!(two.iter().zip(&all).all(|(near, nearest)| near.0 == nearest.0), "seed {seed}");
                }
            }
        }
    }
}
