//! The depth-first emptiness check: it stops at the first edge that closes an accepting cycle.

use std::ops::ControlFlow::{self, Break, Continue};

use super::components::{Judge, accepting_among};
use super::marks::Marks;
use super::product::{Goal, Product};
use super::{Conclusion, Outcome, Problem, lasso, team};
use crate::graph::{ComponentVisitor, DepthFirst, Explorer, Label, Options, Stop, Tarjan};
use crate::store::StateId;

/// Searching suspects has a fixed cost. After this many searches, they wait until they are as many.
const PATIENCE: usize = 256;

/// A [`Judge`] that searches its suspects as it goes.
struct Inquiry<'a> {
    judge: Judge<'a>,
    product: &'a Product<'a>,
    explorer: Explorer<'a>,
    searches: usize,
    failure: Option<Stop>,
}

impl Inquiry<'_> {
    fn search_suspects(&mut self) -> ControlFlow<()> {
        self.searches += 1;
        match accepting_among(
            &mut self.explorer,
            &self.product.acceptance,
            std::mem::take(&mut self.judge.suspects),
            true,
        ) {
            Ok(accepting) => self.judge.accepting = accepting,
            Err(stop) => self.failure = Some(stop),
        }
        if self.judge.accepting.is_empty() && self.failure.is_none() { Continue(()) } else { Break(()) }
    }
}

impl ComponentVisitor for Inquiry<'_> {
    type Summary = Marks;

    #[inline]
    fn summarise(&mut self, label: &Label) -> Marks {
        self.judge.summarise(label)
    }

    #[inline]
    fn merge(&mut self, first: Marks, second: Marks) -> Marks {
        self.judge.merge(first, second)
    }

    #[inline]
    fn cycle(&mut self, states: &[StateId], marks: Marks) -> ControlFlow<()> {
        self.judge.cycle(states, marks)
    }

    #[inline]
    fn component(&mut self, states: &[StateId], marks: Option<Marks>) -> ControlFlow<()> {
        self.judge.component(states, marks)?;
        let waiting = self.judge.suspects.len();
        if waiting >= PATIENCE || waiting > 0 && self.searches < PATIENCE {
            self.search_suspects()
        } else {
            Continue(())
        }
    }
}

pub fn check(problem: &Problem, options: &Options) -> Result<Outcome, Stop> {
    let product = &Product::new(problem, Goal::AcceptingCycle);
    if (options.threads > 1 || product.lingers_in_lead_in()) && product.acceptance.is_plain() {
        return team::check(product, options);
    }
    let (table, judge) = (options.table()?, Judge::new(&product.acceptance, true));
    let mut tarjan =
        Tarjan::new(Inquiry { judge, product, explorer: Explorer::new(product, &table), searches: 0, failure: None })?;
    let mut search = DepthFirst::new(Explorer::new(product, &table))?;
    let result = tarjan.run(&mut search);
    let (mut inquiry, transitions) = (tarjan.into_visitor(), search.transitions());
    drop(search);
    if result != Err(Stop::Visitor) {
        let _ = inquiry.search_suspects();
    }
    let conclusion = match inquiry.judge.accepting.pop() {
        Some(states) => Conclusion::found(lasso::shortened(product, &mut inquiry.explorer, &states)),
        None => Conclusion::of(inquiry.failure.map_or(result, Err), |state| {
            lasso::run_to(product, &mut inquiry.explorer, state)
        }),
    };
    Ok(Outcome { conclusion, states: table.len(), transitions, pruned: product.pruned(&table) })
}
