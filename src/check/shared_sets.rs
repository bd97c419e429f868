//! A union-find of product states that several depth-first searches share.
//!
//! A set is strongly connected, though perhaps not maximal. It knows the marks on its inner edges, and which
//! workers have it on their stacks. All of that is one atomic word at its root, so only a union takes the lock.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::sync::{Mutex, MutexGuard, OnceLock};

use ahash::AHashMap;
use crossbeam::utils::CachePadded;

use super::marks::Marks;
use crate::store::{Pages, StateId, TableFull, prefetch};

pub const MOST_WORKERS: usize = 8;

/// The low half of a word holds the parent if this is set, and else the marks.
const IS_CHILD: u64 = 1 << 63;
/// Each edge of this state leads to a dead set, or is accounted for in its own.
const IS_DONE: u64 = 1 << 62;
/// At a root: the set is a whole component, and no accepting cycle can be reached from it.
const IS_DEAD: u64 = 1 << 61;
const FIRST_WORKER: u64 = 1 << 32;
const WORKERS_AND_MARKS: u64 = (FIRST_WORKER << MOST_WORKERS) - 1;
const CHUNK: usize = 1 << 20;

/// By root of a set with several states: those that may not be done, oldest first.
type Unfinished = AHashMap<StateId, VecDeque<StateId>>;

pub struct SharedSets {
    chunks: Vec<OnceLock<Option<Pages<AtomicU64>>>>,
    unfinished: CachePadded<Mutex<Unfinished>>,
}

pub enum Claim {
    Dead,
    /// The worker has now joined the set. It is the first ever to reach this state, or not.
    Joined {
        is_first: bool,
    },
    /// The set, with this root, is on the worker's stack already.
    OnStack(StateId),
}

/// The right to unite sets.
pub struct Unions<'a> {
    sets: &'a SharedSets,
    unfinished: MutexGuard<'a, Unfinished>,
}

impl SharedSets {
    pub fn new() -> Self {
        Self { chunks: (0..(1 << 32) / CHUNK).map(|_| OnceLock::new()).collect(), unfinished: CachePadded::default() }
    }

    /// Must succeed before anything else is asked of a state.
    #[inline]
    fn reach(&self, state: StateId) -> Result<(), TableFull> {
        let chunk = self.chunks[state.index() / CHUNK].get_or_init(|| Pages::zeroed(CHUNK).ok());
        chunk.as_ref().map(drop).ok_or(TableFull::Memory)
    }

    #[inline(always)]
    fn chunk(&self, state: StateId) -> Option<&[AtomicU64]> {
        self.chunks[state.index() / CHUNK].get()?.as_deref()
    }

    #[inline(always)]
    fn word(&self, state: StateId) -> &AtomicU64 {
        &self.chunk(state).expect("the state was claimed")[state.index() % CHUNK]
    }

    #[inline]
    pub fn anticipate(&self, state: StateId) {
        prefetch(self.chunk(state).unwrap_or_default(), state.index() % CHUNK);
    }

    /// The root, and its word at that moment.
    #[inline(always)]
    fn find(&self, state: StateId) -> (StateId, u64) {
        let (mut state, mut word) = (state, self.word(state).load(SeqCst));
        while word & IS_CHILD != 0 {
            let parent = StateId(word as u32);
            let above = self.word(parent).load(SeqCst);
            if above & IS_CHILD != 0 {
                // Only a short cut, so it may lose against another change.
                let _ =
                    self.word(state).compare_exchange(word, word >> 32 << 32 | u64::from(above as u32), SeqCst, SeqCst);
            }
            (state, word) = (parent, above);
        }
        (state, word)
    }

    /// A true answer stays true. Without the lock, a false one may be out of date.
    #[inline]
    pub fn are_united(&self, first: StateId, second: StateId) -> bool {
        self.find(first).0 == self.find(second).0
    }

