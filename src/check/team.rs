//! The emptiness check by a team of threads.
//!
//! States in the automaton's lead-in need only be reached, so they are expanded in batches, once each. Beyond it runs
//! Bloemen, Laarman and van de Pol's union-find SCC algorithm: each worker searches depth-first, in its own order. The
//! cycles that they find are merged in one union-find, so a worker skips what another has explored of a component,
//! even before that component is complete.

use std::ops::ControlFlow::{Break, Continue};
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::time::Duration;

use crossbeam::utils::CachePadded;

use super::agenda::{Agenda, Offer};
use super::marks::{Algebra, Marks};
use super::product::Product;
use super::shared_sets::{Claim, MOST_WORKERS, SharedSets};
use super::{Conclusion, Outcome, lasso};
use crate::graph::{Explorer, Options, PathStack, Stop};
use crate::stack;
use crate::store::{StateId, StateTable};

/// The first worker is alone until it has entered this many states, so a small check is deterministic.
const HEAD_START: u64 = if cfg!(test) { 0 } else { 20_000 };
/// States of the lead-in that are expanded together, after the head start.
const BATCH: usize = if cfg!(test) { 2 } else { 24 };
/// How long a worker without work waits before it looks again.
const NAP: Duration = Duration::from_micros(100);
const NO_ENTRY: u32 = u32::MAX;

struct Team<'a> {
    product: &'a Product<'a>,
    table: &'a StateTable,
    sets: SharedSets,
    agenda: Agenda,
    /// By worker: the state that its depth-first search started from, where others can join in.
    entries: [CachePadded<AtomicU32>; MOST_WORKERS],
    is_over: CachePadded<AtomicBool>,
}

/// A set on a worker's stack.
struct Root {
    /// Any member.
    state: StateId,
    /// The depth of the path below it.
    depth: u32,
    /// Of the edge into it.
    entry: Marks,
    /// The set is one state, which has shown no edge but those to dead sets.
    is_isolated: bool,
}

struct Worker<'a> {
    team: &'a Team<'a>,
    number: usize,
    /// Starts the other workers.
    recruit: Option<&'a mut dyn FnMut()>,
    /// States of the lead-in that this worker has to expand.
    waiting: Vec<StateId>,
    path: PathStack<'a>,
    roots: Vec<Root>,
    algebra: Algebra<'a>,
    entered: u64,
    transitions: u64,
    accepting: Option<StateId>,
}

pub fn check(product: &Product, options: &Options) -> Result<Outcome, Stop> {
    let table = &options.table()?;
    let (sets, agenda, entries) = (SharedSets::new(), Agenda::new(), [(); _].map(|()| AtomicU32::new(NO_ENTRY).into()));
    let team = &Team { product, table, sets, agenda, entries, is_over: CachePadded::default() };
    let reports = std::thread::scope(|scope| {
        let mut others = Vec::new();
        let start = |number| stack::spawn(scope, move || Worker::report(team, number, None));
        let recruit = &mut || others.extend((1..options.threads.min(MOST_WORKERS)).map(start));
        let own = Worker::report(team, 0, Some(recruit));
        std::iter::once(own).chain(others.into_iter().map(stack::join)).collect::<Vec<_>>()
    });
    let explorer = &mut Explorer::new(product, table);
    // A worker ends by itself only when all is done. The others were stopped by the first that was not.
    let result = reports
        .iter()
        .map(|report| report.result.clone())
        .min_by_key(|result| (result.is_err(), *result == Err(Stop::Visitor)));
    let conclusion = match reports.iter().find_map(|report| report.accepting) {
        Some(state) => Conclusion::found(lasso::shortened(product, explorer, &team.sets.members(state, table.len()))),
        None => Conclusion::of(result.expect("there is a worker"), |state| lasso::run_to(product, explorer, state)),
    };
    Ok(Outcome {
        conclusion,
        states: table.len(),
        transitions: reports.iter().map(|report| report.transitions).sum(),
        pruned: product.pruned(table),
    })
}

struct Report {
    result: Result<(), Stop>,
    accepting: Option<StateId>,
    transitions: u64,
}

impl<'a> Worker<'a> {
    /// Searches until the end, or until any worker stops.
    fn report(team: &'a Team<'a>, number: usize, recruit: Option<&'a mut dyn FnMut()>) -> Report {
        let mut worker = Self {
            team,
            number,
            recruit,
            waiting: Vec::new(),
            path: PathStack::new(Explorer::new(team.product, team.table), number as u8),
            roots: Vec::new(),
            algebra: Algebra::new(&team.product.acceptance),
            entered: 0,
            transitions: 0,
            accepting: None,
        };
        let result = worker.run();
        team.is_over.store(true, Ordering::Relaxed);
        Report { result, accepting: worker.accepting, transitions: worker.transitions }
    }

    fn run(&mut self) -> Result<(), Stop> {
        if self.number == 0 {
            self.path.explorer.initial()?;
            self.work_off()?;
        }
        loop {
            match self.team.agenda.ask() {
                Offer::States(states) => {
                    self.waiting = states;
                    self.expand_waiting()?;
                    self.work_off()?;
                }
                Offer::NotYet => self.help()?,
                Offer::Never => return Ok(()),
            }
        }
    }

