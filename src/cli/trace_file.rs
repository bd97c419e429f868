//! `--trace`: the runs of a result, in files for other tools.

use std::path::{Path, PathBuf};

use clap::Args;

use super::Error;
use super::trace::action_text;
use crate::check::{Conclusion, Run};
use crate::format;
use crate::graph::Model;

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct TraceFile {
    /// Write the run that is found to this file, for `mc simulate` and mCRL2's tools
    #[arg(long = "trace", value_name = "FILE")]
    trace: Option<PathBuf>,
}

/// A loop is written once.
pub fn save(path: &Path, model: &dyn Model, run: &Run) -> Result<(), Error> {
    let labels = run.steps().filter_map(|step| action_text(model, step));
    format::trace::write(path, labels).map_err(|error| Error::Write(path.display().to_string(), error))
}

impl TraceFile {
    /// One of several runs has a `name`, which goes before the extension. Give the model as it is, without hiding, so
    /// that the trace fits the user's file.
    pub fn write(&self, model: &dyn Model, run: &Run, name: Option<&str>) -> Result<(), Error> {
        let Some(path) = &self.trace else { return Ok(()) };
        let Some(name) = name.filter(|_| !format::export::is_standard_output(path)) else {
            return save(path, model, run);
        };
        let mut file = path.file_stem().unwrap_or_default().to_owned();
        file.push(format!("-{name}"));
        path.extension().into_iter().for_each(|extension| file.extend([".".as_ref(), extension]));
        save(&path.with_file_name(file), model, run)
    }

    /// Writes a counterexample, or the way to an error in the model.
    pub fn write_any(&self, model: &dyn Model, conclusion: &Conclusion, name: Option<&str>) -> Result<(), Error> {
        match conclusion {
            Conclusion::Violated(run) | Conclusion::Error { trace: Some(run), .. } => self.write(model, run, name),
            _ => Ok(()),
        }
    }
}
