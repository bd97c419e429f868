//! Workers on threads, joined over loopback, against the searches of one process.

use std::net::TcpListener;
use std::time::Duration;

use fixedbitset::FixedBitSet;
use rand::prelude::*;

use super::*;
use crate::check::{Atom, Binder, Constraint, Deadlocks, Definitions, StepId, Subject, reach as alone};
use crate::format::Input;
use crate::format::export::Numbered;
use crate::graph::testing::RandomGraph;
use crate::graph::{Model, Options};
use crate::logic::testing::{ALL_OPERATORS, random_formula};
use crate::logic::translate;
use crate::stack::with_deep_stack;
use crate::store::StateBatch;
use crate::successor::Caching;
use crate::successor::testing::{RandomProcess, transitions};
use crate::syntax::mcrl2::parse_linear_process;

const ATOMS: [Atom; 4] = [Atom::Step(StepId(0)), Atom::Step(StepId(1)), Atom::Enabled(StepId(2)), Atom::Deadlock];

/// What `work` gives at each rank for each seed.
fn on_workers<T: Send>(workers: usize, seeds: u64, work: impl Fn(Cluster, u64) -> T + Sync) -> Vec<Vec<T>> {
    let listeners: Vec<_> = (0..workers).map(|_| TcpListener::bind("127.0.0.1:0").unwrap()).collect();
    let addresses: Vec<_> = listeners.iter().map(|listener| listener.local_addr().unwrap()).collect();
    let run = &|(rank, listener)| {
        with_deep_stack(|| {
            let seat = Seat { rank, addresses: addresses.clone(), listener, patience: Duration::from_secs(600) };
            let (mut mesh, packing) = (Mesh::join(&seat, |_| {}).unwrap(), Packing { fixed_bits: 32, codes: None });
            (0..seeds).map(|seed| work(Cluster { mesh: &mut mesh, packing, max_states: None }, seed)).collect()
        })
    };
    std::thread::scope(|scope| {
        let threads: Vec<_> = listeners.into_iter().enumerate().map(|seat| scope.spawn(move || run(seat))).collect();
        threads.into_iter().map(crate::stack::join).collect()
    })
}

fn violation(outcome: &Outcome) -> Option<&Run> {
    match &outcome.conclusion {
        Conclusion::Violated(run) => Some(run),
        Conclusion::Holds => None,
        other => panic!("{other:?}"),
    }
}

/// A lasso may be any, but a bad prefix must be a shortest.
fn shape(outcome: &Outcome) -> Option<Option<usize>> {
    violation(outcome).map(|run| run.cycle.is_empty().then_some(run.len()))
}

#[test]
fn verdicts_under_weak_fairness_are_those_of_one_process() {
    let results = on_workers(3, 250, |cluster, seed| {
        let (graph, rng) = (RandomGraph::new(seed, 14), &mut StdRng::seed_from_u64(seed));
        let size = rng.random_range(2..9);
        let formula = random_formula(rng, size, ATOMS.len() as u32, ALL_OPERATORS);
        // Forty copies of each constraint need several windows of marks.
        let copies = if rng.random_ratio(1, 5) { 40 } else { 1 };
        let steps = (0..RandomGraph::ACTIONS).filter(|_| rng.random());
        let fairness: Vec<_> =
            steps.flat_map(|it| vec![Constraint { strong: false, step: StepId(it) }; copies]).collect();
        let problem = Problem {
            system: &graph,
            classify: &|label| FixedBitSet::from_iter([label.index()]),
            automaton: &translate(&formula, &[]).unwrap(),
            formula: Some(&formula),
            atoms: &ATOMS,
            fairness: &fairness,
            deadlocks: if rng.random_ratio(1, 3) { Deadlocks::Ignore } else { Deadlocks::Repeat },
            pruner: None,
        };
        let (found, expected) = (cluster.solve(&problem).0, problem.solve(&Options::default()));
        assert_eq!(shape(&found), shape(&expected), "seed {seed}");
        shape(&found)
    });
    for kind in [None, Some(true), Some(false)] {
        let count = results[0].iter().filter(|shape| shape.map(|length| length.is_some()) == kind).count();
        assert!(count >= 15, "only {count} of {kind:?}");
    }
}

