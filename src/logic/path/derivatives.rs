//! The deterministic automaton of a path expression, built as far as it is asked for.
//!
//! The derivative of a term by a letter matches the rests of the paths that start with that letter. It depends only
//! on which of the term's *heads*, the steps that a match can start with, are true of the letter.

use ahash::{AHashMap, AHashSet};

use super::liveness::Liveness;
use super::terms::{Node, Term, Terms};
use super::{PathExpr, Times};
use crate::logic::{Alphabet, AtomId, Bdd, BinaryOp, Guard, Ltl, TooLarge, UnaryOp};

/// In the units of [`Terms::size`]: a few hundred megabytes.
const LARGEST_SIZE: usize = 50_000_000;
/// The work that one derivative may take: about a second.
const WORK_PER_DERIVATIVE: usize = 100_000_000;
/// What visiting one term costs, in steps of the diagrams' budget.
pub(super) const VISIT_COST: usize = 10;
/// With more states than this, a choice is no longer one state, but one for each alternative.
const MOST_DETERMINISTIC_STATES: usize = if cfg!(test) { 6 } else { 256 };

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DerivativeError {
    /// The derivative depends on this atom, which has no value.
    Undecided(AtomId),
    TooLarge,
}

impl From<TooLarge> for DerivativeError {
    fn from(_: TooLarge) -> Self {
        Self::TooLarge
    }
}

pub struct Derivatives {
    terms: Terms,
    alphabet: Alphabet,
    guards: AHashMap<Bdd, Guard>,
    heads: AHashMap<Term, Vec<Bdd>>,
    /// By term and true heads.
    known: AHashMap<(Term, Vec<Bdd>), Term>,
    liveness: Liveness,
    states: AHashMap<Term, Vec<Term>>,
}

impl Derivatives {
    /// Also gives the term for `expression`. At most one of the `exclusive` atoms is true at a step.
    pub fn new(expression: &PathExpr, exclusive: &[AtomId]) -> Result<(Self, Term), TooLarge> {
        let mut steps = Vec::new();
        expression.try_map(&mut |step| {
            steps.push(step.clone());
            Ok::<_, TooLarge>(())
        })?;
        let alphabet = Alphabet::for_formula(&Ltl::All(steps), &[exclusive.to_vec()]);
        let (guards, heads, known, liveness, states) = Default::default();
        let mut derivatives = Self { terms: Terms::new(), alphabet, guards, heads, known, liveness, states };
        let term = derivatives.add(expression)?;
        Ok((derivatives, term))
    }

    fn add(&mut self, expression: &PathExpr) -> Result<Term, TooLarge> {
        let operands = match expression {
            PathExpr::Step(_) => &[][..],
            PathExpr::Sequence(parts) | PathExpr::Choice(parts) | PathExpr::Intersection(parts) => parts,
            PathExpr::Complement(inner) | PathExpr::Repeat(inner, _) => std::slice::from_ref(&**inner),
        };
        let operands = operands.iter().map(|operand| self.add(operand)).collect::<Result<Vec<_>, _>>()?;
        Ok(match expression {
            PathExpr::Step(formula) => {
                let letters = letters_of(formula, &mut self.alphabet)?;
                self.guards.insert(letters, self.alphabet.guard(letters)?);
                if self.alphabet.is_possible(letters)? { self.terms.step(letters) } else { Term::NOTHING }
            }
            PathExpr::Sequence(_) => operands.into_iter().rfold(Term::NIL, |rest, first| self.terms.then(first, rest)),
            PathExpr::Choice(_) => self.terms.choice(operands),
            PathExpr::Intersection(_) => self.terms.intersection(operands),
            PathExpr::Complement(_) => self.terms.complement(operands[0]),
            PathExpr::Repeat(_, times) => self.terms.repeat(operands[0], *times),
        })
    }

    /// Whether the empty path matches.
    pub fn is_nullable(&self, term: Term) -> bool {
        self.terms.is_nullable(term)
    }

    pub fn complement(&mut self, term: Term) -> Term {
        self.terms.complement(term)
    }

    /// What must follow a step at which the atoms have the values `truth`.
    pub fn after(&mut self, term: Term, truth: impl Fn(AtomId) -> Option<bool>) -> Result<Term, DerivativeError> {
        let mut true_heads = Vec::new();
        for &head in self.heads.entry(term).or_insert_with(|| heads(&self.terms, term)).iter() {
            if self.guards[&head].decide(&truth).map_err(DerivativeError::Undecided)? {
                true_heads.push(head);
            }
        }
        let key = (term, true_heads);
        if let Some(&known) = self.known.get(&key) {
            return Ok(known);
        }
        let work = |alphabet: &mut Alphabet| derive(&mut self.terms, alphabet, term, &key.1);
        let derivative = self.alphabet.attempt(WORK_PER_DERIVATIVE, work).ok_or(TooLarge)?;
        self.known.insert(key, derivative);
        Ok(derivative)
    }

    /// Terms whose paths together are those of `term`, to serve as states: always the same ones, and none if it is
    /// found that no path matches.
    ///
    /// That is one term while the automaton is small. Beyond that, remembering which alternatives are under way at
    /// once can take exponentially many states, as in `true* . a . true{100}`, so each goes on by itself.
    pub fn states(&mut self, term: Term) -> Vec<Term> {
        if let Some(states) = self.states.get(&term) {
            return states.clone();
        }
        let is_small = self.states.len() < MOST_DETERMINISTIC_STATES;
        let parts = if is_small { vec![term] } else { self.terms.alternatives(term) };
        let states: Vec<_> = parts.into_iter().filter_map(|part| self.simplified(part)).collect();
        self.states.insert(term, states.clone());
        states
    }

