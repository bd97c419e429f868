//! The state table: packed states in order of discovery, and a hash index over them.
//!
//! A state costs its bits, rounded up to 32, and in a large table 5 to 7.5 bytes of index. Threads look up and insert
//! with atomic operations alone; they meet at a lock only when the table grows.

use std::ops::Range;
use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering};

use crossbeam::sync::{ShardedLock, ShardedLockReadGuard};
use crossbeam::utils::{Backoff, CachePadded};

use super::slots::Slots;
use super::{Pages, StateBatch, by_width, hash_words, prefetch};
use crate::index::index_type;

index_type! {
    /// A state's position in the order of discovery.
    pub struct StateId;
}

/// Threads test for room and then take a number, so each may overshoot by one.
const SLACK: usize = 1024;
const MOST_STATES: usize = u32::MAX as usize - 2 * SLACK;
/// Above this size the index grows by halves, to save memory rather than time.
const LARGE: usize = 1 << 22;
/// States for which a thread is worth starting when the index is rebuilt.
const STATES_PER_THREAD: usize = 1 << 15;
/// How far prefetching runs ahead.
const LEAD: usize = 24;

/// The result of inserting one state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Numbered {
    pub id: StateId,
    pub is_new: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum TableFull {
    #[error("the state limit was reached")]
    Limit,
    #[error("a state table holds at most {MOST_STATES} states")]
    Numbers,
    #[error("there is no memory for more states")]
    Memory,
}

pub struct StateTable {
    storage: ShardedLock<Storage>,
    len: CachePadded<AtomicUsize>,
    limit: AtomicUsize,
    threads: usize,
}

struct Storage {
    /// `cells` for each state.
    states: Pages<AtomicU32>,
    cells: usize,
    index: Slots,
    /// How many states fit before the index must grow.
    capacity: usize,
}

impl StateTable {
    /// A table for at most `limit` states, which uses `threads` threads to grow.
    pub fn new(limit: Option<usize>, threads: usize) -> Result<Self, TableFull> {
        let empty = || Ok(Storage { states: Pages::zeroed(0)?, cells: 0, index: Slots::new(0, 0)?, capacity: 0 });
        let storage = empty().map_err(|_: std::io::Error| TableFull::Memory)?;
        Ok(Self {
            storage: ShardedLock::new(storage),
            len: CachePadded::default(),
            limit: AtomicUsize::new(limit.unwrap_or(usize::MAX)),
            threads,
        })
    }

    pub fn len(&self) -> usize {
        self.len.load(Ordering::Acquire)
    }

    /// Replaces the contents of `out` with the states numbered `ids`.
    #[inline]
    pub fn load(&self, ids: Range<usize>, out: &mut StateBatch) {
        let storage = self.read();
        out.truncate(0);
        out.require_bits(storage.cells * 32);
        let width = out.width();
        for (id, state) in ids.clone().zip(out.spare(ids.len()).chunks_exact_mut(width)) {
            for (index, word) in state.iter_mut().enumerate() {
                *word = storage.word(id, index);
            }
        }
        out.commit(ids.len());
    }

    pub fn get(&self, id: StateId) -> Vec<u64> {
        let mut batch = StateBatch::default();
        self.load(id.index()..id.index() + 1, &mut batch);
        batch.get(0).to_vec()
    }

    /// The number of a state that is in the table.
    pub fn find(&self, state: &[u64]) -> Option<StateId> {
        let storage = self.read();
        let mut padded = smallvec::SmallVec::<[u64; 8]>::from_slice(state);
        padded.resize(padded.len().max(storage.width()), 0);
        let (state, beyond) = padded.split_at(storage.width());
        if storage.capacity == 0 || beyond.iter().any(|&word| word != 0) {
            return None;
        }
        storage.probe(state, hash_words(state.iter().copied())).ok()
    }

    /// Numbers the states of `batch` into `out`. On an error, `out` covers those that had room.
    pub fn insert(
        &self,
        batch: &mut StateBatch,
        hashes: &mut Vec<u64>,
        out: &mut Vec<Numbered>,
    ) -> Result<(), TableFull> {
        out.clear();
        while out.len() < batch.len() {
            let storage = self.read();
            let cells = batch.bits().div_ceil(32).max(1);
            let (capacity, limit) = (storage.capacity, self.limit.load(Ordering::Relaxed));
            if cells <= storage.cells {
                batch.require_bits(storage.cells * 32);
                let room = capacity.min(limit);
                by_width!(batch.width(), |width| self.insert_some(&storage, width, batch.words(), room, hashes, out));
                if out.len() == batch.len() {
                    break;
                } else if limit <= capacity {
                    return Err(TableFull::Limit);
                }
            }
            drop(storage);
            self.grow(cells)?;
        }
        Ok(())
    }

