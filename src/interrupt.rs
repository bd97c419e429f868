//! A request from outside to stop: every long loop polls it.

use std::sync::atomic::{AtomicU8, Ordering};

/// Why the work must stop.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Interrupt {
    #[error("interrupted")]
    Signal = 1,
    #[error("the time limit was reached")]
    Timeout,
    #[error("the memory limit was reached")]
    Memory,
    /// Never requested of the whole process: the pruner stops its own search so.
    #[error("the search was abandoned for a better one")]
    Restart,
}

static REQUEST: AtomicU8 = AtomicU8::new(0);

/// Asks every search in this process to stop. The first reason given stays.
pub fn request(reason: Interrupt) {
    let _ = REQUEST.compare_exchange(0, reason as u8, Ordering::Relaxed, Ordering::Relaxed);
}

#[inline]
pub fn check() -> Result<(), Interrupt> {
    match REQUEST.load(Ordering::Relaxed) {
        0 => Ok(()),
        1 => Err(Interrupt::Signal),
        2 => Err(Interrupt::Timeout),
        _ => Err(Interrupt::Memory),
    }
}
