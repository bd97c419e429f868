//! Proves silent rules confluent.
//!
//! A silent rule is confluent if, wherever it leads to `t` and any rule leads by `a` to `u`, one of these holds:
//!
//! - the other rule leads by `a` from `t` to a state to which the silent rule leads from `u`;
//! - the other rule leads by `a` from `t` to `u`;
//! - `a` is silent, and `t` is `u`.
//!
//! So `t` can do all that its source can, diverging included. No proof depends on another rule being confluent, so any
//! subset of the proved rules may be used.

mod claim;
mod ranges;

use ahash::{AHashMap, AHashSet};
use claim::{Claim, Decider, Goal, forced_value};

use super::Hiding;
use crate::data::{Simplifier, Substitution, TermId, Value, VarId};
use crate::interrupt;
use crate::lps::ParamId;
use crate::successor::{OpenProcess, Rule, RuleId};

/// The most that was needed against any other rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Proof {
    /// Neither writes what the other reads or writes.
    Independent,
    /// The guards are never true together.
    Exclusive,
    /// The steps can be taken in either order.
    Commuting,
}

/// Those of `candidates`, which must be silent under `hiding`, that can be proved confluent.
pub fn prove(process: &mut OpenProcess, hiding: &Hiding, candidates: &[RuleId]) -> Vec<(RuleId, Proof)> {
    let mut prover = Prover::new(process, hiding);
    candidates.iter().filter_map(|&rule| Some((rule, prover.prove(rule)?))).collect()
}

/// Rules that use one parameter in one way, by the value that their guard requires of it.
type Users = AHashMap<Option<Value>, Vec<RuleId>>;

struct Prover<'a, 'p> {
    decider: Decider<'a, 'p>,
    hiding: &'a Hiding,
    /// By rule: the values that its guard requires of parameters.
    required: Vec<AHashMap<VarId, Value>>,
    /// By parameter.
    readers: Vec<Users>,
    writers: Vec<Users>,
}

/// A rule, as terms.
struct Step {
    condition: TermId,
    /// What shows in its label.
    shown: Vec<TermId>,
    is_silent: bool,
    assigned: AHashMap<VarId, TermId>,
}

impl<'a, 'p> Prover<'a, 'p> {
    fn new(process: &'a mut OpenProcess<'p>, hiding: &'a Hiding) -> Self {
        let parameters: AHashSet<_> = process.parameters.iter().collect();
        let mut readers = vec![Users::new(); parameters.len()];
        let (mut writers, mut required) = (readers.clone(), Vec::new());
        for (id, rule) in (0..).map(RuleId).zip(process.rules) {
            let forced = rule.tests.iter().filter_map(|test| forced_value(&process.simplifier, test.term));
            let values: AHashMap<_, _> = forced.filter(|forced| parameters.contains(&forced.0)).collect();
            let file = |users: &mut Vec<Users>, parameter: ParamId| {
                users[parameter]
                    .entry(values.get(&process.parameters[parameter.index()]).copied())
                    .or_default()
                    .push(id);
            };
            rule.reads.iter().for_each(|&parameter| file(&mut readers, parameter));
            rule.writes().for_each(|parameter| file(&mut writers, parameter));
            required.push(values);
        }
        Self { decider: Decider::new(process), hiding, required, readers, writers }
    }

    fn prove(&mut self, id: RuleId) -> Option<Proof> {
        interrupt::check().ok()?;
        let rules = self.decider.process.rules;
        let (rivals, has_excluded) = self.rivals(id);
        let mut proof = if has_excluded { Proof::Exclusive } else { Proof::Independent };
        let silent = self.step(&rules[id.index()]);
        for rival in rivals {
            let other = self.step(&rules[rival.index()]);
            proof = proof.max(self.decider.decide(|simplifier| diamond(simplifier, &silent, &other))?);
        }
        Some(proof)
    }

