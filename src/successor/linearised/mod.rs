//! Random specifications, linearised and compiled, are bisimilar to what their operational semantics gives.

mod semantics;

use std::collections::BTreeSet;

use indexmap::IndexSet;
use rand::prelude::*;
use semantics::Process::{self, *};
use semantics::{Data, label};

use super::testing::transitions;
use super::{Caching, Compiler};
use crate::graph::{Model, Options, PackedSystem, Successors};
use crate::stack::with_deep_stack;
use crate::syntax::mcrl2::parse_linear_process;

/// By state, its labels and targets. State 0 is the initial one.
type Graph = Vec<Vec<(String, usize)>>;

/// Recursion is to the same or a later definition, and only to a later one unless it is guarded and last.
const DEFINITIONS: usize = 3;

#[derive(Clone, Copy)]
struct Place<'a> {
    scope: &'a [char],
    /// The first definition that is not being written.
    later: usize,
    is_guarded: bool,
    is_last: bool,
}

struct Generator(StdRng);

impl Generator {
    fn name(&mut self) -> char {
        *['a', 'a', 'b', 'b', 'c', 'd'].choose(&mut self.0).unwrap()
    }

    fn data(&mut self, scope: &[char]) -> Data {
        match (scope.choose(&mut self.0), self.0.random_range(0..6)) {
            (None, _) | (_, 0) => Data::Constant(self.0.random()),
            (Some(&variable), 1 | 2) => Data::Equal(Data::Variable(variable).into(), self.data(scope).into()),
            (Some(&variable), _) => Data::Variable(variable),
        }
    }

    fn actions(&mut self, scope: &[char]) -> Process {
        let count = *[0, 1, 1, 1, 1, 1, 2].choose(&mut self.0).unwrap();
        Act((0..count).map(|_| (self.name(), self.0.random_bool(0.7).then(|| self.data(scope)))).collect())
    }

    fn sequential(&mut self, place: Place, depth: usize) -> Process {
        let first = place.later.saturating_sub(usize::from(place.is_guarded && place.is_last));
        let kind = if depth == 0 { self.0.random_range(0..5) } else { self.0.random_range(4..16) };
        let mut inner = |place| Box::new(self.sequential(place, depth - 1));
        match kind {
            2..5 if first < DEFINITIONS => {
                Call(self.0.random_range(first..DEFINITIONS), self.data(place.scope), self.data(place.scope))
            }
            0..5 => self.actions(place.scope),
            5..8 => Choice(inner(place), inner(place)),
            8 | 9 => Sequence(inner(Place { is_last: false, ..place }), inner(Place { is_guarded: true, ..place })),
            10 | 11 => {
                let rest = inner(Place { is_guarded: true, ..place });
                Sequence(self.actions(place.scope).into(), rest)
            }
            12 => {
                let variable = if depth.is_multiple_of(2) { 'x' } else { 'z' };
                Sum(variable, inner(Place { scope: &[place.scope, &[variable]].concat(), ..place }))
            }
            13 | 14 => {
                let (then, otherwise) = (inner(place), if kind == 13 { inner(place) } else { Delta.into() });
                If(self.data(place.scope), then, otherwise)
            }
            _ => self.network(Place { is_last: false, ..place }, 1),
        }
    }

    fn network(&mut self, place: Place, depth: usize) -> Process {
        if depth == 0 {
            return self.sequential(place, 1);
        }
        let deeper = self.0.random_range(0..depth);
        let mut process = Parallel(self.network(place, deeper).into(), self.network(place, 0).into());
        for _ in 0..self.0.random_range(0..4) {
            let mut names = ['a', 'b', 'c', 'd'];
            let shuffled = self.0.random_range(0..4);
            names[3 - shuffled..].shuffle(&mut self.0);
            let [p, q, r, s] = names;
            let (operator, mut rules) = match self.0.random_range(0..9) {
                0 => ("block", vec![(vec![self.name()], None)]),
                1 => ("hide", vec![(vec![self.name()], None)]),
                2 => ("rename", vec![(vec![p], Some(self.name())), (vec![r], Some(self.name()))]),
                3 => ("comm", vec![(vec![p, p], Some(r)), (vec![q, s], Some(q))]),
                4 => ("comm", vec![(vec![p, q, p], Some(s))]),
                5 | 6 => ("comm", vec![(vec![p, q], Some(r))]),
                _ => ("allow", [1, 1, 1, 2, 2, 3].map(|size| ((0..size).map(|_| self.name()).collect(), None)).into()),
            };
            rules.iter_mut().for_each(|rule| rule.0.sort_unstable());
            process = Apply(operator, rules, process.into());
        }
        process
    }
}

/// A bound on the steps that `process` has in any state. It is part of the definition before `later`.
fn width(process: &Process, definitions: &[Process], later: usize) -> usize {
    let of = |part: &Process| width(part, definitions, later);
    match process {
        Call(callee, ..) if *callee >= later => width(&definitions[*callee], definitions, callee + 1),
        Terminated | Delta | Act(_) | Call(..) => 1,
        Choice(left, right) => of(left).saturating_add(of(right)),
        Sequence(left, right) | If(_, left, right) => of(left).max(of(right)),
        Parallel(left, right) => of(left).saturating_add(1).saturating_mul(of(right).saturating_add(1)),
        Sum(_, body) => of(body).saturating_mul(2),
        Apply(.., body) => of(body),
    }
}

