//! A growing hash index from contents to numbers, whose look-ups take no lock.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock};

use crossbeam::utils::CachePadded;

const SMALLEST_TABLE: usize = 8;

/// Adding takes a lock, which also guards `W`, the owner's state for making new entries.
///
/// An outgrown table stays in place, so a reader never has to announce itself. Such a reader may miss
/// a recent entry; it then looks again under the lock.
#[derive(Default)]
pub struct HashIndex<W> {
    /// A slot is zero, or 32 bits of hash above the entry's number plus one.
    tables: [OnceLock<Box<[AtomicU64]>>; 30],
    current: AtomicUsize,
    writer: CachePadded<Mutex<(usize, W)>>,
}

impl<W> HashIndex<W> {
    /// The number of the entry that `matches`, which `create` makes if there is none.
    #[inline]
    pub fn intern(&self, hash: u32, matches: impl Fn(u32) -> bool, create: impl FnOnce(&mut W) -> u32) -> u32 {
        let table = self.tables[self.current.load(Ordering::Acquire)].get();
        match table.map(|table| probe(table, hash, &matches)) {
            Some(Ok(number)) => number,
            _ => self.insert(hash, matches, create),
        }
    }

    fn insert(&self, hash: u32, matches: impl Fn(u32) -> bool, create: impl FnOnce(&mut W) -> u32) -> u32 {
        let mut guard = self.writer.lock().expect("no writer panics");
        let (len, owner) = &mut *guard;
        let generation = self.current.load(Ordering::Relaxed);
        let table = self.tables[generation].get_or_init(|| empty_table(SMALLEST_TABLE));
        let vacancy = match probe(table, hash, matches) {
            Ok(number) => return number,
            Err(vacancy) => vacancy,
        };
        let number = create(owner);
        table[vacancy].store(u64::from(hash) << 32 | u64::from(number + 1), Ordering::Release);
        *len += 1;
        if *len * 3 > table.len() * 2 {
            self.tables[generation + 1].get_or_init(|| doubled(table));
            self.current.store(generation + 1, Ordering::Release);
        }
        number
    }
}

/// The number of the matching entry, or else the position of the vacancy where it belongs.
#[inline]
fn probe(table: &[AtomicU64], hash: u32, matches: impl Fn(u32) -> bool) -> Result<u32, usize> {
    let mut position = hash as usize;
    loop {
        position &= table.len() - 1;
        let slot = table[position].load(Ordering::Acquire);
        if slot == 0 {
            return Err(position);
        }
        if (slot >> 32) as u32 == hash && matches(slot as u32 - 1) {
            return Ok(slot as u32 - 1);
        }
        position += 1;
    }
}

fn empty_table(len: usize) -> Box<[AtomicU64]> {
    (0..len).map(|_| AtomicU64::new(0)).collect()
}

fn doubled(table: &[AtomicU64]) -> Box<[AtomicU64]> {
    let larger = empty_table(table.len() * 2);
    for slot in table.iter().map(|slot| slot.load(Ordering::Relaxed)).filter(|&slot| slot != 0) {
        if let Err(vacancy) = probe(&larger, (slot >> 32) as u32, |_| false) {
            larger[vacancy].store(slot, Ordering::Relaxed);
        }
    }
    larger
}
