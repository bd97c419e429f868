//! What `mc maintain` and `mc watch` share: properties bound to each version of a model, and their reports.

use std::time::Instant;

use clap::Args;
use serde_json::json;

use super::arguments::Check;
use super::check::{self, Task, add_fairness_flags};
use super::never::{self, Never};
use super::report::{Question, Report, counted};
use super::spec::{self, Claim, Entry};
use super::{Error, Exit, print};
use crate::check::{Binder, Definitions};
use crate::format::Input;
use crate::maintain::{Algorithm, Draft, Heuristic, Session, Settings};

#[derive(Args)]
pub struct Arguments {
    /// How the search is taken back to a state that an edit affects
    #[arg(long, value_enum, default_value_t, value_name = "NAME")]
    algorithm: Algorithm,
    /// When the search is taken back, and how far
    #[arg(long, value_enum, default_value_t, value_name = "NAME")]
    heuristic: Heuristic,
    #[command(flatten)]
    pub check: Check,
}

impl Arguments {
    /// Only the explicit search of the whole model can be kept.
    pub fn refuse_other_searches(&self) -> Result<(), Error> {
        let Check { reduction, engine, cycles, cluster, .. } = &self.check;
        engine.explicit_only("a verdict that is kept across edits", true)?;
        engine.symbolic_only("--cycles", cycles.is_some())?;
        reduction
            .flag()
            .or(cluster.flag())
            .map_or(Ok(()), |flag| Err(Error::within(flag, "this works with `mc check` only")))
    }
}

enum Tasks {
    One(Claim),
    Spec(Vec<Entry>),
}

/// A model with its properties.
pub struct Revision {
    draft: Draft,
    tasks: Tasks,
    origin: String,
}

pub struct Kept<'a> {
    arguments: &'a Check,
    pub session: Session,
    tasks: Tasks,
    /// What the model is called in messages.
    pub origin: String,
}

/// The reports of one check, and the work that it took.
pub struct Checked<'a> {
    kept: &'a Kept<'a>,
    reports: Vec<Report<'a>>,
    expanded: u64,
    /// Of the model's stored states, those that were not evaluated again.
    model_reused: f64,
    /// Why work could not be reused.
    reasons: indexmap::IndexSet<String>,
}

impl Revision {
    /// `formula` takes the place of the property that the flags give.
    pub fn new(input: Input, origin: String, formula: Option<&str>, arguments: &Check) -> Result<Self, Error> {
        let (mut draft, definitions) =
            (Draft::new(input).map_err(|error| Error::within(&origin, error))?, Definitions::new());
        let tasks = if let (None, Some(path)) = (formula, &arguments.spec) {
            Tasks::Spec(spec::read(arguments, &mut draft.subject, path)?)
        } else if let (None, Some(text)) = (formula, &arguments.never) {
            Tasks::One(Claim::OnPaths(Never::new(text, never::bind(&mut draft.subject, "--never", text)?).into()))
        } else {
            let binder = &mut Binder::new(&mut draft.subject, &definitions);
            Tasks::One(Claim::OnRuns(Box::new(match formula {
                Some(text) => add_fairness_flags(binder, arguments)
                    .and_then(|()| Task::from_formula(text, "ltl", arguments, binder))?,
                None => Task::from_flags(arguments, binder)?,
            })))
        };
        Ok(Self { draft, tasks, origin })
    }
}

impl<'a> Kept<'a> {
    pub fn new(Revision { draft, tasks, origin }: Revision, arguments: &'a Arguments) -> Result<Self, Error> {
        let Arguments { algorithm, heuristic, ref check } = *arguments;
        let (deadlocks, max_states) = (check.deadlocks(), check.search.options().max_states);
        let session = Session::new(draft, Settings { algorithm, heuristic, deadlocks, max_states });
        Ok(Self { arguments: check, session: session.map_err(|error| Error::within(&origin, error))?, tasks, origin })
    }

    pub fn revise(&mut self, Revision { draft, tasks, origin }: Revision) -> Result<(), Error> {
        (self.tasks, self.origin) = (tasks, origin);
        self.session.revise(draft).map_err(|error| Error::within(&self.origin, error))
    }

