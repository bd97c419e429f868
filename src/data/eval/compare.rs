//! `==` and `<` on values that may be stuck, unknown, or subject to the user's equations.
//! An answer of `None` means that the operands do not decide.

use super::builtins::is_collection;
use super::{Eval, EvalError, Machine};
use crate::data::value::Head;
use crate::data::{Builtin, Value};
use crate::stack;

impl Machine<'_> {
    #[inline(always)]
    pub(super) fn equal(&mut self, left: Value, right: Value) -> Eval<Option<bool>> {
        if left.is_regular() && right.is_regular() {
            Ok(Some(left == right))
        } else {
            self.equal_irregular(left, right)
        }
    }

    fn equal_irregular(&mut self, left: Value, right: Value) -> Eval<Option<bool>> {
        self.descend()?;
        if left == right && !left.is_open() {
            return Ok(Some(true));
        } else if left.is_unknown() || right.is_unknown() {
            return Ok(self.differs(left, right).then_some(false));
        } else if self.is_function(left) && self.is_function(right) {
            return self.equal_functions(left, right);
        } else if let Some(answer) = self.by_equations(Builtin::Eq, left, right)? {
            return Ok(answer.as_bool());
        } else if !(left.is_free() && right.is_free()) {
            return Ok(None);
        } else if [left, right].iter().any(|value| matches!(value.head(), Head::SET_BY | Head::BAG_BY)) {
            return self.equal_collections(left, right);
        } else if left.head() != right.head() || left.is_number() {
            return Ok(Some(false));
        }
        self.equal_all(self.heap.arguments(left), self.heap.arguments(right))
    }

    pub(super) fn equal_all(&mut self, left: &[Value], right: &[Value]) -> Eval<Option<bool>> {
        let mut answer = Some(left.len() == right.len());
        for (&a, &b) in left.iter().zip(right) {
            if answer != Some(false) {
                answer = self.equal(a, b)?.and_then(|equal| if equal { answer } else { Some(false) });
            }
        }
        Ok(answer)
    }

    /// Whether two values, at least one unknown, cannot be equal.
    fn differs(&mut self, left: Value, right: Value) -> bool {
        for (hole, other) in [(left, right), (right, left)] {
            if hole.head() == Head::HOLE && !other.is_open() {
                if self.heap.arguments(hole)[1..].contains(&other) {
                    return true;
                }
                self.suggestions.push((self.heap.blame(&[hole]), other));
            }
        }
        self.heap.interval(left).is_disjoint(&self.heap.interval(right))
    }

    pub(super) fn less(&mut self, left: Value, right: Value, or_equal: bool) -> Eval<Option<bool>> {
        self.descend()?;
        if left == right && !left.is_open() {
            return Ok(Some(or_equal));
        } else if left.is_number() && right.is_number() {
            return Ok(Some(self.heap.order(left, right).is_lt()));
        } else if left.is_unknown() || right.is_unknown() {
            return Ok(self.heap.interval(left).less(&self.heap.interval(right), or_equal));
        } else if is_collection(left) && is_collection(right) {
            return self.is_included(left, right, or_equal);
        } else if let Some(answer) = self.by_equations(if or_equal { Builtin::Le } else { Builtin::Lt }, left, right)? {
            return Ok(answer.as_bool());
        } else if !(left.is_free() && right.is_free()) || self.is_function(left) {
            return Ok(None);
        } else if left.head() != right.head() {
            return Ok(Some(left.head() < right.head()));
        }
        for (&a, &b) in self.heap.arguments(left).iter().zip(self.heap.arguments(right)) {
            match self.equal(a, b)? {
                Some(true) => {}
                Some(false) => return self.less(a, b, false),
                None => return Ok(None),
            }
        }
        Ok(Some(or_equal))
    }

    /// What the user's equations say of a comparison that is not between two `struct` values.
    fn by_equations(&mut self, operation: Builtin, left: Value, right: Value) -> Eval<Option<Value>> {
        let spec = &self.program.spec;
        let Some(symbol) =
            [left, right].iter().filter(|value| !value.is_free()).find_map(|value| value.head().symbol())
        else {
            return Ok(None);
        };
        let mut sort = spec.symbols[symbol].sort;
        while spec.codomain(sort) != sort {
            sort = spec.codomain(sort);
        }
        match self.program.extension(operation, [sort; 2].into_iter()) {
            Some(function) => self.try_rules_on(function, &[left, right]),
            None => Ok(None),
        }
    }

    /// Guards a step of recursion into a value.
    pub(super) fn descend(&mut self) -> Eval<()> {
        if stack::is_exhausted() { Err(Box::new(EvalError::EndlessRecursion(None))) } else { self.spend(1) }
    }
}
