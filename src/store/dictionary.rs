//! Dense codes for words, in the order in which they are first seen.

use super::hash_index::HashIndex;
use super::hash_words;

#[derive(Default)]
pub struct Dictionary {
    index: HashIndex<()>,
    words: boxcar::Vec<u64>,
}

impl Dictionary {
    #[inline]
    pub fn encode(&self, word: u64) -> u32 {
        self.index.intern(
            hash_words([word]) as u32,
            |code| self.decode(code) == word,
            |()| u32::try_from(self.words.push(word)).expect("fewer codes than states"),
        )
    }

    #[inline]
    pub fn decode(&self, code: u32) -> u64 {
        self.words[code as usize]
    }

    pub fn len(&self) -> usize {
        self.words.count()
    }
}
