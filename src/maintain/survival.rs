//! Whether an old counterexample is one for a new model or formula too.

use crate::check::{Atom, BAD_STATE, BAD_STEP, Goal, Marks, Problem, Product, Run, replay, trimmed};
use crate::graph::{LabelId, PackedSystem, Successors};

/// The run, or a prefix of it, if it violates the property. This takes time for its steps alone.
pub fn survivor(problem: &Problem, run: &Run) -> Option<Run> {
    let run = match (problem.has_bad_prefixes(), run.cycle.is_empty()) {
        (true, _) => bad_prefix(problem, run)?,
        (false, false) if problem.formula.is_some() && atoms_are_decided(problem, run) => run.clone(),
        (false, _) => return None,
    };
    replay::verify(problem, &run).is_ok().then_some(run)
}

/// A replay takes an undecided atom for one that the automaton did not ask about, and here none has been run.
fn atoms_are_decided(problem: &Problem, run: &Run) -> bool {
    let mut stepper = problem.system.stepper();
    run.steps().all(|step| {
        problem.atoms.iter().all(|atom| match *atom {
            Atom::State(predicate) => matches!(stepper.observe(&step.state, predicate), Ok(Some(_))),
            _ => true,
        })
    })
}

/// Follows the run in the product, up to the first point after which nothing can mend it.
fn bad_prefix(problem: &Problem, run: &Run) -> Option<Run> {
    let product = Product::new(problem, Goal::BadPrefix);
    let (mut stepper, mut edges) = (product.stepper(), Successors::default());
    let states: Vec<_> = run.steps().map(|step| &step.state).chain([&run.last]).collect();
    let actions = [LabelId::NONE].into_iter().chain(run.steps().map(|step| step.action));
    let cut =
        |len| Run { prefix: run.steps().take(len).cloned().collect(), cycle: Vec::new(), last: states[len].clone() };
    stepper.initial(&mut edges).ok()?;
    for (position, (&state, action)) in states.iter().zip(actions).enumerate() {
        let mut reached = Vec::new();
        for (label, target) in edges.iter() {
            if label.action == action && trimmed(product.project(target)) == *state {
                if Marks::of(&label) == BAD_STEP {
                    return Some(cut(position));
                }
                reached.push(target.to_vec());
            }
        }
        reached.sort_unstable();
        reached.dedup();
        edges.truncate(0);
        reached.iter().try_for_each(|target| stepper.successors(target, &mut edges)).ok()?;
        if edges.labels().iter().any(|label| Marks::of(label) == BAD_STATE) {
            return Some(cut(position));
        }
    }
    None
}