    /// In passes, so that the cache misses of a whole batch overlap: on the index, then on the states.
    #[inline(always)]
    fn insert_some(
        &self,
        storage: &Storage,
        width: usize,
        words: &[u64],
        room: usize,
        scratch: &mut Vec<u64>,
        out: &mut Vec<Numbered>,
    ) {
        let done = out.len();
        let words = &words[done * width..];
        let count = words.len() / width;
        let state = |offset: usize| &words[offset * width..][..width];
        scratch.resize(scratch.len().max(count), 0);
        out.resize(done + count, Numbered { id: StateId(0), is_new: false });
        let (scratch, numbers) = (&mut scratch[..count], &mut out[done..][..count]);
        // The first two steps run side by side, `LEAD` states apart, so that one computes while the other waits.
        for ahead in 0..count + LEAD.min(count) {
            if let Some(hash) = scratch.get_mut(ahead) {
                *hash = hash_words(state(ahead).iter().copied());
                storage.index.prefetch(*hash);
            }
            if let Some(offset) = ahead.checked_sub(LEAD.min(count)) {
                let guess = storage.index.guess(scratch[offset]);
                numbers[offset] = Numbered { id: StateId(guess.unwrap_or(0)), is_new: guess.is_none() };
                prefetch(&storage.states, guess.unwrap_or(0) as usize * storage.cells);
            }
        }
        // The wrong guesses are listed without a branch, in place of the hashes.
        let mut misses = 0;
        for (offset, number) in numbers.iter().enumerate() {
            scratch[misses] = offset as u64;
            misses += usize::from(number.is_new | !storage.holds(number.id.index(), state(offset)));
        }
        for offset in scratch[..misses].iter().map(|&offset| offset as usize) {
            match self.insert_one(storage, state(offset), room) {
                Some(number) => numbers[offset] = number,
                None => return out.truncate(done + offset),
            }
        }
    }

    #[inline(always)]
    fn insert_one(&self, storage: &Storage, state: &[u64], room: usize) -> Option<Numbered> {
        let hash = hash_words(state.iter().copied());
        loop {
            let vacancy = match storage.probe(state, hash) {
                Ok(id) => return Some(Numbered { id, is_new: false }),
                Err(vacancy) => vacancy,
            };
            if self.len.load(Ordering::Relaxed) >= room {
                return None;
            }
            let tag = storage.index.tag(hash);
            if vacancy
                .compare_exchange(0, tag | storage.index.number_mask, Ordering::Relaxed, Ordering::Relaxed)
                .is_ok()
            {
                let id = self.len.fetch_add(1, Ordering::Relaxed);
                storage.write(id, state);
                vacancy.store(tag | (id as u32 + 1), Ordering::Release);
                return Some(Numbered { id: StateId(id as u32), is_new: true });
            }
        }
    }

    #[cold]
    fn grow(&self, cells: usize) -> Result<(), TableFull> {
        let mut storage = self.storage.write().expect("no thread panics while the table grows");
        let (len, old) = (self.len(), storage.capacity);
        let capacity = match old {
            _ if len < old && cells <= storage.cells => return Ok(()),
            _ if len < old => old,
            MOST_STATES => return Err(TableFull::Numbers),
            0..LARGE => (old * 4).max(SLACK),
            _ => (old + old / 2).min(MOST_STATES),
        };
        let cells = cells.max(storage.cells);
        storage.rebuild(len, capacity, cells, self.threads).map_err(|_| TableFull::Memory)
    }

    #[inline]
    fn read(&self) -> ShardedLockReadGuard<'_, Storage> {
        self.storage.read().expect("no thread panics while the table grows")
    }
}

impl Storage {
    fn width(&self) -> usize {
        self.cells.div_ceil(2)
    }

    #[inline(always)]
    fn word(&self, id: usize, index: usize) -> u64 {
        let cells = &self.states[id * self.cells..][..self.cells];
        let cell = |offset: usize| cells.get(offset).map_or(0, |cell| u64::from(cell.load(Ordering::Relaxed)));
        cell(2 * index) | cell(2 * index + 1) << 32
    }

    #[inline(always)]
    fn holds(&self, id: usize, state: &[u64]) -> bool {
        state.iter().enumerate().fold(0, |difference, (index, &word)| difference | (word ^ self.word(id, index))) == 0
    }

    #[inline(always)]
    fn write(&self, id: usize, state: &[u64]) {
        for (offset, cell) in self.states[id * self.cells..][..self.cells].iter().enumerate() {
            cell.store((state[offset / 2] >> (offset % 2 * 32)) as u32, Ordering::Relaxed);
        }
    }

    /// The number of `state`, or else the vacant slot where it belongs.
    #[inline(always)]
    fn probe(&self, state: &[u64], hash: u64) -> Result<StateId, &AtomicU32> {
        let (tag, busy) = (self.index.tag(hash), self.index.number_mask);
        for slot in self.index.probe(hash) {
            let (mut contents, backoff) = (slot.load(Ordering::Acquire), Backoff::new());
            while contents == tag | busy {
                backoff.snooze();
                contents = slot.load(Ordering::Acquire);
            }
            if contents == 0 {
                return Err(slot);
            } else if contents ^ tag < busy && self.holds((contents ^ tag) as usize - 1, state) {
                return Ok(StateId((contents ^ tag) - 1));
            }
        }
        unreachable!("a probe has no end")
    }

