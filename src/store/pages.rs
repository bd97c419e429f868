//! Large zeroed arrays on huge pages: cache and TLB misses are the whole cost of a cheap model.

use std::io;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicU32, AtomicU64};

use memmap2::MmapMut;

const HUGE_PAGE: usize = 2 << 20;

/// A type that memory from the system can hold.
///
/// # Safety
/// Every bit pattern must be a valid value, and the alignment at most that of a page.
pub unsafe trait Cell {}
// SAFETY: an integer.
unsafe impl Cell for u32 {}
// SAFETY: an integer.
unsafe impl Cell for u64 {}
// SAFETY: laid out as an integer.
unsafe impl Cell for AtomicU32 {}
// SAFETY: laid out as an integer.
unsafe impl Cell for AtomicU64 {}

/// An array that starts as zeros, takes memory only where it is touched, and grows without copying.
pub struct Pages<T: Cell> {
    memory: MmapMut,
    /// From `memory`, with the right to write that atomic cells need behind a shared reference.
    start: *mut T,
    len: usize,
    cells: PhantomData<T>,
}

// SAFETY: `Pages<T>` owns its cells, like `Box<[T]>`.
unsafe impl<T: Cell + Send> Send for Pages<T> {}
// SAFETY: as above.
unsafe impl<T: Cell + Sync> Sync for Pages<T> {}

impl<T: Cell> Pages<T> {
    pub fn zeroed(len: usize) -> io::Result<Self> {
        let memory = MmapMut::map_anon(Self::bytes(len))?;
        let mut pages = Self { memory, start: std::ptr::null_mut(), len, cells: PhantomData };
        pages.settle();
        Ok(pages)
    }

    /// Appends zeros until there are `len` cells.
    pub fn grow(&mut self, len: usize) -> io::Result<()> {
        if Self::bytes(len) > self.memory.len() {
            self.remap(Self::bytes(len))?;
            self.settle();
        }
        self.len = self.len.max(len);
        Ok(())
    }

    /// Makes `index` valid, with room to spare.
    #[inline]
    pub fn reach(&mut self, index: usize) -> io::Result<()> {
        if index < self.len { Ok(()) } else { self.grow((index + 1).next_power_of_two().max(1024)) }
    }

    fn bytes(len: usize) -> usize {
        let bytes = len.max(1) * size_of::<T>();
        if bytes < HUGE_PAGE { bytes } else { bytes.next_multiple_of(HUGE_PAGE) }
    }

    #[cfg(target_os = "linux")]
    fn remap(&mut self, bytes: usize) -> io::Result<()> {
        // SAFETY: the map is anonymous, so there is no file that it could outgrow.
        unsafe { self.memory.remap(bytes, memmap2::RemapOptions::new().may_move(true)) }
    }

    #[cfg(not(target_os = "linux"))]
    fn remap(&mut self, bytes: usize) -> io::Result<()> {
        let mut larger = MmapMut::map_anon(bytes)?;
        larger[..self.memory.len()].copy_from_slice(&self.memory);
        self.memory = larger;
        Ok(())
    }

    fn settle(&mut self) {
        self.start = self.memory.as_mut_ptr().cast();
        #[cfg(target_os = "linux")]
        if self.memory.len() >= HUGE_PAGE {
            // Only a hint: without huge pages the array is slower, not wrong.
            let _ = self.memory.advise(memmap2::Advice::HugePage);
        }
    }
}

impl<T: Cell> Deref for Pages<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: `start` is page-aligned, the map holds `len` cells, and any bits are a valid `Cell`.
        unsafe { std::slice::from_raw_parts(self.start, self.len) }
    }
}

impl<T: Cell> DerefMut for Pages<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as in `deref`, and `self` is borrowed exclusively.
        unsafe { std::slice::from_raw_parts_mut(self.start, self.len) }
    }
}

/// Starts loading `cells[index]` into the cache. An index out of range is harmless.
#[inline(always)]
pub fn prefetch<T>(cells: &[T], index: usize) {
    let address = cells.as_ptr().wrapping_add(index);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, and every x86-64 processor has SSE.
    unsafe {
        std::arch::x86_64::_mm_prefetch(address.cast(), std::arch::x86_64::_MM_HINT_T0);
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch never faults and changes no register or memory.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
    }
    let _ = address;
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn growing_keeps_contents_and_appends_zeros() {
        let mut pages = Pages::<u32>::zeroed(3).unwrap();
        let mut len = 3;
        while len < 3 * HUGE_PAGE {
            pages[len - 1] = len as u32;
            pages.grow(len * 5).unwrap();
            assert_eq!((pages.len(), pages[len - 1], pages[len], pages[len * 5 - 1]), (len * 5, len as u32, 0, 0));
            len *= 5;
        }
        assert_eq!(pages[2], 3);
    }
}
