//! Puts a path together across workers. No parents are stored: each level is expanded again, from the last to the
//! first, until some worker has a predecessor. Every worker ends up with the whole path.

use super::worker::{Node, Worker};
use crate::check::{Run, Step, replay, trimmed};
use crate::graph::{Fault, Label, Stop};
use crate::store::is_padded;

/// A path, in this worker's packing.
pub struct Trail {
    pub steps: Vec<(Vec<u64>, Label)>,
    pub last: Vec<u64>,
}

impl Trail {
    /// `project` takes a stored state to that of the model.
    pub fn to_run(&self, project: &dyn Fn(&[u64]) -> Vec<u64>) -> Run {
        let step = |(state, label): &(Vec<u64>, Label)| Step { state: trimmed(project(state)), action: label.action };
        Run { prefix: self.steps.iter().map(step).collect(), cycle: Vec::new(), last: trimmed(project(&self.last)) }
    }
}

pub fn broken() -> Fault {
    replay::wrong("could not be put together across the workers")
}

/// A path through the `levels` before `depth` to `end`, a state and its flag. An edge that is `wanted` raises the flag.
pub fn back<Level: Iterator<Item = Node>>(
    worker: &mut Worker,
    depth: usize,
    levels: impl Fn(usize) -> Level,
    mut end: (Vec<u64>, bool),
    wanted: &dyn Fn(&Label) -> bool,
) -> Result<Trail, Stop> {
    let mut trail = Trail { steps: Vec::new(), last: end.0.clone() };
    for depth in (0..depth).rev() {
        let goal = trimmed(end.0);
        let edge = |worker: &mut Worker, state: &[u64], flag: bool| -> Result<Option<Label>, Fault> {
            let fits = |(label, target): &(Label, &[u64])| is_padded(target, &goal) && (flag || wanted(label)) == end.1;
            Ok(worker.successors(state)?.iter().find(fits).map(|edge| edge.0))
        };
        let found = levels(depth).find_map(|node| {
            let state = worker.table.get(node.id);
            edge(worker, &state, node.flag).map(|label| label.map(|_| (0, node))).transpose()
        });
        let candidate = worker.note(found.transpose()).flatten();
        let before = worker.elect(candidate)?.ok_or_else(broken)?;
        let label = edge(worker, &before.state, before.flag).and_then(|label| label.ok_or_else(broken));
        let Some(label) = worker.note(label) else {
            return Err(worker.round(&[]).expect_err("the trouble was noted"));
        };
        trail.steps.push((before.state.clone(), label));
        end = (before.state, before.flag);
    }
    trail.steps.reverse();
    Ok(trail)
}
