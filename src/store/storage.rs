//! The memory of the state table: states in order of discovery, and the index over them.

use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering};

use super::slots::{Index, Key, Slots, Vacancy};
use super::{Pages, StateId, hash_words, prefetch};

/// Threads test for room and then take a number, so each may overshoot by one.
pub const SLACK: usize = 1024;
/// For [`View`]: the size of a state is not a constant.
pub const ANY: usize = usize::MAX;
/// States for which a thread is worth starting when the index is rebuilt.
const STATES_PER_THREAD: usize = 1 << 15;

/// Evaluates `$body` with `$view` bound to a view of `$storage`, whose size of a state is a constant for the
/// common sizes. Loops over the cells of a state then unroll.
macro_rules! with_view {
    ($storage:expr, |$view:ident| $body:expr) => {
        with_view!($storage, |$view| $body, 1 2 3 4 5 6)
    };
    ($storage:expr, |$view:ident| $body:expr, $($cells:literal)*) => {
        match $storage.cells {
            $($cells => {
                let $view = $storage.view::<$cells>();
                $body
            })*
            _ => {
                let $view = $storage.view::<{ $crate::store::storage::ANY }>();
                $body
            }
        }
    };
}

pub(super) use with_view;

pub struct Storage {
    /// `cells` for each state.
    states: Pages<AtomicU32>,
    pub cells: usize,
    slots: Slots,
    /// How many states fit before the index must grow.
    pub capacity: usize,
}

/// [`Storage`] by value, so that a loop keeps it in registers.
#[derive(Clone, Copy)]
pub struct View<'a, const CELLS: usize> {
    states: &'a [AtomicU32],
    cells: usize,
    pub index: Index<'a>,
}

impl Storage {
    pub fn empty() -> std::io::Result<Self> {
        Ok(Self { states: Pages::zeroed(0)?, cells: 0, slots: Slots::new(0, 0)?, capacity: 0 })
    }

    #[inline(always)]
    pub fn view<const CELLS: usize>(&self) -> View<'_, CELLS> {
        View { states: &self.states, cells: self.cells, index: self.slots.index() }
    }

    /// Makes room for `capacity` states of `cells` cells, keeping the first `len`.
    pub fn rebuild(&mut self, len: usize, capacity: usize, cells: usize, threads: usize) -> std::io::Result<()> {
        self.states.grow((capacity + SLACK) * cells)?;
        // The new pages are untouched until the old ones are gone, so the two never add up.
        self.slots = Slots::new(capacity, capacity + SLACK)?;
        if cells > self.cells {
            for id in (0..len).rev() {
                for offset in (0..cells).rev() {
                    let cell = if offset < self.cells { *self.states[id * self.cells + offset].get_mut() } else { 0 };
                    *self.states[id * cells + offset].get_mut() = cell;
                }
            }
        }
        (self.cells, self.capacity) = (cells, capacity);
        let parts = threads.min(len / STATES_PER_THREAD).max(1);
        let storage = &*self;
        let enter =
            move |part: usize| with_view!(storage, |view| view.enter(len * part / parts..len * (part + 1) / parts));
        std::thread::scope(|scope| {
            for part in 1..parts {
                scope.spawn(move || enter(part));
            }
            enter(0);
        });
        Ok(())
    }
}

impl<'a, const CELLS: usize> View<'a, CELLS> {
    #[inline(always)]
    fn cells(self) -> usize {
        if CELLS == ANY { self.cells } else { CELLS }
    }

    /// Words in a state.
    #[inline(always)]
    pub fn width(self) -> usize {
        self.cells().div_ceil(2)
    }

    #[inline(always)]
    fn cells_of(self, id: StateId) -> &'a [AtomicU32] {
        &self.states[id.index() * self.cells()..(id.index() + 1) * self.cells()]
    }

    #[inline(always)]
    pub fn words(self, id: StateId) -> impl Iterator<Item = u64> {
        let cells = self.cells_of(id);
        let cell = |offset: usize| cells.get(offset).map_or(0, |cell| u64::from(cell.load(Ordering::Relaxed)));
        (0..self.width()).map(move |word| cell(2 * word) | cell(2 * word + 1) << 32)
    }

    #[inline(always)]
    pub fn prefetch(self, id: StateId) {
        prefetch(self.states, id.index() * self.cells());
    }

    #[inline(always)]
    pub fn holds(self, id: StateId, state: &[u64]) -> bool {
        self.words(id).zip(state).fold(0, |difference, (stored, word)| difference | (stored ^ word)) == 0
    }

    #[inline(always)]
    pub fn write(self, id: StateId, state: &[u64]) {
        for (offset, cell) in self.cells_of(id).iter().enumerate() {
            cell.store((state[offset / 2] >> (offset % 2 * 32)) as u32, Ordering::Relaxed);
        }
    }

    #[inline(always)]
    pub fn key(self, state: &[u64]) -> Key {
        self.index.key(hash_words(state.iter().copied()))
    }

    #[inline(always)]
    pub fn find(self, key: Key, state: &[u64]) -> Result<StateId, Vacancy<'a>> {
        self.index.find(
            key,
            #[inline(always)]
            |id| self.holds(id, state),
        )
    }

    /// Puts stored states into the index.
    #[inline(never)]
    fn enter(self, ids: Range<usize>) {
        const LEAD: usize = 32;
        let mut keys = [Key::default(); LEAD];
        for id in ids.start..ids.end + LEAD {
            if id >= ids.start + LEAD {
                self.index.enter(keys[id % LEAD], StateId((id - LEAD) as u32));
            }
            if id < ids.end {
                keys[id % LEAD] = self.index.key(hash_words(self.words(StateId(id as u32))));
                self.index.prefetch(keys[id % LEAD]);
            }
        }
    }
}
