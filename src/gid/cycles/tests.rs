use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use petgraph::visit::{Dfs, Walker};
use rand::prelude::*;

use super::*;

/// The updates so far, classified by brute force.
struct Oracle {
    sets: usize,
    edges: Vec<(u32, u32, u128)>,
    closed: Vec<bool>,
}

impl Oracle {
    fn graph(&self, keep: impl Fn(u32) -> bool) -> DiGraphMap<u32, ()> {
        let edges = self.edges.iter().map(|&(from, to, _)| (from, to));
        let mut graph = DiGraphMap::from_edges(edges.filter(|&(from, to)| keep(from) && keep(to)));
        for state in (0..self.closed.len() as u32).filter(|&state| keep(state)) {
            graph.add_node(state);
        }
        graph
    }

    fn covers(&self, states: &[u32]) -> bool {
        let inner = self.edges.iter().filter(|(from, to, _)| states.contains(from) && states.contains(to));
        inner.map(|edge| edge.2).reduce(|a, b| a | b).is_some_and(|seen| seen.trailing_ones() as usize >= self.sets)
    }

    fn statuses(&self) -> Vec<Status> {
        let is_closed = |state: u32| self.closed[state as usize];
        let terminal: Vec<u32> =
            kosaraju_scc(&self.graph(is_closed)).into_iter().filter(|set| self.covers(set)).flatten().collect();
        let graph = self.graph(|_| true);
        let classify = |state| {
            let reached: Vec<u32> = Dfs::new(&graph, state).iter(&graph).collect();
            match (reached.iter().any(|s| terminal.contains(s)), reached.iter().all(|&s| is_closed(s))) {
                (true, _) => Status::Live,
                (false, true) => Status::Dead,
                (false, false) => undecided(is_closed(state)),
            }
        };
        (0..self.closed.len() as u32).map(classify).collect()
    }

    fn check_witness(&self, detector: &CycleDetector) {
        let any_live = statuses(detector, self.closed.len()).contains(&Status::Live);
        assert_eq!(detector.accepting_component().is_some(), any_live);
        if let Some(set) = detector.accepting_component() {
            assert!(self.covers(&set));
            assert!(set.iter().all(|&state| self.closed[state as usize] && detector.status(state) == Status::Live));
            let parts = kosaraju_scc(&self.graph(|state| set.contains(&state)));
            assert_eq!(parts.iter().map(Vec::len).collect::<Vec<_>>(), [set.len()]);
        }
    }
}

fn undecided(closed: bool) -> Status {
    if closed { Status::Unknown } else { Status::Open }
}

fn statuses(detector: &CycleDetector, states: usize) -> Vec<Status> {
    (0..states as u32).map(|state| detector.status(state)).collect()
}

/// Sets come in a few groups that span bytes and words, so that a short cycle can cover many sets.
fn random_marks(rng: &mut StdRng, density: f64) -> u128 {
    let groups = [0x1, 0x2, 0xfc, u128::from(u64::MAX << 8), u128::MAX << 64];
    groups.into_iter().filter(|_| rng.random_bool(density)).sum()
}

