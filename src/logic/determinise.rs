//! The subset construction, for the automata whose language it preserves.

use ahash::RandomState;
use indexmap::{IndexMap, IndexSet};

use super::alphabet::Alphabet;
use super::automaton::AutomatonState;
use super::bdd::{Bdd, TooLarge};
use super::draft::{Draft, DraftEdge};

/// A deterministic automaton for a tidy `draft` that either has no acceptance sets, or accepts only in `sink`.
pub fn determinise(draft: &Draft, sink: Option<AutomatonState>, alphabet: &mut Alphabet) -> Result<Draft, TooLarge> {
    let mut subsets = IndexSet::<_, RandomState>::default();
    subsets.insert(draft.initial.clone());
    let mut result =
        Draft { initial: vec![AutomatonState::new(0)], edges: Vec::new(), acceptance_sets: draft.acceptance_sets };
    while let Some(subset) = subsets.get_index(result.edges.len()) {
        let marks = draft.uniform_marks(sink.is_some_and(|sink| *subset == [sink]));
        let edges = successors(draft, subset, sink, alphabet)?.into_iter().map(|(targets, guard)| DraftEdge {
            guard,
            marks: marks.clone(),
            target: AutomatonState::new(subsets.insert_full(targets).0),
        });
        result.edges.push(edges.collect());
    }
    Ok(result)
}

/// Splits the letters by the set of states to which they lead from `subset`. The sink needs no company.
fn successors(
    draft: &Draft,
    subset: &[AutomatonState],
    sink: Option<AutomatonState>,
    alphabet: &mut Alphabet,
) -> Result<Vec<(Vec<AutomatonState>, Bdd)>, TooLarge> {
    let mut guards = IndexMap::<_, Vec<Bdd>, RandomState>::default();
    for edge in subset.iter().flat_map(|&state| &draft.edges[state]) {
        alphabet.bdds.spend(4)?;
        guards.entry(edge.target).or_default().push(edge.guard);
    }
    guards.sort_by_key(|&target, _| (Some(target) != sink, target));
    let mut classes = vec![(Vec::new(), Bdd::TRUE)];
    for (target, guards) in guards {
        let guard = alphabet.bdds.any(&guards)?;
        for (targets, letters) in std::mem::take(&mut classes) {
            alphabet.bdds.spend(20 + targets.len())?;
            if sink.is_some_and(|sink| targets == [sink]) {
                classes.push((targets, letters));
                continue;
            }
            let (inside, outside) = (alphabet.bdds.and(letters, guard)?, alphabet.bdds.without(letters, guard)?);
            if alphabet.is_possible(inside)? {
                classes.push(([&targets[..], &[target]].concat(), inside));
            }
            if alphabet.is_possible(outside)? {
                classes.push((targets, outside));
            }
        }
    }
    classes.retain(|(targets, _)| !targets.is_empty());
    Ok(classes)
}
