//! The hash index of the state table: cache lines of 32-bit slots, each filled from its last slot down.

use std::sync::atomic::{AtomicU32, Ordering};

use crossbeam::utils::Backoff;

use super::{Pages, StateId, prefetch};

/// Slots in a cache line.
const LINE: usize = 16;
/// With fewer tags than this, several states of a line often share one.
const FEW_TAGS: u32 = 128;

type Line = [AtomicU32; LINE];

/// A slot is zero, or a tag plus the number of a state. The tags are the multiples of `stride`, plus one, that
/// fit: the fewer numbers there are, the more of a hash a slot tells.
pub struct Slots {
    slots: Pages<AtomicU32>,
    /// The last number below it stands for a state that is still being written.
    stride: u32,
}

/// [`Slots`] by value, so that a loop keeps it in registers.
#[derive(Clone, Copy)]
pub struct Index<'a> {
    lines: &'a [Line],
    stride: u32,
    tags: u32,
}

/// Where a hash leads: the first line to look in, and the tag to look for.
#[derive(Clone, Copy, Default)]
pub struct Key {
    line: u32,
    tag: u32,
}

/// The slot where a state belongs, unless another thread takes it first.
pub struct Vacancy<'a> {
    slot: &'a AtomicU32,
    tag: u32,
    stride: u32,
}

impl Slots {
    /// Room for the numbers below `numbers`, of which `expected` will be used.
    pub fn new(expected: usize, numbers: usize) -> std::io::Result<Self> {
        let slots = Pages::zeroed((numbers + expected / 4 + 1).next_multiple_of(LINE))?;
        Ok(Self { slots, stride: u32::try_from(numbers + 1).expect("numbers fit in a slot") })
    }

    #[inline(always)]
    pub fn index(&self) -> Index<'_> {
        Index { lines: self.slots.as_chunks().0, stride: self.stride, tags: u32::MAX / self.stride }
    }
}

impl<'a> Index<'a> {
    #[inline(always)]
    pub fn key(self, hash: u64) -> Key {
        let scaled = |fraction: u32, range: u32| ((u64::from(fraction) * u64::from(range)) >> 32) as u32;
        Key {
            line: scaled((hash >> 32) as u32, self.lines.len() as u32),
            tag: scaled(hash as u32, self.tags) * self.stride + 1,
        }
    }

    #[inline(always)]
    pub fn prefetch(self, key: Key) {
        prefetch(self.lines, key.line as usize);
    }

    /// After a wrong guess: starts loading the next line if a search can come to it, and tells `anticipate` of the
    /// other states that it will compare.
    #[inline(always)]
    pub fn prefetch_rest(self, key: Key, anticipate: impl Fn(StateId)) {
        let line = &self.lines[key.line as usize];
        prefetch(self.lines, key.line as usize + usize::from(line[0].load(Ordering::Relaxed) != 0));
        let mut candidates = if self.tags < FEW_TAGS { within(line, key.tag, self.stride) } else { 0 };
        while candidates != 0 {
            anticipate(StateId(line[candidates.trailing_zeros() as usize].load(Ordering::Relaxed) - key.tag));
            candidates &= candidates - 1;
        }
    }

    /// The newest state in the first line that has the tag: nearly always the one sought, if that is stored.
    /// Takes no branch that depends on the contents.
    #[inline(always)]
    pub fn guess(self, key: Key) -> Option<StateId> {
        let line = &self.lines[key.line as usize];
        let newest = (within(line, key.tag, self.stride) | 1 << (LINE - 1)).trailing_zeros();
        let number = line[newest as usize].load(Ordering::Acquire).wrapping_sub(key.tag);
        (number < self.stride - 1).then_some(StateId(number))
    }

