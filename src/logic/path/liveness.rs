//! Finds the terms that no path matches, by showing a dead-state detector the graph of their derivatives.
//!
//! The question is not elementary in general, so there is a budget. A term that is not settled within it counts as
//! live, which costs time but changes no answer.

use ahash::{AHashMap, AHashSet};

use super::derivatives::{VISIT_COST, derive, heads};
use super::terms::{Node, Term, Terms};
use crate::gid::{Detector, Lazy, Status};
use crate::logic::{Alphabet, Bdd, TooLarge};

/// The work for one term, and for all: some hundredths of a second, and some tenths.
const WORK_PER_TERM: usize = 10_000_000;
const TOTAL_WORK: usize = 30_000_000;

#[derive(Default)]
pub struct Liveness {
    detector: Lazy,
    /// Of the closed terms. A term is live if it is nullable or one of its successors is live.
    successors: AHashMap<Term, Vec<Term>>,
    work: usize,
}

impl Liveness {
    pub fn is_dead(&mut self, term: Term, terms: &mut Terms, alphabet: &mut Alphabet) -> bool {
        if terms.is_plainly_live(term) {
            return false;
        }
        let allowance = WORK_PER_TERM.min(TOTAL_WORK - self.work);
        let left =
            alphabet.attempt(allowance, |alphabet| self.settle(term, terms, alphabet).map(|()| alphabet.bdds.budget));
        self.work += allowance - left.unwrap_or(0);
        term == Term::NOTHING || self.detector.status(term.0) == Status::Dead
    }

    fn is_settled(&self, term: Term) -> bool {
        matches!(self.detector.status(term.0), Status::Live | Status::Dead)
    }

    /// Searches depth-first, since a match is often long and any one will do.
    fn settle(&mut self, root: Term, terms: &mut Terms, alphabet: &mut Alphabet) -> Result<(), TooLarge> {
        const OPEN: &str = "a term is closed once, and numbers are small";
        let (mut pending, mut seen) = (vec![root], AHashSet::new());
        while let Some(term) = pending.pop().filter(|_| !self.is_settled(root)) {
            alphabet.bdds.spend(VISIT_COST)?;
            if self.is_settled(term) || !seen.insert(term) {
                continue;
            }
            if !self.successors.contains_key(&term) {
                let successors = successors(term, terms, alphabet)?;
                if successors.iter().any(|&successor| terms.is_plainly_live(successor)) {
                    self.detector.mark_terminal(term.0).expect(OPEN);
                    continue;
                }
                successors.iter().for_each(|successor| _ = self.detector.add_edge(term.0, successor.0).expect(OPEN));
                self.detector.close(term.0).expect(OPEN);
                self.successors.insert(term, successors);
            }
            pending.extend(&self.successors[&term]);
        }
        Ok(())
    }
}

/// The alternatives of a term that has several, which spares the subset construction, and else its derivatives.
fn successors(term: Term, terms: &mut Terms, alphabet: &mut Alphabet) -> Result<Vec<Term>, TooLarge> {
    let is_choice = |&part: &Term| matches!(terms.node(part), Node::Choice(_));
    match terms.node(term).clone() {
        Node::Choice(parts) => Ok(parts),
        Node::Intersection(mut parts) if let Some(position) = parts.iter().position(is_choice) => {
            let alternatives = terms.alternatives(parts.swap_remove(position));
            alphabet.bdds.spend(VISIT_COST * alternatives.len() * parts.len())?;
            Ok(alternatives.into_iter().map(|one| terms.intersection([&parts[..], &[one]].concat())).collect())
        }
        _ => {
            let cases = cases(&heads(terms, term), alphabet)?;
            cases.iter().map(|true_heads| derive(terms, alphabet, term, true_heads)).collect()
        }
    }
}

/// The sets of `heads` that can be true at a step while the others are false.
fn cases(heads: &[Bdd], alphabet: &mut Alphabet) -> Result<Vec<Vec<Bdd>>, TooLarge> {
    let mut cases = vec![(Bdd::TRUE, Vec::new())];
    for &head in heads {
        for (letters, true_heads) in std::mem::take(&mut cases) {
            alphabet.bdds.spend(VISIT_COST + true_heads.len())?;
            let (with, without) = (alphabet.bdds.and(letters, head)?, alphabet.bdds.without(letters, head)?);
            if alphabet.is_possible(with)? {
                cases.push((with, [&true_heads[..], &[head]].concat()));
            }
            if alphabet.is_possible(without)? {
                cases.push((without, true_heads));
            }
        }
    }
    Ok(cases.into_iter().map(|case| case.1).collect())
}
