//! The symbolic engine against the explicit one.

use rand::prelude::*;

use super::{CycleSearch, Engine, Method};
use crate::check::census::{self, Census};
use crate::check::{Binder, Conclusion, Deadlocks, Definitions, Loaded, Subject, reach};
use crate::format::{Input, aut};
use crate::graph::testing::RandomGraph;
use crate::graph::{Options, Stop, Successors};
use crate::stack::with_deep_stack;
use crate::store::TableFull;
use crate::successor::Caching;
use crate::successor::testing::RandomProcess;
use crate::syntax::ltl::parse_fairness;
use crate::syntax::mcrl2::parse_linear_process;

const TRAPS: usize = 4;

fn process(text: &str) -> Subject {
    Subject::new(Input::Linear(parse_linear_process(text).unwrap().into())).unwrap()
}

/// Counters that rules move between, copy and overwrite: many levels, and many components.
fn random_counters(rng: &mut StdRng) -> String {
    let summand = |rng: &mut StdRng| {
        let mut names = ["n", "m", "p", "q", "r"];
        names.shuffle(rng);
        let mut pick = |options: &[&'static str]| *options.choose(rng).unwrap();
        let text = format!(
            "({}) -> {} . P({}{})",
            pick(&["X == 0", "X > 0", "X < 2 && Y > 0", "X == Y", "X < Y && Z != 1", "X == 1 && Z == 0"]),
            pick(&["a", "b", "tau", "c(Z)"]),
            pick(&["X = min(X + 1, 2)", "X = min(X + 1, 2)", "X = (X + 1) mod 3", "X = 2", "X = Z"]),
            pick(&["", "", "", ", Y = 0", ", Y = X", ", Z = max(Y, Z)"]),
        );
        text.replace('X', names[0]).replace('Y', names[1]).replace('Z', names[2])
    };
    let summands: Vec<_> = (0..rng.random_range(2..8)).map(|_| summand(rng)).collect();
    format!("act a, b; c: Nat; proc P(n, m, p, q, r: Nat) = {}; init P(0, 0, 1, 0, 1);", summands.join(" + "))
}

/// Small, since the closure of an irregular model grows with the square of its states.
fn random_process(seed: u64) -> String {
    let (rng, limit) = (&mut StdRng::seed_from_u64(seed), Options { max_states: Some(60), ..Options::default() });
    let draw = || if seed.is_multiple_of(2) { RandomProcess::new(rng).text() } else { random_counters(rng) };
    let is_small = |text: &String| {
        reach::explore(process(text).finish(Caching::Global).model(), &limit, || ()).conclusion == Conclusion::Holds
    };
    std::iter::repeat_with(draw).find(is_small).unwrap()
}

fn random_aut(seed: u64) -> Subject {
    let graph = RandomGraph::new(seed, 25);
    let edges = (0..).zip(&graph.edges).flat_map(|(source, edges)| {
        edges.iter().map(move |(label, target)| format!("({source},\"a{}\",{target})\n", label.action.0))
    });
    let edges: Vec<_> = edges.collect();
    let text = format!("des (0,{},{})\n{}", edges.len(), graph.edges.len(), edges.concat());
    Subject::new(Input::Explicit(aut::read(&text).unwrap().into())).unwrap()
}

fn engine(loaded: &Loaded) -> Engine<'_> {
    Engine { loaded, most_states: None }
}

#[test]
fn every_method_agrees_with_tarjan() {
    let mut rich = 0;
    with_deep_stack(|| {
        for seed in 0..200 {
            let subject = if seed % 5 == 0 { random_aut(seed) } else { process(&random_process(seed)) };
            let loaded = subject.finish(Caching::Global);
            let describe = |census: Census| {
                let mut traps: Vec<_> = census.traps.into_iter().map(|trap| (trap.states, trap.actions)).collect();
                traps.sort();
                // Which ones are shown is free if there are more.
                traps.retain(|_| census.counts.terminal_components <= TRAPS.into());
                (census.counts, traps)
            };
            let expected = describe(census::take(loaded.model(), &Options::default(), TRAPS).unwrap());
            for method in [None, Some(Method::XieBeerel), Some(Method::Closure), Some(Method::Lockstep)] {
                assert_eq!(describe(engine(&loaded).census(method, TRAPS).unwrap()), expected, "{seed} {method:?}");
            }
            rich += usize::from(expected.0.cyclic_components > 2u8.into());
        }
    });
    assert!(rich > 20, "only {rich} models have several components");
}

