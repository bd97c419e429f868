//! `mc query`

use std::fmt::Write;
use std::time::Instant;

use clap::{ArgGroup, Args};
use serde_json::{Map, Value, json};

use super::never::{bind, values_text};
use super::report::{Question, Report, counted, grouped};
use super::{Error, Exit, arguments, print, trace};
use crate::check::Loaded;
use crate::check::paths::{self, Answers, Explanation, Findings, PathProperty, Quantifier, Selector, Values};
use crate::format::label::{normal_argument, split};
use crate::source::TextError;

/// Answers that are listed for a person, unless `--limit` says otherwise.
const LISTED: usize = 50;
/// Output is written once it has this many bytes.
const CHUNK: usize = 1 << 16;
/// A header may declare billions of states that no transition mentions.
const MOST_ISOLATED_STATES: u64 = 1 << 24;

#[derive(Args)]
#[command(group(ArgGroup::new("paths").required(true)))]
pub struct Query {
    #[command(flatten)]
    pub model: arguments::Model,
    /// The states to which every path from the start matches, such as 'true* . lock . (!unlock)*'
    #[arg(long, group = "paths", value_name = "PATH-EXPR")]
    all: Option<String>,
    /// The states to which some path from the start matches; '?x' in an action is a variable
    #[arg(long, group = "paths", value_name = "PATH-EXPR")]
    some: Option<String>,
    /// Show the path that includes or excludes a state: its number in a file, or values such as 'n = 2, b = true'
    #[arg(long, value_name = "STATE")]
    why: Option<String>,
    /// With --all on an explicit model: add the states to which there is no path
    #[arg(long, conflicts_with = "some")]
    unreachable: bool,
    /// List at most this many answers [default: 50; all with --json; none with --why]
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
    #[command(flatten)]
    pub search: arguments::Search,
    #[command(flatten)]
    pub output: arguments::Output,
}

pub fn run(arguments: &Query) -> Result<Exit, Error> {
    let (start, mut subject) = (Instant::now(), arguments.model.load()?);
    let (quantifier, paths) = match (&arguments.all, &arguments.some) {
        (Some(text), _) => (Quantifier::All, bind(&mut subject, "--all", text)?),
        (_, text) => (Quantifier::Some, bind(&mut subject, "--some", text.as_ref().expect("one is required"))?),
    };
    let loaded = &subject.finish(arguments.search.caching());
    let why = arguments.why.as_ref().map(|text| selector(loaded, text).map_err(|error| error.locate("--why", text)));
    let why = why.transpose()?;
    let declared_states = arguments.unreachable.then(|| declared_states(loaded)).transpose()?;
    let query = paths::Query { quantifier, declared_states, why: why.as_ref().map(|why| why as Selector) };
    let Findings { outcome, found, .. } = paths.query(loaded, query, &arguments.search.options());
    let mut report = Report::new(loaded.model(), &arguments.model.origin(), Question::StateSpace, outcome, start)?;
    let Some((mut answers, explanation)) = found else { return report.print(&arguments.output) };
    report.note_if_stochastic();
    let usual = if arguments.why.is_some() { 0 } else { LISTED };
    let limit = arguments.limit.unwrap_or(if arguments.output.json { usize::MAX } else { usual });
    if limit > 0 && matches!(loaded, Loaded::Explicit(_)) {
        answers.sort_by_number();
    }
    let names = loaded.model().parameters().into_iter().map(|parameter| parameter.0).collect();
    let listing = Listing { loaded, names, paths: &paths, quantifier, answers, explanation, limit };
    if arguments.output.json {
        listing.print_json(&report)
    } else {
        listing.print_text(&report, arguments.output.quiet)
    }?;
    Ok(Exit::Success)
}

fn declared_states(loaded: &Loaded) -> Result<u64, Error> {
    match loaded {
        Loaded::Explicit(system)
            if system.state_count <= 2 * system.transitions.len() as u64 + MOST_ISOLATED_STATES =>
        {
            Ok(system.state_count)
        }
        Loaded::Explicit(_) => Err(Error::within(
            "--unreachable",
            format!("over {} states of the file have no transition", grouped(MOST_ISOLATED_STATES)),
        )),
        _ => Err(Error::within("--unreachable", "only a file that lists its states has unreachable ones")),
    }
}

/// Reads a state's number, or values for some of the parameters as answers show them.
fn selector<'a>(loaded: &'a Loaded, text: &str) -> Result<impl Fn(&[u64]) -> bool + use<'a>, TextError> {
    let (model, mut wanted) = (loaded.model(), Vec::new());
    let names: Vec<_> = model.parameters().into_iter().map(|parameter| parameter.0).collect();
    let mut number = None;
    if let (Loaded::Explicit(system), Ok(given)) = (loaded, text.trim().parse::<u64>()) {
        if given >= system.state_count {
            let message = format!("there is no state {given}: the file has {}, numbered from 0", system.state_count);
            return Err(TextError::new(0..text.len(), message));
        }
        number = Some(given);
    }
    let mut start = 0;
    for part in split(text, b',').into_iter().filter(|_| number.is_none()) {
        let error = |message| TextError::new(start..start + part.len(), message);
        let help = || format!("the parameters are {}", names.join(", "));
        let (name, value) =
            part.split_once('=').ok_or_else(|| error("expected `parameter = value`".into()).with_help(help()))?;
        let name = name.trim();
        let unknown = || {
            error(format!("there is no parameter `{name}`"))
                .with_help(help())
                .with_suggestion(name, names.iter().map(String::as_str))
        };
        let position = names.iter().position(|known| known == name).ok_or_else(unknown)?;
        wanted.push((position, normal_argument(value.trim_start_matches('='))));
        start += part.len() + 1;
    }
    Ok(move |state: &[u64]| match number {
        Some(number) => state[0] == number,
        None => {
            let values = model.state_values(state);
            wanted.iter().all(|(position, value)| normal_argument(&values[*position]) == *value)
        }
    })
}

