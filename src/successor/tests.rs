//! The compiled successor function against the definition of a linear process.

use std::collections::BTreeSet;

use rand::prelude::*;

use super::testing::{RandomProcess, Transition, transitions};
use super::{Caching, Compiler};
use crate::data::reference::{Environment, Plain, Reference};
use crate::graph::{Options, Strategy};
use crate::lps::LinearProcess;
use crate::stack::with_deep_stack;
use crate::syntax::mcrl2::parse_linear_process;

fn by_definition(process: &LinearProcess) -> BTreeSet<Transition> {
    let reference = Reference(&process.data);
    let eval = |term, environment: &Environment| reference.eval(term, environment).unwrap();
    let show =
        |state: &Environment| process.parameters.iter().map(|parameter| reference.show(&state[parameter])).collect();
    let values = process.initial.values.iter().map(|&value| eval(value, &Environment::new()));
    let mut todo: Vec<Environment> = vec![process.parameters.iter().copied().zip(values).collect()];
    let (mut seen, mut found) = (BTreeSet::from_iter(todo.clone()), BTreeSet::new());
    while let Some(state) = todo.pop() {
        for summand in &process.summands {
            let choices = reference.environments(&summand.variables, &state).into_iter();
            for choice in choices.filter(|choice| eval(summand.condition, choice) == Plain::Bool(true)) {
                let mut next = state.clone();
                next.extend(
                    summand
                        .assignments
                        .iter()
                        .map(|&(parameter, term)| (process.parameters[parameter], eval(term, &choice))),
                );
                let actions = summand.actions.iter().map(|action| {
                    let argument = action
                        .arguments
                        .first()
                        .map(|&argument| format!("({})", reference.show(&eval(argument, &choice))));
                    process.actions[action.declaration].name.clone() + &argument.unwrap_or_default()
                });
                found.insert((show(&state), actions.reduce(|a, b| a + "|" + &b).unwrap_or("tau".into()), show(&next)));
                todo.extend(seen.insert(next.clone()).then_some(next));
            }
        }
    }
    found
}

#[test]
fn every_search_and_cache_gives_the_transitions_of_the_definition() {
    with_deep_stack(|| {
        let mut total = 0;
        for seed in 0..150 {
            let process = RandomProcess::new(&mut StdRng::seed_from_u64(seed));
            let expected = by_definition(&parse_linear_process(&process.text()).unwrap());
            for (caching, strategy, threads) in
                [(Caching::None, None, 1), (Caching::Local, Some(Strategy::DepthFirst), 1), (Caching::Global, None, 3)]
            {
                let found = transitions(&process.compile(caching), &Options { strategy, threads, max_states: None });
                assert_eq!(found, expected, "{caching:?}\n{}", process.text());
            }
            total += expected.len();
        }
        assert!(total > 5000, "{total}");
    });
}

#[test]
fn fields_grow_past_word_boundaries_under_racing_threads() {
    with_deep_stack(|| {
        // A front of three moving counters, and 45 parameters that each take new values late.
        let names: Vec<_> = (0..45).map(|number| format!("x{number}")).collect();
        let copies: Vec<_> = names
            .iter()
            .enumerate()
            .map(|(number, name)| format!("{name} = (i + j + 1) div {}", number / 4 + 2))
            .collect();
        let (names, copies, zeros) = (names.join(", "), copies.join(", "), ["0"; 45].join(", "));
        let text = format!(
            "act a, b, c;
             proc P(i, j, k, {names}: Nat) = (i < 14) -> a . P(i = i + 1, {copies}) + (j < 14) -> b . P(j = j + 1, {copies})
                 + c . P(k = (k + 1) mod 3);
             init P(0, 0, 0, {zeros});"
        );
        let process = parse_linear_process(&text).unwrap();
        let expected = by_definition(&process);
        for (strategy, threads) in [(Some(Strategy::DepthFirst), 1), (None, 4), (None, 4), (None, 2)] {
            let compiled = Compiler::new(process.clone()).unwrap().finish(Caching::Global);
            assert!(transitions(&compiled, &Options { strategy, threads, max_states: None }) == expected);
            assert!(compiled.layout.bits() > 128, "{}", compiled.layout.bits());
        }
    });
}
