//! `mc check`

use std::sync::Mutex;
use std::time::Instant;

use fixedbitset::FixedBitSet;

use super::arguments::Check;
use super::never::{self, Never};
use super::reduction::Purpose;
use super::report::{Figures, Question, Report};
use super::{Error, Exit, engine, spec};
use crate::check::{Binder, Conclusion, Definitions, Loaded, Outcome, Problem, Property, Run, advice, prune};
use crate::format::{self, hoa};
use crate::graph::Model;
use crate::logic::{Ltl, UnaryOp};
use crate::reduce::{Reduced, Reducer};
use crate::syntax::ltl;

/// Starved actions that a report names.
const MOST_HINTS: usize = 3;

/// A property, ready to be checked.
pub struct Task {
    pub text: String,
    pub violations: Property,
    pub witnesses: Option<Property>,
}

pub fn run(arguments: &Check) -> Result<Exit, Error> {
    if arguments.cluster.flag().is_some() {
        return super::cluster::check(arguments);
    }
    let (start, definitions) = (Instant::now(), Definitions::new());
    let mut subject = arguments.model.load()?;
    if let Some(path) = &arguments.spec {
        return spec::run(arguments, subject, path);
    } else if let Some(text) = &arguments.never {
        let never = Never::new(text, never::bind(&mut subject, "--never", text)?);
        let reducer = arguments.reduction.apply(subject, arguments.search.caching(), Purpose::Verdict)?;
        return deliver(&never.report(&reducer, arguments, None, start)?, arguments);
    }
    let task = Task::from_flags(arguments, &mut Binder::new(&mut subject, &definitions))?;
    let reducer = arguments.reduction.apply(subject, arguments.search.caching(), Purpose::Verdict)?;
    deliver(&task.report(&reducer, arguments, None, start)?, arguments)
}

pub fn deliver(report: &Report, arguments: &Check) -> Result<Exit, Error> {
    arguments.page.write(&arguments.model.origin(), [(None, report)])?;
    report.print(&arguments.output)
}

pub fn add_fairness_flags(binder: &mut Binder, arguments: &Check) -> Result<(), Error> {
    for text in &arguments.fair {
        let added = ltl::parse_fairness(text).and_then(|fairness| binder.add_fairness(&fairness));
        added.map_err(|error| error.locate("--fair", text))?;
    }
    Ok(())
}

impl Task {
    pub fn from_formula(text: &str, origin: &str, arguments: &Check, binder: &mut Binder) -> Result<Self, Error> {
        let formula = binder.parse(text).and_then(|formula| binder.formula(&formula));
        Self::new(binder, formula.map_err(|error| error.locate(origin, text))?, text, origin, arguments)
    }

    pub fn from_flags(arguments: &Check, binder: &mut Binder) -> Result<Self, Error> {
        add_fairness_flags(binder, arguments)?;
        if let Some(text) = &arguments.ltl {
            Self::from_formula(text, "--ltl", arguments, binder).map_err(|error| {
                match std::path::Path::new(text).is_file() {
                    true => Error::within(
                        "--ltl",
                        format!("this takes a formula; for the file `{text}`, use --spec\n{error}"),
                    ),
                    false => error,
                }
            })
        } else if let Some(text) = &arguments.invariant {
            let condition = binder.condition(text).map_err(|error| error.locate("--invariant", text))?;
            Self::new(
                binder,
                Ltl::unary(UnaryOp::Globally, condition),
                &format!("always {text}"),
                "--invariant",
                arguments,
            )
        } else {
            let path = arguments.automaton.as_ref().expect("one property is required");
            let (origin, text) = (format::origin(path), format::read_text(path)?);
            let runs = hoa::read(&text)
                .and_then(|(automaton, propositions)| binder.runs_accepted_by(automaton, &propositions));
            let violations = runs.map_err(|error| error.locate(&origin, &text))?;
            Ok(Self { text: format!("no run is accepted by {origin}"), violations, witnesses: None })
        }
    }

    pub fn new(binder: &Binder, formula: Ltl, text: &str, origin: &str, arguments: &Check) -> Result<Self, Error> {
        let runs_of = |formula| binder.runs_of(formula).map_err(|error| Error::within(origin, error));
        let witnesses = arguments.witness.then(|| runs_of(formula.clone())).transpose()?;
        Ok(Self { text: text.into(), violations: runs_of(Ltl::unary(UnaryOp::Not, formula))?, witnesses })
    }