/// Checks one random exploration after every update, and returns how often a live state was not yet known.
fn check_random_run(seed: u64) -> usize {
    let mut rng = StdRng::seed_from_u64(seed);
    let states = rng.random_range(1..14);
    let sets = *[0, 1, 2, 3, 8, 9, 64, 70].choose(&mut rng).unwrap();
    let (density, closing) = (rng.random_range(0.05..0.6), rng.random_range(0.15..0.5));
    let mut oracle = Oracle { sets, edges: Vec::new(), closed: vec![false; states] };
    let mut detector = CycleDetector::new(sets);
    let mut open: Vec<u32> = (0..states as u32).collect();
    let mut history = Vec::new();
    let mut late = 0;

    while !open.is_empty() {
        let index = rng.random_range(0..open.len());
        if rng.random_bool(closing) {
            let state = open.swap_remove(index);
            oracle.closed[state as usize] = true;
            detector.close(state).unwrap();
        } else {
            let (to, marks) = (rng.random_range(0..states as u32), random_marks(&mut rng, density));
            oracle.edges.push((open[index], to, marks));
            let words = [marks as u64, (marks >> 64) as u64];
            detector.add_edge(open[index], to, &words[..(128 - marks.leading_zeros() as usize).div_ceil(64)]).unwrap();
        }

        history.push(oracle.statuses());
        let exact = history.last().unwrap();
        let overdue = history.len().checked_sub(2).map(|index| &history[index / 2]);
        for (state, status) in statuses(&detector, states).into_iter().enumerate() {
            if status != exact[state] {
                assert_eq!((exact[state], status), (Status::Live, undecided(oracle.closed[state])), "seed {seed}");
                assert!(!open.is_empty(), "seed {seed}: inexact with every state closed");
                assert!(overdue.is_none_or(|then| then[state] != Status::Live), "seed {seed}: found too late");
                late += 1;
            }
        }
        oracle.check_witness(&detector);

        let mut swept = detector.clone();
        swept.sweep();
        assert_eq!(&statuses(&swept, states), exact, "seed {seed}");
        oracle.check_witness(&swept);
    }
    late
}

#[test]
fn agrees_with_brute_force_after_every_update() {
    let late: usize = (0..2000).map(check_random_run).sum();
    assert!(late > 0, "no run needed a sweep");
}

#[test]
fn finds_a_cycle_beside_a_branch_that_stays_open() {
    for branch_first in [false, true] {
        let mut detector = CycleDetector::new(2);
        for (from, to, marks) in [(0, 1, 0b01), (1, 0, 0b10)] {
            let mut edges = [(to, marks), (2, 0)];
            edges.rotate_left(branch_first.into());
            for (to, marks) in edges {
                detector.add_edge(from, to, &[marks]).unwrap();
            }
            detector.close(from).unwrap();
        }
        for state in 2..5 {
            detector.add_edge(state, state + 1, &[]).unwrap();
            detector.close(state).unwrap();
        }
        let mut component = detector.accepting_component().unwrap();
        component.sort_unstable();
        assert_eq!(component, [0, 1]);
        assert_eq!(statuses(&detector, 3), [Status::Live, Status::Live, Status::Unknown]);
    }
}

#[test]
fn sweeps_a_cycle_of_a_million_states() {
    const STATES: u32 = 1_000_000;
    let mut detector = CycleDetector::new(1);
    for state in 0..STATES {
        detector.add_edge(state, (state + 1) % STATES, &[u64::from(state == 7)]).unwrap();
        detector.add_edge(state, STATES, &[]).unwrap();
        detector.close(state).unwrap();
    }
    assert_eq!(detector.accepting_component(), None, "the forest alone should miss this cycle");
    detector.sweep();
    assert_eq!(detector.accepting_component().map(|set| set.len()), Some(STATES as usize));
}

#[test]
fn reuses_the_edges_of_decided_states() {
    for (marks, status) in [(0, Status::Dead), (1, Status::Live)] {
        let mut detector = CycleDetector::new(1);
        for first in (0..3000).step_by(3) {
            for from in first..first + 3 {
                (first..first + 3).for_each(|to| detector.add_edge(from, to, &[marks]).unwrap());
            }
            (first..first + 3).for_each(|state| detector.close(state).unwrap());
            assert_eq!(detector.status(first), status);
        }
        assert_eq!(detector.engine.graph.peak_cells(), 2 * 9);
    }
}

#[test]
fn refuses_an_edge_from_a_closed_state() {
    let mut detector = CycleDetector::new(0);
    detector.close(0).unwrap();
    assert_eq!(detector.add_edge(0, 0, &[]), Err(UpdateError::Closed(0)));
    assert_eq!(detector.status(0), Status::Dead);
}
