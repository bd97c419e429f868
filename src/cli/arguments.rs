//! The commands and their flags.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{ArgGroup, Args, Parser, Subcommand, ValueEnum};

use super::Error;
use super::engine::{Cycles, Engine};
use crate::check::{Deadlocks, Subject};
use crate::format;
use crate::graph::{Options, Strategy};
use crate::successor::Caching;

/// An LTL model checker for mCRL2 models and labelled transition systems.
#[derive(Parser)]
#[command(name = "mc", version)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub limits: super::limits::Limits,
}

#[derive(Subcommand)]
pub enum Command {
    /// Check that every run of a model has a property
    Check(Check),
    /// Look for a state without transitions, and give a shortest trace to it
    Deadlock(super::find::Deadlock),
    /// Look for an action, a divergence or nondeterminism, and give a trace to it
    Find(super::find::Find),
    /// Count the states and transitions of a model, or export them
    Explore(super::explore::Explore),
    /// Step through a model, by hand or at random, or replay a trace
    Simulate(super::simulate::Simulate),
    /// Count the strongly connected components, and show where the model can get trapped
    Scc(super::scc::Scc),
    /// List the states to which every path, or some path, matches a regular expression
    Query(super::query::Query),
    /// Keep a verdict up to date under patches from standard input, a JSON object a line
    #[command(mut_arg("json", |always| always.default_value("true").hide(true)))]
    Maintain(super::kept::Arguments),
    /// Check again whenever the model or the spec file is saved, reusing what has not changed
    Watch(super::kept::Arguments),
    /// Print the Büchi automaton of a formula, in HOA
    Translate(Translate),
    /// Print a model as a linear process
    Show(Show),
    /// Print a script that lets a shell complete mc's commands and flags
    Completions(super::help::Completions),
}

#[derive(Args)]
#[command(group(ArgGroup::new("property").required(true)))]
pub struct Check {
    #[command(flatten)]
    pub model: Model,
    /// An LTL formula, such as 'G(send -> F ack)'
    #[arg(long, group = "property", value_name = "FORMULA", allow_hyphen_values = true)]
    pub ltl: Option<String>,
    /// A file of named properties
    #[arg(long, group = "property", value_name = "FILE")]
    pub spec: Option<PathBuf>,
    /// A Büchi automaton of the bad runs, in HOA
    #[arg(long, group = "property", value_name = "FILE")]
    pub automaton: Option<PathBuf>,
    /// A condition that must hold in every state, such as 'n < 3'
    #[arg(long, group = "property", value_name = "EXPR", allow_hyphen_values = true)]
    pub invariant: Option<String>,
    /// A regular expression that no path may match, such as 'true* . enter . (!leave)* . enter'
    #[arg(long, group = "property", value_name = "PATH-EXPR", conflicts_with_all = ["fair", "witness", "deadlocks"])]
    pub never: Option<String>,
    /// Consider only fair runs: weak:ACTION, strong:ACTION, or 'forall i: Id . weak:step(i)'
    #[arg(long, value_name = "CONSTRAINT")]
    pub fair: Vec<String>,
    /// Also show a fair run that satisfies the formula, if there is one
    #[arg(long, conflicts_with = "automaton")]
    pub witness: bool,
    /// Also expand the states that an abstraction shows to lead to no violation
    #[arg(long)]
    pub no_prune: bool,
    /// What a run does in a deadlock
    #[arg(long, value_enum, default_value = "repeat", value_name = "RULE")]
    deadlocks: DeadlockRule,
    /// How the symbolic engine finds fair cycles [default: hull]
    #[arg(long, value_enum, value_name = "METHOD")]
    pub cycles: Option<Cycles>,
    #[command(flatten)]
    pub engine: Engine,
    #[command(flatten)]
    pub reduction: super::reduction::Reduction,
    #[command(flatten)]
    pub search: Search,
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    pub trace: super::trace_file::TraceFile,
    #[command(flatten)]
    pub page: super::page::Page,
    #[command(flatten)]
    pub cluster: super::cluster::ClusterFlags,
}

#[derive(Args)]
pub struct Translate {
    /// An LTL formula
    #[arg(allow_hyphen_values = true)]
    pub formula: String,
}

#[derive(Args)]
pub struct Show {
    #[command(flatten)]
    pub model: Model,
}

#[derive(Args)]
pub struct Model {
    /// An mCRL2 specification, a linear process (binary or text), or an .aut, .fsm or .lts file, perhaps gzipped; - is standard input
    #[arg(value_name = "MODEL")]
    pub path: PathBuf,
}

#[derive(Args)]
#[command(next_help_heading = "Search")]
pub struct Search {
    /// The order of the search [default: bfs; dfs for a formula that needs a cycle]
    #[arg(long = "search", value_enum, value_name = "ORDER")]
    order: Option<Order>,
    /// States of each level that a highway search expands
    #[arg(long, default_value = "10000", value_name = "N")]
    width: NonZeroUsize,
    /// Seeds the choices of a highway search
    #[arg(long, default_value = "0", value_name = "N")]
    seed: u64,
    /// With 1, results are the same on every run [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Stop, inconclusive, rather than store more states
    #[arg(long, value_name = "N")]
    max_states: Option<usize>,
    /// What is remembered of evaluating summands
    #[arg(long, value_enum, default_value = "global", value_name = "SCOPE")]
    cache: Cache,
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct Output {
    /// Print the result as JSON
    #[arg(long)]
    pub json: bool,
    /// Print only the verdict: no trace, figures, notes or progress
    #[arg(long, short)]
    pub quiet: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Order {
    /// Breadth-first: shortest traces
    Bfs,
    /// Depth-first
    Dfs,
    /// Breadth-first on a random sample of each level
    Highway,
}

#[derive(Clone, Copy, ValueEnum)]
enum Cache {
    /// Nothing
    None,
    /// Each summand's results, by the parameters that it reads
    Local,
    /// The same, and equal sums share their solutions
    Global,
}

#[derive(Clone, Copy, ValueEnum)]
enum DeadlockRule {
    /// The last state repeats for ever, with no action
    Repeat,
    /// Only infinite runs count
    Ignore,
}

impl Check {
    pub fn deadlocks(&self) -> Deadlocks {
        match self.deadlocks {
            DeadlockRule::Repeat => Deadlocks::Repeat,
            DeadlockRule::Ignore => Deadlocks::Ignore,
        }
    }
}

impl Model {
    pub fn origin(&self) -> String {
        format::origin(&self.path)
    }

    /// Reads the model, and prints any warnings about it.
    pub fn read(&self) -> Result<format::Input, Error> {
        Ok(format::load(&self.path, super::warn)?)
    }

    pub fn load(&self) -> Result<Subject, Error> {
        Subject::new(self.read()?).map_err(|error| Error::within(&self.origin(), error))
    }
}

impl Search {
    pub fn options(&self) -> Options {
        let strategy = self.order.map(|order| match order {
            Order::Bfs => Strategy::BreadthFirst,
            Order::Dfs => Strategy::DepthFirst,
            Order::Highway => Strategy::Highway { width: self.width.get(), seed: self.seed },
        });
        let all_cores = || std::thread::available_parallelism().map_or(1, NonZeroUsize::get).min(1024);
        Options { strategy, threads: self.threads.map_or_else(all_cores, usize::from), max_states: self.max_states }
    }

    pub fn caching(&self) -> Caching {
        match self.cache {
            Cache::None => Caching::None,
            Cache::Local => Caching::Local,
            Cache::Global => Caching::Global,
        }
    }
}
