//! The next-state interface on packed states, where models and algorithms meet.

use crate::index::index_type;
use crate::interrupt::Interrupt;
use crate::store::{StateBatch, TableFull, hash_words};

index_type! {
    /// An action or multi-action; its model knows the text.
    pub struct LabelId;
}

impl LabelId {
    /// No action: an initial state, or a deadlock that repeats itself.
    pub const NONE: Self = Self(u32::MAX);
}

index_type! {
    /// A condition on states that a model was prepared to evaluate.
    pub struct PredicateId;
}

/// What a system adds to the action of an edge: a model a probability, a product acceptance marks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Note(u32);

impl Note {
    /// `payload` has 31 bits. `continues`: the edge is one more outcome of the transition before it.
    #[inline]
    pub fn new(payload: u32, continues: bool) -> Self {
        Self(payload << 1 | u32::from(continues))
    }

    #[inline]
    pub fn payload(self) -> u32 {
        self.0 >> 1
    }

    #[inline]
    pub fn continues(self) -> bool {
        self.0 & 1 == 1
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label {
    pub action: LabelId,
    pub note: Note,
}

impl Label {
    pub const NONE: Self = Self::plain(LabelId::NONE);

    #[inline]
    pub const fn plain(action: LabelId) -> Self {
        Self { action, note: Note(0) }
    }

    #[inline]
    pub fn to_word(self) -> u64 {
        u64::from(self.action.0) | u64::from(self.note.0) << 32
    }

    #[inline]
    pub fn from_word(word: u64) -> Self {
        Self { action: LabelId(word as u32), note: Note((word >> 32) as u32) }
    }
}

/// Why the successors of a state could not be computed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
    /// An error in the model, described for its author.
    #[error("{0}")]
    Model(String),
    #[error(transparent)]
    Interrupted(#[from] Interrupt),
    /// A search inside the successor function ran out of room.
    #[error(transparent)]
    Full(#[from] TableFull),
}

/// A transition system whose states are strings of bits. Wrappers, such as the product, are one too.
pub trait PackedSystem: Sync {
    /// A successor function for one thread, with its own caches.
    fn stepper(&self) -> Box<dyn Stepper + '_>;
}

/// Each method that appends to `out` first requires the bits that its states need, and gives the same
/// edges in the same order whenever it is asked.
pub trait Stepper: Send {
    fn initial(&mut self, out: &mut Successors) -> Result<(), Fault>;

    fn successors(&mut self, state: &[u64], out: &mut Successors) -> Result<(), Fault>;

    /// Whether a predicate holds; none if it has no answer here. Systems without predicates are never asked.
    fn observe(&mut self, _state: &[u64], predicate: PredicateId) -> Result<Option<bool>, Fault> {
        unreachable!("{predicate:?} was not prepared")
    }

    /// Why [`Self::observe`] had no answer.
    fn explain(&mut self, _state: &[u64], _predicate: PredicateId) -> Fault {
        Fault::Model("a condition is neither true nor false".into())
    }
}

/// A system that can show its states and labels to a person.
pub trait Model: PackedSystem {
    /// The name and the sort of each part of a state.
    fn parameters(&self) -> Vec<(String, String)>;

    fn state_values(&self, state: &[u64]) -> Vec<String>;

    /// The position and the text of each value in `after` that `before` does not have. A text may be cut off after
    /// `longest` bytes.
    fn changed_values(&self, before: Option<&[u64]>, after: &[u64], _longest: usize) -> Vec<(usize, String)> {
        let before = before.map(|state| self.state_values(state)).unwrap_or_default();
        self.state_values(after).into_iter().enumerate().filter(|(at, value)| before.get(*at) != Some(value)).collect()
    }

    fn label_text(&self, label: LabelId) -> String;

    /// For each source, label and target, the lines of the model's text that make that transition, if they are known.
    fn source_lines(&self, transitions: &[(&[u64], LabelId, &[u64])]) -> Vec<Vec<usize>> {
        vec![Vec::new(); transitions.len()]
    }

    /// Whether some transitions, or the start, are distributions.
    fn is_stochastic(&self) -> bool;

    /// The probability in a note that is not the default, as `1/2`.
    fn probability(&self, note: Note) -> String;
}

/// Edges, as labels beside their target states.
#[derive(Clone, Debug, Default)]
pub struct Successors {
    pub states: StateBatch,
    /// As many as `states`, and then room to write in.
    labels: Vec<Label>,
    /// Scratch for [`Self::drop_repeats`].
    seen: Vec<u32>,
}

impl Successors {
    #[inline]
    pub fn len(&self) -> usize {
        self.states.len()
    }

    #[inline]
    pub fn labels(&self) -> &[Label] {
        &self.labels[..self.len()]
    }

    #[inline]
    pub fn labels_mut(&mut self) -> &mut [Label] {
        &mut self.labels[..self.states.len()]
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = (Label, &[u64])> {
        self.labels().iter().copied().zip(self.states.words().chunks_exact(self.states.width()))
    }

    #[inline]
    pub fn truncate(&mut self, len: usize) {
        self.states.truncate(len);
    }

    #[inline]
    pub fn push(&mut self, label: Label, target: &[u64]) {
        self.spare(1).0[0] = label;
        self.states.push(target);
    }

    /// Room for `count` more edges; `states.commit` keeps the first few.
    #[inline(always)]
    pub fn spare(&mut self, count: usize) -> (&mut [Label], &mut [u64]) {
        let range = self.len()..self.len() + count;
        if self.labels.len() < range.end {
            self.labels.resize(range.end * 2, Label::NONE);
        }
        (&mut self.labels[range], self.states.spare(count))
    }

    /// Keeps the first of equal edges from `start` on. Outcomes of a distribution all stay.
    pub fn drop_repeats(&mut self, start: usize) {
        let count = self.len() - start;
        if count < 2 {
            return;
        }
        let mask = (count * 8).next_power_of_two() - 1;
        self.seen.clear();
        self.seen.resize(mask + 1, u32::MAX);
        let mut kept = start;
        'edges: for index in start..self.len() {
            let (label, target) = (self.labels[index], self.states.get(index));
            if label.note == Note::default() {
                let mut position = hash_words(target.iter().map(|word| word ^ label.to_word() << 40)) as usize & mask;
                while self.seen[position] != u32::MAX {
                    let earlier = self.seen[position];
                    if self.labels[earlier as usize] == label && self.states.get(earlier as usize) == target {
                        continue 'edges;
                    }
                    position = (position + 1) & mask;
                }
                self.seen[position] = kept as u32;
            }
            if kept < index {
                self.labels[kept] = label;
                self.states.copy(index, kept);
            }
            kept += 1;
        }
        self.truncate(kept);
    }
}
