//! A transition system that is given in full.

use dashu_ratio::RBig;
use indexmap::IndexSet;

use super::lts::Signature;
use crate::graph::{Fault, Label, LabelId, Model, Note, PackedSystem, Stepper, Successors};

const LONGEST_PROBABILITY: usize = 10_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Transition {
    pub source: u32,
    pub label: Label,
    pub target: u32,
}

/// One parameter of a file that gives the values of its states.
#[derive(Clone)]
pub struct Column {
    pub name: String,
    pub sort: String,
    pub values: Vec<String>,
    /// By state: a position in `values`.
    pub rows: Vec<u32>,
}

#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error("these probabilities do not add up to 1")]
pub struct NotADistribution;

/// Reads `1/3` or `1`.
pub fn parse_probability(text: &str) -> Option<RBig> {
    let (numerator, denominator) = text.split_once('/').unwrap_or((text, "1"));
    let natural = |digits: &str| digits.parse::<dashu_int::UBig>().ok();
    let parts = (text.len() <= LONGEST_PROBABILITY).then(|| natural(numerator).zip(natural(denominator)))??;
    (!parts.1.is_zero()).then(|| RBig::from_parts(parts.0.into(), parts.1))
}

/// A packed state is the state's number in the file.
#[derive(Clone, Default)]
pub struct Explicit {
    pub state_count: u64,
    pub initial: Vec<(Label, u32)>,
    pub labels: IndexSet<String, ahash::RandomState>,
    pub probabilities: IndexSet<String>,
    /// By source, once [`Self::index`] has run.
    pub transitions: Vec<Transition>,
    /// Empty unless the file has values for its states.
    pub columns: Vec<Column>,
    /// The sorts in the labels and values, if the file declares them.
    pub signature: Option<Box<Signature>>,
    /// Where the transitions of the first states start. A file may number its states sparsely.
    starts: Vec<usize>,
    /// By source: what patches have put in the place of its transitions.
    pub(super) patched: ahash::AHashMap<u32, Vec<Transition>>,
}

impl Explicit {
    pub fn label(&mut self, text: &str) -> LabelId {
        LabelId::new(self.labels.get_index_of(text).unwrap_or_else(|| self.labels.insert_full(text.to_owned()).0))
    }

    /// The labels and targets of one transition, given each target with its probability.
    pub fn distribution(
        &mut self,
        action: LabelId,
        outcomes: &[(u32, RBig)],
    ) -> Result<Vec<(Label, u32)>, NotADistribution> {
        if !outcomes.iter().fold(RBig::ZERO, |sum, outcome| sum + &outcome.1).is_one() {
            return Err(NotADistribution);
        }
        let label = |(position, (target, probability)): (usize, &(u32, RBig))| {
            let mut number = || self.probabilities.insert_full(probability.to_string()).0 as u32;
            let note = if probability.is_one() { Note::default() } else { Note::new(number() + 1, position > 0) };
            (Label { action, note }, *target)
        };
        Ok(outcomes.iter().filter(|outcome| !outcome.1.is_zero()).enumerate().map(label).collect())
    }

    /// Adds the outcomes of one transition.
    pub fn add(&mut self, source: u32, outcomes: impl IntoIterator<Item = (Label, u32)>) {
        self.transitions.extend(outcomes.into_iter().map(|(label, target)| Transition { source, label, target }));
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

    pub fn transitions_of(&self, state: usize) -> &[Transition] {
        if let Some(patched) = self.patched.get(&(state as u32)) {
            return patched;
        }
        let start = |state: usize| {
            let search = || self.transitions.partition_point(|transition| (transition.source as usize) < state);
            self.starts.get(state).copied().unwrap_or_else(search)
        };
        &self.transitions[start(state)..start(state + 1)]
    }

    pub fn bits(&self) -> usize {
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
        match &self.columns[..] {
            [] => vec![("state".into(), "Nat".into())],
            columns => columns.iter().map(|column| (column.name.clone(), column.sort.clone())).collect(),
        }
    }

    fn state_values(&self, state: &[u64]) -> Vec<String> {
        let value = |column: &Column| match column.rows.get(state[0] as usize) {
            Some(&row) => column.values[row as usize].clone(),
            // A state that was added after the file was read.
            None => "?".into(),
        };
        if self.columns.is_empty() { vec![state[0].to_string()] } else { self.columns.iter().map(value).collect() }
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
