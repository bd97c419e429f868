//! Checks every dead-state detector against the naive one.

mod common;
mod corpus;

use mc::gid::{Detector, Status, UpdateError};
use rand::prelude::*;

use common::shapes::{Case, Ending, Order, Shape};
use common::{Algorithm, Update};

const PUBLIC: [Algorithm; 3] = [Algorithm::FirstCut, Algorithm::Logarithmic, Algorithm::Lazy];

/// Asserts that all algorithms give each update the same answer, and the states below `states` the same status
/// after it. Returns the detectors.
fn assert_agreement(updates: &[Update], states: u32, case: &str) -> [Box<dyn Detector>; 5] {
    let mut detectors = Algorithm::ALL.map(Algorithm::detector);
    for (step, update) in updates.iter().enumerate() {
        let seen = detectors.each_mut().map(|detector| {
            let mut answer = update.apply(detector.as_mut()).map(<[u32]>::to_vec);
            answer.iter_mut().for_each(|decided| decided.sort_unstable());
            (answer, (0..states).map(|state| detector.status(state)).collect::<Vec<_>>())
        });
        for (algorithm, result) in Algorithm::ALL.iter().zip(&seen).skip(1) {
            assert_eq!(result, &seen[0], "{algorithm:?} on {case}, at update {step}, {update:?}");
        }
    }
    detectors
}

/// Updates that close every state in the end, with a few invalid ones among them. Short edges make deep forests.
fn random_updates(rng: &mut StdRng, states: u32) -> Vec<Update> {
    let closing = rng.random_range(0.15..0.5);
    let terminal = *[0.0, 0.0, 0.01, 0.05].choose(rng).unwrap();
    let (behind, ahead) = *[(states, states), (3, 3), (1, 4), (4, 1)].choose(rng).unwrap();
    let window = *[1, 3, usize::MAX].choose(rng).unwrap();
    let mut open: Vec<u32> = (0..states).collect();
    let mut updates = Vec::new();
    while !open.is_empty() {
        let index = rng.random_range(0..open.len().min(window));
        let state = if rng.random_bool(0.03) { rng.random_range(0..states) } else { open[index] };
        if rng.random_bool(closing) {
            // Without an edge back to a closed state, paths of successors would stay short.
            if rng.random_bool(0.8) {
                updates.push(Update::Edge(state, state.checked_sub(1).unwrap_or(states - 1)));
            }
            open.retain(|&other| other != state);
            updates.push(Update::Close(state));
        } else if rng.random_bool(terminal) {
            updates.push(Update::Terminal(state));
        } else {
            let targets = state.saturating_sub(behind)..states.min(state + ahead + 1);
            updates.push(Update::Edge(state, rng.random_range(targets)));
        }
    }
    updates
}

#[test]
fn random_sequences_agree_after_every_update() {
    for seed in 0..3000 {
        let mut rng = StdRng::seed_from_u64(seed);
        let states = rng.random_range(1..if seed % 10 == 0 { 200 } else { 20 });
        assert_agreement(&random_updates(&mut rng, states), states, &format!("seed {seed}"));
    }
}

#[test]
fn benchmark_graphs_agree_after_every_update() {
    for case in Case::all() {
        assert_agreement(&case.updates(1000), 50, &format!("{case:?}"));
    }
}

const DEPTH: u32 = 1_000_000;

/// Builds a chain or ring of `DEPTH` unknown states, and asserts that `last` decides them all at once.
fn assert_deep(shape: Shape, last: Update, status: Status) {
    for order in [Order::Forwards, Order::Backwards] {
        let updates = Case(shape, order, Ending::Unknown).updates(2 * DEPTH);
        // Backwards, the first cut takes quadratic time.
        for algorithm in PUBLIC.into_iter().filter(|&a| (a, order) != (Algorithm::FirstCut, Order::Backwards)) {
            let mut detector = algorithm.detector();
            assert!(updates.iter().all(|update| update.apply(detector.as_mut()) == Ok(&[])));
            assert_eq!(last.apply(detector.as_mut()).unwrap().len(), DEPTH as usize + 1, "{algorithm:?} {order:?}");
            assert_eq!(detector.status(0), status);
        }
    }
}

#[test]
fn a_deep_chain_dies() {
    assert_deep(Shape::Line, Update::Close(DEPTH), Status::Dead);
}

#[test]
fn a_deep_chain_comes_alive() {
    assert_deep(Shape::Line, Update::Terminal(DEPTH), Status::Live);
}

#[test]
fn a_long_cycle_dies() {
    assert_deep(Shape::Cycle, Update::Close(DEPTH), Status::Dead);
}

#[test]
fn invalid_updates_are_refused_and_change_nothing() {
    for mut detector in PUBLIC.map(Algorithm::detector) {
        detector.add_edge(0, 1).unwrap();
        detector.close(0).unwrap();
        detector.mark_terminal(2).unwrap();
        detector.close(2).unwrap();
        assert_eq!(detector.add_edge(0, 2), Err(UpdateError::Closed(0)));
        assert_eq!(detector.mark_terminal(0), Err(UpdateError::Closed(0)));
        assert_eq!(detector.add_edge(2, 0), Err(UpdateError::Closed(2)));
        assert_eq!(detector.add_edge(1, u32::MAX), Err(UpdateError::TooLarge(u32::MAX)));
        assert_eq!(detector.close(u32::MAX), Err(UpdateError::TooLarge(u32::MAX)));
        assert_eq!(detector.status(u32::MAX), Status::Open);
        assert_eq!(detector.status(0), Status::Unknown);
        assert_eq!(detector.close(1).unwrap().len(), 2);
    }
}
