//! A bounded cache of calls. Values are interned, so a call is a few words.

use crate::data::Value;
use crate::store::hash_words;

const MOST_ARGUMENTS: usize = 6;
const FEWEST_ENTRIES: usize = 1 << 8;
const DEAR_STEPS: u64 = 32;

/// What is called, then its arguments, padded with zeros.
#[derive(Clone, Copy, Default)]
pub struct Key {
    words: [u64; MOST_ARGUMENTS + 1],
    hash: usize,
}

impl Key {
    /// None if there are too many arguments, or one is not known.
    #[inline(always)]
    pub fn new(callee: u64, arguments: &[Value]) -> Option<Self> {
        let mut words = [0; MOST_ARGUMENTS + 1];
        words[0] = callee + 1;
        for (word, argument) in words.get_mut(1..=arguments.len())?.iter_mut().zip(arguments) {
            *word = (!argument.is_open()).then_some(argument.to_word())?;
        }
        Some(Self { words, hash: Self::hash(&words) })
    }

    #[inline(always)]
    fn callee_bit(&self) -> u128 {
        1 << ((self.words[0] + (self.words[0] >> 26)) % 128)
    }

    #[inline(always)]
    fn hash(words: &[u64; MOST_ARGUMENTS + 1]) -> usize {
        // Independent multiplications overlap; a chain of them would not.
        const FACTORS: [u64; MOST_ARGUMENTS + 1] = [
            0x9e37_79b9_7f4a_7c15,
            0xbf58_476d_1ce4_e5b9,
            0x94d0_49bb_1331_11eb,
            0xd6e8_feb8_6659_fd93,
            0xa076_1d64_78bd_642f,
            0xe703_7ed1_a0b4_28db,
            0x8ebc_6af0_9c88_c6e3,
        ];
        let sum =
            words.iter().zip(FACTORS).fold(0u64, |sum, (word, factor)| sum.wrapping_add(word.wrapping_mul(factor)));
        hash_words([sum]) as usize
    }
}

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Entry {
    key: [u64; MOST_ARGUMENTS + 1],
    result: u64,
}

/// Direct-mapped: a newer call replaces an older one.
#[derive(Default)]
struct Table<const MOST_ENTRIES: usize> {
    entries: Vec<Entry>,
    stored: usize,
}

/// Missing the processor's cache costs more than most calls do. So all calls go to a table that fits in it, and
/// only dear ones to a large table as well.
#[derive(Default)]
pub struct Memo {
    recent: Table<{ 1 << 12 }>,
    dear: Table<{ 1 << 18 }>,
    /// By [`Key::callee_bit`]: some call of it was dear.
    dear_callees: u128,
}

impl Memo {
    #[inline(always)]
    pub fn get(&self, key: &Key) -> Option<Value> {
        self.recent
            .get(key)
            .or_else(|| if self.dear_callees & key.callee_bit() == 0 { None } else { self.dear.get(key) })
    }

    /// `steps` is what the call took.
    #[inline]
    pub fn put(&mut self, key: &Key, result: Value, steps: u64) {
        if result.is_open() {
            return;
        }
        self.recent.put(key, result);
        if steps >= DEAR_STEPS {
            self.dear_callees |= key.callee_bit();
            self.dear.put(key, result);
        }
    }
}

impl<const MOST_ENTRIES: usize> Table<MOST_ENTRIES> {
    #[inline(always)]
    fn get(&self, key: &Key) -> Option<Value> {
        let entry = self.entries.get(key.hash & self.entries.len().wrapping_sub(1))?;
        let difference = entry.key.iter().zip(&key.words).fold(0, |difference, (a, b)| difference | (a ^ b));
        (difference == 0).then_some(Value::from_word(entry.result))
    }

    #[inline]
    fn put(&mut self, key: &Key, result: Value) {
        self.stored += 1;
        if self.stored > self.entries.len() && self.entries.len() < MOST_ENTRIES {
            self.grow();
        }
        let position = key.hash & (self.entries.len() - 1);
        self.entries[position] = Entry { key: key.words, result: result.to_word() };
    }

    #[cold]
    fn grow(&mut self) {
        let mut larger = vec![Entry::default(); FEWEST_ENTRIES.max(self.entries.len() * 4)];
        let mask = larger.len() - 1;
        self.entries.iter().for_each(|entry| larger[Key::hash(&entry.key) & mask] = *entry);
        self.entries = larger;
    }
}
