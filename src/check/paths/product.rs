//! A model and the automaton of a path expression, as factors of the product.

use std::sync::{Mutex, MutexGuard};

use ahash::RandomState;
use fixedbitset::FixedBitSet;
use indexmap::IndexSet;

use super::automaton::PathAutomaton;
use super::variables::{Offer, Variables};
use super::{Findings, PathProperty, Values};
use crate::check::factors::{Class, Factors, Kind, Letter, Needs, Stuck, Truth};
use crate::check::outcome::trimmed;
use crate::check::problem::Atom;
use crate::check::product::{BAD_STEP, ProductStepper};
use crate::check::{Deadlocks, Loaded, Outcome, Run, replay, steps};
use crate::graph::{LabelId, Model, Note, Options, PackedSystem, Stepper, Stop};
use crate::logic::{AtomId, AutomatonState};

/// Which paths the product follows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Aim {
    /// Those that may yet match; one that does is marked as a bad prefix.
    FirstMatch,
    /// Those that may yet match.
    Matches,
    /// All; the automaton accepts those that match.
    MatchesAmongAll,
    /// All; the automaton accepts those that do not match.
    Mismatches,
}

pub struct PathProduct<'a> {
    property: &'a PathProperty,
    model: &'a dyn Model,
    aim: Aim,
    needs: Needs,
    initial: Vec<AutomatonState>,
    /// Each thread remembers the answers that it got here, so they seldom meet.
    automaton: Mutex<PathAutomaton<'a>>,
    labels: Mutex<Labels>,
}

/// What the labels that were classified have shown.
#[derive(Default)]
struct Labels {
    steps: FixedBitSet,
    /// By the variant of a class.
    offers: IndexSet<Vec<Offer>, RandomState>,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().expect("no panic under this lock")
}

impl<'a> PathProduct<'a> {
    /// Runs a search on the product.
    pub fn search<T>(
        property: &'a PathProperty,
        loaded: &'a Loaded,
        model: &'a dyn Model,
        options: &'a Options,
        aim: Aim,
        search: impl FnOnce(&Self) -> Result<(Outcome, Option<T>), Stop>,
    ) -> Findings<T> {
        let variables = Variables::new(property, loaded, options);
        let mut automaton = match PathAutomaton::new(property, variables, aim == Aim::Mismatches) {
            Ok(automaton) => automaton,
            Err(fault) => return Findings { outcome: Stop::from(fault).into(), found: None, seen: FixedBitSet::new() },
        };
        let mut initial = automaton.initial();
        initial.extend(initial.is_empty().then_some(PathAutomaton::SINK));
        let (needs, automaton) = (Needs::of(property.atoms.iter().copied()), Mutex::new(automaton));
        let product = Self { property, model, aim, needs, initial, automaton, labels: Mutex::default() };
        let (mut outcome, found) = search(&product).unwrap_or_else(|stop| (stop.into(), None));
        if let (None, Some(failure)) = (&found, product.automaton().variables.failure()) {
            outcome.conclusion = failure;
        }
        let seen = locked(&product.labels).steps.clone();
        Findings { outcome, found, seen }
    }

    pub fn automaton(&self) -> MutexGuard<'_, PathAutomaton<'a>> {
        locked(&self.automaton)
    }

    fn follows_all_paths(&self) -> bool {
        matches!(self.aim, Aim::MatchesAmongAll | Aim::Mismatches)
    }

    /// Turns a run of the product into one of the model.
    pub fn project(&self, run: &mut Run) {
        let states = run.prefix.iter_mut().map(|step| &mut step.state).chain([&mut run.last]);
        states.for_each(|state| *state = trimmed(self.system_words(state).collect()));
    }

    /// Projects a run to an accepting state, replays it without the product, and gives the values that it matches with.
    pub fn confirm(&self, run: &mut Run) -> Result<Values, Stop> {
        let mut automaton = self.automaton();
        let binding = automaton.binding(self.automaton_state(&run.last)).clone();
        self.project(run);
        let classify = |label| steps::classify(&self.property.steps, self.model, label);
        let atoms = replay::atoms_along(self.model, &classify, &self.property.atoms, run)?;
        let path: Vec<_> =
            atoms.into_iter().zip(run.steps().map(|step| automaton.variables.offers(step.action))).collect();
        match automaton.accepts(&binding, &path)? {
            true => Ok(automaton.variables.values(&binding)),
            false => Err(replay::wrong("is not what the expression describes").into()),
        }
    }
}

impl Factors for PathProduct<'_> {
    fn system(&self) -> &dyn PackedSystem {
        self.model
    }

    fn deadlocks(&self) -> Deadlocks {
        Deadlocks::Ignore
    }

    fn atom(&self, atom: AtomId) -> Atom {
        self.property.atoms[atom]
    }

    fn classify(&self, label: LabelId) -> Class {
        let steps = steps::classify(&self.property.steps, self.model, label);
        let offers = self.automaton().variables.offers(label);
        let mut labels = locked(&self.labels);
        labels.steps.union_with(&steps);
        // Variant 0 has no offers.
        let variant = if offers.is_empty() { 0 } else { labels.offers.insert_full(offers).0 as u32 + 1 };
        Class { steps, variant }
    }

    /// How many states the automaton has is known only afterwards.
    #[inline]
    fn shift(&self) -> usize {
        32
    }

    fn initial(&self) -> &[AutomatonState] {
        &self.initial
    }

    #[inline]
    fn needs(&self, _: AutomatonState) -> &Needs {
        &self.needs
    }

    fn kind(&self, here: AutomatonState, _: Truth) -> Kind {
        match self.aim {
            Aim::FirstMatch if self.automaton().is_accepting(here) => Kind::Doomed(here),
            _ if here == PathAutomaton::SINK && !self.follows_all_paths() => Kind::Blocked,
            _ => Kind::Open,
        }
    }

    fn moves(&self, here: AutomatonState, letter: &Letter) -> Result<Vec<(AutomatonState, Note)>, Stuck> {
        let offers =
            letter.class.variant.checked_sub(1).map(|variant| locked(&self.labels).offers[variant as usize].clone());
        let mut automaton = self.automaton();
        let mut targets = automaton.targets(here, letter.truth, &offers.unwrap_or_default())?;
        targets.extend((targets.is_empty() && self.follows_all_paths()).then_some(PathAutomaton::SINK));
        let is_bad = |target| self.aim == Aim::FirstMatch && automaton.is_accepting(target);
        Ok(targets
            .into_iter()
            .map(|target| (target, if is_bad(target) { BAD_STEP.note() } else { Note::default() }))
            .collect())
    }
}

impl PackedSystem for PathProduct<'_> {
    fn stepper(&self) -> Box<dyn Stepper + '_> {
        Box::new(ProductStepper::new(self))
    }
}
