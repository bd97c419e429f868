//! Turns an accepting set of product states into a short run.

use std::ops::ControlFlow::{self, Break, Continue};

use ahash::AHashSet;

use super::Run;
use super::components::nearest_accepting;
use super::marks::{Algebra, Marks};
use super::product::Product;
use crate::graph::{BreadthFirst, Edge, Explorer, Frontier, Label, Path, Stop, Subgraph, Visitor};
use crate::store::{StateId, StateTable};

/// States that the search for a shorter lasso may store: as many as the search before it, within these bounds.
const SHORTENING_BUDGET: (usize, usize) = (1 << 15, 1 << 18);
const TINY_NEIGHBOURHOODS: [usize; 2] = [16, 128];

/// A depth-first search finds some lasso, often a very long one. This looks for one near the start, in ever
/// larger breadth-first neighbourhoods, and keeps the shorter.
pub fn shortened(product: &Product, explorer: &mut Explorer, accepting: &[StateId]) -> Result<Run, Stop> {
    let mut found = through(product, explorer, accepting)?;
    let budget = explorer.table().len().clamp(SHORTENING_BUDGET.0, SHORTENING_BUDGET.1);
    for limit in [64, 16, 4, 1].map(|fraction| budget / fraction) {
        // An error in a part of the model that the verdict does not need only ends this search.
        match nearby(product, limit, found.len()) {
            Ok(Break(Some(near))) if near.len() <= found.len() => {
                found = near;
                break;
            }
            Ok(Continue(())) => {}
            _ => break,
        }
    }
    // A long cycle through the first state of a component hides the short ones just behind it.
    for limit in TINY_NEIGHBOURHOODS {
        if found.len() > limit
            && let Ok(Break(Some(near))) = nearby(product, limit, found.len())
            && near.len() < found.len()
        {
            found = near;
        }
    }
    Ok(found)
}

/// Counts the states of the first few levels.
struct Levels {
    left: usize,
    expanded: usize,
}

impl Visitor<StateId, Label> for Levels {
    fn finish_state(&mut self, _: &StateId) -> ControlFlow<()> {
        self.expanded += 1;
        Continue(())
    }

    fn finish_level(&mut self) -> ControlFlow<()> {
        self.left -= 1;
        if self.left == 0 { Break(()) } else { Continue(()) }
    }
}

/// A lasso among the first `limit` states and `levels` levels; `Continue` if more states might give one.
fn nearby(product: &Product, limit: usize, levels: usize) -> Result<ControlFlow<Option<Run>>, Stop> {
    let table = StateTable::new(Some(limit), 1)?;
    let mut search = BreadthFirst::new([(Explorer::new(product, &table), Levels { left: levels, expanded: 0 })]);
    let was_cut_off = matches!(search.run_here(Frontier::All), Err(Stop::Full(_)));
    let (mut explorer, Levels { expanded, .. }) = search.into_workers().next().expect("there is one");
    Ok(match nearest_accepting(&mut explorer, &product.acceptance, (0..expanded).map(StateId::new))? {
        Some(states) => Break(Some(through(product, &mut explorer, &states)?)),
        None if was_cut_off => Continue(()),
        None => Break(None),
    })
}

/// A shortest way through stored states into `accepting`, and a cycle in it that heads for the nearest
/// missing mark each time.
pub fn through(product: &Product, explorer: &mut Explorer, accepting: &[StateId]) -> Result<Run, Stop> {
    let members: AHashSet<_> = accepting.iter().copied().collect();
    let prefix = path_from_start(explorer, |state| members.contains(&state))?;
    let (mut algebra, mut marks) = (Algebra::new(&product.acceptance), Marks::default());
    let mut cycle = Path { steps: Vec::new(), last: prefix.last };
    loop {
        let missing = product.acceptance.missing(marks);
        if missing == Marks::default() && cycle.last == prefix.last && !cycle.steps.is_empty() {
            break;
        }
        let is_goal = |label: &Label, target| match missing == Marks::default() {
            true => target == prefix.last,
            false => algebra.meet(Marks::of(label), missing),
        };
        let leg = shortest(explorer, &[cycle.last], |edge| members.contains(&edge.target), is_goal)?;
        marks = leg.steps.iter().fold(marks, |marks, step| algebra.union(marks, Marks::of(&step.1)));
        cycle.steps.extend(leg.steps);
        cycle.last = leg.last;
    }
    let to_run = |path| Run::finite(path, explorer.table(), |state| product.project(state));
    let mut run = Run { cycle: to_run(&cycle).prefix, ..to_run(&prefix) };
    run.tighten();
    Ok(run)
}

/// A shortest run to a stored state, through stored states.
pub fn run_to(product: &Product, explorer: &mut Explorer, goal: StateId) -> Result<Run, Stop> {
    Ok(Run::finite(&path_from_start(explorer, |state| state == goal)?, explorer.table(), |state| {
        product.project(state)
    }))
}

/// A shortest path through stored states to a goal. There must be one.
pub fn path_from_start(explorer: &mut Explorer, is_goal: impl Fn(StateId) -> bool) -> Result<Path, Stop> {
    let initial: Vec<_> = explorer.stored_edges(None)?.iter().map(|edge| edge.target).collect();
    match initial.iter().find(|&&state| is_goal(state)) {
        Some(&last) => Ok(Path { steps: Vec::new(), last }),
        None => shortest(explorer, &initial, |_| true, |_, target| is_goal(target)),
    }
}

/// Stops at the first edge that is a goal.
struct Seeker<'a, F> {
    table: &'a StateTable,
    is_goal: F,
    found: Option<(StateId, Label, StateId)>,
}

impl<F: FnMut(&Label, StateId) -> bool> Visitor<StateId, Label> for Seeker<'_, F> {
    fn examine_transition(&mut self, source: &StateId, label: &Label, target: &StateId) -> ControlFlow<()> {
        self.found = (self.is_goal)(label, self.table.outer(*target)).then_some((*source, *label, *target));
        if self.found.is_some() { Break(()) } else { Continue(()) }
    }
}

/// A shortest path from `roots`, along edges to `keep`, that ends in a goal edge. There must be one.
fn shortest(
    whole: &mut Explorer,
    roots: &[StateId],
    keep: impl FnMut(&Edge) -> bool + Send,
    is_goal: impl FnMut(&Label, StateId) -> bool,
) -> Result<Path, Stop> {
    let table = &StateTable::new(None, 1)?;
    let mut search =
        BreadthFirst::new([(Subgraph { whole, roots, keep }.explorer(table), Seeker { table, is_goal, found: None })]);
    let result = search.run_here(Frontier::All);
    let Some((source, label, target)) = search.visitors().find_map(|seeker| seeker.found) else {
        return Err(result.expect_err("the goal is reachable").unplaced());
    };
    let steps = search.path_to(source)?.steps.into_iter().chain([(source, label)]);
    Ok(Path { steps: steps.map(|(state, label)| (table.outer(state), label)).collect(), last: table.outer(target) })
}
