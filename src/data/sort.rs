//! Sorts. Aliases are resolved on loading, so equal sorts have equal ids.

use super::SymbolId;
use crate::index::index_type;

index_type! {
    /// A sort in a [`DataSpec`](super::DataSpec).
    pub struct SortId;
}

index_type! {
    /// A sort that the user declared.
    pub struct DeclaredSortId;
}

impl SortId {
    pub const BOOL: Self = Self(0);
    pub const POS: Self = Self(1);
    pub const NAT: Self = Self(2);
    pub const INT: Self = Self(3);
    pub const REAL: Self = Self(4);

    pub fn numeric(self) -> Option<Numeric> {
        Numeric::ALL.into_iter().find(|numeric| numeric.sort() == self)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    Bool,
    Number(Numeric),
    Container(Container, SortId),
    Function(Box<[SortId]>, SortId),
    Declared(DeclaredSortId),
}

/// The number sorts; each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Numeric {
    Pos,
    Nat,
    Int,
    Real,
}

impl Numeric {
    pub const ALL: [Self; 4] = [Self::Pos, Self::Nat, Self::Int, Self::Real];

    pub fn sort(self) -> SortId {
        [SortId::POS, SortId::NAT, SortId::INT, SortId::REAL][self as usize]
    }

    pub fn name(self) -> &'static str {
        ["Pos", "Nat", "Int", "Real"][self as usize]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Container {
    List,
    Set,
    Bag,
    FSet,
    FBag,
}

/// A `struct`, or a sort introduced by name alone, whose constructors come from `cons`.
#[derive(Clone, Debug)]
pub struct DeclaredSort {
    /// A `struct` that no alias names gets a generated name.
    pub name: String,
    pub is_struct: bool,
    /// In the order of declaration, which is the order of `<`.
    pub constructors: Vec<SymbolId>,
}
