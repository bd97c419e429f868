//! Writes `.lts` files.
//!
//! Labels and values come as text, from any model. Each is read back against the signature once, to find its term.

use std::io::{self, Write};

use ahash::AHashMap;

use super::{MARKER, NO_TIME, Signature, text_sort};
use crate::data::{Numeric, SortId};
use crate::format::aterm::{DataWriter, Symbol, TermOutput, Written};
use crate::format::explicit::parse_probability;
use crate::format::export::{self, Draft, Encoder, Numbered, Summary};
use crate::format::label::{ActionSpelling, Spelling};
use crate::graph::{ByLabel, Model};
use crate::lps::ActionDecl;
use crate::syntax::mcrl2;

const BUFFER_BYTES: usize = 1 << 16;

pub struct Writer<'a> {
    model: &'a dyn Model,
    terms: Terms,
    /// The actions and the time.
    labels: ByLabel<[Written; 2]>,
    parameter_sorts: Vec<SortId>,
    transition: Symbol,
    multi_action: Symbol,
}

/// From texts to terms.
struct Terms {
    writer: DataWriter,
    /// By name: the sorts of each overload.
    actions: AHashMap<String, Vec<Vec<SortId>>>,
    /// By sort and text; none if the text is no term of that sort.
    values: AHashMap<SortId, AHashMap<String, Option<Written>>>,
}

impl<'a> Writer<'a> {
    pub fn new(model: &'a dyn Model, Signature { data, actions }: Signature) -> Self {
        let mut out = TermOutput::new();
        let marker = out.name(MARKER);
        out.deliver(marker);
        let mut terms = Terms { writer: DataWriter::new(out, data), actions: AHashMap::new(), values: AHashMap::new() };
        let (writer, mut parameter_sorts) = (&mut terms.writer, Vec::new());
        let parameters = writer.list(model.parameters(), |writer, (name, sort)| {
            let data = &mut writer.data;
            // A `struct` in the text would be a new sort, which the file has not declared.
            let known = if sort.contains("struct ") { None } else { mcrl2::parse_sort(data, &sort).ok() };
            let sort = known.unwrap_or_else(|| text_sort(data));
            parameter_sorts.push(sort);
            writer.variable_named(&name, sort)
        });
        writer.out.deliver(parameters);
        let declarations = writer.list(&actions, |writer, action| declaration(writer, &action.name, &action.sorts));
        writer.out.deliver(declarations);
        let (transition, multi_action) = (writer.out.symbol("transition", 0), writer.out.symbol("TimedMultAct", 2));
        actions.into_iter().for_each(|ActionDecl { name, sorts }| terms.actions.entry(name).or_default().push(sorts));
        Self { model, terms, labels: ByLabel::default(), parameter_sorts, transition, multi_action }
    }

    fn distribution(&mut self, outcomes: &[Numbered]) {
        let writer = &mut self.terms.writer;
        writer.out.deliver_integer(outcomes.len() as u64);
        for outcome in outcomes {
            writer.out.deliver_integer(outcome.target);
            if outcomes.len() > 1 {
                let probability = parse_probability(&self.model.probability(outcome.label.note)).unwrap_or_default();
                let probability = writer.number(&probability, Numeric::Real);
                writer.out.deliver(probability);
            }
        }
    }
}

fn declaration(writer: &mut DataWriter, name: &str, sorts: &[SortId]) -> Written {
    let sorts = writer.list(sorts, |writer, &sort| writer.sort(sort));
    writer.named("ActId", name, &[sorts])
}

/// mCRL2 keeps the values of a state in a balanced tree.
fn tree(out: &mut TermOutput, values: &[Written]) -> Written {
    match values {
        [] => out.name("@empty@"),
        [value] => *value,
        _ => {
            let (left, right) = values.split_at(values.len().div_ceil(2));
            let halves = [tree(out, left), tree(out, right)];
            out.term("@node@", &halves)
        }
    }
}

