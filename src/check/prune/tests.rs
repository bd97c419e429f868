use std::sync::Mutex;

use rand::prelude::*;

use super::*;
use crate::check::components::accepting_among;
use crate::check::factors::Factors;
use crate::check::marks::Marks;
use crate::check::product::{Goal, Product};
use crate::check::{Binder, Definitions, Loaded, Subject};
use crate::format::Input;
use crate::graph::{Explorer, Strategy};
use crate::logic::testing::{ALL_OPERATORS, random_formula};
use crate::logic::{Ltl, UnaryOp};
use crate::store::StateId;
use crate::successor::Caching;
use crate::successor::testing::RandomProcess;
use crate::syntax::{ltl, mcrl2};

/// Enough to finish every abstraction of these models.
const PLENTY: u64 = 1 << 24;

const ATOMS: &str = "a; b; tau; c; c(0); c(2); c(_); \"a|c(1)\"; \"c(1)\"; \"b@2\"; enabled(a); enabled(b); \
    enabled(c(1)); deadlock; on; {s == 1}; {s == 3}; {t != 2}; {n < 2}; {n == m}; {l == []}; {s == 2 || n > 0}";
const FAIRNESS: [&str; 7] = ["weak:a", "weak:b", "weak:tau", "weak:c(1)", "strong:a", "strong:b", "strong:c"];

/// What the common generator lacks: chance, time, and guards that complete each other or nearly do.
const SUMMANDS: [&str; 10] = [
    "(s == 1) -> a . dist e: Bool[1/2] . P(s = if(e, 2, 3))",
    "(t == 1) -> b . dist e: Bool[if(on == e, 1, 0)] . P(t = if(e, 2, 3), on = !e)",
    "(s == 2) -> b @ 2 . P(s = 1)",
    "(t == 1) -> a @ (n + 1) . P(s = 3)",
    "(s == 2 && n > 0) -> b . P(s = 1) + (s == 2 && n == 0) -> b . P(s = 3)",
    "(s == 2 && n > 1) -> b . P(s = 1) + (s == 2 && n < 1) -> b . P(s = 3)",
    "(s == 3 && n < m) -> a . P() + (s == 3 && n >= m) -> a . P(n = 0)",
    "(s == 3 && n < m) -> a . P() + (s == 3 && n > m) -> a . P(n = 0)",
    "(s == 1 && on && n <= 1) -> c(1) . P(s = 2) + (s == 1 && !(on && n <= 1)) -> c(n) . P(s = 2)",
    "(s == 1 && (on || 2 <= n)) -> a . P(t = 2) + (s == 1 && !on && n != 1) -> a . P(s = 2)",
];

struct Case {
    process: Box<CompiledProcess>,
    property: Property,
    deadlocks: Deadlocks,
    text: String,
}

impl Case {
    /// `formula` gives the runs to look for.
    fn new(model: &str, fairness: &[&str], formula: impl FnOnce(&mut Binder) -> Ltl) -> Self {
        let mut subject = Subject::new(Input::Linear(mcrl2::parse_linear_process(model).unwrap().into())).unwrap();
        let definitions = Definitions::new();
        let mut binder = Binder::new(&mut subject, &definitions);
        fairness.iter().for_each(|text| binder.add_fairness(&ltl::parse_fairness(text).unwrap()).unwrap());
        let formula = formula(&mut binder);
        let (text, property) = (format!("{model}\n{formula:?}\n{fairness:?}"), binder.runs_of(formula).unwrap());
        let Loaded::Linear(process) = subject.finish(Caching::Global) else { unreachable!() };
        Self { process, property, deadlocks: Deadlocks::Repeat, text }
    }

    fn random(seed: u64) -> Self {
        let rng = &mut StdRng::seed_from_u64(seed);
        let mut model = RandomProcess::new(rng);
        let extras = rng.random_range(0..4);
        model.summands.extend(SUMMANDS.sample(rng, extras).map(|&summand| summand.to_owned()));
        let constraints = rng.random_range(0..5_usize).saturating_sub(1);
        let fairness: Vec<_> = FAIRNESS.sample(rng, constraints).copied().collect();
        let atoms: Vec<_> = ATOMS.split("; ").collect::<Vec<_>>().sample(rng, 3).copied().collect();
        let (size, deadlocks) = (rng.random_range(2..9), [Deadlocks::Repeat, Deadlocks::Ignore][seed as usize % 3 / 2]);
        let case = Self::new(&model.text(), &fairness, |binder| {
            atoms.iter().for_each(|atom| drop(bind(binder, atom)));
            let formula = random_formula(rng, size, 3, ALL_OPERATORS);
            match rng.random_range(0..4) {
                0 => formula,
                1 => Ltl::unary(UnaryOp::Finally, formula),
                2 => Ltl::unary(UnaryOp::Finally, Ltl::unary(UnaryOp::Globally, formula)),
                _ => Ltl::unary(UnaryOp::Globally, Ltl::unary(UnaryOp::Finally, formula)),
            }
        });
        Self { deadlocks, text: format!("seed {seed}: {} {atoms:?} {deadlocks:?}", case.text), ..case }
    }

    fn with_problem<T>(&self, work: impl FnOnce(&Problem) -> T) -> T {
        let classify = |label| self.property.classify(&*self.process, label);
        work(&self.property.problem(&*self.process, &classify, self.deadlocks))
    }

    fn solve(&self, budget: Budget, options: &Options) -> Outcome {
        self.with_problem(|problem| solve_within(budget, problem, &self.process, &self.property, options))
    }
}

fn bind(binder: &mut Binder, text: &str) -> Ltl {
    binder.parse(text).and_then(|formula| binder.formula(&formula)).unwrap()
}

