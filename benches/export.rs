//! How fast each format is written, beside mCRL2's `lps2lts` if it is on `PATH`.
//!
//! `cargo bench --bench export`

mod common;

use std::process::Command;

use common::families::Family;
use common::{is_on_path, mc, measure};

fn main() {
    let folder = tempfile::tempdir().unwrap();
    let [large, small] = [5, 3].map(|cards| Family::kanban(cards).write(folder.path()));
    let binary = small.with_extension("lps");
    let has_peer = is_on_path("lps2lts") && is_on_path("txt2lps");
    if has_peer {
        measure(Command::new("txt2lps").args([&small, &binary]));
    }
    println!("| Format | Transitions a second, kanban 5 | File | Memory | Times faster than lps2lts, kanban 3 |");
    println!("|{}", " --- |".repeat(5));
    for format in ["aut", "aut.gz", "fsm", "dot", "lts"] {
        let file = folder.path().join(format!("out.{format}"));
        let flags = ["--threads", "1", "-o", file.to_str().unwrap()];
        let ours = mc("explore", &large, &flags);
        let (rate, bytes) = (ours.count("transitions") as f64 / ours.seconds, file.metadata().unwrap().len());
        std::fs::remove_file(&file).unwrap();
        let ratio = (has_peer && format != "aut.gz").then(|| {
            let seconds = mc("explore", &small, &flags).seconds;
            format!("{:.0}", measure(Command::new("lps2lts").args([&binary, &file])).seconds / seconds)
        });
        let [file, memory] = [bytes, ours.bytes].map(|bytes| bytes / 1_000_000);
        println!("| `.{format}` | {:.1} M | {file} MB | {memory} MB | {} |", rate / 1e6, ratio.unwrap_or_default());
    }
}
