//! The hash index of the state table: 32-bit slots, probed within one cache line at a time.

use std::sync::atomic::{AtomicU32, Ordering};

use super::{Pages, prefetch};

/// Slots in a cache line.
const LINE: usize = 16;

/// A slot is zero, or spare bits of the hash, its tag, above a state's number plus one.
///
/// A probe goes once round the line of its home slot, and only then on to the next line.
pub struct Slots {
    slots: Pages<AtomicU32>,
    /// The bits that hold the number. All ones: the state is still being written.
    pub number_mask: u32,
}

impl Slots {
    /// Room for the numbers below `numbers`, of which `expected` will be used.
    pub fn new(expected: usize, numbers: usize) -> std::io::Result<Self> {
        let slots = Pages::zeroed((numbers + expected / 4 + 1).next_multiple_of(LINE))?;
        Ok(Self { slots, number_mask: u32::MAX >> (numbers as u32 + 1).leading_zeros() })
    }

    #[inline(always)]
    fn home(&self, hash: u64) -> usize {
        ((u128::from(hash) * self.slots.len() as u128) >> 64) as usize
    }

    #[inline(always)]
    pub fn tag(&self, hash: u64) -> u32 {
        hash as u32 & !self.number_mask
    }

    #[inline(always)]
    pub fn prefetch(&self, hash: u64) {
        prefetch(&self.slots, self.home(hash));
    }

    /// The slots where a state with this hash can be, in order, without end.
    #[inline(always)]
    pub fn probe(&self, hash: u64) -> impl Iterator<Item = &AtomicU32> {
        let home = self.home(hash);
        (0..).map(move |step: usize| {
            let position = (home / LINE + step / LINE) * LINE + (home + step) % LINE;
            &self.slots[if position < self.slots.len() { position } else { position - self.slots.len() }]
        })
    }

    /// The number in the first slot of the home line that has the tag of `hash`: nearly always that of the state,
    /// if it is there. Takes no branch that depends on the contents.
    #[inline(always)]
    pub fn guess(&self, hash: u64) -> Option<u32> {
        let (home, tag) = (self.home(hash), self.tag(hash));
        let line: &[_; LINE] = self.slots[home / LINE * LINE..].first_chunk()?;
        let distance = tagged(line, !self.number_mask, tag).rotate_right((home % LINE) as u32).trailing_zeros();
        let number = (line[(home + distance as usize) % LINE].load(Ordering::Acquire) ^ tag).wrapping_sub(1);
        let is_good = number < self.number_mask - 1;
        // Otherwise the state is new, or has spilled over into the next line.
        let may_spill = !is_good & (line[(home + LINE - 1) % LINE].load(Ordering::Relaxed) != 0);
        prefetch(&self.slots, home + usize::from(may_spill) * LINE);
        is_good.then_some(number)
    }
}

/// A bit for each slot that has `tag` under `mask`. Only a hint: other threads may be writing.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn tagged(line: &[AtomicU32; LINE], mask: u32, tag: u32) -> u16 {
    use std::arch::x86_64::*;
    // SAFETY: every x86-64 processor has SSE2, and the loads stay within `line`. They are in assembly, where an
    // aligned cell is read whole, as by a relaxed atomic load; a plain load would race with other threads.
    unsafe {
        let quarter = |index: usize| {
            let cells: __m128i;
            std::arch::asm!("movdqu {}, [{}]", out(xmm_reg) cells, in(reg) line.as_ptr().add(4 * index), options(nostack, readonly, pure, preserves_flags));
            _mm_cmpeq_epi32(_mm_and_si128(cells, _mm_set1_epi32(mask as i32)), _mm_set1_epi32(tag as i32))
        };
        _mm_movemask_epi8(_mm_packs_epi16(
            _mm_packs_epi32(quarter(0), quarter(1)),
            _mm_packs_epi32(quarter(2), quarter(3)),
        )) as u16
    }
}

#[cfg(not(target_arch = "x86_64"))]
#[inline(always)]
fn tagged(line: &[AtomicU32; LINE], mask: u32, tag: u32) -> u16 {
    line.iter().rfold(0, |bits, slot| bits << 1 | u16::from(slot.load(Ordering::Relaxed) & mask == tag))
}
