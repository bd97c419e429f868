//! Formulas in negation normal form, each stored once and next to its negation.

use std::ops::Not;

use ahash::{AHashMap, RandomState};
use indexmap::IndexSet;

use super::alphabet::Alphabet;
use super::bdd::{Bdd, TooLarge};
use super::ltl::{BinaryOp, Ltl, UnaryOp};
use crate::index::index_type;

index_type! {
    /// A formula in [`Formulas`].
    pub struct FormulaId;
}

pub const FALSE: FormulaId = FormulaId(0);
pub const TRUE: FormulaId = FormulaId(1);

impl Not for FormulaId {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// Whether the event that ends an until or a release has to come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Strength {
    Weak,
    Strong,
}

impl Not for Strength {
    type Output = Self;

    fn not(self) -> Self {
        if self == Self::Weak { Self::Strong } else { Self::Weak }
    }
}

/// `F a` is `true U a`, and `G a` is `false R a`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// A formula about the present step only.
    Letters(Bdd),
    /// Sorted.
    All(Vec<FormulaId>),
    /// Sorted.
    Any(Vec<FormulaId>),
    Next(FormulaId),
    Until(Strength, FormulaId, FormulaId),
    Release(Strength, FormulaId, FormulaId),
}

/// The table of formulas. Its constructors, which simplify what they build, are in `rewrite`.
pub struct Formulas<'a> {
    pub alphabet: &'a mut Alphabet,
    nodes: IndexSet<Node, RandomState>,
    eventual: Vec<bool>,
    pub(super) conjunctions: AHashMap<Vec<FormulaId>, FormulaId>,
    implications: AHashMap<(FormulaId, FormulaId), bool>,
}

impl<'a> Formulas<'a> {
    pub fn new(alphabet: &'a mut Alphabet) -> Result<Self, TooLarge> {
        let (conjunctions, implications) = Default::default();
        let mut formulas = Self { alphabet, nodes: IndexSet::default(), eventual: vec![], conjunctions, implications };
        formulas.intern(Node::Letters(Bdd::FALSE))?;
        Ok(formulas)
    }

    pub fn add(&mut self, formula: &Ltl) -> Result<FormulaId, TooLarge> {
        self.alphabet.bdds.spend(1)?;
        let operands = formula.operands().into_iter().map(|operand| self.add(operand));
        let operands = operands.collect::<Result<Vec<_>, _>>()?;
        match formula {
            Ltl::True => Ok(TRUE),
            Ltl::False => Ok(FALSE),
            Ltl::Atom(atom) => {
                let letters = self.alphabet.atom(*atom);
                self.letters(letters)
            }
            Ltl::All(_) => self.all(operands),
            Ltl::Any(_) => self.any(operands),
            Ltl::Unary(UnaryOp::Not, _) => Ok(!operands[0]),
            Ltl::Unary(UnaryOp::Next, _) => self.next(operands[0]),
            Ltl::Unary(UnaryOp::Finally, _) => self.finally(operands[0]),
            Ltl::Unary(UnaryOp::Globally, _) => self.globally(operands[0]),
            Ltl::Binary(op, ..) => {
                let (a, b) = (operands[0], operands[1]);
                match op {
                    BinaryOp::Until => self.until(Strength::Strong, a, b),
                    BinaryOp::WeakUntil => self.until(Strength::Weak, a, b),
                    BinaryOp::Release => self.release(Strength::Weak, a, b),
                    BinaryOp::StrongRelease => self.release(Strength::Strong, a, b),
                    BinaryOp::Implies => self.any(vec![!a, b]),
                    BinaryOp::Iff => self.iff(a, b),
                    BinaryOp::Xor => self.iff(a, !b),
                }
            }
        }
    }

    fn iff(&mut self, a: FormulaId, b: FormulaId) -> Result<FormulaId, TooLarge> {
        let cases = vec![self.all(vec![a, b])?, self.all(vec![!a, !b])?];
        self.any(cases)
    }

    pub fn node(&self, formula: FormulaId) -> &Node {
        &self.nodes[formula.index()]
    }

    /// The formulas of which `formula` is the conjunction, sorted.
    pub fn conjuncts(&self, formula: FormulaId) -> Vec<FormulaId> {
        match self.node(formula) {
            Node::All(parts) => parts.clone(),
            _ if formula == TRUE => Vec::new(),
            _ => vec![formula],
        }
    }

    /// Whether `formula` is known to equal `F formula`.
    pub fn is_eventual(&self, formula: FormulaId) -> bool {
        self.eventual[formula]
    }

