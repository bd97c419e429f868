//! Refuses recursion that has no linear form: unguarded, or through a composition.

use petgraph::graph::{DiGraph, NodeIndex};

use super::Outcome;
use super::facts::Facts;
use crate::lps::specification::{DefinitionId, NodeId, Process, Processes};
use crate::source::TextError;

/// A node, and what stands between it and the start of its definition.
#[derive(Clone, Copy)]
struct Place {
    node: NodeId,
    /// None in `init`.
    owner: Option<DefinitionId>,
    is_guarded: bool,
    /// The innermost composition around it.
    under: Option<&'static str>,
}

struct Call {
    place: Place,
    caller: DefinitionId,
    callee: DefinitionId,
}

/// Checks the nodes that `initial` can reach, and lists them.
pub fn check(processes: &Processes, facts: &Facts, initial: NodeId) -> Outcome<Vec<NodeId>> {
    let (reachable, calls) = reach(processes, facts, initial)?;
    let error = |call: &Call, message| TextError::new(processes.nodes[call.place.node].span.clone(), message);
    let name = |call: &Call| &processes.definitions[call.callee].name;
    let composed = on_cycles(processes, calls.iter().collect()).find_map(|call| Some((call, call.place.under?)));
    if let Some((call, operator)) = composed {
        let message = format!("recursion through `{operator}`: each call of `{}` here adds another one", name(call));
        return Err(error(call, message).with_help(format!(
            "a model has a fixed set of components: move `{operator}` out of the recursion, and write each instance out"
        )));
    }
    match on_cycles(processes, calls.iter().filter(|call| !call.place.is_guarded).collect()).next() {
        Some(call) => Err(error(call, format!("unguarded recursion: `{}` can call itself without a step", name(call)))
            .with_help("put an action before this call; a condition is not enough")),
        None => Ok(reachable),
    }
}

fn reach(processes: &Processes, facts: &Facts, initial: NodeId) -> Outcome<(Vec<NodeId>, Vec<Call>)> {
    let start = |node, owner| Place { node, owner, is_guarded: false, under: None };
    let (mut todo, mut reachable, mut calls) = (vec![start(initial, None)], Vec::new(), Vec::new());
    let mut is_called = vec![false; processes.definitions.len()];
    while let Some(mut place) = todo.pop() {
        reachable.push(place.node);
        let node = &processes.nodes[place.node];
        match node.process {
            Process::Auxiliary(what) => {
                return Err(TextError::new(node.span.clone(), format!("{what} cannot be linearised"))
                    .with_help("write it with `||`, `comm` and `allow`"));
            }
            Process::Call(callee, _) => {
                calls.extend(place.owner.map(|caller| Call { place, caller, callee }));
                if !std::mem::replace(&mut is_called[callee], true) {
                    todo.push(start(processes.definitions[callee].body, Some(callee)));
                }
            }
            Process::Sequence(left, right) => {
                todo.extend(facts.terminates[left].then_some(Place { node: right, is_guarded: true, ..place }));
                todo.push(Place { node: left, ..place });
                continue;
            }
            Process::Parallel(..) => place.under = Some("||"),
            Process::Apply(operator, ..) => place.under = Some(operator.keyword()),
            _ => {}
        }
        todo.extend(node.process.operands().into_iter().rev().map(|node| Place { node, ..place }));
    }
    Ok((reachable, calls))
}

/// Those of `calls` that lie on a cycle of them.
fn on_cycles<'c>(processes: &Processes, calls: Vec<&'c Call>) -> impl Iterator<Item = &'c Call> {
    let graph = DiGraph::<(), ()>::from_edges(calls.iter().map(|call| (call.caller.0, call.callee.0)));
    let mut component_of = vec![0; processes.definitions.len()];
    for (component, members) in petgraph::algo::kosaraju_scc(&graph).into_iter().enumerate() {
        members.into_iter().map(NodeIndex::index).for_each(|member| component_of[member] = component);
    }
    calls.into_iter().filter(move |call| component_of[call.caller] == component_of[call.callee])
}