    /// One of several tasks has a `name`.
    pub fn report<'a>(
        &'a self,
        reducer: &'a Reducer,
        arguments: &Check,
        name: Option<&str>,
        start: Instant,
    ) -> Result<Report<'a>, Error> {
        arguments.engine.symbolic_only("--cycles", arguments.cycles.is_some())?;
        let reduced = reducer.reduce_for(&self.violations, &arguments.search.options());
        let reduced = reduced.map_err(|refusal| Error::within(name.unwrap_or(&self.text), refusal))?;
        let (model, (outcome, figures, seen)) = (reducer.hidden(), search(&reduced, &self.violations, arguments)?);
        arguments.trace.write_any(reducer.original(), &outcome.conclusion, name)?;
        let mut report = Report::new(model, &arguments.model.origin(), Question::Property(&self.text), outcome, start)?;
        report.add_evidence(reduced.evidence.as_ref());
        let witness = self.witnesses.as_ref().map(|witnesses| search(&reduced, witnesses, arguments)).transpose()?;
        (report.figures, report.witness) = (figures, witness.map(|found| found.0.conclusion));
        self.explain(model, &mut report, arguments);
        if report.outcome.conclusion == Conclusion::Holds {
            let (property, states) = (&self.violations, report.outcome.states);
            report.warn_of_absent(match reduced.unchanged() {
                Some(loaded) => advice::never_occurring(loaded, property, &seen, states),
                None => advice::absent_steps(model, &property.atoms, &property.steps, &seen, states, Default::default),
            });
        }
        Ok(report)
    }

    /// Adds what helps to read the run in a report.
    pub fn explain(&self, model: &dyn Model, report: &mut Report, arguments: &Check) {
        if let Some(run) = report.shown_run().filter(|_| arguments.page.file.is_some())
            && let Ok(truths) = self.violations.truths_along(model, run)
        {
            report.atoms = super::page::Atoms { names: self.violations.atom_texts.clone(), truths };
        }
        if let Conclusion::Violated(run) = &report.outcome.conclusion {
            report.notes.extend(fairness_hints(model, run));
        }
    }
}

/// Looks for a run of `property`; also gives the steps that the search met.
fn search(reduced: &Reduced, property: &Property, arguments: &Check) -> Result<(Outcome, Figures, FixedBitSet), Error> {
    let (model, seen) = (reduced.model(), Mutex::new(FixedBitSet::new()));
    let classify = |label| {
        let steps = property.classify(model, label);
        seen.lock().expect("no panic under this lock").union_with(&steps);
        steps
    };
    let problem = property.problem(model, &classify, arguments.deadlocks());
    let (mut outcome, figures) = match arguments.engine.symbolic_for(reduced, &arguments.search)? {
        Some(engine) => engine::split(engine.check(&problem, arguments.cycles.map(Into::into).unwrap_or_default())),
        None => (solve(&problem, reduced.unchanged(), property, arguments), Figures::Explicit),
    };
    outcome.conclusion = reduced.conclude(outcome.conclusion);
    Ok((outcome, figures, seen.into_inner().expect("no panic under this lock")))
}

/// The explicit search of a model that is neither hidden nor reduced.
pub fn search_whole(loaded: &Loaded, property: &Property, arguments: &Check) -> Outcome {
    let classify = |label| property.classify(loaded.model(), label);
    solve(&property.problem(loaded.model(), &classify, arguments.deadlocks()), Some(loaded), property, arguments)
}

/// The pruner judges a process by its own labels and steps, so it needs the model `unchanged`.
fn solve(problem: &Problem, unchanged: Option<&Loaded>, property: &Property, arguments: &Check) -> Outcome {
    let options = arguments.search.options();
    match unchanged {
        Some(Loaded::Linear(process)) if !arguments.no_prune => prune::solve(problem, process, property, &options),
        _ => problem.solve(&options),
    }
}

fn fairness_hints(model: &dyn Model, run: &Run) -> impl Iterator<Item = String> {
    advice::starved(model, run).into_iter().take(MOST_HINTS).map(|advice::Starved { step, always }| {
        let (when, kind) = if always { ("throughout", "weak") } else { ("again and again", "strong") };
        let quote = if step.chars().all(|c| c.is_alphanumeric() || c == '_') { "" } else { "\"" };
        format!("the loop starves `{step}`: it is enabled {when} and never taken; --fair {quote}{kind}:{step}{quote} rules that out")
    })
}
