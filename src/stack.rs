//! Room for recursion that follows the nesting of a term or of a user's equations.

use std::cell::Cell;
use std::thread;

/// Address space only: pages are committed as recursion touches them. Unoptimised code has larger frames.
const STACK_BYTES: usize = if cfg!(debug_assertions) { 960 << 20 } else { 384 << 20 };
const SMALLEST_STACK_BYTES: usize = 6 << 20;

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
    // Under a cap on address space, a stack takes at most a quarter of what is left.
    let sizes = std::iter::successors(Some(STACK_BYTES), |bytes| Some(bytes / 2));
    let mut sizes = sizes.take_while(|&bytes| bytes > SMALLEST_STACK_BYTES);
    let bytes = sizes.find(|bytes| memmap2::MmapMut::map_anon(4 * bytes).is_ok()).unwrap_or(SMALLEST_STACK_BYTES);
    thread::Builder::new()
        .stack_size(bytes)
        .spawn_scoped(scope, move || {
            // A twelfth is kept free, for frames that do not check the limit.
            LIMIT.set(position().saturating_sub(bytes - bytes / 12));
            work()
        })
        .unwrap_or_else(|_| out_of_memory())
}

/// A thread that cannot start is a lack of memory like any other: the allocator's failure says how that ends.
fn out_of_memory() -> ! {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(isize::MAX as usize)));
    unreachable!("no system has that much")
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
