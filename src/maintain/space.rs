//! The explored part of a model: its states, and the transitions of those that were expanded.

use std::sync::{Mutex, MutexGuard};

use crate::graph::{Explorer, Fault, Label, LabelId, PackedSystem, PredicateId, Stepper, Stop, Successors};
use crate::interrupt::Interrupt;
use crate::store::{StateBatch, StateId, StateTable, TableFull, by_width, hash_words};

/// States that a scan loads at once.
const BATCH: usize = 4096;
/// Answers that a scan remembers; a power of two.
const REMEMBERED: usize = 1 << 16;

pub struct Space {
    pub table: StateTable,
    transitions: Mutex<Transitions>,
}

#[derive(Default)]
struct Transitions {
    /// By state: its part of `edges`, as a start and an end.
    spans: Vec<[u32; 2]>,
    edges: Vec<(LabelId, StateId)>,
    /// Edges in no span.
    garbage: usize,
    expansions: u64,
}

const UNEXPANDED: [u32; 2] = [u32::MAX, 0];

impl Transitions {
    #[inline]
    fn of(&self, state: StateId) -> Option<&[(LabelId, StateId)]> {
        self.spans.get(state.index()).and_then(|&[start, end]| self.edges.get(start as usize..end as usize))
    }

    fn compact(&mut self) {
        let mut edges = Vec::with_capacity(self.edges.len() - self.garbage);
        for span in self.spans.iter_mut().filter(|span| **span != UNEXPANDED) {
            let start = edges.len() as u32;
            edges.extend_from_slice(&self.edges[span[0] as usize..span[1] as usize]);
            *span = [start, edges.len() as u32];
        }
        (self.edges, self.garbage) = (edges, 0);
    }
}

impl Space {
    pub fn new() -> Result<Self, TableFull> {
        Ok(Self { table: StateTable::new(None, 1)?, transitions: Mutex::default() })
    }

    fn transitions(&self) -> MutexGuard<'_, Transitions> {
        self.transitions.lock().expect("no panic under this lock")
    }

    /// How often the model has been asked for the transitions of a state.
    pub fn expansions(&self) -> u64 {
        self.transitions().expansions
    }

    /// Has the transitions of `states` computed again when they are next needed.
    pub fn invalidate(&self, states: &[StateId]) {
        let transitions = &mut *self.transitions();
        for &state in states {
            if let Some(edges) = transitions.of(state) {
                transitions.garbage += edges.len();
                transitions.spans[state] = UNEXPANDED;
            }
        }
        if transitions.garbage > transitions.edges.len() / 2 + transitions.spans.len() {
            transitions.compact();
        }
    }

    /// The expanded states that pass `test`, which looks only at the bits in `mask`.
    pub fn scan(&self, mask: &[u64], mut test: impl FnMut(&[u64]) -> bool) -> Vec<StateId> {
        let (spans, mut batch, mut found) = (&self.transitions().spans, StateBatch::default(), Vec::new());
        // An entry is its answer plus one, and then the bits that it is for.
        let mut memory = vec![0; REMEMBERED * (mask.len() + 1)];
        for first in (0..spans.len()).step_by(BATCH) {
            let ids = first..spans.len().min(first + BATCH);
            self.table.load(ids.clone(), &mut batch);
            batch.require_bits(64 * mask.len());
            by_width!(mask.len(), |width| {
                for id in ids.filter(|&id| spans[id] != UNEXPANDED) {
                    let state = batch.get(id - first);
                    let bits = || state[..width].iter().zip(&mask[..width]).map(|(word, mask)| word & mask);
                    let entry = &mut memory[hash_words(bits()) as usize % REMEMBERED * (width + 1)..][..width + 1];
                    if entry[0] == 0 || !bits().eq(entry[1..].iter().copied()) {
                        entry[0] = u64::from(test(state)) + 1;
                        entry[1..].iter_mut().zip(bits()).for_each(|(word, bits)| *word = bits);
                    }
                    found.extend((entry[0] == 2).then(|| StateId::new(id)));
                }
            });
        }
        found
    }

    /// The expanded states to which `model` gives other transitions.
    pub fn compare(&self, model: &dyn PackedSystem) -> Vec<StateId> {
        let (transitions, mut stepper, mut now) = (self.transitions(), model.stepper(), Successors::default());
        let mut differs = |state: StateId, before: &[(LabelId, StateId)]| {
            now.truncate(0);
            let edge = |(label, target): (Label, &[u64])| Some((label.action, self.table.find(target)?));
            stepper.successors(&self.table.get(state), &mut now).is_err()
                || !now.iter().map(edge).eq(before.iter().copied().map(Some))
        };
        let states = (0..transitions.spans.len()).map(StateId::new);
        states.filter(|&state| transitions.of(state).is_some_and(|before| differs(state, before))).collect()
    }
}

