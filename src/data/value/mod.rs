//! Evaluated data. A value is one machine word, and equal words are equal values.

mod heap;
mod interval;
mod number;
mod portable;

pub use heap::Heap;
pub use interval::{Blame, Interval};
pub use number::NumberTooLarge;
pub use portable::{ValueReader, ValueWriter};

use super::SymbolId;
use crate::store::TupleId;

/// A term in normal form.
///
/// An even word is a 63-bit integer. An odd word holds two flags, a [`Head`], and the id of its
/// interned arguments in the [`Heap`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub struct Value(u64);

/// Some part may equal a value with another word: it is stuck, a closure, or declared with `cons`.
const IRREGULAR: u64 = 2;
/// Some part is not known yet.
const OPEN: u64 = 4;

/// The outermost symbol of a value. Among the constructors of a sort, their order is that of `<`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Head(u32);

impl Head {
    const IRREGULAR: u32 = 1;
    const CONSTRUCTOR: u32 = 2;
    const FIRST_SYMBOL: u32 = 32;

    pub const SMALL: Self = Self::constructor(0);
    pub const FALSE: Self = Self::constructor(1);
    pub const TRUE: Self = Self::constructor(2);
    pub const NIL: Self = Self::constructor(3);
    pub const CONS: Self = Self::constructor(4);
    /// An integer beyond 63 bits: the words of its two's complement.
    pub const BIG: Self = Self::constructor(5);
    /// A fraction in lowest terms that is not an integer: numerator, denominator.
    pub const RATIO: Self = Self::constructor(6);
    /// A finite set: its elements, ascending.
    pub const SET: Self = Self::constructor(7);
    /// A finite bag: ascending elements, each before its count.
    pub const BAG: Self = Self::constructor(8);
    /// A set or bag that is not known to be finite: its membership or count function.
    pub const SET_BY: Self = Self::constructor(9);
    pub const BAG_BY: Self = Self::constructor(10);
    /// A function on a small finite domain: its sort, then all its results.
    pub const TABLE: Self = Self::constructor(11);
    /// A constant function: the result, then the sorts of its arguments.
    pub const CONSTANT: Self = Self::constructor(12);
    /// A function that is not itself an update, then ascending arguments, each before its new result.
    pub const UPDATE: Self = Self::constructor(13);
    /// The shape of a lambda, then what it captured.
    pub const CLOSURE: Self = Self::irregular(14);
    /// A pointwise operation, then the one or two functions that it combines.
    pub const POINTWISE: Self = Self::irregular(15);
    /// A built-in operation that has no result here, then its operands.
    pub const STUCK: Self = Self::irregular(16);
    /// A function, then arguments on which it has no result.
    pub const STUCK_APPLY: Self = Self::irregular(17);
    /// Any of several values: its [`Blame`], then a lower and an upper bound if it is a number.
    pub const UNKNOWN: Self = Self::irregular(18);
    /// A variable under enumeration: its [`Blame`], then values that it differs from.
    pub const HOLE: Self = Self::irregular(19);
    /// An argument that has not been evaluated. It lives in a frame only, and has no interned part.
    pub const THUNK: Self = Self::irregular(20);
    /// No value.
    pub const NONE: Self = Self::constructor(21);
    /// A sequence that is not mCRL2 data, such as a label.
    pub const TUPLE: Self = Self::constructor(22);

    const fn constructor(number: u32) -> Self {
        Self(number << 2 | Self::CONSTRUCTOR)
    }

    const fn irregular(number: u32) -> Self {
        Self(number << 2 | Self::IRREGULAR)
    }

    /// Only a `struct` promises that its constructors differ; under `cons`, equations decide.
    pub fn of_symbol(symbol: SymbolId, is_constructor: bool, gives_struct: bool) -> Self {
        let flags = u32::from(is_constructor) * Self::CONSTRUCTOR + u32::from(!(is_constructor && gives_struct));
        Self((symbol.0 + Self::FIRST_SYMBOL) << 2 | flags)
    }

