//! Whether one of several guards holds whatever the data is, as with `n < 5` and `n >= 5`.
//!
//! The guards are read as Boolean combinations of facts, and the cases of those are tried. Facts count as
//! independent unless they bound the same integer, so the answer errs towards no.

use crate::data::{Builtin, DataSpec, Numeric, Term, TermId};

/// Facts that one question may split on.
const MOST_SPLITS: usize = 256;
/// A term below this many connectives is a fact as a whole.
const DEEPEST: usize = 6;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Fact {
    Holds(TermId),
    Equal(TermId, TermId),
    /// Of numbers, which unlike sets are totally ordered.
    Less(TermId, TermId),
    /// Of an integer.
    AtLeast(TermId, i64),
}

/// The truth, or a fact that it depends on.
type Answer = Result<bool, Fact>;

struct Cases<'a> {
    spec: &'a DataSpec,
    assumed: Vec<(Fact, bool)>,
    splits: usize,
}

/// Each guard is a conjunction.
pub fn is_exhaustive(spec: &DataSpec, guards: &[&[TermId]], ticks: &mut u64) -> bool {
    let mut cases = Cases { spec, assumed: Vec::new(), splits: 0 };
    let answer = cases.cover(guards);
    *ticks += (20 + guards.len() as u64) * (1 + cases.splits as u64);
    answer
}

fn not(answer: Answer) -> Answer {
    answer.map(|truth| !truth)
}

fn all(answers: impl IntoIterator<Item = Answer>) -> Answer {
    let mut result = Ok(true);
    for answer in answers {
        if answer == Ok(false) {
            return answer;
        }
        result = result.and(answer);
    }
    result
}

impl Cases<'_> {
    fn cover(&mut self, guards: &[&[TermId]]) -> bool {
        for (position, guard) in guards.iter().enumerate() {
            match all(guard.iter().map(|&test| self.truth(test, 0))) {
                Ok(false) => {}
                Ok(true) => return true,
                Err(fact) => {
                    self.splits += 1;
                    return self.splits <= MOST_SPLITS
                        && [false, true].into_iter().all(|truth| {
                            self.assumed.push((fact, truth));
                            let is_covered = self.cover(&guards[position..]);
                            self.assumed.pop();
                            is_covered
                        });
                }
            }
        }
        false
    }

    fn truth(&self, term: TermId, depth: usize) -> Answer {
        let (Term::Builtin(operation, operands), ..DEEPEST) = (self.spec.term(term), depth) else {
            return self.fact(Fact::Holds(term));
        };
        let truth = |&operand| self.truth(operand, depth + 1);
        let is_numeric = || operands.iter().all(|&operand| self.spec.sort_of(operand).numeric().is_some());
        match (operation, &**operands) {
            (Builtin::Not, [operand]) => not(truth(operand)),
            (Builtin::And, _) => all(operands.iter().map(truth)),
            (Builtin::Or, _) => not(all(operands.iter().map(truth).map(not))),
            (Builtin::Eq, &[left, right]) => self.equal(left, right),
            (Builtin::Ne, &[left, right]) => not(self.equal(left, right)),
            (Builtin::Lt, &[low, high]) | (Builtin::Gt, &[high, low]) if is_numeric() => self.less(low, high),
            (Builtin::Ge, &[low, high]) | (Builtin::Le, &[high, low]) if is_numeric() => not(self.less(low, high)),
            _ => self.fact(Fact::Holds(term)),
        }
    }

    fn equal(&self, left: TermId, right: TermId) -> Answer {
        match self.integer(left).zip(self.constant(right)).or_else(|| self.integer(right).zip(self.constant(left))) {
            Some((term, bound)) => all([self.at_least(term, bound), not(self.at_least(term, bound + 1))]),
            None => self.fact(Fact::Equal(left.min(right), left.max(right))),
        }
    }

    fn less(&self, low: TermId, high: TermId) -> Answer {
        match (self.integer(low).zip(self.constant(high)), self.integer(high).zip(self.constant(low))) {
            (Some((term, bound)), _) => not(self.at_least(term, bound)),
            (_, Some((term, bound))) => self.at_least(term, bound + 1),
            _ => self.fact(Fact::Less(low, high)),
        }
    }

    fn at_least(&self, term: TermId, bound: i64) -> Answer {
        match (self.spec.sort_of(term).numeric(), bound) {
            (Some(Numeric::Pos), ..=1) | (Some(Numeric::Nat), ..=0) => Ok(true),
            _ => self.fact(Fact::AtLeast(term, bound)),
        }
    }

    fn fact(&self, fact: Fact) -> Answer {
        let settles = |&&(assumed, truth): &&(Fact, bool)| match (assumed, fact) {
            (Fact::AtLeast(first, known), Fact::AtLeast(second, asked)) if first == second => {
                if truth {
                    asked <= known
                } else {
                    asked >= known
                }
            }
            _ => assumed == fact,
        };
        self.assumed.iter().find(settles).map(|assumed| assumed.1).ok_or(fact)
    }

    /// The term without conversions to wider sorts, if it is an integer.
    fn integer(&self, mut term: TermId) -> Option<TermId> {
        while let Term::Builtin(Builtin::Convert(from, to), operands) = self.spec.term(term)
            && from <= to
        {
            term = operands[0];
        }
        self.spec.sort_of(term).numeric().is_some_and(|sort| sort != Numeric::Real).then_some(term)
    }

    fn constant(&self, term: TermId) -> Option<i64> {
        match self.spec.term(term) {
            Term::Value(value) => value.as_small(),
            Term::Number(number) => i32::try_from(number).ok().map(i64::from),
            _ => None,
        }
    }
}
