//! One run of a model, made step by step: by choice, at random, or along a trace.

use indexmap::IndexMap;
use rand::prelude::*;

use super::{Run, Step};
use crate::format::explicit::parse_probability;
use crate::format::label::LabelText;
use crate::graph::{ByLabel, Fault, Label, LabelId, Model, Note, Stepper, Successors, significant};
use crate::interrupt;

/// A transition, or one outcome of it.
#[derive(Clone)]
pub struct Choice {
    pub label: Label,
    pub target: Vec<u64>,
}

pub struct Walk<'a> {
    model: &'a dyn Model,
    stepper: Box<dyn Stepper + 'a>,
    rng: StdRng,
    pub run: Run,
}

/// States, each with the position of one before it, and the action between them.
type Layer = IndexMap<Vec<u64>, (usize, LabelId), ahash::RandomState>;

impl<'a> Walk<'a> {
    /// Draws the initial state, if there are several.
    pub fn new(model: &'a dyn Model, seed: u64) -> Result<Self, Fault> {
        let run = Run { prefix: Vec::new(), cycle: Vec::new(), last: Vec::new() };
        let mut walk = Self { model, stepper: model.stepper(), rng: StdRng::seed_from_u64(seed), run };
        let initial = walk.choices_in(None)?;
        walk.run.last = walk.draw(&initial).expect("a model has an initial state").target;
        Ok(walk)
    }

    fn choices_in(&mut self, state: Option<&[u64]>) -> Result<Vec<Choice>, Fault> {
        interrupt::check()?;
        let mut edges = Successors::default();
        match state {
            Some(state) => self.stepper.successors(state, &mut edges)?,
            None => self.stepper.initial(&mut edges)?,
        }
        Ok(edges.iter().map(|(label, target)| Choice { label, target: significant(target).to_vec() }).collect())
    }

    pub fn choices(&mut self) -> Result<Vec<Choice>, Fault> {
        self.choices_in(Some(&self.run.last.clone()))
    }

    pub fn take(&mut self, Choice { label, target }: Choice) {
        self.run.prefix.push(Step { state: std::mem::replace(&mut self.run.last, target), action: label.action });
    }

    /// False at the start.
    pub fn back(&mut self) -> bool {
        self.run.prefix.pop().map(|step| self.run.last = step.state).is_some()
    }

    /// Takes this many steps, or fewer if a deadlock comes first.
    pub fn wander(&mut self, steps: usize) -> Result<(), Fault> {
        for _ in 0..steps {
            let choices = self.choices()?;
            let Some(choice) = self.draw(&choices) else { break };
            self.take(choice);
        }
        Ok(())
    }

    /// Any transition as likely as another, and then an outcome by its probability.
    fn draw(&mut self, choices: &[Choice]) -> Option<Choice> {
        let transitions: Vec<_> = choices.chunk_by(|_, next| next.label.note.continues()).collect();
        let weight = |choice: &Choice| match choice.label.note {
            note if note == Note::default() => 1.0,
            note => parse_probability(&self.model.probability(note)).map_or(0.0, |it| it.to_f64().value()),
        };
        let outcomes = transitions.choose(&mut self.rng)?;
        Some(outcomes.choose_weighted(&mut self.rng, weight).unwrap_or(&outcomes[0]).clone())
    }

    /// Starts again, and follows `trace` as far as any run does. Labels need not tell the states, so all that fit are
    /// kept; the walk ends in a deadlock if one fits. Says how many fit.
    pub fn replay(&mut self, trace: &[String]) -> Result<usize, Fault> {
        let start = self.choices_in(None)?.into_iter().map(|choice| (choice.target, (0, LabelId::NONE)));
        let (mut layers, mut texts) = (vec![start.collect::<Layer>()], ByLabel::default());
        let mut wanted = trace.iter().map(|label| LabelText::parse(label));
        loop {
            let (wanted, mut next, mut end) = (wanted.next(), Layer::default(), None);
            let layer = &layers[layers.len() - 1];
            for (position, state) in layer.keys().enumerate() {
                let choices = self.choices_in(Some(state)).inspect_err(|_| self.retrace(&layers, position))?;
                end = end.or((wanted.is_none() && choices.is_empty()).then_some(position));
                for Choice { label: Label { action, .. }, target } in choices {
                    if wanted.as_ref() == Some(texts.get(action, || LabelText::parse(&self.model.label_text(action)))) {
                        next.entry(target).or_insert((position, action));
                    }
                }
            }
            if next.is_empty() {
                self.retrace(&layers, end.unwrap_or(0));
                return Ok(layer.len());
            }
            layers.push(next);
        }
    }

    /// Becomes the run to a state of the last layer.
    fn retrace(&mut self, layers: &[Layer], mut position: usize) {
        let (mut steps, mut action) = (Vec::new(), LabelId::NONE);
        for layer in layers.iter().rev() {
            let (state, &before) = layer.get_index(position).expect("it was recorded");
            steps.push(Step { state: state.clone(), action });
            (position, action) = before;
        }
        steps.reverse();
        self.run.last = steps.pop().expect("there is a first layer").state;
        self.run.prefix = steps;
    }
}
