//! File formats, one a module.

pub mod aterm;
pub mod aut;
pub mod explicit;
pub mod hoa;
pub mod label;
mod load;
pub mod lps_binary;

pub use load::{Input, LoadError, load, origin, read_text};
