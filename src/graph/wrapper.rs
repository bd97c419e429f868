//! Building blocks for systems that are made from others.

use super::{Explorer, Fault, Label, LabelId, Model, Note, PackedSystem, Stepper, Successors};
use crate::store::StateTable;

/// A model with the states of another, and transitions of its own.
pub trait Wrapper: PackedSystem {
    fn inner(&self) -> &dyn Model;

    /// The text of a label, given the one that it has in the inner model.
    fn relabel(&self, text: String) -> String {
        text
    }
}

impl<T: Wrapper> Model for T {
    fn parameters(&self) -> Vec<(String, String)> {
        self.inner().parameters()
    }

    fn state_values(&self, state: &[u64]) -> Vec<String> {
        self.inner().state_values(state)
    }

    fn changed_values(&self, before: Option<&[u64]>, after: &[u64], longest: usize) -> Vec<(usize, String)> {
        self.inner().changed_values(before, after, longest)
    }

    fn label_text(&self, label: LabelId) -> String {
        self.relabel(self.inner().label_text(label))
    }

    fn source_lines(&self, transitions: &[(&[u64], LabelId, &[u64])]) -> Vec<Vec<usize>> {
        self.inner().source_lines(transitions)
    }

    fn is_stochastic(&self) -> bool {
        self.inner().is_stochastic()
    }

    fn probability(&self, note: Note) -> String {
        self.inner().probability(note)
    }
}

/// A system that starts in `root` rather than in its own initial states.
pub struct Rooted<'a> {
    pub stepper: &'a mut dyn Stepper,
    pub root: &'a [u64],
}

impl<'a> Rooted<'a> {
    pub fn explorer(self, table: &'a StateTable) -> Explorer<'a> {
        Explorer::with_stepper(Box::new(self), table)
    }
}

impl Stepper for Rooted<'_> {
    fn initial(&mut self, out: &mut Successors) -> Result<(), Fault> {
        out.push_any(Label::NONE, self.root);
        Ok(())
    }

    fn successors(&mut self, state: &[u64], out: &mut Successors) -> Result<(), Fault> {
        self.stepper.successors(state, out)
    }
}

/// Implements the methods of [`Stepper`] on predicates by those of the stepper in the field `inner`.
macro_rules! observe_by_inner {
    () => {
        fn observe(&mut self, state: &[u64], predicate: $crate::graph::PredicateId) -> Result<Option<bool>, Fault> {
            self.inner.observe(state, predicate)
        }

        fn explain(&mut self, state: &[u64], predicate: $crate::graph::PredicateId) -> Fault {
            self.inner.explain(state, predicate)
        }
    };
}

pub(crate) use observe_by_inner;

/// A state without the zero words at its end, so that equal states are equal slices.
#[inline]
pub fn significant(state: &[u64]) -> &[u64] {
    &state[..state.iter().rposition(|&word| word != 0).unwrap_or(0) + 1]
}

impl Successors {
    /// Appends an edge to a state of any width.
    #[inline]
    pub fn push_any(&mut self, label: Label, target: &[u64]) {
        let target = significant(target);
        self.states.require_bits(64 * target.len() - target[target.len() - 1].leading_zeros() as usize);
        self.push(label, target);
    }
}
