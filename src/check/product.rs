//! The product of a system and an automaton, computed on the fly.
//!
//! [`ProductStepper`] works on any [`Factors`]. [`Product`] is those of a [`Problem`]: there the note of an edge
//! holds its [`Marks`].

use std::ops::Range;

use ahash::AHashMap;
use fixedbitset::FixedBitSet;
use indexmap::{IndexMap, IndexSet};

use super::factors::{Class, Factors, Kind, Letter, Needs, Stuck, Truth};
use super::marks::{Acceptance, Marks};
use super::problem::{Atom, Deadlocks, Problem, Sieve};
use crate::graph::{Fault, Label, LabelId, Note, PackedSystem, Stepper, Successors};
use crate::logic::{AtomId, AutomatonEdge, AutomatonState};
use crate::store::{StateBatch, StateTable, by_width, used_bits};

/// Situations that one thread remembers.
const MOST_SITUATIONS: usize = 1 << 16;
/// The class of the labels that answer to no step, and of a deadlock's repetition.
const NO_STEP: u32 = 0;
const UNCLASSIFIED: u32 = u32::MAX;
/// The classes that each reaction has a place for. With variables there can be one for every label.
const COMMON_CLASSES: usize = 256;

/// In a search for bad prefixes: the mark of a step that no continuation can mend.
pub const BAD_STEP: Marks = Marks(1);
/// The same for a state that is bad whatever step follows. Its one edge is no step of the system.
pub const BAD_STATE: Marks = Marks(2);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    AcceptingCycle,
    BadPrefix,
}

pub struct Product<'a> {
    pub problem: &'a Problem<'a>,
    pub acceptance: Acceptance,
    pub goal: Goal,
    /// Bits for the automaton's state.
    shift: usize,
    /// By automaton state.
    needs: Vec<Needs>,
    on_accepting_cycle: Vec<bool>,
    in_lead_in: Vec<bool>,
}

impl<'a> Product<'a> {
    pub fn new(problem: &'a Problem<'a>, goal: Goal) -> Self {
        let automaton = problem.automaton;
        let needs = |edges: &Vec<AutomatonEdge>| {
            let tests = edges.iter().flat_map(|edge| edge.guard.tests());
            let mut needs = Needs::of(tests.map(|test| problem.atoms[test.0.index()]));
            needs.outlook |= goal == Goal::AcceptingCycle && !problem.fairness.is_empty();
            needs
        };
        Self {
            problem,
            acceptance: Acceptance::new(problem),
            goal,
            shift: automaton.edges.len().next_power_of_two().trailing_zeros() as usize,
            needs: automaton.edges.iter().map(needs).collect(),
            on_accepting_cycle: automaton.on_accepting_cycle(),
            in_lead_in: automaton.in_lead_in(),
        }
    }

    /// Such a state is on no accepting cycle, and only states of the lead-in lead to it.
    #[inline]
    pub fn is_in_lead_in(&self, state: &[u64]) -> bool {
        self.in_lead_in[self.automaton_state(state)]
    }

    /// Whether the automaton can wait in its lead-in, which may then hold every state of the system.
    pub fn lingers_in_lead_in(&self) -> bool {
        let automaton = self.problem.automaton;
        automaton
            .states()
            .any(|state| self.in_lead_in[state] && automaton.edges[state].iter().any(|edge| edge.target == state))
    }

    /// The system's part of a state.
    pub fn project(&self, state: &[u64]) -> Vec<u64> {
        self.system_words(state).collect()
    }

    /// How many of the stored states are dead, and so were not expanded.
    pub fn pruned(&self, table: &StateTable) -> u64 {
        const BATCH: usize = 1024;
        let Some(mut sieve) = self.problem.pruner.and_then(|pruner| pruner.census()) else { return 0 };
        let (mut batch, mut system, mut count) = (StateBatch::default(), Vec::new(), 0);
        for start in (0..table.len()).step_by(BATCH) {
            table.load(start..table.len().min(start + BATCH), &mut batch);
            for state in batch.words().chunks_exact(batch.width()) {
                system.clear();
                system.extend(self.system_words(state));
                count += u64::from(sieve.is_dead(self.automaton_state(state), &system) == Ok(true));
            }
        }
        count
    }
}

