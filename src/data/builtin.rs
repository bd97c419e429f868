//! The operations that every specification has.

use super::Numeric;

/// A predefined operation. The sorts of the operands tell overloads apart: `Add` also joins sets
/// and bags, `Not` complements a set, and `Le` on sets is inclusion. [`Self::all`] lists every one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Builtin {
    Not,
    And,
    Or,
    Implies,
    If,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    Add,
    Sub,
    Mul,
    Neg,
    /// `/`, with a `Real` result.
    Divide,
    Div,
    Mod,
    Exp,
    Sqrt,
    Abs,
    Succ,
    Pred,
    Min,
    Max,
    Floor,
    Ceil,
    Round,
    /// `Nat2Int` and its kin: from the first sort to the second, written or implied.
    Convert(Numeric, Numeric),
    /// The implied conversion from `FSet` to `Set` or from `FBag` to `Bag`.
    Widen,
    /// `[a, b, c]`, with any number of operands.
    List,
    /// `|>`
    Cons,
    /// `<|`
    Snoc,
    /// `++`
    Concat,
    /// `list . position`
    At,
    Head,
    Tail,
    RHead,
    RTail,
    /// `#`
    Size,
    In,
    /// `{a, b, c}`, an `FSet`, with any number of operands.
    Set,
    /// `{a: 1, b: 2}`, an `FBag`: elements and counts alternate.
    Bag,
    Count,
    Pick,
    Set2Bag,
    Bag2Set,
    /// `function[argument -> result]`
    Update,
}

impl Builtin {
    /// Every operation, in a fixed order.
    pub fn all() -> impl Iterator<Item = Self> {
        use Builtin::*;
        let plain = [
            Not, And, Or, Implies, If, Eq, Ne, Lt, Le, Gt, Ge, Add, Sub, Mul, Neg, Divide, Div, Mod, Exp, Sqrt, Abs,
            Succ, Pred, Min, Max, Floor, Ceil, Round, Widen, List, Cons, Snoc, Concat, At, Head, Tail, RHead, RTail,
            Size, In, Set, Bag, Count, Pick, Set2Bag, Bag2Set, Update,
        ];
        plain.into_iter().chain(Numeric::ALL.into_iter().flat_map(|from| Numeric::ALL.map(|to| Convert(from, to))))
    }
}
