//! Sets of letters. A letter says which atoms are true at a step; atoms that exclude each other rule some letters out.

use std::mem;

use ahash::{AHashMap, RandomState};
use indexmap::IndexSet;

use super::bdd::{Bdd, Bdds, TooLarge};
use super::guard::{Branch, Guard};
use super::ltl::{AtomId, Ltl};

/// The atoms of one automaton, and the diagrams over them.
pub struct Alphabet {
    pub bdds: Bdds,
    /// By level.
    atoms: IndexSet<AtomId, RandomState>,
    /// The letters that can occur.
    possible: Bdd,
}

impl Alphabet {
    /// An alphabet of independent atoms, which diagrams test in the order given.
    pub fn new(atoms: impl IntoIterator<Item = AtomId>) -> Self {
        Self { bdds: Bdds::new(), atoms: atoms.into_iter().collect(), possible: Bdd::TRUE }
    }

    pub(super) fn for_formula(formula: &Ltl, exclusive: &[Vec<AtomId>]) -> Self {
        let mut alphabet = Self::new(related_atoms_together(formula));
        // Interleaved groups have an exponential diagram. Forgetting a group costs only states.
        let largest = 1000 + 8 * alphabet.atoms.len();
        alphabet.attempt(10_000_000, |alphabet| {
            for group in exclusive {
                let constraint = alphabet.at_most_one(group);
                let possible = alphabet.bdds.and(alphabet.possible, constraint)?;
                if alphabet.bdds.descendants(possible)?.len() <= largest {
                    alphabet.possible = possible;
                }
            }
            Ok(())
        });
        alphabet
    }

    fn at_most_one(&mut self, group: &[AtomId]) -> Bdd {
        let mut levels: Vec<_> = group.iter().filter_map(|atom| self.atoms.get_index_of(atom)).collect();
        levels.sort_unstable();
        levels.dedup();
        let (mut none, mut at_most_one) = (Bdd::TRUE, Bdd::TRUE);
        for &level in levels.iter().rev() {
            at_most_one = self.bdds.branch(level as u32, at_most_one, none);
            none = self.bdds.branch(level as u32, none, Bdd::FALSE);
        }
        at_most_one
    }

    /// The letters in which `atom` is true.
    pub fn atom(&mut self, atom: AtomId) -> Bdd {
        let level = self.atoms.insert_full(atom).0;
        self.bdds.branch(level as u32, Bdd::FALSE, Bdd::TRUE)
    }

    /// Runs work that can be done without, and gives it up after `allowance` steps.
    pub(super) fn attempt<T>(
        &mut self,
        allowance: usize,
        work: impl FnOnce(&mut Self) -> Result<T, TooLarge>,
    ) -> Option<T> {
        let budget = mem::replace(&mut self.bdds.budget, allowance);
        let result = work(self);
        self.bdds.budget = budget;
        result.ok()
    }

    /// Whether one of `letters` can occur.
    pub(super) fn is_possible(&mut self, letters: Bdd) -> Result<bool, TooLarge> {
        if self.possible == Bdd::TRUE || letters.is_constant() {
            return Ok(letters != Bdd::FALSE);
        }
        Ok(self.has_sparse_letter(letters, 1)? || self.bdds.and(letters, self.possible)? != Bdd::FALSE)
    }

    /// Whether one of `letters` has at most `true_atoms` true atoms. A letter with one breaks no exclusion, and
    /// finding it does not walk the diagram of all possible letters.
    fn has_sparse_letter(&mut self, mut letters: Bdd, true_atoms: usize) -> Result<bool, TooLarge> {
        while !letters.is_constant() {
            self.bdds.spend(1)?;
            let node = self.bdds.node(letters);
            if true_atoms > 0 && self.has_sparse_letter(node.high, true_atoms - 1)? {
                return Ok(true);
            }
            letters = node.low;
        }
        Ok(letters == Bdd::TRUE)
    }

    /// Whether every possible letter of `a` is in `b`.
    pub(super) fn implies(&mut self, a: Bdd, b: Bdd) -> Result<bool, TooLarge> {
        if a == b {
            return Ok(true);
        }
        let rest = self.bdds.without(a, b)?;
        Ok(!self.is_possible(rest)?)
    }

    /// A copy of `letters` that outlives the alphabet.
    pub(super) fn guard(&mut self, letters: Bdd) -> Result<Guard, TooLarge> {
        let tests = self.bdds.descendants(letters)?;
        let branch = |bdd| tests.binary_search(&bdd).map_or(Branch::Constant(bdd == Bdd::TRUE), Branch::test);
        let copies = tests.iter().map(|&test| {
            let node = self.bdds.node(test);
            (self.atoms[node.level as usize], [branch(node.low), branch(node.high)])
        });
        Ok(Guard::new(branch(letters), copies.collect()))
    }
}

/// The atoms of `formula`, with those that share a small subformula next to each other. In order of appearance,
/// `(a1 || a2 || ...) && (a1 -> b1) && (a2 -> b2) && ...` would have an exponential diagram.
fn related_atoms_together(formula: &Ltl) -> Vec<AtomId> {
    /// Notes for each subformula its size and an atom from each operand; returns the size and one atom.
    fn collect(formula: &Ltl, links: &mut Vec<(usize, Vec<AtomId>)>) -> Option<(usize, AtomId)> {
        let (sizes, atoms): (Vec<_>, Vec<_>) = match formula {
            Ltl::Atom(atom) => (vec![1], vec![*atom]),
            _ => formula.operands().into_iter().filter_map(|operand| collect(operand, links)).unzip(),
        };
        let summary = (sizes.iter().sum(), *atoms.first()?);
        links.push((summary.0, atoms));
        Some(summary)
    }
    let mut links = Vec::new();
    collect(formula, &mut links);
    links.sort_by_key(|link| link.0);
    let mut clusters: Vec<Vec<AtomId>> = Vec::new();
    let mut cluster_of = AHashMap::new();
    for (_, atoms) in links {
        cluster_of.entry(atoms[0]).or_insert_with(|| {
            clusters.push(vec![atoms[0]]);
            clusters.len() - 1
        });
        for pair in atoms.windows(2) {
            let (mut into, mut from) = (cluster_of[&pair[0]], cluster_of[&pair[1]]);
            if clusters[into].len() < clusters[from].len() {
                mem::swap(&mut into, &mut from);
            }
            if into != from {
                let moved = mem::take(&mut clusters[from]);
                cluster_of.extend(moved.iter().map(|&atom| (atom, into)));
                clusters[into].extend(moved);
            }
        }
    }
    clusters.concat()
}