    /// The state with this key that `is_sought`.
    #[inline(always)]
    pub fn find(self, key: Key, is_sought: impl Fn(StateId) -> bool) -> Result<StateId, Vacancy<'a>> {
        let mut position = key.line as usize;
        loop {
            let line = &self.lines[position];
            // The vacancy is read first: the slots above it have their tags for good.
            let vacancy = vacancy(line);
            std::sync::atomic::fence(Ordering::Acquire);
            let mut candidates = within(line, key.tag, self.stride);
            while candidates != 0 {
                let state = self.written(&line[candidates.trailing_zeros() as usize], key.tag);
                if is_sought(state) {
                    return Ok(state);
                }
                candidates &= candidates - 1;
            }
            if let Some(slot) = vacancy {
                return Err(Vacancy { slot, tag: key.tag, stride: self.stride });
            }
            position = self.after(position);
        }
    }

    /// Enters a state that is stored, and that is not in the index.
    #[inline(always)]
    pub fn enter(self, key: Key, state: StateId) {
        let mut position = key.line as usize;
        loop {
            match vacancy(&self.lines[position]) {
                Some(slot) if take(slot, key.tag + state.0) => return,
                Some(_) => {}
                None => position = self.after(position),
            }
        }
    }

    #[inline(always)]
    fn after(self, line: usize) -> usize {
        if line + 1 < self.lines.len() { line + 1 } else { 0 }
    }

    /// The state of a slot with this tag, once its writer has finished.
    #[inline(always)]
    fn written(self, slot: &AtomicU32, tag: u32) -> StateId {
        let backoff = Backoff::new();
        loop {
            let number = slot.load(Ordering::Acquire) - tag;
            if number < self.stride - 1 {
                return StateId(number);
            }
            backoff.snooze();
        }
    }
}

impl Vacancy<'_> {
    /// Has `store` store the state, unless the slot is gone by now.
    #[inline(always)]
    pub fn fill(self, store: impl FnOnce() -> StateId) -> Option<StateId> {
        take(self.slot, self.tag + (self.stride - 1)).then(|| {
            let state = store();
            self.slot.store(self.tag + state.0, Ordering::Release);
            state
        })
    }
}

/// The slot to fill next.
#[inline(always)]
fn vacancy(line: &Line) -> Option<&AtomicU32> {
    line.get((within(line, 0, 1).trailing_ones() as usize).wrapping_sub(1))
}

#[inline(always)]
fn take(slot: &AtomicU32, contents: u32) -> bool {
    slot.compare_exchange(0, contents, Ordering::Release, Ordering::Relaxed).is_ok()
}

/// A bit for each slot that holds one of the `count` values from `first` on.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn within(line: &Line, first: u32, count: u32) -> u16 {
    use std::arch::x86_64::*;
    // SAFETY: every x86-64 processor has SSE2, and the loads stay within `line`. They are in assembly, where an
    // aligned cell is read whole, as by a relaxed atomic load; a plain load would race with other threads.
    unsafe {
        let (a, b, c, d);
        std::arch::asm!(
            "movdqu {0}, [{4}]", "movdqu {1}, [{4} + 16]", "movdqu {2}, [{4} + 32]", "movdqu {3}, [{4} + 48]",
            out(xmm_reg) a, out(xmm_reg) b, out(xmm_reg) c, out(xmm_reg) d, in(reg) line.as_ptr(),
            options(nostack, readonly, preserves_flags),
        );
        // SSE2 compares only signed numbers.
        let [first, count] = [first, count].map(|number| _mm_set1_epi32(number as i32 ^ i32::MIN));
        let [a, b, c, d] = [a, b, c, d].map(|cells| _mm_cmplt_epi32(_mm_sub_epi32(cells, first), count));
        _mm_movemask_epi8(_mm_packs_epi16(_mm_packs_epi32(a, b), _mm_packs_epi32(c, d))) as u16
    }
}

#[cfg(not(target_arch = "x86_64"))]
#[inline(always)]
fn within(line: &Line, first: u32, count: u32) -> u16 {
    line.iter().rfold(0, |bits, slot| bits << 1 | u16::from(slot.load(Ordering::Relaxed).wrapping_sub(first) < count))
}

#[cfg(test)]
mod tests {
    use rand::prelude::*;

    use super::*;

    /// The largest tables have room for a single tag, and their numbers fill a slot.
    #[test]
    fn states_are_found_whatever_is_left_for_tags() {
        for stride in [300, 1 << 20, 1 << 31, u32::MAX - 1000] {
            let slots = Slots { slots: Pages::zeroed(16 * LINE).unwrap(), stride };
            let (index, mut rng) = (slots.index(), StdRng::seed_from_u64(stride.into()));
            let states: Vec<_> = (0..250).map(|n| (index.key(rng.random()), StateId(stride - 2 - n))).collect();
            for &(key, state) in &states {
                match index.find(key, |found| found == state) {
                    Ok(_) => panic!("{state:?} is new"),
                    Err(_) if state.0 % 2 == 0 => index.enter(key, state),
                    Err(vacancy) => assert_eq!(vacancy.fill(|| state), Some(state)),
                }
            }
            assert!(states.iter().all(|&(key, state)| index.find(key, |found| found == state).ok() == Some(state)));
        }
    }
}
