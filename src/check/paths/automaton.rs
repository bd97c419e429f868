//! The automaton of an expression for all values of its variables at once.
//!
//! A state is a derivative and a binding. A variable stays open as long as its value has made no difference. When
//! a step offers it a value, what that value adds to the derivative goes on with the variable bound, and the rest
//! with it open. If the value takes something away instead, as in `(!def(?x))*`, the rest holds only for the other
//! values, and the state is split into one for each value of the variable's domain.

use ahash::RandomState;
use indexmap::{IndexMap, IndexSet};

use super::PathProperty;
use super::variables::{Binding, Offer, Variables};
use crate::check::factors::{Stuck, Truth};
use crate::check::problem::Atom;
use crate::check::steps::{StepMatcher, VariableId};
use crate::graph::Fault;
use crate::logic::path::{DerivativeError, Derivatives, Term};
use crate::logic::{AtomId, AutomatonState};

/// The ways in which one step can bind variables.
const MOST_CASES: usize = 1 << 12;
const MOST_STATES: usize = 1 << 26;

pub struct PathAutomaton<'a> {
    property: &'a PathProperty,
    pub variables: Variables<'a>,
    derivatives: Derivatives,
    start: Term,
    states: IndexSet<(Term, Binding), RandomState>,
}

fn too_large() -> Fault {
    Fault::Model("the automaton of the path expression is too large to build".into())
}

impl From<DerivativeError> for Stuck {
    fn from(error: DerivativeError) -> Self {
        match error {
            DerivativeError::Undecided(atom) => Self::Undecided(atom),
            DerivativeError::TooLarge => Self::Fault(too_large()),
        }
    }
}

impl<'a> PathAutomaton<'a> {
    /// The state from which no path is accepted.
    pub const SINK: AutomatonState = AutomatonState(0);

    /// Accepts the paths that match, or else those that do not.
    pub fn new(property: &'a PathProperty, variables: Variables<'a>, is_complement: bool) -> Result<Self, Fault> {
        let (mut derivatives, term) =
            Derivatives::new(&property.expression, &property.exclusive).map_err(|_| too_large())?;
        let start = if is_complement { derivatives.complement(term) } else { term };
        let states = IndexSet::from_iter([(Term::NOTHING, Binding::open(property.variables.len()))]);
        Ok(Self { property, variables, derivatives, start, states })
    }

    pub fn len(&self) -> usize {
        self.states.len()
    }

    pub fn initial(&mut self) -> Vec<AutomatonState> {
        self.states_for(self.start, &Binding::open(self.property.variables.len()))
    }

    pub fn is_accepting(&self, state: AutomatonState) -> bool {
        self.derivatives.is_nullable(self.states[state.index()].0)
    }

    pub fn binding(&self, state: AutomatonState) -> &Binding {
        &self.states[state.index()].1
    }

    fn states_for(&mut self, term: Term, binding: &Binding) -> Vec<AutomatonState> {
        let terms = self.derivatives.states(term).into_iter();
        terms.map(|term| AutomatonState::new(self.states.insert_full((term, binding.clone())).0)).collect()
    }

    /// The states after a step. `truth` knows the atoms without variables.
    pub fn targets(
        &mut self,
        here: AutomatonState,
        truth: Truth,
        offers: &[Offer],
    ) -> Result<Vec<AutomatonState>, Stuck> {
        let (term, binding) = self.states[here.index()].clone();
        let (mut targets, mut pending) = (IndexSet::<_, RandomState>::default(), vec![binding]);
        while let Some(binding) = pending.pop() {
            if self.states.len() + pending.len() > MOST_STATES {
                return Err(Stuck::Fault(too_large()));
            }
            crate::interrupt::check().map_err(|interrupt| Stuck::Fault(interrupt.into()))?;
            let mut cases = IndexMap::<_, _, RandomState>::default();
            for case in extensions(&binding, offers).ok_or(DerivativeError::TooLarge)? {
                let derivative = self.after(term, &case, truth, offers)?;
                cases.insert(case, derivative);
            }
            match self.gains(&binding, &cases) {
                Ok(gains) => gains.iter().for_each(|(case, gain)| targets.extend(self.states_for(*gain, case))),
                Err(variable) => {
                    let domain = self.variables.domain(variable).map_err(Stuck::Fault)?;
                    pending.extend(domain.iter().rev().map(|&value| binding.with(variable, Some(value))));
                }
            }
        }
        Ok(targets.into_iter().collect())
    }

    /// What each of `cases`, the extensions of `binding` with their derivatives, adds to those that bind less; or a
    /// variable whose value takes something away.
    fn gains<'c>(
        &mut self,
        binding: &Binding,
        cases: &'c IndexMap<Binding, Term, RandomState>,
    ) -> Result<Vec<(&'c Binding, Term)>, VariableId> {
        let gain = |(case, &derivative): (&'c Binding, &Term)| {
            let mut gain = derivative;
            for variable in binding.open_variables().filter(|&variable| case.get(variable).is_some()) {
                let otherwise = cases[&case.with(variable, None)];
                if !self.derivatives.includes(derivative, otherwise) {
                    return Err(variable);
                }
                gain = self.derivatives.without(gain, otherwise);
            }
            Ok((case, gain))
        };
        cases.iter().map(gain).collect()
    }

    /// An open variable acts as one whose value no label has.
    fn after(
        &mut self,
        term: Term,
        binding: &Binding,
        truth: Truth,
        offers: &[Offer],
    ) -> Result<Term, DerivativeError> {
        self.derivatives.after(term, |atom: AtomId| match self.property.atoms[atom] {
            Atom::Step(step) if let StepMatcher::Capturing(..) = self.property.steps[step].0 => {
                Some(binding.accepts(step, offers))
            }
            _ => truth(atom),
        })
    }

    /// Whether a path is accepted under one binding, by plain derivatives: nothing is split or cut off. A step is
    /// the values of the atoms, and its offers.
    pub fn accepts(&mut self, binding: &Binding, path: &[(Vec<bool>, Vec<Offer>)]) -> Result<bool, Fault> {
        let mut term = self.start;
        for (atoms, offers) in path {
            term = self.after(term, binding, &|atom| Some(atoms[atom]), offers).map_err(|_| too_large())?;
        }
        Ok(self.derivatives.is_nullable(term))
    }
}

/// `binding` with each open variable left open or given a value that is on offer; none if there are too many.
fn extensions(binding: &Binding, offers: &[Offer]) -> Option<Vec<Binding>> {
    let mut cases = vec![binding.clone()];
    for variable in binding.open_variables() {
        let offered = offers.iter().flat_map(|offer| &offer.values).filter(|pair| pair.0 == variable);
        let values: IndexSet<_, RandomState> = offered.map(|pair| pair.1).collect();
        if cases.len() * (values.len() + 1) > MOST_CASES {
            return None;
        }
        let bound = values.iter().flat_map(|&value| cases.iter().map(move |case| case.with(variable, Some(value))));
        cases.extend(bound.collect::<Vec<_>>());
    }
    Some(cases)
}
