//! A composition inside a sequential process, as in `a . (P || Q) . b`, becomes a process of its own.

use super::demand::Demand;
use super::step::{Step, TERMINATED};
use super::{Lineariser, Outcome};
use crate::data::{TermId, VarId};
use crate::lps::Distribution;
use crate::lps::specification::{Definition, DefinitionId, NodeId, Process};
use crate::source::Span;

impl Lineariser {
    /// A sequential process with the steps of the composition `node` that `demand` admits.
    pub(super) fn as_sequential(&mut self, node: NodeId, demand: &Demand) -> Outcome<NodeId> {
        if self.is_timed {
            return Err(self.error(node, "in a timed model, a composition cannot be part of a sequential process"));
        }
        let unchanged = self.facts.free[node].iter().map(|&it| (it, self.terms.data().var_term(it))).collect();
        let system = self.system(node, unchanged, demand)?;
        let (parameters, initial) = system.parameters();
        let mut writer = Writer {
            id: DefinitionId::new(self.processes.definitions.len()),
            span: self.processes.nodes[node].span.clone(),
            controls: system.terminating(),
            parameters,
            lineariser: self,
        };
        let choices = system.steps.into_iter().map(|step| writer.step(step)).collect();
        let (body, start) = (writer.add(Process::Choice(choices)), writer.call(system.draws, initial));
        let definition = Definition { name: "parallel".into(), parameters: writer.parameters, body };
        self.processes.definitions.push(definition);
        self.facts.extend(&self.processes, self.terms.spec());
        Ok(start)
    }
}

/// Writes the definition of the new process.
struct Writer<'a> {
    lineariser: &'a mut Lineariser,
    id: DefinitionId,
    span: Span,
    parameters: Vec<VarId>,
    /// None if it cannot terminate.
    controls: Option<Vec<VarId>>,
}

impl Writer<'_> {
    fn add(&mut self, process: Process) -> NodeId {
        self.lineariser.processes.add(process, self.span.clone())
    }

    fn call(&mut self, draws: Vec<Distribution>, values: Vec<TermId>) -> NodeId {
        let call = self.add(Process::Call(self.id, values));
        draws.into_iter().rfold(call, |body, draw| self.add(Process::Dist(draw, body)))
    }

    /// `sum variables . condition -> (all have terminated afterwards) -> actions <> actions . P(values)`
    fn step(&mut self, step: Step) -> NodeId {
        let terms = &mut self.lineariser.terms;
        let mut after = |parameters: &[VarId]| -> Vec<_> {
            let value = |&it: &VarId| step.update_of(it).map_or_else(|| terms.data().var_term(it), |it| it.value);
            parameters.iter().map(value).collect()
        };
        let (values, controls) = (after(&self.parameters), self.controls.as_deref().map(after));
        let is_last = controls.map(|controls| {
            let ends = vec![terms.label(TERMINATED); controls.len()];
            terms.equal(&controls, &ends)
        });
        let condition = terms.all(&step.conditions);
        let (actions, next) = (self.add(Process::Actions(step.actions, step.lines)), self.call(step.draws, values));
        let mut body = self.add(Process::Sequence(actions, next));
        if let Some(is_last) = is_last {
            body = self.add(Process::If(is_last, actions, Some(body)));
        }
        let guarded = self.add(Process::If(condition, body, None));
        self.add(Process::Sum(step.variables, guarded))
    }
}
