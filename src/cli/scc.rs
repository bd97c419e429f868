//! `mc scc`

use std::fmt::Write;
use std::time::Instant;

use clap::Args;
use dashu_int::UBig;
use serde_json::{Value, json};

use super::engine::{Engine, Method};
use super::report::{Question, Report, counted, counted_large};
use super::{Error, Exit, arguments, print, trace};
use crate::check::Run;
use crate::check::census::{self, Census, Counts, Trap};
use crate::graph::Model;

/// A longer way into a component is not printed step by step.
const LONGEST_TRACE: usize = 200;
/// Actions of a component that are printed.
const MOST_ACTIONS: usize = 24;

#[derive(Args)]
pub struct Scc {
    #[command(flatten)]
    model: arguments::Model,
    /// Show the way into this many terminal components
    #[arg(long, default_value = "3", value_name = "N")]
    traces: usize,
    /// How the symbolic engine finds components [default: xb and closure take turns]
    #[arg(long, value_enum)]
    method: Option<Method>,
    #[command(flatten)]
    engine: Engine,
    #[command(flatten)]
    search: arguments::Search,
    #[command(flatten)]
    output: arguments::Output,
}

pub fn run(arguments: &Scc) -> Result<Exit, Error> {
    let (start, origin, output) = (Instant::now(), arguments.model.origin(), &arguments.output);
    let options = arguments.search.options();
    if options.strategy.is_some() {
        return Err(Error::within("--search", "`mc scc` has only one order of search"));
    }
    arguments.engine.symbolic_only("--method", arguments.method.is_some())?;
    let loaded = arguments.model.load()?.finish(arguments.search.caching());
    let (model, traps) = (loaded.model(), if output.quiet { 0 } else { arguments.traces });
    let census = match arguments.engine.symbolic(&loaded, &arguments.search)? {
        Some(engine) => (engine.census(arguments.method.map(Into::into), traps))
            .map_err(|finding| Report::symbolic(model, &origin, Question::StateSpace, *finding, start)),
        None => census::take(model, &options, traps)
            .map_err(|outcome| Report::new(model, &origin, Question::StateSpace, *outcome, start)),
    };
    let census = match census {
        Ok(census) => census,
        Err(report) => return report?.print(output),
    };
    let seconds = start.elapsed().as_secs_f64();
    print(&match (output.json, output.quiet) {
        (true, _) => format!("{}\n", as_json(model, &census, seconds)),
        (_, true) => summary(&census.counts),
        _ => format!("{}{}\n{seconds:.3} s\n", summary(&census.counts), details(model, &census)),
    })?;
    Ok(Exit::Success)
}

fn summary(counts: &Counts) -> String {
    let line = |components, noun, states| {
        format!("{}, with {}", counted_large(components, noun), counted_large(states, "state"))
    };
    format!(
        "{}\n{}\n{}\n",
        counted_large(&counts.states, "state"),
        line(&counts.cyclic_components, "cyclic component", &counts.states_on_cycles),
        line(&counts.terminal_components, "terminal component", &counts.states_in_terminal)
    )
}

fn details(model: &dyn Model, Census { counts, traps }: &Census) -> String {
    let mut text = String::new();
    if counts.terminal_components == UBig::ONE && counts.states_in_terminal == counts.states {
        text.push_str("\nEvery state can be reached from every other.\n");
    }
    for (number, trap) in (1..).zip(traps) {
        let mut actions = action_texts(model, trap);
        let size = if actions.is_empty() { "a deadlock".into() } else { counted_large(&trap.states, "state") };
        let distance = counted(trap.entry.len() as u64, "step");
        _ = writeln!(text, "\nTerminal component {number}: {size}, after {distance}");
        text.push_str(&match trap.entry.len() {
            ..=LONGEST_TRACE => trace::text(model, &trap.entry),
            _ => "       --json lists the steps\n".into(),
        });
        if actions.len() > MOST_ACTIONS {
            let rest = actions.split_off(MOST_ACTIONS);
            actions.push(format!("and {} more", rest.len()));
        }
        if !actions.is_empty() {
            _ = writeln!(text, "       still possible: {}", actions.join(", "));
        }
    }
    if model.is_stochastic() {
        text.push_str("\nnote: the model is stochastic; every outcome counts as a transition\n");
    }
    text
}

fn action_texts(model: &dyn Model, trap: &Trap) -> Vec<String> {
    let mut texts: Vec<_> = trap.actions.iter().map(|&label| model.label_text(label)).collect();
    texts.sort();
    texts
}

fn as_json(model: &dyn Model, Census { counts, traps }: &Census, seconds: f64) -> Value {
    let trap = |trap: &Trap| {
        let end = Run { prefix: Vec::new(), cycle: Vec::new(), last: trap.entry.last.clone() };
        json!({
            "states": trap.states.to_string(),
            "actions": action_texts(model, trap),
            "trace": Vec::from_iter(trap.entry.steps().map(|step| trace::action_text(model, step))),
            "last_state": trace::json(model, &end)["last_state"],
        })
    };
    json!({
        "verdict": "complete",
        "states": counts.states.to_string(),
        "states_on_cycles": counts.states_on_cycles.to_string(),
        "cyclic_components": counts.cyclic_components.to_string(),
        "terminal_components": counts.terminal_components.to_string(),
        "states_in_terminal": counts.states_in_terminal.to_string(),
        "seconds": (seconds * 1e6).round() / 1e6,
        "terminal": Vec::from_iter(traps.iter().map(trap)),
    })
}
