//! One search with a fixed set of dead states, during which more are looked for.
//!
//! A state must have the same edges whenever it is expanded, so what is found cannot be used at once. If it would
//! have spared much of the recent work, the search is interrupted, to start again.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use super::dead::DeadStates;
use super::prospector::Prospector;
use crate::check::problem::{Pruner, Sieve};
use crate::interrupt::Interrupt;
use crate::logic::AutomatonState;
use crate::lps::ParamId;
use crate::successor::CompiledProcess;
use crate::successor::projection::Reader;

/// Expanded states that are looked at to judge a restart. Meanwhile the search about doubles.
const SAMPLES: usize = 24;
/// A restart loses the work so far, so it takes this many of them to be dead.
const DEAD_SAMPLES: usize = SAMPLES / 3;
/// The fewest expansions from one sample to the next.
const SHORTEST_STRIDE: u64 = 32;

/// The ticks that the prospector may have spent, once the search has spent so many.
pub type Budget<'a> = &'a (dyn Fn(u64) -> u64 + Sync);

pub struct Attempt<'a, 'p> {
    process: &'a CompiledProcess,
    dead: DeadStates,
    parameters: Vec<ParamId>,
    has_pruned: AtomicBool,
    is_abandoned: AtomicBool,
    /// By this attempt and those before it, as far as the threads have told.
    expanded: &'a AtomicU64,
    budget: Budget<'a>,
    review: Mutex<Review<'a, 'p>>,
}

struct Review<'a, 'p> {
    prospector: &'a mut Prospector<'p>,
    samples: Vec<(AutomatonState, Vec<u64>)>,
}

impl<'a, 'p> Attempt<'a, 'p> {
    pub fn new(
        process: &'a CompiledProcess,
        prospector: &'a mut Prospector<'p>,
        expanded: &'a AtomicU64,
        budget: Budget<'a>,
    ) -> Self {
        let (dead, (has_pruned, is_abandoned)) = (prospector.dead.clone(), Default::default());
        let (parameters, review) = (dead.parameters(), Mutex::new(Review { prospector, samples: Vec::new() }));
        Self { process, dead, parameters, has_pruned, is_abandoned, expanded, budget, review }
    }

    pub fn is_abandoned(&self) -> bool {
        self.is_abandoned.load(Relaxed)
    }

    fn stride(&self) -> u64 {
        (self.expanded.load(Relaxed) / 32).max(SHORTEST_STRIDE)
    }

    /// Hears of `count` expansions, the last of this state.
    #[cold]
    fn sample(&self, count: u64, automaton: AutomatonState, system: &[u64]) -> Result<(), Interrupt> {
        let expanded = self.expanded.fetch_add(count, Relaxed) + count;
        // While one thread prospects, the others search on.
        if let Ok(mut review) = self.review.try_lock() {
            review.samples.push((automaton, system.to_vec()));
            if review.samples.len() == SAMPLES {
                let samples = std::mem::take(&mut review.samples);
                review.prospector.work_until((self.budget)(expanded * self.process.ticks_per_state()));
                let dead = &review.prospector.dead;
                let is_dead = |(automaton, system): &&(_, Vec<u64>)| {
                    let values = self.process.values(system);
                    dead.contains(*automaton, &|parameter| values[parameter])
                };
                if dead.entries() > self.dead.entries() && samples.iter().filter(is_dead).count() >= DEAD_SAMPLES {
                    self.is_abandoned.store(true, Relaxed);
                }
            }
        }
        if self.is_abandoned() { Err(Interrupt::Restart) } else { Ok(()) }
    }

    fn sieve_with(&self, stride: u64) -> Box<dyn Sieve + '_> {
        Box::new(ThreadSieve {
            attempt: self,
            reader: Reader::new(self.process, &self.parameters),
            stride,
            left: stride,
        })
    }
}

impl Pruner for Attempt<'_, '_> {
    fn sieve(&self) -> Box<dyn Sieve + '_> {
        self.sieve_with(self.stride())
    }

    fn census(&self) -> Option<Box<dyn Sieve + '_>> {
        (self.has_pruned.load(Relaxed) && !self.is_abandoned()).then(|| self.sieve_with(u64::MAX))
    }
}

struct ThreadSieve<'s, 'a, 'p> {
    attempt: &'s Attempt<'a, 'p>,
    reader: Reader<'s>,
    /// Expansions from the last sample to the next, and how many of those are still to come.
    stride: u64,
    left: u64,
}

impl Sieve for ThreadSieve<'_, '_, '_> {
    fn is_dead(&mut self, automaton: AutomatonState, system: &[u64]) -> Result<bool, Interrupt> {
        let Attempt { dead, has_pruned, .. } = self.attempt;
        if dead.has_any_with(automaton) && self.reader.test(automaton.0, system, |it| dead.contains(automaton, it)) {
            // Writing each time would have the threads fight over the cache line.
            if !has_pruned.load(Relaxed) {
                has_pruned.store(true, Relaxed);
            }
            return Ok(true);
        }
        self.left -= 1;
        if self.left == 0 {
            self.left = self.attempt.stride();
            self.attempt.sample(std::mem::replace(&mut self.stride, self.left), automaton, system)?;
        }
        Ok(false)
    }
}
