//! File formats, one a module.

pub mod aterm;
pub mod aut;
mod dot;
pub mod explicit;
pub mod export;
mod fsm;
pub mod hoa;
pub mod label;
mod lines;
mod load;
pub mod lps_binary;
pub mod lts;
pub mod patch;
pub mod trace;

pub use load::{Input, LoadError, load, origin, read_text};
