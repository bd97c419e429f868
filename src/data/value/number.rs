//! Exact arithmetic. All number sorts share one representation, so a widening conversion is free.

use dashu_base::{Abs, BitTest, DivRemEuclid, SquareRoot, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::{Head, Heap, Value};
use crate::data::{Builtin, Numeric};

/// Numerator and denominator together; about 1.2 million digits.
const MOST_BITS: usize = 1 << 22;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a number would have more than {MOST_BITS} bits")]
pub struct NumberTooLarge;

fn bits(number: &RBig) -> usize {
    number.numerator().bit_len() + number.denominator().bit_len()
}

impl Heap {
    pub fn integer(&self, integer: &IBig) -> Value {
        i64::try_from(integer).ok().and_then(Value::from_small).unwrap_or_else(|| {
            let mut bytes = integer.to_le_bytes().into_vec();
            bytes.resize(bytes.len().next_multiple_of(8), if *integer < IBig::ZERO { 0xff } else { 0 });
            let words: Vec<_> = bytes.as_chunks().0.iter().map(|&chunk| u64::from_le_bytes(chunk)).collect();
            Value::node(Head::BIG, self.tuples.intern(&words), 0)
        })
    }

    pub fn rational(&self, number: &RBig) -> Value {
        let numerator = self.integer(number.numerator());
        if number.is_int() {
            return numerator;
        }
        self.make(Head::RATIO, &[numerator, self.integer(number.denominator().as_ibig())])
    }

    pub fn number(&self, value: Value) -> Option<RBig> {
        match value.head() {
            Head::SMALL | Head::BIG => Some(self.big(value).into()),
            Head::RATIO => {
                let parts = self.arguments(value);
                Some(RBig::from_parts(self.big(parts[0]), self.big(parts[1]).unsigned_abs()))
            }
            _ => None,
        }
    }

    fn big(&self, value: Value) -> IBig {
        value.as_small().map_or_else(
            || {
                let words = self.tuples.get(value.tuple());
                IBig::from_le_bytes(&words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>())
            },
            IBig::from,
        )
    }

    /// Whether a number belongs to `sort`.
    pub fn fits(&self, value: Value, sort: Numeric) -> bool {
        let at_least = |least| value.head() != Head::RATIO && self.order(value, least).is_ge();
        value.is_number()
            && match sort {
                Numeric::Pos => at_least(Value::ONE),
                Numeric::Nat => at_least(Value::ZERO),
                Numeric::Int => value.head() != Head::RATIO,
                Numeric::Real => true,
            }
    }

    /// An operation on one number; none if it has no result.
    pub fn unary_arithmetic(&self, operation: Builtin, operand: Value) -> Option<Value> {
        if let Builtin::Convert(_, sort) = operation {
            return self.fits(operand, sort).then_some(operand);
        }
        unary(operation, self.number(operand)?).map(|result| self.rational(&result))
    }

    /// An operation on two numbers; none if it has no result.
    pub fn arithmetic(&self, operation: Builtin, left: Value, right: Value) -> Result<Option<Value>, NumberTooLarge> {
        let (Some(left), Some(right)) = (self.number(left), self.number(right)) else { return Ok(None) };
        Ok(binary(operation, left, right)?.map(|result| self.rational(&result)))
    }
}

pub(super) fn unary(operation: Builtin, number: RBig) -> Option<RBig> {
    Some(match operation {
        Builtin::Neg => -number,
        Builtin::Abs => number.abs(),
        Builtin::Succ => number + RBig::ONE,
        Builtin::Pred => number - RBig::ONE,
        Builtin::Floor => number.floor().into(),
        Builtin::Ceil => number.ceil().into(),
        Builtin::Round => (number + RBig::from_parts(IBig::ONE, UBig::from(2u8))).floor().into(),
        Builtin::Sqrt => UBig::try_from(number.floor()).ok()?.sqrt().into(),
        _ => return None,
    })
}

pub(super) fn binary(operation: Builtin, left: RBig, right: RBig) -> Result<Option<RBig>, NumberTooLarge> {
    let result = match operation {
        Builtin::Add => left + right,
        Builtin::Sub => left - right,
        Builtin::Mul => left * right,
        Builtin::Min => left.min(right),
        Builtin::Max => left.max(right),
        Builtin::Divide if !right.is_zero() => left / right,
        Builtin::Div if right >= RBig::ONE => left.floor().div_rem_euclid(right.floor()).0.into(),
        Builtin::Mod if right >= RBig::ONE => left.floor().div_rem_euclid(right.floor()).1.into(),
        Builtin::Exp if right < RBig::ZERO && left.is_zero() => return Ok(None),
        Builtin::Exp if right < RBig::ZERO => power(RBig::ONE / left, right.floor().unsigned_abs())?,
        Builtin::Exp => power(left, right.floor().unsigned_abs())?,
        _ => return Ok(None),
    };
    if bits(&result) > MOST_BITS { Err(NumberTooLarge) } else { Ok(Some(result)) }
}

fn power(base: RBig, exponent: UBig) -> Result<RBig, NumberTooLarge> {
    let (numerator, denominator) = base.into_parts();
    let growth = numerator.clone().unsigned_abs().bit_len().saturating_sub(1) + denominator.bit_len() - 1;
    let exponent = match usize::try_from(&exponent) {
        Ok(exponent) if exponent.saturating_mul(growth) <= MOST_BITS => exponent,
        // Only the parity matters to 0, 1 and -1.
        _ if growth == 0 => 2 + usize::from(exponent.bit(0)),
        _ => return Err(NumberTooLarge),
    };
    Ok(RBig::from_parts(numerator.pow(exponent), denominator.pow(exponent)))
}
