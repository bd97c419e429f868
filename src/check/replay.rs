//! Verifies a counterexample without the automaton or the product: on the model, the formula and the
//! fairness constraints themselves.

use ahash::AHashMap;
use fixedbitset::FixedBitSet;

use super::outcome::trimmed;
use super::problem::{Atom, Constraint};
use super::{Deadlocks, Problem, Run, Step};
use crate::graph::{Fault, LabelId, PackedSystem, Stepper, Stop, Successors};

/// What is true at one step.
struct Facts {
    atoms: Vec<bool>,
    enabled: FixedBitSet,
    taken: FixedBitSet,
}

struct Replay<'a> {
    classify: &'a dyn Fn(LabelId) -> FixedBitSet,
    atoms: &'a [Atom],
    stepper: Box<dyn Stepper + 'a>,
    successors: Successors,
    classes: AHashMap<LabelId, FixedBitSet>,
}

pub fn wrong(what: &str) -> Fault {
    Fault::Model(format!("internal error, please report it: the counterexample {what}"))
}

/// The values of the atoms at each step of a finite run, which must be a path of the system.
pub fn atoms_along(
    system: &dyn PackedSystem,
    classify: &dyn Fn(LabelId) -> FixedBitSet,
    atoms: &[Atom],
    run: &Run,
) -> Result<Vec<Vec<bool>>, Fault> {
    let facts = Replay::new(system, classify, atoms).walk(run, Deadlocks::Ignore)?;
    Ok(facts.into_iter().map(|facts| facts.atoms).collect())
}

pub fn verify(problem: &Problem, run: &Run) -> Result<(), Stop> {
    let mut replay = Replay::new(problem.system, problem.classify, problem.atoms);
    let mut facts = replay.walk(run, problem.deadlocks)?;
    if run.cycle.is_empty() {
        // Whatever follows a bad prefix is bad, so also its last state for ever. That may have no steps to give.
        replay.successors.truncate(0);
        let _ = replay.stepper.successors(&run.last, &mut replay.successors);
        facts.push(replay.facts(&Step { state: run.last.clone(), action: LabelId::NONE })?);
    } else if !problem.fairness.iter().all(|constraint| is_fair(constraint, &facts[run.prefix.len()..])) {
        return Err(wrong("is not fair").into());
    }
    let atom = |position: usize, atom: crate::logic::AtomId| facts[position].atoms[atom];
    match problem.formula.is_none_or(|formula| formula.holds_on_lasso(facts.len(), run.prefix.len(), &atom)) {
        true => Ok(()),
        false => Err(wrong("does not violate the formula").into()),
    }
}

/// By step of `run` and by atom: whether it holds there.
pub fn truths(
    system: &dyn PackedSystem,
    classify: &(dyn Fn(LabelId) -> FixedBitSet + Sync),
    atoms: &[Atom],
    run: &Run,
) -> Result<Vec<Vec<bool>>, Stop> {
    Ok(Replay::new(system, classify, atoms)
        .walk(run, Deadlocks::Repeat)?
        .into_iter()
        .map(|facts| facts.atoms)
        .collect())
}

fn is_fair(constraint: &Constraint, cycle: &[Facts]) -> bool {
    let mut enabled = cycle.iter().map(|facts| facts.enabled[constraint.step.index()]);
    let is_owed = if constraint.strong { enabled.any(|enabled| enabled) } else { enabled.all(|enabled| enabled) };
    !is_owed || cycle.iter().any(|facts| facts.taken[constraint.step.index()])
}

impl<'a> Replay<'a> {
    fn new(system: &'a dyn PackedSystem, classify: &'a dyn Fn(LabelId) -> FixedBitSet, atoms: &'a [Atom]) -> Self {
        Self { classify, atoms, stepper: system.stepper(), successors: Successors::default(), classes: AHashMap::new() }
    }

    fn walk(&mut self, run: &Run, deadlocks: Deadlocks) -> Result<Vec<Facts>, Fault> {
        let states: Vec<_> = run.steps().map(|step| &step.state).chain([&run.last]).collect();
        self.stepper.initial(&mut self.successors)?;
        if !self.has_edge(LabelId::NONE, states[0]) {
            return Err(wrong("does not start in an initial state"));
        }
        let mut facts = Vec::new();
        for (step, &next) in run.steps().zip(&states[1..]) {
            self.successors.truncate(0);
            self.stepper.successors(&step.state, &mut self.successors)?;
            let repeats = self.successors.len() == 0 && deadlocks == Deadlocks::Repeat;
            if !(self.has_edge(step.action, next) || repeats && step.action == LabelId::NONE && step.state == *next) {
                return Err(wrong("is not a run of the model"));
            }
            facts.push(self.facts(step)?);
        }
        Ok(facts)
    }

    fn has_edge(&self, action: LabelId, target: &[u64]) -> bool {
        self.successors.iter().any(|(label, state)| label.action == action && trimmed(state.to_vec()) == target)
    }

    /// `successors` must be those of the step's state.
    fn facts(&mut self, step: &Step) -> Result<Facts, Fault> {
        let mut class = |label| {
            let classify = || if label == LabelId::NONE { FixedBitSet::new() } else { (self.classify)(label) };
            self.classes.entry(label).or_insert_with(classify).clone()
        };
        let (taken, mut enabled) = (class(step.action), FixedBitSet::new());
        self.successors.labels().iter().for_each(|label| enabled.union_with(&class(label.action)));
        let truth = |&atom: &Atom| match atom {
            Atom::Constant(truth) => Ok(truth),
            Atom::Step(step) => Ok(taken[step.index()]),
            Atom::Enabled(step) => Ok(enabled[step.index()]),
            Atom::Deadlock => Ok(self.successors.len() == 0),
            // The automaton got by without an atom that has no answer, so either answer will do.
            Atom::State(predicate) => match self.stepper.observe(&step.state, predicate) {
                Err(Fault::Model(_)) => Ok(false),
                answer => answer.map(|answer| answer == Some(true)),
            },
        };
        let atoms = self.atoms.iter().map(truth).collect::<Result<_, _>>()?;
        Ok(Facts { atoms, enabled, taken })
    }
}
