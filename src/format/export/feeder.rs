//! Hands the transitions of a search to an export.

use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::Mutex;

use super::{Export, Numbered};
use crate::graph::{Label, Note, Visitor};
use crate::store::StateId;

/// Transitions that a thread collects before it takes the export's lock.
const BATCH: usize = if cfg!(test) { 5 } else { 4096 };

/// One thread's visitor. It stops the search if the export fails.
pub struct Feeder<'a, 'b> {
    export: &'a Export<'b>,
    initial: &'a Mutex<Vec<Numbered>>,
    batch: Vec<Numbered>,
    /// Outcomes of distributions that may get more. Depth-first, those of several states are under way.
    unfinished: Vec<Numbered>,
}

impl<'a, 'b> Feeder<'a, 'b> {
    /// The initial states go to `initial`.
    pub fn new(export: &'a Export<'b>, initial: &'a Mutex<Vec<Numbered>>) -> Self {
        Self { export, initial, batch: Vec::new(), unfinished: Vec::new() }
    }

    fn end_distribution(&mut self, source: StateId) {
        let outcomes = self.unfinished.iter().rev().take_while(|outcome| outcome.source == u64::from(source.0)).count();
        self.batch.extend(self.unfinished.drain(self.unfinished.len() - outcomes..));
    }

    #[inline]
    fn flush_if_full(&mut self) -> ControlFlow<()> {
        if self.batch.len() < BATCH {
            return Continue(());
        }
        let is_written = self.export.add(&self.batch);
        self.batch.clear();
        if is_written { Continue(()) } else { Break(()) }
    }
}

impl Visitor<StateId, Label> for Feeder<'_, '_> {
    fn discover_initial_state(&mut self, state: &StateId, label: Option<&Label>) -> ControlFlow<()> {
        let outcome = Numbered { source: 0, label: label.copied().unwrap_or(Label::NONE), target: state.0.into() };
        self.initial.lock().expect("no panic under this lock").push(outcome);
        Continue(())
    }

    #[inline]
    fn examine_transition(&mut self, source: &StateId, label: &Label, target: &StateId) -> ControlFlow<()> {
        if !self.unfinished.is_empty() && !label.note.continues() {
            self.end_distribution(*source);
        }
        let list = if label.note == Note::default() { &mut self.batch } else { &mut self.unfinished };
        list.push(Numbered { source: source.0.into(), label: *label, target: target.0.into() });
        self.flush_if_full()
    }

    #[inline]
    fn finish_state(&mut self, state: &StateId) -> ControlFlow<()> {
        if !self.unfinished.is_empty() {
            self.end_distribution(*state);
        }
        self.flush_if_full()
    }
}

impl Drop for Feeder<'_, '_> {
    fn drop(&mut self) {
        // The export keeps a failure for `finish`.
        if !std::thread::panicking() {
            self.export.add(&self.batch);
        }
    }
}
