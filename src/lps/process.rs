//! A linear process: parameters, and guarded summands that update them.

use crate::data::{DataSpec, SortId, TermId, VarId};
use crate::index::index_type;

index_type! {
    /// An action declaration. Each overload of a name has its own.
    pub struct ActionId;
}

index_type! {
    /// The position of a process parameter.
    pub struct ParamId;
}

#[derive(Clone, Debug)]
pub struct LinearProcess {
    pub data: DataSpec,
    pub actions: Vec<ActionDecl>,
    /// Don't-care values; each stands for the representative of its sort.
    pub globals: Vec<VarId>,
    pub parameters: Vec<VarId>,
    pub summands: Vec<Summand>,
    pub deadlock_summands: Vec<DeadlockSummand>,
    pub initial: Initial,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ActionDecl {
    pub name: String,
    pub sorts: Vec<SortId>,
}

/// `sum variables . condition -> actions @ time . distribution . P(assignments)`
#[derive(Clone, Debug)]
pub struct Summand {
    /// They shadow a parameter with the same id.
    pub variables: Vec<VarId>,
    pub condition: TermId,
    /// A multi-action; empty for `tau`.
    pub actions: Vec<Action>,
    /// Of sort `Real`.
    pub time: Option<TermId>,
    pub distribution: Option<Distribution>,
    /// Simultaneous. A parameter that is not listed keeps its value.
    pub assignments: Vec<(ParamId, TermId)>,
    /// Stands in for the assignment to the same parameter if a property looks at that parameter. The assignment
    /// resets a value that the process no longer needs, but the property does.
    pub unreset: Vec<(ParamId, TermId)>,
    /// Where its actions are written, ascending, if the model is a text.
    pub lines: Vec<usize>,
}

impl Summand {
    /// `condition -> tau . P()`
    pub fn new(condition: TermId) -> Self {
        let (variables, actions, assignments, unreset, lines) = Default::default();
        Self { variables, condition, actions, time: None, distribution: None, assignments, unreset, lines }
    }

    pub fn terms_mut(&mut self) -> impl Iterator<Item = &mut TermId> {
        let arguments = self.actions.iter_mut().flat_map(|action| &mut action.arguments);
        let probability = self.distribution.iter_mut().map(|distribution| &mut distribution.probability);
        let assigned = self.assignments.iter_mut().chain(&mut self.unreset).map(|assignment| &mut assignment.1);
        arguments.chain([&mut self.condition]).chain(&mut self.time).chain(probability).chain(assigned)
    }
}

/// `sum variables . condition -> delta @ time`. It adds no transition.
#[derive(Clone, Debug)]
pub struct DeadlockSummand {
    pub variables: Vec<VarId>,
    pub condition: TermId,
    pub time: Option<TermId>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Action {
    pub declaration: ActionId,
    pub arguments: Vec<TermId>,
}

/// `dist variables [probability]`; the variables are bound in the next state.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Distribution {
    pub variables: Vec<VarId>,
    /// Of sort `Real`.
    pub probability: TermId,
}

#[derive(Clone, Debug)]
pub struct Initial {
    pub distribution: Option<Distribution>,
    /// One for each parameter.
    pub values: Vec<TermId>,
}
