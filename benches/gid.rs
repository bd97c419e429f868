//! Times the dead-state detectors: `cargo bench --bench gid [-- UPDATES]`.

#[path = "../tests/gid/common/mod.rs"]
mod common;

use std::time::{Duration, Instant};

use common::shapes::Case;
use common::{Algorithm, Update};

/// The quadratic algorithms get little time, so that BFGT can have enough to give a ratio.
fn time_cap(algorithm: Algorithm) -> Duration {
    Duration::from_millis(match algorithm {
        Algorithm::Naive => 200,
        Algorithm::FirstCut => 500,
        _ => 3000,
    })
}

struct Run {
    time: Duration,
    /// How many states were decided, unless the run was stopped at its cap.
    decided: Option<usize>,
}

impl Run {
    fn once(algorithm: Algorithm, updates: &[Update]) -> Self {
        let mut detector = algorithm.detector();
        let mut decided = 0;
        let start = Instant::now();
        for batch in updates.chunks(256) {
            if start.elapsed() > time_cap(algorithm) {
                return Self { time: start.elapsed(), decided: None };
            }
            for update in batch {
                decided += update.apply(detector.as_mut()).expect("the updates are valid").len();
            }
        }
        Self { time: start.elapsed(), decided: Some(decided) }
    }

    /// Short runs are noisy, so they count as the best of three.
    fn measure(algorithm: Algorithm, updates: &[Update]) -> Self {
        let first = Self::once(algorithm, updates);
        let repeats = if first.time < Duration::from_millis(100) { 2 } else { 0 };
        (0..repeats).map(|_| Self::once(algorithm, updates)).chain([first]).min_by_key(|run| run.time).unwrap()
    }

    /// A figure in proportion to the time, marked as a lower bound if the run was stopped.
    fn show(&self, unit: Duration) -> String {
        format!("{}{:.1}", if self.decided.is_some() { "" } else { ">" }, self.time.div_duration_f64(unit))
    }
}

fn print_row(case: &str, cells: impl IntoIterator<Item = String>) {
    println!("{case:<29}{}", cells.into_iter().map(|cell| format!("{cell:>12}")).collect::<String>());
}

fn main() {
    // Only `cargo bench` passes this flag; under `cargo test` a small run is enough.
    let default = if std::env::args().any(|argument| argument == "--bench") { 1_000_000 } else { 1000 };
    let size = std::env::args().find_map(|argument| argument.parse().ok()).unwrap_or(default);
    println!("About {size} updates a case. Times in ms; > marks a run stopped at its cap.");
    print_row("", Algorithm::ALL.iter().map(|algorithm| format!("{algorithm:?}")).chain(["Bfgt/Lazy".into()]));

    for case @ Case(shape, order, ending) in Case::all() {
        let mut updates = case.updates(size);
        // A terminal state apart from the rest shows that each algorithm reports something, even with nothing dead.
        let spare = updates.iter().filter(|update| matches!(update, Update::Close(_))).count() as u32 + 1;
        updates.push(Update::Terminal(spare));

        let runs = Algorithm::ALL.map(|algorithm| Run::measure(algorithm, &updates));
        let [_, bfgt, _, _, lazy] = &runs;
        let counts: Vec<usize> = runs.iter().filter_map(|run| run.decided).collect();
        assert!(counts.iter().all(|&count| count > 0 && count == counts[0]), "{case:?}: decided {counts:?}");

        let ratio = if lazy.decided.is_some() { bfgt.show(lazy.time) } else { "?".into() };
        let times = runs.iter().map(|run| run.show(Duration::from_millis(1)));
        print_row(&format!("{shape:?} {order:?} {ending:?}").to_lowercase(), times.chain([ratio]));
    }
}
