//! A model in which every transition ends in a representative.

use super::representative::Representatives;
use crate::graph::{Fault, Model, PackedSystem, Stepper, Successors, Wrapper, observe_by_inner};

/// The way to a representative may be this long, whatever the limit on the states that are stored.
const LEAST_LIMIT: usize = 100_000;

/// A representative keeps all its transitions. If confluent steps are among them, they lie on a cycle, and become a
/// loop: that is how a divergence survives.
pub struct Confluent<'a> {
    model: &'a dyn Model,
    /// The confluent steps of the model, on the same states. Without them this is the model itself.
    steps: Option<Box<dyn PackedSystem + 'a>>,
    limit: usize,
}

impl<'a> Confluent<'a> {
    pub fn new(model: &'a dyn Model, steps: Option<Box<dyn PackedSystem + 'a>>, max_states: Option<usize>) -> Self {
        Self { model, steps, limit: max_states.map_or(usize::MAX, |limit| limit.max(LEAST_LIMIT)) }
    }

    pub(super) fn representatives(&self) -> Option<Representatives<'_>> {
        self.steps.as_ref().map(|steps| Representatives::new(steps.stepper(), self.limit))
    }
}

impl Wrapper for Confluent<'_> {
    fn inner(&self) -> &dyn Model {
        self.model
    }
}

impl PackedSystem for Confluent<'_> {
    fn stepper(&self) -> Box<dyn Stepper + '_> {
        let inner = self.model.stepper();
        match self.representatives() {
            Some(representatives) => Box::new(Redirector { inner, representatives, edges: Successors::default() }),
            None => inner,
        }
    }
}

struct Redirector<'a> {
    inner: Box<dyn Stepper + 'a>,
    representatives: Representatives<'a>,
    edges: Successors,
}

impl Redirector<'_> {
    fn redirect(&mut self, out: &mut Successors) -> Result<(), Fault> {
        let start = out.len();
        for (label, target) in self.edges.iter() {
            out.push_any(label, self.representatives.of(target)?);
        }
        out.drop_repeats(start);
        Ok(())
    }
}

impl Stepper for Redirector<'_> {
    fn initial(&mut self, out: &mut Successors) -> Result<(), Fault> {
        self.edges.truncate(0);
        self.inner.initial(&mut self.edges)?;
        self.redirect(out)
    }

    fn successors(&mut self, state: &[u64], out: &mut Successors) -> Result<(), Fault> {
        self.edges.truncate(0);
        self.inner.successors(state, &mut self.edges)?;
        self.redirect(out)
    }

    observe_by_inner!();
}
