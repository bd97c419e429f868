//! Writes `.aut` files.

use std::io;

use crate::format::explicit::{Explicit, Transition};
use crate::format::export::{self, Draft, Encoder, Numbered, Summary, push_number};
use crate::graph::{ByLabel, Model};

/// Room for the header, whose counts are known last.
const HEADER_BYTES: usize = 44;

pub struct Writer<'a> {
    model: &'a dyn Model,
    /// `,"text",`
    labels: ByLabel<Vec<u8>>,
    transitions: u64,
    /// The header is padded with spaces to this length.
    header_bytes: usize,
}

/// The text of a system that is in memory, with its own numbers for the states.
pub fn to_text(system: &Explicit) -> String {
    let numbered = |source: u32, label, target: u32| Numbered { source: source.into(), label, target: target.into() };
    let initial: Vec<_> = system.initial.iter().map(|&(label, target)| numbered(0, label, target)).collect();
    let all = system.transitions.iter().map(|&Transition { source, label, target }| numbered(source, label, target));
    let (mut writer, mut body) = (Writer::new(system), Vec::new());
    writer.encode(&all.collect::<Vec<_>>(), &mut body);
    String::from_utf8_lossy(&[writer.header(&initial, system.state_count), body].concat()).into_owned()
}

impl<'a> Writer<'a> {
    fn new(model: &'a dyn Model) -> Self {
        Self { model, labels: ByLabel::default(), transitions: 0, header_bytes: 0 }
    }

    pub fn start(model: &'a dyn Model, draft: &mut Draft) -> io::Result<Self> {
        Ok(Self { header_bytes: if draft.leave_room(HEADER_BYTES)? { HEADER_BYTES } else { 0 }, ..Self::new(model) })
    }

    fn header(&self, initial: &[Numbered], states: u64) -> Vec<u8> {
        let mut header = b"des (".to_vec();
        self.push_targets(initial, &mut header);
        header.extend(format!(",{},{states})", self.transitions).bytes());
        header.resize(header.len().max(self.header_bytes.saturating_sub(1)), b' ');
        header.push(b'\n');
        header
    }

    /// The last outcome takes the probability that is left.
    #[inline]
    fn push_targets(&self, outcomes: &[Numbered], out: &mut Vec<u8>) {
        let (last, others) = outcomes.split_last().expect("a transition has an outcome");
        for outcome in others {
            out.extend(format!("{} {} ", outcome.target, self.model.probability(outcome.label.note)).bytes());
        }
        push_number(out, last.target);
    }
}

/// The format has no escapes. Other tools end a quoted label at its next quote, and a bare one at a comma.
fn field(label: &str) -> String {
    let is_bare = label.contains('"') && !label.contains(',') && !label.starts_with('"') && label.trim() == label;
    if is_bare { format!(",{label},") } else { format!(",\"{label}\",") }
}

impl Encoder for Writer<'_> {
    fn encode(&mut self, batch: &[Numbered], out: &mut Vec<u8>) {
        for outcomes in export::transitions(batch) {
            let action = outcomes[0].label.action;
            out.push(b'(');
            push_number(out, outcomes[0].source);
            out.extend_from_slice(self.labels.get(action, || field(&self.model.label_text(action)).into()));
            self.push_targets(outcomes, out);
            out.extend_from_slice(b")\n");
            self.transitions += 1;
        }
    }

    fn finish(&mut self, draft: Draft, summary: &Summary) -> io::Result<()> {
        draft.finish(&self.header(summary.initial, summary.states), None)
    }
}