#[test]
fn deadlocks_are_as_near_as_in_one_process() {
    let results = on_workers(2, 60, |cluster, seed| {
        let graph = RandomGraph::new(seed, 40);
        let expected = alone::find(&graph, &Options::default(), alone::Target::Deadlock, 1).outcome;
        let found = cluster.deadlock(&graph).0;
        assert_eq!(violation(&found).map(Run::len), violation(&expected).map(Run::len), "seed {seed}");
        violation(&found).is_some_and(|run| graph.edges[run.last[0] as usize].is_empty())
    });
    assert!(results[0].contains(&true) && results[0].contains(&false));
}

/// Each worker has its own copy of the model, whose values it numbers in the order in which it meets them.
fn assert_same_export(cluster: Cluster, model: &dyn Model, packing: Packing) -> usize {
    let (rank, mut edges, mut states) = (cluster.mesh.rank(), Vec::new(), StateBatch::default());
    let collect = &mut |batch: &[Numbered]| {
        edges.extend_from_slice(batch);
        true
    };
    let collector = Collector { transitions: collect, states: Some(&mut states) };
    let found = Cluster { packing, ..cluster }.explore(model, Some(collector)).0;
    if rank == 0 {
        let expected = alone::explore(model, &Options::default(), || ());
        assert_eq!(
            (found.states, states.len(), found.transitions),
            (expected.states, expected.states, expected.transitions)
        );
        let values = |number: u64| model.state_values(states.get(number as usize));
        let text = |edge: &Numbered| (values(edge.source), model.label_text(edge.label.action), values(edge.target));
        let mut exported: Vec<_> = edges.iter().map(text).collect();
        exported.sort();
        assert_eq!(exported, Vec::from_iter(transitions(model, &Options::default())));
    }
    edges.len()
}

fn subject(text: &str) -> Subject {
    Subject::new(Input::Linear(parse_linear_process(text).unwrap().into())).unwrap()
}

#[test]
fn an_export_has_each_transition_of_a_process_once() {
    let sizes = on_workers(3, 60, |cluster, seed| {
        let loaded = subject(&RandomProcess::new(&mut StdRng::seed_from_u64(seed)).text()).finish(Caching::Global);
        assert_same_export(cluster, loaded.model(), Packing::of(&loaded))
    });
    assert!(sizes[0].iter().sum::<usize>() > 1000);
}

#[test]
fn states_grow_past_word_boundaries_in_a_different_order_at_each_worker() {
    let each = |text: &str, between| Vec::from_iter((0..70).map(|i| text.replace('#', &i.to_string()))).join(between);
    let text = format!(
        "act set: Nat; proc P(done: Nat, {}: Nat) = {} + (done < 2) -> tau . P(done = done + 1); init P(0, {});",
        each("x#", ", "),
        each("(done == 0 || done == 1 && # < 2) -> set(#) . P(done = done + 1, x# = done + 1)", " + ")
            + " + "
            + &each("(done == 2 && x# == 1) -> set(#) . P(done = 3, x# = 3)", " + "),
        each("0", ", ")
    );
    on_workers(3, 1, |cluster, _| {
        let loaded = subject(&text).finish(Caching::Global);
        assert_same_export(cluster, loaded.model(), Packing::of(&loaded));
        assert!(Packing::of(&loaded).codes.unwrap().owners(0).len() > 128);
    });
}

#[test]
fn verdicts_on_processes_are_those_of_one_process() {
    let results = on_workers(2, 120, |cluster, seed| {
        let (rng, definitions) = (&mut StdRng::seed_from_u64(seed), Definitions::new());
        let mut subject = subject(&RandomProcess::new(rng).text());
        let binder = &mut Binder::new(&mut subject, &definitions);
        let patterns = ["F(P && X Q)", "F G P && F Q", "G F P && G F Q", "F(P && G !Q)"];
        let mut text = patterns.choose(rng).unwrap().to_string();
        for name in ["P", "Q"] {
            text = text.replace(name, ["a", "b", "c(1)", "{n > 0}", "{l != []}", "{s == 2}"].choose(rng).unwrap());
        }
        let formula = binder.parse(&text).and_then(|formula| binder.formula(&formula)).unwrap();
        let property = binder.runs_of(formula).unwrap();
        let loaded = subject.finish(Caching::Global);
        let classify = |label| property.classify(loaded.model(), label);
        let problem = property.problem(loaded.model(), &classify, Deadlocks::Repeat);
        let found = Cluster { packing: Packing::of(&loaded), ..cluster }.solve(&problem).0;
        assert_eq!(shape(&found), shape(&problem.solve(&Options::default())), "seed {seed}");
        violation(&found).is_some()
    });
    assert!((15..105).contains(&results[0].iter().filter(|&&is_violated| is_violated).count()));
}
