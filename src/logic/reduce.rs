//! The order in which reductions are tried. Each has an allowance of work, and is skipped if that runs out.

use super::alphabet::Alphabet;
use super::automaton::AutomatonState;
use super::bdd::Bdd;
use super::components::Components;
use super::determinise::determinise;
use super::draft::Draft;
use super::simulation::reduce_by_simulation;

const SIMULATION_ALLOWANCE: usize = 10_000_000;
const SUBSET_ALLOWANCE: usize = 1_000_000;

/// A small automaton for the words that `draft` accepts.
pub fn reduce(mut draft: Draft, alphabet: &mut Alphabet) -> Draft {
    draft.remove_useless_states();
    let draft = shrink(draft, alphabet);
    better_deterministic(&draft, alphabet).unwrap_or(draft)
}

fn size(draft: &Draft) -> (usize, usize) {
    (draft.edges.len(), draft.edge_count())
}

/// Applies simulation until it gains nothing. An edge between components is taken once, so its marks are free to
/// choose, and each choice lets other states merge: first those given, then none and all in turn.
fn shrink(mut draft: Draft, alphabet: &mut Alphabet) -> Draft {
    const MOST_ROUNDS: usize = 9;
    let mut idle_rounds = 0;
    for round in 0..MOST_ROUNDS {
        let mut marked = draft.clone();
        if round > 0 && round % 2 == 0 {
            mark_edges_between_components(&mut marked);
        }
        let before = size(&draft);
        let Some(reduced) = alphabet.attempt(SIMULATION_ALLOWANCE, |alphabet| reduce_by_simulation(marked, alphabet))
        else {
            draft.tidy(alphabet);
            break;
        };
        draft = reduced;
        draft.tidy(alphabet);
        idle_rounds = if round == 0 || size(&draft) < before { 0 } else { idle_rounds + 1 };
        if idle_rounds == 2 {
            break;
        }
    }
    draft
}

fn mark_edges_between_components(draft: &mut Draft) {
    let components = Components::of(draft);
    for state in draft.states() {
        let leaving = draft.edges[state].iter_mut().filter(|edge| !components.are_together(state, edge.target));
        leaving.for_each(|edge| edge.marks.insert_range(..));
    }
}

/// A deterministic automaton for a safety or guarantee `draft`, if it is no larger or reaches the sink sooner.
fn better_deterministic(draft: &Draft, alphabet: &mut Alphabet) -> Option<Draft> {
    let is_sink = |&state: &AutomatonState| {
        draft.edges[state].iter().any(|edge| edge.target == state && edge.guard == Bdd::TRUE && edge.marks.is_full())
    };
    let sink = draft.states().find(is_sink);
    let is_guarantee = draft.states().zip(draft.on_accepting_cycle()).all(|(state, on)| !on || Some(state) == sink);
    if !is_guarantee && draft.acceptance_sets > 0 {
        return None;
    }
    let (subsets, is_sooner) = alphabet.attempt(SUBSET_ALLOWANCE, |alphabet| {
        let subsets = determinise(draft, sink, alphabet)?;
        // States may accept every word together although none does alone.
        let universal_subsets = subsets.universal_states(alphabet)?.into_iter().filter(|&universal| universal).count();
        Ok((subsets, is_guarantee && universal_subsets > 1))
    })?;
    let deterministic = shrink(subsets, alphabet);
    (is_sooner || deterministic.edges.len() <= draft.edges.len()).then_some(deterministic)
}
