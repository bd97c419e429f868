//! The `mc` command, as a user runs it.

mod common;
mod data;
mod query;
