//! Summands in the making, and the components that they belong to.

use super::terms::{Bindings, Terms};
use crate::data::{Builtin, SortId, TermId, VarId};
use crate::lps::{Action, Distribution};

/// The label of a component that has terminated.
pub const TERMINATED: &str = "terminated";

/// A step of some components together. No two components share a variable.
#[derive(Clone, Debug, Default)]
pub struct Step {
    pub variables: Vec<VarId>,
    /// Conjuncts, each of which may rely on those before it.
    pub conditions: Vec<TermId>,
    pub actions: Vec<Action>,
    pub time: Option<TermId>,
    /// Each may depend on those before it.
    pub draws: Vec<Distribution>,
    pub updates: Vec<Update>,
    pub lines: Vec<usize>,
    /// The positions of the components that take part.
    pub movers: Vec<usize>,
}

#[derive(Clone, Copy, Debug)]
pub struct Update {
    pub parameter: VarId,
    pub value: TermId,
    /// The value if dead parameters are left alone.
    pub unreset: TermId,
}

/// A sequential process in a network.
pub struct Component {
    /// With their initial values. The control parameter comes first.
    pub parameters: Vec<(VarId, TermId)>,
    /// None if it has one control point.
    pub control: Option<VarId>,
    /// What is drawn before the start.
    pub draws: Vec<Distribution>,
    pub can_terminate: bool,
    /// Ways to let time pass, if the specification is timed.
    pub waits: Vec<Guard>,
}

/// `sum variables . conditions -> ... @ times`
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Guard {
    pub variables: Vec<VarId>,
    pub conditions: Vec<TermId>,
    /// Those of all enclosing `@`.
    pub times: Vec<TermId>,
}

/// A network, linearised.
pub struct System {
    pub components: Vec<Component>,
    /// What is drawn before the start.
    pub draws: Vec<Distribution>,
    pub steps: Vec<Step>,
}

impl Update {
    pub fn new(parameter: VarId, value: TermId) -> Self {
        Self { parameter, value, unreset: value }
    }
}

impl Step {
    /// This step and `other` at once, unless their times plainly differ.
    pub fn with(&self, other: &Self, terms: &mut Terms) -> Option<Self> {
        let mut conditions = [&*self.conditions, &other.conditions].concat();
        if let (Some(own), Some(others)) = (self.time, other.time) {
            let coincide = terms.equal(&[own], &[others]);
            terms.assume(&mut conditions, coincide).then_some(())?;
        }
        Some(Self {
            variables: [&*self.variables, &other.variables].concat(),
            conditions,
            actions: [&*self.actions, &other.actions].concat(),
            time: self.time.or(other.time),
            draws: [&*self.draws, &other.draws].concat(),
            updates: [&*self.updates, &other.updates].concat(),
            lines: [&*self.lines, &other.lines].concat(),
            movers: [&*self.movers, &other.movers].concat(),
        })
    }

    pub fn update_of(&self, parameter: VarId) -> Option<&Update> {
        self.updates.iter().find(|update| update.parameter == parameter)
    }
}

impl System {
    /// The control parameters, if all components can terminate.
    pub fn terminating(&self) -> Option<Vec<VarId>> {
        self.components.iter().map(|component| component.control.filter(|_| component.can_terminate)).collect()
    }

    pub fn parameters(&self) -> (Vec<VarId>, Vec<TermId>) {
        self.components.iter().flat_map(|component| component.parameters.iter().copied()).unzip()
    }
}

impl Terms {
    /// All `draws` as one distribution.
    pub fn joint(&mut self, draws: &[Distribution]) -> Option<Distribution> {
        let product = |left, right| self.build(Builtin::Mul, &[left, right], SortId::REAL);
        let probability = draws.iter().map(|draw| draw.probability).reduce(product)?;
        Some(Distribution { variables: draws.iter().flat_map(|draw| draw.variables.clone()).collect(), probability })
    }

    /// None if one turns false.
    pub fn substitute_conditions(&mut self, conditions: &[TermId], bindings: &Bindings) -> Option<Vec<TermId>> {
        let mut results = Vec::new();
        for &condition in conditions {
            let condition = self.substitute(condition, bindings);
            self.assume(&mut results, condition).then_some(())?;
        }
        Some(results)
    }

    pub fn substitute_actions(&mut self, actions: &[Action], bindings: &Bindings) -> Vec<Action> {
        actions.iter().map(|it| Action { arguments: self.substitute_all(&it.arguments, bindings), ..*it }).collect()
    }
}
