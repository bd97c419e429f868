//! The `mc` command, as a user runs it.

mod basics;
mod common;
mod data;
mod processes;
mod properties;
mod pruning;
mod query;
mod scc;