fn seeds(first: u64) -> std::ops::Range<u64> {
    first..first + std::env::var("MC_CASES").map_or(250, |cases| cases.parse().unwrap())
}

/// Stores all states of the product, and says of each whether it reaches a fair accepting cycle.
fn live_states(product: &Product, explorer: &mut Explorer) -> Vec<bool> {
    explorer.initial().unwrap();
    let mut targets: Vec<Vec<_>> = Vec::new();
    while targets.len() < explorer.table().len() {
        targets.push(explorer.edges_of(StateId::new(targets.len())).unwrap().map(|edge| edge.target).collect());
    }
    let all = (0..targets.len()).map(|state| (StateId::new(state), Marks::default())).collect();
    let mut live = vec![false; targets.len()];
    accepting_among(explorer, &product.acceptance, all, false).unwrap().concat().iter().for_each(|&it| live[it] = true);
    while let Some(state) = (0..live.len()).rfind(|&it| !live[it] && targets[it].iter().any(|&target| live[target])) {
        live[state] = true;
    }
    live
}

#[test]
fn no_live_state_is_found_dead() {
    crate::stack::with_deep_stack(|| {
        let (mut found, mut missed) = (0, 0);
        for case in seeds(0).map(Case::random) {
            let interest = sketch::interest(&case.property);
            let mut prospector = Prospector::new(&case.process, &case.property, &interest, case.deadlocks);
            prospector.work_until(200_000);
            case.with_problem(|problem| {
                let (product, table) =
                    (Product::new(problem, Goal::AcceptingCycle), Options::default().table().unwrap());
                for (number, is_live) in live_states(&product, &mut Explorer::new(&product, &table)).iter().enumerate()
                {
                    let state = table.get(StateId::new(number));
                    let values = case.process.values(&product.project(&state));
                    let is_dead = prospector.dead.contains(product.automaton_state(&state), &|it| values[it]);
                    assert!(!(is_dead && *is_live), "{}", case.text);
                    (found, missed) = (found + usize::from(is_dead), missed + usize::from(!is_dead && !is_live));
                }
            });
        }
        assert!(2 * found > missed, "{found} dead states were found, and {missed} missed");
    });
}

#[test]
fn pruning_keeps_the_verdict_and_the_length_of_a_bad_prefix() {
    crate::stack::with_deep_stack(|| {
        let mut pruned_by_verdict = [0, 0];
        for (seed, case) in seeds(1 << 32).map(|seed| (seed, Case::random(seed))) {
            let strategy = [None, Some(Strategy::BreadthFirst)][seed as usize % 2];
            let options = Options { strategy, threads: 1 + usize::from(seed % 7 == 0), ..Options::default() };
            let verdict = |outcome: &Outcome| match &outcome.conclusion {
                Conclusion::Holds => None,
                Conclusion::Violated(run) => Some(run.cycle.is_empty().then(|| run.len())),
                other => panic!("{other:?} in {}", case.text),
            };
            let plain = case.with_problem(|problem| problem.solve(&options));
            let pruned = case.solve(&|_| [1_500, 5_000, 20_000, 100_000][seed as usize / 6 % 4], &options);
            assert_eq!(verdict(&pruned), verdict(&plain), "{}", case.text);
            assert!(verdict(&plain).is_some() || pruned.states <= plain.states, "{}", case.text);
            pruned_by_verdict[usize::from(verdict(&plain).is_some())] += usize::from(pruned.pruned > 0);
        }
        assert!(pruned_by_verdict.iter().all(|&cases| cases > 10), "{pruned_by_verdict:?}");
    });
}

#[test]
fn a_step_that_occurs_is_never_called_impossible() {
    crate::stack::with_deep_stack(|| {
        let mut impossible = 0;
        for case in seeds(2 << 32).step_by(3).map(Case::random) {
            let steps = impossible_steps(&case.process, &case.property);
            impossible += steps.count_ones(..);
            for (_, label, _) in crate::successor::testing::transitions(&*case.process, &Options::default()) {
                let label = crate::format::label::LabelText::parse(&label);
                assert!(steps.ones().all(|step| !case.property.steps[step].0.matches(&label)), "{}", case.text);
            }
        }
        assert!(impossible > 10);
    });
}

/// The dead states become known only while the search is lost among them.
#[test]
fn the_search_starts_again_once_more_is_known() {
    crate::stack::with_deep_stack(|| {
        let model = "act req, ack, retire, count;
            proc P(mode: Pos, n: Nat) = (mode == 1) -> retire . P(mode = 3) + (mode == 3) -> count . P(n = n + 1)
                + (mode == 1) -> req . P(mode = 2) + (mode == 2) -> ack . P(mode = 1);
            init P(1, 0);";
        for (formula, holds) in [("G(req -> F ack)", true), ("G(req -> X ack)", true), ("F G !req", false)] {
            let case = Case::new(model, &[], |binder| Ltl::unary(UnaryOp::Not, bind(binder, formula)));
            let strategies = [Strategy::DepthFirst, Strategy::BreadthFirst].into_iter().take(1 + usize::from(holds));
            for (strategy, threads) in strategies.flat_map(|strategy| [(strategy, 1), (strategy, 2)]) {
                let options = Options { strategy: Some(strategy), threads, ..Options::default() };
                let most = Mutex::new(0);
                let budget = |search: u64| {
                    *most.lock().unwrap() = search;
                    if search < 20_000 { 0 } else { PLENTY }
                };
                let outcome = case.solve(&budget, &options);
                assert_eq!(outcome.conclusion == Conclusion::Holds, holds, "{formula}");
                assert_eq!(matches!(outcome.conclusion, Conclusion::Violated(_)), !holds, "{formula}");
                assert!(!holds || outcome.states < 10 && *most.lock().unwrap() >= 20_000, "{formula}: {outcome:?}");
            }
        }
    });
}
