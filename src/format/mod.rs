//! File formats, one a module.
pub mod aterm;
pub mod hoa;
pub mod lps_binary;
