//! `mc check --spec`: several named properties of one model.

use std::fmt::Write;
use std::path::Path;
use std::time::Instant;

use serde_json::json;

use super::arguments::Check;
use super::check::{Task, add_fairness_flags};
use super::never::Never;
use super::reduction::Purpose;
use super::report::{Report, counted};
use super::{Error, Exit, print};
use crate::check::{Binder, Definitions, Subject};
use crate::format;
use crate::syntax::spec_file::{Item, parse_spec};

pub struct Entry {
    pub name: String,
    pub task: Claim,
    expected_to_hold: bool,
}

pub enum Claim {
    OnRuns(Box<Task>),
    OnPaths(Box<Never>),
}

pub fn run(arguments: &Check, mut subject: Subject, path: &Path) -> Result<Exit, Error> {
    let entries = read(arguments, &mut subject, path)?;
    let reducer = arguments.reduction.apply(subject, arguments.search.caching(), Purpose::Verdict)?;
    let mut reports = Vec::new();
    for entry in &entries {
        let report = match &entry.task {
            Claim::OnRuns(task) => task.report(&reducer, arguments, Some(&entry.name), Instant::now())?,
            Claim::OnPaths(never) => never.report(&reducer, arguments, Some(&entry.name), Instant::now())?,
        };
        entry.print(&report, arguments)?;
        reports.push(report);
    }
    conclude(&entries, &reports, arguments)
}

/// Writes the page, prints the table of verdicts, and gives the worst exit.
pub fn conclude(entries: &[Entry], reports: &[Report], arguments: &Check) -> Result<Exit, Error> {
    arguments.page.write(&arguments.model.origin(), entries.iter().map(|entry| Some(&*entry.name)).zip(reports))?;
    if !arguments.output.json {
        print(&table(entries, reports))?;
    }
    Ok(entries.iter().zip(reports).map(|(entry, report)| entry.exit(report)).max().unwrap_or(Exit::Success))
}

/// Binds all properties, so that a slip in the last one shows before the first is checked.
pub fn read(arguments: &Check, subject: &mut Subject, path: &Path) -> Result<Vec<Entry>, Error> {
    let (origin, source) = (format::origin(path), format::read_text(path)?);
    let locate = |error: crate::source::TextError| error.locate(&origin, &source);
    let items = parse_spec(&source, &|name| subject.declares(name)).map_err(locate)?;
    let (mut definitions, mut common, mut entries) = (Definitions::new(), Vec::new(), Vec::new());
    for item in &items {
        match item {
            Item::Atom { name, formula } => _ = definitions.insert(name.text.clone(), formula.clone()),
            Item::Fair(constraints) => common.extend(constraints),
            Item::Property { .. } | Item::Never { .. } => {}
        }
    }
    for item in &items {
        let mut binder = Binder::new(subject, &definitions);
        match item {
            Item::Atom { formula, .. } => _ = binder.formula(formula).map_err(locate)?,
            Item::Fair(_) => {}
            Item::Property { name, formula, text, fairness, expected } => {
                add_fairness_flags(&mut binder, arguments)?;
                common
                    .iter()
                    .copied()
                    .chain(fairness)
                    .try_for_each(|constraint| binder.add_fairness(constraint))
                    .map_err(locate)?;
                let formula = binder.formula(formula).map_err(locate)?;
                let task = Task::new(&binder, formula, text, &format!("{origin}: property {}", name.text), arguments)?;
                entries.push(Entry::new(&name.text, Claim::OnRuns(task.into()), *expected));
            }
            Item::Never { name, path, text, expected } => {
                let never = Never::new(text, binder.path(path).map_err(locate)?);
                entries.push(Entry::new(&name.text, Claim::OnPaths(never.into()), *expected));
            }
        }
    }
    if entries.is_empty() { Err(Error::within(&origin, "there is no `property` in this file")) } else { Ok(entries) }
}

impl Entry {
    fn new(name: &str, task: Claim, expected: Option<bool>) -> Self {
        Self { name: name.into(), task, expected_to_hold: expected.unwrap_or(true) }
    }

    /// Prints the JSON of a report, or its details if they are of interest.
    pub fn print(&self, report: &Report, arguments: &Check) -> Result<(), Error> {
        let output = &arguments.output;
        if output.json {
            let mut object =
                json!({"name": self.name, "expected": if self.expected_to_hold { "holds" } else { "violated" }});
            object
                .as_object_mut()
                .into_iter()
                .zip(report.json().as_object())
                .for_each(|(object, rest)| object.extend(rest.clone()));
            print(&format!("{object}\n"))?;
        } else if !output.quiet && (self.exit(report) != Exit::Success || arguments.witness) {
            print(&format!("{}: {}\n{}\n", self.name, report.headline(), report.details()))?;
        }
        report.warn(output);
        Ok(())
    }

    /// Success if the verdict is the expected one.
    fn exit(&self, report: &Report) -> Exit {
        match (report.exit(), self.expected_to_hold) {
            (Exit::Success, false) => Exit::Violated,
            (Exit::Violated, false) => Exit::Success,
            (exit, _) => exit,
        }
    }
}

fn table(entries: &[Entry], reports: &[Report]) -> String {
    let width = entries.iter().map(|entry| entry.name.chars().count()).fold("property".len(), usize::max).min(200);
    let mut text = format!("{:width$}  {:12}  {:>13}  {:>8}\n", "property", "verdict", "states", "seconds");
    for (entry, report) in entries.iter().zip(reports) {
        let remark = match (entry.exit(report), entry.expected_to_hold) {
            (Exit::Success, false) => "  as expected",
            (Exit::Violated, _) => "  NOT AS EXPECTED",
            _ => "",
        };
        let states = report.states();
        _ = writeln!(
            text,
            "{:width$}  {:12}  {states:>13}  {:8.3}{remark}",
            entry.name,
            report.verdict(),
            report.seconds
        );
    }
    let good = entries.iter().zip(reports).filter(|(entry, report)| entry.exit(report) == Exit::Success).count();
    text + &format!("{good} of {} as expected\n", counted(entries.len() as u64, "verdict"))
}
