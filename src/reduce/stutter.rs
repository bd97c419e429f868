//! Whether a formula can tell how many silent steps a run takes.
//!
//! Reduction adds and removes silent steps that change no state atom, finitely many in any one place. At such a step,
//! each subformula is compared with itself at the step after. The test is sufficient, not necessary.

use crate::logic::{AtomId, BinaryOp, Ltl, UnaryOp};

/// What is known of a formula at such a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AtSilentStep {
    value: Option<bool>,
    /// It is true here if it is at the next step.
    if_next: bool,
    /// It is true here only if it is at the next step.
    only_if_next: bool,
}

impl AtSilentStep {
    pub const AS_NEXT: Self = Self { value: None, if_next: true, only_if_next: true };
    const UNKNOWN: Self = Self { value: None, if_next: false, only_if_next: false };

    /// For an atom with this value at every silent step.
    pub fn always(value: bool) -> Self {
        Self { value: Some(value), if_next: value, only_if_next: !value }
    }

    /// For an atom with this value at every step.
    pub fn constant(value: bool) -> Self {
        Self { value: Some(value), ..Self::AS_NEXT }
    }

    fn is_as_next(self) -> bool {
        self.if_next && self.only_if_next
    }

    fn not(self) -> Self {
        Self { value: self.value.map(|value| !value), if_next: self.only_if_next, only_if_next: self.if_next }
    }

    fn and(self, other: Self) -> Self {
        let is_false = [self.value, other.value].contains(&Some(false));
        Self {
            value: if is_false { Some(false) } else { self.value.and(other.value) },
            if_next: self.if_next && other.if_next,
            only_if_next: is_false || self.only_if_next && other.only_if_next,
        }
    }

    fn or(self, other: Self) -> Self {
        self.not().and(other.not()).not()
    }

    fn iff(self, other: Self) -> Self {
        self.and(other).or(self.not().and(other.not()))
    }

    /// Strong or weak. The step must not reach the goal by itself, and must not break off the wait for it.
    fn until(self, goal: Self) -> Option<Self> {
        (goal.only_if_next && (self.value == Some(true) || self.if_next && goal.if_next)).then_some(Self::AS_NEXT)
    }
}

pub fn ignores_silent_steps(formula: &Ltl, atom: &dyn Fn(AtomId) -> AtSilentStep) -> bool {
    judge(formula, atom).is_some_and(AtSilentStep::is_as_next)
}

/// None if a silent step may change the formula's value at the other steps.
fn judge(formula: &Ltl, atom: &dyn Fn(AtomId) -> AtSilentStep) -> Option<AtSilentStep> {
    let [never, ever] = [false, true].map(AtSilentStep::constant);
    match formula {
        Ltl::True => Some(ever),
        Ltl::False => Some(never),
        Ltl::Atom(id) => Some(atom(*id)),
        Ltl::All(parts) => parts.iter().try_fold(ever, |all, part| Some(all.and(judge(part, atom)?))),
        Ltl::Any(parts) => parts.iter().try_fold(never, |any, part| Some(any.or(judge(part, atom)?))),
        Ltl::Unary(operator, operand) => {
            let operand = judge(operand, atom)?;
            match operator {
                UnaryOp::Not => Some(operand.not()),
                UnaryOp::Next => operand.is_as_next().then_some(AtSilentStep::UNKNOWN),
                UnaryOp::Finally => ever.until(operand),
                UnaryOp::Globally => operand.until(never),
            }
        }
        Ltl::Binary(operator, left, right) => {
            let (left, right) = (judge(left, atom)?, judge(right, atom)?);
            match operator {
                BinaryOp::Until | BinaryOp::WeakUntil => left.until(right),
                BinaryOp::Release | BinaryOp::StrongRelease => left.not().until(right.not()),
                BinaryOp::Implies => Some(left.not().or(right)),
                BinaryOp::Iff => Some(left.iff(right)),
                BinaryOp::Xor => Some(left.iff(right).not()),
            }
        }
    }
}