    /// `start` is when the work on this version began.
    pub fn check(&mut self, start: Instant) -> Result<Checked<'_>, Error> {
        let (arguments, claims) = (self.arguments, self.tasks.list());
        let properties = claims.iter().filter_map(|claim| match claim {
            Claim::OnRuns(task) => Some(&task.violations),
            Claim::OnPaths(_) => None,
        });
        let fresh_check = |loaded: &_, property: &_| check::search_whole(loaded, property, arguments);
        let answers = self.session.check(&Vec::from_iter(properties), fresh_check);
        let (evaluated, stored) = answers.iter().fold((0, 0), |sum, answer| (sum.0 + answer.evaluated, answer.stored));
        let (loaded, mut answers, (reports, reasons)) =
            (self.session.loaded(), answers.into_iter(), Default::default());
        let mut checked =
            Checked { kept: self, reports, expanded: 0, model_reused: share_reused(evaluated, stored), reasons };
        for claim in claims {
            let (mut report, expanded, evaluated, afresh) = match claim {
                Claim::OnRuns(task) => {
                    let (answer, model) = (answers.next().expect("each task has its answer"), loaded.model());
                    let mut report =
                        Report::new(model, &self.origin, Question::Property(&task.text), answer.outcome, start)?;
                    report.witness =
                        task.witnesses.as_ref().map(|it| check::search_whole(loaded, it, arguments).conclusion);
                    task.explain(model, &mut report, arguments);
                    if let Tasks::Spec(_) = self.tasks {
                        report.seconds = answer.seconds;
                    }
                    (report, answer.expanded, answer.evaluated, answer.afresh.map(|reason| reason.to_string()))
                }
                Claim::OnPaths(never) => {
                    let report = never.report_whole(loaded, &self.origin, arguments)?;
                    let states = report.outcome.states as u64;
                    (report, states, 0, Some("the search for a path expression is not kept".into()))
                }
            };
            let reused = (share_reused(expanded, report.outcome.states) * 1e4).floor() / 1e4;
            let work = [("expanded", json!(expanded)), ("evaluated", json!(evaluated)), ("reused", json!(reused))];
            let work = work.into_iter().chain(afresh.iter().map(|reason| ("afresh", json!(reason))));
            report.extra.extend(work.map(|(key, value)| (key.into(), value)));
            checked.reasons.extend(afresh);
            checked.expanded += expanded;
            checked.reports.push(report);
        }
        Ok(checked)
    }
}

impl Tasks {
    fn list(&self) -> Vec<&Claim> {
        match self {
            Self::One(task) => vec![task],
            Self::Spec(entries) => entries.iter().map(|entry| &entry.task).collect(),
        }
    }
}

fn share_reused(worked_on: u64, states: usize) -> f64 {
    (states as u64).saturating_sub(worked_on) as f64 / states.max(1) as f64
}

impl Checked<'_> {
    /// Prints the reports as `mc check` does.
    pub fn print(&self) -> Result<Exit, Error> {
        let (arguments, loaded) = (self.kept.arguments, self.kept.session.loaded());
        let write_trace = |report: &Report, name| arguments.trace.write_any(loaded, &report.outcome.conclusion, name);
        match &self.kept.tasks {
            Tasks::One(_) => {
                write_trace(&self.reports[0], None).and_then(|()| check::deliver(&self.reports[0], arguments))
            }
            Tasks::Spec(entries) => {
                for (entry, report) in entries.iter().zip(&self.reports) {
                    write_trace(report, Some(&entry.name))?;
                    entry.print(report, arguments)?;
                }
                spec::conclude(entries, &self.reports, arguments)
            }
        }
    }

    /// Tells a person how long the check took, and how much of the last one it used.
    pub fn print_reuse(&self, start: Instant) -> Result<(), Error> {
        let states = self.reports.iter().map(|report| report.outcome.states).sum();
        let percent = |share: f64| (share * 1e3).floor() / 10.0;
        let reasons: String = self.reasons.iter().map(|reason| format!("searched afresh: {reason}\n")).collect();
        print(&format!(
            "{reasons}checked in {:.3} s; reused {:.1}% of the search ({} expanded) and {:.1}% of the model\n",
            start.elapsed().as_secs_f64(),
            percent(share_reused(self.expanded, states)),
            counted(self.expanded, "state"),
            percent(self.model_reused),
        ))
    }
}
