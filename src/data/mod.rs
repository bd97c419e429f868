//! mCRL2's data language: sorts, terms, values, evaluation and enumeration.

mod builtin;
mod declare;
mod free;
pub mod notation;
pub mod print;
mod sort;
mod spec;
mod term;
mod value;

pub use builtin::Builtin;
pub use declare::{SortDecl, SortExpr, SortExprId, SortResolver, Variant};
pub use free::FreeVariables;
pub use sort::{Container, DeclaredSort, DeclaredSortId, Numeric, Sort, SortId};
pub use spec::{DataSpec, Equation, Symbol, SymbolId, SymbolKind, VarId, Variable};
pub use term::{Binder, Term, TermId};
pub use value::Value;
