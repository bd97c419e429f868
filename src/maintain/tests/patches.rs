//! The library against reachability computed from scratch.

use std::collections::BTreeSet;

use rand::prelude::*;

use super::methods;
use crate::maintain::{Algorithm, Heuristic, Lasso, Maintainer};

#[derive(Default)]
struct Oracle {
    edges: BTreeSet<(u32, u32)>,
    accepting: BTreeSet<u32>,
}

#[derive(Clone, Copy, Debug)]
enum Update {
    Add(u32, u32),
    Remove(u32, u32),
    Accept(u32, bool),
}

impl Oracle {
    /// What one or more steps reach.
    fn reached_from(&self, start: u32) -> BTreeSet<u32> {
        let (mut reached, mut pending) = (BTreeSet::new(), vec![start]);
        while let Some(state) = pending.pop() {
            let targets = self.edges.range((state, 0)..(state + 1, 0)).map(|edge| edge.1);
            pending.extend(targets.filter(|&target| reached.insert(target)));
        }
        reached
    }

    fn has_run(&self) -> bool {
        self.reached_from(0).intersection(&self.accepting).any(|&state| self.reached_from(state).contains(&state))
    }

    fn accepts(&self, lasso: &Lasso) -> bool {
        let states = [&lasso.prefix, &lasso.cycle, &lasso.cycle[..1]].concat();
        states[0] == 0
            && states.windows(2).all(|pair| self.edges.contains(&(pair[0], pair[1])))
            && lasso.cycle.iter().any(|state| self.accepting.contains(state))
    }

    /// Keeps the graph near `edges` edges, with few accepting states, so that the verdict changes often.
    fn update(&mut self, rng: &mut StdRng, states: u32, edges: usize) -> Update {
        let (source, target) = (rng.random_range(0..states), rng.random_range(0..states));
        let update = match (rng.random_range(0..10), self.edges.iter().choose(rng)) {
            (0, _) if self.accepting.len() > 1 => Update::Accept(*self.accepting.iter().choose(rng).unwrap(), false),
            (0, _) => Update::Accept(source, rng.random_bool(0.8)),
            (_, Some(edge)) if rng.random_range(0..2 * edges) < self.edges.len() => Update::Remove(edge.0, edge.1),
            // Mostly forward, which makes many components.
            (1..5, _) => Update::Add(source.min(target), source.max(target)),
            _ => Update::Add(source, target),
        };
        match update {
            Update::Add(source, target) => self.edges.insert((source, target)),
            Update::Remove(source, target) => self.edges.remove(&(source, target)),
            Update::Accept(state, true) => self.accepting.insert(state),
            Update::Accept(state, false) => self.accepting.remove(&state),
        };
        update
    }
}

fn apply(graph: &mut Maintainer, update: Update) {
    match update {
        Update::Add(source, target) => _ = graph.add_transition(source, target),
        Update::Remove(source, target) => assert!(graph.remove_transition(source, target)),
        Update::Accept(state, is_accepting) => graph.set_accepting(state, is_accepting),
    }
}

#[test]
fn every_method_agrees_with_the_oracle_after_each_of_128_000_patches() {
    let (mut runs, mut flips) = (0, 0);
    for seed in 0..512 {
        let (rng, mut oracle) = (&mut StdRng::seed_from_u64(seed), Oracle::default());
        let states = [3, 4, 5, 6, 8, 12, 20, 40][seed as usize % 8];
        let edges = rng.random_range(states..3 * states) as usize;
        let method = methods()[seed as usize / 8 % 16];
        let mut graph = Maintainer::with_method(0, method.0, method.1);
        let mut had_run = false;
        for patch in 0..250 {
            let size = if rng.random_ratio(1, 100) { 90 } else { *[1, 1, 1, 2, 3, 6].choose(rng).unwrap() };
            (0..size).for_each(|_| apply(&mut graph, oracle.update(rng, states, edges)));
            let (has_run, run) = (oracle.has_run(), graph.run());
            assert_eq!(run.is_some(), has_run, "{method:?}, seed {seed}, patch {patch}");
            assert!(run.is_none_or(|lasso| oracle.accepts(lasso)), "{method:?}, seed {seed}, patch {patch}");
            runs += u32::from(has_run);
            flips += u32::from(std::mem::replace(&mut had_run, has_run) != has_run);
        }
    }
    assert!((25_000..100_000).contains(&runs) && flips > 5_000, "{runs} runs, {flips} changes of the verdict");
}

/// `0 -> 1 -> ... -> 1000`, searched to the end.
fn chain(algorithm: Algorithm, heuristic: Heuristic) -> Maintainer {
    let mut graph = Maintainer::with_method(0, algorithm, heuristic);
    (0..1000).for_each(|state| _ = graph.add_transition(state, state + 1));
    graph.set_accepting(500, true);
    assert_eq!(graph.run(), None);
    graph
}

/// The states that are expanded for one update, and whether there is a run then.
fn cost(graph: &mut Maintainer, update: Update) -> (u64, bool) {
    let before = graph.expanded();
    apply(graph, update);
    let has_run = graph.run().is_some();
    (graph.expanded() - before, has_run)
}

#[test]
fn only_linked_stacks_can_go_back_into_a_finished_search() {
    for (algorithm, expanded) in
        [(Algorithm::Plain, 996), (Algorithm::Ranked, 996), (Algorithm::Linked, 1), (Algorithm::Postorder, 1)]
    {
        let mut graph = chain(algorithm, Heuristic::Eager);
        assert_eq!(cost(&mut graph, Update::Add(995, 400)), (expanded, true), "{algorithm:?}");
    }
}

#[test]
fn lazy_heuristics_search_only_what_a_patch_brings() {
    for (algorithm, heuristic) in methods().into_iter().filter(|method| method.1 != Heuristic::Eager) {
        let mut graph = chain(algorithm, heuristic);
        for (update, expanded) in [
            (Update::Add(2, 700), 0),
            (Update::Add(1, 2000), 1),
            (Update::Add(800, 797), 3),
            (Update::Remove(0, 1), 0),
            (Update::Accept(3, true), 0),
        ] {
            assert_eq!(cost(&mut graph, update), (expanded, false), "{algorithm:?}, {heuristic:?}, {update:?}");
        }
    }
}

#[test]
fn imprudence_leaves_an_old_change_of_the_other_kind_alone() {
    for (heuristic, is_cheap) in [(Heuristic::Prudent, false), (Heuristic::Imprudent, true), (Heuristic::Mixed, true)] {
        let mut graph = chain(Algorithm::Postorder, heuristic);
        cost(&mut graph, Update::Add(3, 2000));
        cost(&mut graph, Update::Remove(3, 2000));
        graph.add_transition(995, 400);
        assert!(graph.run().is_some());
        cost(&mut graph, Update::Add(1, 5));
        graph.add_transition(996, 400);
        let (expanded, has_run) = cost(&mut graph, Update::Remove(995, 400));
        assert_eq!((expanded < 10, has_run), (is_cheap, true), "{heuristic:?}: {expanded}");
    }
}

#[test]
fn a_long_cycle_needs_no_call_stack() {
    let mut graph = Maintainer::new(0);
    (0..300_000).for_each(|state| _ = graph.add_transition(state, (state + 1) % 300_000));
    graph.set_accepting(7, true);
    assert_eq!(graph.run().map(|lasso| lasso.cycle.len()), Some(300_000));
}