    /// Whether `formula` is known to equal `G formula`.
    pub fn is_invariant(&self, formula: FormulaId) -> bool {
        self.eventual[!formula]
    }

    /// Whether no finite prefix matters to `formula`, as with `G F a`.
    pub fn ignores_prefixes(&self, formula: FormulaId) -> bool {
        self.is_eventual(formula) && self.is_invariant(formula)
    }

    pub(super) fn intern(&mut self, node: Node) -> Result<FormulaId, TooLarge> {
        if let Some(position) = self.nodes.get_index_of(&node) {
            return Ok(FormulaId::new(position));
        }
        self.alphabet.bdds.spend(100)?;
        let negation = match &node {
            Node::Letters(letters) => Node::Letters(self.alphabet.bdds.not(*letters)?),
            Node::All(parts) => Node::Any(parts.iter().map(|&part| !part).collect()),
            Node::Any(parts) => Node::All(parts.iter().map(|&part| !part).collect()),
            &Node::Next(a) => Node::Next(!a),
            &Node::Until(strength, a, b) => Node::Release(!strength, !a, !b),
            &Node::Release(strength, a, b) => Node::Until(!strength, !a, !b),
        };
        for node in [node, negation] {
            self.eventual.push(match node {
                Node::Letters(letters) => letters.is_constant(),
                Node::All(ref parts) | Node::Any(ref parts) => parts.iter().all(|&part| self.is_eventual(part)),
                Node::Until(Strength::Strong, TRUE, _) => true,
                Node::Until(Strength::Weak, a, b) => self.is_eventual(a) && self.is_eventual(b),
                Node::Next(b) | Node::Until(_, _, b) | Node::Release(_, _, b) => self.is_eventual(b),
            });
            self.nodes.insert(node);
        }
        Ok(FormulaId::new(self.nodes.len() - 2))
    }

    /// Whether the shapes of `a` and `b` show that `a` implies `b`.
    pub(super) fn implies(&mut self, a: FormulaId, b: FormulaId) -> Result<bool, TooLarge> {
        self.implies_within(a, b, &mut 200)
    }

    /// Gives up after `effort` new pairs of subformulas, so that large formulas are not compared in quadratic time.
    fn implies_within(&mut self, a: FormulaId, b: FormulaId, effort: &mut usize) -> Result<bool, TooLarge> {
        if a == b || a == FALSE || b == TRUE {
            return Ok(true);
        }
        if let Some(&known) = self.implications.get(&(a, b)) {
            return Ok(known);
        }
        if *effort == 0 {
            return Ok(false);
        }
        *effort -= 1;
        self.alphabet.bdds.spend(10)?;
        let result = match (self.node(a), self.node(b)) {
            (&Node::Letters(a), &Node::Letters(b)) => self.alphabet.implies(a, b)?,
            _ => self.follows_by_shape(a, b, effort)? || self.follows_by_shape(!b, !a, effort)?,
        };
        self.implications.insert((a, b), result);
        Ok(result)
    }

    /// The rules that take `goal` apart. Contraposition gives those that take `given` apart.
    fn follows_by_shape(&mut self, given: FormulaId, goal: FormulaId, effort: &mut usize) -> Result<bool, TooLarge> {
        // Each alternative is a list of implications that together suffice.
        let mut alternatives = match *self.node(goal) {
            Node::Letters(_) => vec![],
            Node::All(ref parts) if parts.len() > *effort => vec![],
            Node::All(ref parts) => vec![parts.iter().map(|&part| (given, part)).collect()],
            Node::Any(ref parts) => parts.iter().take(*effort).map(|&part| vec![(given, part)]).collect(),
            Node::Next(b) if self.is_invariant(given) => vec![vec![(given, b)]],
            Node::Next(_) => vec![],
            Node::Until(_, _, b) => vec![vec![(given, b)]],
            Node::Release(_, a, b) => vec![vec![(given, a), (given, b)]],
        };
        match (self.node(given), self.node(goal)) {
            (&Node::Next(a), &Node::Next(b)) => alternatives.push(vec![(a, b)]),
            (&Node::Until(s, a, b), &Node::Until(t, c, d)) if s >= t => alternatives.push(vec![(a, c), (b, d)]),
            (_, &Node::Release(Strength::Weak, _, b) | &Node::Until(Strength::Weak, b, _))
                if self.is_invariant(given) =>
            {
                alternatives.push(vec![(given, b)]);
            }
            _ => {}
        }
        'alternatives: for alternative in alternatives {
            for (a, b) in alternative {
                if !self.implies_within(a, b, effort)? {
                    continue 'alternatives;
                }
            }
            return Ok(true);
        }
        Ok(false)
    }
}
