//! What ends a command with exit code 2.

use crate::check::Run;
use crate::format::LoadError;
use crate::graph::Model;
use crate::reduce::Refusal;
use crate::source::Diagnostic;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Load(#[from] LoadError),
    #[error(transparent)]
    Text(#[from] Diagnostic),
    #[error(transparent)]
    Reduction(#[from] Refusal),
    /// A file or argument, and what is wrong with it as a whole.
    #[error("{0}: {1}")]
    In(String, String),
    #[error("cannot write {0}: {1}")]
    Write(String, std::io::Error),
    /// An error in the model that a search ran into, with the way there.
    #[error("{0}")]
    Model(String),
}

impl Error {
    pub fn in_model(origin: &str, message: &str, model: &dyn Model, trace: Option<&Run>) -> Self {
        let way = trace.filter(|run| run.len() > 0 || !model.parameters().is_empty()).map(|run| {
            let state = if run.len() == 0 { "the initial state" } else { "the last state of" };
            format!("\n\nThis happens in {state}:\n{}", super::trace::text(model, run))
        });
        Self::Model(format!("{origin}: {message}{}", way.unwrap_or_default().trim_end()))
    }

    pub fn within(origin: &str, cause: impl std::fmt::Display) -> Self {
        Self::In(origin.into(), cause.to_string())
    }
}
