//! `mc deadlock` and `mc find`

use std::num::NonZeroUsize;
use std::time::Instant;

use clap::{ArgGroup, Args};

use super::arguments::{Model, Output, Search};
use super::cluster::{ClusterFlags, Job};
use super::engine::Engine;
use super::reduction::{Purpose, Reduction};
use super::report::{Question, Report};
use super::trace_file::TraceFile;
use super::{Error, Exit};
use crate::check::reach::{self, Findings, Target};
use crate::check::{Atom, Binder, Deadlocks, Definitions, Property, Subject};
use crate::format::label;
use crate::logic::{Ltl, UnaryOp};
use crate::reduce::{Reduced, Reducer, Terminating};

#[derive(Args)]
pub struct Deadlock {
    /// A process that ends with `Terminate` has not deadlocked
    #[arg(long)]
    accept_termination: bool,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    engine: Engine,
    #[command(flatten)]
    cluster: ClusterFlags,
}

#[derive(Args)]
#[command(group(ArgGroup::new("target").required(true)))]
pub struct Find {
    /// A transition with one of these actions, such as 'error,send(d1, _)'
    #[arg(long, group = "target", value_name = "ACTIONS")]
    action: Vec<String>,
    /// A loop of silent steps
    #[arg(long, group = "target", conflicts_with_all = ["all", "first"])]
    divergence: bool,
    /// A state from which one label leads to different states
    #[arg(long, group = "target")]
    nondeterminism: bool,
    #[command(flatten)]
    common: Common,
}

#[derive(Args)]
struct Common {
    #[command(flatten)]
    model: Model,
    /// Find all, each with a trace
    #[arg(long)]
    all: bool,
    /// Find the first N, each with a trace
    #[arg(long, value_name = "N", conflicts_with = "all")]
    first: Option<NonZeroUsize>,
    #[command(flatten)]
    reduction: Reduction,
    #[command(flatten)]
    search: Search,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    trace: TraceFile,
    #[command(flatten)]
    page: super::page::Page,
}

pub fn deadlock(Deadlock { accept_termination, common, engine, cluster }: &Deadlock) -> Result<Exit, Error> {
    if cluster.flag().is_some() {
        let Common { model, search, output, trace, page, .. } = common;
        return Job { flags: cluster, model, search }.deadlock(trace, page, output);
    }
    let (start, options) = (Instant::now(), common.search.options());
    engine.explicit_only("--accept-termination", *accept_termination)?;
    engine.explicit_only("--all or --first", common.all || common.first.is_some())?;
    let reducer = common.reduction.apply(common.model.load()?, common.search.caching(), Purpose::Deadlock)?;
    let reduced = reducer.reduce(&options);
    if let Some(engine) = engine.symbolic_for(&reduced, &common.search)? {
        let (model, finding) = (reducer.hidden(), engine.deadlock());
        common.trace.write_any(model, &finding.conclusion, None)?;
        return Report::symbolic(model, &common.model.origin(), Question::Deadlock, finding, start)?
            .print(&common.output);
    }
    let terminating = Terminating { model: reduced.model(), max_states: options.max_states };
    let model = if *accept_termination { &terminating } else { reduced.model() };
    let findings = reach::find(model, &options, Target::Deadlock, common.most());
    common.report(&reducer, &reduced, Question::Deadlock, findings, start)
}

pub fn find(Find { action, divergence, nondeterminism, common }: &Find) -> Result<Exit, Error> {
    let (start, options) = (Instant::now(), common.search.options());
    if *nondeterminism && common.reduction.is_confluent() {
        return Err(Error::within(
            "--confluence",
            "it is not sound for --nondeterminism: it merges the states that differ",
        ));
    }
    let mut subject = common.model.load()?;
    let property = match (divergence, nondeterminism) {
        (_, true) => None,
        (true, _) => Some(eventually(&mut subject, &["tau"], |silent| Ltl::unary(UnaryOp::Globally, silent))?),
        _ => {
            let steps: Vec<_> = action.iter().flat_map(|list| label::split(list, b',')).collect();
            Some(eventually(&mut subject, &steps, |step| step)?)
        }
    };
    let reducer = common.reduction.apply(subject, common.search.caching(), Purpose::Verdict)?;
    let reduced =
        property.as_ref().map_or_else(|| Ok(reducer.reduce(&options)), |it| reducer.reduce_for(it, &options))?;
    let model = reduced.model();
    let (name, findings) = match &property {
        None => ("nondeterminism".into(), reach::find(model, &options, Target::Nondeterminism, common.most())),
        Some(property) if *divergence => {
            let classify = |label| property.classify(model, label);
            ("divergence".into(), property.problem(model, &classify, Deadlocks::Repeat).solve(&options).into())
        }
        Some(property) => {
            let is_wanted = |label| !property.classify(model, label).is_clear();
            let names: Vec<_> = property.steps.iter().map(|step| step.1.as_str()).collect();
            (names.join(" or "), reach::find(model, &options, Target::Step(&is_wanted), common.most()))
        }
    };
    common.report(&reducer, &reduced, Question::Occurrence(&name), findings, start)
}

/// The runs on which `goal`, made from the disjunction of `steps`, comes to hold.
fn eventually(subject: &mut Subject, steps: &[&str], goal: fn(Ltl) -> Ltl) -> Result<Property, Error> {
    let definitions = Definitions::new();
    let mut binder = Binder::new(subject, &definitions);
    let bind =
        |text: &&str| binder.parse(text).and_then(|it| binder.formula(&it)).map_err(|it| it.locate("--action", text));
    let atoms = steps.iter().map(bind).collect::<Result<Vec<_>, _>>()?;
    let not_actions = || Error::within("--action", "expected actions; for a formula, use `mc check --ltl`");
    if !atoms.iter().all(|atom| matches!(atom, Ltl::Atom(_))) {
        return Err(not_actions());
    }
    let runs = binder.runs_of(Ltl::unary(UnaryOp::Finally, goal(Ltl::Any(atoms))));
    let property = runs.map_err(|error| Error::within("--action", error))?;
    if property.atoms.iter().all(|atom| matches!(atom, Atom::Step(_))) { Ok(property) } else { Err(not_actions()) }
}

impl Common {
    fn most(&self) -> usize {
        if self.all { usize::MAX } else { self.first.map_or(1, NonZeroUsize::get) }
    }

    fn report(
        &self,
        reducer: &Reducer,
        reduced: &Reduced,
        question: Question,
        Findings { mut outcome, others, mut cut_short }: Findings,
        start: Instant,
    ) -> Result<Exit, Error> {
        outcome.conclusion = reduced.conclude(outcome.conclusion);
        let unfold = |run| reduced.unfold(run).map_err(|fault| cut_short = Some(fault.to_string())).ok();
        let others: Vec<_> = others.into_iter().filter_map(unfold).collect();
        self.trace.write_any(reducer.original(), &outcome.conclusion, None)?;
        for (run, number) in others.iter().zip(2usize..) {
            self.trace.write(reducer.original(), run, Some(&number.to_string()))?;
        }
        let mut report = Report::new(reducer.hidden(), &self.model.origin(), question, outcome, start)?;
        report.add_evidence(reduced.evidence.as_ref());
        if self.all || self.first.is_some() {
            report.add_others(others);
        }
        if let Some(reason) = cut_short {
            report.warnings.push(format!("there may be more; the search ended early: {reason}"));
        }
        self.page.write(&self.model.origin(), [(None, &report)])?;
        report.print(&self.output)
    }
}
