//! An automaton under construction, and the tidying that gives it the invariants of a finished one.

use std::mem;

use ahash::{AHashMap, RandomState};
use fixedbitset::FixedBitSet;
use indexmap::{IndexMap, IndexSet};

use super::alphabet::Alphabet;
use super::automaton::{Automaton, AutomatonEdge, AutomatonState};
use super::bdd::{Bdd, TooLarge};
use super::components::{Component, Components};

/// An automaton whose guards live in an [`Alphabet`]. It may have useless states, and marks anywhere.
pub type Draft = Automaton<Bdd>;
/// An edge of a [`Draft`].
pub type DraftEdge = AutomatonEdge<Bdd>;

impl Draft {
    /// The finished automaton, which accepts the same words.
    pub fn finish(mut self, alphabet: &mut Alphabet) -> Result<Automaton, TooLarge> {
        self.edges.iter_mut().for_each(|edges| edges.retain(|edge| edge.guard != Bdd::FALSE));
        self.tidy(alphabet);
        let mut guards = AHashMap::new();
        let mut finish_edge = |DraftEdge { guard, marks, target }| {
            if !guards.contains_key(&guard) {
                guards.insert(guard, alphabet.guard(guard)?);
            }
            Ok(AutomatonEdge { guard: guards[&guard].clone(), marks, target })
        };
        let edges = self.edges.into_iter().map(|edges| edges.into_iter().map(&mut finish_edge).collect());
        let edges = edges.collect::<Result<_, TooLarge>>()?;
        Ok(Automaton { initial: self.initial, edges, acceptance_sets: self.acceptance_sets })
    }

    pub(super) fn tidy(&mut self, alphabet: &mut Alphabet) {
        const ALLOWANCE: usize = 20_000_000;
        self.remove_useless_states();
        self.normalise_marks();
        // On a copy, because it may be given up halfway.
        let merged = alphabet.attempt(ALLOWANCE, |alphabet| {
            let mut merged = self.clone();
            merged.merge_universal_states(alphabet)?;
            merged.remove_useless_states();
            merged.normalise_marks();
            merged.merge_parallel_edges(alphabet)?;
            Ok(merged)
        });
        if let Some(merged) = merged {
            *self = merged;
        }
    }

    pub(super) fn edge_count(&self) -> usize {
        self.edges.iter().map(Vec::len).sum()
    }

    /// All acceptance sets, or none.
    pub(super) fn uniform_marks(&self, marked: bool) -> FixedBitSet {
        let mut marks = FixedBitSet::with_capacity(self.acceptance_sets);
        marks.set_range(.., marked);
        marks
    }

    /// Keeps the states on a path from an initial state to an accepting cycle, numbered breadth-first.
    pub(super) fn remove_useless_states(&mut self) {
        let components = Components::of(self);
        let is_useful = |state| components.containing(state).is_useful;
        let mut kept: IndexSet<_, RandomState> = self.initial.iter().copied().filter(|&s| is_useful(s)).collect();
        self.initial = (0..kept.len().max(1)).map(AutomatonState::new).collect();
        let mut old_edges = mem::take(&mut self.edges);
        while let Some(&state) = kept.get_index(self.edges.len()) {
            let mut edges = mem::take(&mut old_edges[state]);
            edges.retain(|edge| is_useful(edge.target));
            for edge in &mut edges {
                edge.target = AutomatonState::new(kept.insert_full(edge.target).0);
            }
            self.edges.push(edges);
        }
        if self.edges.is_empty() {
            self.edges.push(Vec::new());
        }
    }

    /// Leaves marks only inside accepting components, which each keep the sets that they need under the first numbers.
    fn normalise_marks(&mut self) {
        let components = Components::of(self);
        let accepting = components.list.iter().filter(|component| component.is_accepting);
        let needed: Vec<_> = accepting.map(|c| (&c.states, self.needed_sets(&c.states, &components))).collect();
        let has_rejecting = components.list.iter().any(|component| component.is_cyclic && !component.is_accepting);
        let sets = needed.iter().map(|(_, sets)| sets.len()).fold(usize::from(has_rejecting), usize::max);
        let mut needed_at = vec![None; self.edges.len()];
        for (states, needed) in &needed {
            states.iter().for_each(|&state| needed_at[state] = Some(needed));
        }
        self.acceptance_sets = sets;
        for state in self.states() {
            for edge in &mut self.edges[state] {
                let old = mem::replace(&mut edge.marks, FixedBitSet::with_capacity(sets));
                if let Some(needed) = needed_at[state].filter(|_| components.are_together(state, edge.target)) {
                    edge.marks.extend((0..sets).filter(|&set| needed.get(set).is_none_or(|&old_set| old[old_set])));
                }
            }
        }
    }

