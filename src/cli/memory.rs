//! How much memory there is, how much is in use, and what happens when it runs out.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicBool, Ordering};

use crate::interrupt::Interrupt;

/// `512M`, `1.5GB`, `2GiB` or a number of bytes. All units are powers of 1024.
pub fn parse_size(text: &str) -> Result<u64, &'static str> {
    let lower = text.trim().to_lowercase();
    let bare = lower.strip_suffix("ib").or_else(|| lower.strip_suffix('b')).unwrap_or(&lower);
    let unit =
        ['k', 'm', 'g', 't'].iter().zip(1..).find_map(|(&letter, power)| Some((bare.strip_suffix(letter)?, power)));
    let (number, power) = unit.unwrap_or((bare, 0));
    let number = number.trim().parse::<f64>().ok().filter(|&number| number > 0.0);
    number.map(|number| (number * 1024f64.powi(power)) as u64).ok_or("expected a size, such as 500M or 8G")
}

/// Bytes of this process that are in memory; 0 where the system does not tell.
pub fn resident() -> u64 {
    memory_stats::memory_stats().map_or(0, |usage| usage.physical_mem as u64)
}

/// What the machine has free and the process's control groups allow. Only Linux tells.
pub fn available() -> Option<u64> {
    let read = |path: &std::path::Path| std::fs::read_to_string(path).ok();
    let free = read("/proc/meminfo".as_ref())?
        .lines()
        .find_map(|line| line.strip_prefix("MemAvailable:")?.split_whitespace().next()?.parse::<u64>().ok())?;
    let groups = read("/proc/self/cgroup".as_ref()).unwrap_or_default();
    let limits = groups.lines().filter_map(|line| line.splitn(3, ':').nth(2)).flat_map(|group| {
        let groups = std::path::Path::new(group.trim_start_matches('/')).ancestors();
        groups.flat_map(|group| {
            [("", "memory.max"), ("memory", "memory.limit_in_bytes")].map(|(controller, file)| {
                std::path::Path::new("/sys/fs/cgroup").join(controller).join(group).join(file)
            })
        })
    });
    limits.filter_map(|path| read(&path)?.trim().parse().ok()).chain([free * 1024]).min()
}

/// The system's allocator, except that a refusal ends the process as inconclusive rather than aborting it.
pub struct Allocator;

fn unless_refused(memory: *mut u8) -> *mut u8 {
    static HAS_FAILED: AtomicBool = AtomicBool::new(false);
    if memory.is_null() {
        if !HAS_FAILED.swap(true, Ordering::Relaxed) {
            super::limits::give_up(Interrupt::Memory);
        }
        // Another thread is giving up, or this one lacks the memory even for that.
        std::thread::sleep(std::time::Duration::from_millis(200));
        std::process::exit(3);
    }
    memory
}

// SAFETY: each method passes its arguments on to `System`, and returns its result or not at all.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the same contract.
        unless_refused(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the same contract.
        unless_refused(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller keeps the same contract.
        unless_refused(unsafe { System.realloc(memory, layout, size) })
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: the caller keeps the same contract.
        unsafe { System.dealloc(memory, layout) }
    }
}

#[cfg(test)]
mod tests {
    use super::parse_size;

    #[test]
    fn sizes_are_read_as_people_write_them() {
        let sizes = ["4096", "4k", "1.5M", "2 GB", "2GiB", "lots", "-1G", "0"].map(|text| parse_size(text).ok());
        assert_eq!(sizes, [Some(4096), Some(4096), Some(3 << 19), Some(2 << 30), Some(2 << 30), None, None, None]);
    }
}
