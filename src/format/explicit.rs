//! A transition system that is given in full.

use indexmap::IndexSet;

use crate::graph::{Fault, Label, LabelId, Model, Note, PackedSystem, Stepper, Successors};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Transition {
    pub source: u32,
    pub label: Label,
    pub target: u32,
}

/// A packed state is the state's number in the file.
#[derive(Default)]
pub struct Explicit {
    pub state_count: u64,
    pub initial: Vec<(Label, u32)>,
    pub labels: IndexSet<String, ahash::RandomState>,
    pub probabilities: IndexSet<String>,
    /// By source, once [`Self::index`] has run.
    pub transitions: Vec<Transition>,
    /// Where the transitions of the first states start. A file may number its states sparsely.
    starts: Vec<usize>,
}

impl Explicit {
    pub fn label(&mut self, text: &str) -> LabelId {
        LabelId::new(self.labels.get_index_of(text).unwrap_or_else(|| self.labels.insert_full(text.to_owned()).0))
    }

    pub fn note(&mut self, probability: String, continues: bool) -> Note {
        Note::new(self.probabilities.insert_full(probability).0 as u32 + 1, continues)
    }

    /// To be called when all transitions are there.
    pub fn index(&mut self) {
        self.transitions.sort_by_key(|transition| transition.source);
        let indexed = self.state_count.min(2 * self.transitions.len() as u64);
        let mut position = 0;
        let start = |state| {
            position += self.transitions[position..]
                .iter()
                .take_while(|transition| u64::from(transition.source) < state)
                .count();
            position
        };
        self.starts = (0..=indexed).map(start).collect();
    }

    fn transitions_of(&self, state: usize) -> &[Transition] {
        let start = |state: usize| {
            let search = || self.transitions.partition_point(|transition| (transition.source as usize) < state);
            self.starts.get(state).copied().unwrap_or_else(search)
        };
        &self.transitions[start(state)..start(state + 1)]
    }

    fn bits(&self) -> usize {
        self.state_count.next_power_of_two().trailing_zeros() as usize
    }
}

impl PackedSystem for Explicit {
    fn stepper(&self) -> Box<dyn Stepper + '_> {
        Box::new(self)
    }
}

impl Stepper for &Explicit {
    fn initial(&mut self, out: &mut Successors) -> Result<(), Fault> {
        out.states.require_bits(self.bits());
        self.initial.iter().for_each(|&(label, state)| out.push(label, &[state.into()]));
        Ok(())
    }

    fn successors(&mut self, state: &[u64], out: &mut Successors) -> Result<(), Fault> {
        let start = out.len();
        out.states.require_bits(self.bits());
        self.transitions_of(state[0] as usize)
            .iter()
            .for_each(|transition| out.push(transition.label, &[transition.target.into()]));
        out.drop_repeats(start);
        Ok(())
    }
}

impl Model for Explicit {
    fn parameters(&self) -> Vec<(String, String)> {
        vec![("state".into(), "Nat".into())]
    }

    fn state_values(&self, state: &[u64]) -> Vec<String> {
        vec![state[0].to_string()]
    }

    fn label_text(&self, label: LabelId) -> String {
        self.labels[label.index()].clone()
    }

    fn is_stochastic(&self) -> bool {
        !self.probabilities.is_empty()
    }

    fn probability(&self, note: Note) -> String {
        self.probabilities[note.payload() as usize - 1].clone()
    }
}
