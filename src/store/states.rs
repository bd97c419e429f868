//! The state table: packed states in order of discovery, and a hash index over them.
//!
//! A state costs its bits, rounded up to 32, and in a large table 5 to 7.5 bytes of index. Threads look up and insert
//! with atomic operations alone; they meet at a lock only when the table grows.

use std::sync::atomic::{AtomicUsize, Ordering};

use crossbeam::sync::{ShardedLock, ShardedLockReadGuard};
use crossbeam::utils::CachePadded;

use super::StateBatch;
use super::slots::Key;
use super::storage::{ANY, SLACK, Storage, View, with_view};
use crate::index::index_type;

index_type! {
    /// A state's position in the order of discovery.
    pub struct StateId;
}

const MOST_STATES: usize = u32::MAX as usize - 2 * SLACK;
/// Above this size the index grows by halves, to save memory rather than time.
const LARGE: usize = 1 << 22;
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

/// Room for [`StateTable::insert`] to work in, kept from one batch to the next.
#[derive(Default)]
pub struct Scratch {
    keys: Vec<Key>,
    misses: Vec<usize>,
}

impl StateTable {
    /// A table for at most `limit` states, which uses `threads` threads to grow.
    pub fn new(limit: Option<usize>, threads: usize) -> Result<Self, TableFull> {
        Ok(Self {
            storage: ShardedLock::new(Storage::empty().map_err(|_| TableFull::Memory)?),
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
    pub fn load(&self, ids: impl ExactSizeIterator<Item = usize>, out: &mut StateBatch) {
        let storage = self.read();
        out.truncate(0);
        out.require_bits(storage.cells * 32);
        let (count, width) = (ids.len(), out.width());
        let states = ids.zip(out.spare(count).chunks_exact_mut(width));
        with_view!(storage, |view| for (id, state) in states {
            let (stored, beyond) = state.split_at_mut(view.width());
            stored.iter_mut().zip(view.words(StateId(id as u32))).for_each(|(word, stored)| *word = stored);
            beyond.iter_mut().for_each(|word| *word = 0);
        });
        out.commit(count);
    }

    pub fn get(&self, id: StateId) -> Vec<u64> {
        let mut batch = StateBatch::default();
        self.load(id.index()..id.index() + 1, &mut batch);
        batch.get(0).to_vec()
    }

    /// The number of a state that is in the table.
    pub fn find(&self, state: &[u64]) -> Option<StateId> {
        let storage = self.read();
        let view = storage.view::<ANY>();
        let mut padded = smallvec::SmallVec::<[u64; 8]>::from_slice(state);
        padded.resize(padded.len().max(view.width()), 0);
        let (state, beyond) = padded.split_at(view.width());
        if storage.capacity == 0 || beyond.iter().any(|&word| word != 0) {
            return None;
        }
        view.find(view.key(state), state).ok()
    }

    /// Numbers the states of `batch` into `out`. On an error, `out` covers those that had room.
    pub fn insert(
        &self,
        batch: &mut StateBatch,
        scratch: &mut Scratch,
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
                with_view!(storage, |view| self.insert_some(view, batch.words(), room, scratch, out));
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
    #[inline(never)]
    fn insert_some<const CELLS: usize>(
        &self,
        view: View<CELLS>,
        words: &[u64],
        room: usize,
        scratch: &mut Scratch,
        out: &mut Vec<Numbered>,
    ) {
        let (done, width) = (out.len(), view.width());
        let words = &words[done * width..];
        let count = words.len() / width;
        let state = |offset: usize| &words[offset * width..][..width];
        let Scratch { keys, misses } = scratch;
        keys.resize(keys.len().max(count), Key::default());
        out.resize(done + count, Numbered { id: StateId(0), is_new: false });
        let (keys, numbers) = (&mut keys[..count], &mut out[done..][..count]);
        // The first two steps run side by side, `LEAD` states apart, so that one computes while the other waits.
        for ahead in 0..count + LEAD.min(count) {
            if let Some(key) = keys.get_mut(ahead) {
                *key = view.key(state(ahead));
                view.index.prefetch(*key);
            }
            if let Some(offset) = ahead.checked_sub(LEAD.min(count)) {
                let guess = view.index.guess(keys[offset]);
                numbers[offset] = Numbered { id: guess.unwrap_or(StateId(0)), is_new: guess.is_none() };
                view.prefetch(numbers[offset].id);
            }
        }
        // The wrong guesses are gathered as bits, since a branch on each would often be mispredicted.
        misses.clear();
        for (chunk, (numbers, words)) in numbers.chunks(64).zip(words.chunks(64 * width)).enumerate() {
            let guesses = numbers.iter().zip(words.chunks_exact(width));
            let mut wrong = guesses
                .rfold(0, |wrong, (guess, state)| wrong << 1 | u64::from(guess.is_new | !view.holds(guess.id, state)));
            while wrong != 0 {
                let offset = chunk * 64 + wrong.trailing_zeros() as usize;
                view.index.prefetch_rest(keys[offset], |state| view.prefetch(state));
                misses.push(offset);
                wrong &= wrong - 1;
            }
        }
        for &offset in misses.iter() {
            match self.insert_one(view, keys[offset], state(offset), room) {
                Some(number) => numbers[offset] = number,
                None => return out.truncate(done + offset),
            }
        }
    }

    #[inline(always)]
    fn insert_one<const CELLS: usize>(
        &self,
        view: View<CELLS>,
        key: Key,
        state: &[u64],
        room: usize,
    ) -> Option<Numbered> {
        loop {
            let vacancy = match view.find(key, state) {
                Ok(id) => return Some(Numbered { id, is_new: false }),
                Err(vacancy) => vacancy,
            };
            if self.len.load(Ordering::Relaxed) >= room {
                return None;
            }
            let store = || {
                let id = StateId(self.len.fetch_add(1, Ordering::Relaxed) as u32);
                view.write(id, state);
                id
            };
            if let Some(id) = vacancy.fill(store) {
                return Some(Numbered { id, is_new: true });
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

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use rand::prelude::*;

    use super::*;

    /// Inserts states that get wider as it goes; returns each with its number.
    fn fill(table: &StateTable, seed: u64) -> Vec<([u64; 5], Numbered)> {
        let mut rng = StdRng::seed_from_u64(seed);
        let (mut batch, mut scratch, mut numbers, mut log) =
            (StateBatch::default(), Scratch::default(), vec![], vec![]);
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
            table.insert(&mut batch, &mut scratch, &mut numbers).unwrap();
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
        assert_eq!(table.insert(&mut batch, &mut Scratch::default(), &mut numbers), Err(TableFull::Limit));
        assert_eq!(numbers.iter().map(|numbered| numbered.id.0).collect::<Vec<_>>(), [0, 1, 0]);
    }
}
