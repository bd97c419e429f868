mod control;
mod edits;
mod patches;

use clap::ValueEnum;

use super::{Algorithm, Heuristic};

/// All 16 pairs.
fn methods() -> Vec<(Algorithm, Heuristic)> {
    let pairs = |&algorithm| Heuristic::value_variants().iter().map(move |&heuristic| (algorithm, heuristic));
    Algorithm::value_variants().iter().flat_map(pairs).collect()
}
