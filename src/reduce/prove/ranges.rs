//! The few values that a parameter can have, although its sort has many: a control state of sort `Pos`, or a counter
//! modulo 4. Each parameter is taken by itself, so these include the values of every reachable state.

use ahash::AHashMap;
use indexmap::IndexSet;

use crate::data::{CodeId, Machine, Scope, Simplifier, TermId, Value, VarId};
use crate::successor::{OpenProcess, Rule};

const MOST_VALUES: usize = 64;
/// Combinations of values on which one assignment is evaluated, and all together.
const MOST_COMBINATIONS: usize = 4096;
const MOST_EVALUATIONS: usize = 2_000_000;
/// Steps of one evaluation.
const FUEL: u64 = 1000;

/// A parameter that is absent may have any value.
#[derive(Default)]
pub struct Ranges(AHashMap<VarId, IndexSet<Value>>);

struct Assignment {
    target: VarId,
    /// The first slots of the frame.
    inputs: Vec<VarId>,
    scope: Scope,
    /// The parts of the guard that are about the inputs alone.
    tests: Vec<CodeId>,
    value: CodeId,
    /// How large the ranges of the inputs were when it was last evaluated.
    seen: Option<Vec<Option<usize>>>,
}

impl Ranges {
    pub fn of(process: &mut OpenProcess) -> Self {
        let OpenProcess { simplifier, parameters, rules, initial, .. } = process;
        let mut ranges = Self(parameters.iter().map(|&parameter| (parameter, IndexSet::new())).collect());
        let mut assignments = Vec::new();
        for rule in std::iter::once(*initial).chain(*rules) {
            for &(parameter, term) in &rule.summand.assignments {
                match simplifier.value_of(term) {
                    Some(value) => ranges.add(parameters[parameter.index()], Some(vec![value])),
                    None => assignments.push(Assignment::new(simplifier, rule, parameters[parameter.index()], term)),
                }
            }
        }
        let (mut work, mut has_changed) = (0, true);
        while std::mem::take(&mut has_changed) {
            for assignment in &mut assignments {
                let sizes =
                    Some(assignment.inputs.iter().map(|input| ranges.0.get(input).map(IndexSet::len)).collect());
                work += 1;
                if ranges.0.contains_key(&assignment.target) && assignment.seen != sizes {
                    (assignment.seen, has_changed) = (sizes, true);
                    let results = ranges.results(simplifier, assignment, &mut work);
                    ranges.add(assignment.target, results);
                }
                if work > MOST_EVALUATIONS {
                    return Self::default();
                }
            }
        }
        ranges
    }

    /// The values of any variable, if they are few.
    pub fn values(&self, simplifier: &mut Simplifier, variable: VarId) -> Option<Vec<Value>> {
        if let Some(range) = self.0.get(&variable) {
            return Some(range.iter().copied().collect());
        }
        let sort = simplifier.program.spec.variables[variable].sort;
        simplifier.program.size_of(sort).filter(|&size| size <= MOST_VALUES as u64)?;
        Some(simplifier.run(&Scope::new([]), |machine, _| machine.domain(sort)).ok()??.iter().copied().collect())
    }

    fn add(&mut self, parameter: VarId, values: Option<Vec<Value>>) {
        let size = self.0.get_mut(&parameter).zip(values).map(|(range, values)| {
            range.extend(values);
            range.len()
        });
        if size.is_none_or(|size| size > MOST_VALUES) {
            self.0.remove(&parameter);
        }
    }

    /// What an assignment can give; none if that is not known.
    fn results(&self, simplifier: &mut Simplifier, assignment: &Assignment, work: &mut usize) -> Option<Vec<Value>> {
        let domains =
            assignment.inputs.iter().map(|&input| self.values(simplifier, input)).collect::<Option<Vec<_>>>()?;
        let count = domains.iter().try_fold(1usize, |count, domain| count.checked_mul(domain.len()))?;
        *work += Some(count).filter(|&count| count <= MOST_COMBINATIONS)?;
        let evaluate = |machine: &mut Machine, mut number: usize| {
            let digit = |domain: &Vec<Value>| {
                let value = domain[number % domain.len()];
                number /= domain.len();
                value
            };
            let frame = machine.start(domains.iter().map(digit), assignment.scope.frame_size());
            let mut attempt = |code| machine.attempt(FUEL, |machine| machine.eval(code, frame)).ok().flatten();
            let is_excluded = assignment.tests.iter().any(|&test| attempt(test) == Some(Value::FALSE));
            (!is_excluded).then(|| attempt(assignment.value))
        };
        let all = |machine: &mut Machine, _| Ok((0..count).filter_map(|number| evaluate(machine, number)).collect());
        simplifier.run(&assignment.scope, all).ok()?
    }
}

impl Assignment {
    fn new(simplifier: &mut Simplifier, rule: &Rule, target: VarId, term: TermId) -> Self {
        let program = &mut simplifier.program;
        let inputs = program.free_variables_of(term).to_vec();
        let (mut scope, mut tests) = (Scope::new(inputs.iter().copied()), Vec::new());
        for test in &rule.tests {
            if program.free_variables_of(test.term).iter().all(|variable| inputs.contains(variable)) {
                tests.push(program.compile(test.term, &mut scope));
            }
        }
        Self { target, value: program.compile(term, &mut scope), inputs, scope, tests, seen: None }
    }
}
