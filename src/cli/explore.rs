//! `mc explore`

use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::Instant;

use clap::Args;
use serde_json::json;

use super::arguments::{self, Output, Search};
use super::cluster::{ClusterFlags, Job};
use super::engine::Engine;
use super::reduction::{Purpose, Reduction};
use super::report::{Question, Report};
use super::{Error, Exit, tell};
use crate::check::{Conclusion, Outcome, reach};
use crate::format::export::{Encoding, Export, Feeder, Format, Summary, is_standard_output};
use crate::graph::{Model, Options, Stop};
use crate::interrupt::Interrupt;
use crate::store::StateId;

const FORMATS: &str = "aut, fsm, dot or lts, perhaps followed by .gz";

#[derive(Args)]
pub struct Explore {
    #[command(flatten)]
    model: arguments::Model,
    /// Write the state space to this .aut, .fsm, .dot or .lts file, or one of those with .gz; - is standard output
    #[arg(short = 'o', long = "output", value_name = "FILE")]
    export: Option<PathBuf>,
    /// The format of that file, such as fsm or aut.gz [default: by its extension; aut for standard output]
    #[arg(long, requires = "export", value_parser = |name: &str| Encoding::named(name).ok_or(format!("expected {FORMATS}")))]
    format: Option<Encoding>,
    #[command(flatten)]
    reduction: Reduction,
    #[command(flatten)]
    engine: Engine,
    #[command(flatten)]
    search: Search,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    cluster: ClusterFlags,
}

pub fn run(arguments: &Explore) -> Result<Exit, Error> {
    let (start, options) = (Instant::now(), arguments.search.options());
    let file = arguments.export.as_deref().map(|path| arguments.encoding(path).map(|it| (path, it))).transpose()?;
    arguments.engine.explicit_only("--output", file.is_some())?;
    if arguments.cluster.flag().is_some() {
        let Explore { cluster: flags, model, search, .. } = arguments;
        return Job { flags, model, search }.explore(file, |report, is_written| print(arguments, report, is_written));
    }
    let subject = arguments.model.load()?;
    let signature = file.filter(|file| file.1.format == Format::Lts).map(|_| subject.signature());
    let reducer = arguments.reduction.apply(subject, arguments.search.caching(), Purpose::StateSpace)?;
    let reduced = reducer.reduce(&options);
    if let Some(engine) = arguments.engine.symbolic_for(&reduced, &arguments.search)? {
        let (origin, finding) = (arguments.model.origin(), engine.explore());
        return Report::symbolic(reducer.hidden(), &origin, Question::StateSpace, finding, start)?
            .print(&arguments.output);
    }
    let (mut outcome, is_written) = match file {
        Some((path, encoding)) => Export::create(path, encoding, reduced.model(), signature.unwrap_or_default())
            .and_then(|export| explore_into(export, reduced.model(), &options))
            .map_err(|error| Error::Write(name(path), error))?,
        None => (reach::explore(reduced.model(), &options, || ()), false),
    };
    outcome.conclusion = reduced.conclude(outcome.conclusion);
    let mut report = Report::new(reducer.hidden(), &arguments.model.origin(), Question::StateSpace, outcome, start)?;
    report.add_evidence(reduced.evidence.as_ref());
    print(arguments, report, is_written)
}

fn print(arguments: &Explore, mut report: Report, is_written: bool) -> Result<Exit, Error> {
    let Some(path) = &arguments.export else { return report.print(&arguments.output) };
    let is_complete = report.outcome.conclusion == Conclusion::Holds;
    report.extra.insert("export".into(), json!({"file": name(path), "written": is_written, "complete": is_complete}));
    if !is_complete {
        // Also under --quiet: the file itself does not tell.
        let what =
            if is_written { "is incomplete: some states in it lack their transitions" } else { "was not written" };
        tell(format_args!("warning: the export to {} {what}", name(path)));
    }
    if !is_standard_output(path) {
        return report.print(&arguments.output);
    }
    tell(format_args!("{}", report.text(&arguments.output).trim_end()));
    Ok(report.exit())
}

impl Explore {
    fn encoding(&self, path: &Path) -> Result<Encoding, Error> {
        let is_stream = is_standard_output(path) || path.metadata().is_ok_and(|found| !found.is_file());
        let by_name = path.extension().and_then(|_| Encoding::named(&path.file_name()?.to_string_lossy()));
        let encoding = self.format.or(by_name).or(is_stream.then_some(Encoding { format: Format::Aut, gzip: false }));
        let unknown = || Error::within(&name(path), format!("the extension must be {FORMATS}; or else give --format"));
        let Encoding { format, gzip } = encoding.ok_or_else(unknown)?;
        Ok(Encoding { format, gzip: gzip || path.extension().is_some_and(|it| it.eq_ignore_ascii_case("gz")) })
    }
}

fn name(path: &Path) -> String {
    if is_standard_output(path) { "standard output".into() } else { path.display().to_string() }
}

/// Also says whether the file was written. After a limit it is, with what was found; after an error or an interrupt it
/// is not.
fn explore_into(export: Export, model: &dyn Model, options: &Options) -> std::io::Result<(Outcome, bool)> {
    let (table, initial) = match options.table() {
        Ok(table) => (table, Mutex::default()),
        Err(full) => return Ok((Stop::from(full).into(), false)),
    };
    let outcome = reach::explore_in(&table, model, options, || Feeder::new(&export, &initial));
    let initial = initial.into_inner().expect("no panic under this lock");
    let is_abandoned = matches!(
        outcome.conclusion,
        Conclusion::Error { .. } | Conclusion::Inconclusive(Stop::Interrupted(Interrupt::Signal))
    );
    if is_abandoned || initial.is_empty() {
        return Ok((outcome, false));
    }
    let values = &|state| model.state_values(&table.get(StateId::new(state as usize)));
    let is_complete = outcome.conclusion == Conclusion::Holds;
    let Err(error) = export.finish(&Summary { initial: &initial, states: outcome.states as u64, values, is_complete })
    else {
        return Ok((outcome, true));
    };
    let reason = error.downcast::<Interrupt>()?;
    Ok((Outcome { conclusion: Conclusion::Inconclusive(reason.into()), ..outcome }, false))
}
