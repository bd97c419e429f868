//! A request from outside to stop: every long loop polls it.

use std::path::{Path, PathBuf};
use std::sync::Mutex;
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

static TEMPORARY_FILES: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Notes a temporary file, in case the process ends before its owner can remove or rename it.
pub fn note_unfinished_file(path: &Path) {
    if let Ok(mut files) = TEMPORARY_FILES.lock() {
        files.retain(|file| file.exists());
        files.push(path.into());
    }
}

pub fn remove_unfinished_files() {
    for file in TEMPORARY_FILES.try_lock().iter().flat_map(|files| files.iter()) {
        let _ = std::fs::remove_file(file);
    }
}
