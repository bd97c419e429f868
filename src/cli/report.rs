//! The result of a search, for a person and as JSON.

use std::time::Instant;

use dashu_int::UBig;
use serde_json::{Map, Value, json};

use super::arguments::Output;
use super::{Error, Exit, print, tell, trace};
use crate::check::{Conclusion, Outcome, Run};
use crate::graph::{LabelId, Model};
use crate::reduce::TERMINATE;

/// What was searched for.
#[derive(Clone, Copy)]
pub enum Question<'a> {
    /// With the property as it was written.
    Property(&'a str),
    Deadlock,
    /// Of something with this name.
    Occurrence(&'a str),
    StateSpace,
}

/// Where the size of the search comes from.
pub enum Figures {
    /// The outcome has it.
    Explicit,
    /// The states, if all were found. Transitions are not counted.
    Symbolic(Option<UBig>),
}

pub struct Report<'a> {
    pub model: &'a dyn Model,
    pub question: Question<'a>,
    pub outcome: Outcome,
    pub figures: Figures,
    pub seconds: f64,
    /// The search for a run that satisfies the property, if one was asked for.
    pub witness: Option<Conclusion>,
    /// The finds after the first, if several were asked for.
    pub others: Option<Vec<Run>>,
    /// More fields for the JSON.
    pub extra: Map<String, Value>,
    pub atoms: super::page::Atoms,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

impl<'a> Report<'a> {
    /// An error in the model is no result.
    pub fn new(
        model: &'a dyn Model,
        origin: &str,
        question: Question<'a>,
        outcome: Outcome,
        start: Instant,
    ) -> Result<Self, Error> {
        if let Conclusion::Error { message, trace } = &outcome.conclusion {
            return Err(Error::in_model(origin, message, model, trace.as_ref()));
        }
        let mut report = Self {
            model,
            question,
            outcome,
            figures: Figures::Explicit,
            seconds: start.elapsed().as_secs_f64(),
            witness: None,
            others: None,
            extra: Map::new(),
            atoms: Default::default(),
            notes: Vec::new(),
            warnings: Vec::new(),
        };
        report.explain_termination();
        if !matches!(question, Question::StateSpace) {
            report.note_if_stochastic();
        }
        Ok(report)
    }

    pub fn note_if_stochastic(&mut self) {
        let note = "the model is stochastic; it was read as nondeterministic, with every outcome possible";
        self.notes.extend(self.model.is_stochastic().then(|| note.into()));
    }

    pub fn warn_of_absent(&mut self, steps: Vec<&str>) {
        let warning =
            |step| format!("`{step}` never occurs in the model, so the property may hold for that reason alone");
        self.warnings.extend(steps.into_iter().map(warning));
    }

    pub fn add_others(&mut self, others: Vec<Run>) {
        self.others = Some(others);
        self.explain_termination();
    }

    /// The counterexample, and the other finds.
    fn runs(&self) -> impl Iterator<Item = &Run> {
        let first = if let Conclusion::Violated(run) = &self.outcome.conclusion { Some(run) } else { None };
        first.into_iter().chain(self.others.iter().flatten())
    }

    fn explain_termination(&mut self) {
        let flag = if matches!(self.question, Question::Deadlock) { "; --accept-termination allows it" } else { "" };
        let note =
            format!("the process has terminated: in mCRL2 that is the action `Terminate`, and then a deadlock{flag}");
        if self.runs().any(|run| ends_in_termination(self.model, self.question, run)) && !self.notes.contains(&note) {
            self.notes.insert(0, note);
        }
    }

    /// What a run leads to, and after how many steps.
    fn caption(&self, run: &Run) -> String {
        let name = match self.question {
            Question::Occurrence(name) => name,
            question if ends_in_termination(self.model, question, run) => "termination",
            _ => "deadlock",
        };
        format!("{name} after {}", counted(run.prefix.len() as u64, "step"))
    }

    fn run_json(&self, run: &Run) -> Value {
        let mut object = trace::json(self.model, run);
        if ends_in_termination(self.model, self.question, run) {
            object["terminated"] = true.into();
        }
        object
    }

    /// The counterexample, or else the witness.
    pub fn shown_run(&self) -> Option<&Run> {
        self.runs().next().or(if let Some(Conclusion::Violated(run)) = &self.witness { Some(run) } else { None })
    }

    pub fn verdict(&self) -> &'static str {
        match (&self.outcome.conclusion, self.question) {
            (Conclusion::Holds, Question::StateSpace) => "complete",
            (Conclusion::Holds, _) => "holds",
            (Conclusion::Violated(_), _) => "violated",
            _ => "inconclusive",
        }
    }

    pub fn exit(&self) -> Exit {
        match self.outcome.conclusion {
            Conclusion::Holds => Exit::Success,
            Conclusion::Violated(_) => Exit::Violated,
            _ => Exit::Inconclusive,
        }
    }

    pub fn json(&self) -> Value {
        let Outcome { conclusion, states, transitions, pruned } = &self.outcome;
        let seconds = (self.seconds * 1e6).round() / 1e6;
        let mut object = json!({"verdict": self.verdict(), "states": states, "transitions": transitions, "pruned": pruned, "seconds": seconds});
        if let Figures::Symbolic(states) = &self.figures {
            let exact = |states: &UBig| u64::try_from(states).map_or_else(|_| json!(states.to_string()), Value::from);
            (object["states"], object["transitions"]) = (states.as_ref().map(exact).into(), Value::Null);
        }
        match conclusion {
            Conclusion::Violated(run) => object["counterexample"] = self.run_json(run),
            Conclusion::Inconclusive(stop) => object["reason"] = stop.to_string().into(),
            _ => {}
        }
        if self.others.is_some() {
            object["counterexamples"] = self.runs().map(|run| self.run_json(run)).collect();
        }
        self.extra.iter().for_each(|(key, value)| object[key] = value.clone());
        match &self.witness {
            Some(Conclusion::Violated(run)) => object["witness"] = trace::json(self.model, run),
            Some(Conclusion::Holds) => object["witness"] = Value::Null,
            _ => {}
        }
        for (key, lines) in [("notes", &self.notes), ("warnings", &self.warnings)] {
            if !lines.is_empty() {
                object[key] = json!(lines);
            }
        }
        object
    }

    fn has_several(&self) -> bool {
        self.runs().nth(1).is_some()
    }

    pub fn headline(&self) -> String {
        match (&self.outcome.conclusion, self.question) {
            (Conclusion::Inconclusive(stop), _) => format!("inconclusive: {stop}"),
            (_, Question::Property(text)) => format!("{}: {text}", self.verdict()),
            (_, Question::Deadlock) if self.has_several() => counted(self.runs().count() as u64, "deadlock"),
            (_, Question::Occurrence(name)) if self.has_several() => {
                format!("{name}, {}", counted(self.runs().count() as u64, "time"))
            }
            (Conclusion::Violated(run), _) => self.caption(run),
            (_, Question::Occurrence(name)) => format!("no {name}"),
            (_, Question::Deadlock) => "no deadlock".into(),
            (_, Question::StateSpace) => "complete".into(),
        }
    }

    /// The runs and the notes, each after an empty line.
    pub fn details(&self) -> String {
        let mut parts = Vec::new();
        if self.has_several() {
            parts.extend(self.runs().map(|run| format!("{}:\n{}", self.caption(run), trace::text(self.model, run))));
        } else if let Conclusion::Violated(run) = &self.outcome.conclusion {
            let is_final = run.cycle.is_empty() && matches!(self.question, Question::Property(_));
            parts.push(
                trace::text(self.model, run)
                    + if is_final { "       nothing that follows can mend this\n" } else { "" },
            );
        }
        parts.extend(self.witness.as_ref().map(|witness| match witness {
            Conclusion::Violated(run) => format!("A run that satisfies it:\n{}", trace::text(self.model, run)),
            Conclusion::Holds => "No fair run satisfies it.\n".into(),
            _ => "The search for a run that satisfies it did not finish.\n".into(),
        }));
        parts.extend(
            (!self.notes.is_empty()).then(|| self.notes.iter().map(|note| format!("note: {note}\n")).collect()),
        );
        parts.iter().map(|part| format!("\n{part}")).collect()
    }

    /// The number of states, for a table.
    pub fn states(&self) -> String {
        match &self.figures {
            Figures::Explicit => grouped(self.outcome.states as u64),
            Figures::Symbolic(states) => states.as_ref().map_or("-".into(), abridged),
        }
    }

    pub fn figures(&self) -> String {
        if let Figures::Symbolic(states) = &self.figures {
            let states = states.as_ref().map(|states| counted_large(states, "state") + ", ");
            return format!("{}{:.3} s", states.unwrap_or_default(), self.seconds);
        }
        let Outcome { states, transitions, pruned, .. } = self.outcome;
        let pruned = if pruned > 0 { format!(", {} pruned", grouped(pruned)) } else { String::new() };
        format!(
            "{}, {}{pruned}, {:.3} s",
            counted(states as u64, "state"),
            counted(transitions, "transition"),
            self.seconds
        )
    }

    pub fn warn(&self, output: &Output) {
        self.warnings.iter().filter(|_| !output.quiet).for_each(|warning| tell(format_args!("warning: {warning}")));
    }

    pub fn text(&self, output: &Output) -> String {
        match (output.json, output.quiet) {
            (true, _) => format!("{}\n", self.json()),
            (_, true) => format!("{}\n", self.headline()),
            _ => match self.details() {
                details if details.is_empty() => format!("{}\n{}\n", self.headline(), self.figures()),
                details => format!("{}\n{details}\n{}\n", self.headline(), self.figures()),
            },
        }
    }

    pub fn print(&self, output: &Output) -> Result<Exit, Error> {
        print(&self.text(output))?;
        self.warn(output);
        Ok(self.exit())
    }
}

fn ends_in_termination(model: &dyn Model, question: Question, run: &Run) -> bool {
    let is_deadlock = matches!(question, Question::Deadlock) || run.steps().any(|step| step.action == LabelId::NONE);
    let mut backwards =
        run.cycle.iter().rev().chain(run.prefix.iter().rev()).filter_map(|step| trace::action_text(model, step));
    is_deadlock && backwards.find(|action| action != "tau").is_some_and(|action| action == TERMINATE)
}

/// `1,234,567`
pub fn grouped(number: u64) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}

pub fn counted(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(number), if number == 1 { "" } else { "s" })
}

/// `1,234,567`; or `9.18e626`, cut off after three digits, once 64 bits do not suffice.
fn abridged(number: &UBig) -> String {
    let digits = number.to_string();
    u64::try_from(number).map_or_else(|_| format!("{}.{}e{}", &digits[..1], &digits[1..3], digits.len() - 1), grouped)
}

pub fn counted_large(number: &UBig, noun: &str) -> String {
    u64::try_from(number).map_or_else(|_| format!("{} {noun}s", abridged(number)), |number| counted(number, noun))
}
