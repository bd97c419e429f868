//! The first steps of a sequential process.

use ahash::AHashMap;

use super::demand::Demand;
use super::stack::Stack;
use super::step::Guard;
use super::{Lineariser, Outcome};
use crate::data::{DataSpec, SortId, Term, TermId, VarId};
use crate::lps::specification::{NodeId, Process};
use crate::lps::{Action, Distribution};

/// Variables of one component, so that what is written with the same name and sort is the same variable.
#[derive(Default)]
pub struct Pool(AHashMap<(String, SortId), Vec<VarId>>);

impl Pool {
    /// Adds to `taken` a variable like `written` that is not there yet.
    pub fn take(&mut self, data: &mut DataSpec, written: VarId, taken: &mut Vec<VarId>) -> TermId {
        let alike = self.0.entry((data.variables[written].name.clone(), data.variables[written].sort)).or_default();
        let variable = alike.iter().copied().find(|variable| !taken.contains(variable)).unwrap_or_else(|| {
            alike.push(data.copy_variable(written));
            alike[alike.len() - 1]
        });
        taken.push(variable);
        data.var_term(variable)
    }
}

/// All that a process can start with.
#[derive(Default)]
pub struct Menu {
    /// The parameters that hold its variables; then those that hold what was drawn.
    pub slots: Vec<VarId>,
    /// What is drawn into slots on arrival: in mCRL2 a `dist` is resolved before any choice.
    pub draws: Vec<Distribution>,
    pub offers: Vec<Offer>,
    pub waits: Vec<Guard>,
}

pub struct Offer {
    pub guard: Guard,
    pub actions: Vec<Action>,
    pub lines: Vec<usize>,
    pub next: Stack,
}

/// Unfolds the processes of one component.
pub struct Unfolder<'a> {
    pub lineariser: &'a mut Lineariser,
    pub demand: &'a Demand,
    pub slots: Pool,
    /// For the variables that a move binds.
    pub bound: Pool,
    /// For each composition inside the component, a sequential process that does the same.
    nested: AHashMap<NodeId, NodeId>,
}

impl<'a> Unfolder<'a> {
    pub fn new(lineariser: &'a mut Lineariser, demand: &'a Demand) -> Self {
        Self { lineariser, demand, slots: Pool::default(), bound: Pool::default(), nested: AHashMap::new() }
    }

    /// `node`, or what stands for it if it is a composition.
    pub fn sequential(&mut self, node: NodeId) -> Outcome<NodeId> {
        if !self.lineariser.processes.nodes[node].process.is_composition() {
            return Ok(node);
        }
        if !self.nested.contains_key(&node) {
            self.nested.insert(node, self.lineariser.as_sequential(node, self.demand)?);
        }
        Ok(self.nested[&node])
    }

    /// Adds what `node` can start with under `guard`, when `rest` follows it.
    pub fn unfold(&mut self, node: NodeId, guard: &Guard, rest: &Stack, menu: &mut Menu) -> Outcome<()> {
        let work = 1 + (guard.conditions.len() + rest.frames.len()) / 16;
        self.lineariser.spend(node, work, menu.offers.len().max(menu.waits.len()))?;
        let node = self.sequential(node)?;
        let (terms, bindings) = (&mut self.lineariser.terms, rest.bindings());
        match self.lineariser.processes.nodes[node].process.clone() {
            Process::Delta => menu.waits.extend(self.lineariser.is_timed.then(|| guard.clone())),
            Process::Actions(actions, lines) => {
                menu.waits.extend(self.lineariser.is_timed.then(|| guard.clone()));
                if self.demand.admits(&self.lineariser.alphabet.names(&actions)) {
                    let actions = terms.substitute_actions(&actions, bindings);
                    menu.offers.push(Offer { guard: guard.clone(), actions, lines, next: rest.clone() });
                }
            }
            Process::Choice(choices) => {
                choices.into_iter().try_for_each(|choice| self.unfold(choice, guard, rest, menu))?;
            }
            Process::Sum(variables, body) => {
                let (mut guard, mut rest) = (guard.clone(), rest.clone());
                for written in variables {
                    let value = self.bound.take(terms.data(), written, &mut guard.variables);
                    rest.bind(written, value);
                }
                self.unfold(body, &guard, &rest, menu)?;
            }
            Process::If(condition, then, otherwise) => {
                let condition = terms.substitute(condition, bindings);
                let branches = [Some((condition, then)), otherwise.map(|branch| (terms.not(condition), branch))];
                for (condition, branch) in branches.into_iter().flatten() {
                    let mut guard = guard.clone();
                    if self.lineariser.terms.assume(&mut guard.conditions, condition) {
                        self.unfold(branch, &guard, rest, menu)?;
                    }
                }
            }
            Process::At(body, time) => {
                let mut guard = guard.clone();
                guard.times.push(terms.substitute(time, bindings));
                self.unfold(body, &guard, rest, menu)?;
            }
            Process::Dist(distribution, body) => {
                let rest = self.draw(node, &distribution, guard, rest.clone(), menu)?;
                self.unfold(body, guard, &rest, menu)?;
            }
            Process::Sequence(..) | Process::Call(..) => {
                let mut rest = rest.clone();
                self.lineariser.open(&mut rest, node)?;
                let first = rest.pop().expect("it was just pushed");
                self.unfold(first, guard, &rest, menu)?;
            }
            Process::Parallel(..) | Process::Apply(..) | Process::Auxiliary(_) => unreachable!("replaced or refused"),
        }
        Ok(())
    }

    /// Adds a draw, and binds its variables in `rest`.
    fn draw(
        &mut self,
        node: NodeId,
        written: &Distribution,
        guard: &Guard,
        mut rest: Stack,
        menu: &mut Menu,
    ) -> Outcome<Stack> {
        let (first, mut values, mut defaults) = (menu.slots.len(), Vec::new(), Vec::new());
        for &variable in &written.variables {
            let value = self.slots.take(self.lineariser.terms.data(), variable, &mut menu.slots);
            rest.bind(variable, value);
            values.push(value);
            defaults.push(self.lineariser.default_value(node, variable)?);
        }
        let terms = &mut self.lineariser.terms;
        let probability = terms.substitute(written.probability, rest.bindings());
        if terms.mentions(probability, &guard.variables) {
            return Err(self
                .lineariser
                .error(node, "this distribution depends on the variable of a `sum` around it")
                .with_help("a `dist` is resolved before the choice of a `sum`: put an action between the two"));
        }
        // Where the conditions fail the distribution may be no proper one, and its outcome is not looked at.
        let mut conditions = guard.conditions.clone();
        conditions.retain(|&condition| !terms.mentions(condition, &guard.variables));
        let [zero, one] = [0, 1].map(|number| terms.data().add_term(Term::Number(number.into()), SortId::REAL));
        let (applies, is_default) = (terms.all(&conditions), terms.equal(&values, &defaults));
        let certain = terms.choose(is_default, one, zero);
        let probability = terms.choose(applies, probability, certain);
        menu.draws.push(Distribution { variables: menu.slots[first..].to_vec(), probability });
        Ok(rest)
    }
}

impl Lineariser {
    /// What `variable`, which belongs to `node`, holds while it is not in use.
    pub(super) fn default_value(&mut self, node: NodeId, variable: VarId) -> Outcome<TermId> {
        let sort = self.terms.spec().variables[variable].sort;
        self.terms.representative(sort).ok_or_else(|| {
            let (name, sort) = (&self.terms.spec().variables[variable].name, self.terms.spec().show_sort(sort));
            self.error(node, format!("this process must remember `{name}`, but no term has the sort {sort}"))
        })
    }
}
