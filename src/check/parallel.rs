//! The emptiness check on several threads: Bloemen, Laarman and van de Pol's union-find SCC algorithm.
//!
//! Each worker searches depth-first, in its own order. The cycles that they find are merged in one union-find, so
//! a worker skips what another has explored of a component, even before that component is complete.

use std::ops::ControlFlow::{Break, Continue};
use std::sync::atomic::{AtomicBool, Ordering};

use crossbeam::utils::CachePadded;

use super::marks::{Algebra, Marks};
use super::product::Product;
use super::shared_sets::{Claim, MOST_WORKERS, SharedSets};
use super::{Conclusion, Outcome, lasso};
use crate::graph::{Explorer, Options, PathStack, Stop};
use crate::stack;
use crate::store::{StateId, StateTable};

/// The first worker is alone until it has entered this many states, so a small check is deterministic.
const HEAD_START: u64 = if cfg!(test) { 0 } else { 20_000 };

struct Team<'a> {
    product: &'a Product<'a>,
    table: &'a StateTable,
    sets: SharedSets,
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
    path: PathStack<'a>,
    roots: Vec<Root>,
    algebra: Algebra<'a>,
    entered: u64,
    transitions: u64,
    accepting: Option<StateId>,
}

pub fn check(product: &Product, options: &Options) -> Result<Outcome, Stop> {
    let table = &options.table()?;
    let team = &Team { product, table, sets: SharedSets::new(), is_over: CachePadded::default() };
    let reports = std::thread::scope(|scope| {
        let mut others = Vec::new();
        let start = |number| stack::spawn(scope, move || Worker::report(team, number, &mut || ()));
        let own = Worker::report(team, 0, &mut || others.extend((1..options.threads.min(MOST_WORKERS)).map(start)));
        std::iter::once(own).chain(others.into_iter().map(stack::join)).collect::<Vec<_>>()
    });
    let explorer = &mut Explorer::new(product, table);
    // One worker that ran to its end has seen everything. The others were stopped by the first that was not.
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
    /// Searches until the end, or until any worker stops. `recruit` is called once the head start is over.
    fn report(team: &'a Team<'a>, number: usize, recruit: &mut dyn FnMut()) -> Report {
        let mut worker = Self {
            team,
            number,
            path: PathStack::new(Explorer::new(team.product, team.table), number as u8),
            roots: Vec::new(),
            algebra: Algebra::new(&team.product.acceptance),
            entered: 0,
            transitions: 0,
            accepting: None,
        };
        let initial = worker.path.explorer.initial();
        let result =
            initial.and_then(|initial| initial.iter().try_for_each(|edge| worker.search_from(edge.target, recruit)));
        team.is_over.store(true, Ordering::Relaxed);
        Report { result, accepting: worker.accepting, transitions: worker.transitions }
    }

    fn search_from(&mut self, start: StateId, recruit: &mut dyn FnMut()) -> Result<(), Stop> {
        let sets = &self.team.sets;
        self.follow(Marks::default(), start, recruit)?;
        while let Some(state) = self.path.top() {
            Stop::unless(if self.team.is_over.load(Ordering::Relaxed) { Break(()) } else { Continue(()) })?;
            let is_done = sets.is_done(state);
            match if is_done { None } else { self.path.next_edge(|target| sets.anticipate(target))? } {
                Some((label, target)) => self.follow(Marks::of(&label), target, recruit)?,
                None => self.leave(state, is_done)?,
            }
        }
        Ok(())
    }

    /// Examines an edge from the top state.
    #[inline(always)]
    fn follow(&mut self, marks: Marks, target: StateId, recruit: &mut dyn FnMut()) -> Result<(), Stop> {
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
                if self.entered == HEAD_START {
                    recruit();
                }
                self.entered += 1;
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
