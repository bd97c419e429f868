//! Caches for several groups of the guard index at once.
//!
//! Where neighbouring groups together touch few bits, one look-up gives all their edges. Blocks keep the order of
//! the groups, so the edges of a state come in the same order however the groups are joined.

use std::ops::Range;

use super::cache::EffectCache;
use super::guards::GuardIndex;

/// The most bits that a block may read or write, which bounds its cache.
const MOST_BITS: u32 = 14;
pub const INLINE_EDGES: usize = 4;

pub struct Block {
    pub groups: Range<usize>,
    /// None where the rules are looked up one by one.
    pub cache: Option<EffectCache<INLINE_EDGES>>,
}

impl Block {
    pub fn uncached(guards: &GuardIndex) -> Vec<Self> {
        vec![Self { groups: 0..guards.groups.len(), cache: None }]
    }

    /// Joins groups greedily, given the caches of the rules for states of `width` words.
    pub fn plan(guards: &GuardIndex, rules: &[EffectCache<1>], width: usize) -> Vec<Self> {
        let is_small = |mask: &[u64]| mask.iter().map(|word| word.count_ones()).sum::<u32>() <= MOST_BITS;
        let mut spans: Vec<(Range<usize>, Vec<u64>)> = Vec::new();
        for (number, group) in guards.groups.iter().enumerate() {
            let mut touched = vec![0; width];
            for masks in group.rules().map(|rule| &rules[rule.index()].masks) {
                (0..width).for_each(|word| touched[word] |= masks[word] | !masks[width + word]);
            }
            let joined = spans.last().map(|last| last.1.iter().zip(&touched).map(|(a, b)| a | b).collect::<Vec<_>>());
            match spans.last_mut().zip(joined) {
                Some((last, joined)) if is_small(&joined) || !is_small(&last.1) && !is_small(&touched) => {
                    *last = (last.0.start..number + 1, joined);
                }
                _ => spans.push((number..number + 1, touched)),
            }
        }
        let cache = |touched: &[u64]| {
            EffectCache::new(touched.iter().copied().chain(touched.iter().map(|word| !word)).collect())
        };
        spans
            .into_iter()
            .map(|(groups, touched)| Self { groups, cache: is_small(&touched).then(|| cache(&touched)) })
            .collect()
    }
}