    /// Deals with the states that the last expansion discovered, and with all that follows from them.
    fn work_off(&mut self) -> Result<(), Stop> {
        let (team, mut entries) = (self.team, Vec::new());
        loop {
            let known = self.waiting.len();
            // A state that is not new is the concern of whoever stored it.
            for (edge, target) in self.path.explorer.arrivals().filter(|arrival| arrival.0.is_new) {
                if team.product.is_in_lead_in(target) { &mut self.waiting } else { &mut entries }.push(edge.target);
            }
            self.waiting[known..].reverse();
            team.agenda.share(&mut self.waiting);
            for entry in entries.drain(..) {
                team.entries[self.number].store(entry.0, Ordering::Release);
                self.search_from(entry)?;
            }
            if self.waiting.is_empty() {
                team.agenda.rest();
                return Ok(());
            }
            self.expand_waiting()?;
        }
    }

    /// Expands the newest of the waiting states, so that this search too goes for depth.
    fn expand_waiting(&mut self) -> Result<(), Stop> {
        self.poll()?;
        let (explorer, most) = (&mut self.path.explorer, if self.recruit.is_some() { 1 } else { BATCH });
        explorer.expand(self.waiting.iter().rev().take(most).map(|state| state.index()))?;
        let count = explorer.expanded();
        self.transitions += explorer.arrivals().count() as u64;
        self.waiting.truncate(self.waiting.len() - count);
        self.count_entered(count as u64);
        Ok(())
    }

    /// Joins the depth-first search of another worker, if one is under way.
    fn help(&mut self) -> Result<(), Stop> {
        self.poll()?;
        let entered = self.entered;
        for entry in self.team.entries.iter().map(|entry| entry.load(Ordering::Acquire)).filter(|&it| it != NO_ENTRY) {
            self.search_from(StateId(entry))?;
        }
        if self.entered == entered {
            std::thread::sleep(NAP);
        }
        Ok(())
    }

    #[inline]
    fn poll(&self) -> Result<(), Stop> {
        Stop::unless(if self.team.is_over.load(Ordering::Relaxed) { Break(()) } else { Continue(()) })
    }

    #[inline]
    fn count_entered(&mut self, count: u64) {
        if (self.entered + count) / 4096 != self.entered / 4096 {
            crate::progress::report_states(self.team.table.len());
        }
        self.entered += count;
        if self.entered > HEAD_START
            && let Some(recruit) = self.recruit.take()
        {
            recruit();
        }
    }

    /// Ends when no accepting cycle can be reached from `start`.
    fn search_from(&mut self, start: StateId) -> Result<(), Stop> {
        let sets = &self.team.sets;
        self.follow(Marks::default(), start)?;
        while let Some(state) = self.path.top() {
            self.poll()?;
            let is_done = sets.is_done(state);
            match if is_done { None } else { self.path.next_edge(|target| sets.anticipate(target))? } {
                Some((label, target)) => self.follow(Marks::of(&label), target)?,
                None => self.leave(state, is_done)?,
            }
        }
        Ok(())
    }

    /// Examines an edge from the top state.
    #[inline(always)]
    fn follow(&mut self, marks: Marks, target: StateId) -> Result<(), Stop> {
        let sets = &self.team.sets;
        match sets.claim(target, self.number)? {
            Claim::Dead => Ok(()),
            Claim::OnStack(root) => {
                let is_inner =
                    self.roots.last().is_some_and(|top| top.state == root || sets.are_united(top.state, root));
                let marks = if is_inner { marks } else { self.close_cycle(root, marks) };
                // Most edges stay in the top set. With its root at hand, the next one needs no search.
                self.roots.last_mut().expect("there is a top set").state = root;
                self.add_marks(root, marks)
            }
            Claim::Joined { is_first } => {
                self.count_entered(1);
                self.roots.push(Root {
                    state: target,
                    depth: self.path.depth() as u32,
                    entry: marks,
                    is_isolated: true,
                });
                let edges = self.path.push(target, |target| sets.anticipate(target))?;
                self.transitions += if is_first { edges as u64 } else { 0 };
                Ok(())
            }
        }
    }

    /// Unites the sets on the stack from that of `target` up, and gives the marks of the edges between them.
    fn close_cycle(&mut self, target: StateId, mut marks: Marks) -> Marks {
        let sets = &self.team.sets;
        let mut unions = sets.lock();
        let first =
            self.roots.iter().rposition(|root| sets.are_united(root.state, target)).expect("the set is on the stack");
        for root in self.roots.drain(first + 1..) {
            unions.unite(target, root.state);
            marks = self.algebra.union(marks, root.entry);
        }
        marks
    }

    /// Accounts for inner edges of the top set, of which `state` is a member.
    #[inline(always)]
    fn add_marks(&mut self, state: StateId, marks: Marks) -> Result<(), Stop> {
        self.roots.last_mut().expect("there is a top set").is_isolated = false;
        if self.algebra.is_accepting(self.team.sets.add_marks(state, marks)) {
            self.accepting = Some(state);
            return Err(Stop::Visitor);
        }
        Ok(())
    }

    /// Takes a state off the path. If it was how this worker entered a set, the worker stays until that set is dead
    /// or has merged with the one below, and meanwhile helps with the states that others have not finished.
    #[inline(always)]
    fn leave(&mut self, state: StateId, was_done: bool) -> Result<(), Stop> {
        let sets = &self.team.sets;
        sets.finish(state);
        self.path.pop();
        self.path.below_top(1).into_iter().for_each(|state| sets.anticipate(state));
        let Some(root) = self.roots.pop_if(|root| root.depth as usize == self.path.depth()) else { return Ok(()) };
        if self.roots.last().is_some_and(|below| sets.are_united(below.state, root.state)) {
            return self.add_marks(root.state, root.entry);
        } else if root.is_isolated && !was_done {
            sets.bury(state);
        } else if let Some(member) = sets.unfinished_member(root.state) {
            self.roots.push(Root { is_isolated: false, ..root });
            self.path.push(member, |target| sets.anticipate(target))?;
        }
        Ok(())
    }
}
