//! Highway search: breadth-first, on a random sample of each level.

use std::ops::Range;

use rand::SeedableRng;
use rand::rngs::StdRng;

pub struct Highway {
    width: usize,
    rng: StdRng,
    dropped: bool,
}

impl Highway {
    pub fn new(width: usize, seed: u64) -> Self {
        Self { width, rng: StdRng::seed_from_u64(seed), dropped: false }
    }

    pub fn dropped_states(&self) -> bool {
        self.dropped
    }

    /// At most `width` states of `level`, each as likely as any other, as ascending runs.
    pub(super) fn choose(&mut self, level: Range<usize>) -> Vec<Range<usize>> {
        if level.len() <= self.width {
            return vec![level];
        }
        self.dropped = true;
        let mut chosen = rand::seq::index::sample(&mut self.rng, level.len(), self.width).into_vec();
        chosen.sort_unstable();
        let runs = chosen.chunk_by(|a, b| a + 1 == *b);
        runs.map(|run| level.start + run[0]..level.start + run[0] + run.len()).collect()
    }
}
