//! The emptiness check by levels. It finds a violation near the start even if other branches never end.
//!
//! The dead-state detector follows the search: it merges cycles with their marks, and frees the edges of states
//! that cannot reach an accepting one.

use std::ops::ControlFlow::{self, Break, Continue};

use ahash::AHashMap;

use super::components::nearest_accepting;
use super::marks::Marks;
use super::product::{Goal, Product};
use super::{Conclusion, Outcome, Problem, Run, lasso};
use crate::gid::{CycleDetector, Status};
use crate::graph::{BreadthFirst, Explorer, Label, Options, Stop, Visitor};
use crate::store::{StateId, TableFull};

struct Watcher<'a> {
    product: &'a Product<'a>,
    explorer: Explorer<'a>,
    detector: CycleDetector,
    /// The required marks among others, as the detector takes them.
    words: AHashMap<Marks, Vec<u64>>,
    closed: Vec<StateId>,
    /// The detector knows no strong fairness. Once it has a cycle, its live states are searched whenever this
    /// many are closed.
    next_search: usize,
    result: Result<Option<Vec<StateId>>, Stop>,
}

impl Watcher<'_> {
    fn search_live_states(&mut self) -> ControlFlow<()> {
        self.detector.sweep();
        self.next_search = 2 * self.closed.len();
        let live = self.closed.iter().copied().filter(|state| self.detector.status(state.0) == Status::Live);
        self.result = nearest_accepting(&mut self.explorer, &self.product.acceptance, live);
        if self.result == Ok(None) { Continue(()) } else { Break(()) }
    }

    /// The search keeps the detector's rules, so an update can only fail for lack of numbers.
    fn unless_full<E>(&mut self, update: Result<(), E>) -> ControlFlow<()> {
        if update.is_ok() {
            return Continue(());
        }
        self.result = Err(TableFull::Numbers.into());
        Break(())
    }
}

impl Visitor<StateId, Label> for Watcher<'_> {
    fn examine_transition(&mut self, source: &StateId, label: &Label, target: &StateId) -> ControlFlow<()> {
        let acceptance = &self.product.acceptance;
        let words = self.words.entry(Marks::of(label)).or_insert_with_key(|&marks| {
            let mut words = vec![0; acceptance.required().div_ceil(64)];
            let required = acceptance.decode(marks).into_ones().filter(|&mark| mark < acceptance.required());
            required.for_each(|mark| words[mark / 64] |= 1 << (mark % 64));
            words
        });
        let update = self.detector.add_edge(source.0, target.0, words);
        self.unless_full(update)
    }

    fn finish_state(&mut self, state: &StateId) -> ControlFlow<()> {
        let update = self.detector.close(state.0);
        self.unless_full(update)?;
        self.closed.push(*state);
        if self.detector.has_accepting_cycle() && self.closed.len() >= self.next_search {
            self.search_live_states()
        } else {
            Continue(())
        }
    }
}

pub fn check(problem: &Problem, options: &Options) -> Result<Outcome, Stop> {
    let (product, table) = (&Product::new(problem, Goal::AcceptingCycle), options.table()?);
    let watcher = Watcher {
        product,
        explorer: Explorer::new(product, &table),
        detector: CycleDetector::new(product.acceptance.required()),
        words: AHashMap::new(),
        closed: Vec::new(),
        next_search: 0,
        result: Ok(None),
    };
    let mut search = BreadthFirst::new([(Explorer::new(product, &table), watcher)]);
    let result = search.run_here(options.frontier());
    let watcher = search.visitors().next().expect("there is one");
    if !matches!(result, Err(Stop::Visitor | Stop::Interrupted(_))) {
        let _ = watcher.search_live_states();
    }
    let conclusion = match watcher.result.clone() {
        Ok(Some(states)) => Conclusion::found(lasso::through(product, &mut watcher.explorer, &states)),
        ending => Conclusion::of(ending.and(result), |state| {
            Ok(Run::finite(&search.path_to(state)?, &table, |state| product.project(state)))
        }),
    };
    Ok(Outcome { conclusion, states: table.len(), transitions: search.transitions(), pruned: product.pruned(&table) })
}