#[test]
fn a_deadlock_is_found_where_the_explicit_search_finds_one() {
    let mut found = 0;
    with_deep_stack(|| {
        for seed in 0..120 {
            let loaded = process(&random_process(seed)).finish(Caching::Global);
            let expected =
                reach::find(loaded.model(), &Options::default(), reach::Target::Deadlock, 1).outcome.conclusion;
            match (engine(&loaded).deadlock().conclusion, expected) {
                (Conclusion::Violated(run), Conclusion::Violated(_)) => {
                    let mut successors = Successors::default();
                    loaded.model().stepper().successors(&run.last, &mut successors).unwrap();
                    assert_eq!(successors.len(), 0, "seed {seed}");
                    found += 1;
                }
                (actual, expected) => assert_eq!(actual, expected, "seed {seed}"),
            }
        }
    });
    assert!((12..108).contains(&found), "{found}");
}

fn random_formula(rng: &mut StdRng, depth: usize) -> String {
    let atoms = ["a", "b", "tau", "c(1)", "{n < 2}", "{n == m}", "{n > 0 && m > 0}", "enabled(a)", "deadlock"];
    let shapes = ["G $", "F $", "X $", "!$", "G F $", "F G $", "($ U #)", "($ && #)", "($ || #)", "G($ -> F #)"];
    match depth {
        0 => atoms.choose(rng).unwrap().to_string(),
        _ => {
            let (shape, other) = (shapes.choose(rng).unwrap(), rng.random_range(0..depth));
            shape.replace('$', &random_formula(rng, depth - 1)).replace('#', &random_formula(rng, other))
        }
    }
}

/// The engine replays each run that it finds, so a violation is a true one.
#[test]
fn verdicts_agree_with_the_explicit_check_under_any_fairness() {
    let mut violated = 0;
    with_deep_stack(|| {
        for seed in 0..400 {
            let (rng, definitions) = (&mut StdRng::seed_from_u64(!seed), Definitions::new());
            let mut subject = process(&random_process(seed));
            let mut binder = Binder::new(&mut subject, &definitions);
            for constraint in ["weak:a", "weak:b", "weak:c", "strong:a", "strong:tau", "strong:c(0)"] {
                if rng.random_ratio(1, 4) {
                    binder.add_fairness(&parse_fairness(constraint).unwrap()).unwrap();
                }
            }
            let text = random_formula(rng, 1 + seed as usize % 3);
            let formula = binder.formula(&binder.parse(&text).unwrap()).unwrap();
            let property = binder.runs_of(formula).unwrap();
            let loaded = subject.finish(Caching::Global);
            let classify = |label| property.classify(loaded.model(), label);
            let deadlocks = if rng.random_ratio(1, 4) { Deadlocks::Ignore } else { Deadlocks::Repeat };
            let problem = property.problem(loaded.model(), &classify, deadlocks);
            let expected = problem.solve(&Options::default()).conclusion;
            for search in [CycleSearch::Hull, CycleSearch::Closure] {
                match (engine(&loaded).check(&problem, search).conclusion, &expected) {
                    (Conclusion::Violated(_), Conclusion::Violated(_)) => violated += 1,
                    (actual, _) => assert_eq!(actual, expected, "seed {seed}, {search:?}: {text}"),
                }
            }
        }
    });
    assert!((160..640).contains(&violated), "{violated}");
}

#[test]
fn the_state_limit_is_exact() {
    with_deep_stack(|| {
        for seed in 0..40 {
            let loaded = process(&random_process(seed)).finish(Caching::Global);
            let states = usize::try_from(engine(&loaded).explore().states.unwrap()).unwrap();
            let under = |most| Engine { loaded: &loaded, most_states: Some(most) }.explore().conclusion;
            assert_eq!(under(states), Conclusion::Holds, "seed {seed}");
            assert_eq!(under(states - 1), Conclusion::Inconclusive(Stop::Full(TableFull::Limit)), "seed {seed}");
        }
    });
}
