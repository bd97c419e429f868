//! Recognises a specification that is in linear form already, so that it keeps its parameters and its states.

use crate::data::{Builtin, DataSpec, SortId, Term, TermId, VarId};
use crate::lps::specification::{NodeId, Process, Processes, Specification};
use crate::lps::{DeadlockSummand, Distribution, Initial, LinearProcess, ParamId, Summand};

/// Gives the specification back if it is not linear.
pub fn recognise(mut specification: Specification) -> Result<LinearProcess, Box<Specification>> {
    let Specification { data, processes, initial, .. } = &mut specification;
    let mut reader =
        Reader { data, processes, variables: Vec::new(), summands: Vec::new(), deadlock_summands: Vec::new() };
    let Some(initial) = reader.read(*initial) else { return Err(specification.into()) };
    let Reader { summands, deadlock_summands, .. } = reader;
    let Specification { data, actions, globals, mut processes, .. } = specification;
    let parameters = processes.definitions.remove(0).parameters;
    Ok(LinearProcess { data, actions, globals, parameters, summands, deadlock_summands, initial })
}

struct Reader<'s> {
    data: &'s mut DataSpec,
    processes: &'s Processes,
    /// Those of the enclosing sums.
    variables: Vec<VarId>,
    summands: Vec<Summand>,
    deadlock_summands: Vec<DeadlockSummand>,
}

impl<'s> Reader<'s> {
    fn read(&mut self, initial: NodeId) -> Option<Initial> {
        let [only] = &self.processes.definitions[..] else { return None };
        let (distribution, values) = self.next_state(initial)?;
        self.summands(only.body, None)?;
        Some(Initial { distribution, values: values.to_vec() })
    }

    fn process(&self, node: NodeId) -> &'s Process {
        &self.processes.nodes[node].process
    }

    /// Adds the summands of a process that stands under `guard`.
    fn summands(&mut self, node: NodeId, guard: Option<TermId>) -> Option<()> {
        match self.process(node) {
            _ if crate::stack::is_exhausted() => None,
            Process::Choice(choices) => choices.iter().try_for_each(|&choice| self.summands(choice, guard)),
            Process::Sum(variables, body) => {
                self.variables.extend(variables);
                self.summands(*body, guard)?;
                self.variables.truncate(self.variables.len() - variables.len());
                Some(())
            }
            &Process::If(condition, then, otherwise) => {
                let guarded = self.conjoin(guard, condition);
                self.summands(then, Some(guarded))?;
                let Some(otherwise) = otherwise else { return Some(()) };
                let negation = self.data.builtin_term(Builtin::Not, &[condition], SortId::BOOL);
                let guarded = self.conjoin(guard, negation);
                self.summands(otherwise, Some(guarded))
            }
            _ => {
                let condition = guard.unwrap_or_else(|| self.data.bool_term(true));
                self.summand(node, condition)
            }
        }
    }

    fn conjoin(&mut self, guard: Option<TermId>, condition: TermId) -> TermId {
        guard.map_or(condition, |guard| self.data.builtin_term(Builtin::And, &[guard, condition], SortId::BOOL))
    }

    fn summand(&mut self, node: NodeId, condition: TermId) -> Option<()> {
        let (step, next) = match *self.process(node) {
            Process::Sequence(step, next) => (step, Some(next)),
            _ => (node, None),
        };
        let (step, time) = match *self.process(step) {
            Process::At(step, time) => (step, Some(time)),
            _ => (step, None),
        };
        let variables = self.variables.clone();
        match self.process(step).clone() {
            Process::Delta => self.deadlock_summands.push(DeadlockSummand { variables, condition, time }),
            Process::Actions(actions, lines) => {
                let (distribution, values) = self.next_state(next?)?;
                let parameters = &self.processes.definitions[0].parameters;
                let assignments = (0..).map(ParamId).zip(values.iter().copied());
                let assignments =
                    assignments.filter(|&(at, value)| *self.data.term(value) != Term::Var(parameters[at])).collect();
                let summand =
                    Summand { variables, actions, time, distribution, assignments, ..Summand::new(condition) };
                self.summands.push(Summand { lines, ..summand });
            }
            _ => return None,
        }
        Some(())
    }

    /// `P(...)`, perhaps after a `dist`.
    fn next_state(&self, node: NodeId) -> Option<(Option<Distribution>, &'s [TermId])> {
        let (distribution, call) = match self.process(node) {
            Process::Dist(distribution, call) => (Some(distribution.clone()), *call),
            _ => (None, node),
        };
        if let Process::Call(_, values) = self.process(call) { Some((distribution, values)) } else { None }
    }
}
