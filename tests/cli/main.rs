//! The `mc` command, as a user runs it.

mod basics;
mod common;
mod data;
mod export;
mod processes;
mod properties;
mod pruning;
mod query;
mod reduction;
mod scc;
mod searches;