struct Listing<'a> {
    loaded: &'a Loaded,
    /// Of the parameters.
    names: Vec<String>,
    paths: &'a PathProperty,
    quantifier: Quantifier,
    answers: Answers,
    explanation: Option<Explanation>,
    limit: usize,
}

impl Listing<'_> {
    /// Prints `text` with the answers appended, a piece at a time: there may be millions.
    fn print_answers(
        &self,
        mut text: String,
        write: impl Fn(&mut String, usize, &[u64], &Values),
    ) -> Result<(), Error> {
        for (position, (state, values)) in self.answers.iter().take(self.limit).enumerate() {
            write(&mut text, position, &state, values);
            if text.len() >= CHUNK {
                print(&std::mem::take(&mut text))?;
            }
        }
        print(&text)
    }

    fn state_text(&self, state: &[u64]) -> String {
        let pairs = self.names.iter().zip(self.loaded.model().state_values(state));
        pairs.map(|(name, value)| format!("{name} = {value}")).collect::<Vec<_>>().join(", ")
    }

    fn print_text(&self, report: &Report, is_quiet: bool) -> Result<(), Error> {
        let count = self.answers.len();
        let headline = counted(count as u64, "answer") + "\n";
        if is_quiet {
            return print(&headline);
        }
        self.print_answers(headline, |text, _, state, values| {
            let line = format!("  {}  {}", self.state_text(state), values_text(self.paths, values));
            _ = writeln!(text, "{}", line.trim_end());
        })?;
        let mut text = String::new();
        if (1..count).contains(&self.limit) {
            _ = writeln!(text, "  and {} more; --limit lists them", grouped((count - self.limit) as u64));
        }
        text.extend(self.explanation.as_ref().map(|explanation| format!("\n{}", self.explanation_text(explanation))));
        print(&format!("{text}{}\n{}\n", report.details(), report.figures()))
    }

    fn explanation_text(&self, explanation: &Explanation) -> String {
        let (run, values, reason) = match (explanation, self.quantifier) {
            (Explanation::Unreachable, _) => return "No path leads to such a state.\n".into(),
            (Explanation::Decisive(run, values), Quantifier::Some) => (run, Some(values), "This path to it matches"),
            (Explanation::Decisive(run, values), Quantifier::All) => {
                (run, Some(values), "This path to it does not match")
            }
            (Explanation::Typical(run), Quantifier::Some) => (run, None, "No path to it matches; a shortest one is"),
            (Explanation::Typical(run), Quantifier::All) => (run, None, "Every path to it matches; a shortest one is"),
        };
        let values = values.map(|values| values_text(self.paths, values)).filter(|text| !text.is_empty());
        format!(
            "{}: {}{}\n{reason}:\n{}",
            if self.is_included(explanation) { "Included" } else { "Excluded" },
            self.state_text(&run.last),
            values.map(|values| format!("  {values}")).unwrap_or_default(),
            trace::text(self.loaded.model(), run)
        )
    }

    /// For a state that is reachable.
    fn is_included(&self, explanation: &Explanation) -> bool {
        matches!(explanation, Explanation::Decisive(..)) == (self.quantifier == Quantifier::Some)
    }

    fn values_json(&self, values: &Values) -> Value {
        self.paths.variables.iter().cloned().zip(values.iter().map(|value| json!(value))).collect::<Map<_, _>>().into()
    }

    fn print_json(&self, report: &Report) -> Result<(), Error> {
        let (model, mut object) = (self.loaded.model(), report.json());
        object["matches"] = self.answers.len().into();
        if let Some(explanation) = &self.explanation {
            object["why"] = json!({"reachable": !matches!(explanation, Explanation::Unreachable)});
            if let Explanation::Decisive(run, _) | Explanation::Typical(run) = explanation {
                object["why"]["included"] = self.is_included(explanation).into();
                object["why"]["path"] = trace::json(model, run);
            }
            if let Explanation::Decisive(_, values) = explanation
                && !values.is_empty()
            {
                object["why"]["bindings"] = self.values_json(values);
            }
        }
        let mut text = object.to_string();
        text.pop();
        self.print_answers(text + ",\"answers\":[", |text, position, state, values| {
            let state: Value = match self.loaded {
                Loaded::Explicit(_) => state[0].into(),
                _ => self.names.iter().cloned().zip(model.state_values(state)).collect(),
            };
            let answer =
                if values.is_empty() { state } else { json!({"state": state, "bindings": self.values_json(values)}) };
            _ = write!(text, "{}{answer}", if position == 0 { "" } else { "," });
        })?;
        print("]}\n")
    }
}
