//! Random formulas and words, and a brute-force run of an automaton on a word.

use std::collections::BTreeSet;

use petgraph::algo::tarjan_scc;
use petgraph::graphmap::DiGraphMap;
use rand::RngExt;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;

use super::BinaryOp::{Iff, Implies, Release, StrongRelease, Until, WeakUntil, Xor};
use super::UnaryOp::{Finally, Globally, Next, Not};
use super::{AtomId, Automaton, AutomatonEdge, AutomatonState, BinaryOp, Ltl, UnaryOp};

/// The operators to draw from, besides conjunction, disjunction and the negation of atoms.
pub type Operators = (&'static [UnaryOp], &'static [BinaryOp]);

pub const ALL_OPERATORS: Operators =
    (&[Not, Next, Finally, Globally], &[Until, WeakUntil, Release, StrongRelease, Xor, Implies, Iff]);

/// A formula with about `size` operators and leaves, over the first `atoms` atoms.
pub fn random_formula(rng: &mut StdRng, size: usize, atoms: u32, operators: Operators) -> Ltl {
    if size <= 1 {
        let atom = Ltl::Atom(AtomId(rng.random_range(0..atoms)));
        return match rng.random_range(0..40) {
            0 => Ltl::True,
            1 => Ltl::False,
            2..16 => Ltl::unary(Not, atom),
            _ => atom,
        };
    }
    if size == 2 || rng.random_bool(0.35) {
        return Ltl::unary(*operators.0.choose(rng).unwrap(), random_formula(rng, size - 1, atoms, operators));
    }
    let left_size = rng.random_range(1..size - 1);
    let [left, right] = [left_size, size - 1 - left_size].map(|size| random_formula(rng, size, atoms, operators));
    match rng.random_range(0..4) {
        0 => Ltl::All(vec![left, right]),
        1 => Ltl::Any(vec![left, right]),
        _ => Ltl::binary(*operators.1.choose(rng).unwrap(), left, right),
    }
}

/// An infinite word. A letter has a bit for each atom.
#[derive(Debug)]
pub struct Word {
    pub letters: Vec<u32>,
    pub loop_start: usize,
}

pub fn is_true_in(letter: u32) -> impl Fn(AtomId) -> bool + Copy {
    move |atom| (letter >> atom.0) & 1 == 1
}

impl Word {
    pub fn random(rng: &mut StdRng, alphabet: &[u32]) -> Self {
        let letters: Vec<_> = (0..rng.random_range(1..=6)).map(|_| *alphabet.choose(rng).unwrap()).collect();
        Self { loop_start: rng.random_range(0..letters.len()), letters }
    }

    pub fn satisfies(&self, formula: &Ltl) -> bool {
        formula.holds_on_lasso(self.letters.len(), self.loop_start, &|step, atom| is_true_in(self.letters[step])(atom))
    }

    pub fn after(&self, step: usize) -> usize {
        if step + 1 < self.letters.len() { step + 1 } else { self.loop_start }
    }

    fn edges<'a>(&self, automaton: &'a Automaton, at: Position) -> impl Iterator<Item = &'a AutomatonEdge> + use<'a> {
        let letter = is_true_in(self.letters[at.0]);
        automaton.edges[at.1].iter().filter(move |edge| edge.guard.eval(letter))
    }

    /// All runs of `automaton` on the word.
    pub fn runs(&self, automaton: &Automaton) -> DiGraphMap<Position, ()> {
        let mut graph = DiGraphMap::new();
        let mut pending: Vec<_> = automaton.initial.iter().map(|&state| graph.add_node((0, state))).collect();
        while let Some(at) = pending.pop() {
            for next in self.edges(automaton, at).map(|edge| (self.after(at.0), edge.target)) {
                pending.extend(Some(next).filter(|&next| !graph.contains_node(next)));
                graph.add_edge(at, next, ());
            }
        }
        graph
    }

    pub fn is_accepted_by(&self, automaton: &Automaton) -> bool {
        tarjan_scc(&self.runs(automaton)).iter().any(|component| {
            let inner_edges = |&at: &Position| {
                self.edges(automaton, at).filter(move |edge| component.contains(&(self.after(at.0), edge.target)))
            };
            let inner: Vec<_> = component.iter().flat_map(inner_edges).collect();
            let sets: BTreeSet<_> = inner.iter().flat_map(|edge| edge.marks.ones()).collect();
            !inner.is_empty() && sets.len() == automaton.acceptance_sets
        })
    }
}

/// A step of a word and a state of an automaton.
pub type Position = (usize, AutomatonState);
