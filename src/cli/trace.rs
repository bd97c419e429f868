//! Runs, for a person and as JSON.

use std::fmt::Write;

use serde_json::{Map, Value, json};

use crate::check::{Run, Step};
use crate::graph::{LabelId, Model};

/// Entries up to this long are padded, so that the changes line up.
const WIDEST_COLUMN: usize = 36;
/// Shared out over the steps of a run.
const BYTES_FOR_A_PARAMETER: usize = 1 << 25;

pub fn action_text(model: &dyn Model, step: &Step) -> Option<String> {
    (step.action != LabelId::NONE).then(|| model.label_text(step.action))
}

/// The bytes that one value gets in `run`. A long run of large values would otherwise take the product of the two.
pub fn longest_value(run: &Run) -> usize {
    (BYTES_FOR_A_PARAMETER / run.len().max(1)).max(200)
}

/// `name = value` for each of the `changed` parameters.
pub fn changes(parameters: &[(String, String)], changed: Vec<(usize, String)>) -> String {
    changed
        .iter()
        .map(|(position, value)| format!("{} = {value}", parameters[*position].0))
        .collect::<Vec<_>>()
        .join(", ")
}

/// The source, the action and the target of each step.
pub fn transitions(run: &Run) -> impl Iterator<Item = (&[u64], LabelId, &[u64])> {
    let targets = run.steps().skip(1).map(|step| &step.state).chain([&run.last]);
    run.steps().zip(targets).map(|(step, target)| (&step.state[..], step.action, &target[..]))
}

pub fn first_state(run: &Run) -> &[u64] {
    run.steps().next().map_or(&run.last, |step| &step.state)
}

/// For each step, the lines of the model's text that make it.
fn source_lines(model: &dyn Model, run: &Run) -> Vec<Vec<usize>> {
    model.source_lines(&Vec::from_iter(transitions(run)))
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
    let changes = |before, after| changes(&parameters, model.changed_values(before, after, longest_value(run)));
    let actions: Vec<_> =
        run.steps().map(|step| action_text(model, step).unwrap_or_else(|| "(deadlock)".into())).collect();
    let places: Vec<_> = source_lines(model, run).iter().map(|lines| place(lines)).collect();
    let (action_width, place_width) = (width(&actions), width(&places));
    let mut text = format!("start  {}", changes(None, first_state(run))).trim_end().to_owned() + "\n";
    for (position, (action, (before, _, after))) in actions.iter().zip(transitions(run)).enumerate() {
        let in_loop = position >= run.prefix.len();
        text.push_str(if position == run.prefix.len() { "       ┌ loop\n" } else { "" });
        let line = format!(
            "{:>5}  {}{action:action_width$}  {:place_width$}{}",
            position + 1,
            if in_loop { "│ " } else { "  " },
            places[position],
            changes(Some(before), after)
        );
        _ = writeln!(text, "{}", line.trim_end());
    }
    if !run.cycle.is_empty() {
        _ = writeln!(text, "       └ back to step {}, for ever", run.prefix.len() + 1);
    }
    text
}

pub fn json(model: &dyn Model, run: &Run) -> Value {
    let parameters = model.parameters();
    let state = |state: &[u64]| -> Map<_, _> {
        let values = model.changed_values(None, state, longest_value(run));
        values.into_iter().map(|(position, value)| (parameters[position].0.clone(), value.into())).collect()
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
