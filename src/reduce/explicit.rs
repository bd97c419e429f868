//! The confluent transitions of a system that is given in full.

use std::ops::Range;

use fixedbitset::FixedBitSet;
use indexmap::IndexSet;

use super::Hiding;
use crate::format::explicit::Explicit;
use crate::format::label::LabelText;
use crate::interrupt;

/// The class of the labels that are silent.
const SILENT: u32 = 0;

/// A source, a class of labels that hiding makes equal, and a target.
type Edge = (u32, u32, u32);

struct Candidates {
    /// Ascending.
    edges: Vec<Edge>,
    /// By position in `edges`: silent, and not refuted so far.
    confluent: FixedBitSet,
}

/// Of the silent transitions that `is_candidate` accepts by their labels, the largest set that is confluent, by
/// position. Starts from all, and removes one that cannot close a diamond until none is left.
pub fn confluent_transitions(system: &Explicit, hiding: &Hiding, is_candidate: &[bool]) -> FixedBitSet {
    let mut classes = IndexSet::from([LabelText::parse("tau")]);
    let class = |text: &String| classes.insert_full(LabelText::parse(&hiding.apply(text.clone()))).0 as u32;
    let classes: Vec<_> = system.labels.iter().map(class).collect();
    let all = || system.transitions.iter().map(|it| (it.source, classes[it.label.action], it.target));
    let offered = || {
        let numbered = all().zip(&system.transitions).enumerate();
        numbered
            .filter(|(_, (_, it))| is_candidate[it.label.action.index()])
            .map(|(position, (edge, _))| (position, edge))
    };
    let mut edges: Vec<_> = all().collect();
    edges.sort_unstable();
    edges.dedup();
    let mut entering: Vec<_> = edges.iter().map(|edge| (edge.2, edge.0)).collect();
    entering.sort_unstable();
    entering.dedup();
    let mut set = Candidates { confluent: FixedBitSet::with_capacity(edges.len()), edges };
    let position = |set: &Candidates, edge| set.edges.binary_search(&edge).expect("it is one of them");
    for (_, edge) in offered() {
        set.confluent.insert(position(&set, edge));
    }

    let mut todo: IndexSet<_, ahash::RandomState> = offered().map(|(_, edge)| edge.0).collect();
    while let Some(state) = todo.pop() {
        for step in set.leaving(state, SILENT) {
            if interrupt::check().is_err() {
                return FixedBitSet::new();
            } else if set.confluent[step] && !set.closes_diamonds(set.edges[step]) {
                set.confluent.remove(step);
                let before = entering[entering.partition_point(|pair| pair.0 < state)..].iter();
                todo.extend(before.take_while(|pair| pair.0 == state).map(|pair| pair.1));
            }
        }
    }
    offered().filter(|&(_, edge)| set.confluent[position(&set, edge)]).map(|(position, _)| position).collect()
}

impl Candidates {
    /// The edges of `state` up to a class.
    fn leaving(&self, state: u32, last_class: u32) -> Range<usize> {
        let start = self.edges.partition_point(|edge| edge.0 < state);
        start..start + self.edges[start..].partition_point(|edge| (edge.0, edge.1) <= (state, last_class))
    }

    fn closes_diamonds(&self, (source, _, after): Edge) -> bool {
        self.edges[self.leaving(source, u32::MAX)].iter().all(|&(_, class, other)| {
            let onward =
                self.leaving(other, SILENT).filter(|&step| self.confluent[step]).map(|step| self.edges[step].2);
            (class, other) == (SILENT, after)
                || [other].into_iter().chain(onward).any(|join| self.edges.binary_search(&(after, class, join)).is_ok())
        })
    }
}
