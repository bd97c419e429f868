//! `--report`: the results as one HTML page that needs nothing else.
//!
//! The page holds them as JSON, and draws them with the script beside this file.

use std::io::Write;
use std::path::PathBuf;

use clap::Args;
use serde_json::{Value, json};

use super::Error;
use super::report::{Question, Report};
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
    let mut states = run.steps().map(|step| &step.state).chain([&run.last]).map(|state| model.state_values(state));
    let start = states.next().expect("a run has a state");
    let mut before = start.clone();
    let steps = run.steps().zip(states).enumerate().map(|(position, (step, after))| {
        let changes: Vec<_> =
            (0..after.len()).filter(|&at| before[at] != after[at]).map(|at| json!([at, after[at]])).collect();
        let holding: Vec<_> = (0..atoms.names.len()).filter(|&atom| atoms.truths[position][atom]).collect();
        before = after;
        let action = (step.action != LabelId::NONE).then(|| model.label_text(step.action));
        json!({"action": action, "changes": changes, "atoms": holding})
    });
    let steps: Vec<_> = steps.collect();
    json!({"start": start, "steps": steps, "loop": (!run.cycle.is_empty()).then_some(run.prefix.len()), "atoms": atoms.names})
}
