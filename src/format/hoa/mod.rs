//! The Hanoi Omega-Automata format, version 1, for (generalised) Büchi automata.

mod header;
mod label;
mod lexer;
mod reader;
mod writer;

pub use reader::read;
pub use writer::write;
