//! `check`, `deadlock` and `explore` on several processes. Every rank runs the same command, and rank 0 reports.

mod flags;
mod local;

use std::path::Path;
use std::time::{Duration, Instant};

use fixedbitset::FixedBitSet;
pub use flags::ClusterFlags;
use local::Children;
pub use local::{end_children, is_child};

use super::arguments::{self, Check, Output, Search};
use super::check::{Task, deliver};
use super::page::Page;
use super::report::{Question, Report};
use super::trace_file::TraceFile;
use super::{Error, Exit, limits, tell};
use crate::check::{Binder, Conclusion, Definitions, Outcome, Property, advice};
use crate::cluster::{Cluster, Collector, Failure, Finding, Mesh, Packing, Seat};
use crate::format::export::{Encoding, Export, Format, Numbered, Summary};
use crate::graph::{Label, Model, Stop};
use crate::store::StateBatch;
use crate::successor::Codes;

/// How long a worker that has lost another may take to end in good order.
const GRACE: Duration = Duration::from_secs(4);

/// What the commands have in common.
pub struct Job<'a> {
    pub flags: &'a ClusterFlags,
    pub model: &'a arguments::Model,
    pub search: &'a Search,
}

/// This process, as a worker.
struct Member<'a> {
    job: &'a Job<'a>,
    start: Instant,
    /// The file of the model.
    contents: Vec<u8>,
    place: Result<(Seat, Children), Failure>,
}

pub fn check(arguments: &Check) -> Result<Exit, Error> {
    let Check { cluster: flags, model, search, .. } = arguments;
    arguments.automaton.iter().try_for_each(|path| flags.refuse_stream("--automaton", path))?;
    Job { flags, model, search }.run(|member| {
        let mut subject = model.load()?;
        let task = Task::from_flags(arguments, &mut Binder::new(&mut subject, &Definitions::new()))?;
        let (loaded, property) = (subject.finish(search.caching()), &task.violations);
        if property.fairness.iter().any(|constraint| constraint.strong) {
            return Err(flags.refusal("--fair strong"));
        }
        let classify = |label| property.classify(loaded.model(), label);
        let problem = property.problem(loaded.model(), &classify, arguments.deadlocks());
        let finding =
            member.search(Packing::of(&loaded), &describe(property, arguments), |cluster| cluster.solve(&problem))?;
        let question = Question::Property(&task.text);
        member.conclude(loaded.model(), question, finding, Some(&arguments.trace), |mut report| {
            task.explain(loaded.model(), &mut report, arguments);
            if report.outcome.conclusion == Conclusion::Holds {
                // This rank has met only some of the steps, and has no room to look for the others everywhere.
                report.warn_of_absent(advice::never_occurring(&loaded, property, &FixedBitSet::new(), 0));
            }
            deliver(&report, arguments)
        })
    })
}

/// A text that workers must agree on. It has the automaton itself, since they pass on the numbers of its states.
fn describe(property: &Property, arguments: &Check) -> String {
    let Property { automaton, atoms, atom_texts, steps, fairness, .. } = property;
    let edges = automaton.edges.iter().enumerate().flat_map(|(source, edges)| {
        edges.iter().map(move |edge| (source, &edge.guard, edge.marks.to_string(), edge.target))
    });
    let automaton = (&automaton.initial, automaton.acceptance_sets, Vec::from_iter(edges));
    let flags = (&arguments.ltl, &arguments.invariant, arguments.deadlocks());
    format!("{:?}", (automaton, atoms, atom_texts, steps, fairness, flags))
}

