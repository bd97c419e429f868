//! What rules do, as operations on bits, by the bits that they read.

use crate::graph::Label;

/// A cache is always allowed this many entries, and keeps them sparse, so that a look-up seldom collides.
const FREE_ENTRIES: usize = 1 << 11;
/// For states of up to this many words, writing edges that are not needed is cheaper than a branch on their number.
const NARROW: usize = 4;

/// An open-addressed table. An effect is a label and the bits to set. With states of `width` words, an entry is the
/// masked state, a header, and room for `INLINE` effects; further ones are kept in `more`.
///
/// The header is zero for a vacancy, and else the place in `more` above the number of effects plus one.
pub struct EffectCache<const INLINE: usize> {
    /// The bits that are read, then those that are left alone.
    pub masks: Box<[u64]>,
    entries: Box<[u64]>,
    more: Vec<u64>,
    /// Takes a hash down to a position.
    shift: u32,
    len: u32,
    /// Since the cache was last full or grew.
    hits: u32,
    /// A cache that was of no use keeps one entry for this many misses, out of the way of the others.
    rest: u32,
}

impl<const INLINE: usize> EffectCache<INLINE> {
    pub fn new(masks: Box<[u64]>) -> Self {
        let entries = vec![0; 2 * Self::stride(masks.len() / 2)].into();
        Self { masks, entries, more: Vec::new(), shift: 63, len: 0, hits: 0, rest: 0 }
    }

    #[inline(always)]
    const fn stride(width: usize) -> usize {
        (1 + INLINE) * (width + 1)
    }

    #[inline(always)]
    fn entry(&self, width: usize, position: usize) -> &[u64] {
        &self.entries[position * Self::stride(width)..][..Self::stride(width)]
    }

    #[inline(always)]
    fn capacity(&self) -> usize {
        1 << (64 - self.shift)
    }

    /// The position of the entry for `state`, or else of the vacancy where it belongs.
    #[inline(always)]
    fn probe(&self, width: usize, state: &[u64]) -> Result<usize, usize> {
        let (state, masks) = (&state[..width], &self.masks[..width]);
        let mix = |hash: u64, word: usize| {
            (hash.rotate_left(29) ^ (state[word] & masks[word])).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        };
        let hash = (0..width).fold(0, mix);
        let mut position = ((hash ^ hash >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93) >> self.shift) as usize;
        loop {
            let entry = self.entry(width, position);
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
    pub fn find(&mut self, width: usize, state: &[u64]) -> Option<usize> {
        let position = self.probe(width, state).ok()?;
        self.hits = self.hits.saturating_add(1);
        Some(position)
    }

    /// The label of the first effect, if there is one.
    #[inline(always)]
    pub fn first_label(&self, width: usize, position: usize) -> Option<Label> {
        let entry = self.entry(width, position);
        (entry[width] as u32 > 1).then(|| Label::from_word(entry[width + 1]))
    }

    /// Writes the edges that the entry at `position` gives `state`, and says how many there are. If there are
    /// more than `INLINE`, call [`Self::apply_rest`].
    #[inline(always)]
    pub fn apply(
        &self,
        width: usize,
        position: usize,
        state: &[u64],
        labels: &mut [Label],
        targets: &mut [u64],
    ) -> usize {
        let entry = self.entry(width, position);
        let count = entry[width] as u32 as usize - 1;
        let written = if width > NARROW { count.min(INLINE) } else { INLINE };
        self.write(width, &entry[width + 1..], state, &mut labels[..written], &mut targets[..written * width]);
        count
    }

    /// Writes as many of the further edges as `labels` has room for.
    #[inline(always)]
    pub fn apply_rest(&self, width: usize, position: usize, state: &[u64], labels: &mut [Label], targets: &mut [u64]) {
        self.write(width, &self.more[(self.entry(width, position)[width] >> 32) as usize..], state, labels, targets);
    }

    #[inline(always)]
    fn write(&self, width: usize, effects: &[u64], state: &[u64], labels: &mut [Label], targets: &mut [u64]) {
        let (state, kept) = (&state[..width], &self.masks[width..][..width]);
        for (number, label) in labels.iter_mut().enumerate() {
            let (effect, target) =
                (&effects[number * (width + 1)..][..width + 1], &mut targets[number * width..][..width]);
            *label = Label::from_word(effect[0]);
            (0..width).for_each(|word| target[word] = state[word] & kept[word] | effect[word + 1]);
        }
    }

    /// Stores the effects for a state that has none stored, and returns their position. `budget` is the
    /// number of words that all caches together may still take.
    pub fn insert(&mut self, state: &[u64], effects: &[u64], budget: &mut usize) -> usize {
        let width = state.len();
        let most = self.capacity() / if self.capacity() < FREE_ENTRIES { 4 } else { 2 };
        if self.rest > 0 {
            self.rest -= 1;
            self.clear();
        } else if self.len as usize > most || *budget == 0 && self.more.len() > 1 << 12 {
            self.make_room(width, budget);
        }
        let (Ok(position) | Err(position)) = self.probe(width, state);
        let (inline, rest) = effects.split_at(effects.len().min(INLINE * (width + 1)));
        let entry = &mut self.entries[position * Self::stride(width)..][..Self::stride(width)];
        (0..width).for_each(|word| entry[word] = state[word] & self.masks[word]);
        entry[width] = (self.more.len() as u64) << 32 | (effects.len() / (width + 1) + 1) as u64;
        entry[width + 1..][..inline.len()].copy_from_slice(inline);
        let before = self.more.capacity();
        self.more.extend_from_slice(rest);
        *budget = budget.saturating_sub(self.more.capacity() - before);
        self.len += 1;
        position
    }

    /// Grows if the cache has been of use, and starts afresh if not.
    #[cold]
    fn make_room(&mut self, width: usize, budget: &mut usize) {
        let is_useful = self.capacity() < FREE_ENTRIES || self.hits > self.len / 8;
        self.hits = 0;
        if !is_useful && self.capacity() == FREE_ENTRIES {
            *budget += self.entries.len() + self.more.capacity();
            *self = Self { rest: 16 * self.len, ..Self::new(std::mem::take(&mut self.masks)) };
            return;
        } else if !is_useful || *budget < self.entries.len() {
            return self.clear();
        }
        *budget -= self.entries.len();
        let larger = vec![0; self.entries.len() * 2].into();
        let old = std::mem::replace(&mut self.entries, larger);
        self.shift -= 1;
        for entry in old.chunks_exact(Self::stride(width)).filter(|entry| entry[width] != 0) {
            let (Ok(position) | Err(position)) = self.probe(width, entry);
            self.entries[position * entry.len()..][..entry.len()].copy_from_slice(entry);
        }
    }

    #[inline]
    pub fn clear(&mut self) {
        self.entries.fill(0);
        self.more.clear();
        self.len = 0;
    }
}
