//! Tells the end of a process from a deadlock.

use std::ops::ControlFlow::{self, Break, Continue};

use crate::format::label::LabelText;
use crate::graph::{
    BreadthFirst, ByLabel, Fault, Frontier, Label, LabelId, Model, PackedSystem, Rooted, Stepper, Stop, Successors,
    Visitor, Wrapper, observe_by_inner,
};
use crate::store::{StateId, StateTable};

/// What mCRL2 has a process do when it ends.
pub const TERMINATE: &str = "Terminate";

/// A model in which a `Terminate` that nothing visible can follow leads back to its source, so that no deadlock
/// comes of it. It is the transition that counts, because a real deadlock can be the very same state.
pub struct Terminating<'a> {
    pub model: &'a dyn Model,
    pub max_states: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Silent,
    Terminate,
    Other,
}

struct Kinds<'a>(&'a dyn Model, ByLabel<Kind>);

impl Kinds<'_> {
    fn of(&mut self, label: LabelId) -> Kind {
        *self.1.get(label, || match &LabelText::parse(&self.0.label_text(label)).actions[..] {
            [] => Kind::Silent,
            [action] if action.name == TERMINATE => Kind::Terminate,
            _ => Kind::Other,
        })
    }
}

/// Stops at the first visible step.
impl Visitor<StateId, Label> for &mut Kinds<'_> {
    fn examine_transition(&mut self, _: &StateId, label: &Label, _: &StateId) -> ControlFlow<()> {
        if self.of(label.action) == Kind::Silent { Continue(()) } else { Break(()) }
    }
}

impl Wrapper for Terminating<'_> {
    fn inner(&self) -> &dyn Model {
        self.model
    }
}

impl PackedSystem for Terminating<'_> {
    fn stepper(&self) -> Box<dyn Stepper + '_> {
        let (kinds, (edges, beyond)) = (Kinds(self.model, ByLabel::default()), Default::default());
        Box::new(Looper { inner: self.model.stepper(), max_states: self.max_states, kinds, edges, beyond })
    }
}

struct Looper<'a> {
    inner: Box<dyn Stepper + 'a>,
    max_states: Option<usize>,
    kinds: Kinds<'a>,
    edges: Successors,
    beyond: Successors,
}

impl Looper<'_> {
    fn has_ended(&mut self, state: &[u64]) -> Result<bool, Fault> {
        self.beyond.truncate(0);
        // An error is for the search to report, when it gets to that state.
        if self.inner.successors(state, &mut self.beyond).is_err() {
            return Ok(false);
        } else if self.beyond.len() == 0 {
            return Ok(true);
        }
        let table = StateTable::new(self.max_states, 1)?;
        let explorer = Rooted { stepper: &mut *self.inner, root: state }.explorer(&table);
        match BreadthFirst::new([(explorer, &mut self.kinds)]).run_here(Frontier::All) {
            Ok(()) => Ok(true),
            Err(Stop::Error { .. }) => Ok(false),
            Err(stop) => stop.fault().map(|()| false),
        }
    }
}

impl Stepper for Looper<'_> {
    fn initial(&mut self, out: &mut Successors) -> Result<(), Fault> {
        self.inner.initial(out)
    }

    fn successors(&mut self, state: &[u64], out: &mut Successors) -> Result<(), Fault> {
        let mut edges = std::mem::take(&mut self.edges);
        edges.truncate(0);
        self.inner.successors(state, &mut edges)?;
        for (label, target) in edges.iter() {
            let is_last = self.kinds.of(label.action) == Kind::Terminate && self.has_ended(target)?;
            out.push_any(label, if is_last { state } else { target });
        }
        self.edges = edges;
        Ok(())
    }

    observe_by_inner!();
}
