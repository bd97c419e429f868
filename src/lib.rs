//! An on-the-fly, explicit-state LTL model checker for labelled transition systems.

mod index;
mod interrupt;
mod progress;
mod source;
mod stack;

pub mod gid;
mod graph;
mod store;

mod data;
mod logic;

mod lps;

mod format;
mod successor;
mod syntax;

mod check;
mod reduce;

mod cluster;
mod symbolic;

mod maintain;

#[doc(hidden)]
pub mod cli;

pub use check::{Checker, Counterexample, FormulaError, Verdict};
pub use graph::{Search, TransitionSystem, Visitor};
pub use maintain::{Algorithm, Heuristic, Lasso, Maintainer};

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct LibraryGuide;
