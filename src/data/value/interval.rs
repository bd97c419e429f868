//! Values that are not known yet. Enumeration evaluates a condition on them to discard many
//! candidates at once, so every result here must cover all that the operands could be.

use dashu_ratio::RBig;

use super::{Head, Heap, Value, number};
use crate::data::{Builtin, Numeric};

/// The holes whose refinement might make a value known, as a set of their numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Blame(u64);

impl Blame {
    /// Holes beyond the last bit share it.
    pub fn hole(number: usize) -> Self {
        Self(1 << number.min(61))
    }

    /// All holes with a number below `number`.
    pub fn below(number: usize) -> Self {
        Self((1 << number.min(62)) - 1)
    }

    pub fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub fn within(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    pub fn to_value(self) -> Value {
        Value::from_index(self.0 as usize)
    }
}

/// A closed range of numbers; a missing bound is infinite.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Interval {
    pub low: Option<RBig>,
    pub high: Option<RBig>,
}

impl Heap {
    pub fn unknown(&self, blame: Blame, range: &Interval) -> Value {
        let bound = |bound: &Option<RBig>| bound.as_ref().map_or(Value::NONE, |bound| self.rational(bound));
        match (bound(&range.low), bound(&range.high)) {
            (low, high) if low == high && low != Value::NONE => low,
            (low, high) => self.make(Head::UNKNOWN, &[blame.to_value(), low, high]),
        }
    }

    /// An unknown that depends on the unknown parts of `values`.
    pub fn unknown_from(&self, values: &[Value], range: &Interval) -> Value {
        self.unknown(self.blame(values), range)
    }

    pub fn blame(&self, values: &[Value]) -> Blame {
        let mut todo: smallvec::SmallVec<[_; 8]> = values.iter().copied().filter(|value| value.is_open()).collect();
        let mut blame = Blame::default();
        // Sharing can make a value exponentially large; too much blame is merely imprecise.
        for _ in 0..1 << 16 {
            match todo.pop() {
                Some(value) if value.is_unknown() => blame.0 |= self.arguments(value)[0].to_index() as u64,
                Some(value) => todo.extend(self.parts(value).iter().copied().filter(|part| part.is_open())),
                None => return blame,
            }
        }
        Blame::below(usize::MAX)
    }

    /// All that `value` could be, if it is of a number sort.
    pub fn interval(&self, value: Value) -> Interval {
        if value.head() == Head::UNKNOWN {
            let bounds = self.arguments(value);
            return Interval { low: self.number(bounds[1]), high: self.number(bounds[2]) };
        }
        let number = self.number(value);
        Interval { low: number.clone(), high: number }
    }
}

fn both(a: &Option<RBig>, b: &Option<RBig>, combine: impl FnOnce(&RBig, &RBig) -> RBig) -> Option<RBig> {
    Some(combine(a.as_ref()?, b.as_ref()?))
}

fn either(a: &Option<RBig>, b: &Option<RBig>, combine: impl FnOnce(&RBig, &RBig) -> RBig) -> Option<RBig> {
    both(a, b, combine).or_else(|| a.clone()).or_else(|| b.clone())
}

fn least(a: &RBig, b: &RBig) -> RBig {
    a.min(b).clone()
}

fn greatest(a: &RBig, b: &RBig) -> RBig {
    a.max(b).clone()
}

impl Interval {
    pub fn at_least(low: usize) -> Self {
        Self { low: Some(low.into()), high: None }
    }

    pub fn of_sort(sort: Option<Numeric>) -> Self {
        match sort {
            Some(Numeric::Pos) => Self::at_least(1),
            Some(Numeric::Nat) => Self::at_least(0),
            _ => Self::default(),
        }
    }

    pub fn hull(&self, other: &Self) -> Self {
        Self { low: both(&self.low, &other.low, least), high: both(&self.high, &other.high, greatest) }
    }

    /// Whether every number here is below every number of `other`, or else none is.
    pub fn less(&self, other: &Self, or_equal: bool) -> Option<bool> {
        let below = |a: &Self, b: &Self, or_equal| match (&a.high, &b.low) {
            (Some(high), Some(low)) => high < low || or_equal && high == low,
            _ => false,
        };
        if below(self, other, or_equal) { Some(true) } else { below(other, self, !or_equal).then_some(false) }
    }

    pub fn is_disjoint(&self, other: &Self) -> bool {
        self.less(other, false) == Some(true) || other.less(self, false) == Some(true)
    }

    pub fn unary(&self, operation: Builtin) -> Self {
        let map = |bound: &Option<RBig>| number::unary(operation, bound.clone()?);
        match operation {
            Builtin::Neg => Self { low: map(&self.high), high: map(&self.low) },
            Builtin::Abs => self.binary(Builtin::Max, &self.unary(Builtin::Neg)).raised_to(Self::at_least(0)),
            // Where a conversion fails the term is stuck, and no solution is lost by ignoring that.
            Builtin::Convert(_, sort) => self.raised_to(Self::of_sort(Some(sort))),
            Builtin::Sqrt => Self { low: map(&self.low), high: map(&self.high) }.raised_to(Self::at_least(0)),
            Builtin::Succ | Builtin::Pred | Builtin::Floor | Builtin::Ceil | Builtin::Round => {
                Self { low: map(&self.low), high: map(&self.high) }
            }
            _ => Self::default(),
        }
    }

    fn raised_to(&self, floor: Self) -> Self {
        let low = either(&self.low, &floor.low, greatest);
        // An empty range would pass for a number.
        if self.less(&floor, true) == Some(true) && self.low != self.high {
            floor
        } else {
            Self { low, high: self.high.clone() }
        }
    }

