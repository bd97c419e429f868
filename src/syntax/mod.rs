//! Grammars and type checking for the texts that users write.
pub mod ltl;
pub mod spec_file;
