//! Chooses the abstractions, and shares a budget out among them.
//!
//! It cannot be told in advance which parameters a proof needs, nor which make an abstraction too large. So there
//! are a few series of ever finer abstractions. Each goes on to its next when one is complete, and all get the
//! same work, so one that has grown too large does not hold up the others.

use fixedbitset::FixedBitSet;

use super::abstraction::Abstraction;
use super::dead::DeadStates;
use super::sketch::Sketch;
use crate::check::{Deadlocks, Property};
use crate::successor::CompiledProcess;
use crate::successor::projection::{Interest, ProjectedState, Projection, Relevant, Tracked};

/// The values that a counter may take, in each series. With none, only control parameters are tracked.
const COUNTER_VALUES: [usize; 3] = [0, 12, 1024];
const CONTROL_VALUES: usize = 1024;
/// An abstraction that has cost this much ends its series. This bounds the memory.
const MOST_TICKS: u64 = 1 << 26;

pub struct Prospector<'a> {
    process: &'a CompiledProcess,
    property: &'a Property,
    interest: &'a Interest<'a>,
    deadlocks: Deadlocks,
    series: Vec<Series<'a>>,
    spent: u64,
    pub dead: DeadStates,
}

struct Series<'a> {
    /// Each abstraction tracks the first few.
    candidates: Vec<Tracked>,
    /// How many the next one tracks.
    next: usize,
    current: Option<Abstraction<'a>>,
    spent: u64,
}

impl Series<'_> {
    fn new(relevant: &[Relevant], counter_values: usize) -> Option<Self> {
        let tracked = |&Relevant { parameter, is_counter }: &Relevant| {
            let most_values = if is_counter { counter_values } else { CONTROL_VALUES };
            (most_values > 0).then_some(Tracked { parameter, most_values })
        };
        let candidates: Vec<_> = relevant.iter().filter_map(tracked).collect();
        // Up to its first counter, a series would repeat the one without counters.
        let next = match counter_values {
            0 => candidates.len().min(1),
            _ => relevant.iter().position(|relevant| relevant.is_counter)? + 1,
        };
        Some(Self { candidates, next, current: None, spent: 0 })
    }

    fn next_tracked(&mut self) -> Option<Vec<Tracked>> {
        let tracked = self.candidates.get(..self.next)?.to_vec();
        self.next = (self.next * 3 / 2).min(self.candidates.len()).max(self.next + 1);
        Some(tracked)
    }
}

impl<'a> Prospector<'a> {
    pub fn new(
        process: &'a CompiledProcess,
        property: &'a Property,
        interest: &'a Interest<'a>,
        deadlocks: Deadlocks,
    ) -> Self {
        let relevant = interest.relevant(process);
        let series = COUNTER_VALUES.iter().filter_map(|&values| Series::new(&relevant, values)).collect();
        let dead = DeadStates::new(property.automaton.edges.len());
        Self { process, property, interest, deadlocks, series, spent: 0, dead }
    }

    /// No more will be found.
    pub fn is_exhausted(&self) -> bool {
        self.series.is_empty()
    }

    /// Looks for dead states until it has spent `ticks` in all.
    pub fn work_until(&mut self, ticks: u64) {
        while self.spent < ticks
            && crate::interrupt::check().is_ok()
            && let Some(position) = (0..self.series.len()).min_by_key(|&position| self.series[position].spent)
        {
            self.advance(position);
        }
        let current = self.series.iter_mut().filter_map(|series| series.current.as_mut());
        current.for_each(|abstraction| abstraction.harvest(&mut self.dead));
    }

    fn advance(&mut self, position: usize) {
        let before = self.series[position].current.as_ref().map_or(0, Abstraction::ticks);
        if self.series[position].current.is_none() {
            let Some(tracked) = self.series[position].next_tracked() else { return drop(self.series.remove(position)) };
            self.series[position].current = Some(Abstraction::new(self.sketch(tracked), self.property));
        }
        let series = &mut self.series[position];
        let abstraction = series.current.as_mut().expect("it was just made");
        if !abstraction.is_complete() {
            abstraction.advance(&self.dead);
        }
        let ticks = abstraction.ticks();
        series.spent += ticks - before;
        self.spent += ticks - before;
        if abstraction.is_complete() || ticks > MOST_TICKS {
            abstraction.harvest(&mut self.dead);
            series.current = None;
        }
        if ticks > MOST_TICKS {
            self.series.remove(position);
        }
    }

    /// The steps that the process is shown never to take, within `ticks` for each series.
    pub fn impossible_steps(mut self, ticks: u64) -> FixedBitSet {
        let mut impossible = FixedBitSet::with_capacity(self.property.steps.len());
        for mut series in std::mem::take(&mut self.series) {
            while series.spent < ticks
                && let Some(tracked) = series.next_tracked()
            {
                let (mut sketch, mut possible, mut seen) = (self.sketch(tracked), FixedBitSet::new(), 0);
                sketch.projection.initial();
                while seen < sketch.projection.states() && series.spent + sketch.ticks() < ticks {
                    possible.union_with(&sketch.outlook(ProjectedState::new(seen)).enabled.possibly);
                    seen += 1;
                }
                if seen == sketch.projection.states() {
                    impossible.extend((0..self.property.steps.len()).filter(|&step| !possible[step]));
                }
                series.spent += sketch.ticks();
            }
        }
        impossible
    }

    fn sketch(&self, tracked: Vec<Tracked>) -> Sketch<'a> {
        Sketch::new(Projection::new(self.process, self.interest, tracked), self.property, self.deadlocks)
    }
}
