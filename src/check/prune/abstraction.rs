//! The product of a sketch and the automaton, explored a little at a time under the dead-state detector.
//!
//! It has an edge wherever the real product may have one, with every mark that the real edge may have. So a
//! state that reaches no accepting cycle here stands only for states that reach none there.

use ahash::{AHashMap, RandomState};
use indexmap::IndexSet;

use super::dead::DeadStates;
use super::sketch::{Outlook, Sketch, Steps};
use crate::check::Property;
use crate::check::problem::Atom;
use crate::gid::{CycleDetector, Status};
use crate::logic::AutomatonState;
use crate::successor::projection::ProjectedState;

const FEW_STATES: &str = "the detector has numbers for more states than an abstraction has ticks";

pub struct Abstraction<'a> {
    property: &'a Property,
    sketch: Sketch<'a>,
    outlooks: AHashMap<ProjectedState, Outlook>,
    /// Breadth-first. The first `closed` have all their edges in the detector.
    states: IndexSet<(AutomatonState, ProjectedState), RandomState>,
    closed: usize,
    /// The closed states that may yet turn out dead.
    undecided: Vec<u32>,
    detector: CycleDetector,
    /// The automaton's marks, then one for each fairness constraint.
    all_marks: Vec<u64>,
    ticks: u64,
}

impl<'a> Abstraction<'a> {
    pub fn new(mut sketch: Sketch<'a>, property: &'a Property) -> Self {
        let pairs = |start| property.automaton.initial.iter().map(move |&initial| (initial, start));
        let marks = property.automaton.acceptance_sets + property.fairness.len();
        let mut all_marks = vec![0; marks.div_ceil(64)];
        (0..marks).for_each(|mark| set(&mut all_marks, mark));
        Self {
            property,
            states: sketch.projection.initial().into_iter().flat_map(pairs).collect(),
            sketch,
            outlooks: AHashMap::new(),
            closed: 0,
            undecided: Vec::new(),
            detector: CycleDetector::new(marks),
            all_marks,
            ticks: 0,
        }
    }

    pub fn ticks(&self) -> u64 {
        self.ticks + self.sketch.ticks()
    }

    pub fn is_complete(&self) -> bool {
        self.closed == self.states.len()
    }

    /// Closes the next state. One that is known to be `dead` needs no edges.
    pub fn advance(&mut self, dead: &DeadStates) {
        let (source, (here, state)) = (self.closed as u32, self.states[self.closed]);
        self.ticks += 25;
        if self.property.automaton.is_universal(here) {
            // A search for a bad prefix ends here, whether or not a fair run goes on.
            self.detector.add_edge(source, source, &self.all_marks).expect(FEW_STATES);
        } else if !dead.contains(here, &|parameter| self.sketch.projection.value(state, parameter)) {
            self.expand(source, here, state);
            self.undecided.push(source);
        }
        self.detector.close(source).expect(FEW_STATES);
        self.closed += 1;
    }

    /// Adds the states that have been found dead since the last call.
    pub fn harvest(&mut self, dead: &mut DeadStates) {
        self.undecided.retain(|&number| {
            let ((here, state), status) = (self.states[number as usize], self.detector.status(number));
            if status == Status::Dead {
                dead.insert(here, self.sketch.projection.known_values(state));
                self.ticks += 15;
            }
            status == Status::Unknown
        });
    }

    fn expand(&mut self, source: u32, here: AutomatonState, state: ProjectedState) {
        let Self { property, sketch, .. } = self;
        let outlook = &*self.outlooks.entry(state).or_insert_with(|| sketch.outlook(state));
        let edges = &property.automaton.edges[here];
        let mut predicates = AHashMap::new();
        for (atom, _) in edges.iter().flat_map(|edge| edge.guard.tests()) {
            self.ticks += 1;
            if let Atom::State(predicate) = property.atoms[atom.index()] {
                predicates.entry(predicate).or_insert_with(|| sketch.projection.observe(state, predicate));
            }
        }
        let (nothing, mut marks) = (Steps::default(), self.all_marks.clone());
        let moves = outlook.moves.chunk_by(|a, b| a.0 == b.0).map(|moves| (Some(&sketch.classes[moves[0].0]), moves));
        let idling = [(0, state)];
        for (taken, moves) in moves.chain(outlook.may_idle.then_some((None, &idling[..]))) {
            let (is_deadlock, enabled) = (taken.is_none(), taken.map_or(&nothing, |_| &outlook.enabled));
            let taken = taken.unwrap_or(&nothing);
            let truth = |atom: crate::logic::AtomId| match property.atoms[atom.index()] {
                Atom::Constant(truth) => Some(truth),
                Atom::Step(step) => taken.has(step.index()),
                Atom::Enabled(step) if taken.surely[step.index()] => Some(true),
                Atom::Enabled(step) => enabled.has(step.index()),
                Atom::Deadlock => Some(is_deadlock),
                Atom::State(predicate) => predicates[&predicate],
            };
            for edge in edges {
                self.ticks += 2 + edge.guard.tests().len() as u64;
                if edge.guard.eval_partial(truth) == Some(false) {
                    continue;
                }
                marks.fill(0);
                edge.marks.ones().for_each(|mark| set(&mut marks, mark));
                // A strongly fair run is weakly fair too, and that is all that the detector can use.
                for (mark, constraint) in (property.automaton.acceptance_sets..).zip(&property.fairness) {
                    if taken.possibly[constraint.step.index()] || !enabled.surely[constraint.step.index()] {
                        set(&mut marks, mark);
                    }
                }
                for &(_, target) in moves {
                    let target = self.states.insert_full((edge.target, target)).0;
                    self.detector.add_edge(source, target as u32, &marks).expect(FEW_STATES);
                }
                self.ticks += (10 * moves.len() + property.fairness.len() / 4) as u64;
            }
        }
    }
}

fn set(words: &mut [u64], bit: usize) {
    words[bit / 64] |= 1 << (bit % 64);
}
