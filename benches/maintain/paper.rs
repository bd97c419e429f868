//! The experiments of Peres and Černá on random graphs, scaled down.

use std::time::Instant;

use clap::ValueEnum;
use mc::{Algorithm, Heuristic, Maintainer};
use rand::prelude::*;

use crate::tarjan::Graph;

#[derive(Clone, Copy)]
struct Experiment {
    name: &'static str,
    states: u32,
    breadth: u32,
    accepting: u32,
    patches: usize,
    updates: usize,
    /// The percentage of the first search, from its start, whose states no patch touches.
    spared: usize,
    /// Restarts are timed after one in so many patches.
    sampling: usize,
}

const FIRST: Experiment = Experiment {
    name: "1",
    states: 50_000,
    breadth: 2,
    accepting: 1,
    patches: 1_000_000,
    updates: 1,
    spared: 0,
    sampling: 2_000,
};
const HEAVY: Experiment =
    Experiment { name: "2", states: 500_000, patches: 10, updates: 500_000, sampling: 1, ..FIRST };
const FOURTH: Experiment = Experiment { name: "4", updates: 25_000, ..HEAVY };
const FIFTH: Experiment = Experiment { name: "5", accepting: 100, patches: 500, updates: 250, sampling: 10, ..HEAVY };

/// Whether it adds, and its transitions.
type Patch = (bool, Vec<(u32, u32)>);

struct Workload {
    experiment: Experiment,
    edges: Vec<(u32, u32)>,
    accepting: Vec<u32>,
    patches: Vec<Patch>,
}

fn apply(graph: &mut Graph, (adds, edges): &Patch) {
    for &(source, target) in edges {
        let targets = &mut graph.targets[source as usize];
        match targets.iter().position(|&other| other == target) {
            None if *adds => targets.push(target),
            Some(position) if !adds => _ = targets.swap_remove(position),
            _ => {}
        }
    }
}

impl Workload {
    /// The graph starts with all its transitions, and never has more.
    fn new(experiment: Experiment) -> Self {
        let (Experiment { states, breadth, updates, spared, .. }, rng) = (experiment, &mut StdRng::seed_from_u64(1));
        let edges = (0..states * breadth).map(|edge| (edge / breadth, rng.random_range(0..states))).collect();
        let accepting = (0..experiment.accepting).map(|_| rng.random_range(0..states)).collect();
        let mut workload = Self { experiment, edges, accepting, patches: Vec::new() };
        let (mut order, mut is_spared) = (Vec::new(), vec![false; states as usize]);
        workload.plain_graph().has_run(|state| order.push(state));
        order[..order.len() * spared / 100].iter().for_each(|&state| is_spared[state as usize] = true);
        let is_free = |edge: &&(u32, u32)| !is_spared[edge.0 as usize];
        let (mut present, mut vacant): (Vec<_>, Vec<_>) =
            (workload.edges.iter().filter(is_free).copied().collect(), Vec::new());
        for _ in 0..experiment.patches {
            let adds = vacant.len() >= updates && (present.len() < 2 * updates || rng.random());
            let (from, to) = if adds { (&mut vacant, &mut present) } else { (&mut present, &mut vacant) };
            let mut draw = || {
                let (source, target) = from.swap_remove(rng.random_range(0..from.len()));
                (source, if adds { rng.random_range(0..states) } else { target })
            };
            let patch: Vec<_> = (0..updates).map(|_| draw()).collect();
            to.extend(&patch);
            workload.patches.push((adds, patch));
        }
        workload
    }

    fn plain_graph(&self) -> Graph {
        let states = self.experiment.states as usize;
        let mut graph = Graph { targets: vec![Default::default(); states], accepting: vec![false; states] };
        self.accepting.iter().for_each(|&state| graph.accepting[state as usize] = true);
        apply(&mut graph, &(true, self.edges.clone()));
        graph
    }

    /// The mean seconds of the patches that are sampled, with the verdicts after them.
    fn time(&self, sampling: usize, mut step: impl FnMut(&Patch, bool) -> bool) -> (f64, Vec<bool>) {
        let (mut seconds, mut verdicts) = (0.0, Vec::with_capacity(self.patches.len()));
        for chunk in self.patches.chunks(sampling) {
            let start = Instant::now();
            verdicts.push(step(&chunk[0], true));
            seconds += start.elapsed().as_secs_f64();
            chunk[1..].iter().for_each(|patch| _ = step(patch, false));
        }
        (seconds / verdicts.len() as f64, verdicts)
    }

