//! `mc simulate`

use std::fmt::Write;
use std::io::IsTerminal;
use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::arguments::{self, Output};
use super::report::counted;
use super::trace_file::save;
use super::{Error, Exit, print, tell, trace};
use crate::check::walk::{Choice, Walk};
use crate::format;
use crate::format::label::LabelText;
use crate::graph::{Fault, Model, Note};
use crate::successor::Caching;

/// Labels that the message for a trace that does not fit lists.
const MOST_LISTED: usize = 20;

const HELP: &str = "\
NUMBER or LABEL  take that transition
r [N]            take N random steps, or one
b [N]            go back N steps, or one
s                show the whole state
t                show the trace so far
q                quit";

#[derive(Args)]
pub struct Simulate {
    #[command(flatten)]
    model: arguments::Model,
    /// Follow this trace: one multi-action a line, or a binary trace of mCRL2's
    #[arg(long, visible_alias = "trace", value_name = "FILE")]
    replay: Option<PathBuf>,
    /// Take this many random steps, after the trace if there is one
    #[arg(long, visible_alias = "steps", value_name = "N")]
    random: Option<usize>,
    /// Seeds the random choices
    #[arg(long, default_value = "0", value_name = "N")]
    seed: u64,
    /// Then take commands from standard input; without --replay or --random, that is the default
    #[arg(long, short, conflicts_with = "json")]
    interactive: bool,
    /// Write the steps that were taken to this file, as a trace
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    #[command(flatten)]
    output: Output,
}