/// A model seen through a [`Space`], which it fills. A packed state is the state's number there.
pub struct Stored<'a> {
    pub space: &'a Space,
    pub model: &'a dyn PackedSystem,
}

impl PackedSystem for Stored<'_> {
    fn stepper(&self) -> Box<dyn Stepper + '_> {
        let (explorer, observer) = (Explorer::new(self.model, &self.space.table), self.model.stepper());
        Box::new(StoredStepper { space: self.space, explorer, observer, observed: None, words: StateBatch::default() })
    }
}

struct StoredStepper<'a> {
    space: &'a Space,
    explorer: Explorer<'a>,
    observer: Box<dyn Stepper + 'a>,
    /// The state that is in `words`.
    observed: Option<usize>,
    words: StateBatch,
}

fn fault(stop: Stop) -> Fault {
    match stop {
        Stop::Error { message, .. } => Fault::Model(message),
        Stop::Interrupted(reason) => reason.into(),
        _ => Interrupt::Memory.into(),
    }
}

impl StoredStepper<'_> {
    #[inline]
    fn load(&mut self, state: &[u64]) {
        let id = state[0] as usize;
        if self.observed.replace(id) != Some(id) {
            self.space.table.load(id..id + 1, &mut self.words);
        }
    }
}

impl Stepper for StoredStepper<'_> {
    fn initial(&mut self, out: &mut Successors) -> Result<(), Fault> {
        out.states.require_bits(32);
        let edges = self.explorer.initial().map_err(fault)?;
        edges.iter().for_each(|edge| out.push(Label::NONE, &[edge.target.0.into()]));
        Ok(())
    }

    fn successors(&mut self, state: &[u64], out: &mut Successors) -> Result<(), Fault> {
        let (state, transitions) = (StateId(state[0] as u32), &mut *self.space.transitions());
        if transitions.of(state).is_none() {
            let start = transitions.edges.len() as u32;
            let edges = self.explorer.edges_of(state).map_err(fault)?;
            let end = start.checked_add(edges.len() as u32).ok_or(Interrupt::Memory)?;
            transitions.edges.extend(edges.map(|edge| (edge.label.action, edge.target)));
            transitions.spans.resize(transitions.spans.len().max(state.index() + 1), UNEXPANDED);
            transitions.spans[state] = [start, end];
            transitions.expansions += 1;
            if transitions.expansions.is_multiple_of(4096) {
                crate::progress::report_states(self.space.table.len());
            }
        }
        out.states.require_bits(32);
        for &(action, target) in transitions.of(state).expect("it was just expanded") {
            out.push(Label::plain(action), &[target.0.into()]);
        }
        Ok(())
    }

    fn observe(&mut self, state: &[u64], predicate: PredicateId) -> Result<Option<bool>, Fault> {
        self.load(state);
        self.observer.observe(self.words.get(0), predicate)
    }

    fn explain(&mut self, state: &[u64], predicate: PredicateId) -> Fault {
        self.load(state);
        self.observer.explain(self.words.get(0), predicate)
    }
}