impl Factors for Product<'_> {
    fn system(&self) -> &dyn PackedSystem {
        self.problem.system
    }

    fn sieve(&self) -> Option<Box<dyn Sieve + '_>> {
        self.problem.pruner.map(|pruner| pruner.sieve())
    }

    fn deadlocks(&self) -> Deadlocks {
        self.problem.deadlocks
    }

    fn atom(&self, atom: AtomId) -> Atom {
        self.problem.atoms[atom.index()]
    }

    fn classify(&self, label: LabelId) -> Class {
        Class { steps: (self.problem.classify)(label), variant: 0 }
    }

    #[inline]
    fn shift(&self) -> usize {
        self.shift
    }

    fn initial(&self) -> &[AutomatonState] {
        &self.problem.automaton.initial
    }

    #[inline]
    fn needs(&self, here: AutomatonState) -> &Needs {
        &self.needs[here]
    }

    fn kind(&self, here: AutomatonState, truth: Truth) -> Kind {
        let automaton = self.problem.automaton;
        let answers = || automaton.edges[here].iter().map(|edge| (edge.target, edge.guard.eval_partial(truth)));
        let is_certain = |&(target, answer): &(_, _)| answer == Some(true) && automaton.is_universal(target);
        match answers().find(is_certain).filter(|_| self.goal == Goal::BadPrefix) {
            Some((sink, _)) => Kind::Doomed(sink),
            None if answers().all(|(_, answer)| answer == Some(false)) => Kind::Blocked,
            None => Kind::Open,
        }
    }

    fn moves(&self, here: AutomatonState, letter: &Letter) -> Result<Vec<(AutomatonState, Note)>, Stuck> {
        // A cycle can take each of several edges to one target in turn, so they act as one with all their marks.
        let mut targets = IndexMap::<AutomatonState, FixedBitSet>::new();
        for edge in &self.problem.automaton.edges[here] {
            if edge.guard.decide(letter.truth).map_err(Stuck::Undecided)? {
                targets.entry(edge.target).or_default().union_with(&edge.marks);
            }
        }
        // A depth-first search then tries first what can be accepting.
        targets.sort_by_key(|&target, _| !self.on_accepting_cycle[target]);
        let moves = targets.iter().map(|(&target, marks)| match self.goal {
            Goal::AcceptingCycle => {
                (target, self.acceptance.of_edge(marks, letter.enabled, &letter.class.steps).note())
            }
            Goal::BadPrefix if self.problem.automaton.is_universal(target) => (target, BAD_STEP.note()),
            Goal::BadPrefix => (target, Note::default()),
        });
        Ok(moves.collect())
    }
}

impl PackedSystem for Product<'_> {
    fn stepper(&self) -> Box<dyn Stepper + '_> {
        Box::new(ProductStepper::new(self))
    }
}

/// All that the automaton can see of a state.
#[derive(Default)]
struct View {
    /// For each predicate that the automaton state needs.
    predicates: Vec<Option<bool>>,
    enabled: FixedBitSet,
    /// None while the steps are not known.
    is_deadlock: Option<bool>,
}

/// What the automaton does in one of its states and one view.
struct Reaction {
    kind: Kind,
    /// By class of the step: where the automaton's moves are in `moves`.
    by_class: Vec<Option<Range<u32>>>,
}

pub struct ProductStepper<'a, F> {
    product: &'a F,
    system: Box<dyn Stepper + 'a>,
    sieve: Option<Box<dyn Sieve + 'a>>,
    source: Vec<u64>,
    steps: Successors,
    /// By label. Labels that answer to the same steps are one class.
    class_of: Vec<u32>,
    classes: IndexSet<Class, ahash::RandomState>,
    view: View,
    key: Vec<u64>,
    /// By automaton state and view: a position in `reactions`.
    situations: AHashMap<Vec<u64>, usize>,
    reactions: Vec<Reaction>,
    /// By reaction and class: what `by_class` has no place for.
    rare_moves: AHashMap<[usize; 2], Range<u32>>,
    moves: Vec<(AutomatonState, Note)>,
}

