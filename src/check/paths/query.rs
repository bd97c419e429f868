//! The states to which some path matches, or every path.
//!
//! Some path to a state matches if the product reaches it with an accepting automaton state. Every path does if no
//! path matches the complement. So the search stores the states of the product and none of its edges, and the
//! answers are read off its table.

use super::answers::Answers;
use super::product::{Aim, PathProduct};
use super::{Findings, PathProperty, Values};
use crate::check::factors::Factors;
use crate::check::{Conclusion, Loaded, Outcome, Run};
use crate::graph::{Options, Stop, Strategy, Traversal};
use crate::store::{StateId, StateTable};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantifier {
    All,
    Some,
}

/// Picks out packed states of the model.
pub type Selector<'a> = &'a dyn Fn(&[u64]) -> bool;

#[derive(Clone, Copy)]
pub struct Query<'a> {
    pub quantifier: Quantifier,
    /// The states of an explicit model are numbered below this, and those that no path leads to count too.
    pub declared_states: Option<u64>,
    /// The state to explain. Of several, it is the nearest.
    pub why: Option<Selector<'a>>,
}

/// Why a state is an answer, or is not. Each run is a shortest one of its kind.
#[derive(Debug)]
pub enum Explanation {
    /// This path matches if the query is about some path, and fails to if it is about all.
    Decisive(Run, Values),
    /// There is no decisive path; this is one of the others.
    Typical(Run),
    Unreachable,
}

impl PathProperty {
    /// Finds something only if the search was complete.
    pub fn query(&self, loaded: &Loaded, query: Query, options: &Options) -> Findings<(Answers, Option<Explanation>)> {
        let aim = match (query.quantifier, query.why) {
            (Quantifier::All, _) => Aim::Mismatches,
            (Quantifier::Some, Some(_)) => Aim::MatchesAmongAll,
            (Quantifier::Some, None) => Aim::Matches,
        };
        // Only a search by levels can still find a path once it has finished.
        let strategy = options.strategy.filter(|&strategy| strategy != Strategy::DepthFirst || query.why.is_none());
        let options = &Options { strategy, ..*options };
        PathProduct::search(self, loaded, loaded.model(), options, aim, |product| {
            let table = options.table()?;
            let mut search = Traversal::new(product, &table, options, || ())?;
            let (result, transitions) = (search.run(), search.transitions());
            let mut run_to = |state| Ok(Run::finite(&search.path_to(state)?, &table, <[u64]>::to_vec));
            let conclusion = Conclusion::of(result, |state| {
                let mut run = run_to(state)?;
                product.project(&mut run);
                Ok(run)
            });
            let outcome = Outcome { conclusion, states: table.len(), transitions, pruned: 0 };
            if outcome.conclusion != Conclusion::Holds {
                return Ok((outcome, None));
            }
            let explanation = query.why.map(|is_meant| explain(product, &table, is_meant, &mut run_to)).transpose()?;
            drop(search);
            Ok((outcome, Some((Answers::collect(product, table, query, options)?, explanation))))
        })
    }
}

/// States are numbered level by level, so the first of a kind is a nearest one.
fn explain(
    product: &PathProduct,
    table: &StateTable,
    is_meant: Selector,
    run_to: &mut dyn FnMut(StateId) -> Result<Run, Stop>,
) -> Result<Explanation, Stop> {
    let mut nearest: Option<(StateId, Vec<u64>)> = None;
    for id in (0..table.len()).map(StateId::new) {
        crate::interrupt::check()?;
        let state = table.get(id);
        let in_model: Vec<_> = product.system_words(&state).collect();
        if nearest.is_none() && is_meant(&in_model) {
            nearest = Some((id, in_model.clone()));
        }
        if nearest.as_ref().is_some_and(|nearest| nearest.1 == in_model)
            && product.automaton().is_accepting(product.automaton_state(&state))
        {
            let mut run = run_to(id)?;
            return product.confirm(&mut run).map(|values| Explanation::Decisive(run, values));
        }
    }
    let Some((id, _)) = nearest else { return Ok(Explanation::Unreachable) };
    let mut run = run_to(id)?;
    product.project(&mut run);
    Ok(Explanation::Typical(run))
}
