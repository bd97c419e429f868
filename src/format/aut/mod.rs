//! The Aldebaran format: `des (initial, transitions, states)`, then `(source, "label", target)` a line.
//! In place of the initial state or a target, `s0 p0 s1 p1 s2` is a distribution.

mod read;
mod write;

pub use read::{is_aut, read};
pub use write::{Writer, to_text};
