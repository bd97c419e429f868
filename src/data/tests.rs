//! The compiled evaluator against the plain one.

use ahash::AHashMap;
use rand::prelude::*;

use super::reference::{Environment, Reference};
use super::testing::{PRELUDE, random_term, sorts};
use super::{DataSpec, Program, Scope, Simplifier, Substitution, TermId, Value, VarId};
use crate::stack::with_deep_stack;
use crate::syntax::mcrl2::{parse_expression, parse_linear_process, parse_sort};

/// Sorts whose values print in one way.
const PRINTABLE: [&str; 9] = ["Bool", "Nat", "Int", "Real", "E", "T", "List(Nat)", "FSet(Nat)", "Set(E)"];

struct Bench {
    simplifier: Simplifier,
    variables: Vec<VarId>,
    names: Vec<(String, &'static str)>,
}

impl Bench {
    /// With a variable of each sort.
    fn new() -> Self {
        let mut spec: DataSpec = parse_linear_process(&format!("{PRELUDE} proc P = delta; init P;")).unwrap().data;
        let names: Vec<_> = sorts().enumerate().map(|(number, sort)| (format!("p{number}"), sort)).collect();
        let declare = |(name, sort): &(String, &str)| {
            let sort = parse_sort(&mut spec, sort).unwrap();
            spec.add_variable(name, sort)
        };
        let variables = names.iter().map(declare).collect();
        Self { simplifier: Simplifier::new(Program::new(spec).unwrap()), variables, names }
    }

    fn parse(&mut self, text: &str, sort: &str) -> TermId {
        let spec = &mut self.simplifier.program.spec;
        let sort = parse_sort(spec, sort).unwrap();
        parse_expression(spec, &self.variables, text, sort)
            .unwrap_or_else(|error| panic!("{}", error.locate("term", text)))
    }

    fn eval(&mut self, term: TermId, state: &[Value]) -> Value {
        let mut scope = Scope::new(self.variables.iter().copied());
        let code = self.simplifier.program.compile(term, &mut scope);
        let eval = |machine: &mut super::Machine, _| {
            let frame = machine.start(state.iter().copied(), scope.frame_size());
            machine.eval(code, frame)
        };
        self.simplifier.run(&scope, eval).unwrap()
    }

    /// Values for the variables, in both forms.
    fn random_state(&mut self, rng: &mut StdRng) -> (Vec<Value>, Environment) {
        let (mut values, mut environment) = (Vec::new(), Environment::new());
        while let Some(&(_, sort)) = self.names.get(values.len()) {
            let term = self.parse(&random_term(rng, sort, 1, &[]), sort);
            if let Some(plain) = Reference(&self.simplifier.program.spec).eval(term, &environment) {
                environment.insert(self.variables[values.len()], plain);
                values.push(self.eval(term, &[]));
            }
        }
        (values, environment)
    }
}

#[test]
fn compiled_and_simplified_terms_agree_with_the_reference_on_random_states() {
    with_deep_stack(|| {
        let (mut rng, mut bench, mut compared) = (StdRng::seed_from_u64(1), Bench::new(), 0);
        let mut representations = std::collections::BTreeMap::new();
        for _ in 0..60 {
            let (state, environment) = bench.random_state(&mut rng);
            for sort in sorts().chain(["Bool"; 20]).chain(["Nat"; 10]) {
                let text = random_term(&mut rng, sort, 3, &bench.names);
                let term = bench.parse(&text, sort);
                let Some(expected) = Reference(&bench.simplifier.program.spec).eval(term, &environment) else {
                    continue;
                };
                let value = bench.eval(term, &state);
                let known: AHashMap<_, _> =
                    bench.variables.iter().copied().zip(state.iter().copied()).filter(|_| rng.random()).collect();
                let constant = |(variable, value): (VarId, Value)| {
                    (variable, bench.simplifier.constant(value, bench.simplifier.program.spec.variables[variable].sort))
                };
                let mut substitution = Substitution::new(known.into_iter().map(constant));
                let simplified = bench.simplifier.simplify(term, &mut substitution);
                let residual = bench.eval(simplified, &state);
                let program = &bench.simplifier.program;
                if PRINTABLE.contains(&sort) {
                    assert_eq!(
                        program.show(value),
                        Reference(&program.spec).show(&expected),
                        "{text} in {environment:?}"
                    );
                }
                // Only a function on an infinite domain can have several forms.
                if sort != "Nat -> Nat" {
                    assert_eq!(residual, value, "{text} in {environment:?}");
                    assert_eq!(
                        *representations.entry((sort, expected)).or_insert(value),
                        value,
                        "{text}: {}",
                        program.show(value)
                    );
                }
                compared += 1;
            }
        }
        assert!(compared > 1500, "{compared}");
    });
}

#[test]
fn an_answer_with_unknown_variables_holds_for_their_real_values() {
    with_deep_stack(|| {
        let (mut rng, mut bench, mut decided) = (StdRng::seed_from_u64(2), Bench::new(), 0);
        for _ in 0..40 {
            let (state, environment) = bench.random_state(&mut rng);
            for _ in 0..40 {
                let text = random_term(&mut rng, "Bool", 3, &bench.names);
                let term = bench.parse(&text, "Bool");
                let Some(expected) = Reference(&bench.simplifier.program.spec).eval(term, &environment) else {
                    continue;
                };
                let mut scope = Scope::new(bench.variables.iter().copied());
                let program = &mut bench.simplifier.program;
                let (code, sorts) = (
                    program.compile(term, &mut scope),
                    bench.variables.iter().map(|&v| program.spec.variables[v].sort),
                );
                let hidden: Vec<_> = sorts.map(|sort| rng.random_ratio(1, 3).then_some(sort)).collect();
                let answer = bench.simplifier.run(&scope, |machine, _| {
                    let values = state
                        .iter()
                        .zip(&hidden)
                        .map(|(&value, sort)| sort.map_or(value, |sort| machine.outside_unknown(sort)));
                    let frame = machine.start(values.collect::<Vec<_>>(), scope.frame_size());
                    machine.eval_open(code, frame)
                });
                if let Some(truth) = answer.unwrap().as_bool() {
                    assert_eq!(
                        super::reference::Plain::Bool(truth),
                        expected,
                        "{text} in {environment:?} hiding {hidden:?}"
                    );
                    decided += 1;
                }
            }
        }
        assert!(decided > 500, "{decided}");
    });
}

#[test]
fn the_question_whether_a_set_is_finite_has_one_budget_for_the_quantifiers_inside() {
    with_deep_stack(|| {
        let is_prime = "n > 1 && forall m: Pos . 1 < m && m < n => n mod m != 0";
        for (text, fuel) in [
            (format!("7 in {{ n: Pos | {is_prime} }}"), 300_000),
            (format!("{{ n: Pos | n < 300 && {is_prime} }} * {{ n: Pos | n > 280 }} == {{281, 283, 293}}"), 3_000_000),
        ] {
            let (mut bench, mut scope) = (Bench::new(), Scope::new([]));
            let term = bench.parse(&text, "Bool");
            let code = bench.simplifier.program.compile(term, &mut scope);
            let result = bench.simplifier.run(&scope, |it, frame| it.attempt(fuel, |it| it.eval(code, frame)));
            assert_eq!(result, Ok(Some(Value::TRUE)), "{text}");
        }
    });
}
