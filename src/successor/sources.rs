//! Finds the lines of the model's text that a transition comes from.

use super::CompiledProcess;
use super::fire::{Firing, Outcomes};
use super::rule::{LabelCode, RuleId};
use crate::data::Value;
use crate::graph::LabelId;

impl CompiledProcess {
    /// For each transition, the lines of the first rule that gives it.
    pub(super) fn lines_of(&self, transitions: &[(&[u64], LabelId, &[u64])]) -> Vec<Vec<usize>> {
        if self.rules.iter().all(|rule| rule.summand.lines.is_empty()) {
            return vec![Vec::new(); transitions.len()];
        }
        let mut firing = Firing::new(self);
        let lines = |&(source, label, target): &(&[u64], LabelId, &[u64])| {
            let (source, target) = (self.layout.values(source), self.layout.values(target));
            let mut rules = Vec::new();
            for group in &self.guards.groups {
                let value = group.parameter.map_or(Value::NONE, |parameter| source[parameter.index()]);
                rules.extend(group.candidates(value, &mut firing.machine));
            }
            rules.retain(|&rule| !matches!(self.rules[rule].label, LabelCode::Constant(own) if own != label));
            rules.sort_unstable();
            firing.next_state();
            let fired = rules.into_iter().find(|&rule| self.gives(&mut firing, rule, &source, label, &target));
            fired.map_or(Vec::new(), |rule| self.rules[rule].summand.lines.clone())
        };
        transitions.iter().map(lines).collect()
    }

    fn gives(&self, firing: &mut Firing, id: RuleId, source: &[Value], label: LabelId, target: &[Value]) -> bool {
        let (rule, mut outcomes) = (&self.rules[id], Outcomes::default());
        if rule.resets.iter().any(|&(parameter, code)| self.layout.decode(parameter, code) != target[parameter.index()])
            || firing.fire(id, |parameter| source[parameter.index()], &mut outcomes).is_err()
        {
            return false;
        }
        let mut next = source.to_vec();
        rule.resets.iter().for_each(|reset| next[reset.0] = target[reset.0.index()]);
        outcomes.labels.iter().enumerate().any(|(outcome, own)| {
            let values = &outcomes.values[outcome * rule.updates.len()..];
            std::iter::zip(&rule.updates, values).for_each(|(update, &value)| next[update.0] = value);
            own.action == label && next == target
        })
    }
}
