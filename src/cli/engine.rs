//! The choice between the explicit and the symbolic engine.

use std::time::Instant;

use clap::{Args, ValueEnum};

use super::Error;
use super::arguments::Search;
use super::report::{Figures, Question, Report};
use crate::check::{Loaded, Outcome};
use crate::graph::Model;
use crate::reduce::Reduced;
use crate::symbolic::{self, Finding};

#[derive(Args)]
#[command(next_help_heading = "Search")]
pub struct Engine {
    /// How states are stored
    #[arg(long, value_enum, default_value = "explicit")]
    engine: Kind,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Kind {
    /// One by one, as the search meets them
    Explicit,
    /// All of them first, as a decision diagram: for huge models of many loosely coupled parts
    Symbolic,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Method {
    /// Xie-Beerel with saturation: one component at a time
    Xb,
    /// The transitive closure, by saturation: all components at once
    Closure,
    /// Breadth-first in both directions: one component at a time
    Lockstep,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Cycles {
    /// Discard the states that cannot reach a fair cycle
    Hull,
    /// Read them off the transitive closure
    Closure,
}

impl Engine {
    /// The symbolic engine, if it was chosen.
    pub fn symbolic<'a>(&self, loaded: &'a Loaded, search: &Search) -> Result<Option<symbolic::Engine<'a>>, Error> {
        let options = search.options();
        self.explicit_only("--search", options.strategy.is_some())?;
        Ok((self.engine == Kind::Symbolic).then_some(symbolic::Engine { loaded, most_states: options.max_states }))
    }

    /// The same for a model that may have been changed, which only the explicit engine can follow.
    pub fn symbolic_for<'a>(
        &self,
        reduced: &'a Reduced,
        search: &Search,
    ) -> Result<Option<symbolic::Engine<'a>>, Error> {
        self.explicit_only("--hide or --confluence", reduced.unchanged().is_none())?;
        reduced.unchanged().map_or(Ok(None), |loaded| self.symbolic(loaded, search))
    }

    pub fn explicit_only(&self, flag: &str, is_given: bool) -> Result<(), Error> {
        let is_wrong = is_given && self.engine == Kind::Symbolic;
        if is_wrong { Err(Error::within(flag, "this does not work with --engine symbolic")) } else { Ok(()) }
    }

    pub fn symbolic_only(&self, flag: &str, is_given: bool) -> Result<(), Error> {
        let is_wrong = is_given && self.engine == Kind::Explicit;
        if is_wrong { Err(Error::within(flag, "this needs --engine symbolic")) } else { Ok(()) }
    }
}

/// A finding as the two parts of a report.
pub fn split(Finding { conclusion, states }: Finding) -> (Outcome, Figures) {
    (Outcome { conclusion, states: 0, transitions: 0, pruned: 0 }, Figures::Symbolic(states))
}

impl<'a> Report<'a> {
    pub fn symbolic(
        model: &'a dyn Model,
        origin: &str,
        question: Question<'a>,
        finding: Finding,
        start: Instant,
    ) -> Result<Self, Error> {
        let (outcome, figures) = split(finding);
        Ok(Self { figures, ..Self::new(model, origin, question, outcome, start)? })
    }
}

impl From<Method> for symbolic::Method {
    fn from(method: Method) -> Self {
        match method {
            Method::Xb => Self::XieBeerel,
            Method::Closure => Self::Closure,
            Method::Lockstep => Self::Lockstep,
        }
    }
}

impl From<Cycles> for symbolic::CycleSearch {
    fn from(cycles: Cycles) -> Self {
        match cycles {
            Cycles::Hull => Self::Hull,
            Cycles::Closure => Self::Closure,
        }
    }
}
