//! `--report`: the results as one HTML page that needs nothing else.
//!
//! The page holds them as JSON, and draws them with the script beside this file.

use std::io::Write;
use std::path::PathBuf;

use clap::Args;
use serde_json::{Value, json};

use super::report::{Question, Report};
use super::{Error, trace};
use crate::check::{Conclusion, Run};
use crate::format::export::Draft;
use crate::graph::{LabelId, Model};

#[derive(Args)]
pub struct Page {
    /// Write the verdicts and traces to this file, as one HTML page
    #[arg(long = "report", value_name = "FILE")]
    pub file: Option<PathBuf>,
}

/// The atoms of a property along the run of its report.
#[derive(Default)]
pub struct Atoms {
    pub names: Vec<String>,
    /// By step and atom.
    pub truths: Vec<Vec<bool>>,
}

impl Page {
    /// Writes the page, if one was asked for. One of several reports has a name.
    pub fn write<'a>(
        &self,
        origin: &str,
        reports: impl IntoIterator<Item = (Option<&'a str>, &'a Report<'a>)>,
    ) -> Result<(), Error> {
        let Some(path) = &self.file else { return Ok(()) };
        let reports: Vec<_> = reports.into_iter().collect();
        let parameters: Vec<_> = reports[0].1.model.parameters().into_iter().map(|parameter| parameter.0).collect();
        let results: Vec<_> = reports.iter().map(|(name, report)| result(*name, report)).collect();
        // Without a `<`, no text of the model can end the element that holds it.
        let data =
            json!({"model": origin, "parameters": parameters, "results": results}).to_string().replace('<', "\\u003c");
        let page = include_str!("page.html")
            .replace("/*STYLE*/", include_str!("page.css"))
            .replace("/*SCRIPT*/", include_str!("page.js"));
        let written = Draft::create(path, false).and_then(|mut draft| {
            draft.write_all(page.replace("/*DATA*/", &data).as_bytes())?;
            draft.finish(&[], None)
        });
        written.map_err(|error| Error::Write(path.display().to_string(), error))
    }
}

fn result(name: Option<&str>, report: &Report) -> Value {
    let property = if let Question::Property(text) = report.question { text.to_owned() } else { report.headline() };
    let reason = matches!(report.outcome.conclusion, Conclusion::Inconclusive(_)).then(|| report.headline());
    json!({
        "name": name.unwrap_or(&property),
        "property": property,
        "verdict": report.verdict(),
        "figures": report.figures(),
        "notes": reason.iter().chain(&report.notes).chain(&report.warnings).collect::<Vec<_>>(),
        "run": report.shown_run().map(|run| steps(report.model, run, &report.atoms)),
    })
}

/// Only the first state is given whole, so the size follows what changes.
fn steps(model: &dyn Model, run: &Run, atoms: &Atoms) -> Value {
    let changed = |before, after| model.changed_values(before, after, trace::longest_value(run));
    let start: Vec<_> = changed(None, trace::first_state(run)).into_iter().map(|value| value.1).collect();
    let steps = trace::transitions(run).enumerate().map(|(position, (before, action, after))| {
        let changes = changed(Some(before), after);
        let holding: Vec<_> = (0..atoms.names.len()).filter(|&atom| atoms.truths[position][atom]).collect();
        let action = (action != LabelId::NONE).then(|| model.label_text(action));
        json!({"action": action, "changes": changes, "atoms": holding})
    });
    let steps: Vec<_> = steps.collect();
    json!({"start": start, "steps": steps, "loop": (!run.cycle.is_empty()).then_some(run.prefix.len()), "atoms": atoms.names})
}
