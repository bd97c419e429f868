//! Reduction by direct simulation: a state simulates another if it can answer each of its edges with one for the
//! same letter that has at least its marks and whose target simulates its target.

use std::mem;

use fixedbitset::FixedBitSet;

use super::alphabet::Alphabet;
use super::automaton::AutomatonState;
use super::bdd::{Bdd, TooLarge};
use super::components::Components;
use super::draft::{Draft, DraftEdge};

/// For each state, the states that simulate it.
struct Simulation(Vec<FixedBitSet>);

impl Simulation {
    fn of(draft: &Draft, alphabet: &mut Alphabet) -> Result<Self, TooLarge> {
        let count = draft.edges.len();
        alphabet.bdds.spend(count.saturating_mul(draft.edge_count().max(count)))?;
        let mut simulation = Self(vec![(0..count).collect(); count]);
        // Successors first, so that a part without cycles settles in one round.
        let order: Vec<_> = Components::of(draft).list.into_iter().flat_map(|component| component.states).collect();
        let mut has_shrunk = true;
        while mem::take(&mut has_shrunk) {
            for &low in &order {
                for &high in order.iter().filter(|&&high| high != low) {
                    if simulation.holds(low, high)
                        && !simulation.answers_all(&draft.edges[low], &draft.edges[high], alphabet)?
                    {
                        simulation.0[low].remove(high.index());
                        has_shrunk = true;
                    }
                }
            }
        }
        Ok(simulation)
    }

    fn holds(&self, low: AutomatonState, high: AutomatonState) -> bool {
        self.0[low][high.index()]
    }

    /// The letters for which one of `answers` is at least as good as `edge`.
    fn answered<'a>(
        &self,
        edge: &DraftEdge,
        answers: impl Iterator<Item = &'a DraftEdge>,
        alphabet: &mut Alphabet,
    ) -> Result<Bdd, TooLarge> {
        let mut letters = Bdd::FALSE;
        for answer in answers {
            alphabet.bdds.spend(1)?;
            if self.holds(edge.target, answer.target) && edge.marks.is_subset(&answer.marks) {
                letters = alphabet.bdds.or(letters, answer.guard)?;
            }
        }
        Ok(letters)
    }

    fn answers_all(
        &self,
        edges: &[DraftEdge],
        answers: &[DraftEdge],
        alphabet: &mut Alphabet,
    ) -> Result<bool, TooLarge> {
        for edge in edges {
            let answered = self.answered(edge, answers.iter(), alphabet)?;
            if !alphabet.implies(edge.guard, answered)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// Merges states that simulate each other, and takes from each edge the letters that a better edge has.
pub fn reduce_by_simulation(mut draft: Draft, alphabet: &mut Alphabet) -> Result<Draft, TooLarge> {
    let simulation = Simulation::of(&draft, alphabet)?;
    let first_equivalent = |state| {
        let equivalent = |&other: &AutomatonState| simulation.holds(state, other) && simulation.holds(other, state);
        draft.states().find(equivalent).unwrap_or(state)
    };
    let representative: Vec<_> = draft.states().map(first_equivalent).collect();
    let targets = draft.edges.iter_mut().flatten().map(|edge| &mut edge.target);
    targets.chain(&mut draft.initial).for_each(|state| *state = representative[*state]);
    draft.merge_parallel_edges(alphabet)?;
    for edges in &mut draft.edges {
        let rivals = mem::take(edges);
        for edge in &rivals {
            let better = simulation.answered(edge, rivals.iter().filter(|&rival| rival != edge), alphabet)?;
            let guard = alphabet.bdds.without(edge.guard, better)?;
            if alphabet.is_possible(guard)? {
                edges.push(DraftEdge { guard, ..edge.clone() });
            }
        }
    }
    draft.remove_useless_states();
    Ok(draft)
}
