use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;
use rand::prelude::*;

use super::*;
use crate::check::{Binder, Deadlocks, Definitions, Subject};
use crate::format::{Input, aut};
use crate::graph::Stepper;
use crate::logic::{AtomId, Ltl};
use crate::stack::with_deep_stack;
use crate::successor::Caching;
use crate::successor::testing::{RandomProcess, random_summand};
use crate::syntax::mcrl2::parse_linear_process;

/// By state, from 0, the labels and targets.
type Graph = Vec<Vec<(String, usize)>>;

fn edges(stepper: &mut dyn Stepper, state: Option<&[u64]>) -> Vec<(LabelId, Vec<u64>)> {
    let mut out = Successors::default();
    match state {
        Some(state) => stepper.successors(state, &mut out).unwrap(),
        None => stepper.initial(&mut out).unwrap(),
    }
    out.iter().map(|(label, target)| (label.action, significant(target).to_vec())).collect()
}

fn graph(model: &dyn Model) -> Graph {
    let mut stepper = model.stepper();
    let (mut states, mut graph) = (IndexSet::from([edges(&mut *stepper, None).remove(0).1]), Graph::new());
    while let Some(state) = states.get_index(graph.len()) {
        let edges = edges(&mut *stepper, Some(state)).into_iter();
        graph.push(edges.map(|(label, target)| (model.label_text(label), states.insert_full(target).0)).collect());
    }
    graph
}

/// Divergence-preserving branching bisimilarity, by refining a partition of both graphs until each state of a block
/// can do the same after silent steps within it, and either all or none can stay there silently for ever.
fn are_bisimilar(first: &Graph, second: &Graph) -> bool {
    let shifted = |edges: &Vec<(String, usize)>| edges.iter().map(|it| (it.0.clone(), it.1 + first.len())).collect();
    let both: Graph = first.iter().cloned().chain(second.iter().map(shifted)).collect();
    let mut blocks = vec![0; both.len()];
    loop {
        let is_inert = |from: usize, edge: &(String, usize)| edge.0 == "tau" && blocks[from] == blocks[edge.1];
        let inert = |from: usize| both[from].iter().filter(move |edge| is_inert(from, edge)).map(|edge| edge.1);
        let mut diverges = vec![true; both.len()];
        while let Some(state) = (0..both.len()).find(|&it| diverges[it] && !inert(it).any(|next| diverges[next])) {
            diverges[state] = false;
        }
        let signature = |state: usize| {
            let (mut seen, mut todo, mut steps) = (BTreeSet::from([state]), vec![state], BTreeSet::new());
            while let Some(from) = todo.pop() {
                todo.extend(inert(from).filter(|&next| seen.insert(next)));
                steps.extend(both[from].iter().filter(|it| !is_inert(from, it)).map(|it| (&it.0, blocks[it.1])));
            }
            (blocks[state], diverges[state], steps)
        };
        let mut numbers = BTreeMap::new();
        let number = |state| {
            let next = numbers.len();
            *numbers.entry(signature(state)).or_insert(next)
        };
        let refined: Vec<_> = (0..both.len()).map(number).collect();
        if refined == blocks {
            return blocks[0] == blocks[first.len()];
        }
        blocks = refined;
    }
}

fn subject(text: &str) -> Subject {
    Subject::new(match aut::is_aut(text) {
        true => Input::Explicit(aut::read(text).unwrap().into()),
        false => Input::Linear(parse_linear_process(text).unwrap_or_else(|error| panic!("{error}: {text}")).into()),
    })
    .unwrap()
}

fn reducer(subject: Subject, hidden: &[&str], confluence: Option<Confluence>) -> Reducer {
    let hiding = Hiding(hidden.iter().map(|&name| name.into()).collect());
    Reducer::new(subject.finish(Caching::Global), hiding, confluence).unwrap()
}

