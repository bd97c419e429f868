//! Makes actions silent.

use std::sync::Mutex;

use ahash::{AHashMap, AHashSet};

use crate::format::label::{LabelText, Spelling};
use crate::graph::{
    ByLabel, Fault, Label, LabelId, Model, PackedSystem, Stepper, Successors, Wrapper, observe_by_inner,
};

/// The names of the actions that are silent. As in a [`LabelText`], they have no spaces.
#[derive(Clone, Debug, Default)]
pub struct Hiding(pub AHashSet<String>);

impl Hiding {
    pub fn hides(&self, name: &str) -> bool {
        !self.0.is_empty() && self.0.contains(&name.split_whitespace().collect::<String>())
    }

    /// What is left of a label. It keeps its time.
    pub fn apply(&self, text: String) -> String {
        let Spelling { actions, time } = Spelling::of(&text);
        let kept: Vec<_> = actions.iter().filter(|action| !self.hides(action.name)).map(|action| action.text).collect();
        if kept.len() == actions.len() {
            return text;
        }
        let actions = if kept.is_empty() { "tau".into() } else { kept.join("|") };
        match time {
            Some(time) if time.contains('/') => format!("{actions} @ ({time})"),
            Some(time) => format!("{actions} @ {time}"),
            None => actions,
        }
    }
}

/// A model in which some actions are silent.
///
/// Labels keep their numbers, and each has a text here. Of those with one text, the edges use one.
pub struct Hidden<M> {
    pub inner: M,
    pub hiding: Hiding,
    used: Mutex<AHashMap<LabelText, LabelId>>,
}

impl<M: Model> Hidden<M> {
    pub fn new(inner: M, hiding: Hiding) -> Self {
        Self { inner, hiding, used: Mutex::default() }
    }

    fn used_for(&self, label: LabelId) -> LabelId {
        let text = LabelText::parse(&self.label_text(label));
        *self.used.lock().expect("no panic under this lock").entry(text).or_insert(label)
    }
}

impl<M: Model> Wrapper for Hidden<M> {
    fn inner(&self) -> &dyn Model {
        &self.inner
    }

    fn relabel(&self, text: String) -> String {
        if self.hiding.0.is_empty() { text } else { self.hiding.apply(text) }
    }
}

impl<M: Model> PackedSystem for Hidden<M> {
    fn stepper(&self) -> Box<dyn Stepper + '_> {
        let inner = self.inner.stepper();
        if self.hiding.0.is_empty() { inner } else { Box::new(Hider { model: self, inner, used: ByLabel::default() }) }
    }
}

struct Hider<'a, M> {
    model: &'a Hidden<M>,
    inner: Box<dyn Stepper + 'a>,
    used: ByLabel<LabelId>,
}

impl<M: Model> Stepper for Hider<'_, M> {
    fn initial(&mut self, out: &mut Successors) -> Result<(), Fault> {
        self.inner.initial(out)
    }

    fn successors(&mut self, state: &[u64], out: &mut Successors) -> Result<(), Fault> {
        let (start, mut has_changed) = (out.len(), false);
        self.inner.successors(state, out)?;
        for Label { action, .. } in &mut out.labels_mut()[start..] {
            let used = *self.used.get(*action, || self.model.used_for(*action));
            has_changed |= std::mem::replace(action, used) != used;
        }
        if has_changed {
            out.drop_repeats(start);
        }
        Ok(())
    }

    observe_by_inner!();
}
