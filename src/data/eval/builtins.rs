//! The built-in operations on Booleans, numbers and lists, and the way to all others.

use super::memo::Key;
use super::{Eval, Machine};
use crate::data::value::{Head, Interval};
use crate::data::{Builtin, Numeric, Value};
use crate::store::hash_words;

impl Machine<'_> {
    /// An operation that needs all its operands.
    pub(super) fn builtin(&mut self, operation: Builtin, operands: &[Value]) -> Eval {
        match (operation, operands) {
            (Builtin::List, _) => Ok(self.heap.prepend(operands, Value::NIL)),
            (Builtin::Cons, _) => Ok(self.heap.make(Head::CONS, operands)),
            (Builtin::Set | Builtin::Bag, _) => self.written_collection(operation, operands),
            (Builtin::Update, &[function, key, result]) => {
                self.memoised(0, operands, |m| m.update(function, key, result))
            }
            (_, &[operand]) => self.unary(operation, operand),
            _ => self.binary(operation, operands[0], operands[1]),
        }
    }

    #[inline(always)]
    pub(super) fn unary(&mut self, operation: Builtin, operand: Value) -> Eval {
        let quick = match (operation, operand.as_small()) {
            (Builtin::Not, _) => operand.as_bool().map(|truth| Value::from_bool(!truth)),
            (Builtin::Convert(_, Numeric::Pos), Some(1..)) | (Builtin::Convert(_, Numeric::Nat), Some(0..)) => {
                Some(operand)
            }
            (Builtin::Succ, Some(number)) => Value::from_small(number + 1),
            (Builtin::Pred, Some(number)) => Value::from_small(number - 1),
            (Builtin::Neg, Some(number)) => Value::from_small(-number),
            (Builtin::Abs, Some(number)) => Value::from_small(number.abs()),
            (Builtin::Head, _) => self.heap.uncons(operand).map(|cell| cell.0),
            (Builtin::Tail, _) => self.heap.uncons(operand).map(|cell| cell.1),
            _ => None,
        };
        quick.map_or_else(|| self.general_unary(operation, operand), Ok)
    }

    #[inline(always)]
    pub(super) fn binary(&mut self, operation: Builtin, left: Value, right: Value) -> Eval {
        let quick = match (operation, left.as_small().zip(right.as_small())) {
            (Builtin::Eq | Builtin::Ne, _) if left.is_regular() && right.is_regular() => {
                Some(Value::from_bool((left == right) == (operation == Builtin::Eq)))
            }
            (Builtin::Lt, Some((a, b))) => Some(Value::from_bool(a < b)),
            (Builtin::Le, Some((a, b))) => Some(Value::from_bool(a <= b)),
            (Builtin::Gt, Some((a, b))) => Some(Value::from_bool(a > b)),
            (Builtin::Ge, Some((a, b))) => Some(Value::from_bool(a >= b)),
            (Builtin::Add, Some((a, b))) => Value::from_small(a + b),
            (Builtin::Sub, Some((a, b))) => Value::from_small(a - b),
            (Builtin::Mul, Some((a, b))) => a.checked_mul(b).and_then(Value::from_small),
            (Builtin::Div, Some((a, b @ 1..))) => Value::from_small(a.div_euclid(b)),
            (Builtin::Mod, Some((a, b @ 1..))) => Value::from_small(a.rem_euclid(b)),
            (Builtin::Min, Some((a, b))) => Some(if a < b { left } else { right }),
            (Builtin::Max, Some((a, b))) => Some(if a < b { right } else { left }),
            _ => None,
        };
        quick.map_or_else(|| self.general_binary(operation, left, right), Ok)
    }

    #[inline(never)]
    fn general_unary(&mut self, operation: Builtin, operand: Value) -> Eval {
        use Builtin::*;
        let result = match operation {
            Not => match self.heap.parts(operand) {
                &[inner, negated]
                    if operand.head() == crate::data::value::Head::STUCK && self.heap.operation(inner) == Not =>
                {
                    Some(negated)
                }
                _ => None,
            },
            Head | Tail | RHead if operand.is_unknown() => return Ok(self.undecided(operation, &[operand])),
            Head | Tail => None,
            Size if !is_collection(operand) => return self.length(operand),
            RHead | RTail if !is_collection(operand) => return self.unary_on_list(operation, operand),
            Size | Pick | Set2Bag | Bag2Set => self.unary_on_collection(operation, operand)?,
            _ if operand.is_open() => {
                return Ok(self.heap.unknown_from(&[operand], &self.heap.interval(operand).unary(operation)));
            }
            _ => self.heap.unary_arithmetic(operation, operand),
        };
        Ok(result.unwrap_or_else(|| self.undecided(operation, &[operand])))
    }

    #[inline(never)]
    fn general_binary(&mut self, operation: Builtin, left: Value, right: Value) -> Eval {
        use Builtin::*;
        let result = match operation {
            Eq => return self.equality(left, right),
            Ne => return self.equality(left, right).and_then(|equal| self.unary(Not, equal)),
            Gt => return self.general_binary(Lt, right, left),
            Ge => return self.general_binary(Le, right, left),
            Lt | Le => self.less(left, right, operation == Le)?.map(Value::from_bool),
            In | Count if is_collection(right) => self.look_up(operation, left, right)?,
            In => self.is_in_list(left, right)?.map(Value::from_bool),
            Count => None,
            At => return Ok(self.element_at(left, right)),
            Snoc => return self.memoised(1, &[left, right], |machine| machine.append(Snoc, left, right)),
            Concat if right == Value::NIL => Some(left),
            Concat => return self.memoised(2, &[left, right], |machine| machine.append(Concat, left, right)),
            Add | Sub | Mul if is_collection(left) || is_collection(right) => {
                let tag = 3 + u64::from(operation == Sub) + 2 * u64::from(operation == Mul);
                return self.memoised(tag, &[left, right], |machine| machine.combine(operation, left, right));
            }
            // A probability is often a product, of which one factor may divide by zero where the other is zero.
            Mul if left == Value::ZERO || right == Value::ZERO => Some(Value::ZERO),
            _ if left.is_open() || right.is_open() => {
                let range = self.heap.interval(left).binary(operation, &self.heap.interval(right));
                return Ok(self.heap.unknown_from(&[left, right], &range));
            }
            _ => {
                self.spend(8)?;
                self.heap.arithmetic(operation, left, right)?
            }
        };
        Ok(result.unwrap_or_else(|| self.undecided(operation, &[left, right])))
    }

    /// For operations that rebuild a whole value. `tag` tells them apart.
    fn memoised(&mut self, tag: u64, operands: &[Value], compute: impl FnOnce(&mut Self) -> Eval) -> Eval {
        let Some(key) = Key::new(1 << 32 | tag, operands) else { return compute(self) };
        let start = self.steps;
        match self.caches.memo.get(&key) {
            Some(value) => Ok(value),
            None => compute(self).inspect(|&value| self.caches.memo.put(&key, value, self.steps - start)),
        }
    }

    /// The lengths of some tails of a long list are memoised, so a list that is being consumed is not walked again.
    fn length(&mut self, list: Value) -> Eval {
        const SHORT: usize = 16;
        let (mut rest, mut length, mut landmarks) = (list, 0, Vec::new());
        while let Some((_, tail)) = self.heap.uncons(rest) {
            let is_landmark = length >= SHORT && hash_words([rest.to_word()]).is_multiple_of(SHORT as u64);
            if let Some(key) = is_landmark.then(|| Key::new(1 << 32 | 8, &[rest])).flatten() {
                if let Some(known) = self.caches.memo.get(&key) {
                    (rest, length) = (Value::NIL, length + known.to_index());
                    break;
                }
                landmarks.push((key, length));
            }
            (rest, length) = (tail, length + 1);
        }
        self.spend(landmarks.len() as u64)?;
        Ok(match rest {
            Value::NIL => {
                landmarks
                    .iter()
                    .for_each(|(key, before)| self.caches.memo.put(key, Value::from_index(length - before), u64::MAX));
                Value::from_index(length)
            }
            _ if rest.is_open() => self.heap.unknown_from(&[rest], &Interval::at_least(length)),
            _ => self.undecided(Builtin::Size, &[list]),
        })
    }

    fn unary_on_list(&mut self, operation: Builtin, list: Value) -> Eval {
        let tag = 6 + u64::from(operation == Builtin::RHead);
        self.memoised(tag, &[list], |machine| {
            let (elements, end) = machine.heap.elements(list);
            machine.spend(elements.len() as u64 / 8)?;
            Ok(match (operation, elements.split_last(), end) {
                (Builtin::RHead, Some((&last, _)), Value::NIL) => last,
                (Builtin::RTail, Some((_, front)), Value::NIL) => machine.heap.prepend(front, Value::NIL),
                _ => machine.undecided(operation, &[list]),
            })
        })
    }

    /// `list <| addition`, or `list ++ addition`.
    fn append(&mut self, operation: Builtin, list: Value, addition: Value) -> Eval {
        let (elements, end) = self.heap.elements(list);
        self.spend(elements.len() as u64)?;
        let tail = match (end, operation) {
            (Value::NIL, Builtin::Snoc) => self.heap.prepend(&[addition], Value::NIL),
            (Value::NIL, _) => addition,
            _ => self.undecided(operation, &[end, addition]),
        };
        Ok(self.heap.prepend(&elements, tail))
    }

    fn element_at(&self, mut list: Value, mut position: Value) -> Value {
        while let (Some((element, tail)), Some(steps)) = (self.heap.uncons(list), position.as_small()) {
            if steps == 0 {
                return element;
            }
            (list, position) = (tail, Value::from_index(steps as usize - 1));
        }
        self.undecided(Builtin::At, &[list, position])
    }

    fn is_in_list(&mut self, value: Value, mut list: Value) -> Eval<Option<bool>> {
        let mut decided = true;
        while let Some((element, tail)) = self.heap.uncons(list) {
            match self.equal(value, element)? {
                Some(true) => return Ok(Some(true)),
                answer => decided &= answer.is_some(),
            }
            list = tail;
        }
        Ok((decided && list == Value::NIL).then_some(false))
    }

    /// `left == right`, as a value.
    fn equality(&mut self, left: Value, right: Value) -> Eval {
        Ok(match (self.equal(left, right)?, left.as_bool().or(right.as_bool())) {
            (Some(truth), _) => Value::from_bool(truth),
            (None, Some(truth)) => {
                let other = if left.as_bool().is_some() { right } else { left };
                if truth { other } else { self.unary(Builtin::Not, other)? }
            }
            (None, None) => self.undecided(Builtin::Eq, &[left, right]),
        })
    }
}

pub(super) fn is_collection(value: Value) -> bool {
    matches!(value.head(), Head::SET | Head::BAG | Head::SET_BY | Head::BAG_BY)
}
