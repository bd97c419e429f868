//! Runs, for a person and as JSON.

use std::fmt::Write;

use serde_json::{Map, Value, json};

use crate::check::{Run, Step};
use crate::graph::{LabelId, Model};

/// Entries up to this long are padded, so that the changes line up.
const WIDEST_COLUMN: usize = 36;

pub fn action_text(model: &dyn Model, step: &Step) -> Option<String> {
    (step.action != LabelId::NONE).then(|| model.label_text(step.action))
}

/// `name = value` for each parameter whose value is not the one in `before`.
pub fn changes(parameters: &[(String, String)], before: &[String], after: &[String]) -> String {
    let changed = (0..parameters.len()).filter(|&position| before.get(position) != Some(&after[position]));
    changed.map(|position| format!("{} = {}", parameters[position].0, after[position])).collect::<Vec<_>>().join(", ")
}

/// For each step, the lines of the model's text that make it.
fn source_lines(model: &dyn Model, run: &Run) -> Vec<Vec<usize>> {
    let targets = run.steps().skip(1).map(|step| &step.state).chain([&run.last]);
    let transitions = run.steps().zip(targets).map(|(step, target)| (&step.state[..], step.action, &target[..]));
    model.source_lines(&transitions.collect::<Vec<_>>())
}

/// `line 3` or `lines 3, 8`, and a gap.
fn place(lines: &[usize]) -> String {
    match lines {
        [] => String::new(),
        [line] => format!("line {line}  "),
        _ => format!("lines {}  ", lines.iter().map(usize::to_string).collect::<Vec<_>>().join(", ")),
    }
}

/// The width of a column of `texts`.
fn width(texts: &[String]) -> usize {
    texts.iter().map(|text| text.chars().count()).filter(|&len| len <= WIDEST_COLUMN).max().unwrap_or(0)
}

/// The first state, and then each action with its lines in the model and the parameters that it changes.
pub fn text(model: &dyn Model, run: &Run) -> String {
    let parameters = model.parameters();
    let changes = |before: &[String], after: &[String]| changes(&parameters, before, after);
    let actions: Vec<_> =
        run.steps().map(|step| action_text(model, step).unwrap_or_else(|| "(deadlock)".into())).collect();
    let places: Vec<_> = source_lines(model, run).iter().map(|lines| place(lines)).collect();
    let (action_width, place_width) = (width(&actions), width(&places));
    let mut states = run.steps().map(|step| &step.state).chain([&run.last]).map(|state| model.state_values(state));
    let mut before = states.next().expect("a run has a state");
    let mut text = format!("start  {}", changes(&[], &before)).trim_end().to_owned() + "\n";
    for (position, (action, after)) in actions.iter().zip(states).enumerate() {
        let in_loop = position >= run.prefix.len();
        text.push_str(if position == run.prefix.len() { "       ┌ loop\n" } else { "" });
        let line = format!(
            "{:>5}  {}{action:action_width$}  {:place_width$}{}",
            position + 1,
            if in_loop { "│ " } else { "  " },
            places[position],
            changes(&before, &after)
        );
        _ = writeln!(text, "{}", line.trim_end());
        before = after;
    }
    if !run.cycle.is_empty() {
        _ = writeln!(text, "       └ back to step {}, for ever", run.prefix.len() + 1);
    }
    text
}

pub fn json(model: &dyn Model, run: &Run) -> Value {
    let parameters = model.parameters();
    let state = |state: &[u64]| -> Map<_, _> {
        parameters
            .iter()
            .zip(model.state_values(state))
            .map(|(parameter, value)| (parameter.0.clone(), value.into()))
            .collect()
    };
    let mut steps = run.steps().zip(source_lines(model, run)).map(|(step, lines)| {
        let mut object = json!({"state": state(&step.state), "action": action_text(model, step)});
        if !lines.is_empty() {
            object["lines"] = lines.into();
        }
        object
    });
    let prefix: Value = steps.by_ref().take(run.prefix.len()).collect();
    let mut object = json!({"prefix": prefix, "cycle": steps.collect::<Value>()});
    if run.cycle.is_empty() {
        object["last_state"] = state(&run.last).into();
    }
    object
}