impl Terms {
    fn typed(&mut self, text: &str, sort: SortId) -> Option<Written> {
        let known = self.values.entry(sort).or_default();
        known.get(text).copied().unwrap_or_else(|| {
            let term = mcrl2::parse_expression(&mut self.writer.data, &[], text, sort).ok();
            *known.entry(text.to_owned()).or_insert(term.map(|term| self.writer.value(term)))
        })
    }

    /// A text that is no term becomes a constant of that name.
    fn value(&mut self, text: &str, sort: SortId) -> Written {
        self.typed(text, sort).unwrap_or_else(|| self.writer.constant(text, sort))
    }

    /// Takes the first overload that the arguments fit.
    fn action(&mut self, ActionSpelling { name, arguments, .. }: &ActionSpelling) -> Written {
        let overloads = self.actions.get(*name).into_iter().flatten().filter(|sorts| sorts.len() == arguments.len());
        let overloads: Vec<_> = overloads.cloned().collect();
        let fits = |sorts: &&Vec<_>| arguments.iter().zip(*sorts).all(|(text, &sort)| self.typed(text, sort).is_some());
        let sorts = overloads.iter().find(fits).or(overloads.first()).cloned();
        let sorts = sorts.unwrap_or_else(|| vec![text_sort(&self.writer.data); arguments.len()]);
        let values: Vec<_> = arguments.iter().zip(&sorts).map(|(text, &sort)| self.value(text, sort)).collect();
        let parts = [declaration(&mut self.writer, name, &sorts), self.writer.out.list(&values)];
        self.writer.out.term("Action", &parts)
    }

    fn label(&mut self, text: &str) -> [Written; 2] {
        let Spelling { actions, time } = Spelling::of(text);
        let actions: Vec<_> = actions.iter().map(|action| self.action(action)).collect();
        let time = match time {
            Some(time) => self.value(time, SortId::REAL),
            None => self.writer.variable_named(NO_TIME, SortId::REAL),
        };
        [self.writer.out.list(&actions), time]
    }
}

impl Encoder for Writer<'_> {
    fn encode(&mut self, batch: &[Numbered], bytes: &mut Vec<u8>) {
        for outcomes in export::transitions(batch) {
            let Numbered { source, label, target } = outcomes[0];
            let label = self.labels.get(label.action, || self.terms.label(&self.model.label_text(label.action)));
            let out = &mut self.terms.writer.out;
            let mark = if outcomes.len() == 1 { self.transition } else { out.symbol("probabilistic_transition", 0) };
            out.deliver_new(mark, &[]);
            out.deliver_integer(source);
            out.deliver_new(self.multi_action, label);
            if outcomes.len() == 1 { out.deliver_integer(target) } else { self.distribution(outcomes) }
        }
        bytes.append(&mut self.terms.writer.out.bytes);
    }

    fn finish(&mut self, mut draft: Draft, summary: &Summary) -> io::Result<()> {
        let mark = self.terms.writer.out.name("initial_state");
        self.terms.writer.out.deliver(mark);
        self.distribution(summary.initial);
        summary.for_each_state(|_, texts| {
            let values = texts.iter().zip(&self.parameter_sorts).map(|(text, &sort)| self.terms.value(text, sort));
            let values: Vec<_> = values.collect();
            let out = &mut self.terms.writer.out;
            let state = if values.len() == 1 { out.term("@single_node@", &values) } else { tree(out, &values) };
            // A list, because a state of a minimised system stands for several.
            let (cons, empty) = (out.symbol("<list_constructor>", 2), out.list(&[]));
            out.deliver_new(cons, &[state, empty]);
            out.forget_if_full();
            if out.bytes.len() > BUFFER_BYTES { draft.write_all(&std::mem::take(&mut out.bytes)) } else { Ok(()) }
        })?;
        let out = &mut self.terms.writer.out;
        out.end();
        draft.write_all(&out.bytes)?;
        draft.finish(&[], None)
    }
}
