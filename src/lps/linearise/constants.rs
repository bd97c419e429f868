//! Finds the slots that always have the same value at a point, such as the number of an instance.
//!
//! With those filled in, most pairs of steps that cannot communicate are seen not to.

use super::control::{Graph, Jump};
use super::terms::{Bindings, Terms};

/// For each point its constants, or none if it cannot be reached.
pub fn propagate(graph: &Graph, terms: &mut Terms) -> Vec<Option<Bindings>> {
    let mut known = vec![None; graph.points.len()];
    arrive(graph, &graph.start, &Bindings::default(), &mut known, terms);
    let mut todo = std::collections::BTreeSet::from([graph.start.target]);
    while let Some(point) = todo.pop_first() {
        for step in &graph.points[point].moves {
            // A loop may have taught us more since the last move.
            let constants = known[point].clone().expect("it has been reached");
            if terms.substitute_conditions(&step.guard.conditions, &constants).is_some()
                && arrive(graph, &step.jump, &constants, &mut known, terms)
            {
                todo.insert(step.jump.target);
            }
        }
    }
    known
}

/// Says whether the jump changes what is known of its target.
fn arrive(graph: &Graph, jump: &Jump, constants: &Bindings, known: &mut [Option<Bindings>], terms: &mut Terms) -> bool {
    let passed = std::iter::zip(&graph.points[jump.target].inputs, &jump.values);
    if let Some(earlier) = &mut known[jump.target.index()] {
        let count = earlier.len();
        for (slot, &value) in passed {
            if earlier.get(slot).is_some_and(|&constant| constant != terms.substitute(value, constants)) {
                earlier.remove(slot);
            }
        }
        return earlier.len() < count;
    }
    let first = passed.filter_map(|(&slot, &value)| {
        let value = terms.substitute(value, constants);
        // What takes long to evaluate is better stored than computed wherever it is used.
        terms.value(value).map(|_| (slot, value))
    });
    known[jump.target.index()] = Some(first.collect());
    true
}
