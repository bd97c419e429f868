//! Keeping a verdict beside starting again: `cargo bench --bench maintain -- [methods] [paper] [edits] [memory]`.

#[path = "../common/mod.rs"]
mod common;
mod edits;
mod paper;
mod tarjan;

fn main() {
    let wanted = common::arguments();
    let parts: [(_, fn()); 4] = [
        ("methods", paper::methods),
        ("paper", paper::experiments),
        ("edits", edits::edits),
        ("memory", edits::memory),
    ];
    for (name, run) in parts {
        if wanted.is_empty() || wanted.iter().any(|word| word == name) {
            run();
        }
    }
}
