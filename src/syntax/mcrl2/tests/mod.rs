mod errors;
mod expressions;
mod processes;
mod scale;

use super::parse_linear_process;
use crate::lps::LinearProcess;

fn load(text: &str) -> LinearProcess {
    parse_linear_process(text).unwrap_or_else(|error| panic!("{}", error.locate("text", text)))
}

/// The printed specification, on one line.
fn reprinted(text: &str) -> String {
    load(text).to_text().unwrap().split_whitespace().collect::<Vec<_>>().join(" ")
}
