//! Finds the strongly connected sets of product states that hold an accepting cycle.

use std::ops::ControlFlow::{self, Break, Continue};

use ahash::AHashMap;

use super::marks::{Acceptance, Algebra, Marks};
use crate::graph::{ComponentVisitor, DepthFirst, Edge, Explorer, Label, Stop, Subgraph, Tarjan};
use crate::store::{StateId, StateTable};

/// States to search for accepting cycles, each with the marks that a cycle through it must avoid.
pub type Suspects = Vec<(StateId, Marks)>;

/// Judges the components that Tarjan's algorithm finds.
pub struct Judge<'a> {
    algebra: Algebra<'a>,
    /// Whether to stop at the first accepting cycle, rather than wait for whole components.
    is_eager: bool,
    pub accepting: Vec<Vec<StateId>>,
    /// Components that starve a step under strong fairness. A part that never enables it may be fair.
    pub suspects: Suspects,
}

impl<'a> Judge<'a> {
    pub fn new(acceptance: &'a Acceptance, is_eager: bool) -> Self {
        Self { algebra: Algebra::new(acceptance), is_eager, accepting: Vec::new(), suspects: Vec::new() }
    }
}

impl ComponentVisitor for Judge<'_> {
    type Summary = Marks;

    #[inline]
    fn summarise(&mut self, label: &Label) -> Marks {
        Marks::of(label)
    }

    #[inline]
    fn merge(&mut self, first: Marks, second: Marks) -> Marks {
        self.algebra.union(first, second)
    }

    #[inline]
    fn cycle(&mut self, states: &[StateId], marks: Marks) -> ControlFlow<()> {
        if self.is_eager && self.algebra.is_accepting(marks) {
            self.accepting.push(states.to_vec());
            return Break(());
        }
        Continue(())
    }

    #[inline]
    fn component(&mut self, states: &[StateId], marks: Option<Marks>) -> ControlFlow<()> {
        match marks {
            Some(marks) if self.algebra.is_accepting(marks) => self.accepting.push(states.to_vec()),
            Some(marks) if let Some(avoid) = self.algebra.acceptance.to_avoid(marks) => {
                self.suspects.extend(states.iter().map(|&state| (state, avoid)));
            }
            _ => {}
        }
        Continue(())
    }
}

/// The accepting sets among `suspects`, along edges between stored states: all of them, or if `is_eager`
/// the first. Each round removes a strong constraint from every component that goes on to the next.
pub fn accepting_among(
    whole: &mut Explorer,
    acceptance: &Acceptance,
    mut suspects: Suspects,
    is_eager: bool,
) -> Result<Vec<Vec<StateId>>, Stop> {
    let (algebra, mut accepting) = (Algebra::new(acceptance), Vec::new());
    while !suspects.is_empty() && (accepting.is_empty() || !is_eager) {
        let roots: Vec<_> = suspects.iter().map(|suspect| suspect.0).collect();
        let avoid: AHashMap<_, _> = suspects.into_iter().collect();
        let keep =
            |edge: &Edge| avoid.get(&edge.target).is_some_and(|&avoid| !algebra.meet(Marks::of(&edge.label), avoid));
        let (table, mut tarjan) = (StateTable::new(None, 1)?, Tarjan::new(Judge::new(acceptance, is_eager))?);
        match tarjan.run(&mut DepthFirst::new(Subgraph { whole, roots: &roots, keep }.explorer(&table))?) {
            Ok(()) | Err(Stop::Visitor) => {}
            Err(stop) => return Err(stop.unplaced()),
        }
        let Judge { accepting: found, suspects: next, .. } = tarjan.visitor;
        accepting.extend(found.into_iter().map(|states| states.into_iter().map(|state| table.outer(state)).collect()));
        suspects = next.into_iter().map(|(state, avoid)| (table.outer(state), avoid)).collect();
    }
    Ok(accepting)
}

/// The accepting set among `states` that was discovered first, which breadth-first is the nearest.
pub fn nearest_accepting(
    whole: &mut Explorer,
    acceptance: &Acceptance,
    states: impl Iterator<Item = StateId>,
) -> Result<Option<Vec<StateId>>, Stop> {
    let accepting = accepting_among(whole, acceptance, states.map(|state| (state, Marks::default())).collect(), false)?;
    Ok(accepting.into_iter().min_by_key(|states| states.iter().min().copied()))
}
