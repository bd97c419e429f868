//! The `mc` command, as a user runs it.

mod basics;
mod cluster;
mod common;
mod data;
mod export;
mod fuzz;
mod hostile;
mod limits;
mod maintain;
mod manual;
mod page;
mod processes;
mod properties;
mod pruning;
mod query;
mod reduction;
mod scc;
mod searches;
