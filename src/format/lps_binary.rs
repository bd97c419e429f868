//! The `.lps` files that `mcrl22lps` writes.

use ahash::{AHashMap, AHashSet};
use indexmap::IndexSet;

pub use super::aterm::BinaryError;
use super::aterm::{DataReader, Node, TermStream};
use crate::data::{SortId, Term, TermId, VarId};
use crate::lps::{
    Action, ActionDecl, ActionId, DeadlockSummand, Distribution, Initial, LinearProcess, ParamId, Summand,
};

#[cfg(test)]
mod tests;

type Read<T> = Result<T, BinaryError>;

/// Reads a linear process of binary format 0x8306, 0x8307 or 0x8308. Call it on [`crate::stack::with_deep_stack`].
pub fn read(bytes: &[u8]) -> Result<LinearProcess, BinaryError> {
    let mut stream = TermStream::open(bytes)?;
    stream.expect_content("linear_process_specification")?;
    let (actions, action_ids, globals, positions) = Default::default();
    Reader { terms: DataReader::new(stream)?, actions, action_ids, globals, positions }.process()
}

struct Reader<'b> {
    terms: DataReader<'b>,
    actions: IndexSet<(String, Vec<SortId>)>,
    action_ids: AHashMap<Node, ActionId>,
    globals: AHashSet<VarId>,
    positions: AHashMap<VarId, ParamId>,
}