/// None if there are more than `most` transitions.
fn by_semantics(definitions: &[Process], initial: &Process, most: usize) -> Option<Graph> {
    let (mut states, mut graph, mut budget) = (IndexSet::from([initial.clone()]), Graph::new(), most);
    while let Some(state) = states.get_index(graph.len()) {
        let mut steps: Vec<_> = state.steps(definitions).into_iter().map(|it| (label(&it.0), it.1)).collect();
        steps.extend((*state == Terminated).then(|| ("Terminate".into(), Delta)));
        budget = budget.checked_sub(steps.len())?;
        graph.push(steps.into_iter().map(|(label, next)| (label, states.insert_full(next).0)).collect());
    }
    Some(graph)
}

fn by_lineariser(text: &str) -> Graph {
    let process = parse_linear_process(text).unwrap_or_else(|error| panic!("{}", error.locate("text", text)));
    let model = Compiler::new(process).unwrap().finish(Caching::Global);
    let mut start = Successors::default();
    model.stepper().initial(&mut start).unwrap();
    let mut states = IndexSet::from([model.state_values(start.states.get(0))]);
    let mut graph = vec![Vec::new()];
    for (source, label, target) in transitions(&model, &Options { threads: 1, ..Options::default() }) {
        let (source, target) = (states.insert_full(source).0, states.insert_full(target).0);
        graph.resize(states.len(), Vec::new());
        graph[source].push((label, target));
    }
    graph
}

fn are_bisimilar(left: &Graph, right: &Graph) -> bool {
    let mut labels = IndexSet::new();
    let mut numbered = |offset: usize, (label, target): &(String, usize)| {
        let mut actions: Vec<_> = label.split('|').collect();
        actions.sort_unstable();
        (labels.insert_full(actions.join("|")).0, offset + target)
    };
    let states = left.iter().map(|edges| (0, edges)).chain(right.iter().map(|edges| (left.len(), edges)));
    let both: Vec<Vec<_>> =
        states.map(|(offset, edges)| edges.iter().map(|it| numbered(offset, it)).collect()).collect();
    let mut classes = vec![0; both.len()];
    loop {
        let mut signatures = IndexSet::<BTreeSet<_>>::new();
        let signature = |edges: &Vec<(usize, usize)>| edges.iter().map(|edge| (edge.0, classes[edge.1])).collect();
        let finer: Vec<_> = both.iter().map(|edges| signatures.insert_full(signature(edges)).0).collect();
        if finer == classes {
            return classes[0] == classes[left.len()];
        }
        classes = finer;
    }
}

fn text(definitions: &[Process], initial: &Process) -> String {
    let equations = definitions.iter().enumerate().map(|(at, body)| format!("proc P{at}(x, y: Bool) = {body};\n"));
    format!("act a, b, c, d; a, b, c, d: Bool;\n{}init {initial};", equations.collect::<String>())
}

#[test]
fn random_specifications_keep_their_behaviour() {
    with_deep_stack(|| {
        let mut compared = 0;
        for seed in 0..600 {
            let mut generator = Generator(StdRng::seed_from_u64(seed));
            let place = |scope, later| Place { scope, later, is_guarded: false, is_last: true };
            let bodies = (1..=DEFINITIONS).map(|later| generator.sequential(place(&['x', 'y'], later), 3));
            let definitions: Vec<_> = bodies.collect();
            let initial = match seed % 3 {
                0 => Call(0, generator.data(&[]), generator.data(&[])),
                depth => generator.network(place(&[], 1), depth as usize),
            };
            if width(&initial, &definitions, 0) > 30 {
                continue;
            }
            let Some(expected) = by_semantics(&definitions, &initial, 400) else { continue };
            let text = text(&definitions, &initial);
            assert!(are_bisimilar(&expected, &by_lineariser(&text)), "seed {seed}:\n{text}");
            compared += usize::from(expected.len() > 3);
        }
        assert!(compared > 100, "only {compared} specifications did anything");
    });
}

/// Four processes with so many ways to take part in one multi-action that their steps are clustered.
#[test]
fn clustered_barriers_keep_their_behaviour() {
    with_deep_stack(|| {
        for (seed, choices) in [(0, 1), (1, 1), (2, 1), (3, 9), (4, 9)] {
            let (mut generator, scope) = (Generator(StdRng::seed_from_u64(seed)), ['x', 'y']);
            let mut branch = |point: usize, is_guarded: bool| {
                let argument = if is_guarded { generator.data(&scope) } else { Data::Variable('x') };
                let next = Call((point + 1) % (9 / choices), generator.data(&scope), generator.data(&scope));
                let step = Sequence(Act(vec![('a', Some(argument))]).into(), next.into());
                // Few branches are open at once, or the semantics would take long.
                let only_if = |step: Process, variable| {
                    let condition =
                        Data::Equal(Data::Variable(variable).into(), Data::Constant(generator.0.random()).into());
                    If(condition, step.into(), Delta.into())
                };
                if is_guarded { scope.into_iter().fold(step, only_if) } else { step }
            };
            let body = |point| {
                (1..choices).fold(branch(point, false), |rest, _| Choice(branch(point, true).into(), rest.into()))
            };
            let definitions: Vec<_> = (0..9 / choices).map(body).collect();
            let starts = (0..4).map(|at| Call(0, Data::Constant(at < 2), Data::Constant(at % 2 == 0)));
            let all = starts.reduce(|left, right| Parallel(left.into(), right.into())).unwrap();
            let initial = Apply("allow", vec![(vec!['a'; 4], None)], all.into());
            let (expected, text) =
                (by_semantics(&definitions, &initial, usize::MAX).unwrap(), text(&definitions, &initial));
            assert!(parse_linear_process(&text).unwrap().summands.len() < 9usize.pow(4));
            assert!(are_bisimilar(&expected, &by_lineariser(&text)), "seed {seed}:\n{text}");
        }
    });
}
