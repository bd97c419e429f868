//! The steps of a network: demands go down through its operators, and steps come up.

use super::demand::Demand;
use super::network::{Core, Layer, Leaf, Network, Parts};
use super::step::{Component, Step, System};
use super::terms::Bindings;
use super::{Lineariser, Outcome};
use crate::lps::specification::{ActionName, NodeId, Operator};

/// Takes the steps of the core of a network, and keeps what its operators make of them.
pub struct Outlet<'n> {
    /// From the inside out, each with the demand on its result.
    layers: Vec<(&'n Layer, Demand)>,
    pub steps: Vec<Step>,
}

impl Outlet<'_> {
    pub fn may_communicate(&self, name: ActionName) -> bool {
        let comms = self.layers.iter().filter(|(layer, _)| layer.operator == Operator::Comm);
        comms.flat_map(|(layer, _)| &layer.rules).any(|rule| rule.names.contains(&name))
    }
}

impl Lineariser {
    /// The components of `node`, and those of its steps that `demand` admits.
    pub(super) fn system(&mut self, node: NodeId, bindings: Bindings, demand: &Demand) -> Outcome<System> {
        let (mut parts, mut components) = (Parts::default(), Vec::new());
        let network = self.network(node, None, &bindings, &mut parts)?;
        let steps = self.steps(&network, demand.clone(), &parts.leaves, &mut components)?;
        self.name_parameters(&parts.leaves, &components);
        let draws = parts.draws.into_iter().chain(components.iter().flat_map(|it| it.draws.clone())).collect();
        Ok(System { components, draws, steps })
    }

    fn steps(
        &mut self,
        network: &Network,
        mut demand: Demand,
        leaves: &[Leaf],
        components: &mut Vec<Component>,
    ) -> Outcome<Vec<Step>> {
        let mut outlet = Outlet { layers: Vec::new(), steps: Vec::new() };
        for layer in network.layers.iter().rev() {
            self.advice.expect(layer, &demand);
            let occurring = || self.alphabet.occurring_in(&self.processes, layer.operand);
            let inner = demand.under(layer.operator, &layer.rules, occurring);
            outlet.layers.push((layer, std::mem::replace(&mut demand, inner)));
        }
        outlet.layers.reverse();
        match &network.core {
            &Core::Sequential(position) => {
                let (component, steps) = self.component(&leaves[position], position, &demand)?;
                components.push(component);
                steps.into_iter().try_for_each(|step| self.deliver(step, &mut outlet))?;
            }
            Core::Parallel(node, operands) => {
                let operands = operands.iter().map(|it| self.steps(it, demand.in_part(), leaves, components));
                let operands = operands.collect::<Outcome<_>>()?;
                self.parallel(*node, operands, &demand, &mut outlet)?;
            }
        }
        Ok(outlet.steps)
    }

    /// Passes a step that the demand on the core admits through the operators.
    pub(super) fn deliver(&mut self, step: Step, outlet: &mut Outlet) -> Outcome<()> {
        let mut steps = vec![step];
        for (layer, demand) in &outlet.layers {
            let mut results = Vec::new();
            for step in steps {
                self.apply(layer, step, &mut results)?;
            }
            results.retain(|step| demand.admits(&self.alphabet.names(&step.actions)));
            steps = results;
        }
        outlet.steps.extend(steps);
        Ok(())
    }

    fn apply(&mut self, layer: &Layer, mut step: Step, results: &mut Vec<Step>) -> Outcome<()> {
        let rule_for = |name| layer.rules.iter().find(|rule| rule.names[0] == name);
        match layer.operator {
            // The demand below these two has done their work.
            Operator::Allow => self.advice.saw(layer, &self.alphabet.names(&step.actions)),
            Operator::Block => {}
            Operator::Hide => step.actions.retain(|action| rule_for(self.alphabet.name(action)).is_none()),
            Operator::Rename => {
                for action in &mut step.actions {
                    if let Some(name) = rule_for(self.alphabet.name(action)).and_then(|rule| rule.result) {
                        *action = self.alphabet.renamed(action, name);
                    }
                }
            }
            Operator::Comm => return self.communicate(layer, step, results),
        }
        results.push(step);
        Ok(())
    }
}