impl Reader<'_> {
    fn process(mut self) -> Read<LinearProcess> {
        let labels = self.terms.stream.term()?;
        for label in self.terms.stream.list(labels)? {
            self.action_id(label)?;
        }
        let globals = self.terms.stream.vector()?.into_iter().map(|global| self.terms.variable(global));
        let mut globals = globals.collect::<Read<Vec<_>>>()?;
        let (list, parameters) = self.variables()?;
        self.positions = parameters.iter().enumerate().map(|(at, &parameter)| (parameter, ParamId::new(at))).collect();
        if self.positions.len() != parameters.len() {
            return Err(self.terms.stream.invalid(list, "a process parameter is declared twice"));
        }
        globals.retain(|global| !self.positions.contains_key(global) && self.globals.insert(*global));
        let summands = (0..self.terms.stream.length()?).map(|_| self.summand()).collect::<Read<_>>()?;
        let deadlock_summands =
            (0..self.terms.stream.length()?).map(|_| self.deadlock_summand()).collect::<Read<_>>()?;
        let initial = self.initial(&parameters)?;
        let actions = self.actions.into_iter().map(|(name, sorts)| ActionDecl { name, sorts }).collect();
        Ok(LinearProcess { data: self.terms.data, actions, globals, parameters, summands, deadlock_summands, initial })
    }

    fn action_id(&mut self, label: Node) -> Read<ActionId> {
        if let Some(&known) = self.action_ids.get(&label) {
            return Ok(known);
        }
        let [name, sorts] = self.terms.stream.fields(label, "ActId")?;
        let declaration = (self.terms.stream.text(name)?.to_owned(), self.terms.each(sorts, DataReader::sort)?);
        let id = ActionId::new(self.actions.insert_full(declaration).0);
        self.action_ids.insert(label, id);
        Ok(id)
    }

    fn summand(&mut self) -> Read<Summand> {
        let distribution = self.terms.stream.term()?;
        let distribution = self.distribution(distribution)?;
        let ((_, variables), condition) = (self.variables()?, self.condition()?);
        let actions = self.terms.stream.term()?;
        let actions = self.terms.stream.list(actions)?.into_iter().map(|action| self.action(action));
        let (actions, time) = (actions.collect::<Read<Vec<_>>>()?, self.time()?);
        let list = self.terms.stream.term()?;
        let drawn = distribution.iter().flat_map(|distribution| &distribution.variables);
        let local: Vec<_> = variables.iter().chain(drawn).copied().collect();
        let assignments = self.assignments(list, &local)?;

        let arguments = actions.iter().flat_map(|action| action.arguments.iter().copied());
        self.check_scope(list, arguments.chain(time).chain([condition]), &variables)?;
        let probability = distribution.as_ref().map(|distribution| distribution.probability);
        self.check_scope(list, assignments.iter().map(|assignment| assignment.1).chain(probability), &local)?;
        Ok(Summand { variables, actions, time, distribution, assignments, ..Summand::new(condition) })
    }

    /// In the order of the parameters, and without those that change nothing.
    fn assignments(&mut self, list: Node, local: &[VarId]) -> Read<Vec<(ParamId, TermId)>> {
        let mut written = self.terms.each(list, DataReader::assignment)?;
        written.retain(|&(target, value)| *self.terms.data.term(value) != Term::Var(target));
        // In mCRL2 a parameter that is left out takes the value of a variable that hides it.
        let hiding = local.iter().filter(|variable| self.positions.contains_key(variable));
        written.extend(hiding.map(|&variable| (variable, self.terms.data.var_term(variable))));
        let assignments = written.into_iter().map(|(target, value)| Some((*self.positions.get(&target)?, value)));
        let mut assignments = assignments.collect::<Option<Vec<_>>>().ok_or_else(|| {
            self.terms.stream.invalid(list, "a summand assigns to a variable that is not a parameter")
        })?;
        assignments.sort_by_key(|assignment| assignment.0);
        assignments.dedup_by_key(|assignment| assignment.0);
        Ok(assignments)
    }

    fn deadlock_summand(&mut self) -> Read<DeadlockSummand> {
        let ((list, variables), condition, time) = (self.variables()?, self.condition()?, self.time()?);
        self.check_scope(list, time.into_iter().chain([condition]), &variables)?;
        Ok(DeadlockSummand { variables, condition, time })
    }

    fn initial(&mut self, parameters: &[VarId]) -> Read<Initial> {
        let node = self.terms.stream.term()?;
        let [values, distribution] = self.terms.stream.fields(node, "LinearProcessInit")?;
        let sorts: Vec<_> = parameters.iter().map(|&parameter| self.terms.data.variables[parameter].sort).collect();
        let (values, distribution) = (self.arguments(values, &sorts)?, self.distribution(distribution)?);
        self.positions.clear();
        let probability = distribution.as_ref().map(|distribution| distribution.probability);
        let drawn = distribution.as_ref().map_or(&[][..], |distribution| &distribution.variables);
        self.check_scope(node, values.iter().copied().chain(probability), drawn)?;
        Ok(Initial { distribution, values })
    }

    fn action(&mut self, node: Node) -> Read<Action> {
        let [label, arguments] = self.terms.stream.fields(node, "Action")?;
        let declaration = self.action_id(label)?;
        let sorts = self.actions[declaration.index()].1.clone();
        Ok(Action { declaration, arguments: self.arguments(arguments, &sorts)? })
    }

    fn arguments(&mut self, list: Node, sorts: &[SortId]) -> Read<Vec<TermId>> {
        let arguments = self.terms.stream.list(list)?;
        if arguments.len() != sorts.len() {
            let message = format!("expected {} arguments, found {}", sorts.len(), arguments.len());
            return Err(self.terms.stream.invalid(list, message));
        }
        arguments.into_iter().zip(sorts).map(|(argument, &sort)| self.terms.term_of_sort(argument, sort)).collect()
    }

    fn distribution(&mut self, node: Node) -> Read<Option<Distribution>> {
        let [variables, probability] = self.terms.stream.fields(node, "Distribution")?;
        let variables = self.terms.each(variables, DataReader::variable)?;
        if variables.is_empty() {
            return Ok(None);
        }
        Ok(Some(Distribution { variables, probability: self.terms.term_of_sort(probability, SortId::REAL)? }))
    }

    fn variables(&mut self) -> Read<(Node, Vec<VarId>)> {
        let list = self.terms.stream.term()?;
        Ok((list, self.terms.each(list, DataReader::variable)?))
    }

    fn condition(&mut self) -> Read<TermId> {
        let node = self.terms.stream.term()?;
        self.terms.term_of_sort(node, SortId::BOOL)
    }

    fn time(&mut self) -> Read<Option<TermId>> {
        let node = self.terms.stream.term()?;
        match self.terms.as_variable(node) {
            Some((name, _)) if self.terms.stream.text(name)? == "@undefined_real" => Ok(None),
            _ => self.terms.term_of_sort(node, SortId::REAL).map(Some),
        }
    }

    fn check_scope(&mut self, node: Node, terms: impl Iterator<Item = TermId>, local: &[VarId]) -> Read<()> {
        let DataReader { stream, data, free, .. } = &mut self.terms;
        let is_bound = |it: &VarId| self.positions.contains_key(it) || self.globals.contains(it) || local.contains(it);
        match free.of(data, terms).into_iter().find(|variable| !is_bound(variable)) {
            Some(unbound) => {
                Err(stream.invalid(node, format!("the variable `{}` is not declared", data.variables[unbound].name)))
            }
            None => Ok(()),
        }
    }
}
