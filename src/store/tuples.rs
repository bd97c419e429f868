//! Interned sequences of words: equal sequences get one id, so comparing them is one instruction.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};

use super::hash_index::HashIndex;
use super::hash_words;

const SHARDS: usize = 16;
const OFFSET_BITS: u32 = 18;
const CHUNK_WORDS: usize = 1 << OFFSET_BITS;
const CHUNKS: usize = 1 << (32 - OFFSET_BITS);

/// A chunk number above the offset of the tuple's length, which its words follow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TupleId(pub u32);

impl TupleId {
    pub const EMPTY: Self = Self(0);
}

/// Where a shard puts its next tuple.
#[derive(Default)]
struct Cursor {
    next: u32,
    room: usize,
}

pub struct TupleStore {
    chunks: Box<[OnceLock<Box<[AtomicU64]>>; CHUNKS]>,
    chunks_used: AtomicUsize,
    shards: Box<[HashIndex<Cursor>; SHARDS]>,
}

impl Default for TupleStore {
    fn default() -> Self {
        let chunks: Box<[_]> = (0..CHUNKS).map(|_| OnceLock::new()).collect();
        let store = Self {
            chunks: chunks.try_into().expect("there are CHUNKS of them"),
            chunks_used: AtomicUsize::new(0),
            shards: Box::default(),
        };
        // One zero: the length of `TupleId::EMPTY`.
        store.add_chunk(1);
        store
    }
}

impl TupleStore {
    #[inline]
    pub fn intern(&self, words: &[u64]) -> TupleId {
        if words.is_empty() {
            return TupleId::EMPTY;
        }
        let hash = hash_words(words.iter().copied());
        let matches = |id| {
            let stored = self.get(TupleId(id));
            // Tuples are short: a loop beats a call to `memcmp`.
            stored.len() == words.len() && stored.iter().zip(words).all(|(a, b)| a == b)
        };
        let shard = &self.shards[(hash >> 32) as usize % SHARDS];
        TupleId(shard.intern(hash as u32, matches, |cursor| self.append(cursor, words)))
    }

    #[inline(always)]
    pub fn get(&self, id: TupleId) -> &[u64] {
        let cells = self.cells_from(id.0);
        let words = &cells[1..=cells[0].load(Ordering::Relaxed) as usize];
        // SAFETY: `AtomicU64` is laid out as `u64`. These cells were written before `intern` gave out
        // the id, and are never written again.
        unsafe { std::slice::from_raw_parts(words.as_ptr().cast(), words.len()) }
    }

    #[inline(always)]
    fn cells_from(&self, id: u32) -> &[AtomicU64] {
        let chunk = self.chunks[(id >> OFFSET_BITS) as usize].get().expect("the id came from this store");
        &chunk[id as usize % CHUNK_WORDS..]
    }

    fn append(&self, cursor: &mut Cursor, words: &[u64]) -> u32 {
        let needed = words.len() + 1;
        let id = if needed > CHUNK_WORDS / 4 {
            self.add_chunk(needed)
        } else {
            if needed >= cursor.room {
                *cursor = Cursor { next: self.add_chunk(CHUNK_WORDS), room: CHUNK_WORDS };
            }
            cursor.room -= needed;
            cursor.next += needed as u32;
            cursor.next - needed as u32
        };
        let contents = std::iter::once(words.len() as u64).chain(words.iter().copied());
        for (cell, word) in self.cells_from(id).iter().zip(contents) {
            cell.store(word, Ordering::Relaxed);
        }
        id
    }

    fn add_chunk(&self, words: usize) -> u32 {
        let number = self.chunks_used.fetch_add(1, Ordering::Relaxed);
        if number + 1024 > CHUNKS {
            // Early enough for every thread to notice before the last chunk goes.
            crate::interrupt::request(crate::interrupt::Interrupt::Memory);
        }
        self.chunks[number].get_or_init(|| bytemuck::zeroed_slice_box(words));
        (number as u32) << OFFSET_BITS
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::Dictionary;

    #[test]
    fn racing_threads_agree_on_ids() {
        let (store, dictionary) = (TupleStore::default(), Dictionary::default());
        let tuple = |n: u64| vec![n; if n == 77 { CHUNK_WORDS + 5 } else { n as usize % 9 + 1 }];
        let intern_all =
            || -> Vec<_> { (0..60_000).map(|n| (store.intern(&tuple(n)), dictionary.encode(n))).collect() };
        let results: Vec<_> = std::thread::scope(|scope| {
            let threads: Vec<_> = (0..4).map(|_| scope.spawn(intern_all)).collect();
            threads.into_iter().map(|thread| thread.join().unwrap()).collect()
        });
        assert!(results.iter().all(|ids| *ids == results[0]));
        assert_eq!(dictionary.len(), 60_000);
        for (n, &(id, code)) in (0..).zip(&results[0]) {
            assert_eq!((store.get(id), dictionary.decode(code)), (&*tuple(n), n));
        }
        assert!(store.get(store.intern(&[])).is_empty());
    }
}