impl Job<'_> {
    pub fn deadlock(&self, trace: &TraceFile, page: &Page, output: &Output) -> Result<Exit, Error> {
        self.run(|member| {
            let loaded = self.model.load()?.finish(self.search.caching());
            let finding = member.search(Packing::of(&loaded), "deadlock", |it| it.deadlock(loaded.model()))?;
            member.conclude(loaded.model(), Question::Deadlock, finding, Some(trace), |report| {
                page.write(&self.model.origin(), [(None, &report)])?;
                report.print(output)
            })
        })
    }

    /// `print` gets the report, and whether the file was written.
    pub fn explore(
        &self,
        file: Option<(&Path, Encoding)>,
        print: impl FnOnce(Report, bool) -> Result<Exit, Error>,
    ) -> Result<Exit, Error> {
        self.run(|member| {
            let (subject, format) = (self.model.load()?, file.map(|file| file.1.format));
            let signature = if format == Some(Format::Lts) { subject.signature() } else { Default::default() };
            let loaded = subject.finish(self.search.caching());
            let model = loaded.model();
            if file.is_some() && model.is_stochastic() {
                return Err(self.flags.refusal("--output of a stochastic model"));
            }
            let cannot_write =
                |error| Error::Write(file.map(|it| it.0.display().to_string()).unwrap_or_default(), error);
            let create = |(path, encoding)| Export::create(path, encoding, model, signature);
            let export = file.filter(|_| member.reports()).map(create).transpose().map_err(cannot_write)?;
            let (mut states, mut has_failed) = (StateBatch::default(), false);
            let transitions = &mut |batch: &[Numbered]| {
                has_failed = export.as_ref().is_some_and(|export| !export.add(batch));
                !has_failed
            };
            let collector =
                format.map(|it| Collector { transitions, states: (it != Format::Aut).then_some(&mut states) });
            let what = format!("explore {format:?}");
            let finding = member.search(Packing::of(&loaded), &what, |cluster| cluster.explore(model, collector))?;
            let is_complete = finding.0.conclusion == Conclusion::Holds;
            if let Some(export) = export.filter(|_| is_complete || has_failed) {
                let initial = &[Numbered { source: 0, label: Label::NONE, target: 0 }];
                let values = &|state| model.state_values(states.get(state as usize));
                let summary = Summary { initial, states: finding.0.states as u64, values, is_complete };
                export.finish(&summary).map_err(cannot_write)?;
            }
            member.conclude(model, Question::StateSpace, finding, None, |report| print(report, is_complete))
        })
    }

    fn run(&self, work: impl FnOnce(&Member) -> Result<Exit, Error>) -> Result<Exit, Error> {
        let (start, path) = (Instant::now(), &self.model.path);
        self.flags.refuse_others()?;
        self.flags.refuse_stream("a model", path)?;
        let contents = std::fs::read(path).map_err(|error| Error::within(&self.model.origin(), error))?;
        work(&Member { job: self, start, contents, place: self.flags.take_seat()? })
    }
}

impl Member<'_> {
    fn reports(&self) -> bool {
        self.place.as_ref().map_or(!is_child(), |(seat, _)| seat.rank == 0)
    }

    /// Meets the others, makes sure that all have been asked `what`, and does this worker's part.
    fn search(&self, packing: Packing, what: &str, part: impl FnOnce(Cluster) -> Finding) -> Result<Finding, Error> {
        let max_states = self.job.search.options().max_states;
        let attempt = || {
            let (seat, _) = self.place.as_ref().map_err(Failure::clone)?;
            let mut mesh = Mesh::join(seat, end_soon)?;
            let version = format!("{} {:?}", env!("CARGO_PKG_VERSION"), 1u16.to_ne_bytes());
            mesh.agree(&[
                ("version of mc", version.as_bytes()),
                ("model", &self.contents),
                ("command or property", what.as_bytes()),
                ("compiled model", packing.codes.map(Codes::numbering).unwrap_or_default().as_bytes()),
                ("--max-states", format!("{max_states:?}").as_bytes()),
            ])?;
            Ok(part(Cluster { mesh: &mut mesh, packing, max_states }))
        };
        attempt().or_else(|failure| match failure {
            Failure::Differs { .. } => Err(Error::within("the workers do not match", failure)),
            _ => Ok((Outcome::from(Stop::from(failure)), 0)),
        })
    }

    fn conclude<'a>(
        &self,
        model: &'a dyn Model,
        question: Question<'a>,
        (outcome, bytes_sent): Finding,
        trace: Option<&TraceFile>,
        print: impl FnOnce(Report<'a>) -> Result<Exit, Error>,
    ) -> Result<Exit, Error> {
        if let Some(trace) = trace.filter(|_| self.reports()) {
            trace.write_any(model, &outcome.conclusion, None)?;
        }
        let mut report = Report::new(model, &self.job.model.origin(), question, outcome, self.start)?;
        if self.reports() {
            report.extra.insert("bytes_sent".into(), bytes_sent.into());
            return print(report);
        } else if report.exit() == Exit::Inconclusive {
            // Rank 0 may be the one that is gone.
            tell(format_args!("{}", report.headline()));
        }
        Ok(report.exit())
    }
}

/// A worker hears of a loss in its next round. This is for one that is deep in a computation.
fn end_soon(loss: &Failure) {
    std::thread::sleep(GRACE);
    limits::give_up(loss)
}