    /// The sets that a cycle in the component of `states` can miss, without those that visiting another one implies.
    fn needed_sets(&self, states: &[AutomatonState], components: &Components) -> Vec<usize> {
        /// Each set is compared with this many others at most, to keep the time linear.
        const COMPARISONS: usize = 256;
        let edges = states.iter().flat_map(|&state| &self.edges[state]);
        let inner: Vec<_> = edges.filter(|edge| components.are_together(states[0], edge.target)).collect();
        let mut missed_by = IndexMap::<usize, FixedBitSet, RandomState>::default();
        for (position, edge) in inner.iter().enumerate() {
            for set in edge.marks.zeroes() {
                missed_by.entry(set).or_insert_with(|| FixedBitSet::with_capacity(inner.len())).insert(position);
            }
        }
        missed_by.sort_by_cached_key(|&set, missed| (missed.count_zeroes(..), set));
        let mut needed: Vec<usize> = Vec::new();
        for (&set, missed) in &missed_by {
            if !needed.iter().take(COMPARISONS).any(|other| missed.is_subset(&missed_by[other])) {
                needed.push(set);
            }
        }
        needed.sort_unstable();
        needed
    }

    pub(super) fn merge_parallel_edges(&mut self, alphabet: &mut Alphabet) -> Result<(), TooLarge> {
        for edges in &mut self.edges {
            let mut guards = IndexMap::<_, Vec<Bdd>, RandomState>::default();
            for edge in mem::take(edges) {
                guards.entry((edge.target, edge.marks)).or_default().push(edge.guard);
            }
            for ((target, marks), guards) in guards {
                edges.push(DraftEdge { guard: alphabet.bdds.any(&guards)?, marks, target });
            }
        }
        Ok(())
    }

    /// States from which fully marked edges can be taken again and again, whatever the letters. In a deterministic
    /// automaton with one acceptance set, these are exactly the states that accept every word.
    pub(super) fn universal_states(&self, alphabet: &mut Alphabet) -> Result<Vec<bool>, TooLarge> {
        let components = Components::of(self);
        let mut universal = vec![true; self.edges.len()];
        // The states that can force a fully marked edge to a state that still counts as universal.
        let mut forcing = vec![false; self.edges.len()];
        for Component { states, .. } in &components.list {
            loop {
                states.iter().for_each(|&state| forcing[state] = false);
                let mut has_grown = true;
                while mem::take(&mut has_grown) {
                    for &state in states {
                        alphabet.bdds.spend(1 + self.edges[state].len())?;
                        let is_good = |e: &&DraftEdge| forcing[e.target] || universal[e.target] && e.marks.is_full();
                        let guards: Vec<_> = self.edges[state].iter().filter(is_good).map(|edge| edge.guard).collect();
                        let covered = alphabet.bdds.any(&guards)?;
                        if !forcing[state] && alphabet.implies(Bdd::TRUE, covered)? {
                            (forcing[state], has_grown) = (true, true);
                        }
                    }
                }
                if states.iter().all(|&state| universal[state] == forcing[state]) {
                    break;
                }
                states.iter().for_each(|&state| universal[state] = forcing[state]);
            }
        }
        Ok(universal)
    }

    /// Replaces the universal states by one sink, and lets a letter that leads there lead nowhere else.
    fn merge_universal_states(&mut self, alphabet: &mut Alphabet) -> Result<(), TooLarge> {
        let universal = self.universal_states(alphabet)?;
        let Some(sink) = self.states().find(|&state| universal[state]) else { return Ok(()) };
        if self.initial.iter().any(|&state| universal[state]) {
            self.initial = vec![sink];
        }
        let to_sink = DraftEdge { guard: Bdd::TRUE, marks: self.uniform_marks(true), target: sink };
        for state in self.states() {
            let (winning, others): (Vec<_>, _) = self.edges[state].drain(..).partition(|edge| universal[edge.target]);
            let winning: Vec<_> = winning.iter().map(|edge| edge.guard).collect();
            let guard = if universal[state] { Bdd::TRUE } else { alphabet.bdds.any(&winning)? };
            if guard != Bdd::FALSE {
                self.edges[state].push(DraftEdge { guard, ..to_sink.clone() });
            }
            for mut edge in others {
                edge.guard = alphabet.bdds.without(edge.guard, guard)?;
                if alphabet.is_possible(edge.guard)? {
                    self.edges[state].push(edge);
                }
            }
        }
        Ok(())
    }
}
