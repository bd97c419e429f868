//! What the product asks of a system and an automaton, which may be built only as it is asked.

use fixedbitset::FixedBitSet;

use super::problem::{Atom, Deadlocks, Sieve};
use crate::graph::{Fault, Label, LabelId, Note, PackedSystem, PredicateId, Successors};
use crate::logic::{AtomId, AutomatonState};

/// What the guards of an automaton state ask of a system's state.
#[derive(Default)]
pub struct Needs {
    /// Sorted.
    pub predicates: Vec<PredicateId>,
    /// Which steps it has.
    pub outlook: bool,
}

impl Needs {
    pub fn of(atoms: impl IntoIterator<Item = Atom>) -> Self {
        let mut needs = Self::default();
        for atom in atoms {
            match atom {
                Atom::State(predicate) => needs.predicates.push(predicate),
                Atom::Enabled(_) | Atom::Deadlock => needs.outlook = true,
                Atom::Step(_) | Atom::Constant(_) => {}
            }
        }
        needs.predicates.sort();
        needs.predicates.dedup();
        needs
    }
}

/// All that the automaton can see of a label.
#[derive(Default, PartialEq, Eq, Hash)]
pub struct Class {
    /// The `StepId`s that it answers to.
    pub steps: FixedBitSet,
    /// Tells apart labels that answer to the same steps with different values.
    pub variant: u32,
}

/// What is known of the moves from a state before its steps are.
#[derive(Clone, Copy)]
pub enum Kind {
    /// No step can be matched.
    Blocked,
    /// Every step leads to this universal state.
    Doomed(AutomatonState),
    Open,
}

/// None for an atom that has no answer, or none yet.
pub type Truth<'a> = &'a dyn Fn(AtomId) -> Option<bool>;

/// One step of the system.
pub struct Letter<'a> {
    pub truth: Truth<'a>,
    pub class: &'a Class,
    /// The steps that its source has, if the automaton's state needs them.
    pub enabled: &'a FixedBitSet,
}

/// Why the moves on a letter are not known.
pub enum Stuck {
    /// They depend on this atom, which has no answer.
    Undecided(AtomId),
    Fault(Fault),
}

/// A packed state of the product has the automaton's state in its lowest bits, and the system's above them.
///
/// The product remembers the answers of `classify`, `kind` and `moves`, so those may be slow.
pub trait Factors: Sync {
    fn system(&self) -> &dyn PackedSystem;

    /// Tells the states that need no expanding.
    fn sieve(&self) -> Option<Box<dyn Sieve + '_>> {
        None
    }

    fn deadlocks(&self) -> Deadlocks;

    fn atom(&self, atom: AtomId) -> Atom;

    fn classify(&self, label: LabelId) -> Class;

    /// Bits for the automaton's state, at most 32.
    fn shift(&self) -> usize;

    fn initial(&self) -> &[AutomatonState];

    fn needs(&self, here: AutomatonState) -> &Needs;

    fn kind(&self, here: AutomatonState, truth: Truth) -> Kind;

    fn moves(&self, here: AutomatonState, letter: &Letter) -> Result<Vec<(AutomatonState, Note)>, Stuck>;

    #[inline]
    fn system_words(&self, state: &[u64]) -> impl Iterator<Item = u64> {
        let pair = |word: usize| u128::from(state[word]) | u128::from(state.get(word + 1).copied().unwrap_or(0)) << 64;
        (0..state.len()).map(move |word| (pair(word) >> self.shift()) as u64)
    }

    #[inline]
    fn automaton_state(&self, state: &[u64]) -> AutomatonState {
        AutomatonState((state[0] & ((1 << self.shift()) - 1)) as u32)
    }

    /// Writes a product state.
    #[inline(always)]
    fn join(&self, system: &[u64], automaton: AutomatonState, out: &mut [u64]) {
        let mut carry = u64::from(automaton.0);
        for (word, out) in out.iter_mut().enumerate() {
            let wide = u128::from(system.get(word).copied().unwrap_or(0)) << (self.shift() % 64);
            *out = wide as u64 | carry;
            carry = (wide >> 64) as u64;
        }
    }

    fn push(&self, label: Label, system: &[u64], automaton: AutomatonState, out: &mut Successors) {
        let (labels, words) = out.spare(1);
        labels[0] = label;
        self.join(system, automaton, words);
        out.states.commit(1);
    }
}
