//! How mCRL2 spells the built-in operations, and how tightly they bind.

use super::{Builtin, Container, Numeric};

/// The binding strength of `whr`, the weakest.
pub const WHERE_LEVEL: u8 = 0;
/// The binding strength of `forall`, `exists` and `lambda`.
pub const BINDER_LEVEL: u8 = 1;
/// The binding strength of `!`, `-` and `#`.
pub const PREFIX_LEVEL: u8 = 13;
/// The binding strength of application and function update, the strongest.
pub const POSTFIX_LEVEL: u8 = 14;

/// An operator that stands between its operands.
#[derive(Clone, Copy, Debug)]
pub struct Infix {
    pub operation: Builtin,
    pub text: &'static str,
    pub level: u8,
    pub groups_right: bool,
}

impl Infix {
    pub fn spelled(text: &str) -> Option<Self> {
        INFIX.into_iter().find(|infix| infix.text == text)
    }

    pub fn of(operation: Builtin) -> Option<Self> {
        INFIX.into_iter().find(|infix| infix.operation == operation)
    }

    /// The weakest operators that may stand to the left and to the right without parentheses.
    pub fn operand_levels(self) -> (u8, u8) {
        if self.groups_right { (self.level + 1, self.level) } else { (self.level, self.level + 1) }
    }
}

const fn infix(operation: Builtin, text: &'static str, level: u8) -> Infix {
    let groups_right = matches!(operation, Builtin::Implies | Builtin::Or | Builtin::And | Builtin::Cons);
    Infix { operation, text, level, groups_right }
}

/// As in mCRL2, `*` binds tighter than `/`, `div` and `mod`.
const INFIX: [Infix; 20] = [
    infix(Builtin::Eq, "==", 5),
    infix(Builtin::And, "&&", 4),
    infix(Builtin::Or, "||", 3),
    infix(Builtin::Implies, "=>", 2),
    infix(Builtin::Ne, "!=", 5),
    infix(Builtin::Lt, "<", 6),
    infix(Builtin::Le, "<=", 6),
    infix(Builtin::Gt, ">", 6),
    infix(Builtin::Ge, ">=", 6),
    infix(Builtin::In, "in", 6),
    infix(Builtin::Cons, "|>", 7),
    infix(Builtin::Snoc, "<|", 8),
    infix(Builtin::Concat, "++", 9),
    infix(Builtin::Add, "+", 10),
    infix(Builtin::Sub, "-", 10),
    infix(Builtin::Divide, "/", 11),
    infix(Builtin::Div, "div", 11),
    infix(Builtin::Mod, "mod", 11),
    infix(Builtin::Mul, "*", 12),
    infix(Builtin::At, ".", 12),
];

const PREFIX: [(Builtin, &str); 3] = [(Builtin::Not, "!"), (Builtin::Neg, "-"), (Builtin::Size, "#")];

const FUNCTIONS: [(Builtin, &str); 31] = {
    use Builtin::*;
    use Numeric::*;
    [
        (If, "if"),
        (Exp, "exp"),
        (Sqrt, "sqrt"),
        (Abs, "abs"),
        (Succ, "succ"),
        (Pred, "pred"),
        (Min, "min"),
        (Max, "max"),
        (Floor, "floor"),
        (Ceil, "ceil"),
        (Round, "round"),
        (Head, "head"),
        (Tail, "tail"),
        (RHead, "rhead"),
        (RTail, "rtail"),
        (Count, "count"),
        (Pick, "pick"),
        (Set2Bag, "Set2Bag"),
        (Bag2Set, "Bag2Set"),
        (Convert(Pos, Nat), "Pos2Nat"),
        (Convert(Pos, Int), "Pos2Int"),
        (Convert(Pos, Real), "Pos2Real"),
        (Convert(Nat, Pos), "Nat2Pos"),
        (Convert(Nat, Int), "Nat2Int"),
        (Convert(Nat, Real), "Nat2Real"),
        (Convert(Int, Pos), "Int2Pos"),
        (Convert(Int, Nat), "Int2Nat"),
        (Convert(Int, Real), "Int2Real"),
        (Convert(Real, Pos), "Real2Pos"),
        (Convert(Real, Nat), "Real2Nat"),
        (Convert(Real, Int), "Real2Int"),
    ]
};

impl Builtin {
    /// The operation that is written `name(...)`.
    pub fn function(name: &str) -> Option<Self> {
        FUNCTIONS.iter().find(|function| function.1 == name).map(|function| function.0)
    }

    pub fn function_names<'a>() -> impl Iterator<Item = &'a str> {
        FUNCTIONS.iter().map(|function| function.1)
    }

    /// The operation that is written `text operand`.
    pub fn prefix(text: &str) -> Option<Self> {
        PREFIX.iter().find(|prefix| prefix.1 == text).map(|prefix| prefix.0)
    }

    /// The name or operator; for a bracketed form, its brackets.
    pub fn spelling(self) -> &'static str {
        match self {
            Self::List => "[...]",
            Self::Set | Self::Bag => "{...}",
            Self::Update => "[... -> ...]",
            _ => Infix::of(self)
                .map(|infix| infix.text)
                .or_else(|| PREFIX.iter().chain(&FUNCTIONS).find(|entry| entry.0 == self).map(|entry| entry.1))
                .unwrap_or(""),
        }
    }
}

impl Container {
    pub const ALL: [Self; 5] = [Self::List, Self::Set, Self::Bag, Self::FSet, Self::FBag];

    pub fn name(self) -> &'static str {
        ["List", "Set", "Bag", "FSet", "FBag"][self as usize]
    }

    /// The container that this one converts to implicitly, or else itself.
    pub fn widened(self) -> Self {
        match self {
            Self::FSet => Self::Set,
            Self::FBag => Self::Bag,
            other => other,
        }
    }
}
