//! The answers to a query, read off the states of the product.

use ahash::{AHashMap, RandomState};
use fixedbitset::FixedBitSet;
use indexmap::IndexSet;

use super::Values;
use super::automaton::PathAutomaton;
use super::product::PathProduct;
use super::query::{Quantifier, Query};
use super::variables::{Binding, Variables};
use crate::check::factors::Factors;
use crate::graph::{Fault, Options, Stop};
use crate::index::index_type;
use crate::logic::AutomatonState;
use crate::store::{Scratch, StateBatch, StateId, StateTable};

/// States that are inserted together.
const BATCH: usize = 256;
/// The combinations of values that the open variables of one binding may stand for.
const MOST_COMBINATIONS: usize = 1 << 22;

index_type! {
    /// A value for each variable that has any.
    struct AssignmentId;
}

/// Pairs of a state and values for the variables, each once, those with one state together.
pub struct Answers {
    states: StateTable,
    /// By `AssignmentId`.
    values: Vec<Values>,
    pairs: Vec<(StateId, AssignmentId)>,
}

/// States of the model, and the accepting states of the automaton that they were reached with.
struct Reached {
    states: StateTable,
    /// Reached with all variables open, which is always so if there are none.
    for_all_values: FixedBitSet,
    for_some_values: Vec<(StateId, AutomatonState)>,
}

impl Answers {
    pub(super) fn collect(
        product: &PathProduct,
        table: StateTable,
        query: Query,
        options: &Options,
    ) -> Result<Self, Stop> {
        let automaton = &mut *product.automaton();
        let mut reached = Reached::of(product, automaton, table, query.quantifier, options)?;
        reached.add_numbers(query.declared_states.unwrap_or(0))?;
        reached.for_some_values.sort_unstable();
        let mut hits = reached.for_some_values.into_iter().peekable();
        let (mut assignments, mut pairs, mut matched) = (Assignments::default(), Vec::new(), Vec::new());
        for state in (0..reached.states.len()).map(StateId::new) {
            crate::interrupt::check()?;
            matched.clear();
            while let Some((_, accepting)) = hits.next_if(|hit| hit.0 == state) {
                matched.extend(assignments.of(accepting, automaton)?);
            }
            matched.sort_unstable();
            matched.dedup();
            let answer = |&assignment| (state, assignment);
            // The sink leaves every variable open.
            match (query.quantifier, reached.for_all_values[state.index()]) {
                (Quantifier::Some, false) => pairs.extend(matched.iter().map(answer)),
                (Quantifier::Some, true) => {
                    pairs.extend(assignments.of(PathAutomaton::SINK, automaton)?.iter().map(answer))
                }
                (Quantifier::All, true) => {}
                (Quantifier::All, false) => {
                    let all = assignments.of(PathAutomaton::SINK, automaton)?.iter();
                    pairs.extend(all.filter(|assignment| matched.binary_search(assignment).is_err()).map(answer));
                }
            }
        }
        let values = assignments.known.iter().map(|binding| automaton.variables.values(binding)).collect();
        Ok(Self { states: reached.states, values, pairs })
    }

    pub fn len(&self) -> usize {
        self.pairs.len()
    }

    /// Packed states of the model with their values, the states nearest to the start first.
    pub fn iter(&self) -> impl Iterator<Item = (Vec<u64>, &Values)> {
        self.pairs.iter().map(|&(state, assignment)| (self.states.get(state), &self.values[assignment]))
    }

    /// Orders the states of an explicit model by their numbers instead.
    pub fn sort_by_number(&mut self) {
        let mut numbers = StateBatch::default();
        self.states.load(0..self.states.len(), &mut numbers);
        self.pairs.sort_by_cached_key(|pair| numbers.get(pair.0.index())[0] as u32);
    }
}