/// Small steps on few parameters, so that some commute and many only nearly do.
fn random_process(rng: &mut StdRng) -> String {
    let summand = |_| {
        if rng.random_ratio(1, 6) {
            return random_summand(rng);
        }
        let mut pick = |options: &[&'static str]| *options.choose(rng).unwrap();
        let (guard, update) = pick(&[
            "s == 1; s = 2",
            "s == 2; s = 3",
            "s == 2; s = 1",
            "s == 3; s = 1",
            "t == 1; t = 2",
            "t == 2; t = 3",
            "t == 2; t = 1",
            "t != 3; t = 3",
            "true; l = l",
        ])
        .split_once(';')
        .unwrap();
        let data = pick(&["true", "true", "true", "true", "on", "!on", "n < 2", "n >= 2", "n != m", "s != 3"]);
        let more =
            pick(&["", "", "", "", ", on = true", ", on = !on", ", n = (n + 1) mod 4", ", n = 0", ", m = max(m, n)"]);
        format!("({guard} && {data}) -> {} . P({update}{more})", pick(&["tau", "tau", "tau", "a", "b", "c(n)"]))
    };
    RandomProcess { summands: (0..7).map(summand).collect() }.text()
}

/// Two small graphs side by side, and then disturbed.
fn random_aut(rng: &mut StdRng) -> String {
    let edge = |rng: &mut StdRng, size| {
        (rng.random_range(0..size), *["tau", "tau", "a", "b"].choose(rng).unwrap(), rng.random_range(0..size))
    };
    let [left, right] = [(); 2].map(|()| Vec::from_iter((0..4).map(|_| edge(rng, 3))));
    let mut all = Vec::from_iter((0..rng.random_range(0..3)).map(|_| edge(rng, 9)));
    for other in 0..3 {
        all.extend(left.iter().map(|&(from, label, to)| (from * 3 + other, label, to * 3 + other)));
        all.extend(right.iter().map(|&(from, label, to)| (other * 3 + from, label, other * 3 + to)));
    }
    all.retain(|_| rng.random_ratio(19, 20));
    let lines: String = all.iter().map(|(from, label, to)| format!("({from},{label},{to})\n")).collect();
    format!("des (0,{},9)\n{lines}", all.len())
}

#[test]
fn what_is_proved_keeps_branching_bisimilarity_and_divergence() {
    with_deep_stack(|| {
        for (generate, count) in [(random_process as fn(&mut StdRng) -> String, 400), (random_aut, 400)] {
            let (mut smaller, mut not_confluent) = (0, 0);
            for seed in 0..count {
                let text = generate(&mut StdRng::seed_from_u64(seed));
                let hidden = [&[][..], &["b"], &["c"]][seed as usize % 3];
                let trusted = Confluence::Marked { action: "tau".into(), verify: true };
                let [proved, trusted] = [Confluence::Auto, trusted].map(|it| reducer(subject(&text), hidden, Some(it)));
                let (whole, reduced) = (graph(proved.hidden()), graph(proved.reduce(&Options::default()).model()));
                assert!(are_bisimilar(&whole, &reduced), "seed {seed}: {text}");
                smaller += usize::from(reduced.len() < whole.len());
                let trusted = trusted.reduce(&Options::default());
                if !are_bisimilar(&whole, &graph(trusted.model())) {
                    assert!(
                        matches!(trusted.evidence, Some(Evidence::Marked { is_doubtful: true, .. })),
                        "seed {seed}"
                    );
                    not_confluent += 1;
                }
            }
            assert!(smaller > 30 && not_confluent > 30, "{smaller} {not_confluent}");
        }
    });
}

#[test]
fn each_kind_of_proof_is_found_and_no_more() {
    use Proof::*;
    let cases = [
        ("s == 1", "s = 2", "t == 1", "a . P(t = 2)", Some(Independent)),
        ("s == 1", "s = 2", "s == 2", "a . P(s = 1)", Some(Exclusive)),
        ("n < m", "n = n + 1", "n >= m", "a . P(m = 2 * m + 1)", Some(Exclusive)),
        ("n < 100", "n = n + 1", "n > 200", "a . P(n = n + 5)", Some(Exclusive)),
        ("s == 1", "s = 2, on = false", "!on", "a . P(t = 2)", Some(Commuting)),
        ("s == 1", "s = 2, n = n + 1", "n > 0", "a . P(n = n + 1)", Some(Commuting)),
        ("s == 1", "s = 2, m = (m + 1) mod 4", "true", "a . P(m = (m + 2) mod 4)", Some(Commuting)),
        ("s == 1", "s = 2, on = true", "!on", "a . P(t = 2)", None),
        ("s == 1", "s = 2, m = (m + 1) mod 4", "true", "a . P(m = (2 * m) mod 4)", None),
        ("s == 1", "s = 2, n = n + 1", "n < 1000", "a . P(n = n + 1)", None),
        ("s == 1", "s = 2, n = 1", "true", "c(n) . P()", None),
        // The step would cut off a loop that only its source has.
        ("s == 1", "s = 2", "s == 1", "tau . P()", None),
    ];
    for (guard, update, other_guard, other, expected) in cases {
        let summands = vec![format!("({guard}) -> b . P({update})"), format!("({other_guard}) -> {other}")];
        let text = RandomProcess { summands }.text();
        let evidence = with_deep_stack(|| {
            reducer(subject(&text), &["b"], Some(Confluence::Auto)).reduce(&Options::default()).evidence
        });
        let Some(Evidence::Summands(proved)) = evidence else { panic!() };
        assert_eq!(proved.iter().find(|it| it.position == 0).map(|it| it.proof), expected, "{text}");
    }
}

#[test]
fn a_step_with_a_sum_must_commute_with_itself() {
    let summands =
        vec!["sum x: Nat . (s == 1 && x < n + 2) -> tau . P(s = 2, m = x)".into(), "(s == 2) -> c(m) . P()".into()];
    with_deep_stack(|| {
        let text = RandomProcess { summands }.text();
        let reducer = reducer(subject(&text), &[], Some(Confluence::Auto));
        assert_eq!(reducer.reduce(&Options::default()).evidence, Some(Evidence::Summands(Vec::new())));
    });
}

fn random_formula(rng: &mut StdRng, depth: u32, atoms: &[&str]) -> String {
    let choice = if depth == 0 { 0 } else { rng.random_range(0..8) };
    let (unary, binary) = (["!", "X", "F", "G", "F", "G"], ["&&", "||", "->", "<->", "xor", "U", "W", "R", "M"]);
    let [atom, unary, binary] = [atoms, &unary, &binary].map(|options| *options.choose(rng).unwrap());
    let mut operand = || random_formula(rng, depth - 1, atoms);
    match choice {
        0 => atom.into(),
        1..5 => format!("{unary} ({})", operand()),
        _ => format!("({}) {binary} ({})", operand(), operand()),
    }
}

fn bind(subject: &mut Subject, text: &str) -> Property {
    let definitions = Definitions::new();
    let mut binder = Binder::new(subject, &definitions);
    let formula = binder.parse(text).and_then(|formula| binder.formula(&formula)).unwrap();
    binder.runs_of(formula).unwrap()
}

#[test]
fn verdicts_that_are_not_refused_are_those_of_the_whole_model() {
    with_deep_stack(|| {
        let (options, mut compared) = (Options::default(), [0; 2]);
        for seed in 0..200 {
            let rng = &mut StdRng::seed_from_u64(seed);
            let (text, atoms) = (random_process(rng), ["a", "!a", "c", "!c", "!tau", "deadlock", "on", "{t == 2}"]);
            let formulas = Vec::from_iter((0..8).map(|_| random_formula(rng, 3, &atoms)));
            let mut subject = subject(&text);
            let properties: Vec<_> = formulas.iter().map(|formula| bind(&mut subject, formula)).collect();
            let reducer = reducer(subject, &["b"], Some(Confluence::Auto));
            let deadlocks = if seed % 4 == 0 { Deadlocks::Ignore } else { Deadlocks::Repeat };
            for (formula, property) in formulas.iter().zip(&properties) {
                let Ok(reduced) = reducer.reduce_for(property, &options) else { continue };
                let [whole, part] = [reducer.hidden(), reduced.model()].map(|model| {
                    property.problem(model, &|label| property.classify(model, label), deadlocks).solve(&options)
                });
                match (whole.conclusion, reduced.conclude(part.conclusion)) {
                    (Conclusion::Holds, Conclusion::Holds) => compared[0] += usize::from(part.states < whole.states),
                    (Conclusion::Violated(_), Conclusion::Violated(run)) => {
                        assert_is_run(reducer.original(), &run);
                        compared[1] += usize::from(part.states < whole.states);
                    }
                    verdicts => panic!("seed {seed}: {formula}: {verdicts:?}\n{text}"),
                }
            }
        }
        assert!(compared.iter().all(|&count| count >= 10), "{compared:?}");
    });
}

fn assert_is_run(model: &dyn Model, run: &Run) {
    let (mut stepper, states) = (model.stepper(), Vec::from_iter(run.steps().map(|it| &it.state).chain([&run.last])));
    assert_eq!(edges(&mut *stepper, None)[0].1, *states[0]);
    for (step, &next) in run.steps().zip(&states[1..]) {
        let edges = edges(&mut *stepper, Some(&step.state));
        assert!(edges.contains(&(step.action, next.clone())) || edges.is_empty() && step.action == LabelId::NONE);
    }
}

#[test]
fn an_accepted_formula_keeps_its_value_when_a_silent_step_is_added() {
    with_deep_stack(|| {
        let (mut subject, mut accepted) = (subject(&RandomProcess { summands: Vec::new() }.text()), 0);
        let rng = &mut StdRng::seed_from_u64(0);
        for _ in 0..1500 {
            let text = random_formula(rng, 3, &["a", "!a", "b", "!b", "tau", "!tau", "on"]);
            let property = bind(&mut subject, &text);
            if check_property(&property).is_err() {
                continue;
            }
            accepted += 1;
            let holds = |word: &[(&str, bool)], start| {
                let atom = |position: usize, atom: AtomId| match property.atoms[atom] {
                    Atom::Step(step) => property.steps[step].1 == word[position].0,
                    _ => word[position].1,
                };
                property.formula.as_ref().is_some_and(|it: &Ltl| it.holds_on_lasso(word.len(), start, &atom))
            };
            for _ in 0..30 {
                let mut word = Vec::from_iter((0..4).map(|_| (*["a", "b", "tau"].choose(rng).unwrap(), rng.random())));
                let (start, place) = (rng.random_range(0..4), rng.random_range(0..4));
                let before = holds(&word, start);
                word.insert(place, ("tau", word[place].1));
                assert_eq!(holds(&word, start + usize::from(place < start)), before, "{text} on {word:?}");
            }
        }
        assert!(accepted > 150, "{accepted}");
        for text in ["G(a -> F b)", "G !deadlock", "!a U b", "G F !tau", "G(a -> X(!a W b))", "G(on -> F(a && !on))"] {
            assert_eq!(check_property(&bind(&mut subject, text)), Ok(()), "{text}");
        }
    });
}
