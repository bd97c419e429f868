//! File formats, one a module.
pub mod hoa;