    fn time_library(&self, mut graph: Maintainer, restarts: bool) -> (f64, Vec<bool>) {
        self.edges.iter().for_each(|&(source, target)| _ = graph.add_transition(source, target));
        self.accepting.iter().for_each(|&state| graph.set_accepting(state, true));
        graph.run();
        self.time(if restarts { self.experiment.sampling } else { 1 }, |(adds, edges), is_sampled| {
            if restarts {
                graph.restart();
            }
            let update = if *adds { Maintainer::add_transition } else { Maintainer::remove_transition };
            edges.iter().for_each(|&(source, target)| _ = update(&mut graph, source, target));
            is_sampled && graph.run().is_some()
        })
    }

    fn time_tarjan(&self) -> (f64, Vec<bool>) {
        let mut graph = self.plain_graph();
        self.time(self.experiment.sampling, |patch, is_sampled| {
            apply(&mut graph, patch);
            is_sampled && graph.has_run(drop)
        })
    }
}

fn best_of(runs: usize, time: impl Fn() -> (f64, Vec<bool>)) -> (f64, Vec<bool>) {
    std::iter::repeat_with(time).take(runs).min_by(|a, b| a.0.total_cmp(&b.0)).unwrap()
}

/// The default method beside restarting the same search, and beside a bare Tarjan that gives the verdict alone.
pub fn experiments() {
    println!(
        "experiment   states breadth patches updates spared  with run   kept µs  restart µs  ratio   tarjan µs  ratio"
    );
    for experiment in [
        FIRST,
        Experiment { states: 10_000, breadth: 10, ..FIRST },
        Experiment { states: 1_000, breadth: 100, ..FIRST },
        HEAVY,
        Experiment { states: 10_000, breadth: 100, ..HEAVY },
        Experiment { name: "3", accepting: 50_000, sampling: 1, ..FIFTH },
        FOURTH,
        Experiment { spared: 60, ..FOURTH },
        Experiment { spared: 90, ..FOURTH },
        FIFTH,
        Experiment { spared: 90, ..FIFTH },
    ] {
        let workload = Workload::new(experiment);
        let (kept, verdicts) = best_of(2, || workload.time_library(Maintainer::new(0), false));
        let (restart, restarted) = best_of(2, || workload.time_library(Maintainer::new(0), true));
        let (tarjan, expected) = best_of(2, || workload.time_tarjan());
        assert!(restarted == expected && verdicts.iter().step_by(experiment.sampling).eq(&expected));
        let Experiment { name, states, breadth, patches, updates, spared, .. } = experiment;
        let with_run = 100 * verdicts.iter().filter(|&&has_run| has_run).count() / patches;
        println!(
            "{name:10} {states:8} {breadth:7} {patches:7} {updates:7} {spared:5}% {with_run:8}% {:9.2} {:11.1} {:6.1} {:11.1} {:6.1}",
            kept * 1e6,
            restart * 1e6,
            restart / kept,
            tarjan * 1e6,
            tarjan / kept
        );
    }
}

/// Microseconds a patch for each pair.
pub fn methods() {
    let workloads = [
        Experiment { patches: 200_000, ..FIRST },
        Experiment { states: 10_000, breadth: 10, patches: 200_000, ..FIRST },
        Experiment { states: 50_000, updates: 50_000, ..HEAVY },
        Experiment { states: 50_000, updates: 25, accepting: 10, patches: 4_000, ..FIFTH },
    ]
    .map(|experiment| {
        // The eager heuristic searches after most patches, so it gets fewer.
        [experiment.patches, experiment.patches.min(50)]
            .map(|patches| Workload::new(Experiment { patches, ..experiment }))
    });
    println!("µs a patch            1, breadth 2  1, breadth 10              2              5");
    for &heuristic in Heuristic::value_variants() {
        for &algorithm in Algorithm::value_variants() {
            print!("{:20}", format!("{algorithm:?} {heuristic:?}"));
            for workload in workloads.iter().map(|pair| &pair[usize::from(heuristic == Heuristic::Eager)]) {
                let time = || workload.time_library(Maintainer::with_method(0, algorithm, heuristic), false);
                print!("{:14.2} ", best_of(3, time).0 * 1e6);
            }
            println!();
        }
    }
}