    #[inline]
    pub fn symbol(self) -> Option<SymbolId> {
        (self.0 >> 2).checked_sub(Self::FIRST_SYMBOL).map(SymbolId)
    }

    /// Whether this is proper data, as opposed to a stuck term, a closure or an unknown.
    #[inline]
    pub fn is_constructor(self) -> bool {
        self.0 & Self::CONSTRUCTOR != 0
    }
}

impl Value {
    pub const FALSE: Self = Self::atom(Head::FALSE);
    pub const TRUE: Self = Self::atom(Head::TRUE);
    pub const NIL: Self = Self::atom(Head::NIL);
    pub const NONE: Self = Self::atom(Head::NONE);
    pub const ZERO: Self = Self(0);
    pub const ONE: Self = Self(2);

    /// A head without arguments.
    pub const fn atom(head: Head) -> Self {
        Self::node(head, TupleId::EMPTY, 0)
    }

    #[inline]
    const fn node(head: Head, arguments: TupleId, flags: u64) -> Self {
        Self(
            (arguments.0 as u64) << 32
                | (head.0 as u64) << 4
                | flags
                | ((head.0 & Head::IRREGULAR) as u64 * IRREGULAR)
                | 1,
        )
    }

    /// `record` says where the evaluator keeps the rest.
    pub fn thunk(record: u32) -> Self {
        Self::node(Head::THUNK, TupleId(record), OPEN)
    }

    #[inline]
    pub fn as_thunk(self) -> Option<u32> {
        (self.0 as u32 == Self::thunk(0).0 as u32).then_some(self.tuple().0)
    }

    #[inline]
    pub fn from_bool(truth: bool) -> Self {
        if truth { Self::TRUE } else { Self::FALSE }
    }

    #[inline]
    pub fn as_bool(self) -> Option<bool> {
        (self == Self::TRUE || self == Self::FALSE).then_some(self == Self::TRUE)
    }

    #[inline]
    pub fn from_small(number: i64) -> Option<Self> {
        number.checked_mul(2).map(|doubled| Self(doubled as u64))
    }

    #[inline]
    pub fn as_small(self) -> Option<i64> {
        (self.0 & 1 == 0).then_some(self.0 as i64 >> 1)
    }

    /// A position in a table, as a number.
    #[inline]
    pub fn from_index(index: usize) -> Self {
        Self((index as u64) << 1)
    }

    #[inline]
    pub fn to_index(self) -> usize {
        (self.0 >> 1) as usize
    }

    #[inline]
    pub fn from_word(word: u64) -> Self {
        Self(word)
    }

    #[inline]
    pub fn to_word(self) -> u64 {
        self.0
    }

    #[inline]
    pub fn head(self) -> Head {
        if self.0 & 1 == 0 { Head::SMALL } else { Head(self.0 as u32 >> 4) }
    }

    #[inline]
    pub fn is_number(self) -> bool {
        matches!(self.head(), Head::SMALL | Head::BIG | Head::RATIO)
    }

    /// Two regular values are equal exactly if their words are.
    #[inline]
    pub fn is_regular(self) -> bool {
        self.flags() == 0
    }

    #[inline]
    pub fn is_open(self) -> bool {
        self.flags() & OPEN != 0
    }

    /// Whether this is proper data whose head differs from every other head.
    #[inline]
    pub fn is_free(self) -> bool {
        self.head().0 & (Head::CONSTRUCTOR | Head::IRREGULAR) == Head::CONSTRUCTOR
    }

    /// Whether not even the head is known.
    #[inline]
    pub fn is_unknown(self) -> bool {
        matches!(self.head(), Head::UNKNOWN | Head::HOLE)
    }

    #[inline]
    fn flags(self) -> u64 {
        self.0 & (self.0 & 1).wrapping_neg() & (IRREGULAR | OPEN)
    }

    #[inline]
    fn tuple(self) -> TupleId {
        TupleId((self.0 >> 32) as u32)
    }
}