/// How a simulation ends: its verdict in JSON, the same for a person, and the exit code.
type Ending = (&'static str, String, Exit);

pub fn run(arguments: &Simulate) -> Result<Exit, Error> {
    let (loaded, origin) = (arguments.model.load()?.finish(Caching::default()), arguments.model.origin());
    let (model, labels) = (loaded.model(), arguments.replay.as_deref().map(format::trace::read).transpose()?);
    let mut walk = Walk::new(model, arguments.seed).map_err(|fault| Error::within(&origin, fault))?;
    let ending = simulate(arguments, model, &mut walk, labels.as_deref());
    arguments.save.as_ref().map_or(Ok(()), |path| save(path, model, &walk.run))?;
    let (verdict, headline, exit) = match ending {
        Ok(ending) => ending,
        Err(Failure::Output(error)) => return Err(error),
        Err(Failure::Model(Fault::Model(message))) => {
            return Err(Error::in_model(&origin, &message, model, Some(&walk.run)));
        }
        Err(Failure::Model(stop)) => ("inconclusive", format!("inconclusive: {stop}"), Exit::Inconclusive),
    };
    print(&match arguments.output {
        Output { json: true, .. } => {
            let run = trace::json(model, &walk.run);
            format!("{}\n", json!({"verdict": verdict, "reason": headline, "steps": walk.run.len(), "trace": run}))
        }
        Output { quiet, .. } if quiet || arguments.is_interactive() => format!("{headline}\n"),
        _ => format!("{}\n{headline}\n", trace::text(model, &walk.run)),
    })?;
    Ok(exit)
}

#[derive(Debug, thiserror::Error)]
enum Failure {
    #[error(transparent)]
    Model(#[from] Fault),
    #[error(transparent)]
    Output(#[from] Error),
}

impl Simulate {
    fn is_interactive(&self) -> bool {
        self.interactive || self.replay.is_none() && self.random.is_none()
    }
}

fn simulate(
    arguments: &Simulate,
    model: &dyn Model,
    walk: &mut Walk,
    labels: Option<&[String]>,
) -> Result<Ending, Failure> {
    let fitting = labels.map_or(Ok(1), |labels| walk.replay(labels))?;
    if let Some(label) = labels.and_then(|labels| labels.get(walk.run.len())) {
        let texts = walk.choices()?.into_iter().map(|choice| model.label_text(choice.label.action));
        let mut possible = Vec::from_iter(texts.collect::<indexmap::IndexSet<_>>());
        if possible.len() > MOST_LISTED {
            possible.splice(MOST_LISTED.., ["...".into()]);
        }
        let there = if possible.is_empty() { "is a deadlock".into() } else { format!("has {}", possible.join(", ")) };
        let text =
            format!("step {} of the trace, `{label}`, is not possible; the last state {there}", walk.run.len() + 1);
        return Ok(("violated", text, Exit::Violated));
    }
    walk.wander(arguments.random.unwrap_or(0))?;
    if arguments.is_interactive() {
        converse(model, walk, !arguments.output.json)?;
    }
    let (steps, is_stuck) = (counted(walk.run.len() as u64, "step"), walk.choices()?.is_empty());
    let is_replay = arguments.random.is_none() && !arguments.is_interactive();
    let others =
        if is_replay && fitting > 1 { format!("; the trace can end in {fitting} states") } else { String::new() };
    let text = if is_stuck { format!("deadlock after {steps}{others}") } else { format!("{steps}{others}") };
    let has_found = is_stuck && arguments.random.is_some() && !arguments.is_interactive();
    Ok(if has_found { ("violated", text, Exit::Violated) } else { ("complete", text, Exit::Success) })
}

fn converse(model: &dyn Model, walk: &mut Walk, is_shown: bool) -> Result<(), Failure> {
    let show = |text: &str| if is_shown { print(text) } else { Ok(()) };
    let (input, mut has_moved) = (std::io::stdin(), true);
    show(&trace::text(model, &walk.run))?;
    loop {
        let (choices, mut line) = (walk.choices()?, String::new());
        if has_moved {
            show(&menu(model, &walk.run.last, &choices))?;
        }
        if input.is_terminal() {
            show("(? for help) > ")?;
        }
        if input.read_line(&mut line).map_err(|error| Error::within("<stdin>", error))? == 0 {
            return Ok(());
        }
        let (line, before) = (line.trim(), walk.run.len());
        let (command, count) = line.split_once(' ').map_or((line, Ok(1)), |(it, count)| (it, count.trim().parse()));
        match (command, count) {
            ("", _) => {}
            ("q" | "quit", _) => return Ok(()),
            ("?" | "help", _) => show(&format!("{HELP}\n"))?,
            ("r" | "random", Ok(count)) => walk.wander(count)?,
            ("b" | "back", Ok(count)) => _ = (0..count).all(|_| walk.back()),
            ("s" | "state", _) => show(&format!("{}\n", changes(model, None, &walk.run.last)))?,
            ("t" | "trace", _) => show(&trace::text(model, &walk.run))?,
            _ => match choose(model, line, &choices) {
                Ok(choice) => walk.take(choice.clone()),
                Err(cause) => tell(format_args!("{cause}")),
            },
        }
        has_moved = walk.run.len() != before;
        for (position, step) in walk.run.prefix.iter().enumerate().skip(before) {
            let next = walk.run.prefix.get(position + 1).map_or(&walk.run.last, |next| &next.state);
            let (action, changes) = (model.label_text(step.action), changes(model, Some(&step.state), next));
            show(&format!("{}\n", format!("{:>5}    {action}  {changes}", position + 1).trim_end()))?;
        }
        if walk.run.len() < before {
            show(&format!("back after {}\n", counted(walk.run.len() as u64, "step")))?;
        }
    }
}

/// By its number or its label; in quotes, a label is not taken for a command.
fn choose<'a>(model: &dyn Model, line: &str, choices: &'a [Choice]) -> Result<&'a Choice, String> {
    if let Ok(number) = line.parse::<usize>() {
        return choices.get(number.wrapping_sub(1)).ok_or_else(|| format!("there is no transition {number}"));
    }
    let wanted = LabelText::parse(line.trim_matches('"'));
    let mut fitting = choices.iter().filter(|it| LabelText::parse(&model.label_text(it.label.action)) == wanted);
    match (fitting.next(), fitting.next()) {
        (Some(choice), None) => Ok(choice),
        (Some(_), Some(_)) => Err(format!("several transitions have the label `{line}`; give the number of one")),
        (None, _) => Err(format!("`{line}` is not possible here, and is no command; ? lists those")),
    }
}

fn changes(model: &dyn Model, before: Option<&[u64]>, after: &[u64]) -> String {
    trace::changes(&model.parameters(), model.changed_values(before, after, usize::MAX))
}

fn menu(model: &dyn Model, state: &[u64], choices: &[Choice]) -> String {
    let mut text = String::from(if choices.is_empty() { "\n  deadlock\n" } else { "\n" });
    for (position, Choice { label, target }) in choices.iter().enumerate() {
        let odds = (label.note != Note::default()).then(|| format!(" [{}]", model.probability(label.note)));
        let (action, changes) = (model.label_text(label.action), changes(model, Some(state), target));
        let line = format!("  {}: {action}{}  {changes}", position + 1, odds.unwrap_or_default());
        _ = writeln!(text, "{}", line.trim_end());
    }
    text
}
