//! Time passes for all components alike: a step can happen at a time only if the others can wait that long.

use super::step::{Guard, System};
use super::terms::Terms;
use crate::data::{Builtin, SortId, TermId};

/// Adds to each timed step that the components which take no part in it can let that time pass.
pub fn synchronise(system: &mut System, terms: &mut Terms) {
    let System { components, steps, .. } = system;
    steps.retain_mut(|step| {
        let Some(time) = step.time else { return true };
        let mut idle = components.iter().enumerate().filter(|(position, _)| !step.movers.contains(position));
        idle.all(|(_, component)| {
            let can_wait = can_wait(&component.waits, time, terms);
            terms.assume(&mut step.conditions, can_wait)
        })
    });
}

/// That one of `waits` is open, and is untimed or has a time after `time`.
fn can_wait(waits: &[Guard], time: TermId, terms: &mut Terms) -> TermId {
    let never = terms.data().bool_term(false);
    waits.iter().rfold(never, |rest, Guard { variables, conditions, times }| {
        let is_later = times.iter().map(|&own| terms.build(Builtin::Lt, &[time, own], SortId::BOOL));
        let conditions: Vec<_> = conditions.iter().copied().chain(is_later).collect();
        let condition = terms.all(&conditions);
        let is_open = terms.exists(variables, condition);
        terms.build(Builtin::Or, &[is_open, rest], SortId::BOOL)
    })
}