impl Reached {
    /// Keeps the states that can be answers: for some path, only those with an accepting state.
    fn of(
        product: &PathProduct,
        automaton: &PathAutomaton,
        table: StateTable,
        quantifier: Quantifier,
        options: &Options,
    ) -> Result<Self, Stop> {
        let of_states = |test: &dyn Fn(AutomatonState) -> bool| -> Vec<_> {
            (0..automaton.len()).map(AutomatonState::new).map(test).collect()
        };
        let is_accepting = of_states(&|state| automaton.is_accepting(state));
        let is_open = of_states(&|state| automaton.binding(state) == automaton.binding(PathAutomaton::SINK));
        let (for_all_values, for_some_values) = (FixedBitSet::with_capacity(table.len()), Vec::new());
        let mut reached = Self { states: options.table()?, for_all_values, for_some_values };
        let (mut pairs, mut states) = (StateBatch::default(), StateBatch::default());
        let (mut companions, mut scratch, mut numbers) = (Vec::new(), Scratch::default(), Vec::new());
        for start in (0..table.len()).step_by(BATCH) {
            crate::interrupt::check()?;
            table.load(start..table.len().min(start + BATCH), &mut pairs);
            states.truncate(0);
            states.require_bits(pairs.bits().saturating_sub(product.shift()));
            companions.clear();
            for pair in pairs.words().chunks_exact(pairs.width()) {
                let companion = product.automaton_state(pair);
                if quantifier == Quantifier::All || is_accepting[companion] {
                    states.spare(1).iter_mut().zip(product.system_words(pair)).for_each(|(out, word)| *out = word);
                    states.commit(1);
                    companions.push(companion);
                }
            }
            reached.states.insert(&mut states, &mut scratch, &mut numbers)?;
            for (number, &companion) in numbers.iter().zip(&companions).filter(|pair| is_accepting[*pair.1]) {
                match is_open[companion] {
                    true => reached.for_all_values.insert(number.id.index()),
                    false => reached.for_some_values.push((number.id, companion)),
                }
            }
        }
        Ok(reached)
    }

    /// Adds the states of an explicit model that are missing.
    fn add_numbers(&mut self, count: u64) -> Result<(), Stop> {
        let (mut states, mut scratch, mut numbers) = (StateBatch::default(), Scratch::default(), Vec::new());
        states.require_bits(u32::BITS as usize);
        for start in (0..count).step_by(BATCH) {
            crate::interrupt::check()?;
            states.truncate(0);
            (start..count).take(BATCH).for_each(|number| states.push(&[number]));
            self.states.insert(&mut states, &mut scratch, &mut numbers)?;
        }
        Ok(())
    }
}

/// Numbers the assignments that bindings stand for.
#[derive(Default)]
struct Assignments {
    known: IndexSet<Binding, RandomState>,
    by_state: AHashMap<AutomatonState, Vec<AssignmentId>>,
}

impl Assignments {
    fn of(&mut self, state: AutomatonState, automaton: &mut PathAutomaton) -> Result<&[AssignmentId], Fault> {
        Ok(match self.by_state.entry(state) {
            std::collections::hash_map::Entry::Occupied(known) => known.into_mut(),
            std::collections::hash_map::Entry::Vacant(place) => {
                let completions = completions(automaton.binding(state).clone(), &mut automaton.variables)?;
                place
                    .insert(completions.into_iter().map(|it| AssignmentId::new(self.known.insert_full(it).0)).collect())
            }
        })
    }
}

/// `binding` with each combination of values for its open variables.
fn completions(binding: Binding, variables: &mut Variables) -> Result<Vec<Binding>, Fault> {
    let mut all = vec![binding.clone()];
    for variable in binding.open_variables() {
        let domain = variables.domain(variable)?;
        if all.len() * domain.len() > MOST_COMBINATIONS {
            return Err(Fault::Model(format!(
                "the variables have more than {MOST_COMBINATIONS} combinations of values"
            )));
        } else if !domain.is_empty() {
            all = all.iter().flat_map(|case| domain.iter().map(|&value| case.with(variable, Some(value)))).collect();
        }
    }
    Ok(all)
}
