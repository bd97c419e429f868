//! The acceptance condition of the product: the automaton's, and fairness.
//!
//! An edge carries a set of marks. A cycle is accepting if it has every *required* mark, and the *taken* mark
//! of each strong constraint whose *enabled* mark it has. The required marks are those of the automaton, and one
//! for each weak constraint, on edges that take its step or leave a state without it.

use std::sync::Mutex;

use ahash::AHashMap;
use fixedbitset::FixedBitSet;
use indexmap::IndexSet;

use super::problem::{Constraint, Problem};
use crate::graph::{Label, Note};

/// A set of marks: the bits themselves if there are few, and else the number of the set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Marks(pub u32);

const INLINE_MARKS: usize = 31;

impl Marks {
    #[inline]
    pub fn of(label: &Label) -> Self {
        Self(label.note.payload())
    }

    pub fn note(self) -> Note {
        Note::new(self.0, false)
    }
}

pub struct Acceptance {
    automaton_sets: usize,
    weak: Vec<Constraint>,
    strong: Vec<Constraint>,
    /// The empty set is number 0.
    numbered: Mutex<IndexSet<FixedBitSet, ahash::RandomState>>,
}

impl Acceptance {
    pub fn new(problem: &Problem) -> Self {
        let (strong, weak) = problem.fairness.iter().partition(|constraint| constraint.strong);
        let acceptance =
            Self { automaton_sets: problem.automaton.acceptance_sets, weak, strong, numbered: Mutex::default() };
        acceptance.encode([]);
        acceptance
    }

    pub fn required(&self) -> usize {
        self.automaton_sets + self.weak.len()
    }

    pub fn has_strong_constraints(&self) -> bool {
        !self.strong.is_empty()
    }

    /// Whether a set of marks is its own bits, and only gets better by growing.
    pub fn is_plain(&self) -> bool {
        self.len() <= INLINE_MARKS && !self.has_strong_constraints()
    }

    fn len(&self) -> usize {
        self.required() + 2 * self.strong.len()
    }

    /// The enabled mark and the taken mark of each strong constraint.
    fn pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        (self.required()..self.len()).step_by(2).map(|enabled| (enabled, enabled + 1))
    }

    /// The marks of an edge, given the automaton's, the steps that its source enables and those that it takes.
    pub fn of_edge(&self, automaton: &FixedBitSet, enabled: &FixedBitSet, taken: &FixedBitSet) -> Marks {
        let served = |constraint: &Constraint| taken[constraint.step.index()] || !enabled[constraint.step.index()];
        let weak = (self.automaton_sets..).zip(&self.weak).filter(|pair| served(pair.1)).map(|pair| pair.0);
        let strong = self.pairs().zip(&self.strong).flat_map(|(marks, constraint)| {
            let step = constraint.step.index();
            [enabled[step].then_some(marks.0), taken[step].then_some(marks.1)]
        });
        self.encode(automaton.ones().chain(weak).chain(strong.flatten()))
    }

    fn encode(&self, marks: impl IntoIterator<Item = usize>) -> Marks {
        if self.len() <= INLINE_MARKS {
            return Marks(marks.into_iter().fold(0, |bits, mark| bits | 1 << mark));
        }
        let mut set = FixedBitSet::with_capacity(self.len());
        set.extend(marks);
        Marks(self.numbered.lock().expect("no panic under this lock").insert_full(set).0 as u32)
    }

    pub fn decode(&self, marks: Marks) -> FixedBitSet {
        match self.len() {
            len @ ..=INLINE_MARKS => FixedBitSet::with_capacity_and_blocks(len, [marks.0 as usize]),
            _ => self.numbered.lock().expect("no panic under this lock")[marks.0 as usize].clone(),
        }
    }

    /// What a cycle with `marks` lacks to be accepting.
    pub fn missing(&self, marks: Marks) -> Marks {
        let has = self.decode(marks);
        let owed = self.pairs().filter(|pair| has[pair.0]).map(|pair| pair.1);
        self.encode((0..self.required()).chain(owed).filter(|&mark| !has[mark]))
    }

    /// For a component with `marks` that is not accepting: the marks that a smaller cycle would have to avoid,
    /// if that could make it accepting.
    pub fn to_avoid(&self, marks: Marks) -> Option<Marks> {
        let has = self.has_strong_constraints().then(|| self.decode(marks))?;
        let starved = self.pairs().filter(|pair| has[pair.0] && !has[pair.1]).map(|pair| pair.0);
        has.contains_all_in_range(..self.required()).then(|| self.encode(starved))
    }
}

/// One thread's operations on marks.
pub struct Algebra<'a> {
    pub acceptance: &'a Acceptance,
    is_inline: bool,
    unions: AHashMap<[Marks; 2], Marks>,
    accepting: AHashMap<Marks, bool>,
    /// The last set that was not accepting; a large component asks about the same one for each edge.
    rejected: Option<Marks>,
}

impl<'a> Algebra<'a> {
    pub fn new(acceptance: &'a Acceptance) -> Self {
        let is_inline = acceptance.len() <= INLINE_MARKS;
        Self { acceptance, is_inline, unions: AHashMap::new(), accepting: AHashMap::new(), rejected: None }
    }

    #[inline]
    pub fn union(&mut self, first: Marks, second: Marks) -> Marks {
        if self.is_inline || first == second {
            return Marks(first.0 | second.0);
        }
        let acceptance = self.acceptance;
        let unite = || acceptance.encode(acceptance.decode(first).union(&acceptance.decode(second)));
        *self.unions.entry([first, second]).or_insert_with(unite)
    }

    pub fn meet(&self, first: Marks, second: Marks) -> bool {
        match self.is_inline {
            true => first.0 & second.0 != 0,
            false => second != Marks(0) && !self.acceptance.decode(first).is_disjoint(&self.acceptance.decode(second)),
        }
    }

    #[inline]
    pub fn is_accepting(&mut self, marks: Marks) -> bool {
        if self.rejected == Some(marks) {
            return false;
        }
        let accepting = *self.accepting.entry(marks).or_insert_with(|| self.acceptance.missing(marks) == Marks(0));
        self.rejected = (!accepting).then_some(marks);
        accepting
    }
}
