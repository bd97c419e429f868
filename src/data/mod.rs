//! mCRL2's data language: sorts, terms, values, evaluation and enumeration.

mod builtin;
mod compile;
mod declare;
mod eval;
mod free;
pub mod notation;
pub mod print;
#[cfg(test)]
pub mod reference;
mod representative;
mod show;
mod simplify;
mod sort;
mod spec;
mod term;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;
mod transfer;
mod value;

pub use builtin::Builtin;
pub use compile::{CodeId, Program, Scope, Slot, TooDeep, subterms};
pub use declare::{SortDecl, SortExpr, SortExprId, SortResolver, Variant};
pub use eval::{Caches, Eval, EvalError, Frame, Machine};
pub use free::FreeVariables;
pub use simplify::{Simplifier, Substitution};
pub use sort::{Container, DeclaredSort, DeclaredSortId, Numeric, Sort, SortId};
pub use spec::{DataSpec, Equation, Symbol, SymbolId, SymbolKind, VarId};
pub use term::{Binder, Term, TermId};
pub use transfer::{Transfer, Untransferable};
pub use value::{Head, Value, ValueReader, ValueWriter};