    /// Sets bits at the root of a state's set, and gives the root and its word before.
    #[inline(always)]
    fn set_at_root(&self, state: StateId, bits: u64) -> (StateId, u64) {
        loop {
            let (root, word) = self.find(state);
            if word & bits == bits
                || word & IS_DEAD != 0
                || self.word(root).compare_exchange(word, word | bits, SeqCst, SeqCst).is_ok()
            {
                return (root, word);
            }
        }
    }

    #[inline(always)]
    pub fn claim(&self, state: StateId, worker: usize) -> Result<Claim, TableFull> {
        self.reach(state)?;
        Ok(match self.set_at_root(state, FIRST_WORKER << worker) {
            (_, word) if word & IS_DEAD != 0 => Claim::Dead,
            (root, word) if word & FIRST_WORKER << worker != 0 => Claim::OnStack(root),
            (_, word) => Claim::Joined { is_first: word == 0 },
        })
    }

    /// Records the marks of an inner edge, and gives all marks of the set.
    #[inline]
    pub fn add_marks(&self, state: StateId, marks: Marks) -> Marks {
        Marks(self.set_at_root(state, marks.0.into()).1 as u32 | marks.0)
    }

    #[inline]
    pub fn finish(&self, state: StateId) {
        self.word(state).fetch_or(IS_DONE, SeqCst);
    }

    #[inline]
    pub fn is_done(&self, state: StateId) -> bool {
        self.word(state).load(SeqCst) & IS_DONE != 0
    }

    /// For a finished state that only has edges to dead sets, and so can never be united with another.
    pub fn bury(&self, state: StateId) {
        self.set_at_root(state, IS_DEAD);
    }

    /// A state of the set that is not done. If there is none, the set is dead from now on.
    pub fn unfinished_member(&self, state: StateId) -> Option<StateId> {
        let mut unions = self.lock();
        let root = self.find(state).0;
        let member = match unions.unfinished.get_mut(&root) {
            // It goes to the back, so that the next worker to ask gets another.
            Some(members) => std::iter::from_fn(|| members.pop_front())
                .find(|&member| !self.is_done(member))
                .inspect(|&member| members.push_back(member)),
            None => Some(root).filter(|&root| !self.is_done(root)),
        };
        if member.is_none() {
            unions.unfinished.remove(&root);
            self.bury(root);
        }
        member
    }

    /// The states of a set, among the first `count`.
    pub fn members(&self, state: StateId, count: usize) -> Vec<StateId> {
        (0..count)
            .map(StateId::new)
            .filter(|&other| self.chunk(other).is_some() && self.are_united(state, other))
            .collect()
    }

    pub fn lock(&self) -> Unions<'_> {
        Unions { sets: self, unfinished: self.unfinished.lock().expect("no panic under this lock") }
    }
}

impl Unions<'_> {
    /// The two must lie on one cycle.
    pub fn unite(&mut self, older: StateId, newer: StateId) {
        let sets = self.sets;
        let (mut root, mut child) = (sets.find(older).0, sets.find(newer).0);
        if root == child {
            return;
        }
        let mut smaller = self.unfinished.remove(&child);
        if let Some(members) =
            smaller.take_if(|members| members.len() > self.unfinished.get(&root).map_or(1, VecDeque::len))
        {
            smaller = self.unfinished.remove(&root);
            self.unfinished.insert(child, members);
            std::mem::swap(&mut root, &mut child);
        }
        let members = self.unfinished.entry(root).or_insert_with(|| [root].into());
        match smaller {
            Some(smaller) => members.extend(smaller),
            None => members.push_back(child),
        }
        // The root first, so that no worker ever misses its own bit.
        let _ = sets.word(child).fetch_update(SeqCst, SeqCst, |word| {
            sets.set_at_root(root, word & WORKERS_AND_MARKS);
            Some(IS_CHILD | word & IS_DONE | u64::from(root.0))
        });
    }
}
