//! Path expressions, shared and in a normal form in which each has finitely many derivatives.

use ahash::RandomState;
use indexmap::IndexSet;

use super::Times;
use crate::index::index_type;
use crate::logic::Bdd;

index_type! {
    /// A path expression. Those that differ only in the order or repetition of `+` and `&` operands are equal.
    pub struct Term;
}

impl Term {
    /// No path.
    pub const NOTHING: Self = Self(0);
    /// Every path.
    pub const EVERYTHING: Self = Self(1);
    /// The path without steps.
    pub const NIL: Self = Self(2);
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Node {
    Nil,
    /// Some letter is possible.
    Step(Bdd),
    Then(Term, Term),
    Repeat(Term, Times),
    /// Sorted, and none is a choice itself.
    Choice(Vec<Term>),
    /// Sorted, and none is an intersection itself.
    Intersection(Vec<Term>),
    Complement(Term),
}

/// What shows at a glance.
#[derive(Clone, Copy)]
struct Traits {
    is_nullable: bool,
    is_plainly_live: bool,
}

#[derive(Default)]
pub struct Terms {
    nodes: IndexSet<Node, RandomState>,
    traits: Vec<Traits>,
    /// Nodes and their operands, as a measure of memory.
    size: usize,
}

impl Terms {
    pub fn new() -> Self {
        let mut terms = Self::default();
        for constant in [Node::Choice(Vec::new()), Node::Intersection(Vec::new()), Node::Nil] {
            terms.add(constant);
        }
        terms
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn node(&self, term: Term) -> &Node {
        &self.nodes[term.index()]
    }

    /// Whether the empty path matches.
    pub fn is_nullable(&self, term: Term) -> bool {
        self.traits[term].is_nullable
    }

    /// If so, some path matches. Without `&` and `~` the converse holds too.
    pub fn is_plainly_live(&self, term: Term) -> bool {
        self.traits[term].is_plainly_live
    }

    fn add(&mut self, node: Node) -> Term {
        if let Some(known) = self.nodes.get_index_of(&node) {
            return Term::new(known);
        }
        let (nullable, live) = (|term: &Term| self.is_nullable(*term), |term: &Term| self.is_plainly_live(*term));
        let (is_nullable, is_live, operands) = match &node {
            Node::Nil => (true, true, 0),
            Node::Step(_) => (false, true, 0),
            Node::Then(first, rest) => (nullable(first) && nullable(rest), live(first) && live(rest), 0),
            Node::Repeat(inner, times) => (times.least == 0, live(inner), 0),
            Node::Choice(parts) => (parts.iter().any(nullable), parts.iter().any(live), parts.len()),
            Node::Intersection(parts) => (parts.iter().all(nullable), false, parts.len()),
            Node::Complement(inner) => (!nullable(inner), false, 0),
        };
        self.size += size_of::<Node>() / size_of::<Term>() + operands;
        self.traits.push(Traits { is_nullable, is_plainly_live: is_nullable || is_live });
        Term::new(self.nodes.insert_full(node).0)
    }

    /// One of `letters` must be possible.
    pub fn step(&mut self, letters: Bdd) -> Term {
        self.add(Node::Step(letters))
    }

    pub fn then(&mut self, first: Term, rest: Term) -> Term {
        match (first, rest) {
            (Term::NOTHING, _) | (_, Term::NOTHING) => Term::NOTHING,
            (Term::NIL, only) | (only, Term::NIL) => only,
            _ => self.add(Node::Then(first, rest)),
        }
    }

    pub fn repeat(&mut self, inner: Term, times: Times) -> Term {
        let times = if self.is_nullable(inner) { Times { least: 0, ..times } } else { times };
        match (inner, times) {
            (Term::NIL, _) | (_, Times { most: Some(0), .. }) | (Term::NOTHING, Times { least: 0, .. }) => Term::NIL,
            (Term::NOTHING | Term::EVERYTHING, _) | (_, Times { least: 1, most: Some(1) }) => inner,
            (_, Times::ANY) if *self.node(inner) == Node::Step(Bdd::TRUE) => Term::EVERYTHING,
            _ => self.add(Node::Repeat(inner, times)),
        }
    }

    pub fn complement(&mut self, term: Term) -> Term {
        match (term, self.node(term)) {
            (Term::NOTHING, _) => Term::EVERYTHING,
            (Term::EVERYTHING, _) => Term::NOTHING,
            (_, Node::Complement(inner)) => *inner,
            _ => self.add(Node::Complement(term)),
        }
    }

    /// The operands of a choice; any other term is its own.
    pub fn alternatives(&self, term: Term) -> Vec<Term> {
        if let Node::Choice(parts) = self.node(term) { parts.clone() } else { vec![term] }
    }

    fn conjuncts(&self, term: Term) -> Vec<Term> {
        if let Node::Intersection(parts) = self.node(term) { parts.clone() } else { vec![term] }
    }

    pub fn choice(&mut self, parts: Vec<Term>) -> Term {
        let parts = parts.into_iter().flat_map(|part| self.alternatives(part)).collect();
        self.set_of(parts, Term::EVERYTHING, Node::Choice)
    }

    pub fn intersection(&mut self, parts: Vec<Term>) -> Term {
        if parts.contains(&Term::NIL) {
            return if parts.iter().all(|&part| self.is_nullable(part)) { Term::NIL } else { Term::NOTHING };
        }
        let parts = parts.into_iter().flat_map(|part| self.conjuncts(part)).collect();
        self.set_of(parts, Term::NOTHING, Node::Intersection)
    }

    /// `absorbing` is the result whatever else there is; so is a term beside its complement.
    fn set_of(&mut self, mut parts: Vec<Term>, absorbing: Term, node: fn(Vec<Term>) -> Node) -> Term {
        parts.sort_unstable();
        parts.dedup();
        let has = |term: &Term| parts.binary_search(term).is_ok();
        let is_opposed = |&part: &Term| matches!(self.node(part), Node::Complement(inner) if has(inner));
        match parts[..] {
            _ if has(&absorbing) || parts.iter().any(is_opposed) => absorbing,
            [only] => only,
            _ => self.add(node(parts)),
        }
    }
}
