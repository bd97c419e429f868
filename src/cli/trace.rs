//! Runs, for a person and as JSON.

use std::fmt::Write;

use serde_json::{Map, Value, json};

use crate::check::{Run, Step};
use crate::graph::{LabelId, Model};

/// Actions up to this long are padded, so that the changes line up.
const WIDEST_ACTION: usize = 36;

pub fn action_text(model: &dyn Model, step: &Step) -> Option<String> {
    (step.action != LabelId::NONE).then(|| model.label_text(step.action))
}

/// The first state, and then each action with the parameters that it changes.
pub fn text(model: &dyn Model, run: &Run) -> String {
    let names: Vec<_> = model.parameters().into_iter().map(|parameter| parameter.0).collect();
    let changes = |before: &[String], after: &[String]| {
        let changed = (0..names.len()).filter(|&position| before.get(position) != Some(&after[position]));
        changed.map(|position| format!("{} = {}", names[position], after[position])).collect::<Vec<_>>().join(", ")
    };
    let actions: Vec<_> =
        run.steps().map(|step| action_text(model, step).unwrap_or_else(|| "(deadlock)".into())).collect();
    let width =
        actions.iter().map(|action| action.chars().count()).filter(|&len| len <= WIDEST_ACTION).max().unwrap_or(0);
    let mut states = run.steps().map(|step| &step.state).chain([&run.last]).map(|state| model.state_values(state));
    let mut before = states.next().expect("a run has a state");
    let mut text = format!("start  {}", changes(&[], &before)).trim_end().to_owned() + "\n";
    for (position, (action, after)) in actions.iter().zip(states).enumerate() {
        let in_loop = position >= run.prefix.len();
        text.push_str(if position == run.prefix.len() { "       ┌ loop\n" } else { "" });
        let line = format!(
            "{:>5}  {}{action:width$}  {}",
            position + 1,
            if in_loop { "│ " } else { "  " },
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
    let steps = |steps: &[Step]| -> Value {
        steps.iter().map(|step| json!({"state": state(&step.state), "action": action_text(model, step)})).collect()
    };
    let mut object = json!({"prefix": steps(&run.prefix), "cycle": steps(&run.cycle)});
    if run.cycle.is_empty() {
        object["last_state"] = state(&run.last).into();
    }
    object
}