impl<F: Factors> Stepper for ProductStepper<'_, F> {
    fn initial(&mut self, out: &mut Successors) -> Result<(), Fault> {
        self.steps.truncate(0);
        self.system.initial(&mut self.steps)?;
        out.states.require_bits(self.steps.states.bits() + self.product.shift());
        for (_, state) in self.steps.iter() {
            self.product.initial().iter().for_each(|&start| self.product.push(Label::NONE, state, start, out));
        }
        Ok(())
    }

    fn successors(&mut self, state: &[u64], out: &mut Successors) -> Result<(), Fault> {
        let (product, here) = (self.product, self.product.automaton_state(state));
        self.source.clear();
        self.source.extend(product.system_words(state));
        if let Some(sieve) = &mut self.sieve
            && sieve.is_dead(here, &self.source)?
        {
            return Ok(());
        }
        self.view.predicates.clear();
        for &predicate in &product.needs(here).predicates {
            self.view.predicates.push(self.system.observe(&self.source, predicate)?);
        }
        self.view.enabled.clear();
        self.view.is_deadlock = None;
        // The predicates alone may settle it, and then an error in a step does not matter.
        let mut reaction = self.reaction(here);
        if let Kind::Open = self.reactions[reaction].kind {
            self.find_steps(product.needs(here).outlook)?;
            reaction = if product.needs(here).outlook { self.reaction(here) } else { reaction };
        }
        match self.reactions[reaction].kind {
            Kind::Blocked => {}
            Kind::Doomed(sink) => {
                out.states.require_bits(self.steps.states.bits().max(used_bits(&self.source)) + product.shift());
                product.push(Label { action: LabelId::NONE, note: BAD_STATE.note() }, &self.source, sink, out);
            }
            Kind::Open => {
                out.states.require_bits(self.steps.states.bits() + product.shift());
                by_width!(out.states.width(), |width| self.combine(width, here, reaction, out))?;
            }
        }
        Ok(())
    }
}

impl<'a, F: Factors> ProductStepper<'a, F> {
    pub fn new(product: &'a F) -> Self {
        Self {
            product,
            system: product.system().stepper(),
            sieve: product.sieve(),
            source: Vec::new(),
            steps: Successors::default(),
            class_of: Vec::new(),
            classes: IndexSet::from_iter([Class::default()]),
            view: View::default(),
            key: Vec::new(),
            situations: AHashMap::new(),
            reactions: Vec::new(),
            rare_moves: AHashMap::new(),
            moves: Vec::new(),
        }
    }

    fn find_steps(&mut self, with_outlook: bool) -> Result<(), Fault> {
        self.steps.truncate(0);
        self.system.successors(&self.source, &mut self.steps)?;
        if with_outlook {
            self.view.is_deadlock = Some(self.steps.len() == 0);
            for position in 0..self.steps.len() {
                let class = self.class(self.steps.labels()[position].action);
                self.view.enabled.union_with(&self.classes[class as usize].steps);
            }
        }
        if self.steps.len() == 0 && self.product.deadlocks() == Deadlocks::Repeat {
            self.steps.states.require_bits(used_bits(&self.source));
            self.steps.push(Label::NONE, &self.source);
        }
        Ok(())
    }

    #[inline(always)]
    fn combine(
        &mut self,
        width: usize,
        here: AutomatonState,
        reaction: usize,
        out: &mut Successors,
    ) -> Result<(), Fault> {
        for position in 0..self.steps.len() {
            let action = self.steps.labels()[position].action;
            let class = self.class(action) as usize;
            let moves = match self.reactions[reaction].by_class.get(class) {
                Some(Some(moves)) => moves.clone(),
                _ => self.find_moves(here, reaction, class)?,
            };
            let (labels, words) = out.spare(moves.len());
            for (number, &(target, note)) in self.moves[moves.start as usize..moves.end as usize].iter().enumerate() {
                labels[number] = Label { action, note };
                self.product.join(self.steps.states.get(position), target, &mut words[number * width..][..width]);
            }
            out.states.commit(moves.len());
        }
        Ok(())
    }

