//! Room for recursion that follows the nesting of a term or of a user's equations.

use std::cell::Cell;
use std::thread;

/// Address space only: pages are committed as recursion touches them.
const STACK_BYTES: usize = 384 << 20;
/// Kept free below the limit, for frames that do not check it.
const RESERVE_BYTES: usize = 32 << 20;

thread_local! {
    static LIMIT: Cell<usize> = const { Cell::new(0) };
}

/// Runs `work` on a thread with a deep stack, on which [`is_exhausted`] is meaningful.
pub fn with_deep_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    thread::scope(|scope| join(spawn(scope, work)))
}

/// Starts `work` on a scoped thread with a deep stack.
pub fn spawn<'scope, T: Send + 'scope>(
    scope: &'scope thread::Scope<'scope, '_>,
    work: impl FnOnce() -> T + Send + 'scope,
) -> thread::ScopedJoinHandle<'scope, T> {
    thread::Builder::new()
        .stack_size(STACK_BYTES)
        .spawn_scoped(scope, || {
            LIMIT.set(position().saturating_sub(STACK_BYTES - RESERVE_BYTES));
            work()
        })
        .expect("the system has room for another thread")
}

/// Waits for a thread, passing on its panic.
pub fn join<T>(thread: thread::ScopedJoinHandle<'_, T>) -> T {
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

/// Whether recursion must stop with an error before the stack overflows.
#[inline]
pub fn is_exhausted() -> bool {
    position() < LIMIT.get()
}

#[inline(always)]
fn position() -> usize {
    let marker = 0u8;
    std::ptr::from_ref(&marker).addr()
}
