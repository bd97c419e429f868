//! Every emptiness check against brute force on the explicit product.

use fixedbitset::FixedBitSet;
use petgraph::graphmap::DiGraphMap;
use rand::prelude::*;

use super::problem::{Atom, Constraint, StepId};
use super::{Conclusion, Deadlocks, Problem};
use crate::graph::testing::RandomGraph;
use crate::graph::{Label, LabelId, Options, Strategy};
use crate::logic::testing::{ALL_OPERATORS, random_formula};
use crate::logic::{AtomId, Automaton, Ltl, UnaryOp, translate};

const ATOMS: [Atom; 4] = [Atom::Step(StepId(0)), Atom::Step(StepId(1)), Atom::Enabled(StepId(2)), Atom::Deadlock];

/// A node of the graph and a state of the automaton.
type State = (u64, usize);

struct Edge<'a> {
    source: State,
    target: State,
    action: LabelId,
    marks: &'a FixedBitSet,
}

fn enables(graph: &RandomGraph, node: u64, step: StepId) -> bool {
    graph.edges[node as usize].iter().any(|edge| edge.0.action.0 == step.0)
}

fn reachable_edges<'a>(graph: &RandomGraph, automaton: &'a Automaton, deadlocks: Deadlocks) -> Vec<Edge<'a>> {
    let mut states: indexmap::IndexSet<State> = automaton.initial.iter().map(|start| (0, start.index())).collect();
    let (mut edges, mut next) = (Vec::new(), 0);
    while let Some(&source) = states.get_index(next) {
        let steps = &graph.edges[source.0 as usize];
        let repetition = (steps.is_empty() && deadlocks == Deadlocks::Repeat).then_some((Label::NONE, source.0));
        for &(Label { action, .. }, node) in steps.iter().chain(&repetition) {
            let truth = |atom: AtomId| match ATOMS[atom.index()] {
                Atom::Step(step) => step.0 == action.0,
                Atom::Enabled(step) => enables(graph, source.0, step),
                _ => steps.is_empty(),
            };
            for edge in automaton.edges[source.1].iter().filter(|edge| edge.guard.eval(truth)) {
                states.insert((node, edge.target.index()));
                edges.push(Edge { source, target: (node, edge.target.index()), action, marks: &edge.marks });
            }
        }
        next += 1;
    }
    edges
}

/// A fair cycle takes each strongly fair step, or never enables it. This tries every such choice.
fn has_fair_run(graph: &RandomGraph, problem: &Problem) -> bool {
    let edges = reachable_edges(graph, problem.automaton, problem.deadlocks);
    (0..1 << RandomGraph::ACTIONS).any(|choice: u32| {
        let is_avoided = |constraint: &Constraint| constraint.strong && choice >> constraint.step.0 & 1 == 1;
        let is_allowed =
            |edge: &&Edge| !problem.fairness.iter().any(|c| is_avoided(c) && enables(graph, edge.source.0, c.step));
        let allowed: DiGraphMap<_, ()> =
            edges.iter().filter(is_allowed).map(|edge| (edge.source, edge.target)).collect();
        let components = petgraph::algo::kosaraju_scc(&allowed);
        let component_of: ahash::AHashMap<_, _> = components
            .iter()
            .enumerate()
            .flat_map(|(number, all)| all.iter().map(move |state| (state, number)))
            .collect();
        let mut inner_edges = vec![Vec::new(); components.len()];
        for edge in edges.iter().filter(is_allowed).filter(|e| component_of[&e.source] == component_of[&e.target]) {
            inner_edges[component_of[&edge.source]].push(edge);
        }
        inner_edges.iter().any(|inner| {
            let serves = |c: &Constraint, edge: &Edge| {
                edge.action.0 == c.step.0 || !c.strong && !enables(graph, edge.source.0, c.step)
            };
            !inner.is_empty()
                && (0..problem.automaton.acceptance_sets).all(|set| inner.iter().any(|edge| edge.marks[set]))
                && problem.fairness.iter().all(|c| is_avoided(c) || inner.iter().any(|edge| serves(c, edge)))
        })
    })
}

