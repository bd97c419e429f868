//! What a rule does, as an operation on bits, by the bits that it reads.

use crate::graph::Label;

/// A cache is always allowed this many entries.
const FREE_ENTRIES: usize = 1 << 10;

/// An open-addressed table. With states of `width` words, an entry is the masked state, a header, and the
/// first effect. An effect is a label and the bits to set; further ones are kept in `more`.
///
/// The header is zero for a vacancy, and else the place in `more` above the number of effects plus one.
pub struct EffectCache {
    /// The bits that the rule reads, then those that it leaves alone.
    pub masks: Box<[u64]>,
    entries: Box<[u64]>,
    more: Vec<u64>,
    /// Takes a hash down to a position.
    shift: u32,
    len: u32,
    /// Since the cache was last full.
    pub lookups: u32,
}

/// The effects for one key. `first` can be read even if there are none.
pub struct Effects<'a> {
    pub count: usize,
    pub first: &'a [u64],
    more: &'a Vec<u64>,
    start: usize,
}

impl Effects<'_> {
    /// All but the first.
    pub fn rest(&self) -> impl Iterator<Item = &[u64]> {
        self.more[self.start..].chunks_exact(self.first.len()).take(self.count.saturating_sub(1))
    }
}

#[inline(always)]
const fn stride(width: usize) -> usize {
    2 * width + 2
}

impl EffectCache {
    pub fn new(masks: Box<[u64]>) -> Self {
        let entries = vec![0; 2 * stride(masks.len() / 2)].into();
        Self { masks, entries, more: Vec::new(), shift: 63, len: 0, lookups: 0 }
    }

    #[inline(always)]
    fn home(&self, width: usize, state: &[u64]) -> usize {
        let mix = |hash: u64, word: usize| {
            (hash.rotate_left(29) ^ (state[word] & self.masks[word])).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        };
        let hash = (0..width).fold(0, mix);
        ((hash ^ hash >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93) >> self.shift) as usize
    }

    #[inline(always)]
    fn capacity(&self) -> usize {
        1 << (64 - self.shift)
    }

    /// The position of the entry for `state`, or else of the vacancy where it belongs.
    #[inline(always)]
    pub fn find(&self, width: usize, state: &[u64]) -> Result<usize, usize> {
        let (mut position, masks) = (self.home(width, state), &self.masks[..width]);
        loop {
            let entry = &self.entries[position * stride(width)..][..stride(width)];
            if entry[width] == 0 {
                return Err(position);
            } else if (0..width).fold(0, |difference, word| difference | (entry[word] ^ (state[word] & masks[word])))
                == 0
            {
                return Ok(position);
            }
            position = (position + 1) & (self.capacity() - 1);
        }
    }

    #[inline(always)]
    pub fn effects(&self, width: usize, position: usize) -> Effects<'_> {
        let entry = &self.entries[position * stride(width)..][..stride(width)];
        Effects {
            count: entry[width] as u32 as usize - 1,
            first: &entry[width + 1..],
            more: &self.more,
            start: (entry[width] >> 32) as usize,
        }
    }

    /// Stores the effects for a state that has none stored, and returns their position. `budget` is the
    /// number of words that all caches together may still take.
    pub fn insert(&mut self, state: &[u64], effects: &[u64], budget: &mut usize) -> usize {
        let width = state.len();
        if self.len as usize >= self.capacity() / 2 || self.more.len() > self.entries.len().max(1 << 16) + *budget {
            self.make_room(width, budget);
        }
        let (Ok(position) | Err(position)) = self.find(width, state);
        let (first, rest) = effects.split_at(effects.len().min(width + 1));
        let entry = &mut self.entries[position * stride(width)..][..stride(width)];
        (0..width).for_each(|word| entry[word] = state[word] & self.masks[word]);
        entry[width] = (self.more.len() as u64) << 32 | (effects.len() / (width + 1) + 1) as u64;
        entry[width + 1..][..first.len()].copy_from_slice(first);
        let before = self.more.capacity();
        self.more.extend_from_slice(rest);
        *budget = budget.saturating_sub(self.more.capacity() - before);
        self.len += 1;
        position
    }

    /// Grows if the cache has been of use, and starts afresh if not.
    #[cold]
    fn make_room(&mut self, width: usize, budget: &mut usize) {
        let is_useful = self.lookups > self.len / 2 + self.len / 16 && *budget >= self.entries.len();
        self.lookups = 0;
        if self.capacity() >= FREE_ENTRIES && !is_useful || *budget == 0 {
            return self.clear();
        }
        *budget = budget.saturating_sub(self.entries.len());
        let larger = vec![0; self.entries.len() * 2].into();
        let old = std::mem::replace(&mut self.entries, larger);
        self.shift -= 1;
        for entry in old.chunks_exact(stride(width)).filter(|entry| entry[width] != 0) {
            let (Ok(position) | Err(position)) = self.find(width, entry);
            self.entries[position * stride(width)..][..stride(width)].copy_from_slice(entry);
        }
        // Counted as misses, so that the next verdict is on the same footing as after `clear`.
        self.lookups = self.len;
    }

    pub fn clear(&mut self) {
        self.entries.fill(0);
        self.more.clear();
        self.len = 0;
    }
}

/// Writes an effect, applied to `state`, as an edge.
#[inline(always)]
pub fn apply(effect: &[u64], kept: &[u64], state: &[u64], label: &mut Label, target: &mut [u64]) {
    *label = Label::from_word(effect[0]);
    for (word, target) in target.iter_mut().enumerate() {
        *target = state[word] & kept[word] | effect[word + 1];
    }
}
