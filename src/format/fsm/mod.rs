//! The FSM format: a line for each parameter, `---`, a line for each state, `---`, and `source target "label"` for
//! each transition. States count from 1. A target may be a distribution, `[s1 p1 s2 p2]`; after a third `---`, so may
//! the initial state.

mod read;
mod write;

pub use read::{is_fsm, read};
pub use write::Writer;

/// The format has no escapes, and other tools end a text at its next quote. They take this one for ordinary text.
fn escape(text: &str) -> String {
    text.replace("\\x", "\\x5cx").replace('"', "\\x22")
}

fn unescape(text: &str) -> String {
    text.replace("\\x22", "\"").replace("\\x5c", "\\")
}
