//! The Hanoi Omega-Automata format, version 1, for (generalised) Büchi automata.

mod header;
mod label;
mod lexer;
mod reader;
#[cfg(test)]
mod tests;
mod writer;

pub use reader::read;
pub use writer::write;
