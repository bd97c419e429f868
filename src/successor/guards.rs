//! An index from the values of control parameters to the rules that may be enabled.

use std::collections::BTreeMap;

use ahash::AHashMap;

use super::rule::{Rule, RuleId};
use crate::data::{Builtin, CodeId, Machine, Scope, Simplifier, Term, TermId, Value, VarId};
use crate::lps::ParamId;

/// Each rule is filed under the one parameter that its guard tests most sharply.
pub struct GuardIndex {
    /// In the order of the parameters, which tends to keep those of one component together.
    pub groups: Vec<Group>,
}

pub struct Group {
    /// None for the rules that test no parameter on its own.
    pub parameter: Option<ParamId>,
    untested: Vec<RuleId>,
    /// Rules that need the parameter to equal a constant.
    by_value: AHashMap<Value, Vec<RuleId>>,
    /// Rules with another test on it alone. The parameter is slot 0.
    by_test: Vec<(RuleId, CodeId)>,
    scope: Scope,
}

/// A cheap conjunct on one parameter.
struct Key {
    parameter: ParamId,
    variable: VarId,
    term: TermId,
    equals: Option<Value>,
}

impl GuardIndex {
    pub fn new(simplifier: &mut Simplifier, rules: &[Rule], positions: &AHashMap<VarId, ParamId>) -> Self {
        let keys: Vec<Vec<_>> = (rules.iter())
            .map(|rule| {
                rule.tests
                    .iter()
                    .filter(|test| test.shared.is_none())
                    .filter_map(|test| key(simplifier, test.term, positions))
                    .collect()
            })
            .collect();
        let mut tested = AHashMap::<ParamId, ahash::AHashSet<Value>>::new();
        for key in keys.iter().flatten() {
            tested.entry(key.parameter).or_default().extend(key.equals);
        }
        let mut groups = BTreeMap::new();
        for (rule, keys) in (0..).map(RuleId).zip(&keys) {
            let key = keys.iter().rev().max_by_key(|key| (key.equals.is_some(), tested[&key.parameter].len()));
            let parameter = key.map(|key| key.parameter);
            let group = groups.entry(parameter).or_insert_with(|| Group {
                parameter,
                untested: Vec::new(),
                by_value: AHashMap::new(),
                by_test: Vec::new(),
                scope: Scope::new(key.map(|key| key.variable)),
            });
            match key {
                None => group.untested.push(rule),
                Some(Key { equals: Some(value), .. }) => group.by_value.entry(*value).or_default().push(rule),
                Some(key) => group.by_test.push((rule, simplifier.program.compile(key.term, &mut group.scope))),
            }
        }
        Self { groups: groups.into_values().collect() }
    }

    /// The index of some of the rules.
    pub fn only(&self, keep: &dyn Fn(RuleId) -> bool) -> Self {
        let kept = |rules: &[RuleId]| rules.iter().copied().filter(|&rule| keep(rule)).collect::<Vec<_>>();
        let group = |group: &Group| Group {
            parameter: group.parameter,
            untested: kept(&group.untested),
            by_value: group
                .by_value
                .iter()
                .map(|(&value, rules)| (value, kept(rules)))
                .filter(|it| !it.1.is_empty())
                .collect(),
            by_test: group.by_test.iter().copied().filter(|test| keep(test.0)).collect(),
            scope: group.scope.clone(),
        };
        Self { groups: self.groups.iter().map(group).filter(|group| group.rules().next().is_some()).collect() }
    }
}

fn key(simplifier: &mut Simplifier, term: TermId, positions: &AHashMap<VarId, ParamId>) -> Option<Key> {
    let [variable] = *simplifier.program.free_variables_of(term) else { return None };
    let is_variable = |term| *simplifier.program.spec.term(term) == Term::Var(variable);
    let equals = match simplifier.program.spec.term(term) {
        Term::Builtin(Builtin::Eq, sides) if is_variable(sides[0]) => simplifier.value_of(sides[1]),
        Term::Builtin(Builtin::Eq, sides) if is_variable(sides[1]) => simplifier.value_of(sides[0]),
        _ => None,
    };
    Some(Key { parameter: positions[&variable], variable, term, equals: equals.filter(|value| value.is_regular()) })
}

impl Group {
    pub fn rules(&self) -> impl Iterator<Item = RuleId> {
        self.by_value.values().flatten().chain(&self.untested).copied().chain(self.by_test.iter().map(|test| test.0))
    }

    /// The rules that the parameter having `value` does not disable, in order.
    pub fn candidates(&self, value: Value, machine: &mut Machine) -> Vec<RuleId> {
        let mut rules: Vec<_> = match value.is_regular() {
            true => self.by_value.get(&value).cloned().unwrap_or_default(),
            false => self.by_value.values().flatten().copied().collect(),
        };
        for &(rule, test) in &self.by_test {
            let frame = machine.start([value], self.scope.frame_size());
            // An error is for the rule itself to report, if the rest of its guard lets it.
            if machine.eval(test, frame) != Ok(Value::FALSE) {
                rules.push(rule);
            }
        }
        rules.extend(&self.untested);
        rules.sort_unstable();
        rules
    }
}
