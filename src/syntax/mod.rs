//! Grammars and type checking for the texts that users write.
pub mod ltl;
pub mod mcrl2;
pub mod path;
pub mod spec_file;
