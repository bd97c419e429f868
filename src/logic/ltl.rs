//! Formulas of linear temporal logic, and what they mean on a lasso.

use crate::index::index_type;

index_type! {
    /// A proposition that is true or false at each step.
    pub struct AtomId;
}

/// An operator with one operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum UnaryOp {
    Not,
    Next,
    Finally,
    Globally,
}

/// An operator with two operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinaryOp {
    Until,
    WeakUntil,
    Release,
    StrongRelease,
    Xor,
    Implies,
    Iff,
}

/// A formula over numbered atoms.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Ltl {
    True,
    False,
    Atom(AtomId),
    Unary(UnaryOp, Box<Ltl>),
    Binary(BinaryOp, Box<Ltl>, Box<Ltl>),
    All(Vec<Ltl>),
    Any(Vec<Ltl>),
}

impl Ltl {
    pub fn unary(op: UnaryOp, operand: Self) -> Self {
        Self::Unary(op, Box::new(operand))
    }

    pub fn binary(op: BinaryOp, left: Self, right: Self) -> Self {
        Self::Binary(op, Box::new(left), Box::new(right))
    }

    pub(super) fn operands(&self) -> Vec<&Self> {
        match self {
            Self::True | Self::False | Self::Atom(_) => Vec::new(),
            Self::Unary(_, operand) => vec![operand],
            Self::Binary(_, left, right) => vec![left, right],
            Self::All(parts) | Self::Any(parts) => parts.iter().collect(),
        }
    }

    /// Whether the formula looks beyond the present step.
    pub fn is_temporal(&self) -> bool {
        match self {
            Self::Unary(UnaryOp::Next | UnaryOp::Finally | UnaryOp::Globally, _) => true,
            Self::Binary(op, ..) if !matches!(op, BinaryOp::Xor | BinaryOp::Implies | BinaryOp::Iff) => true,
            _ => self.operands().into_iter().any(Self::is_temporal),
        }
    }

    /// Whether the formula holds on the word with steps `0..length`, after which `loop_start..length` repeats.
    pub fn holds_on_lasso(&self, length: usize, loop_start: usize, atom: &dyn Fn(usize, AtomId) -> bool) -> bool {
        assert!(loop_start < length, "a lasso has a loop");
        Lasso { length, loop_start, atom }.truth(self)[0]
    }
}

struct Lasso<'a> {
    length: usize,
    loop_start: usize,
    atom: &'a dyn Fn(usize, AtomId) -> bool,
}

impl Lasso<'_> {
    /// The truth of `formula` at each step.
    fn truth(&self, formula: &Ltl) -> Vec<bool> {
        match formula {
            Ltl::True => vec![true; self.length],
            Ltl::False => vec![false; self.length],
            Ltl::Atom(atom) => self.pointwise(|step| (self.atom)(step, *atom)),
            Ltl::Unary(op, operand) => {
                let a = self.truth(operand);
                match op {
                    UnaryOp::Not => self.pointwise(|i| !a[i]),
                    UnaryOp::Next => self.pointwise(|i| a[if i + 1 < self.length { i + 1 } else { self.loop_start }]),
                    UnaryOp::Finally => self.fixpoint(false, |i, later| a[i] || later),
                    UnaryOp::Globally => self.fixpoint(true, |i, later| a[i] && later),
                }
            }
            Ltl::Binary(op, left, right) => {
                let (a, b) = (self.truth(left), self.truth(right));
                let until = |i: usize, later| b[i] || a[i] && later;
                let release = |i: usize, later| b[i] && (a[i] || later);
                match op {
                    BinaryOp::Until => self.fixpoint(false, until),
                    BinaryOp::WeakUntil => self.fixpoint(true, until),
                    BinaryOp::Release => self.fixpoint(true, release),
                    BinaryOp::StrongRelease => self.fixpoint(false, release),
                    BinaryOp::Xor => self.pointwise(|i| a[i] != b[i]),
                    BinaryOp::Implies => self.pointwise(|i| !a[i] || b[i]),
                    BinaryOp::Iff => self.pointwise(|i| a[i] == b[i]),
                }
            }
            Ltl::All(parts) => self.fold(parts, true, |a, b| a && b),
            Ltl::Any(parts) => self.fold(parts, false, |a, b| a || b),
        }
    }

    fn pointwise(&self, at: impl Fn(usize) -> bool) -> Vec<bool> {
        (0..self.length).map(at).collect()
    }

    fn fold(&self, parts: &[Ltl], unit: bool, join: fn(bool, bool) -> bool) -> Vec<bool> {
        parts.iter().fold(vec![unit; self.length], |so_far, part| {
            so_far.into_iter().zip(self.truth(part)).map(|(a, b)| join(a, b)).collect()
        })
    }

    /// The least (from `false`) or greatest solution of `truth[i] = unfold(i, truth[i + 1])`.
    /// One pass backwards over the loop settles its first step, and a second pass all the others.
    fn fixpoint(&self, mut later: bool, unfold: impl Fn(usize, bool) -> bool) -> Vec<bool> {
        let mut truth = vec![false; self.length];
        for step in (self.loop_start..self.length).rev().chain((0..self.length).rev()) {
            later = unfold(step, later);
            truth[step] = later;
        }
        truth
    }
}
