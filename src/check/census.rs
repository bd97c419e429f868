//! Counts the strongly connected components of a system, and shows a few of those that cannot be left.

use std::ops::ControlFlow::{self, Continue};

use dashu_int::UBig;

use super::lasso::path_from_start;
use super::{Conclusion, Outcome, Run};
use crate::graph::{ComponentVisitor, DepthFirst, Explorer, Label, LabelId, Options, PackedSystem, Stop, Tarjan};
use crate::store::StateId;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    pub states: UBig,
    pub states_on_cycles: UBig,
    /// A self-loop is a cycle.
    pub cyclic_components: UBig,
    /// A deadlock is one.
    pub terminal_components: UBig,
    pub states_in_terminal: UBig,
}

/// A terminal component.
#[derive(Clone, Debug)]
pub struct Trap {
    /// From the start to one of its states.
    pub entry: Run,
    pub states: UBig,
    /// The labels of its transitions; none for a deadlock.
    pub actions: Vec<LabelId>,
}

#[derive(Clone, Debug)]
pub struct Census {
    pub counts: Counts,
    pub traps: Vec<Trap>,
}

/// Takes the census of `system`, with at most `most_traps` examples; or says what stopped it.
pub fn take(system: &dyn PackedSystem, options: &Options, most_traps: usize) -> Result<Census, Box<Outcome>> {
    let failed = |stop: Stop| Box::new(Outcome::from(stop));
    let table = options.table().map_err(|full| failed(full.into()))?;
    let mut search = DepthFirst::new(Explorer::new(system, &table)).map_err(failed)?;
    let mut tarjan = Tarjan::new(Tally { most_traps, ..Tally::default() }).map_err(|full| failed(full.into()))?;
    let run = |path| Run::finite(&path, &table, <[u64]>::to_vec);
    if let Err(stop) = tarjan.run(&mut search) {
        let conclusion = Conclusion::of(Err(stop), |state| Ok(run(search.path_to(state)?)));
        let (states, transitions) = (table.len(), search.transitions());
        return Err(Box::new(Outcome { conclusion, states, transitions, pruned: 0 }));
    }
    drop(search);
    let (tally, mut explorer) = (tarjan.into_visitor(), Explorer::new(system, &table));
    let trap = |(mut members, actions): (Vec<StateId>, _)| {
        members.sort_unstable();
        let path = path_from_start(&mut explorer, |state| members.binary_search(&state).is_ok())?;
        Ok(Trap { entry: run(path), states: members.len().into(), actions })
    };
    let mut traps: Vec<_> = tally.traps.into_iter().map(trap).collect::<Result<_, _>>().map_err(failed)?;
    traps.sort_by_key(|trap| trap.entry.len());
    let counts = Counts {
        states: table.len().into(),
        states_on_cycles: tally.cyclic.states.into(),
        cyclic_components: tally.cyclic.components.into(),
        terminal_components: tally.terminal.components.into(),
        states_in_terminal: tally.terminal.states.into(),
    };
    Ok(Census { counts, traps })
}

#[derive(Default)]
struct Total {
    components: usize,
    states: usize,
}

impl Total {
    fn add(&mut self, states: &[StateId]) {
        self.components += 1;
        self.states += states.len();
    }
}

/// Edges are numbered as they are examined. Those of a terminal component are the last ones when it is
/// complete, so the number of its first edge tells which labels it has.
#[derive(Default)]
struct Tally {
    cyclic: Total,
    terminal: Total,
    most_traps: usize,
    traps: Vec<(Vec<StateId>, Vec<LabelId>)>,
    edges: u64,
    /// By label; 0 if it has none yet.
    last_edge: Vec<u64>,
}

impl ComponentVisitor for Tally {
    type Summary = u64;

    #[inline]
    fn summarise(&mut self, label: &Label) -> u64 {
        if label.action.index() >= self.last_edge.len() {
            self.last_edge.resize(label.action.index() + 1, 0);
        }
        self.edges += 1;
        self.last_edge[label.action] = self.edges;
        self.edges
    }

    #[inline]
    fn merge(&mut self, first: u64, second: u64) -> u64 {
        first.min(second)
    }

    fn terminal(&mut self, states: &[StateId], first_edge: Option<u64>) {
        self.terminal.add(states);
        if self.traps.len() < self.most_traps {
            let labels = (0..self.last_edge.len()).map(LabelId::new);
            let inner = labels.filter(|&label| first_edge.is_some_and(|first| self.last_edge[label] >= first));
            self.traps.push((states.to_vec(), inner.collect()));
        }
    }

    #[inline]
    fn component(&mut self, states: &[StateId], first_edge: Option<u64>) -> ControlFlow<()> {
        if first_edge.is_some() {
            self.cyclic.add(states);
        }
        Continue(())
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use petgraph::visit::{Dfs, Walker};

    use super::*;
    use crate::graph::testing::RandomGraph;

    #[test]
    fn counts_and_traps_agree_with_reachability_between_all_pairs() {
        for seed in 0..500 {
            let graph = RandomGraph::new(seed, 30);
            let oracle = graph.to_petgraph();
            let from = |node: usize| Dfs::new(&oracle, (node as u32).into()).iter(&oracle).map(|node| node.index());
            let reach: Vec<BTreeSet<_>> = (0..graph.edges.len()).map(|node| from(node).collect()).collect();
            let component = |&node: &usize| -> BTreeSet<_> {
                reach[node].iter().copied().filter(|&other| reach[other].contains(&node)).collect()
            };
            let on_cycle =
                |&&node: &&usize| graph.edges[node].iter().any(|edge| reach[edge.1 as usize].contains(&node));
            let cyclic: Vec<_> = reach[0].iter().filter(on_cycle).map(component).collect();
            let terminal: Vec<_> =
                reach[0].iter().filter(|&node| component(node) == reach[*node]).map(component).collect();
            let expected = Counts {
                states: reach[0].len().into(),
                states_on_cycles: cyclic.len().into(),
                cyclic_components: BTreeSet::from_iter(&cyclic).len().into(),
                terminal_components: BTreeSet::from_iter(&terminal).len().into(),
                states_in_terminal: terminal.len().into(),
            };
            let Census { counts, traps } = take(&graph, &Options::default(), usize::MAX).unwrap();
            assert_eq!(counts, expected, "seed {seed}");
            assert_eq!(UBig::from(traps.len()), counts.terminal_components);
            let distances = petgraph::algo::dijkstra(&oracle, 0.into(), None, |_| 1);
            for trap in traps {
                let members = &reach[trap.entry.last[0] as usize];
                let actions = members.iter().flat_map(|&node| &graph.edges[node]).map(|edge| edge.0.action);
                assert!(terminal.contains(members) && trap.states == members.len().into(), "seed {seed}");
                assert_eq!(trap.actions, Vec::from_iter(BTreeSet::from_iter(actions)), "seed {seed}");
                let nearest = members.iter().map(|&node| distances[&petgraph::graph::NodeIndex::new(node)]).min();
                assert_eq!(Some(trap.entry.len()), nearest, "seed {seed}");
            }
        }
    }
}
