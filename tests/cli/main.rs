//! The `mc` command, as a user runs it.

mod basics;
mod common;
mod data;
mod properties;
mod pruning;
mod query;
