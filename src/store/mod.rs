//! Tables that give dense numbers to states and values. All can be shared between threads.

mod batch;
mod dictionary;
mod hash_index;
mod pages;
mod slots;
mod states;
mod storage;
mod tuples;

pub(crate) use batch::by_width;
pub use batch::{StateBatch, is_padded, used_bits};
pub use dictionary::Dictionary;
pub use pages::{Pages, prefetch};
pub use states::{Numbered, Scratch, StateId, StateTable, TableFull};
pub use tuples::{TupleId, TupleStore};

/// Hashes a few words. Every bit of the result depends on every bit of the input.
#[inline(always)]
pub fn hash_words(words: impl IntoIterator<Item = u64>) -> u64 {
    let fold = |word: u64, factor: u64| {
        let product = u128::from(word) * u128::from(factor);
        (product >> 64) as u64 ^ product as u64
    };
    let mixed = words.into_iter().fold(0x243f_6a88_85a3_08d3, |hash, word| fold(hash ^ word, 0x9e37_79b9_7f4a_7c15));
    fold(mixed, 0xd6e8_feb8_6659_fd93)
}
