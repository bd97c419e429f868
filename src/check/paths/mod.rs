//! Questions about the finite paths of a model: whether any matches an expression, and where those that do lead.
//!
//! Both search the product of the model and an automaton (`automaton`) whose states are derivatives of the
//! expression, each with the values that its variables (`variables`) have been given.

mod answers;
mod automaton;
mod product;
mod query;
#[cfg(test)]
mod tests;
mod variables;

use fixedbitset::FixedBitSet;

pub use answers::Answers;
pub use query::{Explanation, Quantifier, Query, Selector};

use super::problem::Atom;
use super::steps::StepMatcher;
use super::{Conclusion, Loaded, Outcome, safety};
use crate::graph::{Model, Options};
use crate::logic::AtomId;
use crate::logic::path::PathExpr;
use product::{Aim, PathProduct};

/// A path expression, bound to a model.
pub struct PathProperty {
    pub(super) expression: PathExpr,
    /// At most one of these is true at a step.
    pub(super) exclusive: Vec<AtomId>,
    pub atoms: Vec<Atom>,
    /// By `StepId`, each with a text for it.
    pub steps: Vec<(StepMatcher, String)>,
    /// By `VariableId`.
    pub variables: Vec<String>,
}

/// For each variable its value; none if it does not matter, or has none to take.
pub type Values = Vec<Option<String>>;

/// The result of a search, with what the search learnt besides.
pub struct Findings<T> {
    pub outcome: Outcome,
    pub found: Option<T>,
    /// The `StepId`s that it met.
    pub seen: FixedBitSet,
}

impl PathProperty {
    /// Violated by a path that matches, with the values found. A breadth-first search gives a shortest one.
    /// `model` is the loaded one, perhaps with hidden actions.
    pub fn never(&self, loaded: &Loaded, model: &dyn Model, options: &Options) -> Findings<Values> {
        PathProduct::search(self, loaded, model, options, Aim::FirstMatch, |product| {
            let mut outcome = safety::search(product, options, <[u64]>::to_vec, |_| 0)?;
            let found = match &mut outcome.conclusion {
                Conclusion::Violated(run) => Some(product.confirm(run)?),
                Conclusion::Error { trace: Some(run), .. } => {
                    product.project(run);
                    None
                }
                _ => None,
            };
            Ok((outcome, found))
        })
    }
}
