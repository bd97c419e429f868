//! What a verdict may not tell: that a violation is unfair, or that a property holds for a trivial reason.

use std::ops::ControlFlow::{self, Break, Continue};

use fixedbitset::FixedBitSet;
use indexmap::IndexMap;

use super::problem::Atom;
use super::steps::{StepMatcher, classify};
use super::{Conclusion, Loaded, Property, Run, prune, reach};
use crate::format::label::LabelText;
use crate::graph::{Label, LabelId, Model, Options, Successors, Visitor};
use crate::store::StateId;

/// States that are searched for an action that the check itself did not meet, at the least.
const SEARCH_FOR_UNSEEN: usize = 100_000;

/// An action that a cycle enables and never takes.
#[derive(Debug, PartialEq, Eq)]
pub struct Starved {
    /// As a fairness constraint would name it.
    pub step: String,
    /// It is enabled in every state of the cycle, so weak fairness rules the cycle out.
    pub always: bool,
}

/// Those that are always enabled come first. An action is named without arguments if the cycle takes no
/// instance of it.
pub fn starved(model: &dyn Model, run: &Run) -> Vec<Starved> {
    let (mut stepper, mut successors) = (model.stepper(), Successors::default());
    let mut texts = ahash::AHashMap::new();
    // For each action of a label: its name, and itself.
    let mut steps_of = |label: LabelId| -> Vec<[String; 2]> {
        let describe = || {
            let actions = LabelText::parse(&model.label_text(label)).actions;
            let steps = actions.iter().map(|action| [action.name.clone(), action.to_string()]);
            steps.chain(actions.is_empty().then(|| ["tau", "tau"].map(String::from))).collect::<Vec<_>>()
        };
        if label == LabelId::NONE { Vec::new() } else { texts.entry(label).or_insert_with(describe).clone() }
    };
    let taken: ahash::AHashSet<_> = run.cycle.iter().flat_map(|step| steps_of(step.action)).flatten().collect();
    let mut enabled_in = IndexMap::<String, usize>::new();
    for step in &run.cycle {
        successors.truncate(0);
        let _ = stepper.successors(&step.state, &mut successors);
        let steps = successors.labels().iter().flat_map(|label| steps_of(label.action));
        let untaken: indexmap::IndexSet<_> =
            steps.filter_map(|texts| texts.into_iter().find(|text| !taken.contains(text))).collect();
        untaken.into_iter().for_each(|text| *enabled_in.entry(text).or_default() += 1);
    }
    let mut starved: Vec<_> =
        enabled_in.into_iter().map(|(step, states)| Starved { step, always: states == run.cycle.len() }).collect();
    starved.sort_by_key(|starved| !starved.always);
    starved
}

/// The steps in a formula that no reachable transition answers to. `seen` has those that the check met among
/// its `states`. It need not have seen the whole model, so the rest is searched, within bounds.
pub fn never_occurring<'a>(loaded: &Loaded, property: &'a Property, seen: &FixedBitSet, states: usize) -> Vec<&'a str> {
    let impossible = || match loaded {
        Loaded::Linear(process) => prune::impossible_steps(process, property),
        _ => FixedBitSet::new(),
    };
    absent_steps(loaded.model(), &property.atoms, &property.steps, seen, states, impossible)
}

/// The same for any atoms, and the steps that they refer to. Beyond the bounds, only the `impossible` ones count.
pub fn absent_steps<'a>(
    model: &dyn Model,
    atoms: &[Atom],
    steps: &'a [(StepMatcher, String)],
    seen: &FixedBitSet,
    states: usize,
    impossible: impl FnOnce() -> FixedBitSet,
) -> Vec<&'a str> {
    let mut unseen = FixedBitSet::with_capacity(steps.len());
    unseen.extend(atoms.iter().filter_map(|atom| match atom {
        Atom::Step(step) | Atom::Enabled(step) => Some(step.index()).filter(|&step| !seen[step]),
        _ => None,
    }));
    if unseen.is_clear() {
        return Vec::new();
    }
    let options = Options { max_states: Some(states.max(SEARCH_FOR_UNSEEN)), ..Options::default() };
    let mut lookout = Some(Lookout { model, steps, unseen: &mut unseen, labels: FixedBitSet::new() });
    let search = reach::explore(model, &options, || lookout.take().expect("one thread"));
    if search.conclusion != Conclusion::Holds && !unseen.is_clear() {
        unseen.intersect_with(&impossible());
    }
    unseen.ones().map(|step| steps[step].1.as_str()).collect()
}

struct Lookout<'a> {
    model: &'a dyn Model,
    steps: &'a [(StepMatcher, String)],
    unseen: &'a mut FixedBitSet,
    labels: FixedBitSet,
}

impl Visitor<StateId, Label> for Lookout<'_> {
    fn examine_transition(&mut self, _: &StateId, label: &Label, _: &StateId) -> ControlFlow<()> {
        if !self.labels[label.action.index()] {
            self.labels.grow_and_insert(label.action.index());
            self.unseen.difference_with(&classify(self.steps, self.model, label.action));
            if self.unseen.is_clear() {
                return Break(());
            }
        }
        Continue(())
    }
}