    fn simplified(&mut self, term: Term) -> Option<Term> {
        let complement = self.terms.complement(term);
        let mut is_dead = |term| self.liveness.is_dead(term, &mut self.terms, &mut self.alphabet);
        (!is_dead(term)).then(|| if is_dead(complement) { Term::EVERYTHING } else { term })
    }

    /// Whether it is plain that `whole` matches all that `part` does.
    pub fn includes(&self, whole: Term, part: Term) -> bool {
        let alternatives = self.terms.alternatives(whole);
        let is_there = |alternative| alternatives.binary_search(alternative).is_ok();
        whole == Term::EVERYTHING || self.terms.alternatives(part).iter().all(is_there)
    }

    /// `whole` without the alternatives of `part`.
    pub fn without(&mut self, whole: Term, part: Term) -> Term {
        let (mut alternatives, left_out) = (self.terms.alternatives(whole), self.terms.alternatives(part));
        alternatives.retain(|alternative| left_out.binary_search(alternative).is_err());
        self.terms.choice(alternatives)
    }
}

fn letters_of(formula: &Ltl, alphabet: &mut Alphabet) -> Result<Bdd, TooLarge> {
    let operands = formula.operands().into_iter().map(|operand| letters_of(operand, alphabet));
    let operands = operands.collect::<Result<Vec<_>, _>>()?;
    let bdds = &mut alphabet.bdds;
    match (formula, &operands[..]) {
        (Ltl::Atom(atom), _) => Ok(alphabet.atom(*atom)),
        (Ltl::True | Ltl::All(_), parts) => bdds.all(parts),
        (Ltl::False | Ltl::Any(_), parts) => bdds.any(parts),
        (Ltl::Unary(UnaryOp::Not, _), &[a]) => bdds.not(a),
        (Ltl::Binary(op @ (BinaryOp::Implies | BinaryOp::Iff | BinaryOp::Xor), ..), &[a, b]) => {
            let only_b = if *op == BinaryOp::Implies { Bdd::FALSE } else { bdds.without(b, a)? };
            let only_a = bdds.without(a, b)?;
            let differ = bdds.or(only_a, only_b)?;
            if *op == BinaryOp::Xor { Ok(differ) } else { bdds.not(differ) }
        }
        _ => unreachable!("a step has no temporal operator"),
    }
}

/// The steps that the derivatives of `term` depend on, sorted.
pub(super) fn heads(terms: &Terms, term: Term) -> Vec<Bdd> {
    let (mut heads, mut seen, mut pending) = (Vec::new(), AHashSet::new(), vec![term]);
    while let Some(term) = pending.pop() {
        match terms.node(term) {
            _ if !seen.insert(term) => {}
            Node::Nil => {}
            Node::Step(letters) => heads.push(*letters),
            Node::Then(first, rest) if terms.is_nullable(*first) => pending.extend([first, rest]),
            Node::Then(inner, _) | Node::Repeat(inner, _) | Node::Complement(inner) => pending.push(*inner),
            Node::Choice(parts) | Node::Intersection(parts) => pending.extend(parts),
        }
    }
    heads.sort_unstable();
    heads
}

/// The derivative by the letters of which just `true_heads`, which are sorted, are true.
pub(super) fn derive(
    terms: &mut Terms,
    alphabet: &mut Alphabet,
    term: Term,
    true_heads: &[Bdd],
) -> Result<Term, TooLarge> {
    Derivation { terms, alphabet, true_heads, done: AHashMap::new() }.of(term)
}

struct Derivation<'a> {
    terms: &'a mut Terms,
    /// Keeps the budget.
    alphabet: &'a mut Alphabet,
    true_heads: &'a [Bdd],
    done: AHashMap<Term, Term>,
}

impl Derivation<'_> {
    fn of(&mut self, term: Term) -> Result<Term, TooLarge> {
        self.alphabet.bdds.spend(VISIT_COST)?;
        if let Some(&done) = self.done.get(&term) {
            return Ok(done);
        } else if self.terms.size() > LARGEST_SIZE {
            return Err(TooLarge);
        }
        let derivative = match self.terms.node(term).clone() {
            Node::Step(letters) if self.true_heads.binary_search(&letters).is_ok() => Term::NIL,
            Node::Step(_) | Node::Nil => Term::NOTHING,
            Node::Then(first, rest) => {
                let within = self.followed(first, rest)?;
                let beyond = if self.terms.is_nullable(first) { self.of(rest)? } else { Term::NOTHING };
                self.terms.choice(vec![within, beyond])
            }
            Node::Repeat(inner, Times { least, most }) => {
                let times = Times { least: least.saturating_sub(1), most: most.map(|most| most - 1) };
                let rest = self.terms.repeat(inner, times);
                self.followed(inner, rest)?
            }
            Node::Choice(parts) => self.of_each(parts).map(|parts| self.terms.choice(parts))?,
            Node::Intersection(parts) => self.of_each(parts).map(|parts| self.terms.intersection(parts))?,
            Node::Complement(inner) => self.of(inner).map(|inner| self.terms.complement(inner))?,
        };
        self.done.insert(term, derivative);
        Ok(derivative)
    }

    fn of_each(&mut self, parts: Vec<Term>) -> Result<Vec<Term>, TooLarge> {
        parts.into_iter().map(|part| self.of(part)).collect()
    }

    /// The derivative of `first` and then `rest`, with the choices outermost.
    fn followed(&mut self, first: Term, rest: Term) -> Result<Term, TooLarge> {
        let derivative = self.of(first)?;
        let alternatives = self.terms.alternatives(derivative);
        self.alphabet.bdds.spend(VISIT_COST * alternatives.len())?;
        let followed = alternatives.into_iter().map(|alternative| self.terms.then(alternative, rest)).collect();
        Ok(self.terms.choice(followed))
    }
}