    pub fn binary(&self, operation: Builtin, other: &Self) -> Self {
        let (a, b) = (self, other);
        match operation {
            Builtin::Add => {
                Self { low: both(&a.low, &b.low, |x, y| x + y), high: both(&a.high, &b.high, |x, y| x + y) }
            }
            Builtin::Sub => a.binary(Builtin::Add, &b.unary(Builtin::Neg)),
            Builtin::Min => Self { low: both(&a.low, &b.low, least), high: either(&a.high, &b.high, least) },
            Builtin::Max => Self { low: either(&a.low, &b.low, greatest), high: both(&a.high, &b.high, greatest) },
            Builtin::Mul => a.times(b),
            Builtin::Divide => b.inverse().map_or_else(Self::default, |inverse| a.times(&inverse)),
            Builtin::Div => a.binary(Builtin::Divide, &b.raised_to(Self::at_least(1))).unary(Builtin::Floor),
            Builtin::Mod => {
                let quotient = a.binary(Builtin::Div, b);
                if quotient.low.is_some() && quotient.low == quotient.high && b.low == b.high {
                    return a.binary(Builtin::Sub, &quotient.times(b));
                }
                Self { low: Some(RBig::ZERO), high: b.unary(Builtin::Pred).high }
            }
            Builtin::Exp => a.power(b),
            _ => Self::default(),
        }
    }

    fn times(&self, other: &Self) -> Self {
        let mut result: Option<Self> = None;
        for (x, x_is_high) in [(&self.low, false), (&self.high, true)] {
            for (y, y_is_high) in [(&other.low, false), (&other.high, true)] {
                let positive =
                    |bound: &Option<RBig>, is_high| bound.as_ref().map_or(is_high, |bound| *bound > RBig::ZERO);
                let is_zero = [x, y].into_iter().flatten().any(RBig::is_zero);
                let product = if is_zero { Some(RBig::ZERO) } else { both(x, y, |x, y| x * y) };
                let corner = match product {
                    Some(_) => Self { low: product.clone(), high: product },
                    None => {
                        // An infinite corner: open one side, and leave the other to the finite corners.
                        let anchor = self.some_point() * other.some_point();
                        match positive(x, x_is_high) == positive(y, y_is_high) {
                            true => Self { low: Some(anchor), high: None },
                            false => Self { low: None, high: Some(anchor) },
                        }
                    }
                };
                result = Some(result.map_or(corner.clone(), |result| result.hull(&corner)));
            }
        }
        result.unwrap_or_default()
    }

    fn some_point(&self) -> RBig {
        self.low.clone().or_else(|| self.high.clone()).unwrap_or(RBig::ZERO)
    }

    fn inverse(&self) -> Option<Self> {
        let zero = Self { low: Some(RBig::ZERO), high: Some(RBig::ZERO) };
        let invert = |bound: &Option<RBig>| Some(bound.as_ref().map_or(RBig::ZERO, |bound| RBig::ONE / bound));
        self.is_disjoint(&zero).then(|| Self { low: invert(&self.high), high: invert(&self.low) })
    }

    fn power(&self, exponent: &Self) -> Self {
        const LARGEST_EXPONENT: usize = 4096;
        let is_at_least = |range: &Self, least| range.less(&Self::at_least(least).lowest(), false) == Some(false);
        let raise = |base: &Option<RBig>, exponent: RBig| number::binary(Builtin::Exp, base.clone()?, exponent).ok()?;
        let largest = RBig::from(LARGEST_EXPONENT);
        let grows = is_at_least(self, 1) || is_at_least(self, 0) && exponent.low == exponent.high;
        match &exponent.low {
            Some(low) if grows && is_at_least(exponent, 0) && (*low <= largest || is_at_least(self, 1)) => Self {
                low: raise(&self.low, least(low, &largest)),
                high: exponent.high.clone().filter(|high| *high <= largest).and_then(|high| raise(&self.high, high)),
            },
            _ => Self::default(),
        }
    }

    fn lowest(self) -> Self {
        Self { high: self.low.clone(), low: self.low }
    }
}

#[cfg(test)]
mod tests {
    use rand::prelude::*;

    use super::*;

    fn range_around(rng: &mut StdRng, point: i64) -> Interval {
        let mut bound = |sign: i64| rng.random_ratio(3, 4).then(|| (point + sign * rng.random_range(0..4)).into());
        Interval { low: bound(-1), high: bound(1) }
    }

    fn contains(range: &Interval, number: &RBig) -> bool {
        range.low.as_ref().is_none_or(|low| low <= number) && range.high.as_ref().is_none_or(|high| number <= high)
    }

    #[test]
    fn every_operation_covers_its_exact_result() {
        use Builtin::*;
        let mut rng = StdRng::seed_from_u64(1);
        for _ in 0..10_000 {
            let (x, y) = (rng.random_range(-7..8), rng.random_range(-7..8));
            let (a, b) = (range_around(&mut rng, x), range_around(&mut rng, y));
            for operation in [Add, Sub, Mul, Divide, Div, Mod, Min, Max, Exp] {
                if let Ok(Some(exact)) = number::binary(operation, x.into(), y.into()) {
                    assert!(contains(&a.binary(operation, &b), &exact), "{operation:?} {x} {y} {a:?} {b:?}");
                }
            }
            for operation in [Neg, Abs, Succ, Pred, Floor, Ceil, Round, Sqrt] {
                if let Some(exact) = number::unary(operation, x.into()) {
                    assert!(contains(&a.unary(operation), &exact), "{operation:?} {x} {a:?}");
                }
            }
            assert!(x < 1 || contains(&a.unary(Convert(Numeric::Int, Numeric::Pos)), &x.into()));
            assert!(a.less(&b, false).is_none_or(|less| less == (x < y)));
            assert!(a.less(&b, true).is_none_or(|less| less == (x <= y)));
        }
    }
}