    /// The rules that depend on this one and may be enabled with it, and whether others depend on it.
    fn rivals(&self, id: RuleId) -> (Vec<RuleId>, bool) {
        let (rule, required) = (&self.decider.process.rules[id.index()], &self.required[id]);
        let written = rule.writes().flat_map(|it| [(it, &self.readers[it]), (it, &self.writers[it])]);
        let (mut rivals, mut has_excluded) = (Vec::new(), false);
        for (parameter, users) in rule.reads.iter().map(|&it| (it, &self.writers[it])).chain(written) {
            let lists: Vec<_> = match required.get(&self.decider.process.parameters[parameter.index()]) {
                Some(&value) => [None, Some(value)].iter().filter_map(|key| users.get(key)).collect(),
                None => users.values().collect(),
            };
            has_excluded |= lists.len() < users.len();
            for &other in lists.into_iter().flatten() {
                let differs = |(variable, value)| required.get(variable).is_some_and(|own| own != value);
                if self.required[other].iter().any(differs) {
                    has_excluded = true;
                } else if other != id || rule.sum.is_some() {
                    rivals.push(other);
                }
            }
        }
        rivals.sort_unstable();
        rivals.dedup();
        (rivals, has_excluded)
    }

    /// With sum variables of its own, since a rule may meet itself.
    fn step(&mut self, Rule { summand, .. }: &Rule) -> Step {
        let OpenProcess { simplifier, parameters, actions, .. } = &mut *self.decider.process;
        let spec = &mut simplifier.program.spec;
        let fresh = |&variable: &VarId| {
            let copy = spec.copy_variable(variable);
            (variable, spec.var_term(copy))
        };
        let mut renaming = Substitution::new(summand.variables.iter().map(fresh));
        let mut rename =
            |term| if summand.variables.is_empty() { term } else { simplifier.simplify(term, &mut renaming) };
        let visible = summand.actions.iter().filter(|it| !self.hiding.hides(&actions[it.declaration.index()].name));
        Step {
            condition: rename(summand.condition),
            is_silent: summand.time.is_none() && visible.clone().next().is_none(),
            shown: visible.flat_map(|action| &action.arguments).chain(&summand.time).map(|&it| rename(it)).collect(),
            assigned: summand.assignments.iter().map(|&(it, term)| (parameters[it.index()], rename(term))).collect(),
        }
    }
}

/// The three ways in the module's description. Each step keeps the values of its sum variables.
fn diamond(simplifier: &mut Simplifier, silent: &Step, other: &Step) -> Claim {
    let [mut after_silent, mut after_other] = [silent, other].map(|step| Substitution::new(step.assigned.clone()));
    let mut stays_possible = vec![Goal::Holds(simplifier.simplify(other.condition, &mut after_silent))];
    stays_possible.extend(other.shown.iter().map(|&it| Goal::Same(simplifier.simplify(it, &mut after_silent), it)));
    let (mut square, mut triangle, mut parallel) = (stays_possible.clone(), stays_possible, Vec::new());
    square.push(Goal::Holds(simplifier.simplify(silent.condition, &mut after_other)));
    let written: std::collections::BTreeSet<_> = silent.assigned.keys().chain(other.assigned.keys()).collect();
    for parameter in written {
        let unchanged = simplifier.program.spec.var_term(*parameter);
        let [by_silent, by_other] = [silent, other].map(|step| *step.assigned.get(parameter).unwrap_or(&unchanged));
        let silent_first = simplifier.simplify(by_other, &mut after_silent);
        square.push(Goal::Same(silent_first, simplifier.simplify(by_silent, &mut after_other)));
        triangle.push(Goal::Same(silent_first, by_other));
        parallel.push(Goal::Same(by_silent, by_other));
    }
    let alternatives = [square, triangle].into_iter().chain(other.is_silent.then_some(parallel)).collect();
    Claim { premises: vec![silent.condition, other.condition], alternatives }
}
