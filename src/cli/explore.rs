//! `mc explore` and `mc deadlock`

use std::time::Instant;

use super::arguments::{Deadlock, Explore};
use super::report::{Question, Report};
use super::{Error, Exit};
use crate::check::reach;
use crate::format::aut::AutFile;

pub fn deadlock(arguments: &Deadlock) -> Result<Exit, Error> {
    let start = Instant::now();
    let loaded = arguments.model.load()?.finish(arguments.search.caching());
    if let Some(engine) = arguments.engine.symbolic(&loaded, &arguments.search)? {
        let (origin, finding) = (arguments.model.origin(), engine.deadlock());
        return Report::symbolic(loaded.model(), &origin, Question::Deadlock, finding, start)?.print(&arguments.output);
    }
    let outcome = reach::deadlock(loaded.model(), &arguments.search.options());
    Report::new(loaded.model(), &arguments.model.origin(), Question::Deadlock, outcome, start)?.print(&arguments.output)
}

pub fn explore(arguments: &Explore) -> Result<Exit, Error> {
    let start = Instant::now();
    let loaded = arguments.model.load()?.finish(arguments.search.caching());
    arguments.engine.explicit_only("--output", arguments.export.is_some())?;
    if let Some(engine) = arguments.engine.symbolic(&loaded, &arguments.search)? {
        let (origin, finding) = (arguments.model.origin(), engine.explore());
        return Report::symbolic(loaded.model(), &origin, Question::StateSpace, finding, start)?
            .print(&arguments.output);
    }
    let (model, options) = (loaded.model(), arguments.search.options());
    let report = |outcome| Report::new(model, &arguments.model.origin(), Question::StateSpace, outcome, start);
    let Some(path) = &arguments.export else {
        return report(reach::explore(model, &options, || ()))?.print(&arguments.output);
    };
    let cannot_write = |error| Error::Write(path.display().to_string(), error);
    let file = AutFile::create(path).map_err(cannot_write)?;
    let report = report(reach::explore(model, &options, || file.writer(model)))?;
    file.finish(report.outcome.states).map_err(cannot_write)?;
    report.print(&arguments.output)
}