/// Says whether there is a fair run, having made sure that each of `searches` agrees. They replay their runs.
fn compare(
    graph: &RandomGraph,
    rng: &mut StdRng,
    most_constraints: usize,
    searches: &[(Option<Strategy>, usize)],
) -> bool {
    let size = rng.random_range(2..9);
    let formula = random_formula(rng, size, ATOMS.len() as u32, ALL_OPERATORS);
    let constraint =
        |rng: &mut StdRng| Constraint { strong: rng.random(), step: StepId(rng.random_range(0..RandomGraph::ACTIONS)) };
    let distinct: Vec<_> = (0..rng.random_range(0..=most_constraints)).map(|_| constraint(rng)).collect();
    // Repeating the constraints means the same, but takes more marks than fit in a word.
    let fairness = &distinct.repeat(if rng.random_ratio(1, 5) { 20 } else { 1 });
    let problem = Problem {
        system: graph,
        classify: &|label| FixedBitSet::from_iter([label.index()]),
        automaton: &translate(&formula, &[]).unwrap(),
        formula: Some(&formula),
        atoms: &ATOMS,
        fairness,
        deadlocks: if rng.random_ratio(1, 4) { Deadlocks::Ignore } else { Deadlocks::Repeat },
        pruner: None,
    };
    let expected = has_fair_run(graph, &problem);
    for &(strategy, threads) in searches {
        let conclusion = problem.solve(&Options { strategy, threads, max_states: None }).conclusion;
        let agrees =
            if expected { matches!(conclusion, Conclusion::Violated(_)) } else { conclusion == Conclusion::Holds };
        assert!(agrees, "{strategy:?} on {threads}: {conclusion:?}\n{formula:?} {distinct:?}\n{:?}", graph.edges);
        let limited = problem.solve(&Options { strategy, threads, max_states: Some(5) }).conclusion;
        assert!(!expected || limited != Conclusion::Holds, "a partial search said that it holds");
    }
    expected
}

#[test]
fn all_searches_agree_with_brute_force_under_fairness() {
    let searches = [(None, 1), (None, 3), (Some(Strategy::DepthFirst), 1), (Some(Strategy::BreadthFirst), 2)];
    let compare = |&seed: &u64| compare(&RandomGraph::new(seed, 9), &mut StdRng::seed_from_u64(seed), 3, &searches);
    let found = (0..500).filter(compare).count();
    assert!((100..400).contains(&found), "{found}");
}

/// Most of these graphs have one cycle with both marks, or none, among many with one. The workers have to meet.
#[test]
fn racing_workers_find_the_one_accepting_component() {
    let recurring = |atom| Ltl::unary(UnaryOp::Globally, Ltl::unary(UnaryOp::Finally, Ltl::Atom(AtomId(atom))));
    let (both, mut found) = (Ltl::All(vec![recurring(0), recurring(1)]), 0);
    // This one waits in a lead-in for the first action of the two.
    let later =
        Ltl::unary(UnaryOp::Finally, Ltl::All(vec![Ltl::Atom(AtomId(0)), Ltl::unary(UnaryOp::Next, both.clone())]));
    for seed in 0..60 {
        let formula = if seed % 8 < 4 { &both } else { &later };
        let automaton = &translate(formula, &[]).unwrap();
        let mut rng = StdRng::seed_from_u64(seed);
        let (nodes, cluster) = (3000, [3000, 1000, 100, 6][seed as usize % 4]);
        // Edges stay in their cluster or lead to the next, so clusters are components.
        let mut edge = |node: u64| {
            (
                Label::plain(LabelId(2)),
                (node / cluster * cluster + rng.random_range(0..=cluster + cluster / 3)).min(nodes - 1),
            )
        };
        let mut graph = RandomGraph { edges: (0..nodes).map(|node| (0..3).map(|_| edge(node)).collect()).collect() };
        let near = rng.random_range(0..nodes - cluster / 2);
        for (action, node) in [(0, near), (1, near + cluster / 2)] {
            graph.edges[node as usize][1].0 = Label::plain(LabelId(action));
        }
        let classify = &|label: LabelId| FixedBitSet::from_iter([label.index()]);
        let problem = Problem {
            system: &graph,
            classify,
            automaton,
            formula: Some(formula),
            atoms: &ATOMS,
            fairness: &[],
            deadlocks: Deadlocks::Repeat,
            pruner: None,
        };
        let [alone, together] = [1, 4].map(|threads| problem.solve(&Options { threads, ..Options::default() }));
        assert_eq!(alone.conclusion != Conclusion::Holds, has_fair_run(&graph, &problem), "seed {seed}");
        if matches!(alone.conclusion, Conclusion::Violated(_)) {
            assert!(matches!(together.conclusion, Conclusion::Violated(_)), "seed {seed}: {:?}", together.conclusion);
            found += 1;
        } else {
            assert_eq!(
                (together.conclusion, together.states, together.transitions),
                (Conclusion::Holds, alone.states, alone.transitions)
            );
        }
    }
    assert!((10..50).contains(&found), "{found}");
}