    #[inline(always)]
    fn class(&mut self, label: LabelId) -> u32 {
        match self.class_of.get(label.index()) {
            Some(&class) if class != UNCLASSIFIED => class,
            _ => self.classify(label),
        }
    }

    #[cold]
    fn classify(&mut self, label: LabelId) -> u32 {
        if label == LabelId::NONE {
            return NO_STEP;
        }
        let class = self.product.classify(label);
        let class = if class.steps.is_clear() { NO_STEP } else { self.classes.insert_full(class).0 as u32 };
        self.class_of.resize(self.class_of.len().max(label.index() + 1), UNCLASSIFIED);
        self.class_of[label] = class;
        class
    }

    /// The position of the reaction to the current view.
    #[inline]
    fn reaction(&mut self, here: AutomatonState) -> usize {
        let code = |answer: Option<bool>| answer.map_or(2, u64::from);
        self.key.clear();
        self.key.push(u64::from(here.0) << 2 | code(self.view.is_deadlock));
        self.key.extend(
            self.view
                .predicates
                .chunks(32)
                .map(|answers| answers.iter().fold(0, |word, &answer| word << 2 | code(answer))),
        );
        if self.view.is_deadlock.is_some() {
            self.key.extend(self.view.enabled.as_slice().iter().map(|&block| block as u64));
        }
        self.situations.get(&self.key).copied().unwrap_or_else(|| self.add_reaction(here))
    }

    #[cold]
    fn add_reaction(&mut self, here: AutomatonState) -> usize {
        if self.reactions.len() >= MOST_SITUATIONS {
            (self.situations, self.reactions, self.rare_moves, self.moves) = Default::default();
        }
        let kind = self.product.kind(here, &|atom| self.truth(here, atom, None));
        self.reactions.push(Reaction { kind, by_class: Vec::new() });
        self.situations.insert(self.key.clone(), self.reactions.len() - 1);
        self.reactions.len() - 1
    }

    /// `taken`: the steps that the action answers to, if there is an action yet.
    fn truth(&self, here: AutomatonState, atom: AtomId, taken: Option<&FixedBitSet>) -> Option<bool> {
        match self.product.atom(atom) {
            Atom::Constant(truth) => Some(truth),
            Atom::Step(step) => taken.map(|taken| taken[step.index()]),
            Atom::Enabled(step) => self.view.is_deadlock.map(|_| self.view.enabled[step.index()]),
            Atom::Deadlock => self.view.is_deadlock,
            Atom::State(predicate) => {
                self.view.predicates[self.product.needs(here).predicates.binary_search(&predicate).ok()?]
            }
        }
    }

    #[cold]
    fn find_moves(&mut self, here: AutomatonState, reaction: usize, class: usize) -> Result<Range<u32>, Fault> {
        if let Some(moves) = self.rare_moves.get(&[reaction, class]) {
            return Ok(moves.clone());
        }
        let truth = &|atom| self.truth(here, atom, Some(&self.classes[class].steps));
        let letter = Letter { truth, class: &self.classes[class], enabled: &self.view.enabled };
        let start = self.moves.len() as u32;
        match self.product.moves(here, &letter) {
            Ok(moves) => self.moves.extend(moves),
            Err(Stuck::Fault(fault)) => return Err(fault),
            Err(Stuck::Undecided(atom)) => {
                let Atom::State(predicate) = self.product.atom(atom) else {
                    unreachable!("only a predicate can lack an answer")
                };
                return Err(self.system.explain(&self.source, predicate));
            }
        }
        let (moves, by_class) = (start..self.moves.len() as u32, &mut self.reactions[reaction].by_class);
        if class < COMMON_CLASSES {
            by_class.resize(by_class.len().max(class + 1), None);
            by_class[class] = Some(moves.clone());
        } else {
            self.rare_moves.insert([reaction, class], moves.clone());
        }
        Ok(moves)
    }
}
