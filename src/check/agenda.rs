//! The states that workers still have to expand, and the moment when none has any left.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard};

use crossbeam::utils::CachePadded;

use crate::store::StateId;

/// Each worker keeps its own stack of states, and passes some on when another has run out.
pub struct Agenda {
    shared: CachePadded<Mutex<Shared>>,
    is_wanted: CachePadded<AtomicBool>,
}

struct Shared {
    spare: Vec<StateId>,
    /// Workers that have states, or may yet find some.
    busy: usize,
}

pub enum Offer {
    /// The worker is busy again.
    States(Vec<StateId>),
    NotYet,
    /// No worker has any, so none will come.
    Never,
}

impl Agenda {
    /// One worker is busy at first.
    pub fn new() -> Self {
        Self { shared: Mutex::new(Shared { spare: Vec::new(), busy: 1 }).into(), is_wanted: CachePadded::default() }
    }

    fn lock(&self) -> MutexGuard<'_, Shared> {
        self.shared.lock().expect("no panic under this lock")
    }

    /// Takes the older half of a busy worker's states, if another is waiting.
    #[inline]
    pub fn share(&self, states: &mut Vec<StateId>) {
        if states.len() > 1 && self.is_wanted.load(Ordering::Relaxed) {
            self.is_wanted.store(false, Ordering::Relaxed);
            self.lock().spare.extend(states.drain(..states.len() / 2));
        }
    }

    /// A busy worker has dealt with all its states.
    pub fn rest(&self) {
        self.lock().busy -= 1;
    }

    /// For a worker that is not busy.
    pub fn ask(&self) -> Offer {
        let mut shared = self.lock();
        if !shared.spare.is_empty() {
            shared.busy += 1;
            return Offer::States(std::mem::take(&mut shared.spare));
        }
        self.is_wanted.store(true, Ordering::Relaxed);
        if shared.busy == 0 { Offer::Never } else { Offer::NotYet }
    }
}
