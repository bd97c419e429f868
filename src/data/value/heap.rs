//! Where the arguments of values are interned. All threads share one heap.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::{Head, OPEN, Value};
use crate::data::Builtin;
use crate::store::TupleStore;

#[derive(Default)]
pub struct Heap {
    pub(super) tuples: TupleStore,
}

impl Heap {
    #[inline]
    pub fn make(&self, head: Head, arguments: &[Value]) -> Value {
        let own = if matches!(head, Head::UNKNOWN | Head::HOLE) { OPEN } else { 0 };
        let flags = arguments.iter().fold(own, |flags, argument| flags | argument.flags());
        Value::node(head, self.tuples.intern(bytemuck::cast_slice(arguments)), flags)
    }

    /// [`Self::make`] with one argument before the others.
    pub fn make_with(&self, head: Head, first: Value, others: &[Value]) -> Value {
        let arguments: SmallVec<[_; 8]> = std::iter::once(first).chain(others.iter().copied()).collect();
        self.make(head, &arguments)
    }

    /// Not for integers.
    #[inline(always)]
    pub fn arguments(&self, value: Value) -> &[Value] {
        debug_assert!(!matches!(value.head(), Head::SMALL | Head::BIG | Head::THUNK));
        bytemuck::cast_slice(self.tuples.get(value.tuple()))
    }

    /// The arguments of any value; a number has none.
    pub fn parts(&self, value: Value) -> &[Value] {
        if value.is_number() || value.head() == Head::THUNK { &[] } else { self.arguments(value) }
    }

    #[inline]
    pub fn uncons(&self, list: Value) -> Option<(Value, Value)> {
        (list.head() == Head::CONS).then(|| {
            let cell = self.arguments(list);
            (cell[0], cell[1])
        })
    }

    /// `elements` in front of `tail`.
    pub fn prepend(&self, elements: &[Value], tail: Value) -> Value {
        elements.iter().rfold(tail, |tail, &element| self.make(Head::CONS, &[element, tail]))
    }

    /// The elements of a list, and how it ends: `NIL`, unless its tail is stuck or unknown.
    pub fn elements(&self, mut list: Value) -> (SmallVec<[Value; 16]>, Value) {
        let mut elements = SmallVec::new();
        while let Some((element, tail)) = self.uncons(list) {
            elements.push(element);
            list = tail;
        }
        (elements, list)
    }

    /// The first argument of a term that is stuck on `operation`. It is the same in every process.
    pub fn operation_value(&self, operation: Builtin) -> Value {
        Value::from_index(Builtin::all().position(|other| other == operation).expect("all are listed"))
    }

    pub fn operation(&self, value: Value) -> Builtin {
        Builtin::all().nth(value.to_index()).expect("it came from `operation_value`")
    }

    /// A total order that depends on contents alone, and extends mCRL2's `<` on ordinary data.
    pub fn order(&self, first: Value, second: Value) -> Ordering {
        if let (Some(first), Some(second)) = (first.as_small(), second.as_small()) {
            return first.cmp(&second);
        }
        let (mut first, mut second) = (first, second);
        // The first difference decides, so there is never anything to come back to.
        while first != second {
            if first.is_number() && second.is_number() {
                return self.number(first).cmp(&self.number(second));
            } else if first.head() != second.head() {
                return (!first.is_number(), first.head()).cmp(&(!second.is_number(), second.head()));
            }
            let (left, right) = (self.arguments(first), self.arguments(second));
            match left.iter().zip(right).find(|(a, b)| a != b) {
                Some((&a, &b)) => (first, second) = (a, b),
                None => return left.len().cmp(&right.len()),
            }
        }
        Ordering::Equal
    }

    /// [`Self::order`] on sequences.
    pub fn order_all(&self, first: &[Value], second: &[Value]) -> Ordering {
        let difference = first.iter().zip(second).find(|(a, b)| a != b);
        difference.map_or(first.len().cmp(&second.len()), |(&a, &b)| self.order(a, b))
    }
}
