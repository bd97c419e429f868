//! Which parameters are worth tracking for a property, and which first.

use std::cmp::Reverse;

use ahash::{AHashMap, AHashSet};

use crate::data::{FreeVariables, TermId};
use crate::graph::PredicateId;
use crate::lps::ParamId;
use crate::successor::CompiledProcess;
use crate::successor::rule::Rule;

/// A finite sort with more values is treated like the numbers.
const LARGEST_CONTROL_SORT: u64 = 256;

/// What a property sees of a process.
#[derive(Default)]
pub struct Interest<'a> {
    /// The names of actions, and `tau` for the silent step.
    pub actions: AHashSet<&'a str>,
    /// Those among them whose arguments matter. Projected labels need not show the arguments of others.
    pub with_arguments: AHashSet<&'a str>,
    pub predicates: Vec<PredicateId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Relevant {
    pub parameter: ParamId,
    /// It may take ever new values. The others are control parameters.
    pub is_counter: bool,
}

impl Interest<'_> {
    fn sees(&self, process: &CompiledProcess, rule: &Rule) -> bool {
        let silent = rule.summand.actions.is_empty().then_some("tau");
        process.action_names(rule).chain(silent).any(|name| self.actions.contains(name))
    }

    pub(super) fn sees_arguments(&self, process: &CompiledProcess, rule: &Rule) -> bool {
        process.action_names(rule).any(|name| self.with_arguments.contains(name))
    }

    /// First the parameters that the property reads, or that decide on the steps it sees. Then those that decide
    /// how these change, and so on. Last those that only decide whether there is a deadlock.
    pub fn relevant(&self, process: &CompiledProcess) -> Vec<Relevant> {
        let rules = &process.rules[..process.initial.index()];
        let positions: AHashMap<_, _> = process.parameters.iter().copied().zip((0..).map(ParamId)).collect();
        let mut free = FreeVariables::default();
        let mut reads = |term: TermId| -> Vec<ParamId> {
            free.of(&process.program.spec, [term]).iter().filter_map(|read| positions.get(read).copied()).collect()
        };
        let tested: Vec<_> = rules.iter().map(|rule| reads(rule.summand.condition)).collect();
        let (mut tests, mut writers) = (vec![0_usize; positions.len()], vec![Vec::new(); positions.len()]);
        let predicates = self.predicates.iter().map(|&predicate| &process.rules[process.rule_of(predicate)]);
        let mut level: Vec<_> = predicates.flat_map(|rule| rule.reads.iter().copied()).collect();
        for (rule, tested) in rules.iter().zip(&tested) {
            tested.iter().for_each(|&parameter| tests[parameter] += 1);
            rule.summand.assignments.iter().for_each(|&(parameter, term)| writers[parameter].push((tested, term)));
            if self.sees(process, rule) {
                level.extend(tested);
            }
            if self.sees_arguments(process, rule) {
                let arguments = rule.summand.actions.iter().flat_map(|action| &action.arguments);
                level.extend(arguments.flat_map(|&argument| reads(argument)));
            }
        }
        let (is_counter, mut is_listed, mut relevant) =
            (counters(process, rules), vec![false; tests.len()], Vec::new());
        for mut level in [level, tested.concat()] {
            while !level.is_empty() {
                level.retain(|&parameter| !std::mem::replace(&mut is_listed[parameter], true));
                level.sort_by_key(|&parameter| (is_counter[parameter], Reverse(tests[parameter]), parameter));
                relevant
                    .extend(level.iter().map(|&parameter| Relevant { parameter, is_counter: is_counter[parameter] }));
                let changes = level.iter().flat_map(|&parameter| &writers[parameter]);
                level = changes.flat_map(|&(tested, term)| tested.iter().copied().chain(reads(term))).collect();
            }
        }
        relevant
    }
}

fn counters(process: &CompiledProcess, rules: &[Rule]) -> Vec<bool> {
    let (program, mut is_counter) = (&process.program, vec![false; process.parameters.len()]);
    for &(parameter, code) in rules.iter().flat_map(|rule| &rule.updates) {
        let size = program.size_of(program.spec.variables[process.parameters[parameter]].sort);
        is_counter[parameter] |= size.is_none_or(|size| size > LARGEST_CONTROL_SORT) && !program.is_choice(code);
    }
    is_counter
}
