//! A projection of the process, as the atoms and fairness constraints of a property see it.

use fixedbitset::FixedBitSet;

use crate::check::problem::Atom;
use crate::check::steps::StepMatcher;
use crate::check::{Deadlocks, Property};
use crate::format::label::LabelText;
use crate::successor::projection::{Interest, ProjectedLabel, ProjectedState, Projection};

/// A set of `StepId`s that is known only to lie between two others.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Steps {
    pub surely: FixedBitSet,
    pub possibly: FixedBitSet,
}

impl Steps {
    pub fn has(&self, step: usize) -> Option<bool> {
        (self.surely[step] == self.possibly[step]).then(|| self.surely[step])
    }
}

/// What may happen in a projected state.
pub struct Outlook {
    /// Each with a position in [`Sketch::classes`].
    pub moves: Vec<(usize, ProjectedState)>,
    pub enabled: Steps,
    /// A run may stay here for ever, with no action.
    pub may_idle: bool,
}

pub struct Sketch<'a> {
    pub projection: Projection<'a>,
    /// The steps that labels answer to.
    pub classes: indexmap::IndexSet<Steps, ahash::RandomState>,
    /// By label.
    class_of: Vec<usize>,
    property: &'a Property,
    deadlocks: Deadlocks,
    ticks: u64,
}

pub fn interest(property: &Property) -> Interest<'_> {
    let mut interest = Interest::default();
    let mut matchers: Vec<_> = property.steps.iter().map(|step| &step.0).collect();
    while let Some(matcher) = matchers.pop() {
        match matcher {
            StepMatcher::Capturing(pattern, _) => matchers.push(pattern),
            StepMatcher::Tau => interest.actions.extend(["tau"]),
            StepMatcher::Label(label) if label.actions.is_empty() => interest.actions.extend(["tau"]),
            StepMatcher::Name(name) => interest.actions.extend([&**name]),
            StepMatcher::Action(name, _) => interest.with_arguments.extend([&**name]),
            StepMatcher::Label(label) => interest.with_arguments.extend(label.actions.iter().map(|it| &*it.name)),
        }
    }
    interest.actions.extend(&interest.with_arguments);
    let predicate = |atom: &Atom| if let Atom::State(predicate) = *atom { Some(predicate) } else { None };
    interest.predicates.extend(property.atoms.iter().filter_map(predicate));
    interest
}

impl<'a> Sketch<'a> {
    pub fn new(projection: Projection<'a>, property: &'a Property, deadlocks: Deadlocks) -> Self {
        Self { projection, classes: Default::default(), class_of: Vec::new(), property, deadlocks, ticks: 0 }
    }

    pub fn ticks(&self) -> u64 {
        self.ticks + self.projection.ticks()
    }

    pub fn outlook(&mut self, state: ProjectedState) -> Outlook {
        let (moves, steps) = (self.projection.moves(state), self.property.steps.len());
        let mut distinct: Vec<_> = moves.iter().map(|step| (self.class(step.label), step.target)).collect();
        distinct.sort_unstable();
        distinct.dedup();
        let (mut surely, mut possibly) = (FixedBitSet::with_capacity(steps), FixedBitSet::with_capacity(steps));
        distinct.iter().for_each(|step| possibly.union_with(&self.classes[step.0].possibly));
        for step in possibly.ones() {
            let matching = moves.iter().filter(|it| self.classes[self.class_of[it.label]].surely[step]);
            surely.set(step, self.projection.is_one_certain(matching));
            self.ticks += 1 + moves.len() as u64 / 4;
        }
        self.ticks += 20 + 3 * moves.len() as u64;
        let may_idle = self.deadlocks == Deadlocks::Repeat && !self.projection.is_one_certain(moves.iter());
        Outlook { moves: distinct, enabled: Steps { surely, possibly }, may_idle }
    }

    fn class(&mut self, label: ProjectedLabel) -> usize {
        while self.class_of.len() <= label.index() {
            let text = LabelText::parse(self.projection.label_text(ProjectedLabel::new(self.class_of.len())));
            let answers: Vec<_> = self.property.steps.iter().map(|step| step.0.matches_partly_known(&text)).collect();
            let those = |keep: fn(Option<bool>) -> bool| (0..answers.len()).filter(|&it| keep(answers[it])).collect();
            let steps = Steps { surely: those(|it| it == Some(true)), possibly: those(|it| it != Some(false)) };
            self.class_of.push(self.classes.insert_full(steps).0);
            self.ticks += 80 + 3 * answers.len() as u64;
        }
        self.class_of[label]
    }
}
