//! The names of parameters and control points. Each depends on little of the text, so an edit renames few.

use ahash::{AHashMap, AHashSet};

use super::Lineariser;
use super::control::{Graph, PointId, Position};
use super::network::Leaf;
use super::step::{Component, TERMINATED};
use crate::data::TermId;
use crate::lps::specification::{DefinitionId, Process};

/// `wish`, with as many primes as it takes to differ from what is `taken`.
pub fn fresh(mut wish: String, taken: &mut AHashSet<String>) -> String {
    while !taken.insert(wish.clone()) {
        wish.push('\'');
    }
    wish
}

impl Lineariser {
    /// The variable `n` of the second `Phil` becomes `n_Phil_2`. A component that is alone keeps plain names.
    pub(super) fn name_parameters(&mut self, leaves: &[Leaf], components: &[Component]) {
        let processes: Vec<_> = leaves.iter().map(|leaf| self.process_name(leaf.process).to_owned()).collect();
        let (mut totals, mut counts, mut taken) = (AHashMap::new(), AHashMap::new(), AHashSet::new());
        processes.iter().for_each(|process| _ = count(&mut totals, process));
        for (process, component) in std::iter::zip(&processes, components) {
            let suffix = match (leaves.len(), totals[process], count(&mut counts, process)) {
                (1, ..) => String::new(),
                (_, 1, _) => format!("_{process}"),
                (.., instance) => format!("_{process}_{instance}"),
            };
            // The control parameter goes last, so that it gives way to a user's own `pc`.
            let slots = component.parameters.iter().map(|it| it.0).filter(|&it| Some(it) != component.control);
            for parameter in slots.chain(component.control) {
                let name = &mut self.terms.data().variables[parameter].name;
                *name = fresh(format!("{name}{suffix}"), &mut taken);
            }
        }
    }

    /// The start of `Phil` is `Phil`; the point in it before `eat` is `Phil_eat`, and a second one `Phil_eat_2`.
    pub(super) fn labels(&mut self, graph: &Graph, points: &[PointId]) -> AHashMap<PointId, TermId> {
        let (mut counts, mut labels) = (AHashMap::new(), AHashMap::new());
        let mut taken = AHashSet::from([TERMINATED.to_owned()]);
        let mut points = points.to_vec();
        points.sort_by_key(|&id| graph.points[id].position.map(|it| self.processes.nodes[it.next].span.start));
        for id in points {
            let name = graph.points[id].position.map_or(TERMINATED.to_owned(), |position| {
                let stem = self.describe(position);
                let number = count(&mut counts, &stem);
                fresh(if number == 1 { stem } else { format!("{stem}_{number}") }, &mut taken)
            });
            labels.insert(id, self.terms.label(&name));
        }
        labels
    }

    fn describe(&self, Position { owner, next, is_entry }: Position) -> String {
        if is_entry {
            return self.process_name(owner).to_owned();
        }
        let first = self.processes.find_in(next, |process| match process {
            Process::Actions(actions, _) => {
                Some(actions.first().map_or("tau", |action| &self.alphabet.declarations[action.declaration].name))
            }
            Process::Call(callee, _) => Some(self.process_name(Some(*callee))),
            _ => None,
        });
        format!("{}_{}", self.process_name(owner), first.unwrap_or("delta"))
    }

    fn process_name(&self, definition: Option<DefinitionId>) -> &str {
        definition.map_or("init", |definition| &self.processes.definitions[definition].name)
    }
}

/// Counts one more of `name`.
fn count(counts: &mut AHashMap<String, usize>, name: &str) -> usize {
    *counts.entry(name.to_owned()).and_modify(|count| *count += 1).or_insert(1)
}
