//! `mc check --never`

use std::time::Instant;

use super::Error;
use super::arguments::Check;
use super::report::{Question, Report};
use crate::check::paths::{Findings, PathProperty, Values};
use crate::check::{Binder, Conclusion, Definitions, Loaded, Subject, advice};
use crate::graph::Model;
use crate::reduce::Reducer;

/// An expression that no path may match, ready to be checked.
pub struct Never {
    text: String,
    paths: PathProperty,
}

/// Binds the expression that was given with `flag`.
pub fn bind(subject: &mut Subject, flag: &str, text: &str) -> Result<PathProperty, Error> {
    let definitions = Definitions::new();
    let binder = Binder::new(subject, &definitions);
    Ok(binder.parse_path(text).and_then(|path| binder.path(&path)).map_err(|error| error.locate(flag, text))?)
}

impl Never {
    pub fn new(text: &str, paths: PathProperty) -> Self {
        Self { text: format!("never {text}"), paths }
    }

    /// One of several properties has a `name`.
    pub fn report<'a>(
        &'a self,
        reducer: &'a Reducer,
        arguments: &Check,
        name: Option<&str>,
        start: Instant,
    ) -> Result<Report<'a>, Error> {
        arguments.engine.explicit_only("a `never` property", true)?;
        let (model, paths, options) = (reducer.hidden(), &self.paths, arguments.search.options());
        let hidden = reducer.hide_for(&paths.steps, &options);
        let hidden = hidden.map_err(|refusal| Error::within(name.unwrap_or(&self.text), refusal))?;
        let mut findings = paths.never(reducer.original(), model, &options);
        findings.outcome.conclusion = hidden.conclude(findings.outcome.conclusion);
        arguments.trace.write_any(reducer.original(), &findings.outcome.conclusion, name)?;
        self.explain(model, &arguments.model.origin(), findings, start)
    }

    /// For a model in which nothing is hidden.
    pub fn report_whole<'a>(
        &'a self,
        loaded: &'a Loaded,
        origin: &str,
        arguments: &Check,
    ) -> Result<Report<'a>, Error> {
        let (start, model) = (Instant::now(), loaded.model());
        self.explain(model, origin, self.paths.never(loaded, model, &arguments.search.options()), start)
    }

    fn explain<'a>(
        &'a self,
        model: &'a dyn Model,
        origin: &str,
        findings: Findings<Values>,
        start: Instant,
    ) -> Result<Report<'a>, Error> {
        let (paths, Findings { outcome, found, seen }) = (&self.paths, findings);
        let mut report = Report::new(model, origin, Question::Property(&self.text), outcome, start)?;
        let values = found.map(|values| values_text(paths, &values)).filter(|text| !text.is_empty());
        report.notes.extend(values.map(|values| format!("the path matches with {values}")));
        if report.outcome.conclusion == Conclusion::Holds {
            report.warn_of_absent(advice::absent_steps(
                model,
                &paths.atoms,
                &paths.steps,
                &seen,
                report.outcome.states,
                Default::default,
            ));
        }
        Ok(report)
    }
}

/// `?f = 1, ?g = 2`, without the variables that have no value.
pub fn values_text(paths: &PathProperty, values: &Values) -> String {
    let pairs = paths.variables.iter().zip(values);
    pairs.filter_map(|(name, value)| Some(format!("?{name} = {}", value.as_ref()?))).collect::<Vec<_>>().join(", ")
}
