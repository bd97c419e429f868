//! A small cache of the states that a worker has sent lately.
//!
//! Most edges lead to a state that a neighbour of their source leads to as well. Dropping those here spares their
//! hashing, sending and storing.

use crate::store::{StateBatch, by_width, prefetch};

/// A part of a core's second-level cache.
const WORDS: usize = if cfg!(test) { 8 } else { 1 << 15 };

#[derive(Default)]
pub struct Recent {
    /// Direct-mapped. A slot that is not in use holds a state that belongs in another.
    slots: Vec<u64>,
    width: usize,
}

impl Recent {
    /// Drops states that were in earlier batches, or earlier in this one. It may miss some.
    pub fn drop_known(&mut self, states: &mut StateBatch) {
        let slot_bits = (WORDS / states.width()).max(2).ilog2();
        if self.width != states.width() {
            *self = Self { slots: vec![0; states.width() << slot_bits], width: states.width() };
            // The state of zeros belongs in the first slot, and this one in the upper half.
            self.slots[self.width - 1] = 1;
        }
        let (slots, words, mut kept) = (&mut self.slots[..], states.words_mut(), 0);
        // In three passes, so that no branch and no address of a store waits for a slot to be loaded.
        by_width!(self.width, |width| for first in (0..words.len() / width).step_by(64) {
            let (mut homes, mut fresh) = ([0; 64], 0u64);
            let chunk = words[first * width..].chunks_exact(width);
            for (home, state) in homes.iter_mut().zip(chunk.clone()) {
                let mix = |hash: u64, word: &u64| (hash.rotate_left(29) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
                *home = (state.iter().fold(0, mix) >> (64 - slot_bits)) as usize * width;
                prefetch(slots, *home);
            }
            for (offset, (&home, state)) in homes.iter().zip(chunk).enumerate() {
                let slot = &mut slots[home..home + width];
                let difference = slot.iter().zip(state).fold(0, |difference, (old, new)| difference | (old ^ new));
                fresh |= u64::from(difference != 0) << offset;
                slot.copy_from_slice(state);
            }
            while fresh != 0 {
                let from = (first + fresh.trailing_zeros() as usize) * width;
                (0..width).for_each(|word| words[kept * width + word] = words[from + word]);
                (kept, fresh) = (kept + 1, fresh & (fresh - 1));
            }
        });
        states.truncate(kept);
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use rand::prelude::*;

    use super::*;
    use crate::check::trimmed;

    #[test]
    fn drops_some_repeats_and_never_a_first_occurrence() {
        let mut dropped = 0;
        for seed in 0..200 {
            let (mut rng, mut recent) = (StdRng::seed_from_u64(seed), Recent::default());
            let (mut given, mut kept) = (HashSet::new(), HashSet::new());
            for width in rng.random_range(1..=6)..=6 {
                let mut batch = StateBatch::default();
                batch.require_bits(64 * width);
                for _ in 0..6 {
                    let state: Vec<u64> = (0..width).map(|_| rng.random_ratio(1, 4).into()).collect();
                    batch.push(&state);
                    given.insert(trimmed(state));
                }
                recent.drop_known(&mut batch);
                dropped += 6 - batch.len();
                kept.extend(batch.words().chunks(width).map(|state| trimmed(state.to_vec())));
                assert_eq!(kept, given, "seed {seed}");
            }
        }
        assert!(dropped > 200, "{dropped}");
    }
}