    fn rebuild(&mut self, len: usize, capacity: usize, cells: usize, threads: usize) -> std::io::Result<()> {
        self.states.grow((capacity + SLACK) * cells)?;
        // The new pages are untouched until the old ones are gone, so the two never add up.
        self.index = Slots::new(capacity, capacity + SLACK)?;
        if cells > self.cells {
            for id in (0..len).rev() {
                for offset in (0..cells).rev() {
                    let cell = if offset < self.cells { *self.states[id * self.cells + offset].get_mut() } else { 0 };
                    *self.states[id * cells + offset].get_mut() = cell;
                }
            }
        }
        (self.cells, self.capacity) = (cells, capacity);
        let parts = threads.min(len / STATES_PER_THREAD).max(1);
        let storage = &*self;
        let enter = move |part: usize| {
            by_width!(storage.width(), |width| storage.enter(width, len * part / parts..len * (part + 1) / parts))
        };
        std::thread::scope(|scope| {
            for part in 1..parts {
                scope.spawn(move || enter(part));
            }
            enter(0);
        });
        Ok(())
    }

    /// Puts stored states into the index.
    #[inline(always)]
    fn enter(&self, width: usize, ids: Range<usize>) {
        let mut hashes = [0; 128];
        for first in ids.clone().step_by(hashes.len()) {
            for (id, hash) in (first..ids.end).zip(&mut hashes) {
                *hash = hash_words((0..width).map(|index| self.word(id, index)));
                self.index.prefetch(*hash);
            }
            for (id, &hash) in (first..ids.end).zip(&hashes) {
                let contents = self.index.tag(hash) | (id as u32 + 1);
                let mut vacancies = self.index.probe(hash).filter(|slot| slot.load(Ordering::Relaxed) == 0);
                vacancies.find(|slot| slot.compare_exchange(0, contents, Ordering::Relaxed, Ordering::Relaxed).is_ok());
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use rand::prelude::*;

    use super::*;

    /// Inserts states that get wider as it goes; returns each with its number.
    fn fill(table: &StateTable, seed: u64) -> Vec<([u64; 5], Numbered)> {
        let mut rng = StdRng::seed_from_u64(seed);
        let (mut batch, mut hashes, mut numbers, mut log) = (StateBatch::default(), vec![], vec![], vec![]);
        for round in 0..1500 {
            let bits = 14 + round / 5;
            let states: Vec<_> = (0..rng.random_range(0..200))
                .map(|_| {
                    let (mut state, bit) = ([rng.random_range(0..1 << 11), 0, 0, 0, 0], rng.random_range(0..bits));
                    state[bit / 64] |= 1 << (bit % 64);
                    state
                })
                .collect();
            batch.truncate(0);
            batch.require_bits(bits);
            states.iter().for_each(|state| batch.push(state));
            table.insert(&mut batch, &mut hashes, &mut numbers).unwrap();
            log.extend(states.into_iter().zip(numbers.iter().copied()));
        }
        log
    }

    #[test]
    fn racing_threads_number_each_state_once_while_the_table_grows_and_widens() {
        let table = &StateTable::new(None, 2).unwrap();
        let log: Vec<_> = std::thread::scope(|scope| {
            let threads: Vec<_> = [1, 1, 2, 3].map(|seed| scope.spawn(move || fill(table, seed))).into();
            threads.into_iter().flat_map(|thread| thread.join().unwrap()).collect()
        });
        let mut oracle = HashMap::new();
        for (state, numbered) in &log {
            assert_eq!(*oracle.entry(state).or_insert(numbered.id), numbered.id);
        }
        assert_eq!(table.len(), oracle.len());
        assert_eq!(log.iter().filter(|entry| entry.1.is_new).count(), oracle.len());
        for (state, id) in oracle {
            assert_eq!((table.get(id), table.find(state)), (state.to_vec(), Some(id)));
        }
        assert_eq!(table.find(&[u64::MAX]), None);
    }

    #[test]
    fn a_full_table_still_finds_what_it_has() {
        let table = StateTable::new(Some(2), 1).unwrap();
        let (mut batch, mut numbers) = (StateBatch::default(), vec![]);
        batch.require_bits(8);
        [5, 6, 5, 7, 6].iter().for_each(|&state| batch.push(&[state]));
        assert_eq!(table.insert(&mut batch, &mut vec![], &mut numbers), Err(TableFull::Limit));
        assert_eq!(numbers.iter().map(|numbered| numbered.id.0).collect::<Vec<_>>(), [0, 1, 0]);
    }
}
