//! Writes `.fsm` files.

use std::fmt::Write as _;
use std::io::{self, BufWriter, Write};

use indexmap::IndexSet;

use super::escape;
use crate::format::export::{self, Draft, Encoder, Numbered, Summary, push_number};
use crate::graph::{ByLabel, Model};

pub struct Writer<'a> {
    model: &'a dyn Model,
    /// ` "text"`, and the end of the line.
    labels: ByLabel<String>,
}

impl<'a> Writer<'a> {
    pub fn new(model: &'a dyn Model) -> Self {
        Self { model, labels: ByLabel::default() }
    }

    fn push_target(&self, outcomes: &[Numbered], out: &mut Vec<u8>) {
        if let [only] = outcomes {
            return push_number(out, only.target + 1);
        }
        let outcome = |it: &Numbered| format!("{} {}", it.target + 1, self.model.probability(it.label.note));
        out.extend(format!("[{}]", outcomes.iter().map(outcome).collect::<Vec<_>>().join(" ")).bytes());
    }
}

impl Encoder for Writer<'_> {
    fn encode(&mut self, batch: &[Numbered], out: &mut Vec<u8>) {
        for outcomes in export::transitions(batch) {
            let action = outcomes[0].label.action;
            push_number(out, outcomes[0].source + 1);
            out.push(b' ');
            self.push_target(outcomes, out);
            let describe = || format!(" \"{}\"\n", escape(&self.model.label_text(action)));
            out.extend_from_slice(self.labels.get(action, describe).as_bytes());
        }
    }

    /// The values come before the states, and are known only after them.
    fn finish(&mut self, mut draft: Draft, summary: &Summary) -> io::Result<()> {
        if !matches!(summary.initial, [Numbered { target: 0, .. }]) {
            let mut section = b"---\n".to_vec();
            self.push_target(summary.initial, &mut section);
            draft.write_all(&[&section[..], b"\n"].concat())?;
        }
        let parameters = self.model.parameters();
        let mut domains = vec![IndexSet::<String, ahash::RandomState>::default(); parameters.len()];
        let (mut states, mut line) = (BufWriter::new(draft.scratch()?), Vec::new());
        summary.for_each_state(|_, values| {
            line.clear();
            for (domain, value) in domains.iter_mut().zip(values) {
                push_number(&mut line, domain.insert_full(value).0 as u64);
                line.push(b' ');
            }
            line.pop();
            line.push(b'\n');
            states.write_all(&line)
        })?;
        states.write_all(b"---\n")?;
        let mut head = String::new();
        for ((name, sort), domain) in parameters.iter().zip(&domains) {
            // mCRL2 does not read a name that starts with `@`, as that of the time stamp does.
            _ = write!(head, "{}({}) {sort}", name.replacen('@', "_", name.starts_with('@').into()), domain.len());
            domain.iter().for_each(|value| _ = write!(head, " \"{}\"", escape(value)));
            head.push('\n');
        }
        draft.finish((head + "---\n").as_bytes(), Some(states.into_inner()?))
    }
}
