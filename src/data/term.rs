//! Typed terms. They are hash-consed: equal terms of one sort have equal ids.

use dashu_int::IBig;

use super::{Builtin, SymbolId, Value, VarId};
use crate::index::index_type;

index_type! {
    /// A term in a [`DataSpec`](super::DataSpec). Subterms have smaller ids.
    pub struct TermId;
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    Var(VarId),
    Bool(bool),
    /// An integer, of any number sort that holds it.
    Number(IBig),
    /// A subterm that the compiler has evaluated. Readers never produce one.
    Value(Value),
    Symbol(SymbolId),
    Apply(TermId, Box<[TermId]>),
    /// Always fully applied: a built-in passed as a function is wrapped in a lambda.
    Builtin(Builtin, Box<[TermId]>),
    Binder(Binder, Box<[VarId]>, TermId),
    /// `body whr x = e, ... end`; the variables are bound in the body only.
    Where(Box<[(VarId, TermId)]>, TermId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binder {
    Forall,
    Exists,
    Lambda,
    /// `{ x: S | condition }`
    Set,
    /// `{ x: S | count }`
    Bag,
}

impl Term {
    /// The direct subterms.
    pub fn children(&self) -> impl Iterator<Item = TermId> + '_ {
        let (first, operands, definitions): (_, &[TermId], &[(VarId, TermId)]) = match self {
            Self::Apply(function, arguments) => (Some(*function), arguments, &[]),
            Self::Builtin(_, operands) => (None, operands, &[]),
            Self::Binder(_, _, body) => (Some(*body), &[], &[]),
            Self::Where(definitions, body) => (Some(*body), &[], definitions),
            _ => (None, &[], &[]),
        };
        first.into_iter().chain(operands.iter().copied()).chain(definitions.iter().map(|definition| definition.1))
    }
}
