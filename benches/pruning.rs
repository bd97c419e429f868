//! What pruning saves and costs: `cargo bench --bench pruning`.

mod common;

use std::path::Path;

use common::families::Family;

const RUNS: usize = 5;

/// Runs alternate, and the fastest of each kind counts: the differences are smaller than the noise.
fn compare(name: &str, model: &Path, formula: &str) {
    let run = |flags: &[&str]| common::mc("check", model, &[&["--ltl", formula, "--threads", "1"], flags].concat());
    let (pruned, plain): (Vec<_>, Vec<_>) = (0..RUNS).map(|_| (run(&[]), run(&["--no-prune"]))).unzip();
    let [pruned, plain] =
        [pruned, plain].map(|runs| runs.into_iter().min_by(|a, b| a.seconds.total_cmp(&b.seconds)).unwrap());
    assert_eq!(pruned.json()["verdict"], plain.json()["verdict"], "{name}");
    println!(
        "{name:<28}{:>10}{:>10}{:>10}{:>9.3}{:>9.3}{:>8.3}",
        plain.count("states"),
        pruned.count("states"),
        pruned.count("pruned"),
        plain.seconds,
        pruned.seconds,
        pruned.seconds / plain.seconds
    );
}

fn main() {
    if !std::env::args().any(|argument| argument == "--bench") {
        return;
    }
    println!(
        "{:<28}{:>10}{:>10}{:>10}{:>9}{:>9}{:>8}",
        "", "states", "pruning", "pruned", "seconds", "pruning", "ratio"
    );
    let connection = Path::new(env!("CARGO_MANIFEST_DIR")).join("models/linear/connection.txt");
    compare("connection, handshake", &connection, "G(connect -> F(established || give_up))");
    compare("connection, transfer", &connection, "G(deliver -> {buffer != []})");
    let folder = tempfile::tempdir().unwrap();
    for family in [Family::philosophers(9), Family::kanban(4), Family::latches(16)] {
        compare(&family.name, &family.write(folder.path()), &family.formula);
    }
}
