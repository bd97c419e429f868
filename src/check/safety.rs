//! Properties whose every violation shows in a finite prefix: a search for that, without cycles.

use std::ops::ControlFlow::{self, Break, Continue};

use super::marks::Marks;
use super::product::{BAD_STATE, BAD_STEP, Goal, Product};
use super::{Conclusion, Outcome, Problem, Run};
use crate::graph::{Label, Options, PackedSystem, Stop, Strategy, Traversal, Visitor};
use crate::store::{StateId, StateTable};

/// A bad state ends the search. A bad step makes a prefix that is one longer, so the rest of its level
/// is searched for a bad state first.
struct Finder {
    has_levels: bool,
    state: Option<StateId>,
    step: Option<(StateId, Label, StateId)>,
}

impl Visitor<StateId, Label> for Finder {
    #[inline]
    fn examine_transition(&mut self, source: &StateId, label: &Label, target: &StateId) -> ControlFlow<()> {
        match Marks::of(label) {
            BAD_STATE => self.state = Some(*source),
            BAD_STEP => self.step = self.step.or(Some((*source, *label, *target))),
            _ => return Continue(()),
        }
        if self.state.is_none() && self.has_levels { Continue(()) } else { Break(()) }
    }

    fn finish_level(&mut self) -> ControlFlow<()> {
        if self.step.is_some() { Break(()) } else { Continue(()) }
    }
}

pub fn check(problem: &Problem, options: &Options) -> Result<Outcome, Stop> {
    let product = Product::new(problem, Goal::BadPrefix);
    search(&product, options, |state| product.project(state), |table| product.pruned(table))
}

/// Looks for an edge with the mark [`BAD_STEP`] or [`BAD_STATE`]. `project` gives the states of the run to it.
pub fn search(
    product: &dyn PackedSystem,
    options: &Options,
    project: impl Fn(&[u64]) -> Vec<u64>,
    pruned: impl FnOnce(&StateTable) -> u64,
) -> Result<Outcome, Stop> {
    let table = options.table()?;
    let has_levels = options.strategy != Some(Strategy::DepthFirst);
    let mut search = Traversal::new(product, &table, options, || Finder { has_levels, state: None, step: None })?;
    let result = search.run();
    let state = search.visitors().iter().find_map(|finder| finder.state);
    let step = search.visitors().iter().find_map(|finder| finder.step);
    let transitions = search.transitions();
    let mut run_to = |state, last_step: Option<(Label, StateId)>| {
        let mut path = search.path_to(state)?;
        if let Some((label, target)) = last_step {
            path.steps.push((std::mem::replace(&mut path.last, target), label));
        }
        Ok(Run::finite(&path, &table, &project))
    };
    let conclusion = match (state, step) {
        (Some(state), _) => Conclusion::found(run_to(state, None)),
        (_, Some((source, label, target))) => Conclusion::found(run_to(source, Some((label, target)))),
        _ => Conclusion::of(result, |state| run_to(state, None)),
    };
    Ok(Outcome { conclusion, states: table.len(), transitions, pruned: pruned(&table) })
}
