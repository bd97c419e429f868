//! Writes a state space for Graphviz.

use std::io::{self, BufWriter, Write};

use super::export::{self, Draft, Encoder, Numbered, Summary, push_number};
use crate::graph::{ByLabel, Model};

pub struct Writer<'a> {
    model: &'a dyn Model,
    /// ` [label="text"];`
    labels: ByLabel<String>,
    distributions: u64,
}

/// A string that Graphviz shows as it is: a backslash would start one of its escapes, and `&` an entity.
fn quoted(text: &str) -> String {
    let text = text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    format!("\"{}\"", text.replace(char::is_control, " "))
}

impl<'a> Writer<'a> {
    pub fn start(model: &'a dyn Model, draft: &mut Draft) -> io::Result<Self> {
        draft.write_all(b"digraph {\nnode [shape=circle];\nstart [shape=none, label=\"\", width=0, height=0];\n")?;
        Ok(Self { model, labels: ByLabel::default(), distributions: 0 })
    }

    /// Ends an edge in a state, or in a point from which the outcomes fan out.
    fn push_target(&mut self, outcomes: &[Numbered], is_initial: bool, out: &mut Vec<u8>) {
        let point = (outcomes.len() > 1).then(|| format!("d{}", self.distributions));
        match &point {
            Some(point) => out.extend(point.bytes()),
            None => push_number(out, outcomes[0].target),
        }
        let action = outcomes[0].label.action;
        let describe = || format!(" [label={}];\n", quoted(&self.model.label_text(action)));
        out.extend_from_slice(if is_initial { b";\n" } else { self.labels.get(action, describe).as_bytes() });
        if let Some(point) = point {
            self.distributions += 1;
            out.extend(format!("{point} [shape=point];\n").bytes());
            for Numbered { label, target, .. } in outcomes {
                let probability = quoted(&self.model.probability(label.note));
                out.extend(format!("{point} -> {target} [style=dashed, label={probability}];\n").bytes());
            }
        }
    }
}

impl Encoder for Writer<'_> {
    fn encode(&mut self, batch: &[Numbered], out: &mut Vec<u8>) {
        for outcomes in export::transitions(batch) {
            push_number(out, outcomes[0].source);
            out.extend_from_slice(b" -> ");
            self.push_target(outcomes, false, out);
        }
    }

    fn finish(&mut self, mut draft: Draft, summary: &Summary) -> io::Result<()> {
        let (mut start, parameters) = (b"start -> ".to_vec(), self.model.parameters());
        self.push_target(summary.initial, true, &mut start);
        let mut out = BufWriter::new(&mut draft);
        out.write_all(&start)?;
        summary.for_each_state(|state, values| {
            let values: Vec<_> =
                parameters.iter().zip(values).map(|(it, value)| format!("{} = {value}", it.0)).collect();
            writeln!(out, "{state} [tooltip={}];", quoted(&values.join(", ")))
        })?;
        if !summary.is_complete {
            writeln!(out, "label=\"incomplete: the search was cut short\";")?;
        }
        writeln!(out, "}}")?;
        out.into_inner()?;
        draft.finish(&[], None)
    }
}
