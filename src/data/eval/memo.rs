//! A bounded cache of calls. Values are interned, so a call is a few words.

use crate::data::Value;
use crate::store::hash_words;

const MOST_ARGUMENTS: usize = 6;
const FEWEST_ENTRIES: usize = 1 << 8;
const MOST_ENTRIES: usize = 1 << 16;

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
pub struct Memo {
    entries: Vec<Entry>,
    stored: usize,
}

impl Memo {
    #[inline(always)]
    pub fn get(&self, key: &Key) -> Option<Value> {
        let entry = self.entries.get(key.hash & self.entries.len().wrapping_sub(1))?;
        let difference = entry.key.iter().zip(&key.words).fold(0, |difference, (a, b)| difference | (a ^ b));
        (difference == 0).then_some(Value::from_word(entry.result))
    }

    #[inline]
    pub fn put(&mut self, key: &Key, result: Value) {
        if result.is_open() {
            return;
        }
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
