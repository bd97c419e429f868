//! An on-the-fly, explicit-state LTL model checker for labelled transition systems.

mod index;
mod source;
mod stack;

pub mod gid;

mod data;
mod logic;

mod lps;

mod format;
mod syntax;
